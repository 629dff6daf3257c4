"""A user's own Stable-Baselines3 model, as a frozen policy. Its files are pickles."""

import pickle
import warnings
import zipfile
from collections.abc import Callable, Sequence
from copy import deepcopy
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from stable_baselines3.common.base_class import BaseAlgorithm
from stable_baselines3.common.policies import ActorCriticPolicy
from stable_baselines3.common.save_util import load_from_zip_file
from stable_baselines3.common.vec_env import VecNormalize

from inventory_gym.arrays import Array
from inventory_gym.core.facts import Facts
from inventory_gym.core.system import System, plain

from ..export import network_of
from ..models import GeneratorState, one_thread
from .lost_wrappers import GIVE_WRAPPERS, infer_facts, refuse_lost_statistics
from .predictor import Predictor, copy_of_predictor, is_from_sb3
from .runner import PlaceholderEnv
from .wrappers import EnvironmentNotFound, FrozenVecNormalize, Wrappers, wrappers_of

_ROWS = 64
"""PyTorch rounds differently in batches of different sizes, so it always gets this many rows."""


class SB3Model:
    """A ``FrozenPolicy``: a copy of the policy and of its wrappers, without the training state.

    Args:
        model: A model, its ``policy``, or the path of a saved model.
        vec_normalize: A ``VecNormalize``, or the path of a saved one.
        wrappers: Those that it was trained under. A live model's are found.

    Attributes:
        network: The policy as plain arrays, if it is a plain ``MlpPolicy``.
        wrappers: Those that ``predict`` leaves to its caller; None if they are unknown.
    """

    privileged = True

    def __init__(
        self, model: Any, vec_normalize: Any = None, wrappers: Wrappers | None = None
    ) -> None:
        has_env = False
        if isinstance(model, Path):
            policy, memory = _read_model(model)
        elif isinstance(model, BaseAlgorithm):
            policy, memory = model.policy, vars(model)
            if wrappers is None and model.env is not None:
                try:
                    wrappers, has_env = wrappers_of(model.env), True
                except EnvironmentNotFound:
                    vec_normalize = vec_normalize or model.get_vec_normalize_env()
        else:
            policy, memory = model, {}
        self._steps, seed = memory.get("num_timesteps"), memory.get("seed")
        self.about: dict[str, Any] = {
            "agent": type(policy).__name__,
            "settings": {} if seed is None else {"training_seed": plain(seed)},
            "training": {"steps": plain(self._steps)},
        }
        self.trained_on = None if wrappers is None else wrappers.split
        self._memory = {key: memory.get(key) for key in ("_last_obs", "_last_original_obs")}
        self._on_policy = isinstance(policy, ActorCriticPolicy)
        self._spaces = policy.observation_space, policy.action_space

        # An outermost VecNormalize is applied to the whole batch here, which is much quicker.
        self._statistics, self._knows_statistics = None, vec_normalize is not None
        self._knows_statistics |= has_env and model.get_vec_normalize_env() is not None
        if (
            wrappers
            and wrappers.of_vec_env
            and isinstance(wrappers.of_vec_env[-1], FrozenVecNormalize)
        ):
            self._statistics = wrappers.of_vec_env[-1]
            wrappers = replace(wrappers, of_vec_env=wrappers.of_vec_env[:-1])
        if vec_normalize is not None:
            self._statistics = _statistics_of(vec_normalize, policy.observation_space.shape)
        self.wrappers = wrappers
        self.network = network_of(policy)
        self._policy = None if self.network else _copy_of(policy)
        # Only SB3's own predict is known to treat each row on its own.
        self.takes_batches = self._policy is None or is_from_sb3(self._policy.predict)
        if self.network:  # compiles its kernel now, and not against the time limit
            self.network(np.zeros((1, len(self.network.layers[0].weights))))

    def start(self, systems: Sequence[System], seeds: Sequence[int]) -> Callable[[Array], Any]:
        act: Callable[[Array], Any] = Predictor(self, len(seeds)).act
        if not self.takes_batches:
            act = partial(_row_by_row, [copy_of_predictor(self, None, seed) for seed in seeds])
        facts = [system.facts for system in systems]
        return self.wrappers.around(act, facts, seeds) if self.wrappers else act

    def predict(
        self, observation: Array, state: Any = None, episode_start: Any = None
    ) -> tuple[Any, Any]:
        """Take a batch if ``takes_batches``, and one observation otherwise."""
        if self._statistics is not None:
            observation = self._statistics.scaled(observation)
        if self.network is not None:
            return self.network(observation), None
        assert self._policy is not None
        with one_thread():
            if self.takes_batches:
                return _in_blocks(self._policy, observation, state)
            action, state = self._policy.predict(observation, state, episode_start, True)
        return action, state

    def facts_for(self, system: System) -> Facts:
        if self.wrappers is None:
            facts = infer_facts(*self._spaces, system)
            if not self._knows_statistics:
                self._suspect_lost_wrappers(facts)
            return facts
        facts = self.wrappers.facts_for(system)
        outer = self.wrappers(PlaceholderEnv(facts))
        observations, actions = self._spaces
        if outer.observation_space.shape != observations.shape or outer.action_space != actions:
            raise ValueError(
                f"The model takes observations of shape {observations.shape} and gives {actions}, "
                f"but training_env has {outer.observation_space.shape} and {outer.action_space}."
            )
        if self._statistics is None and not self._knows_statistics and not self.wrappers:
            refuse_lost_statistics(self._memory, self._on_policy, facts)
        return facts

    def user_objects(self) -> list[Any]:
        parts: list[Any] = [self._statistics, self.wrappers.contents() if self.wrappers else None]
        if self._policy is None:
            return [*parts, self.network and self.network.digest()]
        modules = [(type(module), module.extra_repr()) for module in self._policy.modules()]
        return [*parts, modules, dict(self._policy.state_dict())]

    def _suspect_lost_wrappers(self, facts: Facts) -> None:
        refuse_lost_statistics(self._memory, self._on_policy, facts)
        if self._steps is None:
            warnings.warn(
                "A bare policy does not say whether it was trained under VecNormalize or other "
                f"wrappers, and is ranked without any. Pass the model itself, or {GIVE_WRAPPERS}",
                stacklevel=2,
            )


def _row_by_row(predictors: list[Predictor], observations: Any) -> list[Any]:
    if isinstance(observations, dict):
        rows = zip(*observations.values(), strict=True)
        observations = [dict(zip(observations, row, strict=True)) for row in rows]
    return [one.act(row) for one, row in zip(predictors, observations, strict=True)]


def _in_blocks(policy: Any, observations: Any, states: Any) -> tuple[Array, list[Any]]:
    """A recurrent policy's memory is kept for each block. No episode starts after the first."""
    parts = observations if isinstance(observations, dict) else {"": observations}
    slots = len(next(iter(parts.values())))
    actions, later = [], []
    for block, start in enumerate(range(0, slots, _ROWS)):
        rows = np.minimum(np.arange(start, start + _ROWS), slots - 1)
        shown = {key: part[rows] for key, part in parts.items()}
        action, state = policy.predict(
            shown.get("", shown), states and states[block], None, deterministic=True
        )
        actions.append(action)
        later.append(state)
    return np.concatenate(actions)[:slots], later


def _read_model(file: Path) -> tuple[Any, dict[str, Any]]:
    """Rebuild the policy alone, which needs no knowledge of the algorithm."""
    if not zipfile.is_zipfile(file):
        raise ValueError(f"{file} is not a model that Stable-Baselines3 saved.")
    try:
        with file.open("rb") as opened:
            data, parameters, _ = load_from_zip_file(opened, device="cpu")
        stored: Any = data
        kind, keywords = stored["policy_class"], dict(stored["policy_kwargs"])
        if issubclass(kind, ActorCriticPolicy):
            keywords["use_sde"] = stored["use_sde"]
        spaces = stored["observation_space"], stored["action_space"]
        with GeneratorState(0).in_use():
            policy = kind(*spaces, _no_learning, **keywords)
        policy.load_state_dict(parameters["policy"])
    except Exception as error:  # unpickling may raise anything
        raise ValueError(f"Cannot load the model {file}: {error!r}") from None
    return policy, stored


def _statistics_of(given: Any, shape: Any) -> FrozenVecNormalize | None:
    wrapper = given
    if isinstance(given, str | Path):
        content = Path(given).expanduser().read_bytes()
        try:
            wrapper = pickle.loads(content)
        except Exception as error:
            raise ValueError(f"Cannot load vec_normalize from {given}: {error!r}") from None
    if not isinstance(wrapper, VecNormalize):
        raise ValueError(f"vec_normalize must be a VecNormalize or its saved file, not {given!r}.")
    statistics = FrozenVecNormalize.of(wrapper)
    if statistics and statistics.mean.shape != shape:
        raise ValueError(
            f"vec_normalize is for observations of shape {statistics.mean.shape}, and the model "
            f"takes {shape}. Give the statistics that it was trained with."
        )
    return statistics


def _copy_of(policy: Any) -> Any:
    """Copy all but what training leaves behind, which PyTorch refuses to copy."""
    left_behind: dict[int, Any] = {}
    for module in policy.modules():
        for holder in module, getattr(module, "action_dist", None):
            for key, value in getattr(holder, "__dict__", {}).items():
                if key in ("distribution", "optimizer", "weights_dist") or _in_a_graph(value):
                    left_behind[id(value)] = None
    return deepcopy(policy, left_behind).cpu()


def _in_a_graph(value: Any) -> bool:
    return getattr(value, "grad_fn", None) is not None


def _no_learning(progress: float) -> float:
    return 0.0
