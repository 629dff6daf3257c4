"""The clairvoyant policy against which regret is measured."""

from inventory_gym.arrays import Array, Floats
from inventory_gym.core.facts import Facts
from inventory_gym.core.rules import Rule

from .base import Clairvoyant


class Oracle(Clairvoyant[Facts]):
    """Follow the optimal policy for the true distributions. Build it as ``Oracle(env)``."""

    name = "oracle"

    def rule(self) -> Rule | None:
        return self._system.benchmark_rule()

    def _decide(self, observations: Floats) -> Array:
        return self._system.benchmark_actions(observations)
