"""How the agents share the warehouse out among the products.

The thesis does not say how its single-product rivals do. We give them the oracle's rule: space has
a shadow price λ, the least at which all products fit, which lowers each critical ratio to
(p − c − λv)/(p − c + h). Where stock is in the way, the environment projects their targets.
"""

import math

import numpy as np
from numpy.typing import ArrayLike

from inventory_gym.arrays import Floats, Keys
from inventory_gym.core import checks
from inventory_gym.core.streams import AGENT_STREAM, uniform
from inventory_gym.core.ties import whole_if_near
from inventory_gym.kernels.jit import inner_kernel, kernel
from inventory_gym.lost_sales.facts import LostSalesFacts
from inventory_gym.lost_sales.optimum import Curves, share_room
from inventory_gym.lost_sales.projection import fit_warehouse

_SEGMENTS = 500


def first_levels(facts: LostSalesFacts, first_target: ArrayLike | None) -> Floats:
    """Return ``first_target``, checked and cut to fit. None gives each product equal room."""
    if first_target is None:
        return facts.default_level()
    levels = checks.per_product("first_target", first_target, facts.products)
    return np.asarray(fit_warehouse(levels[None], *facts.storage())[0])


def level_grid(facts: LostSalesFacts, *, whole: bool) -> Floats:
    """Return edges for ``fill_warehouse``. They crowd near 0, where many products must stay."""
    edges = facts.max_level[:, None] * np.linspace(0, 1, _SEGMENTS + 1) ** 2
    if whole:
        edges = np.ceil(whole_if_near(edges))
        edges = edges[:, np.diff(edges, prepend=-1).any(axis=0)]
    return np.ascontiguousarray(edges[None])


def fill_warehouse(edges: Floats, slopes: Floats, sizes: Floats, capacity: float) -> Floats:
    """Return the levels that maximise a sum of concave, piecewise-linear values, for each slot.

    A unit of product i between ``edges[slot, i, k]`` and the next edge is worth
    ``slopes[slot, i, k]``, and the first edge is 0. Either array may have a single row that serves
    every slot.
    """
    # To the oracle's search, a unit's worth is its chance of earning 1 with no holding cost.
    curves = Curves.of_tables(edges[..., 1:], slopes, is_stepped=True)
    ones, zeros = np.ones((1, len(sizes))), np.zeros((1, len(sizes)))
    return share_room(curves, ones, zeros, sizes, capacity, zeros)


@kernel
def round_together(levels: Floats, capacity: float, keys: Keys, period: int) -> Floats:
    """Round each level up with the probability of its fraction, keeping the total in ``capacity``.

    The fractions are laid end to end from a random start, and a product is rounded up if its
    stretch covers a whole number. So the total is itself only rounded up or down.
    """
    whole = np.empty(levels.shape)
    for slot in range(len(levels)):
        round_one(levels[slot], capacity, keys[slot], period, whole[slot])
    return whole


@inner_kernel
def round_one(levels: Floats, capacity: float, key: np.uint64, period: int, whole: Floats) -> None:
    """Write to ``whole`` what ``round_together`` makes of one slot's levels."""
    spare = capacity
    for i in range(len(levels)):
        whole[i] = math.floor(levels[i])
        spare -= whole[i]
    position = uniform(key, AGENT_STREAM, period)
    for i in range(len(levels)):
        position += levels[i] - whole[i]
        up = (position >= 1) & (spare >= 1)  # only rounding error could leave nothing spare
        whole[i] += up
        position, spare = position - up, spare - up
