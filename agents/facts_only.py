"""A yardstick for the score: what the public facts give away without any learning."""

from collections.abc import Mapping

import numpy as np
from numpy.typing import ArrayLike

from inventory_gym.arrays import Floats
from inventory_gym.core.facts import Facts
from inventory_gym.core.streams import Seed

from .base_stock import BaseStock


class FactsOnly(BaseStock):
    """Keep a base-stock level that follows from the public costs, whatever is observed.

    Args:
        level: The level where the costs' logarithms are 0.
        powers: For each cost, the power by which it multiplies the level of its own product.
    """

    name = "facts-only"

    def __init__(
        self,
        facts: Facts,
        seed: Seed = None,
        *,
        level: ArrayLike | None = None,
        powers: Mapping[str, float] | None = None,
    ) -> None:
        super().__init__(facts, seed, level=level)
        for name, power in (powers or {}).items():
            self.level = self.level * np.exp(power * log_cost(facts, name))


def log_cost(facts: Facts, name: str) -> Floats:
    """Return a cost's logarithm. That of several products is taken relative to their mean."""
    logarithm = np.log(getattr(facts, name))
    return np.asarray(logarithm - logarithm.mean() if logarithm.ndim else logarithm)
