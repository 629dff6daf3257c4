"""The policy of Burnetas and Smith (2000), benchmark c1 of Chen (2019, §2.6.2)."""

import numpy as np
from numpy.typing import ArrayLike

from inventory_gym.arrays import Bools, Floats
from inventory_gym.core.streams import Seed
from inventory_gym.kernels.jit import kernel
from inventory_gym.lost_sales.facts import LostSalesFacts

from ._stepping import Stepping

_LEAST_FACTOR = 0.1
"""A level that reached 0 could never be multiplied up again."""


class BurnetasSmith(Stepping):
    """Multiplies each level by 1 − (1[demand < level] − critical ratio)/t (§2.6.2).

    The rule is for one product. Where the new levels would not fit, we charge a price λ for room,
    which lowers each ratio to (p − c − λv)/(p − c + h). The rule is then at rest at the optimum,
    which it would not be with DDM's projection.

    Args:
        step_scale: The step is γ/(γ + t − 1) for this γ, and so 1/t by default.
        first_target: The levels to start from, all above 0. The default gives each product equal
            room.
    """

    name = "burnetas-smith"

    def __init__(
        self,
        facts: LostSalesFacts,
        seed: Seed = None,
        *,
        step_scale: float = 1.0,
        first_target: ArrayLike | None = None,
    ) -> None:
        super().__init__(facts, seed, step_scale, first_target)
        if not self.first_target.all():
            raise ValueError(
                "first_target must be above 0 for every product and fit the warehouse, since a "
                f"level of 0 stays 0 when multiplied. It comes to {self.first_target}."
            )
        stakes = facts.margin + facts.holding_cost
        stakes = np.where(stakes > 0, stakes, 1.0)  # any level suits a product without costs
        self._ratio, self._ratio_per_price = (
            facts.margin / stakes,
            np.atleast_2d(self._sizes / stakes),
        )

    def _propose(self, too_much: Bools, reached: Bools, stock: Floats) -> tuple[Floats, Bools]:
        step = self.step_scale / (self.step_scale + self._steps - 1)
        factors = 1 - step * (too_much - self._ratio)
        levels = _multiply(self.target, factors, self._ratio_per_price, self._sizes, self._capacity)
        return levels, reached


@kernel
def _multiply(
    targets: Floats, factors: Floats, ratios_per_price: Floats, sizes: Floats, capacity: float
) -> Floats:
    """Multiply targets by factors, less the price of room at which the products fit."""
    levels = np.empty(targets.shape)
    for slot in range(len(targets)):
        ratio_per_price = ratios_per_price[slot % len(ratios_per_price)]
        wanted, freed_per_price = 0.0, 0.0
        for i in range(len(sizes)):
            wanted += sizes[i] * targets[slot, i] * factors[slot, i]
            freed_per_price += sizes[i] * targets[slot, i] * ratio_per_price[i]
        price = (wanted - capacity) / freed_per_price if wanted > capacity else 0.0  # λ·step

        taken = 0.0
        for i in range(len(sizes)):
            factor = max(factors[slot, i] - price * ratio_per_price[i], _LEAST_FACTOR)
            levels[slot, i] = targets[slot, i] * factor
            taken += sizes[i] * levels[slot, i]
        if taken > capacity:  # all make way for those that the least factor held up
            for i in range(len(sizes)):
                levels[slot, i] = min(levels[slot, i] * capacity / taken, capacity / sizes[i])
    return levels
