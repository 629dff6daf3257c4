"""The door to the truth behind an environment, for those who measure and not for learners."""

import warnings
from typing import Any

from gymnasium.vector import AsyncVectorEnv, SyncVectorEnv, VectorEnv

from inventory_gym.core.reference import Reference
from inventory_gym.core.system import Optimum, System

_SEVERAL = "With instances=, each sub-environment has its own instance. Pass one from gym.make."


def system_of(env: Any) -> System:
    inner = getattr(env, "unwrapped", None)
    if isinstance(inner, SyncVectorEnv | AsyncVectorEnv):
        return _shared_system(inner)
    system = getattr(inner, "system", env)
    if not isinstance(system, System):
        raise TypeError(
            f"env must be an inventory-gym environment, from gym.make or gym.make_vec, not {env!r}."
        )
    if isinstance(inner, VectorEnv) and system.facts.appended is not None:
        raise ValueError(_SEVERAL)
    return system


def _shared_system(envs: SyncVectorEnv | AsyncVectorEnv) -> System:
    first, *others = map(system_of, envs.get_attr("unwrapped"))
    if first.facts.appended is not None:
        raise ValueError(_SEVERAL)
    if any(other.name != first.name or other.settings != first.settings for other in others):
        raise ValueError("env holds different instances. Pass one of them, such as env.envs[0].")
    return first


def announced(reference: Reference) -> Reference:
    """Warn of a reference's caveats, as ``solve`` does."""
    for caveat in reference.caveats:
        warnings.warn(caveat, stacklevel=3)
    return reference


def solve(env: Any) -> Optimum:
    """Return the exact optimum of a single or vector environment, in natural units.

    It warns where the optimum lies above ``max_level``, or where the stated accuracy is not
    reached, and raises ``ValueError`` where there is no finite optimum, or too many states.
    """
    optimum = system_of(env).optimum
    for caveat in optimum.caveats:
        warnings.warn(caveat, stacklevel=2)
    return optimum
