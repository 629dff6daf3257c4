"""The online track: SB3's algorithms under the same rules as the thesis learners."""

import pickle

import gymnasium as gym
import numpy as np
import pytest
import torch
from stable_baselines3.common.vec_env import DummyVecEnv

from inventory_gym import RecordRegret
from inventory_gym.agents import make_agent
from inventory_gym.agents.registry import agents_for
from inventory_gym.agents.rl.models import GeneratorState, LearningSignal, build_model
from inventory_gym.benchmarks import compare
from inventory_gym.benchmarks.seeds import replication_seeds
from inventory_gym.core.streams import keys_from
from inventory_gym.registry import ENVIRONMENTS, system_class

pytestmark = pytest.mark.slow

EAGER = {
    "ppo": {"n_steps": 8, "batch_size": 8, "n_epochs": 1},
    "sac": {"learning_starts": 4, "train_freq": 8, "batch_size": 8, "gradient_steps": 1},
    "dqn": {"learning_starts": 4, "train_freq": 8, "batch_size": 8, "gradient_steps": 1},
}
FITTING = [
    (env_id, name)
    for env_id in ENVIRONMENTS
    for name in agents_for(system_class(env_id).create({}))
    if name in EAGER
]


def test_each_algorithm_fits_the_systems_it_should():
    fitting = {name: {env_id for env_id, each in FITTING if each == name} for name in EAGER}
    assert fitting["ppo"] == set(ENVIRONMENTS)
    assert fitting["sac"] == {"MultiProductLostSales-v0", "RandomCapacity-v0", "Assortment-v0"}
    assert fitting["dqn"] == {"MakeToStockQueue-v0"}


@pytest.mark.parametrize(("env_id", "name"), FITTING)
def test_a_batch_in_the_harness_equals_one_agent_in_a_loop(env_id, name):
    short = {"horizon": 25 if system_class(env_id).periodic else 250}
    settings = {"hyperparameters": EAGER[name]}
    keywords = {"env_kwargs": short, "agent_kwargs": {name: settings}, "progress": False}
    run = compare(env_id, [name], replications=2, batch_size=2, **keywords).runs[name]
    assert not run.privileged

    seeds, env = replication_seeds(0, range(2)), RecordRegret(gym.make(env_id, **short))
    agent = make_agent(name, env, seeds["agent"][1], **settings)
    assert b"core.laws" not in pickle.dumps(agent)
    (observation, _), truncated = env.reset(seed=seeds["environment"][1]), False
    while not truncated:
        action = agent.act(observation)
        assert action in env.action_space
        observation, _, _, truncated, info = env.step(action)
    assert info["regret"] == pytest.approx(run.regret[1, -1], rel=1e-9)
    assert agent.models[0]._n_updates > 0


@pytest.mark.parametrize(
    ("env_id", "name"), [("RandomCapacity-v0", "sac"), ("MakeToStockQueue-v0", "dqn")]
)
def test_stepwise_feeding_gives_the_weights_that_sb3s_own_learn_gives(env_id, name):
    env = gym.make(env_id, normalize=True)
    agent = make_agent(name, env, 0, hyperparameters=EAGER[name] | {"steps": 32})
    observation, _ = env.reset(seed=4)
    for _ in range(33):
        observation, *_ = env.step(agent.act(observation))

    envs, seed = DummyVecEnv([lambda: env]), int(keys_from(0, 1)[0]) >> 32
    envs.seed(4), envs.action_space.seed(seed)
    with GeneratorState(seed).in_use():
        reference = build_model(name, agent.recipe, envs, agent.facts).learn(32)
    ours = agent.models[0].policy.state_dict()
    torch.testing.assert_close(ours, reference.policy.state_dict(), atol=1e-4, rtol=0)


def test_online_ppo_improves_during_its_run():
    keywords = {"env_kwargs": {"horizon": 3000}, "checkpoints": [500, 2500], "progress": False}
    result = compare("MultiProductLostSales-v0", ["ppo"], replications=1, **keywords)
    early, before_late, final = result.regret["ppo"][0]
    assert final - before_late < 0.7 * early


def test_bad_hyperparameters_are_refused_before_the_run():
    for wrong, message in ({"n_envs": 8}, "n_envs must be 1"), (3, "must be a dict"):
        with pytest.raises(ValueError, match=message):
            compare("RandomCapacity-v0", ["ppo"], agent_kwargs={"ppo": {"hyperparameters": wrong}})


def test_at_one_cost_rate_a_short_step_looks_no_better_than_a_long_one():
    env = gym.make("MakeToStockQueue-v0", normalize=True)
    facts, durations = env.unwrapped.facts, np.array([1.0, 9.0, 50.0])
    reached = np.zeros((3, 5))
    facts.view(reached).elapsed[:] = durations
    signal = LearningSignal(DummyVecEnv([lambda: env]), facts, gamma=0.99, scale=1)
    noted = signal.note(-0.3 * durations, facts.scaling.scale_observation(reached))
    assert noted == pytest.approx(-0.3 * durations.mean(), rel=1e-5)
