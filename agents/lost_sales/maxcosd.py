"""MaxCOSD, maximum cyclic online subgradient descent (Hihat et al. 2023, arXiv 2307.06048).

The default γ is our choice, and so is measuring distances in the space taken. With a large γ the
candidate can stay below the stock for good, and learning stops.
"""

import math

import numpy as np
from numpy.typing import ArrayLike

from inventory_gym.arrays import Bools, Floats
from inventory_gym.core.facts import Facts
from inventory_gym.core.streams import Seed
from inventory_gym.lost_sales.facts import LostSalesFacts

from ._stepping import Stepping


class MaxCOSD(Stepping):
    """Adaptive gradient steps, each taken once the stock allows it (Hihat et al. 2023).

    It holds its levels through a cycle and sums the gradients to G. The candidate is a step of
    γ·diameter/√(Σ‖G‖²) down G, the sum being over all cycles so far. The cycle ends as soon as the
    candidate is at or above the stock of every product.

    Args:
        step_scale: γ.
        first_target: The levels to start from.
    """

    name = "maxcosd"

    def __init__(
        self,
        facts: LostSalesFacts,
        seed: Seed = None,
        *,
        step_scale: float = 0.1,
        first_target: ArrayLike = 0,
    ) -> None:
        super().__init__(facts, seed, step_scale, first_target)
        # Measured in room, the farthest two points give the whole warehouse to different products.
        self._diameter = facts.capacity * math.sqrt(min(facts.products, 2))

    def _start(self, slots: int) -> None:
        super()._start(slots)
        self._cycle_gradient = np.zeros_like(self.target)
        self._past_squares = np.zeros((slots, 1))

    def _propose(self, too_much: Bools, reached: Bools, stock: Floats) -> tuple[Floats, Bools]:
        # Only a high initial inventory can keep a level from being reached.
        gradient = self._cycle_gradient + reached * self._gradient(too_much)
        squares = self._past_squares + np.sum(gradient**2, axis=1, keepdims=True)
        step = self.step_scale * self._diameter / np.sqrt(np.where(squares > 0, squares, 1.0))
        candidate = self._moved_by(-step * gradient)

        cycle_ends = np.all(candidate >= stock, axis=1)[:, None]
        self._cycle_gradient = np.where(cycle_ends, 0.0, gradient)
        self._past_squares = np.where(cycle_ends, squares, self._past_squares)
        return candidate, cycle_ends

    @classmethod
    def fits(cls, facts: Facts) -> bool:
        return isinstance(facts, LostSalesFacts) and not facts.discrete
