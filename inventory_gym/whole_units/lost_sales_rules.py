"""One product with lost sales and a lead time, at any size: rules' costs, and a bound on all.

The simulation here serves the search alone. It draws each demand once for all candidates, which
run side by side on the processor's vector units, and its time does not grow with the lead time.
"""

import math
from collections.abc import Sequence
from functools import partial
from typing import NamedTuple, Protocol

import numpy as np

from inventory_gym.arrays import Floats
from inventory_gym.core.laws import Law
from inventory_gym.core.order_rules import (
    BATCHES,
    CHECK_SEED,
    SEARCH_SEED,
    FoundRule,
    OrderRule,
    Scale,
    Simulator,
    best_order_rule,
    found_rule,
)
from inventory_gym.core.reference import LowerBound
from inventory_gym.core.streams import keys_from
from inventory_gym.core.ties import TIE
from inventory_gym.kernels.jit import lean_kernel
from inventory_gym.kernels.rows import spare_row

PERIODS = 200_000
_LONGEST_CYCLE_BY_PHASE = 14
_MOST_CONVOLVED = 2**22
"""The limit on the numbers that one bound's distributions of total demand take."""


class Terms(Protocol):
    """The lead-time system's facts, or a lost-sales model."""

    @property
    def lead_time(self) -> int: ...
    @property
    def holding_cost(self) -> float: ...
    @property
    def lost_sale_cost(self) -> float: ...
    @property
    def fixed_cost(self) -> float: ...
    @property
    def max_order(self) -> int: ...


def search(
    demands: Sequence[Law], terms: Terms, *, periods: int = PERIODS, capped: bool = True
) -> OrderRule:
    """Return the best rule on one series, drawn from a distribution for each phase."""
    by_phase = len(demands) <= _LONGEST_CYCLE_BY_PHASE
    simulate = simulator(demands, terms, periods, SEARCH_SEED)

    def allowed(rules: OrderRule) -> OrderRule:
        return rules if capped else rules._replace(caps=np.full_like(rules.caps, terms.max_order))

    scale = _scale_of(demands, terms)
    return allowed(
        best_order_rule(lambda rules: simulate(allowed(rules)), scale, by_phase=by_phase)
    )


def best_rule(demands: Sequence[Law], terms: Terms, *, capped: bool = True) -> FoundRule:
    check = simulator(demands, terms, 2 * PERIODS, CHECK_SEED)
    return found_rule(search(demands, terms, capped=capped), _scale_of(demands, terms), check)


def simulator(demands: Sequence[Law], terms: Terms, periods: int, seed: int) -> Simulator:
    cycles = BATCHES * math.ceil(max(periods, 100 * terms.lead_time) / len(demands) / BATCHES)
    keys = keys_from(seed, cycles * len(demands)).reshape(-1, cycles)
    series = np.column_stack(
        [_quantiles(law, cycles)[np.argsort(own)] for law, own in zip(demands, keys, strict=True)]
    )
    return partial(_costs, series.reshape(BATCHES, -1), terms)


def backorder_bound(
    demands: Sequence[Law], lead_time: int, holding_cost: float, lost_sale_cost: float
) -> LowerBound:
    """Bound the cost by a newsvendor's for n periods' demand, for the best n ≤ ``lead_time`` + 1.

    Let x be all that is in stock or arrives within n periods, which is settled by now, and D their
    demand. At least (x − D)⁺ is left at their end, and at least (D − x)⁺ is lost within them. Each
    lost sale falls in n such spans, so a period costs at least h (x − D)⁺ + (p / n) (D − x)⁺.
    """
    widest = max(law.values[-1] - law.values[0] + 1 for law in demands)
    longest = int(min(lead_time + 1, _MOST_CONVOLVED / widest / len(demands)))
    spans = np.unique(np.geomspace(1, max(longest, 1), 6).round().astype(int)).tolist()
    costs = {
        n: np.mean([_newsvendor(*t, holding_cost, lost_sale_cost / n) for t in _totals(demands, n)])
        for n in spans
    }
    n = spans[int(np.argmax([*costs.values()]))]
    reason = f"a newsvendor's cost for {n} periods' demand at 1/{n} of the penalty"
    return LowerBound(float(costs[n]), reason if n > 1 else "a newsvendor's cost")


class _Distribution(NamedTuple):
    values: Floats
    masses: Floats


def _totals(demands: Sequence[Law], periods: int) -> list[_Distribution]:
    """Return the distribution of so many periods' demand, from each phase on."""
    if periods == 1:
        return [_Distribution(law.centres, law.masses) for law in demands]
    widths = [int(law.values[-1] - law.values[0]) + 1 for law in demands]
    size, totals = 1 << (periods * max(widths)).bit_length(), []
    spectra = [
        np.fft.rfft(np.bincount((law.centres - law.values[0]).astype(int), law.masses), size)
        for law in demands
    ]
    for first in range(len(demands)):
        counts = np.bincount((first + np.arange(periods)) % len(demands))
        spectrum = math.prod(spectra[k] ** counts[k] for k in np.flatnonzero(counts))
        # A newsvendor's cost is the same if all demand is shifted, so the values start at 0.
        totals.append(_Distribution(np.arange(float(size)), np.fft.irfft(spectrum, size)))
    return totals


def _newsvendor(values: Floats, masses: Floats, overage: float, underage: float) -> float:
    ratio = underage / (underage + overage or 1)
    level = values[np.argmax(np.cumsum(masses) >= ratio * masses.sum() * (1 - 1e-15))]
    costs = np.maximum(overage * (level - values), underage * (values - level))
    return max(float(masses @ costs), 0.0) if overage else 0.0


def _scale_of(demands: Sequence[Law], terms: Terms) -> Scale:
    means = np.array([law.mean for law in demands])
    variances = np.minimum([law.variance for law in demands], 100 * means**2 + means)
    batch = math.sqrt(2 * terms.fixed_cost * means.mean() / (terms.holding_cost or 1))
    return Scale(means, variances, terms.lead_time, terms.max_order, 1, min(batch, terms.max_order))


def _quantiles(law: Law, count: int) -> Floats:
    """Return evenly spaced quantiles, rounded up. In random order, they vary less than draws."""
    tails = (np.arange(count) + 0.5) / count
    # At the very height of a step, the lower value is taken.
    quantiles = np.interp(tails * (1 + TIE), law.survival[::-1], law.values[::-1])
    return np.asarray(np.ceil(quantiles * (1 - TIE)))


def _costs(series: Floats, terms: Terms, rules: OrderRule) -> Floats:
    candidates = len(rules.least_shortfall)
    totals, pipeline = (
        np.zeros((BATCHES, 3, candidates)),
        np.zeros((terms.lead_time + 1, candidates)),
    )
    levels, caps, least = map(np.ascontiguousarray, rules)
    _simulate(series, levels, caps, least, pipeline, totals)
    held, sold, orders = totals.transpose(1, 2, 0)
    lost = series.sum(axis=1) - sold
    costs = terms.holding_cost * held + terms.lost_sale_cost * lost + terms.fixed_cost * orders
    return np.asarray(costs / series.shape[1])


@lean_kernel
def _simulate(
    series: Floats, levels: Floats, caps: Floats, least: Floats, pipeline: Floats, totals: Floats
) -> None:
    """Count units held and sold, and orders, in each batch. The last two also serve to warm up."""
    stock, position, waits = spare_row(), spare_row(), spare_row()
    held, sold, orders, order = spare_row(), spare_row(), spare_row(), spare_row()
    count, newest, phase = len(least), 0, 0
    for s in range(count):
        stock[s], position[s], waits[s] = 0.0, 0.0, least[s]
    for batch in range(-2, len(series)):
        for s in range(count):
            held[s], sold[s], orders[s] = 0.0, 0.0, 0.0
        for demand in series[batch]:
            level, cap, placed = levels[phase], caps[phase], pipeline[newest]
            phase = phase + 1 if phase + 1 < len(levels) else 0
            newest = newest + 1 if newest + 1 < len(pipeline) else 0  # a ring: now the oldest
            for s in range(count):
                shortfall = level[s] - position[s]
                order[s] = min(shortfall, cap[s]) if shortfall >= waits[s] else 0.0
            for s in range(count):
                placed[s] = order[s]
            arriving = pipeline[newest]
            for s in range(count):
                available = stock[s] + arriving[s]
                sales = min(available, demand)
                stock[s], position[s] = available - sales, position[s] + order[s] - sales
                held[s] += available - sales  # whole numbers, and so exact
                sold[s] += sales
                orders[s] += order[s] > 0
        for s in range(count):
            totals[batch, 0, s], totals[batch, 1, s], totals[batch, 2, s] = (
                held[s],
                sold[s],
                orders[s],
            )
