"""The built-in systems in whole units, against hand-worked traces and each other."""

import inspect
import itertools

import gymnasium as gym
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import inventory_gym
from inventory_gym.whole_units import check

PERISHABLE, SEASONAL = "Perishable-v0", "SeasonalLostSales-v0"
CAPACITY, LEAD_TIME = "RandomCapacityLostSales-v0", "LostSalesLeadTime-v0"


def played(env_id, orders, **keywords):
    env = gym.make(env_id, **keywords)
    env.reset(seed=0)
    steps = [env.step(order) for order in orders]
    return env.unwrapped.facts.view(np.array([step[0] for step in steps])), [s[1] for s in steps]


@pytest.mark.parametrize(
    ("issuing", "stock", "wasted", "rewards"),
    [
        ("fifo", [[0, 0], [0, 4], [2, 3], [3, 0], [0, 0]], [0, 0, 0, 0, 1], [0, 14, 13, 15, 13]),
        ("lifo", [[0, 0], [0, 4], [4, 1], [0, 0], [0, 0]], [0, 0, 0, 3, 0], [0, 14, 13, 3, 0]),
    ],
)
def test_a_perishable_trace(issuing, stock, wasted, rewards):
    costs = {"lost_sale_cost": 9, "waste_cost": 5, "holding_cost": 1}
    seen, earned = played(PERISHABLE, [6, 3, 0, 0, 0], demand=2, issuing=issuing, **costs)
    assert (seen.stock.tolist(), seen.wasted.tolist(), earned) == (stock, wasted, rewards)


@given(st.sampled_from(["fifo", "lifo"]), st.lists(st.integers(0, 9), min_size=12, max_size=12))
@pytest.mark.parametrize(("lifetime", "lead_time"), [(1, 0), (3, 1)])
def test_perishable_stock_equals_a_list_of_dated_units(lifetime, lead_time, issuing, orders):
    keywords = {"lifetime": lifetime, "lead_time": lead_time, "issuing": issuing}
    seen, _ = played(PERISHABLE, orders, censored=False, **keywords)
    shelf = []
    for today, demand in enumerate(seen.demand.astype(int)):
        shelf += [today + lifetime - 1] * (orders[today - lead_time] if today >= lead_time else 0)
        sold = min(demand, len(shelf))
        shelf = shelf[sold:] if issuing == "fifo" else shelf[: len(shelf) - sold]
        assert (seen.sales[today], seen.wasted[today]) == (sold, shelf.count(today))
        shelf = [last_day for last_day in shelf if last_day > today]
        assert seen.stock[today].tolist() == [shelf.count(today + d) for d in range(1, lifetime)]


def test_capacity_shows_only_when_it_binds():
    seen, rewards = played(CAPACITY, [9, 4, 1, 0], demand=3, capacity=4)
    assert seen.produced.tolist() == [4, 4, 1, 0]
    assert seen.order_filled.tolist() == [0, 1, 1, 1]
    assert seen.lost_sale.tolist() == [0, 0, 0, 1]
    assert rewards == [26, 25, 27, 0]
    assert seen.capacity is None


def test_the_seasons_apply_rules_from_period_0():
    seen, _ = played(SEASONAL, [30] * 7, demand=[1, 5, 2], censored=False)
    assert seen.demand.tolist() == [1, 5, 2, 1, 5, 2, 1]
    assert seen.phase.tolist() == [1, 2, 0, 1, 2, 0, 1]


@pytest.mark.parametrize("lead_time", [0, 2])
def test_a_fixed_cost_is_that_of_the_model_by_which_it_is_solved(lead_time):
    keywords = {"demand": "poisson(5)", "lost_sale_cost": 4, "lead_time": lead_time}
    orders = np.array([7, 0, 0.4, 12, -3, 1, 0, 99])
    free, plain = played(LEAD_TIME, orders, **keywords)
    seen, rewards = played(LEAD_TIME, orders, fixed_cost=5, **keywords)
    assert np.subtract(plain, rewards).tolist() == [5, 0, 0, 5, 0, 5, 0, 5]
    np.testing.assert_array_equal(seen.stock, free.stock)
    assert played(SEASONAL, orders, fixed_cost=5, **keywords)[1] == rewards

    env = gym.make(LEAD_TIME, fixed_cost=5, **keywords)
    observations = [env.reset(seed=0)[0], *(env.step(order)[0] for order in orders)]
    assert [env.unwrapped.facts.reward(*two) for two in itertools.pairwise(observations)] == rewards


@pytest.mark.parametrize(
    ("env_id", "keywords"),
    [(PERISHABLE, {"issuing": "lifo"}), (SEASONAL, {"fixed_cost": 3}), (CAPACITY, {})],
)
def test_each_passes_the_conformance_check(env_id, keywords):
    check(gym.make(env_id, **keywords), steps=100)


def days(count, start="2024-01-03"):  # a Wednesday
    index = pd.date_range(start, periods=count)
    return pd.DataFrame({"bread": 10 * index.day_of_week + np.arange(count) // 7 % 2}, index)


def test_a_dated_history_gives_a_distribution_for_each_weekday():
    seen, _ = played(SEASONAL, [0] * 280, demand=days(28), horizon=280, censored=False)
    weeks = seen.demand.reshape(-1, 7)
    assert weeks.min(axis=0).tolist() == [20, 30, 40, 50, 60, 0, 10]
    assert weeks.max(axis=0).tolist() == [21, 31, 41, 51, 61, 1, 11]


def test_a_replay_keeps_the_order_and_the_weekdays_that_occur():
    open_days = days(28)[lambda frame: frame.index.day_of_week < 6]
    seen, _ = played(SEASONAL, [0] * 24, demand=open_days, replay=True, censored=False)
    assert seen.demand.tolist() == open_days.bread.tolist()
    assert seen.phase.max() == 5
    with pytest.raises(ValueError, match="skips one before 2024-01-13"):
        gym.make(SEASONAL, demand=open_days.drop("2024-01-12"), replay=True)


def test_a_history_of_weeks_has_one_phase():
    assert gym.make(SEASONAL, demand=days(70)[::7]).unwrapped.facts.cycle == 1


def test_a_replay_is_measured_against_the_best_fixed_level():
    env = gym.make(PERISHABLE, demand=np.full(50, 4), replay=True, lead_time=0)
    assert (inventory_gym.solve(env).level, inventory_gym.solve(env).cost) == (4, 0)


@pytest.mark.parametrize(
    ("env_id", "keywords", "message"),
    [
        (PERISHABLE, {"issuing": "fefo"}, "issuing cannot be 'fefo'"),
        (PERISHABLE, {"lifetime": 0}, "lifetime must be a whole number, at least 1"),
        (PERISHABLE, {"lifetime": 1, "initial_inventory": 2}, "initial_inventory must be 0"),
        (SEASONAL, {"demand": []}, "demand is an empty list"),
        (SEASONAL, {"demand": ["poisson(3)", "gamma(3, 1)"]}, "demand must take whole numbers"),
        (CAPACITY, {"capacity": 2.5}, "capacity must take whole numbers"),
        (LEAD_TIME, {"fixed_cost": -1}, "fixed_cost must be finite and at least 0"),
    ],
)
def test_bad_keywords_are_named(env_id, keywords, message):
    with pytest.raises(ValueError, match=message):
        gym.make(env_id, **keywords)


def test_the_classes_show_their_keywords():
    for env in gym.make(PERISHABLE), gym.make_vec(PERISHABLE):
        assert inspect.signature(type(env.unwrapped)).parameters["lifetime"].default == 3
