"""The benchmark heuristic for the make-to-stock queue (Chen 2019, §4.5.1).

The thesis has no rule for an unstable estimate, and ``max_utilisation`` is ours. A value below the
true utilisation keeps the target too low for good, so leave it at 1 unless you know a bound.
"""

import math
from typing import Any

import numpy as np

from inventory_gym.arrays import Array, Floats
from inventory_gym.core import checks
from inventory_gym.core.streams import Seed
from inventory_gym.core.ties import ROUNDING, critical_ratio
from inventory_gym.kernels.jit import inner_kernel, lean_kernel
from inventory_gym.make_to_stock.facts import ARRIVAL, COMPLETION, MakeToStockFacts
from inventory_gym.make_to_stock.optimum import queue_length_quantile

from ..base import Agent

_ESTIMATE = [
    ("target", "i8"),
    ("now", "f8"),
    ("age", "f8"),  # of the unit in production, at the last event
    ("customers", "i8"),
    ("last_arrival", "f8"),
    ("units", "i8"),
    ("work", "f8"),  # the sum of the production times
    ("table_rate", "f8"),  # the arrival rate that the table is for
    ("table_units", "i8"),  # how many production times are in it
    ("table_size", "i8"),  # how many of its entries are in use
]
_TABLE_ROOM = 1024
_NEGLIGIBLE = 1e-15

Terms = tuple[float, float]  # the critical ratio and the highest utilisation


class Empirical(Agent[MakeToStockFacts]):
    """After every event, aim at the optimal level for the empirical distributions (§4.5.1).

    That is the b/(b + h) quantile of the M/G/1 queue length, with the mean gap between customers
    and the production times seen so far. An estimated utilisation of 1 or more gives
    ``max_level``, the limit of that rule.

    To spare each event a pass over all the times, a table holds the distribution of the number
    of arrivals during one, at a rate a little above the estimate. Thinning it is exact.

    Args:
        max_utilisation: The estimated arrival rate is lowered as far as needed to keep the
            estimated utilisation at or below this.
        first_target: The level until a customer has come and a unit has been made.
    """

    name = "empirical"
    _facts_type = MakeToStockFacts

    def __init__(
        self,
        facts: MakeToStockFacts,
        seed: Seed = None,
        *,
        max_utilisation: float = 1.0,
        first_target: int = 0,
    ) -> None:
        super().__init__(facts, seed)
        self.max_utilisation = checks.amount("max_utilisation", max_utilisation, positive=True)
        if self.max_utilisation > 1:
            raise ValueError(f"max_utilisation can be at most 1, not {max_utilisation!r}.")
        self.first_target = min(
            checks.count("first_target", first_target, least=0), facts.max_level
        )
        self._terms = critical_ratio(facts.backlog_cost, facts.holding_cost), self.max_utilisation

    def _start(self, slots: int) -> None:
        self._estimates: Array = np.zeros(slots, dtype=(np.record, _ESTIMATE))
        self._estimates["target"] = self.first_target
        self._durations = np.zeros((slots, 64))
        self._tables = np.zeros((slots, _TABLE_ROOM))
        self._scratch = np.zeros(_TABLE_ROOM), np.zeros(self.facts.max_level + 1)

    def _decide(self, observations: Floats) -> Array:
        state = self._estimates, self._durations, self._tables, *self._scratch
        if _observe(*state, self._terms, observations) == self._durations.shape[1]:
            self._durations = np.hstack([self._durations, np.zeros_like(self._durations)])
        return self._estimates["target"]


@lean_kernel
def _observe(
    estimates: Array,
    durations: Floats,
    tables: Floats,
    arrivals: Floats,
    lengths: Floats,
    terms: Terms,
    observations: Floats,
) -> int:
    """Take in an event in each slot. Return the most production times that any has seen."""
    ratio, max_utilisation = terms
    most = 0
    for slot in range(len(estimates)):
        estimate, seen = estimates[slot], observations[slot]
        age, elapsed, event = seen[2], seen[3], seen[4]
        if event == ARRIVAL:
            estimate.customers += 1
            estimate.last_arrival = estimate.now + elapsed
        elif event == COMPLETION:
            durations[slot, estimate.units] = estimate.age + elapsed
            estimate.work += estimate.age + elapsed
            estimate.units += 1
        else:
            continue
        estimate.now += elapsed
        estimate.age = age
        most = max(most, estimate.units)
        if estimate.last_arrival == 0 or estimate.units == 0:
            continue

        rate = estimate.customers / estimate.last_arrival
        load = rate * estimate.work / estimate.units
        if load > max_utilisation:
            rate, load = rate * max_utilisation / load, max_utilisation
        if load >= 1 - ROUNDING or ratio > 1:
            estimate.target = len(lengths) - 1
        else:
            _update_table(estimate, durations[slot], tables[slot], rate)
            _thin_table(estimate, tables[slot], rate, arrivals)
            in_use = arrivals[: estimate.table_size]
            estimate.target = queue_length_quantile(in_use, load, ratio, lengths)
    return most


@inner_kernel
def _update_table(estimate: Any, durations: Floats, table: Floats, rate: float) -> None:
    """Make entry k the sum, over the production times, of P(k arrivals at the table's rate)."""
    if not 0.8 * estimate.table_rate <= rate <= estimate.table_rate:
        for k in range(estimate.table_size):
            table[k] = 0.0
        estimate.table_rate, estimate.table_units, estimate.table_size = 1.1 * rate, 0, 0
    for unit in range(estimate.table_units, estimate.units):
        mean = estimate.table_rate * durations[unit]
        # With a mean above 700 this underflows, and the unit counts as overflowing the table.
        k, chance = 0, math.exp(-mean)
        while k < len(table) and (k <= mean or chance > _NEGLIGIBLE):
            table[k] += chance
            k += 1
            chance *= mean / k
        estimate.table_size = max(estimate.table_size, k)
    estimate.table_units = estimate.units


@inner_kernel
def _thin_table(estimate: Any, table: Floats, rate: float, arrivals: Floats) -> None:
    """Fill ``arrivals`` with P(k arrivals during a production time) at the estimated rate.

    Keeping each arrival with chance r puts 1 − r + r·z for z in the generating function.
    """
    size, kept = estimate.table_size, rate / estimate.table_rate
    for k in range(size):
        arrivals[k] = table[k]
    for first in range(size - 2, -1, -1):  # Horner's rule
        for k in range(first, size - 1):
            arrivals[k] += (1 - kept) * arrivals[k + 1]
    weight = 1 / estimate.units
    for k in range(size):
        arrivals[k] *= weight
        weight *= kept
