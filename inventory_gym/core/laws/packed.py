"""Laws packed into plain arrays."""

import hashlib
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from inventory_gym.arrays import Array, Floats
from inventory_gym.core.laws.law import Law, Recorded

IN_ORDER = -1
"""The stream of a series that is replayed."""


class PackedLaws(NamedTuple):
    """Any number of tables, end to end. Laws that differ only in scale share one.

    A table has two guides, so that a look-up seldom has to search. They cut the range of the
    probabilities, and that of the values, into equal buckets, and give the knot at each cut.
    """

    tables: Array
    knots: Array
    losses: Floats
    """E[(X − x)⁺] at each knot."""
    guides: Array
    series: Floats
    buckets: int


class RandomSource(NamedTuple):
    """One law: its stream of random numbers, its scale, and where its parts are packed."""

    stream: int
    scale: float
    first: int
    last: int
    guide: int
    series: int
    length: int
    """Of the recorded series, or 0."""
    is_lattice: int
    """Whether the table is a run of atoms, each one above the last."""


_KNOT = np.dtype((np.record, [("value", "f8"), ("survival", "f8")]))
_TABLE = np.dtype((np.record, [(name, "i8") for name in RandomSource._fields[2:]]))
SOURCE = np.dtype((np.record, [("table", "i4"), ("stream", "i4"), ("scale", "f8")]))


def pack(instances: Sequence[Sequence[Law]]) -> tuple[PackedLaws, Array]:
    """Return the tables of several instances' laws, and their sources as (instances, laws)."""
    distinct = list(dict.fromkeys(law.unscaled for laws in instances for law in laws))
    numbers, buckets = {law: i for i, law in enumerate(distinct)}, _buckets_for(distinct)
    guides: list[Array] = []
    tables, first, recorded = [], 0, 0
    for law in distinct:
        size, length = len(law.values), len(_series(law))
        guide, is_lattice = len(guides) * (buckets + 1), _is_lattice(law)
        tables.append((first, first + size - 1, guide, recorded, length, is_lattice))
        by_tail = np.searchsorted(-law.survival, -np.linspace(0, 1, buckets + 1)) - 1
        by_tail[0], by_tail[-1] = size - 2, 0
        cuts = np.linspace(law.values[0], law.values[-1], buckets + 1)
        by_value = np.minimum(np.searchsorted(law.values, cuts, side="right") - 1, size - 2)
        guides += [first + by_tail, first + by_value]
        first, recorded = first + size, recorded + length
    packed = PackedLaws(
        np.array(tables, dtype=_TABLE),
        np.vstack([np.column_stack([law.values, law.survival]) for law in distinct])
        .view(_KNOT)
        .ravel(),
        np.concatenate([law.losses for law in distinct]),
        np.concatenate(guides).astype(np.uint32),
        np.concatenate([_series(law) for law in distinct]),
        buckets,
    )
    sources = [
        [(numbers[law.unscaled], i, law.scale) for law, i in zip(laws, _streams(laws), strict=True)]
        for laws in instances
    ]
    return packed, np.array(sources, dtype=SOURCE)


def digest(laws: Iterable[Law]) -> str:
    """Return a short code for the tables. Stored results hold it, so it must not change."""
    code = hashlib.sha256()
    for law in dict.fromkeys(laws):
        slopes = np.append(law.widths / np.where(law.masses > 0, law.masses, 1.0), 0.0)
        code.update(np.column_stack([law.values, law.survival, slopes, law.losses]).tobytes())
        series = _series(law)
        code.update(np.append(series, np.zeros(-len(series) % 4)).tobytes())
    return code.hexdigest()[:16]


def _series(law: Law) -> Floats:
    return law.series if isinstance(law, Recorded) else np.empty(0)


def _is_lattice(law: Law) -> bool:
    steps = law.values[0] + np.arange(len(law.values)) // 2
    return np.array_equal(law.values, steps) and not law.masses[1::2].any()


def _streams(laws: Sequence[Law]) -> list[int]:
    """Each law has a stream of its own, but the columns of one history draw a row together."""
    streams = list(range(len(laws)))
    recorded = {i: law for i, law in enumerate(laws) if isinstance(law, Recorded)}
    joint = min((i for i, law in recorded.items() if law.joint), default=0)
    for i, law in recorded.items():
        streams[i] = IN_ORDER if law.replay else joint if law.joint else i
    return streams


def _buckets_for(laws: Sequence[Law]) -> int:
    """Return a power of two: far more than the knots, while the guides still fit a cache."""
    knots = max(len(law.values) for law in laws)
    wanted = min(16 * knots, 2**15, max(2**17 // len(laws), 16))
    return 1 << (wanted - 1).bit_length()
