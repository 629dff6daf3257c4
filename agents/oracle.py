"""The clairvoyant policies against which regret is measured."""

from functools import cached_property
from typing import ClassVar

from inventory_gym.arrays import Array, Floats
from inventory_gym.core.facts import Facts
from inventory_gym.core.reference import Reference, ReferenceKind
from inventory_gym.core.rules import Rule

from .base import Clairvoyant


class Oracle(Clairvoyant[Facts]):
    """Follow the optimal policy for the true distributions. Build it as ``Oracle(env)``."""

    name = "oracle"
    _kind: ClassVar[ReferenceKind] = "oracle"

    def rule(self) -> Rule | None:
        return self._reference.rule

    def _decide(self, observations: Floats) -> Array:
        return self._reference.actions(observations)

    @cached_property
    def _reference(self) -> Reference:
        return self._system.reference(self._kind)


class BestRule(Oracle):
    """What the harness plays in the oracle's place. It is not offered by name."""

    name = "rule"
    _kind = "rule"
