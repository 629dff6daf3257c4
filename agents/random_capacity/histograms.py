"""Empirical laws of demand and capacity for a batch, and the best level if they were the truth.

A rival solves dozens to hundreds of times in every run, and the oracle's FFTs take about 30 times
as long as iterating on this coarse lattice does. They in turn serve where the lattice must be fine.

The spacing is the least power of two that fits the largest demand into 64 cells and the largest
capacity into 256. That is coarse for a demand whose spread is a few percent of its mean.
"""

import math

import numpy as np

from inventory_gym.arrays import Array, Floats
from inventory_gym.core.ties import ROUNDING, TIE, critical_ratio
from inventory_gym.kernels.jit import inner_kernel, kernel, lean_kernel
from inventory_gym.random_capacity.facts import RandomCapacityFacts

_DEMAND, _CAPACITY = range(2)
_DEMAND_CELLS, _CAPACITY_CELLS = 64, 256
_MOST_LEVELS = 2**16


class Histograms:
    """Each value is shared between its two neighbours on a lattice, which keeps the mean.

    A slot's spacing is the least power of two at which all that it has seen fits.
    """

    def __init__(self, facts: RandomCapacityFacts, slots: int) -> None:
        self._max_level = facts.max_level
        self._ratio = critical_ratio(facts.backlog_cost, facts.holding_cost)
        self._counts = np.zeros((slots, 2, _CAPACITY_CELLS + 2))
        self._spacings = np.full(slots, 2.0 ** (math.floor(math.log2(facts.max_level)) - 40))

    def add_demands(self, demands: Floats) -> None:
        everywhere = np.ones(len(demands), dtype=np.bool_)
        _add(self._counts, self._spacings, _DEMAND, _DEMAND_CELLS, demands.copy(), everywhere)

    def add_capacities(self, capacities: Floats, where: Array) -> None:
        _add(self._counts, self._spacings, _CAPACITY, _CAPACITY_CELLS, capacities.copy(), where)

    def best_level(self, slot: int) -> float:
        """Return s* up to ``max_level``, or infinity if the estimated system is unstable.

        Until a capacity has been added, capacity is taken to be ample.
        """
        if self._ratio > 1:
            return self._max_level
        spacing, (demand, capacity) = self._spacings[slot], self._counts[slot]
        levels = int(min(self._max_level / spacing + 1, _MOST_LEVELS))
        cells = _best_level(demand, capacity, self._ratio, levels)
        return math.inf if cells < 0 else min(float(cells * spacing), self._max_level)


@lean_kernel
def _add(
    counts: Floats, spacings: Floats, law: int, cells: int, values: Floats, where: Array
) -> None:
    for slot in range(len(values)):
        if not where[slot]:
            continue
        while values[slot] > cells * spacings[slot] * (1 + ROUNDING):
            spacings[slot] *= 2
            for row in range(2):
                for i in range(1, counts.shape[2]):
                    half, counts[slot, row, i] = counts[slot, row, i] / 2, 0.0
                    counts[slot, row, i // 2] += half
                    counts[slot, row, (i + 1) // 2] += half
        position = max(values[slot], 0.0) / spacings[slot]
        lower = int(position)
        counts[slot, law, lower] += lower + 1 - position
        counts[slot, law, lower + 1] += position - lower


@kernel
def _best_level(demand: Floats, capacity: Floats, ratio: float, levels: int) -> int:
    """Return the ``ratio`` quantile of W + D in cells, at most ``levels``; or −1 if unstable."""
    demands, mean_demand, most_demand = _summary(demand)
    capacities, mean_capacity, most_capacity = _summary(capacity)
    rises = np.zeros(most_demand + 1)
    if capacities > 0 and most_demand > 0:
        if mean_capacity <= mean_demand * (1 + TIE):
            return -1
        steps = np.zeros(most_capacity + most_demand + 1)  # D − U, from its lowest value up
        for u in range(most_capacity + 1):
            weight = capacity[u] / (demands * capacities)
            if weight > 0:
                for d in range(most_demand + 1):
                    steps[most_capacity - u + d] += weight * demand[d]
        _find_rises(steps, rises, np.zeros(most_capacity + 1))

    # W is a sum of rises, which stops after each with the chance that is left.
    stops = 1.0
    for rise in rises:
        stops -= rise
    masses, covered = np.zeros(levels), 0.0
    for level in range(levels):
        mass = stops * demand[level] / demands if level <= most_demand else 0.0
        for j in range(1, min(level, most_demand) + 1):
            mass += rises[j] * masses[level - j]
        masses[level] = mass
        covered += mass
        if covered >= ratio - TIE:
            return level
    return levels


@inner_kernel
def _summary(counts: Floats) -> tuple[float, float, int]:
    """Return a histogram's total, its mean and its last cell in use."""
    total, moment, last = 0.0, 0.0, 0
    for i in range(len(counts)):
        if counts[i] > 0:
            total, moment, last = total + counts[i], moment + i * counts[i], i
    return total, moment / max(total, 1e-300), last


@inner_kernel
def _find_rises(steps: Floats, rises: Floats, falls: Floats) -> None:
    """Fill in the ladder heights of a random walk that drifts down.

    ``rises[j]`` is the chance that it first gets above its start at +j, and ``falls[k]`` that it
    first gets to or below it at −k. Their series satisfy 1 − steps = (1 − rises)(1 − falls), which
    is solved for each in turn. A fall is certain, and scaling by that speeds the iteration up.
    """
    ups, downs = len(rises) - 1, len(falls) - 1
    for _ in range(200):
        total = 0.0
        for k in range(downs, -1, -1):
            fall = steps[downs - k]
            for j in range(1, min(ups, downs - k) + 1):
                fall += rises[j] * falls[k + j]
            falls[k] = fall
            total += fall
        change = 0.0
        for j in range(ups, 0, -1):
            rise = total * steps[downs + j]
            for k in range(1, min(downs, ups - j) + 1):
                rise += falls[k] * rises[j + k]
            rise /= total - falls[0]
            change += abs(rise - rises[j])
            rises[j] = rise
        if change < 1e-7:
            return
