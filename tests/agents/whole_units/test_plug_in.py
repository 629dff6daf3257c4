"""The generic plug-in: its estimates, and that it learns."""

import gymnasium as gym
import numpy as np
import pytest
from scipy import stats

from inventory_gym import solve
from inventory_gym.agents import make_agent
from inventory_gym.agents.whole_units.simulated_rule import tune_rule
from inventory_gym.agents.whole_units.tally import Tally
from inventory_gym.benchmarks import compare
from inventory_gym.whole_units.problem import Masses, Problem

FIXED_COST, SEASONAL = "LostSalesLeadTime-v0", "SeasonalLostSales-v0"


def test_the_estimate_recovers_a_distribution_from_censored_draws():
    rng, tally, truth = (
        np.random.default_rng(0),
        Tally(1, 1, is_censored=True),
        [0.1, 0.4, 0.2, 0.3],
    )
    for draw, stock in zip(rng.choice(4, 4000, p=truth), rng.integers(0, 4, 4000), strict=True):
        tally.add(np.zeros(1, int), np.array([min(draw, stock + 1)]), np.array([draw > stock]))
    values, (masses,) = tally.estimate(0)
    assert values[:5].tolist() == [0, 1, 2, 3, 4]
    assert masses.sum() == pytest.approx(1)
    np.testing.assert_allclose(masses[:4], truth, atol=4 * (0.25 / 1000) ** 0.5)
    assert 0 < masses[4:].sum() < 0.01


def test_a_phase_not_yet_seen_takes_after_the_latest():
    tally = Tally(1, 300, is_censored=False)
    for phase in range(200):
        tally.add(np.array([phase]), np.array([2 if phase < 100 else 9]), np.array([False]))
    values, masses = tally.estimate(0)
    assert (masses @ values)[[99, 250]] == pytest.approx([2, 9], abs=0.05)


def regret_by_halves(env_id, horizon, **keywords):
    result = compare(
        env_id,
        ["plug-in"],
        replications=6,
        env_kwargs=keywords | {"horizon": horizon},
        checkpoints=[horizon // 2],
        progress=False,
    )
    half, whole = result.decision_regret["plug-in"].mean(axis=0)
    return half, whole - half


@pytest.mark.parametrize(
    ("env_id", "keywords"),
    [
        ("Perishable-v0", {"issuing": "lifo"}),
        ("SeasonalLostSales-v0", {}),
        ("RandomCapacityLostSales-v0", {}),
        (FIXED_COST, {"fixed_cost": 5, "lost_sale_cost": 14}),
        # The first estimates say that ordering never pays, until a trial shows otherwise.
        (
            FIXED_COST,
            {"fixed_cost": 45, "demand": 20, "lost_sale_cost": 2, "lead_time": 0, "max_order": 48},
        ),
    ],
)
@pytest.mark.slow
def test_regret_slows_down(env_id, keywords):
    first, second = regret_by_halves(env_id, 1000, **keywords)
    assert second < first / 2
    assert second / 500 < 0.02 * solve(gym.make(env_id, **keywords)).cost


def test_draws_of_any_size_are_tallied_to_a_thousandth():
    tally, draws = Tally(2, 1, is_censored=False), np.array([[3, 5], [7, 900], [2, 2_000_000]])
    for least in draws:
        tally.add(np.zeros(2, int), least, np.zeros(2, bool))
    assert tally.estimate(0).values.tolist() == [2, 3, 7]
    values, (masses,) = tally.estimate(1)
    assert masses @ values == pytest.approx(draws[:, 1].mean(), rel=1e-3)


def test_without_a_lead_time_the_tuned_rule_is_each_phases_newsvendor_level():
    env = gym.make(SEASONAL, demand=["poisson(400)", "poisson(900)"], lead_time=0, max_order=2000)
    values = np.arange(1200)
    masses = Masses(values, stats.poisson([[400], [900]]).pmf(values))
    rule = tune_rule(Problem(env.unwrapped.facts, [masses]))
    error = np.sqrt(0.9 * 0.1 / 3000) / stats.norm.pdf(stats.norm.ppf(0.9)) * 30  # of a quantile
    np.testing.assert_allclose(rule.levels, stats.poisson([400, 900]).ppf(0.9), atol=4 * error)


def test_with_steady_demand_the_tuned_rule_orders_the_economic_quantity():
    env = gym.make(SEASONAL, demand=[100], fixed_cost=5000, lost_sale_cost=50, max_order=3000)
    rule = tune_rule(Problem(env.unwrapped.facts, [Masses(np.array([100]), np.ones((1, 1)))]))
    assert rule.least_shortfall == pytest.approx(np.sqrt(2 * 5000 * 100), abs=200)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("env_id", "keywords"),
    [
        (SEASONAL, {"demand": [f"poisson({m})" for m in (300, 390, 600)], "lead_time": 2}),
        ("Perishable-v0", {"demand": "poisson(430)"}),
        ("RandomCapacityLostSales-v0", {"demand": "poisson(430)", "capacity": "poisson(470)"}),
        (FIXED_COST, {"demand": "poisson(430)", "fixed_cost": 500}),
        (SEASONAL, {"demand": ["poisson(10000)"], "max_order": 60_000}),
    ],
)
def test_past_the_solver_it_meets_demand_with_little_stock(env_id, keywords):
    env = gym.make(env_id, **{"max_order": 2600, "censored": False} | keywords)
    (seen, _), agent, played = env.reset(seed=0), make_agent("plug-in", env), []
    for _ in range(300):
        played.append(seen := env.step(agent.act(seen))[0])
    late = env.unwrapped.facts.view(np.array(played[150:]))
    assert late.sales.sum() > 0.9 * late.demand.sum()
    assert late.stock.sum() < late.demand.sum()
