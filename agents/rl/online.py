"""The online track: a Stable-Baselines3 model that is fed one step at a time.

SB3's ``learn`` wants to call the environment, and here the environment's loop calls the agent. So
these classes take the place of its ``collect_rollouts``. The updates are SB3's own.
"""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from typing import Any

import gymnasium as gym
import numpy as np
import torch
from gymnasium import spaces
from stable_baselines3.common.vec_env import DummyVecEnv

from inventory_gym.arrays import Array
from inventory_gym.core import checks
from inventory_gym.core.facts import Facts

from .models import GeneratorState, build_model

_NOT_ENDED = np.zeros(1, dtype=np.bool_)


def learner_for(algo: str, recipe: Mapping[str, Any], facts: Facts, seed: int) -> "Learner":
    return (_OnPolicy if algo == "ppo" else _OffPolicy)(algo, recipe, facts, seed)


class Learner(ABC):
    """Serves one replication. Its arrays are batches of one, in the units of ``normalize=True``."""

    def __init__(self, algo: str, recipe: Mapping[str, Any], facts: Facts, seed: int) -> None:
        if recipe.get("n_envs", 1) != 1:
            raise ValueError(
                "n_envs must be 1: an online agent has only its own run to learn from."
            )
        self._generators = GeneratorState(seed)
        with self._generators.in_use():
            self.model = build_model(algo, recipe, DummyVecEnv([lambda: _Spaces(facts)]), facts)
        self.model.action_space.seed(seed)
        self._signal = self.model.get_vec_normalize_env()
        self._schedule_length = checks.count("steps", recipe["steps"])

    def step(self, observation: Array, reward: Array | None) -> Array:
        """Learn from the last action's outcome, unless this is the first, and return the next."""
        model = self.model
        with self._generators.in_use():
            if reward is not None:
                model.num_timesteps += 1
                done = model.num_timesteps / self._schedule_length
                model._current_progress_remaining = max(1 - done, 0.0)
                self._learn(self._signal.note(reward, observation), observation)
            model._last_obs = observation
            return self._act(observation)

    @abstractmethod
    def _learn(self, reward: Array, reached: Array) -> None: ...

    @abstractmethod
    def _act(self, observation: Array) -> Array: ...


class _OnPolicy(Learner):
    def _learn(self, reward: Array, reached: Array) -> None:
        model, buffer = self.model, self.model.rollout_buffer
        action, value, log_probability = self._drawn
        buffer.add(model._last_obs, action.numpy(), reward, _NOT_ENDED, value, log_probability)
        if buffer.full:
            # One short rollout can lie far from the long-run mean. Until the critic caught up,
            # that offset would swamp the advantages, so the rollout is centred on its own mean.
            rewards = self._signal.normalize_reward(buffer.rewards)
            buffer.rewards = rewards - rewards.mean()
            with torch.no_grad():
                last_value = model.policy.predict_values(torch.as_tensor(reached))
            buffer.compute_returns_and_advantage(last_value, _NOT_ENDED)
            model.train()
            buffer.reset()

    def _act(self, observation: Array) -> Array:
        with torch.no_grad():
            self._drawn = self.model.policy(torch.as_tensor(observation))
        action: Array = self._drawn[0].numpy()
        space = self.model.action_space
        return np.clip(action, space.low, space.high) if isinstance(space, spaces.Box) else action


class _OffPolicy(Learner):
    def _learn(self, reward: Array, reached: Array) -> None:
        model = self.model
        model.replay_buffer.add(model._last_obs, reached, self._stored, reward, _NOT_ENDED, [{}])
        model._on_step()
        steps, period = model.num_timesteps, model.train_freq.frequency
        if steps > model.learning_starts and steps % period == 0:
            updates = period if model.gradient_steps < 0 else model.gradient_steps
            model.train(batch_size=model.batch_size, gradient_steps=updates)

    def _act(self, observation: Array) -> Array:
        model = self.model
        action, self._stored = model._sample_action(model.learning_starts, model.action_noise)
        return np.asarray(action)


class _Spaces(gym.Env[Array, Any]):
    """All that a model needs of an environment in order to be built."""

    def __init__(self, facts: Facts) -> None:
        self.observation_space, self.action_space = facts.fresh_spaces()
