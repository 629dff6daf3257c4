"""A policy must score in the harness as in a loop over the wrappers that it was trained under."""

from concurrent.futures import ThreadPoolExecutor
from functools import partial

import gymnasium as gym
import numpy as np
import pytest
import torch
from gymnasium import wrappers
from sb3_contrib import RecurrentPPO
from stable_baselines3 import PPO, SAC
from stable_baselines3.common.logger import Logger
from stable_baselines3.common.policies import ActorCriticPolicy
from stable_baselines3.common.vec_env import DummyVecEnv, VecFrameStack, VecNormalize

from inventory_gym import RecordRegret
from inventory_gym.agents.rl import GapCallback
from inventory_gym.benchmarks import compare
from inventory_gym.benchmarks.seeds import replication_seeds

pytestmark = pytest.mark.slow

ENV, HORIZON = "MultiProductLostSales-v0", 20
SEEDS = replication_seeds(0, range(3))["environment"]
play = partial(compare, ENV, replications=3, progress=False, env_kwargs={"horizon": HORIZON})


class Smoothed(gym.Wrapper):
    """Keeps state on the way in, and uses the reward on the way out."""

    def reset(self, **keywords):
        self.last = 0
        return self.env.reset(**keywords)

    def step(self, action):
        self.last = (self.last + action) / 2
        observation, reward, *rest = self.env.step(self.last)
        return observation + reward / 1000, reward, *rest


def rescaled(env):
    return wrappers.RescaleAction(wrappers.RescaleObservation(env, 0.0, high(env)), -1.0, 1.0)


def high(env):
    return np.where(np.isfinite(env.observation_space.high), 1.0, np.inf)


def stacked(env):
    return wrappers.FlattenObservation(wrappers.FrameStackObservation(env, 3))


def trained(env, kind=PPO, policy="MlpPolicy", callback=None):
    small = {"buffer_size": 50} if kind is SAC else {"n_steps": 16, "batch_size": 16, "n_epochs": 1}
    model = kind(policy, env, seed=0, policy_kwargs={"net_arch": [8]}, **small)
    model.set_logger(Logger(None, []))
    model.learn(16, callback)
    if kind is not SAC:  # or every action would be near 0, whatever the observation
        with torch.no_grad():
            model.policy.action_net.weight *= 300
    return model


def measured(**view):
    return RecordRegret(gym.make(ENV, horizon=HORIZON, **view))


def regret_in(envs, model):
    """Play the last replication in a VecEnv, as a user would."""
    envs.seed(SEEDS[2])
    observations, state = envs.reset(), None
    for _ in range(HORIZON):
        actions, state = model.predict(observations, state, deterministic=True)
        observations, _, _, infos = envs.step(actions)
    return pytest.approx(infos[0]["regret"], rel=1e-4)


def unflattened(env):
    return wrappers.FrameStackObservation(env, 3)


def one_hot(env):
    return wrappers.TransformObservation(env, lambda seen: int(seen[0] > 0), gym.spaces.Discrete(2))


def action_column(env):
    space = gym.spaces.Box(0, 50, (5, 1), np.float64)
    return wrappers.TransformAction(env, np.ravel, space)


@pytest.mark.parametrize(
    "wrap",
    [
        wrappers.NormalizeObservation,
        rescaled,
        stacked,
        unflattened,
        one_hot,
        action_column,
        Smoothed,
    ],
)
def test_wrappers_come_along_live_or_as_a_setting(wrap, tmp_path):
    env = wrap(measured())
    model = trained(env)
    model.save(file := tmp_path / "model.zip")
    result = play({"live": model, "saved": file}, agent_kwargs={"saved": {"training_env": env}})
    env.update_running_mean = False
    assert result.regret["live"][2, -1] == regret_in(model.env, model)
    np.testing.assert_array_equal(result.regret["live"], result.regret["saved"])
    if wrap is not Smoothed:  # which leaves no mark on a saved model
        with pytest.raises(ValueError, match="training_env"):
            play([file])


def test_vec_env_wrappers_come_along_in_their_order():
    envs = VecFrameStack(VecNormalize(DummyVecEnv([partial(measured, normalize=True)])), 3)
    model = trained(envs)
    result = play({"mine": model})
    envs.venv.training = False
    assert result.regret["mine"][2, -1] == regret_in(envs, model)


def test_a_class_takes_its_wrappers_from_a_file(tmp_path):
    (file := tmp_path / "mine.py").write_text(f"""
import gymnasium as gym, numpy as np
def make():
    return gym.wrappers.TransformAction(gym.make("{ENV}"), lambda action: 5 * action, None)
class Two:
    def __init__(self, facts, seed): pass
    def act(self, observation): return np.full(5, 2.0)
""")
    settings = {"Two": {"training_env": f"{file}:make"}}
    result = play([f"{file}:Two", "base-stock"], agent_kwargs=settings)
    np.testing.assert_array_equal(result.regret["Two"], result.regret["base-stock"])


def test_scaling_only_the_rewards_loses_nothing(tmp_path):
    model = trained(VecNormalize(DummyVecEnv([measured]), norm_obs=False), PPO)
    model.save(file := tmp_path / "model.zip")
    live = play({"model": model})
    with pytest.warns(UserWarning, match="scaled only its rewards"):
        np.testing.assert_array_equal(play({"model": file}).regret["model"], live.regret["model"])


@pytest.mark.parametrize(("kind", "normalize"), [(PPO, True), (SAC, True), (SAC, False)])
def test_lost_statistics_are_noticed(kind, normalize, tmp_path):
    model = trained(VecNormalize(DummyVecEnv([partial(measured, normalize=normalize)])), kind)
    model.save(file := tmp_path / "model.zip")
    for agent in file, kind.load(file):
        with pytest.raises(ValueError, match=r"trained under VecNormalize.*vec_normalize"):
            play([agent])
    with pytest.warns(UserWarning, match="A bare policy does not say"):
        play([model.policy])


def test_wrappers_that_cannot_serve_are_refused():
    model = trained(measured())
    with pytest.raises(ValueError, match="has seen no observation"):
        play(
            [model],
            agent_kwargs={"PPO": {"training_env": wrappers.NormalizeObservation(measured())}},
        )
    with pytest.warns(UserWarning, match="one step of the environment for each action"):
        play(
            [model],
            agent_kwargs={"PPO": {"training_env": wrappers.MaxAndSkipObservation(measured())}},
        )


def test_the_gap_callback_follows_wrappers():
    """A wrapper that undoes another must change nothing, and one alone must change the gap."""

    def first_gap(*factors):
        env = measured(normalize=True)
        for factor in factors:
            env = wrappers.TransformObservation(env, partial(np.multiply, factor), None)
        trained(env, callback=(callback := GapCallback(episodes=3)))
        return callback.curve[0][1]

    assert first_gap() == first_gap(64, 1 / 64) != first_gap(64)


def test_a_policy_that_overrides_predict_gets_one_row_and_a_copy_of_its_own():
    class Counting(ActorCriticPolicy):
        calls = 0

        def predict(self, observation, *rest, **keywords):
            assert observation.size == 30
            self.calls += 1
            return np.full((*observation.shape[:-1], 5), min(self.calls, 10)), None

    model = trained(stacked(measured()), policy=Counting)
    assert play({"mine": model}).regret["mine"][2, -1] == regret_in(model.env, model)


def test_a_recurrent_policy_plays_as_a_batch_and_keeps_its_memory():
    model = trained(measured(normalize=True), RecurrentPPO, "MlpLstmPolicy")
    whole = play({"mine": model}, replications=70).regret["mine"]
    assert whole[2, -1] == regret_in(model.env, model)
    parts = play({"mine": model}, replications=70, batch_size=33).regret["mine"]
    np.testing.assert_array_equal(whole, parts)


def test_built_in_ppo_gives_the_same_result_in_threads():
    settings = {"ppo": {"hyperparameters": {"n_steps": 8, "batch_size": 8, "n_epochs": 1}}}

    def regret(_):
        return play(["ppo"], replications=2, agent_kwargs=settings).regret["ppo"]

    alone = regret(0)
    with ThreadPoolExecutor(2) as threads:
        np.testing.assert_equal(list(threads.map(regret, range(2))), [alone, alone])
