"""What the firm knows in the lost-sales system."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from gymnasium import spaces
from numpy.typing import ArrayLike

from inventory_gym.arrays import Array, Floats
from inventory_gym.core.facts import Facts, box
from inventory_gym.core.feedback import Feedback, feedback_of
from inventory_gym.core.rules import Rule, always
from inventory_gym.core.scaling import Scaling
from inventory_gym.kernels.rows import Rows
from inventory_gym.lost_sales.scaling import WarehouseScaling


class LostSalesObservation(NamedTuple):
    """Each part has an entry for every product."""

    stock: Rows
    sales: Rows
    lost_sale: Floats | None
    """1 where a customer went without. Only the discrete system shows it."""
    demand: Floats | None
    """Only with ``censored=False``."""


@dataclass(frozen=True, eq=False, kw_only=True)
class LostSalesFacts(Facts):
    """The public facts of the lost-sales systems. Each array has an entry for every product.

    Attributes:
        purchase_cost: c.
        lost_sale_cost: p.
        holding_cost: h.
        sizes: v, the space that a unit takes.
        capacity: M, the space in the warehouse.
        discrete: Whether quantities are whole numbers.
    """

    purchase_cost: Floats
    lost_sale_cost: Floats
    holding_cost: Floats
    sizes: Floats
    capacity: float
    discrete: bool

    @property
    def products(self) -> int:
        return len(self.sizes)

    @property
    def margin(self) -> Floats:
        """p − c, the cost of having one unit too few."""
        return self.lost_sale_cost - self.purchase_cost

    @property
    def max_level(self) -> Floats:
        """The most of each product that the warehouse could hold."""
        most = self.capacity / self.sizes
        return np.floor(most * (1 + 1e-12)) if self.discrete else most

    def view(self, observation: ArrayLike) -> LostSalesObservation:
        entries, n = np.asarray(observation), self.products
        hidden = (2 + self.discrete) * n
        return LostSalesObservation(
            stock=entries[..., :n],
            sales=entries[..., n : 2 * n],
            lost_sale=entries[..., 2 * n : 3 * n] if self.discrete else None,
            demand=None if self.censored else entries[..., hidden : hidden + n],
        )

    def natural_reward(self, before: ArrayLike, after: ArrayLike) -> Floats:
        seen = self.view(after)
        return np.asarray(
            np.sum(self.margin * seen.sales - self.holding_cost * seen.stock, axis=-1)
        )

    def _natural_feedback(self, before: Floats, after: Floats) -> Feedback:
        seen = self.view(after)
        ran_out = (
            seen.stock <= 1e-9 * seen.sales if seen.lost_sale is None else seen.lost_sale > 0.5
        )
        return feedback_of(
            position=seen.stock,
            quantity=seen.sales,
            censored=ran_out,
            short=ran_out,
            costs=(self.holding_cost, self.margin),
            reward=self.natural_reward(before, after),
        )

    def order_up_to(self, level: ArrayLike, observation: ArrayLike) -> Array:
        levels = np.full((*np.shape(observation)[:-1], self.products), level, dtype=np.float64)
        return np.rint(levels).astype(np.int64) if self.discrete else levels

    def storage(self) -> tuple[Floats, float]:
        """Return the sizes and the capacity. Whole units have one size, and are simply counted."""
        if self.discrete:
            return np.ones(self.products), float(self.max_level[0])
        return self.sizes.copy(), self.capacity

    def base_stock_rule(self, level: ArrayLike) -> Rule:
        return always(self.order_up_to(level, []))

    def default_level(self) -> Floats:
        return self.max_level / self.products

    def _natural_observations(self) -> spaces.Box:
        highest = self._stack(self.max_level, demand=np.full(self.products, np.inf))
        return box(np.zeros_like(highest), highest)

    def natural_actions(self) -> spaces.Space[Any]:
        if self.discrete:
            return spaces.MultiDiscrete(self.max_level.astype(np.int64) + 1)
        return box(np.zeros(self.products), self.max_level)

    def _make_scaling(self) -> Scaling:
        share = self.default_level()
        reward_unit = float(np.sum(np.maximum(self.margin, self.holding_cost) * share))
        return WarehouseScaling(self._stack(share, demand=share), reward_unit, share)

    def _stack(self, amounts: Floats, demand: Floats) -> Floats:
        """Return a value for each entry of an observation."""
        flags = [np.ones(self.products)] if self.discrete else []
        return np.concatenate([amounts, amounts, *flags, *([] if self.censored else [demand])])
