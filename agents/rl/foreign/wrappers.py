"""Copy the wrappers of the environment that a policy was trained in. This needs no PyTorch."""

import io
import pickle
import re
import sys
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any, NamedTuple

import cloudpickle
import gymnasium as gym
import numpy as np
from gymnasium.vector import VectorEnv, VectorWrapper

from inventory_gym.arrays import Array
from inventory_gym.core.facts import Facts
from inventory_gym.core.system import System
from inventory_gym.envs.summaries import RunningSummaries, VectorRunningSummaries

from ...base import DoesNotFit
from .runner import PlaceholderEnv, WrapperRunner, act_behind_wrappers

# These leave observations and actions as they are.
_HARMLESS = {
    *("Autoreset", "ClipReward", "DictInfoToList", "HumanRendering", "Monitor", "NormalizeReward"),
    *("OrderEnforcing", "PassiveEnvChecker", "RecordEpisodeStatistics", "RecordRegret"),
    *("RecordVideo", "RenderCollection", "TimeLimit", "TransformReward", "VecCheckNan"),
    *("VecMonitor", "VecVideoRecorder"),
}
_ADVICE = (
    "Wrap an environment from gym.make in the same way. Train on that, as in a DummyVecEnv, or "
    "give it to `compare` as the agent's setting training_env."
)


class EnvironmentNotFound(TypeError):
    """There is no environment of ours to be seen, so nothing is known of its wrappers."""


class FrozenVecNormalize(NamedTuple):
    """Those of a ``VecNormalize``, frozen."""

    mean: Array
    deviation: Array
    limit: float

    @staticmethod
    def of(wrapper: Any) -> "FrozenVecNormalize | None":
        if not wrapper.norm_obs:
            return None
        if isinstance(moments := wrapper.obs_rms, dict):
            raise ValueError("A VecNormalize of Dict observations cannot be copied. Flatten them.")
        deviation = np.sqrt(moments.var + wrapper.epsilon)
        return FrozenVecNormalize(moments.mean.copy(), deviation, wrapper.clip_obs)

    def scaled(self, observations: Array) -> Array:
        scaled = (observations - self.mean) / self.deviation
        return np.asarray(np.clip(scaled, -self.limit, self.limit), dtype=np.float32)


@dataclass(frozen=True)
class Wrappers:
    """What stood between an environment and a policy, from the inside out.

    Attributes:
        facts: Those of the environment inside.
        split: Its keyword ``instances``.
        pickled: Gymnasium's wrappers, as they were, or nothing if none of them matters.
        classes: The classes to which that pickle refers.
        of_vec_env: A number of frames for each ``VecFrameStack``, each ``VecNormalize``, and the
            single form of each ``VectorRunningSummaries``.
    """

    facts: Facts
    split: str | None
    pickled: bytes = b""
    classes: list[type] = field(default_factory=list)
    of_vec_env: tuple[FrozenVecNormalize | int | type[RunningSummaries], ...] = ()

    def __bool__(self) -> bool:
        return bool(self.pickled or self.of_vec_env)

    def __call__(self, inner: PlaceholderEnv) -> gym.Env[Any, Any]:
        env = _Unpickler(self, inner).load() if self.pickled else inner
        for layer in _layers(env):
            if isinstance(layer, gym.wrappers.NormalizeObservation):
                layer.update_running_mean = False
        for step in self.of_vec_env:
            if isinstance(step, int):
                env = gym.wrappers.FrameStackObservation(env, step, padding_type="zero")
                env = gym.wrappers.TransformObservation(env, _side_by_side, _joined(env))
            elif isinstance(step, type):
                env = step(env)
            else:
                env = gym.wrappers.TransformObservation(env, step.scaled, env.observation_space)
        return env

    def facts_for(self, system: System) -> Facts:
        """Return the system's facts with the observations that the wrappers take."""
        was = self.facts
        is_alike = _kind_of(was) == _kind_of(system.facts)
        system = system.with_appended(was.appended if is_alike else None)
        facts = system.with_observations(censored=was.censored, normalize=was.normalize).facts
        takes, given = was.observation_space.shape, facts.observation_space.shape
        if not is_alike or takes != given:
            raise (ValueError if is_alike else DoesNotFit)(
                f"The model was trained on another system, with observations of shape {takes}, "
                f"but {system.name} gives shape {given}."
            )
        if was.action_space != facts.action_space:
            raise ValueError(
                f"The model's actions are {was.action_space}, but {system.name} takes "
                f"{facts.action_space}."
            )
        return facts

    def around(
        self,
        policy: Callable[[Array], Any],
        facts: Sequence[Facts],
        seeds: Sequence[int] | None = None,
    ) -> Callable[[Array], Any]:
        """Put a policy that takes a batch behind a copy of the wrappers for each slot."""
        if not self.pickled and all(
            isinstance(step, FrozenVecNormalize) for step in self.of_vec_env
        ):
            return partial(_after, self.of_vec_env, policy)
        pairs = zip(facts, seeds or range(len(facts)), strict=True)
        return partial(act_behind_wrappers, [WrapperRunner(self, *pair) for pair in pairs], policy)

    def contents(self) -> Any:
        """Return all that decides what the wrappers do, for a fingerprint."""
        return _Unpickler(self, None).load() if self.pickled else None, self.of_vec_env


def _kind_of(facts: Facts) -> tuple[type, str]:
    """The systems in whole units share a class of facts, and may share their spaces too."""
    return type(facts), type(getattr(facts, "model", None)).__name__


def wrappers_of(env: Any) -> Wrappers:
    """Take an environment, a native vector environment or a ``VecEnv``, with its wrappers."""
    of_vec_env: list[FrozenVecNormalize | int | type[RunningSummaries]] = []
    if vec := sys.modules.get("stable_baselines3.common.vec_env"):
        while isinstance(env, vec.VecEnvWrapper):
            if type(env) is vec.VecFrameStack:
                of_vec_env.insert(0, env.stacked_obs.n_stack)
            elif isinstance(env, vec.VecNormalize):
                of_vec_env[:0] = filter(None, [FrozenVecNormalize.of(env)])
            else:
                _require_harmless([type(env).__name__])
            env = env.venv
        if isinstance(env, vec.SubprocVecEnv):
            return Wrappers(*_in_subprocess(env), of_vec_env=tuple(of_vec_env))
        if isinstance(env, vec.VecEnv):
            env = env.envs[0] if isinstance(env, vec.DummyVecEnv) else getattr(env, "envs", env)
    while isinstance(env, VectorWrapper):
        if type(env) is VectorRunningSummaries:
            of_vec_env.insert(0, RunningSummaries)
        else:
            _require_harmless([type(env).__name__])
        env = env.env
    if isinstance(env, gym.vector.AsyncVectorEnv):
        return Wrappers(*_in_subprocess(env), of_vec_env=tuple(of_vec_env))
    if isinstance(env, gym.vector.SyncVectorEnv):
        env = env.envs[0]
    facts = getattr(env.unwrapped, "facts", None) if isinstance(env, gym.Env | VectorEnv) else None
    if not isinstance(facts, Facts):
        raise EnvironmentNotFound(
            f"Cannot find an environment of inventory-gym in {env!r}. {_ADVICE}"
        )
    split = _split_of(env.unwrapped)
    if all(map(_is_harmless, _layers(env))):
        return Wrappers(facts, split, of_vec_env=tuple(of_vec_env))
    written, classes = io.BytesIO(), list[type]()
    try:
        _Pickler(written, env.unwrapped, classes).dump(env)
    except Exception as error:
        raise TypeError(f"Cannot copy the wrappers of {env} ({error}). {_ADVICE}") from None
    return Wrappers(facts, split, written.getvalue(), classes, tuple(of_vec_env))


def require_statistics(wrappers: Wrappers) -> None:
    """Refuse a normalising wrapper that was built anew, and so has lost what it had learnt."""
    for layer in _layers(wrappers.contents()[0]):
        if isinstance(layer, gym.wrappers.NormalizeObservation) and layer.obs_rms.count < 1:
            raise ValueError(
                "The NormalizeObservation in training_env has seen no observation. Set its obs_rms "
                "to the one that training left."
            )


def _after(steps: Any, policy: Callable[[Array], Any], observations: Array) -> Any:
    for step in steps:
        observations = step.scaled(observations)
    return policy(observations)


def _layers(env: Any) -> list[Any]:
    return [env, *_layers(env.env)] if isinstance(env, gym.Wrapper) else []


def _is_harmless(wrapper: Any) -> bool:
    kind = type(wrapper)
    theirs = kind.__module__.startswith(("gymnasium.", "stable_baselines3.", "inventory_gym."))
    return isinstance(wrapper, gym.RewardWrapper) or (theirs and kind.__name__ in _HARMLESS)


def _require_harmless(names: Sequence[str]) -> None:
    for name in names:
        if name not in _HARMLESS:
            raise ValueError(
                f"The model was trained under {name}, which may change observations or actions, "
                f"and which cannot be copied from this kind of vector environment. {_ADVICE}"
            )


def _in_subprocess(envs: Any) -> tuple[Facts, str | None]:
    """Only the names of the wrappers can be seen there, so none that matters is allowed."""
    name = type(envs).__name__
    if envs.closed:
        raise EnvironmentNotFound(f"The {name} is closed, so its wrappers are unknown. {_ADVICE}")
    innermost = envs.get_attr("unwrapped")[0]
    if not isinstance(getattr(innermost, "facts", None), Facts):
        raise EnvironmentNotFound(f"The {name} has no environment of inventory-gym. {_ADVICE}")
    call = envs.call if isinstance(envs, gym.vector.AsyncVectorEnv) else envs.env_method
    names = re.findall(r"<(\w+)(?=<)", call("__str__")[0])
    _require_harmless([name for name in names if name != type(innermost).__name__])
    return innermost.facts, _split_of(innermost)


def _split_of(env: Any) -> str | None:
    return getattr(getattr(env, "simulation", None), "split", None)


def _side_by_side(frames: Array) -> Array:
    return np.concatenate(list(frames), axis=-1)


def _joined(stacked: Any) -> gym.spaces.Box:
    space = stacked.observation_space
    return gym.spaces.Box(_side_by_side(space.low), _side_by_side(space.high), dtype=space.dtype)


class _Pickler(cloudpickle.Pickler):  # type: ignore[misc]
    """Leaves a gap for the environment, and the harmless wrappers out: they hold open files."""

    def __init__(self, file: io.BytesIO, innermost: Any, classes: list[type]) -> None:
        super().__init__(file)
        self._innermost, self._classes = innermost, classes

    def persistent_id(self, value: Any) -> Any:
        if value is self._innermost:
            return "environment"
        if isinstance(value, gym.Wrapper) and _is_harmless(value):
            return [value.env]
        if isinstance(value, type):  # loading a copy of a class would rewrite the original
            if value not in self._classes:
                self._classes.append(value)
            return self._classes.index(value)
        return None


class _Unpickler(pickle.Unpickler):
    def __init__(self, wrappers: Wrappers, inner: PlaceholderEnv | None) -> None:
        super().__init__(io.BytesIO(wrappers.pickled))
        self._classes, self._inner = wrappers.classes, inner

    def persistent_load(self, pid: Any) -> Any:
        if isinstance(pid, list):
            return pid[0]
        return self._inner if pid == "environment" else self._classes[pid]
