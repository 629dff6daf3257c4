"""The oracle against published costs, a linear programme, closed forms and simulation."""

import itertools
import warnings

import gymnasium as gym
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import optimize, sparse, stats

from inventory_gym import solve
from inventory_gym.agents import Oracle
from inventory_gym.lead_time import iteration
from inventory_gym.lead_time.states import OrderTable, StateIndex

ENV = "LostSalesLeadTime-v0"

# Zipkin (2008), for lead times 1 to 4.
PUBLISHED = {
    ("poisson(5)", 4): [4.04, 4.40, 4.60, 4.73],
    ("poisson(5)", 9): [5.44, 6.09, 6.53, 6.84],
    ("poisson(5)", 19): [6.68, 7.66, 8.36, 8.89],
    ("geometric(5)", 4): [9.82, 10.24, 10.47, 10.61],
    ("geometric(5)", 9): [14.51, 15.50, 16.14, 16.58],
}


def least_cost(samples, lead_time, lost_sale_cost, max_order, highest):
    """Solve for the long-run share of each observation and order. The holding cost is 1."""
    orders = range(max_order + 1)
    everything = itertools.product(range(highest + 1), *[orders] * lead_time)
    number = {state: i for i, state in enumerate(s for s in everything if sum(s) <= highest)}
    pairs = [(state, q) for state in number for q in orders if sum(state) + q <= highest]
    balance, costs = sparse.dok_array((len(number) + 1, len(pairs))), np.zeros(len(pairs))
    for column, (state, order) in enumerate(pairs):
        stock, arriving, *pipeline = *state, order
        balance[number[state], column] = balance[len(number), column] = 1
        for demand in samples:
            left = stock + arriving - demand
            costs[column] += max(left, -lost_sale_cost * left) / len(samples)
            balance[number[max(left, 0), *pipeline], column] -= 1 / len(samples)
    return optimize.linprog(costs, A_eq=balance, b_eq=[0] * len(number) + [1]).fun


@pytest.mark.parametrize(("demand", "lost_sale_cost"), PUBLISHED)
def test_costs_match_zipkins_table(demand, lost_sale_cost):
    costs = [
        solve(gym.make(ENV, demand=demand, lost_sale_cost=lost_sale_cost, lead_time=lead_time)).cost
        for lead_time in (1, 2, 3, 4)
    ]
    assert costs == pytest.approx(PUBLISHED[demand, lost_sale_cost], abs=0.005)


@given(
    samples=st.lists(st.integers(0, 3), min_size=1, max_size=5),
    lead_time=st.integers(0, 3),
    lost_sale_cost=st.sampled_from([0, 0.3, 1, 2.5, 4, 19]),
    max_order=st.sampled_from([4, 3, 2, 1]),
)
def test_the_cost_is_that_of_a_linear_programme_with_room_to_spare(
    samples, lead_time, lost_sale_cost, max_order
):
    keywords = {"lead_time": lead_time, "lost_sale_cost": lost_sale_cost, "max_order": max_order}
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".*Raise max_order")
        cost = solve(gym.make(ENV, demand=samples, **keywords)).cost
    highest = 3 * (lead_time + 1) + (2 if max_order >= 3 else 15)
    assert cost == pytest.approx(least_cost(samples, highest=highest, **keywords), abs=1e-5)


def test_a_tight_max_order_is_made_up_for_by_stock_beyond_the_usual_bound():
    env = gym.make(ENV, demand=[0, 0, 3], lead_time=1, lost_sale_cost=60, max_order=1)
    with pytest.warns(UserWarning, match="max_order=1.*Raise max_order"):
        cost = solve(env).cost
    assert cost == pytest.approx(least_cost([0, 0, 3], 1, 60, 1, highest=40), rel=1e-6)
    assert cost < 0.99 * least_cost([0, 0, 3], 1, 60, 1, highest=6)


def test_without_a_lead_time_it_is_the_newsvendor():
    best, demand = solve(gym.make(ENV, lead_time=0, holding_cost=2)), stats.poisson(5)
    level = demand.ppf(4 / 6)
    assert best.level == pytest.approx(level)
    assert best.cost == pytest.approx(
        demand.expect(lambda d: np.maximum(2 * (level - d), 4 * (d - level)))
    )


def test_steady_demand_costs_nothing():
    best = solve(gym.make(ENV, demand=4, lead_time=3))
    assert (best.level, best.cost) == pytest.approx((16, 0), abs=1e-5)


@pytest.mark.parametrize(("demand", "lead_time"), [("poisson(5)", 2), ("geometric(5)", 4)])
def test_a_long_simulation_agrees_with_the_cost_and_the_level(demand, lead_time):
    slots, warm_up, periods = 500, 100, 900
    envs = gym.make_vec(ENV, slots, demand=demand, lead_time=lead_time, censored=False)
    (observations, _), oracle, totals = envs.reset(seed=0), Oracle(envs), np.zeros((2, slots))
    for period in range(warm_up + periods):
        orders = oracle.act(observations)
        position = envs.facts.view(observations).position + orders
        observations, *_ = envs.step(orders)
        seen = envs.facts.view(observations)
        if period >= warm_up:
            totals += seen.stock + 4 * (seen.demand - seen.sales), position
    best = solve(envs)
    for means, computed in zip(totals / periods, (best.cost, best.level), strict=True):
        assert means.mean() == pytest.approx(computed, abs=4 * stats.sem(means))


@given(lead_time=st.integers(1, 4), highest=st.integers(1, 6), largest=st.integers(0, 4))
def test_states_are_numbered_in_order_without_a_gap(lead_time, highest, largest):
    everything = itertools.product(*[range(largest + 1)] * (lead_time - 1), range(highest + 1))
    listed = np.array([state[::-1] for state in everything if sum(state) <= highest], dtype=float)
    states, positions = StateIndex(lead_time, highest, largest), listed.sum(axis=1)
    assert states.count == len(listed)
    np.testing.assert_array_equal(states.positions(), positions)
    numbers = np.arange(len(listed), dtype=np.int16)
    found = OrderTable.on(states, numbers).act(np.pad(listed, [(0, 0), (1, 0)]), lead_time)
    np.testing.assert_array_equal(found, np.where(positions < highest, numbers, 0))


def test_outside_its_bounds_the_oracle_minds_when_stock_arrives():
    # The bounds are a position of 18 and an order of 7.
    observations = [[500, 0, 0, 0, 0], [0, 0, 30, 0, 0], [0, 0, 12, 0, 0], [5, 0, 7, 0, 0]]
    high_start, huge_order, large_order, inside = Oracle(gym.make(ENV)).act(observations)
    assert high_start == huge_order == 0
    # Of 12 units that come too late for this period, about 7 are left when a new order is due.
    assert large_order == 0 < inside


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"lead_time": 8}, "needs 57,671,680 states, and its limit is 10,000,000"),
        ({"lead_time": 100}, r"needs over 10\^\d+ states"),
        ({"demand": "poisson(400)", "max_order": 2400}, "positions above its limit of 1,000"),
        ({"demand": 900, "lead_time": 0}, "max_order=30 holds the optimal policy back"),
        ({"holding_cost": 0}, "more stock is always better"),
    ],
)
def test_what_cannot_be_solved_is_refused_and_still_runs(keywords, message):
    env = gym.make(ENV, **keywords)
    with pytest.raises(ValueError, match=message):
        solve(env)
    env.reset(seed=0)
    assert env.step(5)[0] in env.observation_space


def test_an_iteration_that_is_cut_short_says_between_what_the_cost_lies(monkeypatch):
    monkeypatch.setattr(iteration, "_MOST_SWEEPS", 8)
    env = gym.make(ENV)
    with pytest.warns(UserWarning, match="did not settle"):
        solve(env)
    low, high = env.unwrapped.system.solution.cost
    assert low < 4.395 < high
