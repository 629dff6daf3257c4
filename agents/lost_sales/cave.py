"""CAVE (Godfrey and Powell 2001), benchmark c2 of Chen (2019, §2.6.2)."""

import math

import numpy as np
from numpy.typing import ArrayLike

from inventory_gym.arrays import Array, Floats
from inventory_gym.core import checks
from inventory_gym.core.streams import Seed
from inventory_gym.kernels.jit import inner_kernel, kernel
from inventory_gym.lost_sales.facts import LostSalesFacts

from ..base import Agent
from .warehouse import fill_warehouse, first_levels, level_grid

_ROUNDING = 1e-13
"""Levels, or slopes, are equal if they differ by less than this share of their whole range."""


class CAVE(Agent[LostSalesFacts]):
    """Learns a concave value of stock, by smoothing its slopes around the level held (§2.6.2).

    Each product has a piecewise-linear value of its own, and the warehouse goes to the steepest
    pieces. The fixed grid of breakpoints, the first slopes and both schedules are our choice.

    Args:
        step_scale: The weight of period t's slope is γ/(γ + t), for this γ.
        width: Slopes are smoothed within width/√t equal shares of the warehouse from the level.
        reach: A fixed distance for that, in units of product. It takes the place of ``width``.
        first_target: The levels to start from. The default gives each product equal space.
    """

    name = "cave"
    _facts_type = LostSalesFacts
    takes_costs_by_slot = True
    batch_size = 100

    def __init__(
        self,
        facts: LostSalesFacts,
        seed: Seed = None,
        *,
        step_scale: float = 5.0,
        width: float = 1.0,
        reach: float | None = None,
        first_target: ArrayLike | None = None,
    ) -> None:
        super().__init__(facts, seed)
        self.step_scale = checks.amount("step_scale", step_scale, positive=True)
        self.width = checks.amount("width", width, positive=True)
        self.reach = None if reach is None else checks.amount("reach", reach, positive=True)
        if reach is not None and width != 1:
            raise ValueError("Give width for a reach that shrinks, or a fixed reach, not both.")
        self.first_target = first_levels(facts, first_target)

    def _start(self, slots: int) -> None:
        facts = self.facts
        self.edges = level_grid(facts, whole=facts.discrete)
        # It starts out believing that demand is exactly the first target.
        middles = (self.edges[0, :, :-1] + self.edges[0, :, 1:]) / 2
        sells = middles < (self.first_target - _ROUNDING * facts.max_level)[:, None]
        first_slopes = np.where(sells, facts.margin[..., None], -facts.holding_cost[..., None])
        self.slopes = np.broadcast_to(first_slopes, (slots, *sells.shape)).copy()
        self._room = facts.storage()
        self._first_reach = self.width * facts.default_level()
        self._worth = facts.margin, -facts.holding_cost

    def _decide(self, observations: Floats) -> Array:
        facts, period = self.facts, self._steps
        if period > 0:
            seen = facts.view(np.rint(observations) if facts.discrete else observations)
            # What the last unit earned, and what one more would have. They differ at an atom.
            below = np.where(seen.stock == 0, *self._worth)
            above = below if seen.lost_sale is None else np.where(seen.lost_sale, *self._worth)
            weight = self.step_scale / (self.step_scale + period)
            if self.reach is None:
                reach = self._first_reach / math.sqrt(period)
            else:  # a piece that only touches the reach is beyond it
                reach = self.reach - _ROUNDING * facts.max_level
            _learn(self.edges[0], self.slopes, seen.stock + seen.sales, below, above, weight, reach)
        return facts.order_up_to(fill_warehouse(self.edges, self.slopes, *self._room), observations)


@kernel
def _learn(
    edges: Floats,
    slopes: Floats,
    levels: Floats,
    below: Floats,
    above: Floats,
    weight: float,
    reach: Floats,
) -> None:
    for slot in range(len(slopes)):
        for i in range(len(edges)):
            observed = below[slot, i], above[slot, i]
            _smooth(edges[i], slopes[slot, i], levels[slot, i], observed, weight, reach[i])


@inner_kernel
def _smooth(
    edges: Floats,
    slopes: Floats,
    level: float,
    observed: tuple[float, float],
    weight: float,
    reach: float,
) -> None:
    """Smooth outwards from the level: one piece, then within reach, then until concave again.

    A piece with the level at its middle is above it. Equal slopes are concave.
    """
    near = _ROUNDING * edges[-1]
    flat = _ROUNDING * max(abs(slopes[0]), abs(slopes[-1]))
    nearest = 0
    while nearest < len(slopes) and edges[nearest] + edges[nearest + 1] < 2 * (level - near):
        nearest += 1
    for k in range(nearest - 1, -1, -1):
        if k < nearest - 1 and edges[k + 1] <= level - reach and slopes[k] >= slopes[k + 1] - flat:
            break
        slopes[k] += weight * (observed[0] - slopes[k])
    for k in range(nearest, len(slopes)):
        if k > nearest and edges[k] >= level + reach and slopes[k] <= slopes[k - 1] + flat:
            break
        slopes[k] += weight * (observed[1] - slopes[k])
