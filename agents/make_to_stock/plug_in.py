"""Estimate the arrival rate and the production times, and act as if the estimates were true.

It starts from half of ``max_level``, and solves by the oracle's M/G/1 queue length. Early samples
often suggest a utilisation above 1, at which no level is best. So the idle share is replaced by its
mean given that it is positive, under a normal error.
"""

import math

import numpy as np

from inventory_gym.arrays import Array, Floats
from inventory_gym.core.laws import Law
from inventory_gym.core.ties import critical_ratio
from inventory_gym.make_to_stock.facts import ARRIVAL, COMPLETION, MakeToStockFacts
from inventory_gym.make_to_stock.optimum import HIGHEST_LEVEL, best_level

from ..base import Agent
from ..estimation.samples import Samples
from ..estimation.schedule import Schedule
from ..estimation.stability import spare_given_stable

_REACH = 0.25
"""How far a record may exceed the longest production time so far, as a share of it."""


class MakeToStockPlugIn(Agent[MakeToStockFacts]):
    """The optimal level for the arrival rate and the production times seen.

    It need not explore, since every arrival and every production time shows at any level.
    """

    name = "plug-in"
    _facts_type = MakeToStockFacts

    def _start(self, slots: int) -> None:
        self.production_time = Samples(slots)
        self.arrivals, self.completions, self.clock, self._age = np.zeros((4, slots))
        self.target = np.full(slots, self.facts.default_level())
        self._schedule = Schedule(growth=0.1)

    def _decide(self, observations: Floats) -> Array:
        seen = self.facts.view(observations)
        event = np.rint(seen.event)
        arrived, completed = event == ARRIVAL, event == COMPLETION
        self.production_time.add(np.where(completed, self._age + seen.elapsed, -1.0))
        self._age = seen.age.copy()
        self.arrivals += arrived
        self.completions += completed
        self.clock += seen.elapsed
        if self._schedule.due(self._steps):
            self._solve(np.flatnonzero((arrived | completed) & (self.completions > 0)))
        return self.facts.order_up_to(self.target, observations)

    def _solve(self, slots: Array) -> None:
        values, survival = self.production_time.estimate(_REACH * self.production_time.largest)
        ratio = critical_ratio(self.facts.backlog_cost, self.facts.holding_cost)
        highest = min(self.facts.max_level, HIGHEST_LEVEL)
        for slot in slots:
            law = Law(values[slot], survival[slot], "estimate")
            level = best_level(self._rate(slot, law), law, ratio, highest) if law.mean else 0
            self.target[slot] = level

    def _rate(self, slot: int, law: Law) -> float:
        """Return what the arrival rate is likely to be, given that the queue is stable."""
        arrivals = max(self.arrivals[slot], 1.0)
        utilisation = law.mean * arrivals / self.clock[slot]
        spread = math.sqrt(1 / arrivals + law.variance / law.mean**2 / self.completions[slot])
        # No share of time is more uncertain than ± 1/2.
        idle = spare_given_stable(1 - utilisation, min(utilisation * spread, 0.5))
        return (1 - idle) / law.mean
