"""Past the oracle, regret is measured against the best simple rule."""

import csv
import itertools

import gymnasium as gym
import numpy as np
import pytest

from inventory_gym import RecordRegret, solve
from inventory_gym.agents import make_agent
from inventory_gym.agents.lead_time.best_base_stock import exact_cost
from inventory_gym.benchmarks import compare, load, load_scores, run_suite, score
from inventory_gym.benchmarks.seeds import replication_seeds
from inventory_gym.families import load_family
from inventory_gym.lead_time import best_rule
from inventory_gym.whole_units import lost_sales_rules

LEAD_TIME = "LostSalesLeadTime-v0"


def run(env_id, agents=("base-stock",), *, replications=4, env=(), **keywords):
    env_kwargs = {"horizon": 60} | dict(env)
    return compare(
        env_id,
        list(agents),
        replications=replications,
        env_kwargs=env_kwargs,
        progress=False,
        **keywords,
    )


def system(env_id=LEAD_TIME, **keywords):
    return gym.make(env_id, **keywords).unwrapped.system


@pytest.mark.parametrize(
    "keywords",
    [
        {"lead_time": 0},
        {"lead_time": 3, "lost_sale_cost": 9},
        {"demand": "geometric(3)", "lost_sale_cost": 19},
        {"demand": "0.8*0 + 0.2*12", "lost_sale_cost": 19},
    ],
)
def test_the_search_finds_the_exact_best_capped_rule(keywords):
    env = gym.make(LEAD_TIME, **keywords)
    exact, rule = make_agent("best-capped-base-stock", env), env.unwrapped.system.reference("rule")
    one = env.unwrapped.system
    (level,), (cap,), _ = lost_sales_rules.search([one.demand], one.facts)
    true_cost = exact_cost(one, int(level), int(cap))
    assert true_cost <= 1.001 * exact.cost
    assert abs(rule.cost - true_cost) <= 2 * rule.cost_ci
    assert rule.parameters == f"orders up to {level:.0f}, at most {cap:.0f} at once"


def test_the_searchs_simulation_is_the_environments():
    """Constant demands leave nothing to chance, so the two must agree exactly."""
    terms = {"lead_time": 2, "fixed_cost": 7, "demand": ["2", "5", "1"]}
    seasonal = system("SeasonalLostSales-v0", **terms)
    rule = lost_sales_rules.OrderRule(np.array([9.0, 12, 8]), np.array([6.0, 4, 9]), np.array(4.0))
    simulate = lost_sales_rules.simulator(seasonal.laws, seasonal.facts.model, 16 * 360, 0)
    (costs,) = simulate(lost_sales_rules.OrderRule(*(field[..., None] for field in rule)))

    env = gym.make("SeasonalLostSales-v0", horizon=1080, **terms)
    (seen, _), paid = env.reset(seed=0), []
    for period in range(1080):
        position, phase = seen[:3].sum(), period % 3
        shortfall = rule.levels[phase] - position
        seen, reward, *_ = env.step(int(min(shortfall, rule.caps[phase]) if shortfall >= 4 else 0))
        paid.append(9 * [2, 5, 1][phase] - reward)
    assert costs[0] == pytest.approx(np.mean(paid[720:]))


@pytest.mark.parametrize(
    ("env_id", "keywords", "rival"),
    [
        (LEAD_TIME, {"fixed_cost": 20, "lead_time": 1}, "best-s-s"),
        ("SeasonalLostSales-v0", {}, "best-seasonal-base-stock"),
        ("Perishable-v0", {"lifetime": 2}, "best-base-stock"),
        ("RandomCapacityLostSales-v0", {}, "best-base-stock"),
    ],
)
@pytest.mark.slow
def test_the_rule_lies_between_the_optimum_and_the_exact_best_simpler_rule(env_id, keywords, rival):
    env = gym.make(env_id, **keywords)
    rule, optimum = env.unwrapped.system.reference("rule"), solve(env).cost
    assert env.unwrapped.system.lower_bound().cost <= optimum * (1 + 1e-9)
    assert optimum - 2 * rule.cost_ci <= rule.cost <= make_agent(rival, env).cost + 2 * rule.cost_ci


def test_steady_demand_is_ordered_for_whole_numbers_of_periods():
    # Three periods' demand costs 45,000 / 3 + (20,000 + 10,000) / 3, and two or four cost more.
    rule = system(demand="10000", fixed_cost=45_000, lost_sale_cost=9, max_order=60_000).reference(
        "rule"
    )
    assert rule.cost == pytest.approx(25_000, rel=2e-3)


@pytest.mark.parametrize(
    ("demand", "lead_time", "penalty"),
    list(itertools.product(["poisson(3)", "geometric(2)", "0.7*0 + 0.3*6"], [0, 1, 3], [1, 9, 99])),
)
def test_the_newsvendors_bound_holds(demand, lead_time, penalty):
    one = system(demand=demand, lead_time=lead_time, lost_sale_cost=penalty)
    bound = lost_sales_rules.backorder_bound(one.laws, lead_time, 1, penalty).cost
    assert bound <= one.optimum.cost * (1 + 1e-6)
    assert bound >= (1 - 1e-6 if lead_time == 0 else 0.5) * one.optimum.cost


def test_the_bound_from_a_shorter_lead_time_and_the_rule_bracket_the_optimum():
    one = system(demand="geometric(5)", lead_time=4, lost_sale_cost=39, max_order=60)
    bound, rule = best_rule.lower_bound(one.demand, one.facts), one.reference("rule")
    assert "with a lead time of 3" in bound.reason
    assert bound.cost == pytest.approx(27.96, abs=0.005)  # Zipkin (2008) has 29.36 at 4
    assert bound.cost < 29.36 < rule.cost + 2 * rule.cost_ci < 1.03 * 29.36


@pytest.mark.parametrize(
    "env", [{"lead_time": 20}, {"demand": "poisson(10000)", "max_order": 60_000}]
)
def test_a_run_past_the_oracle_names_its_rule_everywhere(env, tmp_path):
    with pytest.raises(ValueError, match="The exact solution needs"):
        solve(gym.make(LEAD_TIME, **env))
    with pytest.raises(ValueError, match="The exact solution needs"):
        run(LEAD_TIME, env=env, reference="oracle")
    run(LEAD_TIME, env=env, out=tmp_path, record=1)
    result = load(tmp_path)
    assert (result.reference, result.decision_regret) == ("capped base-stock", {})
    assert 0.75 * result.reference_cost < result.lower_bound < result.reference_cost
    assert result.trajectory("base-stock")["excess"].isna().all()
    with (tmp_path / "summary.csv").open(encoding="utf-8-sig") as file:
        assert "capped base-stock" in next(csv.DictReader(file))["benchmark"]
    for text in str(result), result.to_latex(), (tmp_path / "report.html").read_text("utf-8"):
        assert "the best capped base-stock rule" in text


def test_the_oracle_beats_the_rule_by_their_exact_difference():
    env = {"demand": "geometric(5)", "lost_sale_cost": 9, "horizon": 5000}
    agents = ["oracle", "best-capped-base-stock"]
    result = run(LEAD_TIME, agents, env=env, replications=100, reference="rule")
    exact = gym.make(LEAD_TIME, **env)
    expected = 5000 * (solve(exact).cost - make_agent(agents[1], exact).cost)
    regret = result.regret["oracle"][:, -1]
    assert expected < 0
    assert abs(regret.mean() - expected) < 4 * regret.std() / 10
    assert not result.regret[agents[1]].any()


@pytest.mark.parametrize("env_id", ["MultiProductLostSales-v0", "MakeToStockQueue-v0"])
def test_where_a_base_stock_rule_is_optimal_it_gives_the_same_regret(env_id):
    by_rule, by_oracle = (run(env_id, reference=kind) for kind in ("rule", None))
    assert (by_rule.reference, by_oracle.reference) == ("base-stock", "oracle")
    np.testing.assert_array_equal(by_rule.regret["base-stock"], by_oracle.regret["base-stock"])
    assert not by_rule.decision_regret


def test_work_against_one_reference_is_not_used_for_the_other(tmp_path):
    run(LEAD_TIME, out=tmp_path)
    with pytest.raises(FileExistsError, match="reference was oracle and is now rule"):
        run(LEAD_TIME, out=tmp_path, reference="rule")
    with pytest.raises(ValueError, match="reference"):
        run(LEAD_TIME, reference="best")


def test_a_rule_that_max_order_holds_back_says_so():
    with pytest.warns(UserWarning, match="Raise max_order"):
        run(LEAD_TIME, env={"demand": "poisson(400)"})


def test_the_wrapper_measures_what_compare_does():
    keywords = {"lead_time": 12, "horizon": 60}
    env = RecordRegret(gym.make(LEAD_TIME, **keywords))
    agent = make_agent("base-stock", env)
    seen, info = env.reset(seed=replication_seeds(0, range(1))["environment"][0])
    for _ in range(60):
        seen, *_, info = env.step(agent.act(seen))
    assert (env.reference, "decision_regret" in info) == ("capped base-stock", False)
    assert info["regret"] == pytest.approx(run(LEAD_TIME, env=keywords).regret["base-stock"][0, -1])


def test_one_instance_past_the_oracle_puts_its_whole_scenario_on_the_rule(tmp_path):
    (suite := tmp_path / "suite.toml").write_text(f"""
        format_version = 1
        [[scenario]]
        name = "drawn"
        env = "{LEAD_TIME}"
        agents = ["base-stock"]
        replications = 6
        horizon = 30
        draw = {{ lead_time = "0.5*1 + 0.5*15" }}
        [[scenario]]
        name = "small"
        env = "{LEAD_TIME}"
        agents = ["base-stock"]
        replications = 2
    """)
    references = [result.reference for result in run_suite(suite, progress=False).values()]
    assert references == ["capped base-stock", "oracle"]


def test_a_family_past_the_oracle_is_scored_against_each_instances_rule(tmp_path):
    family = load_family(LEAD_TIME).with_keywords({"lead_time": 15, "horizon": 100})
    score(["base-stock"], families=[family], instances=2, out=tmp_path, progress=False)
    scores = load_scores(tmp_path)
    ((name, result),) = scores.results.items()
    costs = [one["optimal_cost"] for one in result.score["instances"]]
    np.testing.assert_allclose(
        scores.gaps(name, "base-stock"), result.regret["base-stock"][:, -1] / costs
    )
    assert result.reference == "capped base-stock"
