"""The lead-time policy: its estimate against SciPy, and its costs against exact optima."""

import subprocess
import sys
from dataclasses import replace

import gymnasium as gym
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

from inventory_gym.agents import make_agent
from inventory_gym.agents.generalist import Weights
from inventory_gym.agents.generalist.demand_estimate import DemandEstimate
from inventory_gym.benchmarks.cli import main

ENV = "LostSalesLeadTime-v0"

pytestmark = pytest.mark.filterwarnings("error::inventory_gym.agents.generalist.OutsideTraining")


def moments_after(demands, stocks, max_order):
    """``demands`` and ``stocks`` are as (period, slot)."""
    estimate = DemandEstimate(np.full(demands.shape[1], max_order))
    for demand, stock in zip(demands, stocks, strict=True):
        estimate.add(np.minimum(demand, stock).astype(float), demand > stock)
    return estimate.moments()


@pytest.mark.parametrize(
    ("law", "max_order"),
    [
        (stats.poisson(0.6), 9),
        (stats.poisson(7), 20),
        (stats.geom(1 / 41, loc=-1), 500),
        (stats.nbinom(9, 9 / 909), 6000),
    ],
)
def test_the_estimate_recovers_the_moments_that_stock_outs_hid(law, max_order):
    demands = law.rvs((500, 20), random_state=0)
    found = moments_after(demands, np.full(demands.shape, law.ppf(0.7)), max_order)
    assert abs(found.mean.mean() - law.mean()) < 4 * stats.sem(found.mean)
    assert abs(found.variance.mean() - law.var()) < 4 * stats.sem(found.variance)


def test_without_stock_outs_the_estimate_follows_a_shape_that_the_grid_lacks():
    demands = np.tile([[0], [20]], (500, 1))
    found = moments_after(demands, demands, max_order=60)
    assert (found.mean[0], found.variance[0]) == pytest.approx((10, 100), rel=0.01)


@settings(derandomize=True, max_examples=30, deadline=None)
@given(
    st.lists(st.tuples(st.integers(0, 10**6), st.integers(0, 10**6)), min_size=1, max_size=60),
    st.sampled_from([1, 30, 5000]),
)
def test_the_estimate_is_finite_however_wrong_the_guess(periods, max_order):
    demands, stocks = np.array(periods).T[..., None]
    found = moments_after(demands, stocks, max_order)
    assert np.isfinite(found).all()
    assert found.mean > 0


def late_costs(policy, **keywords):
    """Return each replication's mean cost in periods 400 to 800."""
    envs = gym.make_vec(ENV, 16, censored=False, **keywords)
    act = make_agent(policy, envs).act if isinstance(policy, str) else policy(envs)
    (seen, _), costs = envs.reset(seed=0), []
    for _ in range(800):
        seen, reward, *_ = envs.step(act(seen))
        costs.append(keywords["lost_sale_cost"] * seen[:, -1] - reward)
    return np.mean(costs[400:], axis=0)


@pytest.mark.parametrize(
    ("demand", "max_order", "lead_time"),
    [("poisson(0.5)", 3, 10), ("geometric(3)", 40, 4), ("poisson(30)", 90, 1)],
)
def test_once_it_has_learnt_it_is_near_the_optimum(demand, max_order, lead_time):
    keywords = {"demand": demand, "max_order": max_order, "lead_time": lead_time}
    own, best = (late_costs(x, lost_sale_cost=7, **keywords) for x in ("generalist", "oracle"))
    assert (own - best).mean() < 0.01 * best.mean() + 3 * stats.sem(own - best)


@pytest.mark.parametrize("max_order", [2000, 18_000])
def test_at_a_thousand_a_day_it_is_near_the_newsvendor(max_order):
    def newsvendor(envs):
        level = stats.poisson(1000).ppf(7 / 8)
        return lambda seen: envs.unwrapped.facts.order_up_to(level, seen)

    keywords = {"demand": "poisson(1000)", "max_order": max_order, "lead_time": 0}
    own, best = (late_costs(x, lost_sale_cost=7, **keywords) for x in ("generalist", newsvendor))
    assert (own - best).mean() < 0.02 * best.mean() + 3 * stats.sem(own - best)


@pytest.mark.slow
def test_it_plays_without_torch():
    program = (
        "import sys, gymnasium, inventory_gym.agents as agents\n"
        f"env = gymnasium.make('{ENV}', lead_time=7)\n"
        "agents.make_agent('generalist', env).act(env.reset()[0])\n"
        "assert 'torch' not in sys.modules"
    )
    subprocess.run([sys.executable, "-c", program], check=True)


@pytest.mark.slow
def test_one_command_trains_it_and_a_few_updates_cut_the_cost(tmp_path):
    pytest.importorskip("torch")

    flags = ["--algo", "generalist", "--every-lead-time", "--quiet", "--updates", "6"]
    assert main(["train", ENV, *flags, "--out", str(tmp_path)]) == 0
    trained = Weights.load(tmp_path / "LostSalesLeadTime.npz")
    untrained = replace(trained, network=trained.network._replace(last=0 * trained.network.last))

    def cost(weights):
        keywords = {"demand": "poisson(8)", "max_order": 50, "lead_time": 3, "lost_sale_cost": 30}
        return late_costs(lambda e: make_agent("generalist", e, weights=weights).act, **keywords)

    savings = cost(untrained) - cost(trained)
    assert savings.mean() > 4 * stats.sem(savings)
