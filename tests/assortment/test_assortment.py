"""The assortment against a hand-worked trace, the lead-time system, and brute force."""

import csv
import pickle

import gymnasium as gym
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from inventory_gym import solve
from inventory_gym.agents import make_agent
from inventory_gym.benchmarks import compare, load
from inventory_gym.data import DemandHistory

ENV = "Assortment-v0"


def history(values, stockouts=None, days=7):
    values = np.asarray(values, dtype=float)
    dates = np.datetime64("2021-01-04") + np.arange(len(values)) * np.timedelta64(days, "D")
    return DemandHistory(values, tuple(f"p{i}" for i in range(values.shape[1])), dates, stockouts)


def cost_of_level(level, demands, lead_time, stock, due, holding, penalty):
    due, cost = list(due), 0.0
    for demand in demands:
        due.append(max(level - stock - sum(due), 0))
        stock += due.pop(0)
        cost += max(holding * (stock - demand), penalty * (demand - stock))
        stock = max(stock - demand, 0)
    return cost


def replay(demand, agents, **keywords):
    keywords = {"demand": demand, "replay": True} | keywords
    return compare(ENV, agents, env_kwargs=keywords, progress=False)


def test_a_trace_worked_by_hand():
    env = gym.make(
        ENV,
        demand=np.array([[9, 9], [3, 1], [4, 6], [1, 2]]),
        replay=True,
        start=1,
        lead_time=[2, 0],
        holding_cost=[1, 2],
        lost_sale_cost=[5, 3],
        initial_inventory=[1, 0],
        initial_pipeline=[[4, 0], [0, 0]],
    )
    facts, _ = env.unwrapped.facts, env.reset()
    steps = [env.step(orders) for orders in ([7, 2], [0, 3], [1, 0])]
    # The first product has 5, 2 and 7 on the shelf, and the second 2, 4 and 0.
    assert [step[1] for step in steps] == [15 - 2 + 3 - 2, 10 + 12, 5 - 6]
    assert [step[3] for step in steps] == [False, False, True]
    seen = facts.view(steps[1][0])
    np.testing.assert_equal(seen[:4], ([0, 0], [[7, 0], [0, 0]], [2, 4], [1, 1]))
    np.testing.assert_equal(facts.past.sales, [[9, 9]])


@given(st.lists(st.integers(0, 3), min_size=1, max_size=3), st.integers(0, 99))
def test_each_product_behaves_as_the_lead_time_system(lead_times, seed):
    rng = np.random.default_rng(seed)
    demand, orders = 1 + rng.integers(8, size=(2, 12, len(lead_times)))
    shared = {"replay": True, "lost_sale_cost": 7, "max_order": 6}
    envs = [gym.make(ENV, demand=demand, lead_time=lead_times, **shared)] + [
        gym.make("LostSalesLeadTime-v0", demand=own, lead_time=lead_time, **shared)
        for own, lead_time in zip(demand.T, lead_times, strict=True)
    ]
    for env in envs:
        env.reset(seed=0)
    for row in orders:
        together, *alone = (env.step(a)[1] for env, a in zip(envs, [row, *row], strict=True))
        assert together == pytest.approx(sum(alone))


def test_nothing_after_the_start_reaches_a_learner():
    rng = np.random.default_rng(0)
    past, seen = rng.poisson(5, (30, 3)), []
    for future in rng.poisson(5, (8, 3)), rng.poisson(5000, (8, 3)):
        flags = np.vstack([past > 7, future > 6])
        for normalize in False, True:
            demand = history(np.vstack([past, future]), flags)
            for mode in False, True:
                env = gym.make(
                    ENV, demand=demand, replay=mode, start="2021-08-02", normalize=normalize
                )
                facts = env.unwrapped.facts
                assert facts.past.sales.base is facts.past.stockouts.base is None
                spaces = repr(env.observation_space), repr(env.action_space)
                seen.append((pickle.dumps(facts), spaces, env.reset(seed=0)[0].tolist()))
    assert seen[:4] == seen[4:]
    assert (len(facts.past.sales), str(facts.past.dates[-1])) == (30, "2021-07-26")


@given(st.integers(0, 2), st.sampled_from([3, 40, 300]), st.integers(0, 99))
def test_the_reference_of_a_replay_is_each_products_best_level(lead_time, most, seed):
    rng = np.random.default_rng(seed)
    demand, stock = 1 + rng.integers(most, size=(9, 2)), rng.integers(most, size=2)
    due = rng.integers(most, size=(2, lead_time))
    keywords = {"lead_time": lead_time, "initial_inventory": stock, "initial_pipeline": due}
    best = sum(
        min(cost_of_level(y, *terms, 1, 4) for y in range(6 * most))
        for terms in zip(demand.T, [lead_time] * 2, stock, due, strict=True)
    )
    result = replay(demand, ["oracle"], **keywords)
    assert result.oracle_cost[0, -1] == pytest.approx(best)


def test_the_optimum_is_the_sum_of_zipkins():
    env = gym.make(
        ENV, demand=["poisson(5)", "geometric(5)"], lead_time=[1, 2], lost_sale_cost=[4, 9]
    )
    assert solve(env).cost == pytest.approx(4.04 + 15.50, abs=0.01)


def test_past_the_oracle_each_product_has_its_rule():
    keywords = {"demand": ["poisson(5)", "poisson(400)"], "lead_time": [1, 8], "horizon": 50}
    result = compare(ENV, ["smoothing"], env_kwargs=keywords, replications=3, progress=False)
    assert result.reference == "capped base-stock"
    assert 4.04 < result.lower_bound < result.reference_cost
    assert "optimal" not in str(result)


def test_costs_by_product_add_up_are_stored_and_give_the_intervals(tmp_path):
    demand = np.random.default_rng(0).poisson(np.arange(1, 41), (30, 40))
    keywords = {"demand": demand, "replay": True, "start": 10}
    compare(ENV, ["smoothing"], env_kwargs=keywords, out=tmp_path, progress=False)
    result = load(tmp_path)
    with (tmp_path / "costs-by-product.csv").open(newline="") as file:
        rows = list(csv.DictReader(file))
    own, best = np.reshape([float(row["cost"]) for row in rows], (2, 40))
    (summary,) = result.summary()
    assert result.settings["replications"] == 1
    assert summary["regret"] == pytest.approx(result.regret["smoothing"][0, -1])
    assert summary["regret"] == pytest.approx(np.sum(own - best))
    assert summary["regret_ci"] == pytest.approx(
        2.1 * 40**0.5 * np.std(own - best, ddof=1), rel=0.15
    )
    assert "resampling the 40 products" in str(result)
    assert f"column {own.argmax() + 1} " in str(result).partition("costliest")[2].splitlines()[1]


def test_a_frames_rows_and_a_series_are_matched_by_name():
    due = pd.DataFrame([[1, 2], [3, 4]], index=["p1", "p0"])
    stock = pd.Series({"p1": 7, "p0": 8})
    env = gym.make(ENV, demand=history([[1, 2]] * 3), initial_inventory=stock, initial_pipeline=due)
    np.testing.assert_equal(env.reset()[0][:6], [8, 7, 3, 4, 1, 2])


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"start": 3}, "leaves none"),
        ({"start": "2030-01-01"}, "from 2021-01-04 to 2021-01-18"),
        ({"start": "soon"}, "must be a date"),
        ({"lead_time": [1, 2, 3]}, "lead_time"),
        ({"lead_time": 1.5}, "lead_time"),
        ({"initial_pipeline": [[1], [2]]}, r"shape \(2, 2\)"),
        ({"lead_time": [2, 1], "initial_pipeline": [[1, 1], [1, 1]]}, "product 2"),
        ({"demand": history([[1, 2.5]])}, "'p1'"),
        ({"demand": "poisson(5)", "start": 2}, "needs a history"),
    ],
)
def test_bad_keywords_are_named(keywords, message):
    with pytest.raises(ValueError, match=message):
        gym.make(ENV, **{"demand": history([[1, 2]] * 3)} | keywords)


def test_smoothing_on_steady_demand_covers_the_lead_time():
    env = gym.make(ENV, demand=np.full((300, 2), [4, 10]), replay=True, start=299, lead_time=[0, 2])
    np.testing.assert_equal(make_agent("smoothing", env).act(env.reset()[0]), [4, 30])


def test_tracking_learns_a_season_from_the_other_products_and_orders_for_the_arrival():
    weeks = np.arange(2 * 52 + 45)
    means = np.where(weeks % 52 == 44, 30, 5)[:, None] * np.ones(40)
    demand = np.random.default_rng(1).poisson(means)
    demand[:110, 0], flags = 0, np.zeros(demand.shape, dtype=bool)
    flags[:110, 0] = True  # this product was not on sale at either peak
    for start, least, most in (145, 0, 15), (146, 20, 50):
        keywords = {"start": start, "initial_inventory": 5, "initial_pipeline": np.full((40, 2), 5)}
        env = gym.make(ENV, demand=history(demand, flags), replay=True, **keywords)
        orders = make_agent("tracking", env).act(env.reset()[0])
        assert least <= orders.min() <= orders.max() <= most


def test_with_hidden_values_shown_the_learners_are_marked():
    demand = np.random.default_rng(0).poisson(9, (20, 2))
    hidden, shown = (
        replay(demand, ["tracking"], censored=c).runs["tracking"] for c in (True, False)
    )
    assert (hidden.privileged, shown.privileged) == (False, True)
    assert hidden.regret[0, -1] != shown.regret[0, -1]
