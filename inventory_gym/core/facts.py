"""What a firm knows about its own system. An agent is built from this and nothing more."""

import warnings
from abc import ABC, abstractmethod
from collections.abc import Sequence
from copy import deepcopy
from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import Any, cast

import numpy as np
from gymnasium import spaces
from numpy.typing import ArrayLike

from inventory_gym.arrays import Array, Floats
from inventory_gym.core.feedback import Feedback
from inventory_gym.core.rules import Rule
from inventory_gym.core.scaling import Scaling


@dataclass(frozen=True, eq=False, kw_only=True)
class Facts(ABC):
    """Costs, bounds and spaces; never a distribution.

    The methods take one observation or a batch. ``order_up_to`` works in natural units.

    Attributes:
        env_id: The id of the environment that they are from.
        horizon: The length of an episode.
        censored: Whether observations leave out what a real firm cannot see.
        normalize: Whether the spaces are scaled for neural networks.
        appended: Which facts end each observation, where ``instances=`` draws them anew.
    """

    env_id: str = ""
    horizon: float
    censored: bool
    normalize: bool
    appended: "AppendedFacts | None" = None

    @cached_property
    def observation_space(self) -> spaces.Box:
        space = self.scaling.observation_space if self.normalize else self._natural_observations()
        return self.appended.widened(space, normalize=self.normalize) if self.appended else space

    def without_appended(self, observation: Array) -> Array:
        """Return an observation, or a batch, as a fixed instance would give it."""
        if self.appended is None:
            return observation
        return observation[..., : observation.shape[-1] - self.appended.size]

    @cached_property
    def action_space(self) -> spaces.Space[Any]:
        return self.scaling.action_space if self.normalize else self.natural_actions()

    @abstractmethod
    def view(self, observation: ArrayLike) -> Any:
        """Return the parts of an observation by name."""

    def feedback(self, before: ArrayLike | None, after: ArrayLike) -> Feedback:
        """Return the step between two observations, in the same terms for every system.

        At the reset, ``before`` is None. For a row from each slot, call the list's ``feedback``.
        """
        seen = [
            self.without_appended(np.asarray(o, float)) for o in (before, after) if o is not None
        ]
        if self.normalize:
            seen = [self.scaling.natural_observation(one) for one in seen]
        step = self._natural_feedback(seen[0], seen[-1])
        if before is not None:
            return step
        happened = "quantity", "censored", "short", "elapsed", "reward"
        return step._replace(**{name: np.zeros_like(getattr(step, name))[()] for name in happened})

    @abstractmethod
    def _natural_feedback(self, before: Floats, after: Floats) -> Feedback: ...

    def reward(self, before: ArrayLike, after: ArrayLike) -> Floats:
        """Return the reward of the step between two observations, as the environment gave it.

        With ``normalize=True`` it takes the scaled observations, and returns the scaled reward.
        All rows are priced at these costs. For a row from each slot, call the list's ``reward``.
        """
        if self.appended and np.ndim(after) > 1 and not self.appended.are_shown(self, after):
            warnings.warn(
                "These observations are of instances with other costs, so the reward is not "
                "theirs. Use the list of each slot's facts, as in envs.slot_facts().reward(...).",
                stacklevel=2,
            )
        return self._reward(before, after)

    def _reward(self, before: ArrayLike, after: ArrayLike) -> Floats:
        seen = [self.without_appended(np.asarray(one)) for one in (before, after)]
        if not self.normalize:
            return self.natural_reward(*seen)
        scaling = self.scaling
        if any(map(scaling.is_cut_off, seen)):
            warnings.warn(
                "An observation is at the bound of the scaled space, so the reward that follows "
                "from it is not exact. Use normalize=False, or bounds that suit the instance.",
                stacklevel=3,
            )
        natural = self.natural_reward(*map(scaling.natural_observation, seen))
        return cast(Floats, natural / scaling.reward_unit)

    @abstractmethod
    def natural_reward(self, before: ArrayLike, after: ArrayLike) -> Floats:
        """Return ``reward`` for observations in natural units."""

    @abstractmethod
    def order_up_to(self, level: ArrayLike, observation: ArrayLike) -> Array:
        """Return the action of the base-stock policy with this level."""

    def base_stock_rule(self, level: ArrayLike) -> Rule | None:
        """Return ``order_up_to`` as a compiled rule, where there is one."""
        return None

    @abstractmethod
    def default_level(self) -> Floats:
        """Return a plausible base-stock level, judged from the public bounds alone."""

    @abstractmethod
    def _natural_observations(self) -> spaces.Box: ...

    @abstractmethod
    def natural_actions(self) -> spaces.Space[Any]: ...

    @abstractmethod
    def _make_scaling(self) -> Scaling: ...

    @cached_property
    def scaling(self) -> Scaling:
        if self.appended is not None:
            return replace(self.appended.typical, censored=self.censored).scaling
        return self._make_scaling()

    def highest_action(self) -> Floats:
        """Return the top of the natural action space, whichever kind of space that is."""
        space: Any = self.natural_actions()
        if isinstance(space, spaces.Box):
            return np.asarray(space.high, dtype=np.float64)
        choices = space.n if isinstance(space, spaces.Discrete) else space.nvec
        return np.asarray(choices - 1, dtype=np.float64)

    def sizes_for_rules(self) -> tuple[int, tuple[int, ...]]:
        """Return the length of a censored observation, and the shape of a natural action."""
        censored = replace(self, censored=True, normalize=False, appended=None)
        return censored.observation_space.shape[0], censored.action_space.shape or ()

    def fresh_spaces(self) -> tuple[spaces.Box, spaces.Space[Any]]:
        """Return copies, since a space has a random generator that its holder may seed."""
        return deepcopy(self.observation_space), deepcopy(self.action_space)

    def __post_init__(self) -> None:
        # Agents share these arrays with the system and with each other.
        for value in vars(self).values():
            if isinstance(value, np.ndarray):
                value.flags.writeable = False


@dataclass(frozen=True, eq=False)
class AppendedFacts:
    """The facts that end an observation, where they differ from one episode to the next.

    Attributes:
        names: Attributes of the facts, in order. One that is an array takes several entries.
        typical: The facts of the family's typical instance, whose scaling serves all instances.
    """

    names: tuple[str, ...]
    typical: Facts

    @property
    def size(self) -> int:
        return len(self._centre)

    def natural(self, facts: Facts) -> Floats:
        return np.array([x for name in self.names for x in np.ravel(getattr(facts, name))], float)

    def shown(self, facts: Facts) -> Array:
        """Return the entries as they end each observation."""
        return self.scaled(self.natural(facts)) if facts.normalize else self.natural(facts)

    def are_shown(self, facts: Facts, observations: ArrayLike) -> bool:
        """Return whether every observation ends in these facts."""
        seen = np.asarray(observations)
        ends = seen[..., seen.shape[-1] - self.size :]
        return np.allclose(ends, self.shown(facts), atol=1e-6)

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


class BatchFacts(list[Facts]):
    """A list with the facts of each slot, whose costs may differ."""

    def reward(self, before: ArrayLike, after: ArrayLike) -> Floats:
        """Return each slot's reward at its own costs, from a row of observations for each."""
        before, after = self._rows("before", before), self._rows("after", after)
        if self._together is not None:
            return self._together._reward(before, after)  # noqa: SLF001 (it has no one instance)
        return np.array([own.reward(*two) for own, *two in zip(self, before, after, strict=True)])

    def feedback(self, before: ArrayLike | None, after: ArrayLike) -> Feedback:
        """Return each slot's step at its own costs. At the reset, ``before`` is None."""
        rows = None if before is None else self._rows("before", before)
        after = self._rows("after", after)
        if self._together is not None:
            return self._together.feedback(rows, after)
        each = zip(self, [None] * len(self) if rows is None else rows, after, strict=True)
        steps = [own.feedback(first, second) for own, first, second in each]
        return Feedback(*map(np.array, zip(*steps, strict=True)))

    def _rows(self, name: str, given: ArrayLike) -> Array:
        rows = np.asarray(given)
        if rows.ndim != 2 or len(rows) != len(self):
            raise ValueError(
                f"{name} must have a row for each of {len(self)} slots, not shape {rows.shape}."
            )
        return rows

    @cached_property
    def _together(self) -> Facts | None:
        """Facts that price all rows at once, where that can be done."""
        together = with_costs_by_slot(self)
        if together is not None and together.normalize:
            vars(together)["scaling"] = Scaling.stacked([own.scaling for own in self])
        return together


def with_costs_by_slot(each: Sequence[Facts]) -> Facts | None:
    """Return the facts of all slots as one, or None if they differ in more than their costs."""
    costs: dict[str, Any] = {}
    for field in fields(each[0]):
        values = np.array([getattr(facts, field.name) for facts in each])
        if field.name.endswith("_cost"):
            costs[field.name] = values
        elif np.any(values != values[0]):
            return None
    return replace(each[0], **costs)


def box(low: ArrayLike, high: ArrayLike) -> spaces.Box:
    return spaces.Box(np.asarray(low, np.float64), np.asarray(high, np.float64), dtype=np.float64)
