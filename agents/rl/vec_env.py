"""The bridge from a Gymnasium vector environment to Stable-Baselines3."""

from typing import Any

import gymnasium as gym
import numpy as np
from gymnasium.vector import AsyncVectorEnv, SyncVectorEnv, VectorEnv
from stable_baselines3.common.vec_env import VecEnv
from stable_baselines3.common.vec_env.base_vec_env import VecEnvIndices, VecEnvStepReturn

from inventory_gym.arrays import Array
from inventory_gym.core.facts import Facts


class VecEnvAdapter(VecEnv):
    """Show an environment from ``gym.make_vec`` as a Stable-Baselines3 ``VecEnv``.

    In any ``autoreset_mode``, a slot is reset in the step that ends its episode, and its ``info``
    holds what SB3 needs to bootstrap there: ``terminal_observation`` and ``TimeLimit.truncated``.
    """

    def __init__(self, envs: VectorEnv[Any, Any, Any]) -> None:
        if not isinstance(envs, VectorEnv):
            raise TypeError(f"envs must come from gym.make_vec, not {envs!r}.")
        self.envs, self.num_envs = envs, envs.num_envs
        if not self.has_attr("facts") or not isinstance(self.get_attr("facts", 0)[0], Facts):
            raise TypeError(f"envs must hold environments of inventory-gym, not {envs!r}.")
        super().__init__(envs.num_envs, envs.single_observation_space, envs.single_action_space)

    def reset(self) -> Array:
        seeds: Any = None if self._seeds[0] is None else self._seeds
        observations, _ = self.envs.reset(seed=seeds)
        self._reset_seeds()
        self._reset_options()
        return np.asarray(observations)

    def step_async(self, actions: Array) -> None:
        self._actions = actions

    def step_wait(self) -> VecEnvStepReturn:
        observations, rewards, terminated, truncated, info = self.envs.step(self._actions)
        ended = terminated | truncated
        infos: list[dict[str, Any]] = [{} for _ in range(self.num_envs)]
        if ended.any():
            last = info.get("final_obs", observations)
            for slot in np.flatnonzero(ended):
                infos[slot]["terminal_observation"] = last[slot].copy()
                infos[slot]["TimeLimit.truncated"] = not terminated[slot]
            if "final_obs" not in info:
                observations, _ = self.envs.reset(options={"reset_mask": ended})
        return observations, rewards.astype(np.float32), ended, infos

    def close(self) -> None:
        self.envs.close()

    def get_attr(self, attr_name: str, indices: VecEnvIndices = None) -> list[Any]:
        """The slots of a native vector environment all share one object."""
        inner = self.envs.unwrapped
        if isinstance(inner, SyncVectorEnv | AsyncVectorEnv):
            each = inner.get_attr("unwrapped")  # an unknown name would end an async one's workers
        else:
            each = (inner,) * self.envs.num_envs
        return [getattr(each[slot], attr_name) for slot in self._get_indices(indices)]

    def set_attr(self, attr_name: str, value: Any, indices: VecEnvIndices = None) -> None:
        raise _not_offered("set_attr")

    def env_method(self, method_name: str, *args: Any, **kwargs: Any) -> list[Any]:
        raise _not_offered("env_method")

    def env_is_wrapped(
        self, wrapper_class: type[gym.Wrapper[Any, Any, Any, Any]], indices: VecEnvIndices = None
    ) -> list[bool]:
        return [False for _ in self._get_indices(indices)]


def _not_offered(method: str) -> TypeError:
    return TypeError(
        f"VecEnvAdapter has no {method}. For that, use Stable-Baselines3's make_vec_env."
    )
