"""Censored samples in a fixed amount of memory, and the laws that they suggest.

A series is kept as rising, disjoint cells. A new value gets a cell of its own, so that few
samples, or many with few distinct values, are kept exactly. When the cells run out, the two
neighbours merge whose samples move least. Moves count for more in a thin tail, if the level is to
lie there. No step of this knows a unit.
"""

import numpy as np
from numpy.typing import ArrayLike

from inventory_gym.arrays import Bools, Floats, Ints
from inventory_gym.core.laws.kaplan_meier import hazards
from inventory_gym.core.ties import ROUNDING, TIE
from inventory_gym.kernels.jit import lean_kernel

CELLS = 64
_THIN = 1e-6
"""A cell this narrow, as a share, is a point. Shares of its width would magnify rounding."""

# A cell spans LOW to HIGH. EXACT samples lay in it, and BEYOND were only seen to lie above it.
LOW, HIGH, EXACT, BEYOND = range(4)


class Samples:
    """Independent series of values ≥ 0, as many as fill ``shape``.

    Args:
        shape: The shape of the values that are added at once.
        tail: For each series, the least chance of being exceeded that a level might be set at.
    """

    def __init__(self, *shape: int, tail: ArrayLike = 1.0) -> None:
        self._shape = shape
        self._tails = np.full(shape, tail, dtype=np.float64).ravel()
        self._cells = np.zeros((int(np.prod(shape)), CELLS, 4))
        self._used = np.ones(len(self._cells), dtype=np.int64)  # the first cell is for zeros

    def add(self, values: Floats, censored: Bools | None = None) -> None:
        """Add a value to each series. A negative one says nothing, and is skipped.

        Where ``censored``, the truth lay strictly above the value.
        """
        flags = np.zeros(values.size, dtype=np.bool_) if censored is None else censored.ravel()
        _add(self._cells, self._used, self._tails, values.ravel(), flags)

    def estimate(self, reach: Floats) -> tuple[Floats, Floats]:
        """Return the values and survival of each series' Kaplan–Meier law, as ``Law`` takes them.

        The next value may well be a record, so one more sample is taken to lie above all others.
        The mass up there is spread evenly over ``reach``, from the largest value on.
        """
        cells = self._cells.reshape(*self._shape, CELLS, 4)
        beyond = cells[..., BEYOND].copy()
        beyond[..., -1] += 1
        after = np.cumprod(1 - hazards(cells[..., EXACT], beyond), axis=-1)

        values, survival = np.zeros((2, *self._shape, 2 * CELLS + 1))
        values[..., :-1] = cells[..., :EXACT].reshape(*self._shape, -1)
        values[..., -1] = self.largest + reach
        survival[..., 0] = 1
        survival[..., 1:-1] = np.repeat(after, 2, axis=-1)[..., :-1]
        # Unused cells hold zeros, and become empty cells at the top.
        return np.maximum.accumulate(values, axis=-1), survival

    @property
    def cells(self) -> tuple[Floats, Ints]:
        """For kernels: the cells of each series, and how many of them are in use."""
        return self._cells, self._used

    @property
    def largest(self) -> Floats:
        """The largest value of each series, censored or not."""
        return np.asarray(self._cells[..., HIGH].max(axis=1)).reshape(self._shape)


@lean_kernel
def _add(cells: Floats, used: Ints, tails: Floats, values: Floats, censored: Bools) -> None:
    for series in range(len(values)):
        value, own = values[series], cells[series]
        if not value >= 0:
            continue
        at, above = 0, used[series]
        while above - at > 1:
            middle = (at + above) >> 1
            if own[middle, LOW] <= value * (1 + ROUNDING):
                at = middle
            else:
                above = middle
        value = max(value, own[at, LOW])
        if value * (1 - ROUNDING) > own[at, HIGH]:
            at += 1
            for cell in range(used[series], at, -1):
                for column in range(4):
                    own[cell, column] = own[cell - 1, column]
            own[at, LOW], own[at, HIGH], own[at, EXACT], own[at, BEYOND] = value, value, 0.0, 0.0
            used[series] += 1
        if censored[series]:
            _censor(own, at, value, 1.0)
        else:
            own[at, EXACT] += 1
        if used[series] == CELLS:
            _merge_closest(own, tails[series])
            used[series] -= 1


@lean_kernel
def _censor(cells: Floats, at: int, value: float, count: float) -> None:
    """Count samples as at risk in a cell for the share of it that they are known to have passed."""
    low, high = cells[at, LOW], cells[at, HIGH]
    if high - low <= _THIN * high:
        value = high if value > low * (1 + ROUNDING) else low
    if value < high * (1 - ROUNDING):
        missed = count * (high - value) / (high - low)
        cells[at - 1, BEYOND] += missed
        count -= missed
    cells[at, BEYOND] += max(count, 0.0)


@lean_kernel
def _merge_closest(cells: Floats, tail: float) -> None:
    """Merge the neighbours with the least count × width, and leave the last cell unused.

    That alone would leave one wide cell for all of a tail that holds under 1/CELLS of the samples.
    So there, as far out as ``tail``, it is weighted by the square of how much thinner the tail is.
    """
    total = 0.0
    for cell in range(CELLS):
        total += cells[cell, EXACT] + cells[cell, BEYOND]
    at, least, at_risk = 1, np.inf, total
    for cell in range(1, CELLS - 1):
        at_risk -= cells[cell - 1, EXACT] + cells[cell - 1, BEYOND]
        count = cells[cell, EXACT] + cells[cell + 1, EXACT] + 1
        moved = count * (cells[cell + 1, HIGH] - cells[cell, LOW])
        share = CELLS * max(at_risk / total, tail)
        if share < 1:
            moved /= share * share
        if moved < least * (1 - TIE):  # a tie goes to the lowest cell, whatever the unit
            at, least = cell, moved
    old_high, old_beyond = cells[at, HIGH], cells[at, BEYOND]
    cells[at, HIGH], cells[at, BEYOND] = cells[at + 1, HIGH], cells[at + 1, BEYOND]
    cells[at, EXACT] += cells[at + 1, EXACT]
    _censor(cells, at, old_high, old_beyond)
    for cell in range(at + 1, CELLS):
        for column in range(4):
            cells[cell, column] = cells[cell + 1, column] if cell + 1 < CELLS else 0.0
