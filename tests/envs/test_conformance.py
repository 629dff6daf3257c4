"""What every registered environment promises."""

import copy
import pickle
import warnings

import gymnasium as gym
import numpy as np
import pytest
from gymnasium.error import ResetNeeded
from gymnasium.utils.env_checker import check_env
from gymnasium.vector import AutoresetMode

import inventory_gym
from inventory_gym.registry import ENVIRONMENTS

pytestmark = pytest.mark.parametrize("env_id", ENVIRONMENTS)
every_view = pytest.mark.parametrize(
    "view", [{}, {"normalize": True}, {"censored": False}, {"censored": False, "normalize": True}]
)


def random_actions(env, steps, seed=0):
    env.action_space.seed(seed)
    return [env.action_space.sample() for _ in range(steps)]


def trajectory(env, actions):
    steps = [env.step(action) for action in actions]
    return np.array([[*observation, reward] for observation, reward, *_ in steps])


def started(env_id, seed=0, **keywords):
    env = gym.make(env_id, **keywords)
    env.reset(seed=seed)
    return env


@every_view
def test_gymnasium_checker_passes(env_id, view):
    with warnings.catch_warnings():
        if not view.get("normalize"):
            warnings.filterwarnings("ignore", ".*(infinity|symmetric and normalized space)")
        check_env(gym.make(env_id, **view).unwrapped)


@every_view
def test_observations_stay_in_their_space_under_extreme_actions(env_id, view):
    env, rng = gym.make(env_id, **view), np.random.default_rng(0)
    observation, _ = env.reset(seed=1)
    assert observation in env.observation_space
    for action in random_actions(env, 300):
        if rng.random() < 0.5:
            extremes = [-1e308, -1.0, 0.0, 1e-300, 0.5, 1e9, 1e308]
            action = rng.choice(extremes, env.action_space.shape)
        observation, reward, terminated, _, info = env.step(action)
        assert observation in env.observation_space
        assert type(reward) is float
        assert np.isfinite(reward)
        assert terminated is False
        assert info == {}


def test_the_seed_decides_the_trajectory(env_id):
    actions = random_actions(gym.make(env_id), 50)
    first, again, other = (trajectory(started(env_id, seed), actions) for seed in (3, 3, 4))
    np.testing.assert_array_equal(first, again)
    assert not np.array_equal(first, other)


def test_each_unseeded_reset_starts_a_new_episode_that_the_seed_decides(env_id):
    env, twin = started(env_id), started(env_id)
    actions = random_actions(env, 50)
    first = trajectory(env, actions)
    env.reset()
    twin.reset()
    second = trajectory(env, actions)
    assert not np.array_equal(first, second)
    np.testing.assert_array_equal(second, trajectory(twin, actions))


@pytest.mark.parametrize("normalize", [False, True])
@pytest.mark.parametrize("mode", [AutoresetMode.NEXT_STEP, AutoresetMode.SAME_STEP])
@pytest.mark.parametrize("limit", [{}, {"max_episode_steps": 3}])
def test_vector_equals_single_bit_for_bit(env_id, mode, normalize, limit):
    keywords = {"horizon": 40, "normalize": normalize, **limit}
    native = gym.make_vec(env_id, 4, autoreset_mode=mode, **keywords)
    singles = gym.make_vec(env_id, 4, "sync", vector_kwargs={"autoreset_mode": mode}, **keywords)
    assert native.metadata["autoreset_mode"] is mode
    np.testing.assert_array_equal(native.reset(seed=7)[0], singles.reset(seed=7)[0])
    episodes = 0
    for actions in random_actions(native, 100):
        (*ours, info), (*theirs, their_info) = native.step(actions), singles.step(actions)
        np.testing.assert_equal(ours, theirs)
        assert ours[0].dtype == theirs[0].dtype
        assert info.keys() == their_info.keys()
        np.testing.assert_equal(
            list(info.get("final_obs", [])), list(their_info.get("final_obs", []))
        )
        episodes += ours[3].sum()
    assert episodes >= 8


def test_without_autoreset_a_finished_slot_stands_still_until_its_reset(env_id):
    envs = gym.make_vec(env_id, 2, horizon=5, autoreset_mode="Disabled")
    start, _ = envs.reset(seed=0)
    for actions in random_actions(envs, 20):
        last, *_ = envs.step(actions)
    observations, rewards, _, truncated, _ = envs.step(actions)
    np.testing.assert_array_equal(observations, last)
    assert truncated.all()
    assert not rewards.any()
    observations, _ = envs.reset(options={"reset_mask": np.array([True, False])})
    np.testing.assert_array_equal(observations, [start[0], last[1]])


@pytest.mark.parametrize("clone", [copy.deepcopy, lambda env: pickle.loads(pickle.dumps(env))])
def test_a_copy_made_in_mid_episode_goes_on_alike_and_apart(env_id, clone):
    for env in gym.make(env_id), gym.make_vec(env_id, 3):
        env.reset(seed=5)
        actions = random_actions(env, 40)
        for action in actions[:20]:
            env.step(action)
        twin = clone(env)
        np.testing.assert_equal(*([each.step(a) for a in actions[20:]] for each in (env, twin)))


@pytest.mark.parametrize("normalize", [False, True])
def test_a_bad_action_raises_and_changes_nothing(env_id, normalize):
    for env in (make(env_id, normalize=normalize) for make in (gym.make, gym.make_vec)):
        env.reset(seed=0)
        twin, action = copy.deepcopy(env), random_actions(env, 1)[0]
        for value in np.nan, np.inf, -np.inf:
            with pytest.raises(ValueError, match="finite"):
                env.step(np.full(env.action_space.shape, value))
        for wrong in np.zeros((7, 9)), "plenty", [[1], [2, 3]]:
            with pytest.raises(ValueError, match="action must"):
                env.step(wrong)
        np.testing.assert_equal(env.step(action), twin.step(action))


def test_steps_outside_an_episode_ask_for_a_reset(env_id):
    for env in gym.make_vec(env_id, 2), gym.make(env_id, horizon=3):
        with pytest.raises(ResetNeeded, match="before the first step"):
            env.step(env.action_space.sample())
    env.reset(seed=0)
    while not env.step(env.action_space.sample())[3]:
        pass
    with pytest.raises(ResetNeeded, match="after the episode ends"):
        env.step(env.action_space.sample())


def test_uncensored_observations_only_append(env_id):
    actions = random_actions(gym.make(env_id), 50)
    plain, full = (trajectory(started(env_id, censored=c), actions) for c in (True, False))
    assert (full.shape[1] > plain.shape[1]) == (env_id != "DualSourcing-v0")  # it hides nothing
    np.testing.assert_array_equal(full[:, : plain.shape[1] - 1], plain[:, :-1])
    np.testing.assert_array_equal(full[:, -1], plain[:, -1])


def test_the_reward_follows_from_the_observations(env_id):
    env = gym.make(env_id)
    before, _ = env.reset(seed=2)
    for action in random_actions(env, 200):
        after, reward, *_ = env.step(action)
        assert env.unwrapped.facts.reward(before, after) == pytest.approx(reward, abs=1e-9)
        before = after


@every_view
def test_the_common_view_follows_from_the_observations(env_id, view):
    env, natural = gym.make(env_id, **view), gym.make(env_id)
    facts, (before, _), (seen, _) = env.unwrapped.facts, env.reset(seed=2), natural.reset(seed=2)
    level, time = 0.6 * facts.default_level(), 0.0
    first = facts.feedback(None, before)
    assert facts.env_id == env_id
    assert not np.any([first.elapsed, first.reward, np.any(first.short), np.any(first.quantity)])
    for _ in range(100):
        action = natural.unwrapped.facts.order_up_to(level, seen)
        seen, reward, *_ = natural.step(action)
        after = env.step(facts.scaling.scale_action(action) if facts.normalize else action)[0]
        step, batch = facts.feedback(before, after), facts.feedback([before] * 2, [after] * 2)
        np.testing.assert_equal([part[1] for part in batch], list(step))
        if not facts.normalize:  # whose observations may be cut off
            assert step.reward == pytest.approx(reward, abs=1e-9)
        assert step.position.shape == step.underage_cost.shape == np.shape(level)
        assert np.min([step.overage_cost, step.underage_cost]) > 0
        before, time = after, time + step.elapsed
    assert time == pytest.approx(env.unwrapped.simulation.clock().item(), rel=1e-4)


def test_observations_are_fresh_arrays(env_id):
    env = started(env_id)
    twin, actions = copy.deepcopy(env), random_actions(env, 5)
    for action in actions:
        observation = env.step(action)[0]
        np.testing.assert_array_equal(observation, twin.step(action)[0])
        observation[:] = -7


def test_normalised_signals_are_of_order_one_near_the_optimum(env_id):
    from inventory_gym.agents import Oracle

    env = gym.make(env_id, normalize=True)
    (observation, _), oracle, seen = env.reset(seed=0), Oracle(env), []
    for _ in range(300):
        observation, reward, *_ = env.step(oracle.act(observation))
        seen.append([np.abs(observation).max(), abs(reward)])
    assert observation.dtype == np.float32
    assert np.all((np.mean(seen, axis=0) > 0.1) & (np.mean(seen, axis=0) < 5))


def test_facts_hold_no_law(env_id):
    facts = gym.make(env_id).unwrapped.facts
    assert isinstance(facts, inventory_gym.Facts)
    assert b"core.laws" not in pickle.dumps(facts)


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"horizn": 5}, "Did you mean 'horizon'"),
        ({"horizon": 0}, "horizon must"),
        ({"horizon": 1e30}, "at most"),
        ({"holding_cost": -1}, "holding_cost must be finite and at least 0"),
        ({"holding_cost": float("nan")}, "holding_cost must be finite"),
        ({"initial_inventory": float("nan")}, "initial_inventory must"),
        ({"normalize": "no"}, "normalize must be True or False"),
    ],
)
def test_bad_keywords_are_named(env_id, keywords, message):
    for make in gym.make, gym.make_vec:
        with pytest.raises((TypeError, ValueError), match=message):
            make(env_id, **keywords)


def test_too_many_slots_are_refused_before_allocation(env_id):
    with pytest.raises(ValueError, match="num_envs can be at most"):
        gym.make_vec(env_id, 10**11)
