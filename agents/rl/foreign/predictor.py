"""Play an object that has Stable-Baselines3's ``predict``. This needs no PyTorch."""

import inspect
import sys
from copy import deepcopy
from typing import Any

import numpy as np

from inventory_gym.arrays import Array


class Predictor:
    """Gives ``act`` to such an object, and keeps its state through one episode."""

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


def copy_of_predictor(model: Any, facts: object, seed: int | list[int]) -> Predictor:
    return Predictor(deepcopy(model), len(seed) if isinstance(seed, list) else 1)


def is_sb3(agent: Any) -> bool:
    """Tell, without importing PyTorch, a model or policy that predicts as SB3's own do."""
    if "stable_baselines3" not in sys.modules or isinstance(agent, type):
        return False
    from stable_baselines3.common.base_class import BaseAlgorithm
    from stable_baselines3.common.policies import BasePolicy

    if isinstance(agent, BaseAlgorithm):  # only its policy is kept, so predict must add nothing
        return is_from_sb3(agent.predict)
    return isinstance(agent, BasePolicy)


def is_from_sb3(method: Any) -> bool:
    return str(method.__module__).startswith(("stable_baselines3.", "sb3_contrib."))
