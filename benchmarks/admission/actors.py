"""What the engine asks for the actions of a batch, whatever kind of agent is behind it."""

import sys
from collections.abc import Callable, Sequence
from copy import deepcopy
from functools import partial
from typing import Any, Protocol

import numpy as np

from inventory_gym.arrays import Array, Bools, Floats
from inventory_gym.core.facts import BatchFacts, Facts
from inventory_gym.core.scaling import Scaling
from inventory_gym.core.simulation import as_actions
from inventory_gym.core.system import System
from inventory_gym.envs.rendering.presenter import Presenter
from inventory_gym.envs.text import Dialogue

from ...agents.rl.foreign.runner import WrapperRunner
from ...agents.rl.foreign.wrappers import Wrappers
from ..isolation.global_state import generator_states, generators_used, seed_generators
from ..isolation.stopwatch import Stopwatch

BATCH_SIZE = 500
SMALL_BATCH_SIZE = 25
"""Where each replication has an agent of its own."""


class Actor(Protocol):
    def __call__(self, observations: Floats, finished: Callable[[], Bools]) -> Array:
        """Return an action for every slot, in natural units. Those of finished slots go unused."""


class SlotError(Exception):
    """One replication's agent raised the error that is this one's cause."""

    def __init__(self, slot: int) -> None:
        super().__init__(slot)
        self.slot = slot


class ScalingActor:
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


class PolicyActor(ScalingActor):
    """Asks once for the whole batch. ``start`` is that of a ``FrozenPolicy``."""

    def __init__(
        self,
        start: Callable[[Sequence[System], Sequence[int]], Callable[[Array], Any]],
        systems: Sequence[System],
        seeds: Sequence[int],
    ) -> None:
        super().__init__(systems)
        self._act = start(systems, seeds)

    def __call__(self, observations: Floats, finished: Callable[[], Bools]) -> Array:
        actions = self._stopwatch.for_all(self._act, self._shown(observations))
        return self._natural(as_actions(actions, self._shape))


class BatchedActor(PolicyActor):
    """Builds a user's agent once for the batch, from each slot's facts and seed."""

    def __init__(
        self,
        factory: Callable[[BatchFacts, list[int]], Any],
        wrappers: Wrappers | None,
        systems: Sequence[System],
        seeds: Sequence[int],
    ) -> None:
        self._factory, self._wrappers = factory, wrappers
        super().__init__(self._start, systems, seeds)

    def _start(self, systems: Sequence[System], seeds: Sequence[int]) -> Callable[[Array], Any]:
        facts = BatchFacts(_own_copy(*pair) for pair in zip(self._facts, seeds, strict=True))
        build = partial(self._stopwatch.for_all, self._factory, facts, list(seeds))
        seed_generators(0)
        before = generator_states()
        before.pop("torch", None)  # its layers draw first weights, even those that are then loaded
        self.agents = [_seeded(build, 0)]
        self.shared = generators_used(before)
        if (torch := sys.modules.get("torch")) and torch.initial_seed() in seeds:
            self.shared.append("torch.manual_seed with one replication's seed")
        act: Callable[[Array], Any] = self.agents[0].act
        return self._wrappers.around(act, self._facts, seeds) if self._wrappers else act


class PerSlotActor(ScalingActor):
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
                    partial(_behind_wrappers, WrapperRunner(wrappers, facts, seed), act)
                    if wrappers
                    else act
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


class TextActor(PerSlotActor):
    """Shows each replication's agent what ``AsText`` would, and reads its replies."""

    def __init__(
        self,
        factory: Callable[[Facts, int], Any],
        presenter: type[Presenter[Any]],
        systems: Sequence[System],
        seeds: Sequence[int],
    ) -> None:
        super().__init__(factory, None, systems, seeds)
        self.dialogues = [Dialogue(facts, presenter) for facts in self._facts]
        self._acts = [
            partial(_in_words, *two) for two in zip(self.dialogues, self._acts, strict=True)
        ]


def _in_words(dialogue: Dialogue, act: Callable[[Any], Any], observation: Array) -> Floats:
    return dialogue.action(act(dialogue.prompt(observation)))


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


def _behind_wrappers(runner: WrapperRunner, act: Callable[[Array], Any], observation: Array) -> Any:
    return runner.action(act(runner.observation(observation)))
