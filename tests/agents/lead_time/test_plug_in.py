"""The lead-time plug-in learner, with its tables and past them."""

import pickle

import gymnasium as gym
import numpy as np
import pytest
from scipy import stats

from inventory_gym import solve
from inventory_gym.agents import make_agent
from inventory_gym.agents.lead_time import plug_in
from inventory_gym.agents.lead_time.best_base_stock import exact_cost
from inventory_gym.benchmarks import compare, run_suite
from inventory_gym.whole_units.lost_sales_rules import search

ENV = "LostSalesLeadTime-v0"


def gap_in_second_half(horizon, replications=10, **keywords):
    """Return the mean share by which it is dearer than the oracle, plus three standard errors."""
    result = compare(
        ENV,
        ["plug-in"],
        replications=replications,
        env_kwargs=keywords | {"horizon": horizon},
        checkpoints=[horizon // 2],
        progress=False,
    )
    gaps = np.diff(result.regret["plug-in"])[:, 0] / np.diff(result.oracle_cost).mean()
    return gaps.mean() + 3 * stats.sem(gaps)


def play(envs, periods):
    """Return the agent and its orders."""
    (observations, _), agent, orders = envs.reset(seed=0), make_agent("plug-in", envs, 0), []
    for _ in range(periods):
        orders.append(agent.act(observations))
        observations, *_ = envs.step(orders[-1])
    return agent, np.array(orders)


def test_it_is_within_two_percent_over_the_second_half_of_20000_periods():
    assert gap_in_second_half(20_000) < 0.02


@pytest.mark.parametrize(
    "keywords",
    [
        {"lead_time": 0},
        {"demand": "geometric(3)", "lost_sale_cost": 19, "lead_time": 3},
        {"demand": "geometric(40)", "max_order": 10**6, "lead_time": 1},
        {"demand": "poisson(0.1)", "lost_sale_cost": 50, "lead_time": 5},
        {"demand": "0.7*0 + 0.3*20"},
        {"lost_sale_cost": 0.1},
        {"initial_inventory": 2000},
    ],
    ids=str,
)
@pytest.mark.slow
def test_it_needs_no_tuning(keywords):
    assert gap_in_second_half(4000, **keywords) < 0.02


def test_it_learns_steady_demand_exactly():
    _, orders = play(gym.make(ENV, demand=11), 100)
    assert orders[50:].tolist() == [11] * 50


def test_it_makes_no_use_of_what_censoring_hides():
    views = {}, {"censored": False}
    np.testing.assert_array_equal(*(play(gym.make(ENV, **view), 200)[1] for view in views))


def test_its_memory_does_not_grow():
    early, late = (play(gym.make(ENV, horizon=5000), periods)[0] for periods in (500, 5000))
    assert len(pickle.dumps(late)) < 1.1 * len(pickle.dumps(early))


@pytest.mark.parametrize("costs", [(0, 0), (0, 4), (1, 0)])
def test_it_orders_nothing_if_and_only_if_lost_sales_are_free(costs):
    _, orders = play(gym.make(ENV, holding_cost=costs[0], lost_sale_cost=costs[1]), 60)
    assert orders.any() == (costs[1] > 0)


@pytest.mark.parametrize(
    "keywords",
    [
        {},
        {"demand": "geometric(5)", "lost_sale_cost": 19, "lead_time": 3},
        {"demand": "poisson(40)", "max_order": 240},
        {"lost_sale_cost": 0.1},
        {"lead_time": 0},
    ],
    ids=str,
)
def test_tuning_by_simulation_comes_near_the_best_capped_rule(keywords):
    env = gym.make(ENV, **keywords)
    system = env.unwrapped.system
    (level,), (cap,), _ = search([system.demand], system.facts, periods=20_000)
    assert (
        exact_cost(system, int(level), int(cap))
        < 1.01 * make_agent("best-capped-base-stock", env).cost
    )


def test_slots_with_and_without_a_table_do_not_affect_each_other(monkeypatch):
    monkeypatch.setattr(plug_in, "MOST_STATES", 124)  # as many as the true law needs
    agent, together = play(gym.make_vec(ENV, 12), 60)
    assert 0 < agent._has_table.sum() < 12
    for slot in np.argmin(agent._has_table), np.argmax(agent._has_table):
        env = gym.make(ENV)
        (observation, _), alone = env.reset(seed=slot), make_agent("plug-in", env, slot)
        for order in together[:, slot]:
            assert alone.act(observation) == order
            observation, *_ = env.step(order)


def test_where_the_oracle_refuses_it_still_beats_the_best_constant_order():
    envs = gym.make_vec(ENV, 8, lead_time=10, lost_sale_cost=39, horizon=4000, censored=False)
    with pytest.raises(ValueError, match="states"):
        solve(envs)

    def costs(policy):
        observations, _ = envs.reset(seed=0)
        rewards = []
        for _ in range(4000):
            observations, reward, *_ = envs.step(policy(observations))
            rewards.append(reward)
        return -np.mean(rewards[2000:], axis=0)

    # An order of 5 or more, the mean demand, would pile up stock without end.
    savings = costs(lambda _: np.full(8, 4)) - costs(make_agent("plug-in", envs, 0).act)
    assert savings.mean() > 4 * stats.sem(savings)


def test_the_suite_runs():
    results = run_suite("lead-time", quick=True, only="geometric, p = 39, L = 1", progress=False)
    (result,) = results.values()
    assert list(result.regret) == ["plug-in", "best-capped-base-stock", "best-base-stock"]
    assert result.settings["env_kwargs"]["lost_sale_cost"] == 39
