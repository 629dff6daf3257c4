"""Counts of whole-number draws, some of them censored, and the distributions that they suggest."""

import numpy as np

from inventory_gym.arrays import Array, Bools, Floats, Ints
from inventory_gym.core.laws.kaplan_meier import hazards
from inventory_gym.whole_units.problem import Masses

MOST_BINS = 1_024
"""Where draws go beyond this, the bins are widened. No system with such amounts can be solved."""

_MEMORY = 15
"""A phase borrows from about this many phases before it."""
_LEAST_BORROWED = 4
_HOPE = 0.4
"""In samples, over all phases."""
_REACH = 0.3
"""How far a record may exceed the largest draw so far, as a share of it, and 4 units more."""


class Tally:
    """The draws of one source, in each slot and each phase."""

    def __init__(self, slots: int, phases: int, *, is_censored: bool) -> None:
        self._is_censored = is_censored
        self._counts = np.zeros((slots, phases, 2, 16), dtype=np.int32)
        """Draws that were equal to each value, and those only known to be at least that."""
        self._bin_widths = np.ones(slots, dtype=np.int64)

    def add(self, phases: Ints, least: Ints, censored: Bools) -> None:
        while (is_beyond := least >= MOST_BINS * self._bin_widths).any():
            counts = self._counts[is_beyond]
            merged = np.add.reduceat(counts, np.arange(0, counts.shape[-1], 2), axis=-1)
            self._counts[is_beyond] = 0
            self._counts[is_beyond, ..., : merged.shape[-1]] = merged
            self._bin_widths[is_beyond] *= 2
        least, (slots, cycle, _, width) = least // self._bin_widths, self._counts.shape
        if (highest := int(least.max())) >= width:
            self._counts = np.pad(self._counts, [(0, 0)] * 3 + [(0, highest + 8 - width)])
        self._counts[np.arange(slots), phases % cycle, censored.astype(np.int64), least] += 1

    def estimate(self, slot: int) -> Masses:
        """Return the Kaplan–Meier estimate for each phase, with some hope of larger draws.

        The hope is a made-up sample above all that were seen, spread evenly over a range. It
        counts for a little more as time goes on, so that bad luck at a stock level that is seldom
        tried cannot keep the learner from it for good.
        """
        bins, masses = self._estimate_by_bin(self._counts[slot])
        return Masses(
            bins * self._bin_widths[slot] + self._bin_widths[slot] // 2 * (bins > 0), masses
        )

    def _estimate_by_bin(self, counts: Array) -> Masses:
        top = int(np.flatnonzero(counts.any(axis=(0, 1)))[-1])
        counts = _with_neighbours(counts[..., : top + 1].astype(np.float64))
        if not self._is_censored:
            values = np.flatnonzero(counts[:, 0].any(axis=0))
            return Masses(values, counts[:, 0, values] / counts[:, 0].sum(axis=1, keepdims=True))

        first, reach = top + bool(counts[:, 0, top].any()), int(_REACH * top) + 4
        exact, beyond = np.zeros((2, len(counts), first + reach))
        exact[:, : top + 1], beyond[:, :top] = counts[:, 0], counts[:, 1, 1:]
        hope = _HOPE / len(counts) * (1 + np.log1p(counts.sum(axis=(1, 2)) / 100))
        exact[:, first:] = hope[:, None] / reach
        hazard = hazards(exact, beyond)
        masses = hazard.copy()
        masses[:, 1:] *= np.cumprod(1 - hazard, axis=1)[:, :-1]
        values = np.flatnonzero(masses.any(axis=0))
        return Masses(values, masses[:, values])


def _with_neighbours(counts: Floats) -> Floats:
    """Add to each phase a few samples' worth of those before it, which matter until it has many.

    A long cycle is a trend or a shift, whose phases are seen once at most, and borrows more.
    """
    if len(counts) == 1:
        return counts
    recent, borrowed = np.zeros_like(counts[0]), np.empty_like(counts)
    was_seen = counts.sum(axis=(1, 2)) > 0
    for phase in 2 * list(range(len(counts))):  # twice round, so that the first have some before
        if was_seen[phase]:
            recent = recent * (1 - 1 / _MEMORY) + counts[phase]
        borrowed[phase] = recent
    sizes = borrowed.sum(axis=(1, 2), keepdims=True)
    worth = np.clip(len(counts) / 4, _LEAST_BORROWED, _MEMORY)
    return np.asarray(counts + borrowed * np.minimum(worth / sizes, 1))
