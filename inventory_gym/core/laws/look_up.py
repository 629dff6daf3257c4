"""The kernels that read packed laws: draws, quantiles and expected losses."""

from typing import Any

import numpy as np

from inventory_gym.arrays import Array, Floats, Keys
from inventory_gym.core.laws.packed import IN_ORDER, PackedLaws, RandomSource
from inventory_gym.core.streams import uniform
from inventory_gym.kernels.jit import inner_kernel, kernel
from inventory_gym.kernels.rows import Row, spare_indices

# Indices are unsigned, which spares the test for negative ones in the hottest loops of all.
_ONE = np.uint64(1)


@inner_kernel
def unpack(laws: PackedLaws, entry: Any) -> RandomSource:
    """Return the source that an entry of type ``SOURCE`` stands for."""
    table = laws.tables[entry.table]
    place = table.first, table.last, table.guide, table.series, table.length, table.is_lattice
    return RandomSource(entry.stream, entry.scale, *place)


@kernel
def draw_each(laws: PackedLaws, sources: Array, key: np.uint64, index: int) -> Floats:
    draws = np.empty(len(sources))
    for i in range(len(sources)):
        draws[i] = drawn(laws, unpack(laws, sources[i]), key, index)
    return draws


@inner_kernel
def drawn(laws: PackedLaws, source: RandomSource, key: np.uint64, index: int) -> float:
    """Return a replication's draw number ``index``."""
    chance = uniform(key, source.stream, index)
    if source.length == 0:
        return upper_quantile(laws, source, chance)
    row = index % source.length if source.stream == IN_ORDER else int(chance * source.length)
    return float(source.scale * laws.series[source.series + row])


@inner_kernel
def upper_quantile(laws: PackedLaws, source: RandomSource, tail: float) -> float:
    """Return the least x with P(X > x) ≤ ``tail``, for 0 ≤ ``tail`` < 1."""
    knots, bucket = laws.knots, np.uint64(source.guide + int(tail * laws.buckets))
    low = np.uint64(laws.guides[bucket + _ONE])
    if knots[low + _ONE].survival > tail:
        high = np.uint64(laws.guides[bucket])
        while low < high:
            middle = (low + high + _ONE) >> _ONE
            low, high = (middle, high) if knots[middle].survival > tail else (low, middle - _ONE)
    return source.scale * _between(knots[low], knots[low + _ONE], tail)


@inner_kernel
def _between(below: Any, above: Any, tail: float) -> float:
    slope = (above.value - below.value) / (below.survival - above.survival)
    return float(below.value + (below.survival - tail) * slope)


@inner_kernel
def upper_quantiles(laws: PackedLaws, source: RandomSource, tails: Row) -> None:
    """Replace each tail by its ``upper_quantile``. Short passes keep the processor busier."""
    knots, slots, low = laws.knots, len(tails), spare_indices()
    if source.last == source.first + 1:  # a single cell, so there is nothing to look up
        lowest, highest = knots[source.first].value, knots[source.last].value
        for s in range(slots):
            tails[s] = source.scale * (lowest + (1 - tails[s]) * (highest - lowest))
        return
    for s in range(slots):
        low[s] = source.guide + 1 + int(tails[s] * laws.buckets)
    for s in range(slots):
        low[s] = laws.guides[low[s]]
    # One step without a branch finds nearly every knot, and on a lattice even that is seldom due.
    for s in range(0 if source.is_lattice else slots):
        low[s] += np.uint64(knots[low[s] + _ONE].survival > tails[s])
    for s in range(slots):
        below, above = knots[low[s]], knots[low[s] + _ONE]
        if above.survival > tails[s]:
            tails[s] = upper_quantile(laws, source, tails[s])
        else:
            tails[s] = source.scale * (
                below.value if source.is_lattice else _between(below, above, tails[s])
            )


@inner_kernel
def draw_from_own(
    laws: PackedLaws, sources: Array, rows: Keys, keys: Keys, indices: Row, draws: Row
) -> None:
    """Write ``drawn`` for slots that each have a source of their own, none of them recorded.

    Many tables do not fit the processor's cache. In short passes, the waits for memory overlap.
    """
    knots, low, last = laws.knots, spare_indices(), sources.shape[1] - 1
    for s in range(len(indices)):
        stream = sources[rows[s], np.uint64(min(s, last))].stream
        draws[s] = uniform(keys[s], stream, int(indices[s]))
    for s in range(len(indices)):
        table = laws.tables[np.uint64(sources[rows[s], np.uint64(min(s, last))].table)]
        low[s] = laws.guides[np.uint64(table.guide + 1 + int(draws[s] * laws.buckets))]
    for s in range(len(indices)):
        entry, knot, tail = sources[rows[s], np.uint64(min(s, last))], low[s], draws[s]
        for _ in range(2):  # steps without a branch: the next atom is two knots on
            knot += np.uint64(knots[knot + _ONE].survival > tail)
        if knots[knot + _ONE].survival > tail:
            draws[s] = upper_quantile(laws, unpack(laws, entry), tail)
        else:
            draws[s] = entry.scale * _between(knots[knot], knots[knot + _ONE], tail)


@inner_kernel
def expected_loss(laws: PackedLaws, source: RandomSource, level: float) -> float:
    """Return E[(X − level)⁺]."""
    knots, x = laws.knots, level if source.scale == 1 else level / source.scale
    first, last = knots[np.uint64(source.first)], knots[np.uint64(source.last)]
    if x <= first.value:
        return float(source.scale * (laws.losses[source.first] + first.value - x))
    if not x < last.value:
        return 0.0
    if source.is_lattice:
        high = np.uint64(min(source.first + 2 * int(x - first.value) + 2, source.last - 1))
        above = knots[high]
        return float(source.scale * (laws.losses[high] + (above.value - x) * above.survival))

    cut = int((x - first.value) / (last.value - first.value) * laws.buckets)
    bucket = np.uint64(source.guide + laws.buckets + min(cut + 1, laws.buckets))
    low, high = np.uint64(laws.guides[bucket]), np.uint64(laws.guides[bucket + _ONE]) + _ONE
    if (x < knots[low].value) | (knots[high].value <= x):  # x lies on a cut, up to rounding
        low, high = np.uint64(source.first), np.uint64(source.last)
    while high - low > _ONE:
        middle = (low + high) >> _ONE
        low, high = (middle, high) if knots[middle].value <= x else (low, middle)
    below, above = knots[low], knots[high]
    rest = above.value - x
    fall = (below.survival - above.survival) / (above.value - below.value)
    return float(source.scale * (laws.losses[high] + rest * (above.survival + fall * rest / 2)))


@inner_kernel
def expected_losses(laws: PackedLaws, source: RandomSource, levels: Row, losses: Row) -> None:
    """Write the ``expected_loss`` at each level."""
    lowest, highest = laws.knots[source.first].value, laws.knots[source.last].value
    if source.last > source.first + 1 or source.is_lattice:
        for s in range(len(levels)):
            losses[s] = expected_loss(laws, source, levels[s])
        return
    fall, mean = 1 / (highest - lowest), laws.losses[source.first] + lowest
    for s in range(len(levels)):  # a single cell, so there is nothing to look up
        x = levels[s] / source.scale
        rest = max(highest - x, 0.0)
        losses[s] = source.scale * (mean - x if x <= lowest else rest * (fall * rest / 2))
