"""A tie goes to the least stock, in any units of money and on any processor."""

import os
import subprocess
import sys

import gymnasium as gym
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from inventory_gym import solve
from inventory_gym.agents import make_agent
from inventory_gym.core.laws import Recorded
from inventory_gym.core.ties import first_cheapest, power_of_two_from, whole_if_near

LOST_SALES, DISCRETE = "MultiProductLostSales-v0", "MultiProductLostSalesDiscrete-v0"
CAPACITY, QUEUE, LEAD_TIME = "RandomCapacity-v0", "MakeToStockQueue-v0", "LostSalesLeadTime-v0"
# Each rounds the costs differently.
any_money = pytest.mark.parametrize("money", [1, 0.1, 0.7, 1 / 3, 1.1e-5, 12345.678])


def last_targets(agent, env_id, steps, **keywords):
    envs = gym.make_vec(env_id, 20, horizon=10**9, **keywords)
    (observations, _), player = envs.reset(seed=0), make_agent(agent, envs, 0)
    for _ in range(steps):
        observations, *_ = envs.step(actions := player.act(observations))
    return actions.reshape(20, -1)[:, 0]


def test_the_helpers_see_through_rounding_and_no_further():
    assert first_cheapest([np.inf, 0.1 + 0.2, 0.3, 1]) == 1
    assert first_cheapest([0.3 + 1e-9, 0.3]) == 1
    assert whole_if_near([0.1 * 3 * 10, 3.000001, 1e-20]).tolist() == [3, 3.000001, 1e-20]
    assert [power_of_two_from(x) for x in (4 + 1e-14, 4.001, 0.3)] == [4, 8, 0.5]


@any_money
@pytest.mark.parametrize("env_id", [LOST_SALES, DISCRETE, CAPACITY, LEAD_TIME])
@pytest.mark.parametrize("replay", [False, True])
def test_a_newsvendor_takes_the_lower_of_two_best_levels(env_id, replay, money):
    # P(D ≤ 7) is the critical ratio 7/10, so 7 and 8 cost the same.
    shortage, keywords = 7 * money, {"holding_cost": 3 * money, "horizon": 10}
    if env_id == CAPACITY:
        keywords |= {"backlog_cost": shortage, "capacity": 20}
    elif env_id == LEAD_TIME:
        keywords |= {"lost_sale_cost": shortage, "lead_time": 0}
    else:
        keywords |= {"purchase_cost": 2 * money, "lost_sale_cost": 9 * money}
    demand = Recorded(range(1, 11), "one to ten", replay=replay)
    assert solve(gym.make(env_id, demand=demand, **keywords)).level == 7


@any_money
@pytest.mark.parametrize("env_id", [LOST_SALES, DISCRETE])
def test_products_that_tie_take_the_room_in_turn(env_id, money):
    costs = money * np.array([1.3, 7.7, 0.2])
    keywords = {"purchase_cost": costs, "lost_sale_cost": costs + money, "holding_cost": 0.1}
    assert_array_equal(solve(gym.make(env_id, demand=4, capacity=6, **keywords)).level, [4, 2, 0])


@any_money
def test_saa_takes_the_lower_of_two_best_levels(money):
    demand = Recorded(range(1, 11), "one to ten", replay=True)
    costs = {"purchase_cost": 2 * money, "lost_sale_cost": 9 * money, "holding_cost": 3 * money}
    assert_array_equal(
        last_targets("saa", LOST_SALES, 11, demand=demand, censored=False, **costs), 7
    )


@any_money
def test_the_queue_takes_the_lower_of_two_best_levels(money):
    # P(N = 0) = 1 − ρ is the critical ratio 3/10.
    costs = {"holding_cost": 7 * money, "backlog_cost": 3 * money}
    assert solve(gym.make(QUEUE, arrival_rate=0.05, production_time=14, **costs)).level == 0


@any_money
def test_a_unit_that_costs_as_much_to_keep_is_salvaged(money):
    # With a demand of 1, the k-th unit above the level is held for k periods. The fifth ties.
    costs = {"production_cost": 8 * money, "salvage_value": 3 * money, "holding_cost": money}
    best = solve(gym.make(CAPACITY, demand=1, capacity=2, backlog_cost=9 * money, **costs))
    assert (best.level, best.salvage_level) == (1, 5)


@any_money
@pytest.mark.parametrize("lead_time", [1, 2, 3])
def test_orders_that_tie_go_to_the_least(lead_time, money):
    # A unit waits two periods on average for its customer, which costs just what its sale saves.
    costs = {"holding_cost": money, "lost_sale_cost": 2 * money}
    demand = Recorded([0, 0, 1], "one in three")
    best = solve(gym.make(LEAD_TIME, demand=demand, lead_time=lead_time, **costs))
    assert best.level == 0


def test_whole_levels_come_out_whole():
    costs = {"holding_cost": 0.18, "lost_sale_cost": 0.7, "max_order": 300}
    assert solve(gym.make(LEAD_TIME, lead_time=0, demand="poisson(50)", **costs)).level == 56
    costs = {"holding_cost": 0.9, "backlog_cost": 0.1}
    assert solve(gym.make(CAPACITY, demand="uniform(0, 20)", capacity=30, **costs)).level == 2
    costs = {"purchase_cost": [0.7] * 5, "lost_sale_cost": 1.3}
    assert_array_equal(solve(gym.make(LOST_SALES, demand="gamma(13, 4)", **costs)).level, 10)


@pytest.mark.parametrize("agent", ["plug-in", "heuristic-2"])
def test_a_free_backlog_needs_no_stock_on_any_seed(agent):
    assert_array_equal(last_targets(agent, CAPACITY, 100, backlog_cost=0, capacity=30), 0)


@pytest.mark.parametrize(
    ("agent", "env_id", "keywords", "highest"),
    [
        ("plug-in", QUEUE, {"production_time": "exponential(2)"}, 40),
        ("empirical", QUEUE, {"production_time": "exponential(2)"}, 40),
        ("plug-in", CAPACITY, {}, 100),
        ("heuristic-1", CAPACITY, {}, 100),
    ],
)
def test_free_stock_is_held_to_the_limit_on_any_seed(agent, env_id, keywords, highest):
    assert_array_equal(last_targets(agent, env_id, 100, holding_cost=0, **keywords), highest)


def test_plug_in_does_not_magnify_rounding():
    usual = last_targets("plug-in", LOST_SALES, 1000)
    tripled = last_targets("plug-in", LOST_SALES, 1000, demand="uniform(0, 60)", capacity=150)
    assert_allclose(tripled / 3, usual, atol=1e-5)


@pytest.mark.slow
def test_all_of_this_holds_as_an_older_processor_rounds():
    found = np.show_config(mode="dicts")["SIMD Extensions"].get("found", [])
    features = " ".join(name for name in found if name.startswith(("AVX512", "X86_V4")))
    if not features:
        pytest.skip("NumPy has no AVX-512 here to switch off.")
    command = [sys.executable, "-m", "pytest", "-q", __file__, "-k", "not older_processor"]
    environment = os.environ | {"NPY_DISABLE_CPU_FEATURES": features}
    done = subprocess.run(command, env=environment, capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stdout + done.stderr
