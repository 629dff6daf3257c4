"""What every built-in agent promises, on every system that it fits."""

import pickle

import gymnasium as gym
import numpy as np
import pytest

from inventory_gym import RecordRegret
from inventory_gym.agents import make_agent
from inventory_gym.agents.registry import agents_for
from inventory_gym.benchmarks import compare
from inventory_gym.benchmarks.seeds import replication_seeds
from inventory_gym.registry import ENVIRONMENTS, system_class

SYSTEMS = {env_id: system_class(env_id).create({}) for env_id in ENVIRONMENTS}
AGENTS = {
    (env_id, name): agent
    for env_id, system in SYSTEMS.items()
    for name, agent in agents_for(system).items()
    if ".rl." not in agent.__module__  # these train, and have tests of their own
}
every_agent = pytest.mark.parametrize(("env_id", "name"), AGENTS)


def short(env_id):
    return {"horizon": 120 if SYSTEMS[env_id].periodic else 3000}


def env_for(env_id, name, **keywords):
    return gym.make(env_id, censored=not AGENTS[env_id, name].needs_uncensored, **keywords)


@every_agent
def test_a_batch_in_the_harness_equals_one_agent_in_a_gymnasium_loop(env_id, name):
    result = compare(env_id, [name], replications=3, env_kwargs=short(env_id), progress=False)
    assert not result.failures
    seeds = replication_seeds(0, range(3))
    for i in 0, 2:
        env = RecordRegret(env_for(env_id, name, **short(env_id)))
        agent = make_agent(name, env, seeds["agent"][i])
        observation, info = env.reset(seed=seeds["environment"][i])
        truncated = False
        while not truncated:
            observation, _, _, truncated, info = env.step(agent.act(observation))
        assert info["regret"] == pytest.approx(result.regret[name][i, -1], rel=1e-9, abs=1e-6)


@every_agent
def test_regret_does_not_depend_on_the_batch(env_id, name):
    whole, parts = (
        compare(
            env_id,
            [name],
            replications=5,
            env_kwargs=short(env_id),
            batch_size=size,
            progress=False,
        ).regret[name]
        for size in (5, 2)
    )
    np.testing.assert_array_equal(whole, parts)


@every_agent
@pytest.mark.parametrize("normalize", [False, True])
def test_actions_lie_in_the_action_space(env_id, name, normalize):
    env = env_for(env_id, name, normalize=normalize)
    (observation, _), agent = env.reset(seed=1), make_agent(name, env, 1)
    for _ in range(100):
        action = agent.act(observation)
        assert action in env.action_space
        observation, *_ = env.step(action)


@every_agent
def test_only_the_privileged_can_reach_a_law(env_id, name):
    agent = make_agent(name, env_for(env_id, name))
    if agent.needs_uncensored or b"core.laws" in pickle.dumps(agent):
        assert agent.privileged
    else:
        assert not hasattr(agent, "_system")


@pytest.mark.parametrize("env_id", ENVIRONMENTS)
def test_the_oracle_has_no_regret_even_from_a_high_start(env_id):
    keywords = short(env_id) | {"initial_inventory": 9}
    result = compare(env_id, ["oracle"], replications=4, env_kwargs=keywords, progress=False)
    assert not result.regret["oracle"].any()
    assert result.runs["oracle"].privileged


def test_unfit_and_misspelt_agents_are_told_apart():
    env = gym.make("RandomCapacity-v0")
    with pytest.raises(ValueError, match=r"'ddm' does not fit RandomCapacity-v0. Choose from: drc"):
        make_agent("ddm", env)
    with pytest.raises(ValueError, match="Did you mean 'drc'"):
        make_agent("drcc", env)
    with pytest.raises(TypeError, match="Did you mean 'step_scale'"):
        make_agent("drc", env, stepscale=2)
