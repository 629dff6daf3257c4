"""Tell what a model was trained on from what it remembers, when its environment is gone."""

import warnings
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
from gymnasium import spaces

from inventory_gym.core.facts import Facts
from inventory_gym.core.system import System

GIVE_WRAPPERS = (
    "give the setting training_env: the environment that it was trained in, with its wrappers. For "
    "VecNormalize alone, give the setting vec_normalize."
)


def infer_facts(observations: Any, actions: Any, system: System) -> Facts:
    """Return the system's facts with the keywords that give a model's spaces."""
    views = [
        system.with_appended(appended)
        .with_observations(censored=censored, normalize=normalize)
        .facts
        for appended in dict.fromkeys([None, system.facts.appended])
        for censored in (system.facts.censored, not system.facts.censored)
        for normalize in (False, True)
    ]
    readable = [
        facts
        for facts in views
        if (facts.observation_space.shape, facts.observation_space.dtype)
        == (observations.shape, observations.dtype)
    ]
    if not readable:
        raise ValueError(
            f"The model takes {observations.dtype} observations of shape {observations.shape}, "
            f"but {system.name} gives shape {views[0].observation_space.shape}: float64, or "
            f"float32 with normalize=True. If wrappers changed them, {GIVE_WRAPPERS}"
        )
    # Appended facts may take as many entries as the hidden values would, but have other bounds.
    facts = next((one for one in readable if _same_bounds(observations, one)), readable[0])
    if facts.normalize and not _same_bounds(observations, facts):
        raise ValueError(
            "The model's observations have other bounds than normalize=True gives, as under "
            f"NormalizeObservation or RescaleObservation. To rank it, {GIVE_WRAPPERS}"
        )
    if facts.action_space != actions:
        raise ValueError(
            f"The model's actions are {actions}, but {system.name} takes {facts.action_space}. "
            f"If a wrapper changed them, {GIVE_WRAPPERS}"
        )
    if not _same_bounds(observations, facts):
        if _looks_rescaled(observations):
            raise ValueError(
                "The model's observations are bounded as RescaleObservation leaves them. To rank "
                f"it, {GIVE_WRAPPERS}"
            )
        warnings.warn(
            f"The model's observations have other bounds than those of {system.name}. It was "
            f"trained with other keywords, or under a wrapper. In that case {GIVE_WRAPPERS}",
            stacklevel=2,
        )
    return facts


def refuse_lost_statistics(memory: Mapping[str, Any], on_policy: bool, facts: Facts) -> None:
    """``memory`` holds a model's attributes, among them the last observations of its training."""
    seen, original = memory.get("_last_obs"), memory.get("_last_original_obs")
    if original is None:
        return
    # Ask whether the environment could have shown what the model saw.
    lowest = replace(facts, normalize=False).observation_space.low
    if seen is not None and (seen.dtype != original.dtype or np.any((seen < 0) & (lowest >= 0))):
        raise ValueError(
            "The model was trained under VecNormalize, and has lost the statistics that scaled its "
            "observations. Give them, or their saved file, as the agent's setting vec_normalize."
        )
    if on_policy:  # it keeps an original under VecNormalize only, even if that scales just rewards
        warnings.warn(
            "The model was trained under VecNormalize, and is ranked as if that scaled only its "
            "rewards. To be sure, give its saved file as the agent's setting vec_normalize.",
            stacklevel=2,
        )


def _same_bounds(theirs: spaces.Box, facts: Facts) -> bool:
    """Bounds that follow the horizon, as a queue's do, may well differ."""
    ours, longer = facts.observation_space, replace(facts, horizon=2 * facts.horizon)
    for side in "low", "high":
        bound, given = getattr(ours, side), getattr(theirs, side)
        fixed = bound == getattr(longer.observation_space, side)
        if not np.allclose(given[fixed], bound[fixed]):
            return False
    return True


def _looks_rescaled(space: spaces.Box) -> bool:
    bounds = np.concatenate([space.low, space.high])
    return bool(np.all(np.abs(bounds[np.isfinite(bounds)]) <= 1))
