"""What the built-in agents share. Each is written for a batch, and serves one replication too."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from copy import deepcopy
from typing import Any, ClassVar, Generic, Self, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from inventory_gym.arrays import Array, Floats, Keys
from inventory_gym.core.facts import Facts, with_costs_by_slot
from inventory_gym.core.rules import Rule, RulePlayer
from inventory_gym.core.simulation import distinct, group
from inventory_gym.core.streams import Seed, advance_keys, keys_from
from inventory_gym.core.system import System
from inventory_gym.envs.access import system_of
from inventory_gym.kernels.rows import Names, named

FactsT = TypeVar("FactsT", bound=Facts)


class DoesNotFit(ValueError):
    """An agent is meant for other systems than this one."""


class Agent(ABC, Generic[FactsT]):
    """An agent for one episode of one replication, or of a batch of them.

    A slot's actions depend on its own observations and seed alone, so that results do not depend
    on how replications are batched.
    """

    # A subclass checks its keywords in __init__, and writes _start and _decide.

    name: ClassVar[str]
    """What ``compare`` and the command line call it."""
    privileged: ClassVar[bool] = False
    """Whether it knows something that a real firm would not."""

    _facts_type: ClassVar[type] = Facts
    is_standard: ClassVar[bool] = False
    """Whether it is the learner to list first, and to run when none is named."""
    needs_uncensored: ClassVar[bool] = False
    reads_hidden: ClassVar[bool] = False
    """Whether the harness shows it the hidden values, if the environment has ``censored=False``."""
    takes_costs_by_slot: ClassVar[bool] = False
    """Whether each cost in its facts may have a first axis, with an entry for each slot."""
    batch_size: ClassVar[int] = 500
    """The most replications that the harness gives to one instance."""

    def __init__(self, facts: FactsT, seed: Seed = None) -> None:
        if not isinstance(facts, Facts):
            raise TypeError(f"facts must be env.unwrapped.facts, not {facts!r}.")
        if not self.fits(facts):
            raise ValueError(
                f"{self.name} does not fit this system. `inventory-gym list` shows what does."
            )
        if self.needs_uncensored and facts.censored:
            raise ValueError(f"{self.name} needs an environment made with censored=False.")
        self.facts = facts
        self._seed = seed
        self._keys: Keys = np.empty(0, dtype=np.uint64)
        self._steps = 0
        """How many actions it has taken. At 0, the observation is that of the reset."""

    def act(self, observation: ArrayLike) -> Any:
        """Return the action for an observation, or a row of actions for each row of a batch."""
        facts, seen = self.facts, np.asarray(observation, dtype=np.float64)
        batch = np.atleast_2d(seen)
        if not len(self._keys):
            self._keys = keys_from(self._seed, len(batch))
        if batch.shape != (expected := (len(self._keys), *facts.observation_space.shape)):
            raise ValueError(
                f"observation has shape {seen.shape}, but this agent takes {expected[0]} of shape "
                f"{expected[1:]}. Build an agent for each environment, from its own facts."
            )
        if self._steps == 0:
            self._start(len(batch))
        batch = facts.without_appended(batch)
        if facts.normalize:
            batch = facts.scaling.natural_observation(batch)
        actions = self._decide(batch)
        self._steps += 1
        actions = facts.scaling.scale_action(actions) if facts.normalize else actions.copy()
        return actions if seen.ndim == 2 else actions[0]

    def predict(
        self,
        observation: ArrayLike,
        state: Any = None,
        episode_start: ArrayLike | None = None,
        deterministic: bool = True,
    ) -> tuple[Any, Any]:
        """Act as a Stable-Baselines3 policy does, as in ``evaluate_policy``.

        Each episode is played by a fresh copy of the agent, which is kept in ``state``. Without
        ``episode_start`` this is ``act``.
        """
        if episode_start is None:
            return self.act(observation), state
        batch = np.atleast_2d(observation)
        players = list(state or [None] * len(batch))
        for slot, player in enumerate(players):
            if player is None:
                players[slot] = self._fresh(keys_from(self._seed, len(batch))[slot : slot + 1])
            elif np.atleast_1d(episode_start)[slot]:
                players[slot] = self._successor_of(player)
        actions = np.array([player.act(row) for player, row in zip(players, batch, strict=True)])
        return actions if np.ndim(observation) == 2 else actions[0], tuple(players)

    def rule(self) -> Rule | None:
        """Return the agent as a kernel, if it is one. The harness then plays that instead."""
        return None

    def _start(self, slots: int) -> None:
        """Make the arrays in which ``slots`` replications keep what they learn."""

    @abstractmethod
    def _decide(self, observations: Floats) -> Array:
        """Learn from a batch of observations in natural units, and return the next actions."""

    @classmethod
    def fits(cls, facts: Facts) -> bool:
        return isinstance(facts, cls._facts_type)

    @classmethod
    def for_system(cls, system: System, seed: Seed, **settings: Any) -> Self:
        """Build the agent for the harness. A learner gets the facts and no more."""
        facts: Any = system.facts
        return cls(facts, seed, **settings)

    @classmethod
    def for_slots(
        cls, systems: Sequence[System], seeds: Sequence[int], **settings: Any
    ) -> Callable[[Floats], Array]:
        """Return what acts for a batch, in natural units, with a system and a seed in each slot."""
        instances, owners = distinct(systems)
        if cls.takes_costs_by_slot and len(instances) > 1:
            facts: Any = with_costs_by_slot([system.facts for system in systems])
            if facts is not None:
                return cls(facts, list(seeds), **settings).act
        slots = group(owners)
        agents = [
            cls.for_system(system, [seeds[slot] for slot in own], **settings)
            for system, own in zip(instances, slots, strict=True)
        ]
        rules = [rule for agent in agents if (rule := agent.rule()) is not None]
        if len(rules) == len(agents):
            keys = keys_from(seeds, len(seeds))
            return RulePlayer(rules, owners, keys, *instances[0].facts.sizes_for_rules())
        if len(agents) == 1:
            return agents[0].act
        back = np.argsort(np.concatenate(slots))
        return lambda seen: np.concatenate(
            [agent.act(seen[own]) for agent, own in zip(agents, slots, strict=True)]
        )[back]

    def _successor_of(self, player: Self) -> Self:
        advance_keys(player._keys, np.ones(1, dtype=np.bool_))
        return self._fresh(player._keys)

    def _fresh(self, keys: Keys) -> Self:
        player: Self = deepcopy(self)
        player._keys, player._steps = keys, 0
        return player


class CompiledAgent(Agent[FactsT]):
    """An agent that is written as a rule: a kernel, and the memory that it starts with."""

    @abstractmethod
    def rule(self) -> Rule: ...

    def _start(self, slots: int) -> None:
        owners = np.zeros(slots, dtype=np.int64)
        self._player = RulePlayer([self.rule()], owners, self._keys, *self.facts.sizes_for_rules())
        self._action_type = self.facts.natural_actions().dtype

    def _decide(self, observations: Floats) -> Array:
        return self._player(observations).astype(self._action_type)

    def _recall(self, names: type[Names]) -> Names:
        """Return a copy of the memory by name, with the slots along the last axis."""
        return named(names, self._player.memory())


class Clairvoyant(Agent[FactsT]):
    """An agent that knows the distributions, and so is built from the environment itself."""

    privileged = True

    def __init__(self, env: Any, seed: Seed = None) -> None:
        self._system = system_of(env)
        facts: Any = self._system.facts
        super().__init__(facts, seed)

    @classmethod
    def for_system(cls, system: System, seed: Seed, **settings: Any) -> Self:
        return cls(system, seed, **settings)
