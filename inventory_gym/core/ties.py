"""How ties are settled, so that no result hangs on a processor's rounding or on the units.

Two choices are tied if they differ by less than a tolerance, and a tie goes to the least stock.
"""

import math

import numpy as np
from numpy.typing import ArrayLike

from inventory_gym.arrays import Floats

ROUNDING = 1e-12
"""The relative tolerance for the result of plain arithmetic."""
TIE = 1e-9
"""The relative tolerance for the result of an FFT, a long recursion or a search."""


def critical_ratio(shortage_cost: float, holding_cost: float) -> float:
    """Return the chance of covering demand that the best level is the least to reach.

    It is b/(b + h), less the tolerance. Any level reaches it if a shortage is free. If only stock
    is free then more never hurts, and no level does.
    """
    if shortage_cost == 0:
        return -math.inf
    if holding_cost == 0:
        return math.inf
    return 1 - holding_cost / (holding_cost + shortage_cost) * (1 + TIE) - ROUNDING


def first_cheapest(costs: ArrayLike) -> int:
    """Return the index of the first cost that ties with the least. Infinite costs are allowed."""
    each = np.asarray(costs, dtype=np.float64)
    scale = np.abs(each[np.isfinite(each)]).max(initial=0.0)
    return int(np.argmax(each <= each.min() + ROUNDING * scale))


def whole_if_near(values: ArrayLike, tolerance: float = TIE) -> Floats:
    """Return the values, with those made whole that are so within a relative tolerance."""
    each = np.asarray(values, dtype=np.float64)
    whole = np.rint(each)
    return np.where(np.abs(each - whole) <= tolerance * np.abs(each), whole, each)


def power_of_two_from(value: float) -> float:
    """Return the least power of two that is not below a positive value."""
    return float(2.0 ** math.ceil(math.log2(value) - TIE))
