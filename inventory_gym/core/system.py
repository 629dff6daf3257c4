"""The truth about one instance: its distributions, dynamics and optimum. Learners never see it."""

import re
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from copy import copy
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any, ClassVar, NamedTuple, Self, TypeVar, cast

import numpy as np

from inventory_gym.arrays import Array, Floats, Ints
from inventory_gym.core import checks
from inventory_gym.core.blocks import OBSERVED, Block, Decision
from inventory_gym.core.facts import AppendedFacts, Facts
from inventory_gym.core.history import History, find_histories, with_laws
from inventory_gym.core.laws import Law, Recorded
from inventory_gym.core.laws.packed import PackedLaws, pack
from inventory_gym.core.reference import LowerBound, Reference, ReferenceKind
from inventory_gym.core.rules import Rule
from inventory_gym.waiting import waiting_for

LONGEST_HORIZON = 10**12

Answer = TypeVar("Answer")


class TooLargeError(ValueError):
    """An exact solver has too many states to go through."""


class Kernels(NamedTuple):
    """What a system does to a block of slots. Each is an ``inner_kernel``.

    Attributes:
        step: Advances the state by the actions, which are finite.
        account: Writes the ``Ledger`` of the step just taken.
        excess: Prices the decision about to be carried out. A replay never asks.
    """

    step: Callable[[Block], None]
    account: Callable[[Block, Floats], None]
    excess: Callable[[Decision], None] | None = None


@dataclass(frozen=True, eq=False, kw_only=True)
class Optimum:
    """The best that a firm could do if it knew the distributions.

    Attributes:
        level: The optimal target level; an array where there are several products.
        cost: The long-run cost per period, or per unit of time.
        controllable_cost: The cost without the purchase cost of mean demand.
        caveats: What the user should know before relying on it. ``solve`` warns of each.
    """

    level: Any
    cost: float
    controllable_cost: float
    caveats: tuple[str, ...] = ()


class System(ABC):
    """A subclass takes an environment's keywords, checks them and sets the attributes below."""

    name: ClassVar[str]
    """The environment's id."""
    periodic: ClassVar[bool] = True
    """Whether the clock counts periods, or else runs in continuous time."""
    can_outgrow_its_solver: ClassVar[bool] = False
    """Whether ``solve`` may raise ``TooLargeError``. It must then override ``best_rule``."""

    law_keywords: ClassVar[tuple[str, ...]] = ("demand",)
    """The keywords that take a distribution, and so a history too."""

    facts: Facts
    laws: Sequence[Law]
    """One for each source of randomness."""
    parameters: Floats
    """The instance's numbers, as the kernels read them."""
    start: Floats
    """The state at reset."""
    settings: dict[str, Any]
    """Every keyword as plain data, for manifests."""
    notes: tuple[str, ...] = ()
    """What every result on this instance should say about it."""
    replay = False
    """Whether a history is followed in order."""
    column_names: tuple[str, ...] = ()
    """What the history, if there is one, calls its columns."""

    @classmethod
    def create(cls, settings: dict[str, Any]) -> Self:
        """Build the system from an environment's keywords, which may hold recorded histories."""
        checks.known_keywords(cls.name, settings, [*checks.keywords_of(cls), "replay"])
        given = dict(settings)
        replay = checks.flag("replay", given.pop("replay", False))
        histories = find_histories(given, cls.law_keywords, replay)
        if not histories:
            return cls(**given)
        system = cls._from_histories(given, histories, replay)
        system.column_names = histories[0].names
        return system

    @classmethod
    def _from_histories(cls, given: dict[str, Any], histories: list[History], replay: bool) -> Self:
        given, defaults = with_laws(given, histories, cls.law_for, replay, periodic=cls.periodic)
        chosen = {k: v for k, v in (defaults | cls.suited_to(given)).items() if k not in given}
        system = cls(**given, **chosen)
        system.replay = system.settings["replay"] = replay
        for history in histories:
            system.notes += (history.describe(replay), *history.notes)
        if replay and system.is_random:
            system.notes += ("The fixed level is the best on average over what is still random.",)
        if chosen:
            listed = ", ".join(f"{key}={_brief(value)}" for key, value in chosen.items())
            system.notes += (f"Chosen to suit the data: {listed}.",)
        return system

    @classmethod
    def law_for(cls, history: History, laws: list[Law]) -> Law | list[Law]:
        """Return the keyword's value, from the distributions of a history's columns."""
        if len(laws) > 1:
            raise ValueError(
                f"{history.keyword} has {len(laws)} columns, and {cls.name} takes one. Choose it, "
                f"as in products={history.names[0]!r} (--products, or --capacity-column)."
            )
        return laws[0]

    @classmethod
    def suited_to(cls, given: dict[str, Any]) -> dict[str, Any]:
        """Return defaults to fit the scale of the keywords, with distributions for histories."""
        return {}

    def solve_in_hindsight(self) -> Optimum:
        """Return the best fixed level for the history that is replayed."""
        raise ValueError(f"{self.name} has no benchmark for a replay. Leave replay out.")

    @property
    def regret_is_by_decision(self) -> bool:
        """Whether paired regret already is regret by decision, with no ``excess`` kernel."""
        return False

    @property
    def is_random(self) -> bool:
        """Whether replications differ in more than their agents' coins."""
        replayed = all(isinstance(law, Recorded) and law.replay for law in self.laws)
        return not (self.periodic and replayed)

    @property
    @abstractmethod
    def kernels(self) -> Kernels: ...

    @abstractmethod
    def solve(self) -> Optimum: ...

    def excess_table(self) -> Floats:
        """Return what the ``excess`` kernel needs to know of the solution, as one flat array."""
        return np.empty(0)

    def observed_rows(self) -> Ints:
        """Return the rows of the state that make up an observation."""
        entries = np.arange(self.facts.observation_space.shape[0], dtype=np.int64)
        return OBSERVED + self.facts.without_appended(entries)

    def varied_parameters(self, drawn: Mapping[str, Floats], means: Floats) -> Floats | None:
        """Return ``parameters`` for many instances at once, with a column for each.

        They differ from it in the ``drawn`` keywords and the distributions, whose ``means`` are
        given. It is optional, and only speeds up ``instances="train"``.
        """
        return None

    @property
    def expected_steps(self) -> float:
        """About how many steps an episode takes."""
        return self.facts.horizon

    @property
    def target_names(self) -> list[str]:
        return ["target level"]

    def target_gap(self, targets: Array) -> Array:
        """Return how much dearer than the optimum it would be to keep each target for good.

        It is a share of the controllable cost, or NaN for a system that does not work it out.
        """
        return np.full(targets.shape[:-1], np.nan, dtype=np.float32)

    def by_product(self, states: Floats) -> Floats | None:
        """Return ``Run.by_product`` from the blocks' states, if the system keeps such totals."""
        return None

    @property
    def mean_revenue(self) -> float | None:
        """A period's mean reward plus its mean cost, where no policy can change that sum."""
        return None

    @property
    def usual_replications(self) -> int:
        return 100

    def optimal_actions(self, observations: Floats) -> Array:
        return self.facts.order_up_to(self.optimum.level, observations)

    def optimal_rule(self) -> Rule | None:
        """Return ``optimal_actions`` as a compiled rule, where there is one."""
        return self.facts.base_stock_rule(self.optimum.level)

    def reference(self, kind: ReferenceKind | None = None) -> Reference:
        """Return what regret is measured against: by default the oracle, where it can be had."""
        if kind == "rule" or (kind is None and not self.is_solvable):
            return self._best_level() if self.replay else self.best_rule()
        if self.replay:
            return replace(self._best_level(), name="oracle")
        return Reference(
            name="oracle",
            description="the oracle",
            cost=self.optimum.controllable_cost,
            caveats=self.optimum.caveats,
            actions=self.optimal_actions,
            rule=self.optimal_rule(),
        )

    @property
    def is_solvable(self) -> bool:
        """Whether the exact solution is within reach. It is solved to find out."""
        return not self.can_outgrow_its_solver or self.once(_try_to_solve)

    def best_rule(self) -> Reference:
        """Return the best simple rule. Unless this is overridden, the solver knows its level."""
        return self._best_level()

    def lower_bound(self) -> LowerBound | None:
        """Return a proved bound on the optimal cost that is quick to have at any size."""
        return LowerBound(self.optimum.controllable_cost, "the exact optimum")

    def _best_level(self) -> Reference:
        level = self.optimum.level
        what = "fixed level in hindsight" if self.replay else "base-stock rule"
        return Reference(
            name="base-stock",
            description=f"the best {what}",
            cost=self.optimum.controllable_cost,
            parameters=f"keeps the level {_brief(np.round(level, 2).tolist())}",
            caveats=self.optimum.caveats,
            actions=partial(self.facts.order_up_to, level),
            rule=self.facts.base_stock_rule(level),
        )

    @cached_property
    def optimum(self) -> Optimum:
        return self.once(type(self).solve_in_hindsight if self.replay else type(self).solve)

    @property
    def packed_laws(self) -> tuple[PackedLaws, Array]:
        return self.once(_packed_laws)

    def once(self, question: Callable[[Self], Answer]) -> Answer:
        """Return ``question(self)``, worked out once for the system and its ``with_`` copies."""
        if question not in self.answers:
            with waiting_for(f"Solving {self.name} exactly. Large instances take a while."):
                self.answers[question] = question(self)
        return cast(Answer, self.answers[question])

    def with_observations(self, *, censored: bool, normalize: bool) -> Self:
        """Return the same instance with other observations."""
        if (censored, normalize) == (self.facts.censored, self.facts.normalize):
            return self
        return self._with_facts(censored=censored, normalize=normalize)

    def with_appended(self, appended: AppendedFacts | None) -> Self:
        """Return the same instance, with these facts at the end of each observation."""
        return self if appended is self.facts.appended else self._with_facts(appended=appended)

    def _with_facts(self, **changes: Any) -> Self:
        variant = copy(self)
        variant.facts = replace(self.facts, **changes)
        variant.answers = self.answers
        return variant

    @cached_property
    def answers(self) -> dict[Callable[..., Any], Any]:
        """All that ``once`` has worked out."""
        return {}

    def _settle(self, **settings: Any) -> None:
        """Record the keywords: those given here, and those that are public facts."""
        known = vars(self.facts) | settings
        self.settings = {key: plain(known[key]) for key in checks.keywords_of(type(self))}


def _try_to_solve(system: System) -> bool:
    try:
        return system.optimum is not None
    except TooLargeError:
        return False


def _packed_laws(system: System) -> tuple[PackedLaws, Array]:
    return pack([system.laws])


def _brief(value: Any) -> str:
    if isinstance(value, list):
        return f"[{', '.join(map(_brief, value[:12]))}{', …' * (len(value) > 12)}]"
    return f"{value:.12g}" if isinstance(value, float) else str(value)


def require_finite_optimum(holding_cost: float, **laws: Law) -> None:
    """Refuse the cases in which a system with backlogs has no best level."""
    if holding_cost == 0:
        raise ValueError("With holding_cost=0 more stock is always better. Set it above 0.")
    for name, law in laws.items():
        if law.variance == np.inf:
            raise ValueError(
                f"{name}: {law} has no finite variance, so every policy's long-run backlog is "
                "infinite and there is no optimum. Use a lighter tail."
            )


def above_max_level(level: float, max_level: float) -> tuple[str, ...]:
    """Return the caveat for an optimum that no action can reach, if this is one."""
    if level <= max_level:
        return ()
    return (
        f"The optimal level {level:.6g} lies above max_level={max_level:g}, so no agent can reach "
        "it and regret is measured against max_level. Raise max_level.",
    )


def plain(value: Any) -> Any:
    """Return a setting as data that JSON can hold."""
    if isinstance(value, dict):
        return {str(key): plain(entry) for key, entry in value.items()}
    if isinstance(value, Law):
        return value.name
    if isinstance(value, list | tuple):
        return [plain(entry) for entry in value]
    if isinstance(value, np.ndarray | np.generic):
        return plain(value.tolist())
    if isinstance(value, str | int | None) or (isinstance(value, float) and np.isfinite(value)):
        return value
    return re.sub(r" at 0x\w+", "", repr(value))  # an address would differ on every run
