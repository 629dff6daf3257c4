"""What other libraries, editors and their users expect of an environment."""

import inspect

import gymnasium as gym
import numpy as np
import pytest
from gymnasium.vector import AutoresetMode
from gymnasium.wrappers import TimeAwareObservation

import inventory_gym
from inventory_gym.agents import make_agent
from inventory_gym.core import checks
from inventory_gym.registry import ENVIRONMENTS

every_id = pytest.mark.parametrize("env_id", ENVIRONMENTS)
SHOP = "MultiProductLostSales-v0"


@every_id
def test_the_constructors_show_the_systems_keywords_and_defaults(env_id):
    for env in gym.make(env_id).unwrapped, gym.make_vec(env_id, 2):
        shown = checks.keywords_of(type(env))
        assert checks.keywords_of(env.system_class).items() <= shown.items()
        assert "**" not in str(inspect.signature(type(env)))


@every_id
def test_torchrl_finds_the_words_and_the_attribute_that_it_looks_for(env_id):
    for make in gym.make, gym.make_vec:
        with pytest.raises(TypeError, match="unexpected keyword argument 'frameskip'"):
            make(env_id, frameskip=1)
    assert gym.make_vec(env_id, 2).autoreset_mode is AutoresetMode.NEXT_STEP


@pytest.mark.parametrize("make", [gym.make, gym.make_vec])
def test_what_has_no_effect_is_warned_of(make):
    with pytest.warns(UserWarning, match=r"ignores options \['capacity'\]"):
        make(SHOP).reset(options={"capacity": 20})
    with pytest.warns(UserWarning, match="pass horizon=600"):
        make(SHOP, max_episode_steps=600)


def test_time_can_be_observed_as_the_manual_says():
    env = TimeAwareObservation(gym.make(SHOP, horizon=20, max_episode_steps=20))
    env.reset(seed=0)
    assert env.step(np.ones(5))[0][-1] == 1


def test_a_slot_without_a_seed_goes_on_to_its_next_episode():
    envs, first, second = gym.make_vec(SHOP, 2), gym.make(SHOP), gym.make(SHOP)
    envs.reset(seed=[5, 6])
    envs.reset(seed=[1, None])
    first.reset(seed=1)
    second.reset(seed=6)
    second.reset()
    expected = [env.step(np.full(5, 10))[0] for env in (first, second)]
    np.testing.assert_array_equal(envs.step(np.full((2, 5), 10))[0], expected)


def test_solve_takes_a_sync_vector_environment_of_one_instance():
    envs = gym.make_vec(SHOP, 2, vectorization_mode="sync")
    assert inventory_gym.solve(envs).cost == inventory_gym.solve(gym.make(SHOP)).cost
    mixed = gym.vector.SyncVectorEnv([lambda h=h: gym.make(SHOP, holding_cost=h) for h in (1, 2)])
    with pytest.raises(ValueError, match="different instances"):
        inventory_gym.solve(mixed)


def test_a_line_can_start_with_a_backlog():
    env = gym.make("RandomCapacity-v0", demand=3, capacity=5, initial_inventory=-10)
    observation, _ = env.reset(seed=0)
    observation, reward, *_ = env.step(make_agent("drc", env).act(observation))
    assert (observation[0], reward) == (-10 + 5 - 3, -(10 * 3 + 10 * 8))


def test_a_queue_can_start_with_customers_waiting():
    env = gym.make("MakeToStockQueue-v0", production_time=1e-3, initial_inventory=-10)
    observation, _ = env.reset(seed=0)
    observation, reward, *_ = env.step(make_agent("dmts", env).act(observation))
    assert (observation[0], reward) == (-9, pytest.approx(-10 * 10 * 1e-3))


@every_id
def test_the_reward_follows_from_normalised_observations(env_id):
    env = gym.make(env_id, normalize=True)
    before, _ = env.reset(seed=0)
    env.action_space.seed(0)
    for _ in range(10):
        after, reward, *_ = env.step(env.action_space.sample())
        assert env.unwrapped.facts.reward(before, after) == pytest.approx(reward, abs=1e-4)
        before = after


def test_a_reward_from_a_cut_off_observation_is_warned_of():
    env = gym.make("RandomCapacity-v0", initial_inventory=-10_000, normalize=True)
    before, _ = env.reset(seed=0)
    with pytest.warns(UserWarning, match="not exact"):
        env.unwrapped.facts.reward(before, env.step(np.zeros(2))[0])
