"""Wrappers that give a policy without memory a summary of its episode so far."""

from typing import Any, SupportsFloat

import gymnasium as gym
import numpy as np
from gymnasium.vector import AsyncVectorEnv, AutoresetMode, SyncVectorEnv, VectorEnv, VectorWrapper
from gymnasium.vector.utils import batch_space

from inventory_gym.arrays import Array, Bools
from inventory_gym.core.facts import Facts

_RECENT_WEIGHT = 0.1
"""That of the newest observation in the recent mean."""


class _Summaries:
    """Running statistics of each slot's observations, that of the reset aside."""

    def __init__(self, space: gym.Space[Any], slots: int, facts: Any) -> None:
        if not isinstance(space, gym.spaces.Box) or len(space.shape) != 1:
            raise TypeError(f"env must have flat Box observations, not {space}.")
        self._entries = entries = space.shape[0] - _constant_entries(space, facts)
        cycle = getattr(facts, "cycle", 1)
        self._cycle = cycle = cycle if cycle > 1 else 0
        low, high = np.minimum(space.low[:entries], 0), np.maximum(space.high[:entries], 0)
        lows = space.low, low, np.zeros_like(low), low, np.tile(low, cycle), [0]
        highs = space.high, high, high - low, high, np.tile(high, cycle), [1]
        self.space = gym.spaces.Box(
            np.concatenate(lows, dtype=space.dtype),
            np.concatenate(highs, dtype=space.dtype),
            dtype=space.dtype.type,
        )
        self._steps = np.zeros((slots, 1))
        self._mean, self._squares, self._recent = np.zeros((3, slots, entries))
        self._by_phase = np.zeros((slots, cycle, entries))
        """The mean in each period of the cycle, with the coming one first."""

    def clear(self, chosen: Bools | slice) -> None:
        for each in self._steps, self._mean, self._squares, self._recent, self._by_phase:
            each[chosen] = 0

    def add(self, observations: Array) -> None:
        observations = observations[:, : self._entries].astype(np.float64)
        self._steps += 1
        change = observations - self._mean
        self._mean += change / self._steps
        self._squares += change * (observations - self._mean)
        self._recent += np.maximum(1 / self._steps, _RECENT_WEIGHT) * (observations - self._recent)
        if self._cycle:
            present = self._by_phase[:, 0]
            present += (observations - present) / np.ceil(self._steps / self._cycle)
            self._by_phase = np.roll(self._by_phase, -1, axis=1)

    def appended_to(self, observations: Array) -> Array:
        deviation = np.sqrt(np.maximum(self._squares, 0) / np.maximum(self._steps, 1))
        by_phase = self._by_phase.reshape(len(observations), -1)
        parts = self._mean, deviation, self._recent, by_phase, 1 / np.sqrt(1 + self._steps)
        joined = np.concatenate([observations, *parts], axis=1, dtype=self.space.dtype)
        return np.asarray(np.clip(joined, self.space.low, self.space.high))  # against rounding


def _constant_entries(space: gym.Space[Any], facts: Any) -> int:
    """Count the public facts that end an observation, unless a wrapper has changed its shape."""
    if not isinstance(facts, Facts) or facts.appended is None:
        return 0
    return facts.appended.size if space.shape == facts.observation_space.shape else 0


def _facts_of(envs: VectorEnv[Array, Any, Array]) -> Any:
    """Return the first sub-environment's facts, or None for environments that are not ours."""
    inner = envs.unwrapped
    if isinstance(inner, SyncVectorEnv | AsyncVectorEnv):
        return inner.get_attr("facts")[0] if all(inner.call("has_wrapper_attr", "facts")) else None
    return getattr(inner, "facts", None)


class RunningSummaries(gym.Wrapper[Array, Any, Array, Any], gym.utils.RecordConstructorArgs):
    """Append to each observation a summary of the episode's observations so far.

    After t steps these follow the observation: the mean of each entry, its standard deviation, its
    recent mean (with weight 0.1 on the newest), and 1/√(1 + t). With them a feed-forward policy
    can learn about an instance that it has never met.

    Where demand has a cycle, the means in each of its periods stand before the last entry, with
    the coming period first. Appended public facts never change, so they are not summarised.
    """

    def __init__(self, env: gym.Env[Array, Any]) -> None:
        gym.utils.RecordConstructorArgs.__init__(self)
        if isinstance(env, VectorEnv):
            raise TypeError("env is a vector environment. Wrap it in VectorRunningSummaries.")
        super().__init__(env)
        facts = getattr(env.unwrapped, "facts", None)
        self._summaries = _Summaries(env.observation_space, 1, facts)
        self.observation_space = self._summaries.space

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[Array, dict[str, Any]]:
        observation, info = self.env.reset(seed=seed, options=options)
        self._summaries.clear(slice(None))
        return self._summaries.appended_to(observation[None])[0], info

    def step(self, action: Any) -> tuple[Array, SupportsFloat, bool, bool, dict[str, Any]]:
        observation, reward, terminated, truncated, info = self.env.step(action)
        self._summaries.add(observation[None])
        observation = self._summaries.appended_to(observation[None])[0]
        return observation, reward, terminated, truncated, info


class VectorRunningSummaries(VectorWrapper):
    """``RunningSummaries`` for a vector environment, in any ``autoreset_mode``."""

    def __init__(self, env: VectorEnv[Array, Any, Array]) -> None:
        if not isinstance(env, VectorEnv):
            raise TypeError(
                "env must come from gym.make_vec. Wrap a single one in RunningSummaries."
            )
        super().__init__(env)
        self._summaries = _Summaries(env.single_observation_space, env.num_envs, _facts_of(env))
        self.single_observation_space = self._summaries.space
        self.observation_space = batch_space(self._summaries.space, env.num_envs)
        self._mode = AutoresetMode(env.metadata.get("autoreset_mode", AutoresetMode.NEXT_STEP))
        self._ended = np.zeros(env.num_envs, dtype=np.bool_)

    def reset(
        self, *, seed: Any = None, options: dict[str, Any] | None = None
    ) -> tuple[Array, dict[str, Any]]:
        chosen = np.asarray((options or {}).get("reset_mask", np.ones(self.num_envs)), np.bool_)
        observations, info = self.env.reset(seed=seed, options=options)
        self._summaries.clear(chosen)
        self._ended &= ~chosen
        return self._summaries.appended_to(observations), info

    def step(self, actions: Any) -> tuple[Array, Any, Any, Any, dict[str, Any]]:
        observations, rewards, terminated, truncated, info = self.env.step(actions)
        summaries, ended = self._summaries, terminated | truncated
        if self._mode is AutoresetMode.SAME_STEP and ended.any():
            reached = observations.copy()
            reached[ended] = np.stack(info["final_obs"][ended])
            summaries.add(reached)
            for slot, last in zip(
                np.flatnonzero(ended), summaries.appended_to(reached)[ended], strict=True
            ):
                info["final_obs"][slot] = last
            summaries.clear(ended)
        else:
            summaries.add(observations)
        if self._mode is AutoresetMode.NEXT_STEP:
            summaries.clear(self._ended)  # for these, the step was a reset
            self._ended = ended
        return summaries.appended_to(observations), rewards, terminated, truncated, info
