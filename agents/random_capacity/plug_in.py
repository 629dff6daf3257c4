"""Estimate the distributions of demand and capacity, and produce as if the estimates were true.

It starts from half of ``max_level``, and solves by the oracle's shortfall distribution, on a
lattice that is refined as the line nears full use. Early samples often suggest that capacity falls
short of demand, so the spare capacity is replaced by its mean given that it is positive.
"""

import math

import numpy as np

from inventory_gym.arrays import Array, Floats
from inventory_gym.core.laws import Law
from inventory_gym.core.ties import TIE, critical_ratio, power_of_two_from
from inventory_gym.random_capacity.facts import RandomCapacityFacts
from inventory_gym.random_capacity.optimum import best_level
from inventory_gym.random_capacity.salvage import best_salvage_level
from inventory_gym.random_capacity.shortfall import Shortfall, stationary_shortfall

from ..base import Agent
from ..estimation.samples import Samples
from ..estimation.schedule import Schedule
from ..estimation.stability import spare_given_stable

_FEWEST_POINTS, _MOST_POINTS, _SALVAGE_POINTS = 2**10, 2**18, 2**8
_LEAST_SPARE = 1e-3
"""In standard deviations of a period's net demand. The largest lattice cannot resolve less."""
_REACH = 0.25
"""How far a record may exceed the largest value so far, as a share of it."""


class RandomCapacityPlugIn(Agent[RandomCapacityFacts]):
    """The optimal levels for the demand seen and a Kaplan–Meier estimate of capacity.

    It need not explore: capacity shows whenever it binds, and that is when it matters.
    """

    name = "plug-in"
    _facts_type = RandomCapacityFacts

    def _start(self, slots: int) -> None:
        facts = self.facts
        tail = facts.holding_cost / (facts.holding_cost + facts.backlog_cost or 1.0)
        self.demand, self.capacity = Samples(slots, tail=tail), Samples(slots)
        self.target = np.full(slots, facts.default_level())
        self.salvage_level = np.full(slots, facts.max_inventory)
        self._schedule = Schedule(growth=0.2)

    def _decide(self, observations: Floats) -> Array:
        if self._steps > 0:
            self._record(observations)
        if self._schedule.due(self._steps):
            self._solve(self.facts.view(observations).inventory)
        return np.column_stack([self.target, self.salvage_level])

    def _record(self, observations: Floats) -> None:
        seen = self.facts.view(observations)
        self.demand.add(seen.demand)
        # A level that was met means capacity ≥ made, which is capacity > made − epsilon.
        met, epsilon = seen.level_met > 0, 1e-6 * seen.made + 1e-12 * self.facts.max_level
        self.capacity.add(np.where(met, seen.made - epsilon, seen.made), censored=met)

    def _solve(self, inventory: Floats) -> None:
        facts, largest = self.facts, self.demand.largest
        demands = self.demand.estimate(reach=_REACH * largest)
        capacities = self.capacity.estimate(
            reach=_REACH * np.maximum(self.capacity.largest, largest)
        )
        # With no demand so far, it salvages once holding has cost as much as that would have.
        loss = facts.production_cost - facts.salvage_value
        waited = facts.holding_cost * self._steps > loss * (1 + TIE)
        self.target[largest == 0] = 0.0
        self.salvage_level[:] = np.where(waited & (largest == 0), 0.0, facts.max_inventory)
        ratio = critical_ratio(facts.backlog_cost, facts.holding_cost)
        for slot in np.flatnonzero(largest > 0):
            # The lattice is laid out in powers of two, so solve in a unit that the data give.
            unit = largest[slot]
            demand, capacity = (
                Law(values[slot] / unit, survival[slot], "estimate")
                for values, survival in (demands, capacities)
            )
            capacity = _made_stable(capacity, demand, self._steps)
            shortfall = _fine_enough_shortfall(demand, capacity, self._steps)
            level = best_level(shortfall, demand, ratio)
            self.target[slot] = min(unit * level, facts.max_level)
            # Stock only falls while it is above the level, so only then can it be too high.
            if inventory[slot] > unit * level:
                highest = unit * self._salvage_level(level, shortfall, demand)
                self.salvage_level[slot] = min(highest, facts.max_inventory)

    def _salvage_level(self, level: float, shortfall: Shortfall, demand: Law) -> float:
        """Err on the high side while demand is unsure: a unit can be salvaged later, but once."""
        facts = self.facts
        costs = facts.holding_cost, facts.backlog_cost, facts.production_cost - facts.salvage_value
        best = best_salvage_level(
            level, shortfall, demand, *costs, whole=False, points=_SALVAGE_POINTS
        )
        return best + (best - level) / math.sqrt(self._steps)


def _fine_enough_shortfall(demand: Law, capacity: Law, periods: int) -> Shortfall:
    """Refine the lattice until its error in the level is small beside that of the estimates.

    The level grows as variance/spare. A lattice adds about spacing²/3 to the variance, and the
    spare capacity has a standard error of √(variance/periods).
    """
    variance, points = demand.variance + capacity.variance, _FEWEST_POINTS
    unsure = math.sqrt(variance / periods) / (capacity.mean - demand.mean)
    finest = math.sqrt(3 * variance * min(unsure / 4, 0.05))
    while True:
        shortfall = stationary_shortfall(demand, capacity, points, cut=0.0)
        spacing = shortfall.values[:2].max()
        if spacing <= finest or points == _MOST_POINTS:
            return shortfall
        points = min(points * max(int(power_of_two_from(spacing / finest)), 2), _MOST_POINTS)


def _made_stable(capacity: Law, demand: Law, periods: int) -> Law:
    """Raise the estimate of capacity to what it is likely to be, given that it covers demand."""
    spare, deviation = capacity.mean - demand.mean, math.sqrt(capacity.variance + demand.variance)
    likely = spare_given_stable(spare, deviation / math.sqrt(periods))
    rise = max(likely, _LEAST_SPARE * deviation) - spare
    return Law(capacity.values + rise, capacity.survival, capacity.name)
