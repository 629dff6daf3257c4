"""Seeded results are a promise. If one of these changes, the environment needs a new id."""

import json
from pathlib import Path

import gymnasium as gym
import numpy as np
import pytest

from inventory_gym.registry import ENVIRONMENTS

PINNED = json.loads((Path(__file__).parent / "pinned_trajectories.json").read_text())


@pytest.mark.parametrize("env_id", ENVIRONMENTS)
@pytest.mark.parametrize("units", ["natural", "normalized"])
def test_a_seeded_trajectory_is_unchanged(env_id, units):
    env = gym.make(env_id, censored=False, normalize=units == "normalized")
    env.reset(seed=2019)
    for action, observation, reward in PINNED[env_id][units]:
        if action == "reset":
            env.reset()
            continue
        step = env.step(action)
        tolerance = 1e-6 if units == "normalized" else 1e-9
        np.testing.assert_allclose([*step[0], step[1]], [*observation, reward], tolerance, 1e-12)
