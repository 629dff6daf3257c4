"""The public facts that follow an observation, where they differ from one episode to the next."""

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
from gymnasium import spaces

from inventory_gym.arrays import Array, Floats

if TYPE_CHECKING:
    from inventory_gym.core.facts import Facts


@dataclass(frozen=True, eq=False)
class Appended:
    """Which facts are appended, and how ``normalize=True`` scales them.

    Attributes:
        names: Attributes of the facts, in order. One that is an array takes several entries.
        typical: The facts of the family's typical instance, whose scaling serves all instances.
    """

    names: tuple[str, ...]
    typical: "Facts"

    @property
    def size(self) -> int:
        return len(self._centre)

    def natural(self, facts: "Facts") -> Floats:
        return np.array([x for name in self.names for x in np.ravel(getattr(facts, name))], float)

    def shown(self, facts: "Facts") -> Array:
        """Return the entries as they end each observation."""
        return self.scaled(self.natural(facts)) if facts.normalize else self.natural(facts)

    def scaled(self, natural: Floats) -> Array:
        """Return 2 (x − typical) / (|x| + |typical|): near the log of their ratio, within ±2."""
        size = np.maximum(np.abs(natural) + np.abs(self._centre), np.finfo(np.float64).tiny)
        return np.asarray(2 * (natural - self._centre) / size, dtype=np.float32)

    def widened(self, space: spaces.Box, *, normalize: bool) -> spaces.Box:
        bound = np.full(self.size, 2.0 if normalize else np.inf, dtype=space.low.dtype)
        low, high = np.append(space.low, -bound), np.append(space.high, bound)
        return spaces.Box(low, high, dtype=low.dtype.type)

    @cached_property
    def _centre(self) -> Floats:
        return self.natural(self.typical)
