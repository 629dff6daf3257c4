"""Stable-Baselines3 on our environments, with no glue or with the adapter."""

import gymnasium as gym
import numpy as np
import pytest
from gymnasium.vector import AutoresetMode
from stable_baselines3 import PPO
from stable_baselines3.common.env_checker import check_env
from stable_baselines3.common.env_util import make_vec_env
from stable_baselines3.common.evaluation import evaluate_policy
from stable_baselines3.common.logger import Logger, configure
from stable_baselines3.common.monitor import Monitor
from stable_baselines3.common.vec_env import DummyVecEnv, SubprocVecEnv, VecFrameStack, VecNormalize

from inventory_gym import solve
from inventory_gym.agents import Oracle
from inventory_gym.agents.rl import GapCallback, VecEnvAdapter
from inventory_gym.registry import ENVIRONMENTS

pytestmark = pytest.mark.slow

LOST_SALES = "MultiProductLostSales-v0"
every_system = pytest.mark.parametrize("env_id", ENVIRONMENTS)


@every_system
@pytest.mark.parametrize("censored", [True, False])
def test_the_checker_is_silent(env_id, censored):
    check_env(gym.make(env_id, normalize=True, censored=censored))


def test_make_vec_env_works_with_subprocesses():
    keywords = {"seed": 3, "env_kwargs": {"normalize": True, "horizon": 5}}
    here = make_vec_env(f"inventory_gym:{LOST_SALES}", 1, **keywords)
    there = make_vec_env(f"inventory_gym:{LOST_SALES}", 1, vec_env_cls=SubprocVecEnv, **keywords)
    try:
        np.testing.assert_array_equal(here.reset(), there.reset())
        for _ in range(7):
            near, far = (envs.step(np.zeros((1, 5)))[:3] for envs in (here, there))
            np.testing.assert_allclose(np.column_stack(near), np.column_stack(far), rtol=1e-6)
    finally:
        there.close()


def test_evaluate_policy_takes_a_built_in_agent():
    env = Monitor(gym.make(LOST_SALES, horizon=200))
    env.reset(seed=0)
    rewards, _ = evaluate_policy(Oracle(env), env, 10, return_episode_rewards=True)
    expected = 200 * (10 * env.unwrapped.facts.margin.sum() - solve(env).controllable_cost)
    assert np.mean(rewards) == pytest.approx(expected, abs=4 * np.std(rewards) / np.sqrt(10))


@every_system
@pytest.mark.parametrize("mode", AutoresetMode)
def test_the_adapter_equals_sb3s_own_vector_environment(env_id, mode):
    keywords = {"horizon": 30, "normalize": True}
    ours = VecEnvAdapter(gym.make_vec(env_id, 3, autoreset_mode=mode, **keywords))
    theirs = DummyVecEnv([lambda: gym.make(env_id, **keywords)] * 3)
    ours.seed(5), theirs.seed(5), ours.action_space.seed(0)
    np.testing.assert_array_equal(ours.reset(), theirs.reset())
    episodes = 0
    for _ in range(70):
        actions = np.array([ours.action_space.sample() for _ in range(3)])
        (*got, infos), (*expected, their_infos) = ours.step(actions), theirs.step(actions)
        np.testing.assert_equal(got, expected)
        for slot in np.flatnonzero(expected[2]):
            np.testing.assert_equal(infos[slot], their_infos[slot])
            assert infos[slot]["TimeLimit.truncated"] is True
            episodes += 1
    assert episodes >= 6


@pytest.mark.parametrize("kind", ["sync", "async"])
def test_gymnasiums_own_vectors_train_across_instances_as_ours_does(kind):
    def first_gap_and_steps(**mode):
        keywords = {"instances": "train", "normalize": True, "horizon": 3}
        envs = VecEnvAdapter(gym.make_vec(f"inventory_gym:{LOST_SALES}", 2, **keywords, **mode))
        envs.seed(1)
        steps = [envs.reset(), *(envs.step(np.zeros((2, 5)))[0] for _ in range(7))]
        model, callback = PPO("MlpPolicy", envs, n_steps=32, seed=0), GapCallback(episodes=2)
        model.set_logger(Logger(None, []))
        model.learn(0, callback)
        envs.close()
        return callback.curve[0][1], steps

    np.testing.assert_equal(first_gap_and_steps(vectorization_mode=kind), first_gap_and_steps())


def test_the_adapter_refuses_a_single_or_a_foreign_environment():
    with pytest.raises(TypeError, match="environments of inventory-gym"):
        VecEnvAdapter(gym.make_vec("CartPole-v1", 2, vectorization_mode="sync"))
    with pytest.raises(TypeError, match=r"gym\.make_vec"):
        VecEnvAdapter(gym.make(LOST_SALES))


def test_the_callback_logs_the_exact_gap_of_a_new_policy(tmp_path):
    # A new policy's mean action is about 0: ten of each product, against demand from U[0, 20].
    # That leaves 2.5 units over and 2.5 short.
    env = gym.make(LOST_SALES, normalize=True, horizon=50)
    facts = env.unwrapped.facts
    expected = 100 * (2.5 * np.sum(facts.margin + facts.holding_cost) / 223.4052 - 1)
    model = PPO("MlpPolicy", VecNormalize(DummyVecEnv([lambda: env])), n_steps=64, seed=0)
    model.set_logger(configure(str(tmp_path), ["csv"]))
    callback = GapCallback(every=128, episodes=5)
    model.learn(192, callback)
    model.logger.close()

    assert [steps for steps, _ in callback.curve] == [0, 128, 192]
    assert callback.curve[0][1] == pytest.approx(expected, abs=1)
    header, *rows = (line.split(",") for line in (tmp_path / "progress.csv").read_text().split())
    assert float(rows[-1][header.index("oracle/gap_percent")]) == callback.curve[-1][1]


class OwnStack(VecFrameStack):
    """Nothing says what a user's own VecEnvWrapper does."""


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: gym.make("CartPole-v1"), "inventory-gym environment"),
        (lambda: OwnStack(DummyVecEnv([lambda: gym.make(LOST_SALES)]), 2), "under OwnStack"),
    ],
)
def test_the_callback_refuses_what_it_cannot_measure(make, message, tmp_path):
    model = PPO("MlpPolicy", make(), n_steps=64)
    model.set_logger(configure(str(tmp_path), []))
    with pytest.raises((TypeError, ValueError), match=message):
        model.learn(64, GapCallback())
