"""Seeded results are a promise. If one of these changes, the environment needs a new id."""

import json
from pathlib import Path

import gymnasium as gym
import numpy as np
import pytest

from inventory_gym.registry import ENVIRONMENTS

PINNED = json.loads((Path(__file__).parent / "pinned_trajectories.json").read_text())


def a_few_steps(env, units):
    env.action_space.seed(0)
    steps = []
    for _ in range(8):
        action = env.action_space.sample().tolist()
        observation, reward, *_ = env.step(action)
        steps.append([action, observation.tolist(), reward])
    return f'"{units}": {json.dumps(steps)}'


@pytest.mark.parametrize("env_id", ENVIRONMENTS)
@pytest.mark.parametrize("units", ["natural", "normalized"])
def test_a_seeded_trajectory_is_unchanged(env_id, units):
    env = gym.make(env_id, censored=False, normalize=units == "normalized")
    env.reset(seed=2019)
    if units not in PINNED.get(env_id, {}):
        pytest.fail(f"Add to pinned_trajectories.json, under {env_id}: {a_few_steps(env, units)}")
    for action, observation, reward in PINNED[env_id][units]:
        if action == "reset":
            env.reset()
            continue
        step = env.step(action)
        tolerance = 1e-6 if units == "normalized" else 1e-9
        np.testing.assert_allclose([*step[0], step[1]], [*observation, reward], tolerance, 1e-12)
