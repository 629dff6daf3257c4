"""Pass observations and actions through a user's wrappers, while another loop drives the system.

A wrapper wants to call ``step`` on the environment inside it. So each step runs as a coroutine,
which is paused at the innermost call until the real system has answered.
"""

from collections.abc import Callable
from typing import Any

import gymnasium as gym
import numpy as np
from greenlet import getcurrent, greenlet

from inventory_gym.arrays import Array
from inventory_gym.core.facts import Facts

_ONE_FOR_ONE = "The wrappers must take one step of the environment for each action."


class PlaceholderEnv(gym.Env[Array, Any]):
    """Takes an environment's place inside the wrappers. It has the facts, and an empty ``info``."""

    def __init__(self, facts: Facts) -> None:
        self.facts = facts
        self.observation_space, self.action_space = facts.fresh_spaces()
        self.observation = np.zeros(0)

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[Array, dict[str, Any]]:
        super().reset(seed=seed)
        return self.observation, {}

    def step(self, action: Any) -> tuple[Array, float, bool, bool, dict[str, Any]]:
        before, driver = self.observation, getcurrent().parent
        if driver is None:
            raise ValueError(_ONE_FOR_ONE)
        self.observation = driver.switch([action])
        return self.observation, self._reward(before, self.observation), False, False, {}

    def _reward(self, before: Array, after: Array) -> float:
        if not self.facts.normalize:
            return float(self.facts.reward(before, after))
        scaling = self.facts.scaling
        natural = map(
            scaling.natural_observation, map(self.facts.without_appended, (before, after))
        )
        return float(self.facts.natural_reward(*natural) / scaling.reward_unit)


class WrapperRunner:
    """Serves one episode. Call ``observation`` and ``action`` in turn."""

    def __init__(
        self, wrap: Callable[[PlaceholderEnv], gym.Env[Any, Any]], facts: Facts, seed: int
    ) -> None:
        self._inner, self._seed = PlaceholderEnv(facts), seed
        self._outer = wrap(self._inner)
        self._step: greenlet | None = None

    def observation(self, given: Array) -> Any:
        """Return what the wrappers make of the environment's observation."""
        if self._step is None:
            self._inner.observation = given
            return self._outer.reset(seed=self._seed)[0]
        outcome = self._step.switch(given)
        if not self._step.dead:
            raise ValueError(_ONE_FOR_ONE)
        return outcome[0]

    def action(self, chosen: Any) -> Any:
        """Return what reaches the environment of the agent's action."""
        self._step = greenlet(self._outer.step)
        passed = self._step.switch(chosen)
        if self._step.dead:
            raise ValueError(_ONE_FOR_ONE)
        return passed[0]


def act_behind_wrappers(
    runners: list[WrapperRunner], policy: Callable[[Array], Any], observations: Array
) -> list[Any]:
    """Return the actions of a policy that takes a batch, where each slot has a runner."""
    shown = [runner.observation(row) for runner, row in zip(runners, observations, strict=True)]
    if isinstance(shown[0], dict):
        batch: Any = {key: np.array([one[key] for one in shown]) for key in shown[0]}
    else:
        batch = np.array(shown)
    return [
        runner.action(row) for runner, row in zip(runners, np.array(policy(batch)), strict=True)
    ]
