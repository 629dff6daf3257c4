"""A policy that never learns."""

import numpy as np
from numpy.typing import ArrayLike

from inventory_gym.arrays import Array, Floats
from inventory_gym.core import checks
from inventory_gym.core.facts import Facts
from inventory_gym.core.rules import Rule
from inventory_gym.core.streams import Seed

from .base import Agent


class BaseStock(Agent[Facts]):
    """Always aim at one fixed level.

    Args:
        level: The level, or one for each product. The default is an equal share of the warehouse,
            or half of ``max_level``.
    """

    name = "base-stock"

    def __init__(self, facts: Facts, seed: Seed = None, *, level: ArrayLike | None = None) -> None:
        super().__init__(facts, seed)
        default = facts.default_level()
        if level is None:
            self.level = default
        elif default.ndim:
            self.level = checks.per_product("level", level, len(default))
        else:
            self.level = np.array(checks.amount("level", level))

    def rule(self) -> Rule | None:
        return self.facts.base_stock_rule(self.level)

    def _decide(self, observations: Floats) -> Array:
        return self.facts.order_up_to(self.level, observations)
