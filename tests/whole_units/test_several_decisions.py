"""Named actions, chosen distributions, backorders and profit, against values from elsewhere."""

import runpy
from pathlib import Path

import gymnasium as gym
import numpy as np
import pytest
from scipy import stats

from inventory_gym import action_excess, solve
from inventory_gym.agents import make_agent
from inventory_gym.benchmarks import compare, score
from inventory_gym.families import load_family
from inventory_gym.whole_units import Entry, Model, check, distribution, register

DUAL, PRICING = "DualSourcing-v0", "Pricing-v0"
EXAMPLES = Path(__file__).parents[2] / "examples"


def dual(lead_time, express_cost, backlog_cost, most):
    keywords = {"lead_time": lead_time, "express_cost": express_cost, "backlog_cost": backlog_cost}
    return gym.make(DUAL, demand=list(range(most + 1)), **keywords)


# Böttcher, Asikis and Fragkos (2023), and the further digits of a separate solver.
@pytest.mark.parametrize(
    ("instance", "cost"),
    [
        ((2, 5, 95, 4), 16.76980),
        ((2, 20, 495, 4), 23.07143),
        ((2, 20, 495, 8), 43.76306),
        ((3, 10, 495, 4), 20.34105),
        ((4, 20, 495, 4), 25.03978),
    ],
)
def test_dual_sourcing_has_the_published_optima(instance, cost):
    assert solve(dual(*instance)).cost == pytest.approx(cost, abs=2e-5)


@pytest.mark.parametrize(("fixed_cost", "profit"), [(0, 31.0231), (20, 20.7557)])
def test_pricing_has_the_optima_of_a_separate_solver(fixed_cost, profit):
    assert solve(gym.make(PRICING, fixed_cost=fixed_cost)).cost == pytest.approx(-profit, abs=1e-4)


@pytest.mark.parametrize(
    ("name", "env_id", "cost"),
    [
        ("backorders", "Backorders-v0", 77.305929),  # Zheng and Federgruen (1991)
        ("serial_system", "SerialSystem-v0", 11.28795),  # the Chen–Zheng recursion
        ("random_yield", "RandomYield-v0", 4.252174),
        ("setup_queue", "SetupQueue-v0", 7.313951),
    ],
)
@pytest.mark.filterwarnings("ignore:.*Overriding environment")
@pytest.mark.slow
def test_an_example_is_short_sound_and_right(name, env_id, cost):
    runpy.run_path(str(file := EXAMPLES / f"{name}.py"))
    assert len(file.read_text("utf-8").splitlines()) < 60
    env = gym.make(env_id)
    assert solve(env).cost == pytest.approx(cost, abs=1e-5)
    check(env, 100)


def test_traces_worked_by_hand():
    env = gym.make(DUAL, demand=3)
    env.reset(seed=0)
    # The stock ends at −2, −1 and 0: express 1, express 4, and the first regular order of 4.
    assert [env.step(a)[1] for a in ([4, 1], [0, 4], [0, 0])] == [-20 - 990, -80 - 495, 0]
    env = gym.make(PRICING, demand=[9, 7, 5, 3], fixed_cost=2)
    env.reset(seed=0)
    assert [env.step(a)[1] for a in ([8, 2], [0, 0])] == [50 - 24 - 2 - 3, 18]


def test_only_the_chosen_distribution_is_drawn_and_priced():
    class Regimes(Model):
        demand = distribution(
            ["poisson(2)", "poisson(8)"], chosen_by="busy", seen="sales", more_if="lost", price="p"
        )
        p: float = 9

        def state(self):
            return {"busy": Entry(high=1)}

        def signals(self):
            return {"sales": Entry(), "lost": Entry(high=1)}

        def position(self, now):
            return 0

        def step(self, now, order, drawn):
            now.sales, now.lost, now.busy = (
                min(order, drawn.demand),
                drawn.demand > order,
                1 - now.busy,
            )
            return self.p * now.sales - (order - now.sales)

    def newsvendor(mean):
        left = stats.poisson.ppf(0.9, mean) - np.arange(99)
        return stats.poisson.pmf(np.arange(99), mean) @ np.maximum(left, -9 * left)

    register("Regimes-v0", Regimes)
    expected = (newsvendor(2) + newsvendor(8)) / 2
    assert solve(gym.make("Regimes-v0")).cost == pytest.approx(expected)
    costs = compare("Regimes-v0", ["oracle"], progress=False).oracle_cost[:, -1] / Regimes.horizon
    assert abs(costs.mean() - expected) < 4 * stats.sem(costs)


def test_the_dual_index_rules_cost_what_they_say_and_lie_above_the_optimum():
    env = dual(3, 10, 495, 4)
    plain, capped = (
        make_agent(name, env) for name in ("best-dual-index", "best-capped-dual-index")
    )
    assert solve(env).cost <= capped.cost <= plain.cost < 1.05 * solve(env).cost
    envs = gym.make_vec(DUAL, 400, lead_time=3, express_cost=10)
    (seen, _), rewards = envs.reset(seed=0), []
    agent = make_agent("best-capped-dual-index", envs)
    for _ in range(300):
        seen, reward, *_ = envs.step(agent.act(seen))
        rewards.append(reward)
    costs = -np.mean(rewards[50:], axis=0)
    assert abs(costs.mean() - capped.cost) < 4 * stats.sem(costs)


@pytest.mark.slow
def test_past_the_oracle_dual_sourcing_is_held_against_a_rule():
    keywords = {"demand": "poisson(50)", "lead_time": 8, "max_order": 150, "horizon": 20}
    result = compare(DUAL, ["base-stock"], env_kwargs=keywords, replications=2, progress=False)
    assert result.reference == "capped dual-index"


def test_no_pair_of_actions_has_a_negative_excess():
    env = gym.make(PRICING, fixed_cost=20)
    pairs = np.indices((41, 4)).reshape(2, -1).T
    excess = action_excess(env, env.reset(seed=0)[0], pairs)
    assert excess.min() == pytest.approx(0, abs=1e-7)


def test_the_best_price_varies_over_the_family():
    systems = load_family(PRICING).systems("test", range(40))
    prices = [one.optimal_actions(one.facts.start[None])[0, 1] for one in systems]
    assert np.bincount(prices, minlength=4).min() >= 3


def test_a_profit_is_scored_as_a_share_of_itself():
    scores = score(["oracle", "base-stock"], families=PRICING, instances=2, progress=False)
    assert "percent of its profit" in str(scores)
    assert scores.gaps(PRICING, "oracle") == pytest.approx([0, 0], abs=1e-6)
    assert np.all(scores.gaps(PRICING, "base-stock") > 1)


@pytest.mark.slow
def test_a_greedy_learner_keeps_wrong_prices_and_an_exploring_one_does_not():
    # Stock keeps, so each price is a newsvendor problem with its margin as the cost of a shortage.
    demands, levels, profits = np.arange(60), np.arange(30)[:, None], []
    for price, mean in zip((6, 8, 10, 12), (9, 7, 5, 3), strict=True):
        earned = (price - 3) * np.minimum(demands, levels) - np.maximum(levels - demands, 0)
        profits.append((earned @ stats.poisson.pmf(demands, mean)).max())
    least_loss = np.diff(np.sort(profits))[-1]

    times = {"env_kwargs": {"horizon": 4000}, "checkpoints": [500, 1000, 2000]}
    result = compare(PRICING, ["plug-in", "ucb"], **times, replications=30, progress=False)
    greedy, exploring = (np.diff(x) / [500, 1000, 2000] for x in result.decision_regret.values())
    stuck = (greedy > 0.95 * least_loss).all(axis=1)
    assert stuck.mean() > 3 * stats.sem(stuck)
    fall = exploring[:, 0] - exploring[:, -1]
    assert fall.mean() > 2 * stats.sem(fall)


@pytest.mark.parametrize("agent", ["generalist", "best-base-stock", "tracking", "sac"])
def test_what_cannot_serve_says_so_before_the_run(agent):
    with pytest.raises(ValueError, match="does not fit"):
        compare(DUAL, [agent])
