"""The nearest order-up-to levels that fit the warehouse: (2.12), (2.14–2.15) and (2.36)."""

import numpy as np
from numpy.typing import ArrayLike

from inventory_gym.arrays import Floats
from inventory_gym.kernels.jit import inner_kernel, kernel
from inventory_gym.kernels.rows import LANES, Row, Rows, spare_row

_WHOLE = 1e-7
"""A level within this of a whole number counts as that number."""


@inner_kernel
def project(levels: Rows, stock: Rows, sizes: Rows, capacity: Row) -> None:
    """Move ``levels`` to the nearest point of {y ≥ stock, sizes·y ≤ capacity}.

    Distance is measured in space taken (§2.5.2), so every order gives up the same space, or all of
    its own. That cut is found by Michelot's iteration, which takes a few passes.
    """
    products, slots = levels.shape
    free, wanted, largest, cut = spare_row(), spare_row(), spare_row(), spare_row()
    for s in range(slots):
        free[s], wanted[s], largest[s] = capacity[s], 0.0, 0.0
    for i in range(products):
        for s in range(slots):
            level, held = levels[i, s], stock[i, s]
            order = sizes[i, s] * max(min(level, 1e150) - held, 0.0)
            levels[i, s] = max(level, held)
            free[s] -= sizes[i, s] * held
            wanted[s] += order
            largest[s] = max(largest[s], order)
    overfull = 0
    for s in range(slots):
        overfull += wanted[s] > free[s]
        cut[s] = -max(free[s], 0.0)
    if not overfull:
        return

    # Where they do not fit, the levels make way for the orders until the cut is known. Orders are
    # counted down from the largest, so that a huge one does not swamp the free space.
    orders = levels
    for i in range(products):
        for s in range(slots):
            if wanted[s] > free[s]:
                orders[i, s] = sizes[i, s] * (min(levels[i, s], 1e150) - stock[i, s]) - largest[s]
    total, sharing, smallest, unsettled = spare_row(), spare_row(), spare_row(), overfull
    while unsettled:
        for s in range(slots):
            total[s] = sharing[s] = smallest[s] = 0.0
        for i in range(products):
            for s in range(slots):
                order = orders[i, s]
                share = order if order >= cut[s] else 0.0
                total[s] += share
                sharing[s] += 1.0 if order >= cut[s] else 0.0
                smallest[s] = min(smallest[s], share)
        unsettled = 0
        for s in range(slots):
            cut[s] = max((total[s] - max(free[s], 0.0)) / sharing[s], cut[s])
            unsettled += (wanted[s] > free[s]) & (smallest[s] < cut[s])

    for i in range(products):
        for s in range(slots):
            if wanted[s] > free[s]:
                levels[i, s] = stock[i, s] + max(orders[i, s] - cut[s], 0.0) / sizes[i, s]


@inner_kernel
def round_down_and_fill(levels: Rows, capacity: Row) -> None:
    """Make projected levels whole. Spare space goes to the first products that were rounded down.

    Whole targets leave the same fraction on all that were cut, so any choice solves (2.36).
    """
    (products, slots), spare = levels.shape, spare_row()
    for s in range(slots):
        spare[s] = capacity[s]
    for i in range(products):
        for s in range(slots):
            spare[s] -= np.floor(levels[i, s] + _WHOLE)
    for i in range(products):
        for s in range(slots):
            whole = np.floor(levels[i, s] + _WHOLE)
            extra = 1.0 if (spare[s] >= 1) & (levels[i, s] > whole + _WHOLE) else 0.0
            levels[i, s], spare[s] = whole + extra, spare[s] - extra


def fit_warehouse(targets: Floats, sizes: Floats, capacity: ArrayLike) -> Floats:
    """Project each row of ``targets`` onto Γ = {y ≥ 0, sizes·y ≤ capacity}, as in (2.12).

    ``sizes`` may have a row, and ``capacity`` an entry, for each row of ``targets``.
    """
    levels = np.array(targets, dtype=np.float64, order="C")
    _fit_each(levels, np.array(sizes, np.float64, ndmin=2), np.array(capacity, np.float64, ndmin=1))
    return levels


@kernel
def _fit_each(targets: Floats, sizes: Floats, capacities: Floats) -> None:
    for first in range(0, len(targets), LANES):
        products, slots = targets.shape[1], min(LANES, len(targets) - first)
        block, capacity = np.empty((3, products, slots)), np.empty(slots)
        levels, no_stock, size = block[0], block[1], block[2]
        for s in range(slots):
            capacity[s] = capacities[min(first + s, len(capacities) - 1)]
            for i in range(products):
                levels[i, s], no_stock[i, s] = targets[first + s, i], 0.0
                size[i, s] = sizes[min(first + s, len(sizes) - 1), i]
        project(levels, no_stock, size, capacity)
        for s in range(slots):
            for i in range(products):
                targets[first + s, i] = levels[i, s]
