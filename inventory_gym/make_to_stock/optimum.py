"""The optimal base-stock level of the queue, from the M/G/1 queue length.

Under a level s the inventory is s − N, where N is the number of orders in an M/G/1 queue. So s*
is the b/(b + h) quantile of N.
"""

import math

import numpy as np

from inventory_gym.arrays import Floats
from inventory_gym.core.laws import Law
from inventory_gym.core.ties import TIE, critical_ratio
from inventory_gym.kernels.jit import kernel, lean_kernel

HIGHEST_LEVEL = 2**15
_MOST_CELLS = 100_000


def best_base_stock(
    arrival_rate: float, production_time: Law, holding_cost: float, backlog_cost: float
) -> tuple[int, float]:
    """Return the optimal level and its cost per unit of time."""
    ratio = critical_ratio(backlog_cost, holding_cost)
    level = best_level(arrival_rate, production_time, ratio, HIGHEST_LEVEL)
    if level == HIGHEST_LEVEL:
        raise ValueError(
            f"The optimal level is above {HIGHEST_LEVEL:,}, beyond the oracle's reach. "
            "Lower arrival_rate or production_time."
        )
    costs = base_stock_costs(arrival_rate, production_time, holding_cost, backlog_cost, level + 1)
    return level, float(costs[level])


def best_level(arrival_rate: float, production_time: Law, ratio: float, highest: int) -> int:
    """Return the least level s with P(N ≤ s) ≥ ``ratio``, or ``highest`` if that is lower."""
    if ratio > 1:
        return highest
    load, levels = arrival_rate * production_time.mean, 16
    while True:
        levels = min(4 * levels, highest + 1)
        arrivals = arrivals_in_production(arrival_rate, production_time, levels)
        level = queue_length_quantile(arrivals, load, ratio, np.empty(levels))
        if level < levels - 1 or level == highest:
            return level


def base_stock_costs(
    arrival_rate: float, production_time: Law, holding_cost: float, backlog_cost: float, levels: int
) -> Floats:
    """Return the long-run cost rate of each level from 0 to ``levels`` − 1."""
    load = arrival_rate * production_time.mean
    second_moment = load**2 + arrival_rate**2 * production_time.variance
    mean_length = load + second_moment / (2 * (1 - load))  # Pollaczek–Khinchine
    arrivals = arrivals_in_production(arrival_rate, production_time, levels)
    lengths = np.empty(levels)
    queue_length_quantile(arrivals, load, math.inf, lengths)
    held = np.append(0.0, np.cumsum(np.cumsum(lengths))[:-1])
    backlogged = held - (np.arange(levels) - mean_length)
    return np.asarray(holding_cost * held + backlog_cost * backlogged, dtype=np.float64)


def arrivals_in_production(arrival_rate: float, production_time: Law, size: int) -> Floats:
    """Return P(k arrivals during one production time) for k below ``size``."""
    return _mixed_poisson(*_quadrature(arrival_rate, production_time, size), size)


def _quadrature(arrival_rate: float, law: Law, levels: int) -> tuple[Floats, Floats]:
    """Return Gauss–Legendre nodes and weights for λ·U, as far as it can bring so few arrivals."""
    reach = levels + 10 * math.sqrt(levels) + 40
    starts, widths = arrival_rate * law.values[:-1], arrival_rate * law.widths
    cells = np.flatnonzero((law.masses > 0) & (starts < reach))
    spans = np.minimum(widths[cells], reach - starts[cells])
    masses = law.masses[cells] * np.divide(
        spans, widths[cells], out=np.ones(len(cells)), where=spans > 0
    )
    if len(cells) > _MOST_CELLS and not spans.any():  # gather close atoms at their mean
        group = (starts[cells] * 1000).astype(np.int64)
        weights, moments = np.bincount(group, masses), np.bincount(group, masses * starts[cells])
        return moments[weights > 0] / weights[weights > 0], weights[weights > 0].astype(float)
    # A Poisson probability changes over a distance of √mean, so cut wide cells finer than that.
    pieces = np.maximum(np.ceil(20 * spans / np.sqrt(1 + starts[cells]) - TIE), 1).astype(np.int64)
    position = np.arange(pieces.sum()) - np.repeat(np.cumsum(pieces) - pieces, pieces)
    width = np.repeat(spans / pieces, pieces)
    centres = np.repeat(starts[cells], pieces) + (position + 0.5) * width
    offset = width / math.sqrt(12)
    weights = np.repeat(masses / pieces, pieces) / 2
    return np.append(centres - offset, centres + offset), np.append(weights, weights)


@kernel
def _mixed_poisson(means: Floats, weights: Floats, size: int) -> Floats:
    probabilities = np.zeros(size)
    for node in range(len(means)):
        mean = means[node]
        if mean == 0:
            probabilities[0] += weights[node]
            continue
        reach = 10 * math.sqrt(mean)
        first = max(int(mean - reach), 0)
        term = weights[node] * math.exp(first * math.log(mean) - mean - math.lgamma(first + 1))
        for k in range(first, min(int(mean + reach) + 25, size)):
            probabilities[k] += term
            term *= mean / (k + 1)
    return probabilities


@lean_kernel
def queue_length_quantile(arrivals: Floats, load: float, ratio: float, lengths: Floats) -> int:
    """Write P(N = j) to ``lengths`` until it is full or sums to ``ratio``, and return the last j.

    This is level crossing in the embedded chain, in which every term is positive. ``arrivals``
    holds P(k arrivals during a production time) as far as it matters, and is used up.
    """
    size, none_arrive, tail = len(arrivals), arrivals[0], 1.0
    more_than = arrivals
    for k in range(size):
        tail -= arrivals[k]
        more_than[k] = max(tail, 0.0)
    level, lengths[0], covered = 0, 1 - load, 1 - load
    while covered < ratio and level < len(lengths) - 1:
        level += 1
        upward = lengths[0] * more_than[level - 1] if level <= size else 0.0
        for i in range(max(level - size + 1, 1), level):
            upward += lengths[i] * more_than[level - i]
        lengths[level] = upward / none_arrive
        covered += lengths[level]
    return level
