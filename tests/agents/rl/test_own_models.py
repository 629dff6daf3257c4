"""A user's own Stable-Baselines3 model must score in the harness as in a loop around predict."""

from copy import deepcopy

import gymnasium as gym
import numpy as np
import pytest
import torch
from stable_baselines3 import A2C, DQN, PPO, SAC, TD3
from stable_baselines3.common.logger import Logger
from stable_baselines3.common.vec_env import DummyVecEnv, VecNormalize

from inventory_gym import RecordRegret
from inventory_gym.benchmarks import compare
from inventory_gym.benchmarks.seeds import replication_seeds

pytestmark = pytest.mark.slow

LOST_SALES, QUEUE = "MultiProductLostSales-v0", "MakeToStockQueue-v0"
SMALL = {"buffer_size": 100, "policy_kwargs": {"net_arch": [8]}}
UNUSUAL = {"policy_kwargs": {"activation_fn": torch.nn.ELU}}


def play(env_id, agents, **keywords):
    keywords = {"env_kwargs": {"horizon": 40}} | keywords
    return compare(env_id, agents, replications=3, progress=False, **keywords)


def trained(kind, env_id, view=None, statistics=False, **settings):
    envs = DummyVecEnv([lambda: gym.make(env_id, **view or {})])
    if kind is PPO:
        settings = settings | {"n_steps": 16, "batch_size": 16, "n_epochs": 1}
    model = kind(
        "MlpPolicy", VecNormalize(envs) if statistics else envs, seed=0, **deepcopy(settings)
    )
    model.set_logger(Logger(None, []))
    model.learn(16)
    if kind in (PPO, A2C):  # or every action would be near 0, whatever the observation
        with torch.no_grad():
            model.policy.action_net.weight *= 100
    return model


@pytest.mark.parametrize(
    ("kind", "env_id", "view", "statistics", "settings"),
    [
        (PPO, LOST_SALES, {"normalize": True}, False, {}),
        (PPO, LOST_SALES, {}, True, {}),
        (PPO, LOST_SALES, {"normalize": True}, True, UNUSUAL | {"use_sde": True}),
        (PPO, "LostSalesLeadTime-v0", {"normalize": True, "censored": False}, False, {}),
        (PPO, "LostSalesLeadTime-v0", {"normalize": True}, False, UNUSUAL),
        (A2C, "MultiProductLostSalesDiscrete-v0", {}, False, {}),
        (SAC, "RandomCapacity-v0", {}, True, SMALL),
        (TD3, "RandomCapacity-v0", {"normalize": True}, False, SMALL),
        (DQN, QUEUE, {}, False, SMALL),
    ],
)
def test_live_and_saved_models_play_as_their_predict_does(
    kind, env_id, view, statistics, settings, tmp_path
):
    model = trained(kind, env_id, view, statistics, **settings)
    wrapper, saved = model.get_vec_normalize_env(), {}
    model.save(tmp_path / "model.zip")
    if statistics:
        saved["vec_normalize"] = str(tmp_path / "statistics.pkl")
        wrapper.save(saved["vec_normalize"])
    agents = {"live": model, "saved": tmp_path / "model.zip"}
    result = play(env_id, agents, agent_kwargs={"saved": saved})

    env = RecordRegret(gym.make(env_id, horizon=40, **view))
    observation, _ = env.reset(seed=replication_seeds(0, range(3))["environment"][2])
    truncated = False
    while not truncated:
        shown = wrapper.normalize_obs(observation) if statistics else observation
        observation, _, _, truncated, info = env.step(model.predict(shown, deterministic=True)[0])
    assert result.regret["live"][2, -1] == pytest.approx(info["regret"], rel=1e-4)
    assert result.runs["live"].privileged
    np.testing.assert_array_equal(result.regret["live"], result.regret["saved"])
    one_by_one = play(env_id, {"live": model}, batch_size=1)
    np.testing.assert_array_equal(result.regret["live"], one_by_one.regret["live"])
    assert result.settings["agents"]["live"] == result.settings["agents"]["saved"]


@pytest.mark.parametrize("settings", [{}, UNUSUAL])
def test_the_fingerprint_follows_the_weights_and_the_statistics(settings):
    model = trained(PPO, LOST_SALES, statistics=True, **settings)

    def fingerprint():
        return play(LOST_SALES, [model]).settings["agents"]["PPO"]["code"]

    first = fingerprint()
    with torch.no_grad():
        model.policy.action_net.bias += 1e-3
    second = fingerprint()
    model.get_vec_normalize_env().obs_rms.mean += 1
    assert len({first, second, fingerprint()}) == 3


def test_a_model_that_does_not_fit_is_refused_with_the_reason(tmp_path):
    model = trained(PPO, LOST_SALES, statistics=True)
    with pytest.raises(
        ValueError, match=r"shape \(10,\), but RandomCapacity-v0 gives shape \(4,\)"
    ):
        play("RandomCapacity-v0", [model])
    with pytest.raises(ValueError, match=r"actions are Box\(0.0, 50.0.*takes Box\(0.0, 30.0"):
        play(LOST_SALES, [model], env_kwargs={"capacity": 30})
    other = VecNormalize(DummyVecEnv([lambda: gym.make(QUEUE)]))
    with pytest.raises(ValueError, match="statistics that it was trained with"):
        play(LOST_SALES, [model], agent_kwargs={"PPO": {"vec_normalize": other}})

    model.save(tmp_path / "model.zip")
    with pytest.raises(ValueError, match="trained under VecNormalize"):
        play(LOST_SALES, [tmp_path / "model.zip"])
    with pytest.raises(ValueError, match="Name the model's file"):
        play(LOST_SALES, [tmp_path])
    (tmp_path / "model.zip").write_text("not a model")
    with pytest.raises(ValueError, match="not a model that Stable-Baselines3 saved"):
        play(LOST_SALES, [tmp_path / "model.zip"])
    with pytest.raises(ValueError, match="no trained policy at"):
        play(LOST_SALES, [tmp_path / "absent"])
