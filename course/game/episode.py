"""One pass over a game's customers, by a person or by an agent."""

import math
from collections.abc import Callable
from typing import Any

import gymnasium as gym
import numpy as np

from inventory_gym.arrays import Floats
from inventory_gym.envs.access import system_of

ROUNDS_IN_CONTINUOUS_TIME = 20
_SLACK = 1e-9
"""An event this near to the end of a round, as a share of the horizon, ends that round."""


class Episode:
    """It resets the environment, and keeps every step.

    A round is a period. In continuous time the horizon is cut into equal stretches instead, and
    a choice holds until the first event past the end of its stretch.
    """

    def __init__(self, env: gym.Env[Any, Any], seed: int) -> None:
        system = system_of(env)
        self._env, self.facts, self._periodic = env, system.facts, system.periodic
        self.rounds = int(self.facts.horizon) if self._periodic else ROUNDS_IN_CONTINUOUS_TIME
        observation, self.info = env.reset(seed=seed)
        self.observations: list[Floats] = [observation]
        self.actions: list[Any] = []
        self.times, self.totals = [0.0], [0.0]
        self.round_rewards: list[float] = []
        self.is_over = False

    def end_of(self, round_number: int) -> float:
        if round_number >= self.rounds:
            return math.inf
        return self.facts.horizon * (round_number / self.rounds - _SLACK)

    def play_round(self, action: Floats) -> None:
        before = self.totals[-1]
        self.follow(lambda _: action, until=self.end_of(len(self.round_rewards) + 1))
        self.round_rewards.append(self.totals[-1] - before)

    def follow(self, act: Callable[[Floats], Any], until: float = math.inf) -> None:
        while not self.is_over and self.times[-1] < until:
            action = act(self.observations[-1])
            observation, reward, _, self.is_over, self.info = self._env.step(action)
            elapsed = 1 if self._periodic else self.facts.view(observation).elapsed
            self.actions.append(np.array(action, dtype=np.float64))
            self.observations.append(observation)
            self.times.append(self.times[-1] + float(elapsed))
            self.totals.append(self.totals[-1] + float(reward))

    def reward_until(self, time: float) -> float:
        """Reward accrues evenly within a step, so a part of one can be left out."""
        return float(np.interp(time, self.times, self.totals))

    def last_steps(self) -> list[int]:
        """Return the index of the step that was under way as each round ended."""
        ends = [self.end_of(number) for number in range(1, self.rounds + 1)]
        return [int(begun) - 1 for begun in np.searchsorted(self.times[:-1], ends)]
