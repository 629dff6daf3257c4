"""The tuned rules against published costs, a full grid and simulation."""

import itertools

import gymnasium as gym
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from inventory_gym import solve
from inventory_gym.agents import make_agent
from inventory_gym.agents.lead_time import best_base_stock
from inventory_gym.agents.lead_time.best_base_stock import exact_cost
from inventory_gym.benchmarks import compare

ENV = "LostSalesLeadTime-v0"
NAMES = ["best-base-stock", "best-capped-base-stock"]

# Zipkin (2008), for lead times 1 to 4.
PUBLISHED = {
    ("poisson(5)", 4): [4.16, 4.64, 4.98, 5.20],
    ("poisson(5)", 9): [5.55, 6.32, 6.86, 7.27],
    ("poisson(5)", 19): [6.73, 7.84, 8.60, 9.23],
    ("geometric(5)", 4): [10.04, 10.70, 11.13, 11.44],
    ("geometric(5)", 9): [14.73, 15.99, 16.87, 17.54],
}


@pytest.mark.parametrize(("demand", "lost_sale_cost"), PUBLISHED)
def test_base_stock_costs_match_zipkins_table(demand, lost_sale_cost):
    for lead_time, published in enumerate(PUBLISHED[demand, lost_sale_cost], start=1):
        env = gym.make(ENV, demand=demand, lost_sale_cost=lost_sale_cost, lead_time=lead_time)
        assert make_agent("best-base-stock", env).cost == pytest.approx(published, abs=0.01)


@given(
    samples=st.lists(st.integers(0, 5), max_size=6).filter(lambda drawn: len(set(drawn)) > 1),
    lead_time=st.integers(0, 2),
    lost_sale_cost=st.sampled_from([0, 0.3, 1, 4, 19]),
)
def test_no_level_and_cap_on_a_full_grid_are_better(samples, lead_time, lost_sale_cost):
    env = gym.make(ENV, demand=samples, lead_time=lead_time, lost_sale_cost=lost_sale_cost)
    system, (plain, capped) = env.unwrapped.system, (make_agent(name, env) for name in NAMES)
    grid = itertools.product(range(25), [1, 2, 3, 4, 5, 6, 30])
    costs = np.reshape([exact_cost(system, *rule, plain.cost + 1e-3) for rule in grid], (25, -1))
    assert plain.cost == pytest.approx(costs[:, -1].min(), abs=1e-5)
    assert solve(env).cost - 1e-5 <= capped.cost <= costs.min() + 1e-5


@pytest.mark.parametrize("name", NAMES)
@pytest.mark.parametrize("demand", [0, 4])
def test_steady_demand_is_met_at_no_cost(name, demand):
    agent = make_agent(name, gym.make(ENV, demand=demand))
    assert (agent.level, agent.cost) == (3 * demand, pytest.approx(0, abs=1e-9))


@pytest.mark.parametrize("name", NAMES)
@pytest.mark.parametrize("lead_time", [0, 3])
def test_the_agent_pays_what_it_computed(name, lead_time):
    keywords = {"demand": "geometric(3)", "lead_time": lead_time, "horizon": 1100}
    result = compare(
        ENV, [name], replications=300, env_kwargs=keywords, checkpoints=[100], progress=False
    )
    costs = np.diff(result.oracle_cost + result.regret[name])[:, 0] / 1000
    computed = make_agent(name, gym.make(ENV, **keywords)).cost
    assert costs.mean() == pytest.approx(computed, rel=1e-6, abs=4 * stats.sem(costs))


def test_the_search_runs_once_however_many_batches_there_are(monkeypatch):
    rules = []

    def recording(system, level, cap, give_up_above=np.inf):
        rules.append((level, cap))
        return exact_cost(system, level, cap, give_up_above)

    monkeypatch.setattr(best_base_stock, "exact_cost", recording)
    compare(ENV, NAMES, replications=4, batch_size=1, env_kwargs={"horizon": 5}, progress=False)
    assert len(rules) == len(set(rules)) > 0


@pytest.mark.parametrize("name", NAMES)
def test_simulation_finds_nearly_the_exact_rule_and_goes_past_the_oracle(name):
    env = gym.make(ENV, lead_time=3, lost_sale_cost=9)
    exact, simulated = (make_agent(name, env, exact=flag) for flag in (True, False))
    true_cost = exact_cost(env.unwrapped.system, simulated.level, simulated.cap)
    assert true_cost == pytest.approx(exact.cost, rel=0.002)
    assert simulated.cost == pytest.approx(true_cost, rel=0.01)
    assert make_agent(name, gym.make(ENV, lead_time=12, lost_sale_cost=9)).cost > exact.cost
