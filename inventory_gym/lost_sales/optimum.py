"""The levels that minimise Π within the warehouse: (2.4), and (2.6) where stock is in the way.

The oracle and every agent that solves an estimate share this search.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from inventory_gym.arrays import Floats, Ints
from inventory_gym.core.laws import Law
from inventory_gym.core.ties import ROUNDING, whole_if_near
from inventory_gym.kernels.jit import inner_kernel, kernel
from inventory_gym.lost_sales.facts import LostSalesFacts


class Curves(NamedTuple):
    """For each product, the chance of selling one more unit, which falls as the level rises.

    ``levels`` and ``chances`` hold the knots of all products end to end. Each has a row for every
    slot, or a single row that serves all.
    """

    levels: Floats
    chances: Floats
    spans: Ints
    """For each product, its first knot and the one after its last."""
    is_stepped: bool
    """Whether a chance holds all the way from the knot before. If not, it is linear in between."""

    @classmethod
    def of_laws(cls, laws: Sequence[Law]) -> "Curves":
        spans, end = {}, 0
        for law in dict.fromkeys(laws):  # equal laws share their knots
            spans[law] = end, (end := end + len(law.values))
        levels = np.concatenate([law.values for law in spans])
        chances = np.concatenate([law.survival for law in spans])
        return cls(levels[None], chances[None], np.array([spans[law] for law in laws]), False)

    @classmethod
    def of_tables(cls, levels: Floats, chances: Floats, *, is_stepped: bool) -> "Curves":
        """Take arrays that are indexed by slot, product and knot."""
        _, products, knots = levels.shape
        rows = (np.ascontiguousarray(each).reshape(len(each), -1) for each in (levels, chances))
        spans = knots * (np.arange(products)[:, None] + (0, 1))
        return cls(next(rows), next(rows), spans, is_stepped)


def best_levels(facts: LostSalesFacts, curves: Curves, stock: Floats | None = None) -> Floats:
    """Return the best levels for each slot, at or above its row of ``stock``."""
    floors = np.zeros((1, facts.products)) if stock is None else np.array(stock, order="C")
    margins, holdings = (np.array(each, ndmin=2) for each in (facts.margin, facts.holding_cost))
    return share_room(curves, margins, holdings, *facts.storage(), floors)


def optimal_levels(facts: LostSalesFacts, curves: Curves) -> Floats:
    """Return y* for a single row of curves, free of the error that the search leaves."""
    return np.minimum(whole_if_near(best_levels(facts, curves)[0]), facts.max_level)


@kernel
def share_room(
    curves: Curves, margins: Floats, holdings: Floats, sizes: Floats, capacity: float, stock: Floats
) -> Floats:
    """Solve Fᵢ(yᵢ) = (pᵢ − cᵢ − λvᵢ)/(pᵢ − cᵢ + hᵢ), at the least price of room λ ≥ 0 that fits.

    At atoms and gaps the levels jump at that price. Every level within a jump is equally good, so
    the products take the spare room in turn, which also keeps whole levels whole.
    """
    slots, products = max(len(curves.levels), len(curves.chances), len(stock)), len(sizes)
    best, roomier = np.empty((slots, products)), np.empty(products)
    for slot in range(slots):
        knots = curves.levels[slot % len(curves.levels)]
        chances, levels = curves.chances[slot % len(curves.chances)], best[slot]
        floors = stock[slot % len(stock)]
        margin, holding = margins[slot % len(margins)], holdings[slot % len(holdings)]
        problem = knots, chances, curves.spans, curves.is_stepped, margin, holding, sizes, floors
        if _levels_at(0.0, 0.0, levels, *problem) <= capacity:
            continue

        cheap, dear = 0.0, 0.0
        for i in range(products):
            first_unit = (margin[i] + holding[i]) * chances[curves.spans[i, 0]] - holding[i]
            dear = max(dear, 2 * first_unit / sizes[i])
        tie = ROUNDING * dear
        for _ in range(40 if curves.is_stepped else 60):  # steps need the price only within a tie
            price = (cheap + dear) / 2
            if _levels_at(price, 0.0, levels, *problem) <= capacity:
                dear = price
            else:
                cheap = price

        _levels_at(cheap, -min(tie, cheap / 2), roomier, *problem)
        spare = capacity - _levels_at(dear, tie, levels, *problem)
        for i in range(products):
            more = max(min(roomier[i] - levels[i], spare / sizes[i]), 0.0)
            levels[i] = min(levels[i] + more, capacity / sizes[i])  # against rounding
            spare -= more * sizes[i]
    return best


@inner_kernel
def _levels_at(
    price: float,
    tie: float,
    levels: Floats,
    knots: Floats,
    chances: Floats,
    spans: Ints,
    is_stepped: bool,
    margin: Floats,
    holding: Floats,
    sizes: Floats,
    floors: Floats,
) -> float:
    """Write each product's newsvendor level at this price of room, and return the room taken.

    A unit that would only just break even is not stocked. Jumps in a level are decided at a price
    that is higher by ``tie``, so that those at equal prices come together whatever the rounding.
    """
    taken = 0.0
    for i in range(len(sizes)):
        stake = margin[i] + holding[i]
        break_even = (holding[i] + price * sizes[i]) / stake
        first = low = spans[i, 0]
        high = spans[i, 1]
        # Steps come from sums with both signs, so their rounding is a share of the highest.
        rounding = ROUNDING * (abs(chances[first]) if is_stepped else break_even)
        pays = break_even + rounding + tie * sizes[i] / stake
        while low < high:
            middle = (low + high) >> 1
            if chances[middle] > pays:
                low = middle + 1
            else:
                high = middle
        level = knots[low - 1] if low > first else 0.0
        if low > first and not is_stepped:
            share = (chances[low - 1] - break_even) / (chances[low - 1] - chances[low])
            level += min(max(share, 0.0), 1.0) * (knots[low] - level)
        levels[i] = max(level, floors[i])
        taken += sizes[i] * levels[i]
    return taken
