"""The agents that only the score knows: tuned learners, and two rules that learn nothing."""

import functools
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from inventory_gym.arrays import Floats
from inventory_gym.core.facts import Facts
from inventory_gym.core.streams import Seed

from ...agents.base_stock import BaseStock

TUNED = Path(__file__).with_name("tuned.toml")
FACTS_ONLY, MEMORISED = "facts-only", "memorised"


class FactsOnly(BaseStock):
    """Keep a base-stock level that follows from the public costs, whatever is observed.

    Args:
        level: The level where the costs' logarithms are 0.
        powers: For each cost, the power by which it multiplies the level of its own product.
    """

    name = FACTS_ONLY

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


@functools.cache
def references() -> dict[str, dict[str, dict[str, Any]]]:
    """Return, for each name and family, an ``agent`` and its settings."""
    stored = tomllib.loads(TUNED.read_text(encoding="utf-8"))
    del stored["format_version"]
    return stored
