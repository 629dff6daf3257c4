"""Adapters that let any kind of agent play a batch of replications."""

import inspect
import sys
from collections.abc import Callable, Sequence
from copy import deepcopy
from functools import partial
from typing import Any, Protocol

import numpy as np

from inventory_gym.arrays import Array, Bools, Floats
from inventory_gym.core.facts import Facts
from inventory_gym.core.scaling import Scaling
from inventory_gym.core.simulation import as_actions
from inventory_gym.core.system import System

from ...agents.rl.relay import Relay
from ...agents.rl.wrappers import Wrappers
from ..isolation.stopwatch import Stopwatch
from ..isolation.surroundings import generator_states, generators_used, seed_generators


class Player(Protocol):
    def __call__(self, observations: Floats, finished: Callable[[], Bools]) -> Array:
        """Return an action for every slot, in natural units. Those of finished slots go unused."""


class SlotError(Exception):
    """One replication's agent raised the error that is this one's cause."""

    def __init__(self, slot: int) -> None:
        super().__init__(slot)
        self.slot = slot


class Adapter:
    """Shows each slot its observations in the units that its system asks for.

    Attributes:
        agents: The user's objects.
        shared: What building them has shown to be shared among replications.
    """

    def __init__(self, systems: Sequence[System]) -> None:
        self._facts, first = [system.facts for system in systems], systems[0].facts
        scalings = [facts.scaling for facts in self._facts] if first.normalize else None
        self._scaling = Scaling.stacked(scalings) if scalings else None
        ends = [facts.appended.shown(facts) for facts in self._facts if facts.appended]
        self._appended = np.array(ends) if ends else None
        self._shape = (len(systems), *(first.action_space.shape or ()))
        self._natural_shape = (len(systems), *(first.natural_actions().shape or ()))
        self._stopwatch = Stopwatch(len(systems))
        self.agents: list[Any] = []
        self.shared: list[str] = []

    def _shown(self, observations: Floats) -> Array:
        scaling = self._scaling
        shown = observations.copy() if scaling is None else scaling.scale_observation(observations)
        return shown if self._appended is None else np.hstack([shown, self._appended])

    def _natural(self, actions: Floats) -> Array:
        if self._scaling is not None and np.isfinite(actions).all():
            actions = self._scaling.natural_action(actions)
        return actions.reshape(self._natural_shape)


class Together(Adapter):
    """Lets one frozen policy, whose ``predict`` treats each row on its own, serve the batch."""

    def __init__(
        self,
        policy: Any,
        wrappers: Wrappers | None,
        systems: Sequence[System],
        seeds: Sequence[int],
    ) -> None:
        super().__init__(systems)
        act = self._acting(policy, seeds)
        self._act = wrappers.around(act, self._facts, seeds) if wrappers else act

    def __call__(self, observations: Floats, finished: Callable[[], Bools]) -> Array:
        actions = self._stopwatch.for_all(self._act, self._shown(observations))
        return self._natural(as_actions(actions, self._shape))

    def _acting(self, policy: Any, seeds: Sequence[int]) -> Callable[[Array], Any]:
        return Predicting(policy, len(seeds)).act


class Batched(Together):
    """Builds one agent for the batch, from each slot's facts and seed."""

    def _acting(self, factory: Any, seeds: Sequence[int]) -> Callable[[Array], Any]:
        facts = [_own_copy(*pair) for pair in zip(self._facts, seeds, strict=True)]
        build = partial(self._stopwatch.for_all, factory, facts, list(seeds))
        seed_generators(0)
        before = generator_states()
        before.pop("torch", None)  # its layers draw first weights, even those that are then loaded
        self.agents = [_seeded(build, 0)]
        self.shared = generators_used(before)
        if (torch := sys.modules.get("torch")) and torch.initial_seed() in seeds:
            self.shared.append("torch.manual_seed with one replication's seed")
        act: Callable[[Array], Any] = self.agents[0].act
        return act


class OneEach(Adapter):
    """Gives each replication an agent of its own, which sees one observation at a time."""

    def __init__(
        self,
        factory: Callable[[Facts, int], Any],
        wrappers: Wrappers | None,
        systems: Sequence[System],
        seeds: Sequence[int],
    ) -> None:
        super().__init__(systems)
        self._acts = []
        for slot, (facts, seed) in enumerate(zip(self._facts, seeds, strict=True)):
            try:
                build = partial(self._stopwatch.for_one, slot, factory, _own_copy(facts, seed))
                self.agents.append(_seeded(partial(build, seed), seed))
                act = self.agents[slot].act
                self._acts.append(
                    partial(_relayed, Relay(wrappers, facts, seed), act) if wrappers else act
                )
            except (Exception, SystemExit) as error:
                raise SlotError(slot) from error

    def __call__(self, observations: Floats, finished: Callable[[], Bools]) -> Array:
        shown, actions, shape = self._shown(observations), np.zeros(self._shape), self._shape[1:]
        timed = self._stopwatch.for_one
        for slot in np.flatnonzero(~finished()).tolist():
            try:
                actions[slot] = as_actions(timed(slot, self._acts[slot], shown[slot]), shape)
            except (Exception, SystemExit) as error:
                raise SlotError(slot) from error
        return self._natural(actions)


class Predicting:
    """Gives ``act`` to an object that has Stable-Baselines3's ``predict``."""

    def __init__(self, model: Any, slots: int) -> None:
        self._predict, self._slots = model.predict, slots
        parameters = inspect.signature(self._predict).parameters
        takes_all = any(p.kind is p.VAR_KEYWORD for p in parameters.values())
        offered = {"state": None, "episode_start": np.full(slots, True), "deterministic": True}
        self._keywords = {k: v for k, v in offered.items() if takes_all or k in parameters}

    def act(self, observation: Array) -> Any:
        answer = self._predict(observation, **self._keywords)
        if not isinstance(answer, tuple) or len(answer) != 2:
            raise TypeError(f"predict must return (action, state), not {answer!r}.")
        action, state = answer
        changed = {"state": state, "episode_start": np.zeros(self._slots, dtype=np.bool_)}
        self._keywords = {key: changed.get(key, value) for key, value in self._keywords.items()}
        return action


def copy_of_predictor(model: Any, facts: object, seed: int | list[int]) -> Predicting:
    return Predicting(deepcopy(model), len(seed) if isinstance(seed, list) else 1)


def _own_copy(facts: Facts, seed: int) -> Facts:
    copy = deepcopy(facts)
    copy.action_space.seed(seed)
    return copy


def _seeded(build: Callable[[], Any], seed: int) -> Any:
    """Build with the global generators seeded, since a network draws its first weights there."""
    had_torch = "torch" in sys.modules
    seed_generators(seed)
    agent = build()
    return agent if had_torch or "torch" not in sys.modules else _seeded(build, seed)


def _relayed(relay: Relay, act: Callable[[Array], Any], observation: Array) -> Any:
    return relay.action(act(relay.observation(observation)))
