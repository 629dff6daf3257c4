import copy
import pickle
import subprocess
import sys
import warnings
from pathlib import Path

import gymnasium as gym
import numpy as np
import pytest
from gymnasium.utils.env_checker import check_env

import inventory_gym
from inventory_gym.agents import make_agent
from inventory_gym.families import built_in_families, load_family

LEAD_TIME, QUEUE = "LostSalesLeadTime-v0", "MakeToStockQueue-v0"
DRAWN_START = {
    "format_version": 1,
    "env": LEAD_TIME,
    "fixed": {"horizon": 3, "demand": "poisson(3)"},
    "drawn": {"initial_inventory": "round(uniform(0, 30))", "holding_cost": "uniform(1, 2)"},
}


@pytest.mark.parametrize("name", built_in_families())
def test_an_episode_is_that_of_the_fixed_instance_with_its_facts_appended(name):
    env, family = gym.make(name, instances="train"), load_family(name)
    assert env.unwrapped.simulation._make.is_quick
    env.action_space.seed(0)
    for seed in 3, 4:
        (system,) = family.systems("train", [seed])
        fixed = gym.make_vec(name, 1, _source=system)
        public = np.hstack([getattr(system.facts, key) for key in family.public])
        observation, expected = env.reset(seed=seed)[0], fixed.reset(seed=seed)[0]
        assert env.unwrapped.system.settings == system.settings
        for _ in range(20):
            assert observation.tolist() == [*expected[0], *public]
            before, action = observation, env.action_space.sample()
            observation, reward, *_ = env.step(action)
            expected, rewards, *_ = fixed.step(np.array([action]))
            assert reward == rewards[0]
            assert env.unwrapped.facts.reward(before, observation) == pytest.approx(reward)


@pytest.mark.parametrize("mode", ["NextStep", "SameStep"])
@pytest.mark.parametrize(
    ("name", "keywords"),
    [
        (QUEUE, {"horizon": 60, "normalize": True}),
        ("MultiProductLostSales-v0", {"horizon": 2, "normalize": True}),
        (LEAD_TIME, {"family": DRAWN_START}),
    ],
)
def test_a_slot_is_the_single_environment_with_its_seed(name, keywords, mode):
    keywords = {"instances": "train", **keywords}
    native = gym.make_vec(name, 3, autoreset_mode=mode, **keywords)
    singles = gym.make_vec(name, 3, "sync", {"autoreset_mode": mode}, **keywords)
    assert np.array_equal(native.reset(seed=5)[0], singles.reset(seed=5)[0])
    native.action_space.seed(0)
    met = set()
    for _ in range(250):
        actions = native.action_space.sample()
        ours, theirs = native.step(actions), singles.step(actions)
        for part in range(4):
            np.testing.assert_allclose(ours[part], theirs[part], rtol=1e-6)
        met |= set(ours[0][:, -1].tolist())
    assert len(met) > 60
    for facts, env in zip(native.unwrapped.slot_facts(), singles.envs, strict=True):
        assert np.array_equal(facts.holding_cost, env.unwrapped.facts.holding_cost)


@pytest.mark.parametrize("name", built_in_families())
def test_both_checkers_pass(name):
    from stable_baselines3.common.env_checker import check_env as check_for_sb3

    env = gym.make(name, instances="train", normalize=True)
    check_env(env.unwrapped, skip_render_check=True)
    check_for_sb3(env)
    with warnings.catch_warnings(action="ignore"):  # natural units are unbounded
        check_env(gym.make(name, instances="train").unwrapped, skip_render_check=True)


def test_one_scaling_serves_every_instance():
    natural, scaled = (gym.make(LEAD_TIME, instances="train", normalize=n) for n in (False, True))
    typical, units = load_family(LEAD_TIME).typical.facts.lost_sale_cost, set()
    assert typical == pytest.approx((3 * 40) ** 0.5, abs=0.002)
    for seed in range(3):
        cost, before = natural.reset(seed=seed)[0][-1], scaled.reset(seed=seed)[0]
        assert before[-1] == pytest.approx(2 * (cost - typical) / (cost + typical))
        for _ in range(4):
            after, reward, *_ = scaled.step(np.ones(1))
            assert scaled.unwrapped.facts.reward(before, after) == pytest.approx(reward)
            before, natural_reward = after, natural.step(40)[1]
        units.add(round(natural_reward / reward, 6))
    assert len(units) == 1


def test_agents_regret_and_frames_follow_the_present_instance():
    env = inventory_gym.RecordRegret(gym.make(LEAD_TIME, instances="test", render_mode="ansi"))
    for seed in range(3):
        observation, _ = env.reset(seed=seed)
        oracle = make_agent("oracle", env)
        for _ in range(20):
            action = oracle.act(observation)
            assert inventory_gym.action_excess(env, observation, action) < 1e-6
            observation, *_, info = env.step(action)
        assert info == pytest.approx({"regret": 0, "decision_regret": 0}, abs=1e-6)
        assert env.render()


@pytest.mark.parametrize("clone", [copy.deepcopy, lambda env: pickle.loads(pickle.dumps(env))])
def test_a_copy_goes_on_alike(clone):
    env = gym.make(LEAD_TIME, instances="train")
    env.reset(seed=0)
    env.step(5)
    twin = clone(env)
    for _ in range(40):
        assert np.array_equal(env.step(5)[0], twin.step(5)[0])
        assert np.array_equal(env.reset()[0], twin.reset()[0])


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"instances": "trian"}, "Did you mean 'train'"),
        ({"instances": "train", "demand": "poisson(3)"}, "demand is drawn anew"),
        ({"family": LEAD_TIME}, "needs instances"),
        ({"instances": "train", "family": QUEUE}, "family is for MakeToStockQueue-v0"),
        ({"instances": "shifted", "family": DRAWN_START}, "instances cannot be 'shifted'"),
    ],
)
def test_bad_keywords_are_named(keywords, message):
    with pytest.raises(ValueError, match=message):
        gym.make(LEAD_TIME, **keywords)


def test_a_vector_of_instances_has_no_one_optimum():
    with pytest.raises(ValueError, match="each sub-environment has its own instance"):
        inventory_gym.solve(gym.make_vec(LEAD_TIME, 2, instances="train"))


@pytest.mark.slow
def test_a_vector_goes_on_in_another_process():
    envs = gym.make_vec("LostSalesLeadTime-v0", 3, instances="train")
    envs.reset(seed=0)
    envs.step([9, 9, 9])
    code = "import pickle, sys; envs = pickle.load(sys.stdin.buffer)\n"
    code += "print([envs.step([9, 9, 9])[1].tolist() for _ in range(8)])"
    command, root = [sys.executable, "-c", code], Path(__file__).parents[2]
    done = subprocess.run(command, input=pickle.dumps(envs), capture_output=True, cwd=root)
    here = [envs.step([9, 9, 9])[1].tolist() for _ in range(8)]
    assert done.stdout.decode().strip() == str(here), done.stderr
