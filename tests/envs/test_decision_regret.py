"""Regret by decision on every environment: its identity, its three doors, and bad input."""

import copy
import pickle

import gymnasium as gym
import numpy as np
import pytest

from inventory_gym import RecordRegret, action_excess
from inventory_gym.agents import Oracle
from inventory_gym.benchmarks import compare
from inventory_gym.benchmarks.seeds import replication_seeds

CAPACITY, QUEUE, LEAD_TIME = "RandomCapacity-v0", "MakeToStockQueue-v0", "LostSalesLeadTime-v0"
LOST_SALES = "MultiProductLostSales-v0"
EVERY_ID = [i for i, spec in gym.registry.items() if "inventory_gym" in str(spec.entry_point)]
EVERY_ID.remove("Assortment-v0")  # it has no decision regret
UNUSUAL = [
    (CAPACITY, {"initial_inventory": 900}),
    (CAPACITY, {"initial_inventory": -100}),
    (CAPACITY, {"initial_inventory": 900, "max_level": 12}),
    (QUEUE, {"initial_inventory": 30, "max_level": 3}),
    (LEAD_TIME, {"initial_inventory": 300}),
    (LEAD_TIME, {"max_order": 4}),
    (LOST_SALES, {"initial_inventory": [0, 45, 0, 0, 0]}),
]
CASES = pytest.mark.parametrize(("env_id", "keywords"), [(i, {}) for i in EVERY_ID] + UNUSUAL)
pytestmark = pytest.mark.filterwarnings("ignore:The optimal (level|policy)")


def short(env_id):
    return {"horizon": 800 if env_id == QUEUE else 60}


def episode(env, act, seed=0):
    """Return the observations, the actions taken in them, and the decision regret after each."""
    steps, truncated = [], False
    observation, info = env.reset(seed=seed)
    assert info["decision_regret"] == 0
    while not truncated:
        before, action = observation, act(observation)
        observation, _, _, truncated, info = env.step(action)
        steps.append((before, action, info["decision_regret"]))
    return [np.array(each) for each in zip(*steps, strict=True)]


@CASES
def test_the_oracles_is_zero_and_nobodys_falls(env_id, keywords):
    settings = keywords | short(env_id)
    result = compare(env_id, ["oracle", "random"], replications=8, env_kwargs=settings)
    assert not result.decision_regret["oracle"].any()
    assert np.all(np.diff(result.decision_regret["random"], prepend=0) >= 0)
    assert result.decision_regret["random"][:, -1].any()


@CASES
def test_the_wrapper_sums_the_public_function(env_id, keywords):
    env = RecordRegret(gym.make(env_id, **keywords, **short(env_id)))
    observations, actions, totals = episode(env, Oracle(env).act)
    assert not totals.any()
    assert action_excess(env, observations, actions).max() < 1e-9
    if env_id != LOST_SALES or not keywords:  # there the oracle's stock is not the agent's
        env.action_space.seed(0)
        observations, actions, totals = episode(env, lambda _: env.action_space.sample())
        assert action_excess(env, observations, actions).cumsum() == pytest.approx(totals)


@pytest.mark.parametrize("env_id", [CAPACITY, QUEUE, LEAD_TIME, LOST_SALES])
def test_the_view_makes_no_difference(env_id):
    env = RecordRegret(gym.make(env_id, normalize=True, censored=False, **short(env_id)))
    env.action_space.seed(0)
    observations, actions, totals = episode(env, lambda _: env.action_space.sample())
    assert action_excess(env, observations, actions).cumsum() == pytest.approx(totals, rel=1e-4)


@pytest.mark.parametrize("env_id", [CAPACITY, QUEUE, LEAD_TIME])
def test_the_oracle_is_optimal_in_the_states_of_a_bad_agent_too(env_id):
    env = RecordRegret(gym.make(env_id, **short(env_id)))
    env.action_space.seed(0)
    observations, _, _ = episode(env, lambda _: env.action_space.sample())
    assert not action_excess(env, observations, [Oracle(env).act(o) for o in observations]).any()


@pytest.mark.parametrize(
    ("env_id", "keywords", "erring"),
    [
        (CAPACITY, {"horizon": 200}, 40),
        (CAPACITY, {"horizon": 200, "demand": "poisson(4)", "capacity": "geometric(7)"}, 40),
        (QUEUE, {"horizon": 6000, "max_level": 14, "arrival_rate": 0.04}, 120),
        (LEAD_TIME, {"horizon": 200}, 25),
        (LEAD_TIME, {"horizon": 120, "lead_time": 3, "max_order": 10}, 60),
    ],
)
def test_its_mean_is_that_of_paired_regret_once_the_states_have_met(env_id, keywords, erring):
    """An agent errs at random, and then follows the oracle until the end terms are equal."""
    runs = 10_000 if env_id == QUEUE else 4000
    agent, oracle = (gym.make_vec(env_id, runs, **keywords) for _ in range(2))
    system, costs, by_decision = agent.unwrapped.system, [], np.zeros(runs)
    agent.action_space.seed(0)
    for envs in agent, oracle:
        observations, _ = envs.reset(seed=0)
        simulation, cost, step = envs.unwrapped.simulation, np.zeros(runs), 0
        while (running := ~simulation.finished()).any():
            actions = system.optimal_actions(observations)
            if envs is agent and (step := step + 1) <= erring:
                actions = envs.action_space.sample()
                by_decision += running * action_excess(envs, observations, actions)
            simulation.step(actions)
            observations, cost = simulation.observations(), cost + running * simulation.costs()
        costs.append(cost)
    difference = costs[0] - costs[1] - by_decision
    error = difference.std() / np.sqrt(runs)
    assert abs(difference.mean()) < 4 * error < 0.08 * by_decision.mean()


def test_for_multi_product_lost_sales_it_is_regret():
    result = compare(LOST_SALES, ["ddm"], replications=3, env_kwargs={"horizon": 40})
    assert result.decision_regret["ddm"] == pytest.approx(result.regret["ddm"])


def test_the_wrapper_measures_what_compare_does():
    result = compare(CAPACITY, ["base-stock"], replications=1, env_kwargs={"horizon": 50})
    env = RecordRegret(gym.make(CAPACITY, horizon=50))
    *_, totals = episode(env, lambda _: [50, 100], replication_seeds(0, range(1))["environment"][0])
    assert totals[-1] == pytest.approx(result.decision_regret["base-stock"][0, -1])


@pytest.mark.parametrize("duplicate", [copy.deepcopy, lambda env: pickle.loads(pickle.dumps(env))])
def test_a_copy_of_the_wrapper_carries_on(duplicate):
    env = RecordRegret(gym.make(LEAD_TIME))
    env.reset(seed=0)
    env.step(20)
    assert duplicate(env).step(9)[4] == env.step(9)[4]


def test_observations_and_actions_broadcast():
    env, observations = gym.make(LEAD_TIME), np.array([[0, 0, 0, 0, 0], [3, 5, 4, 0, 0]])
    table = action_excess(env, observations[:, None], np.arange(31))
    assert table.shape == (2, 31)
    assert action_excess(env, observations, [9, 2]).tolist() == [table[0, 9], table[1, 2]]
    assert isinstance(action_excess(env, observations[1], 2), float)
    assert action_excess(env, observations[:0], 2).shape == (0,)


@pytest.mark.parametrize(
    ("observations", "actions", "message"),
    [
        ([0, 0, 0], 1, "observations must have a last axis of 5"),
        ([-1, 0, 0, 0, 0], 1, "observations must lie in the observation space"),
        ([0.5, 0, 0, 0, 0], 1, "whole numbers"),
        ([0, 0, 0, 0, 0], np.nan, "actions must be finite"),
        ([0, 0, 0, 0, 0], "many", "actions must be numbers"),
        (np.zeros((2, 5)), [1, 2, 3], "do not broadcast"),
    ],
)
def test_bad_input_is_named(observations, actions, message):
    with pytest.raises(ValueError, match=message):
        action_excess(gym.make(LEAD_TIME), observations, actions)


def test_a_replay_has_none_and_says_so():
    env = RecordRegret(
        gym.make(LEAD_TIME, demand=np.tile([3, 5, 4], (10, 1)).reshape(-1, 1), replay=True)
    )
    observation, _ = env.reset(seed=0)
    assert set(env.step(3)[4]) == {"regret"}
    with pytest.raises(ValueError, match="A replay has no decision regret"):
        action_excess(env, observation, 3)
