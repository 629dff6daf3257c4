"""The policy that regret is measured against: the oracle, or else the best simple rule."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple, TypeAlias, cast

from inventory_gym.arrays import Array, Floats
from inventory_gym.core import checks
from inventory_gym.core.rules import Rule

ReferenceKind: TypeAlias = Literal["oracle", "rule"]


@dataclass(frozen=True, eq=False, kw_only=True)
class Reference:
    """It knows the distributions, and sees censored observations in natural units.

    Attributes:
        name: ``"oracle"``, or the kind of rule.
        description: How a heading names it, after "against".
        cost: Its long-run controllable cost per period, or per unit of time.
        cost_ci: The half-width of a 95% interval, where the cost is simulated.
        parameters: What a rule does, in words that follow "it".
        caveats: What the user should know before relying on it.
        rule: ``actions`` as a compiled rule, where there is one.
    """

    name: str
    description: str
    cost: float
    cost_ci: float = 0.0
    parameters: str = ""
    caveats: tuple[str, ...] = ()
    actions: Callable[[Floats], Array]
    rule: Rule | None = None


class LowerBound(NamedTuple):
    """No policy has a lower long-run controllable cost. ``reason`` says what the number is."""

    cost: float
    reason: str


def checked_kind(reference: Any) -> ReferenceKind | None:
    if reference is None:
        return None
    return cast(ReferenceKind, checks.choice("reference", reference, ["oracle", "rule"]))
