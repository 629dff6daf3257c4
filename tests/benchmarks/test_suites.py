from pathlib import Path

import numpy as np
import pytest

from inventory_gym.benchmarks import compare, load_suite, run_suite
from inventory_gym.benchmarks.suites.reader import read_suite
from inventory_gym.benchmarks.suites.suite_file import built_in_suites

SUITE = """
format_version = 1
title = "Two cases"
env = "MultiProductLostSales-v0"
agents = ["ddm", { agent = "base-stock", label = "none", level = 0 }]
replications = 30
horizon = 20
seed = 5
settings = { capacity = 40 }

[[scenario]]
name = "fixed"
settings = { demand = "poisson(8)" }

[[scenario]]
name = "drawn"
settings = { demand = 3, purchase_cost = 1 }
draw = { lost_sale_cost = ["uniform(2, 3)", "uniform(2, 3)"] }
"""


@pytest.fixture
def suite(tmp_path):
    file = tmp_path / "mine.toml"
    file.write_text(SUITE)
    return file


def test_a_suite_is_its_comparisons_in_one_report(cli, suite):
    assert cli("run", suite, "--out", "r")[0] == 0
    results = load_suite("r")
    keywords = {"capacity": 40, "demand": "poisson(8)", "horizon": 20}
    alone = compare(
        "MultiProductLostSales-v0", ["ddm"], replications=30, seed=5, env_kwargs=keywords
    )
    np.testing.assert_array_equal(results["fixed"].regret["ddm"], alone.regret["ddm"])
    assert Path("r/report.html").read_text().count("<h2>") == 2


def test_drawn_keywords_differ_by_replication_and_product_but_not_by_batch(suite):
    whole, parts = (run_suite(suite, only="drawn", batch_size=size)["drawn"] for size in (30, 7))
    np.testing.assert_equal(whole.regret, parts.regret)
    # With no stock, 3 units of each product are lost in each period, at margins from U[1, 2].
    margins = whole.regret["none"][:, -1] / (3 * 20)
    assert len(set(margins)) == 30
    assert np.all((margins > 2) & (margins < 4))
    assert abs(margins.mean() - 3) < 4 * np.sqrt(2 / 12 / 30)


def test_quick_shrinks_and_include_joins(suite):
    outer = suite.with_name("outer.toml")
    outer.write_text('include = ["mine.toml"]', encoding="utf-8-sig")
    results = run_suite(outer, quick=True, progress=False)
    assert list(results) == ["fixed", "drawn"]
    assert (results["fixed"].times[-1], len(results["fixed"].oracle_cost)) == (10, 4)


def test_a_history_is_read_from_beside_the_suite(suite):
    suite.with_name("sales.csv").write_text("tea,jam\n" + "1,2\n3,4\n" * 10)
    suite.write_text(SUITE.replace('"poisson(8)"', '{ file = "sales.csv", products = "jam" }'))
    assert run_suite(suite, only="fixed")["fixed"].target_names == ("jam",)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("replications", "replicatons", "no key 'replicatons'. Did you mean 'replications'"),
        ("draw =", "drawn =", "scenario 2: there is no key 'drawn'. Did you mean 'draw'"),
        ("capacity", "capcity", "scenario 'fixed': .* Did you mean 'capacity'"),
        ("level", "levl", "Did you mean 'level'"),
        ("uniform(2, 3)", "uniform(0, 3)", r"As drawn for replication \d+: lost_sale_cost"),
        ('"drawn"', '"fixed"', "two scenarios are called 'fixed'"),
        ("seed = 5", "seed = ", "not valid TOML.*line 8"),
        ("format_version = 1", "format_version = 2", "Upgrade"),
        ("format_version = 1", 'include = ["mine.toml"]', "includes itself"),
        ('env = "MultiProductLostSales-v0"', "", "has no `env`"),
        ("format_version = 1", 'format_version = "1"', "write format_version = 1, with no quotes"),
        ('["uniform(2, 3)", "uniform(2, 3)"]', "[]", "draw.lost_sale_cost is an empty list"),
        ("draw =", "replications = 1000000\ndraw =", "with draw, replications .* 100,000"),
    ],
)
def test_a_bad_suite_is_explained(suite, old, new, message):
    suite.write_text(SUITE.replace(old, new))
    with pytest.raises(ValueError, match=message):
        run_suite(suite)


@pytest.mark.parametrize(
    ("addition", "message"),
    [
        ("checkpoints = " + "[" * 2000 + "]" * 2000, "over 50 deep"),
        ("settings" + ".a" * 2000 + " = 1", "over 50 deep"),
        ("".join(f"[[scenario]]\nname = '{i}'\n" for i in range(50_000)), "over 10,000 scenarios"),
        ("[[scenario]]\nname = ''\n[[scenario]]", "two scenarios are called 'RandomCapacity-v0'"),
    ],
    ids=["nested", "dotted", "many", "empty name"],
)
def test_a_suite_past_a_limit_is_refused(suite, addition, message):
    suite.write_text(f'env = "RandomCapacity-v0"\nagents = ["drc"]\n{addition}')
    with pytest.raises(ValueError, match=message):
        run_suite(suite)


@pytest.mark.parametrize(("levels", "copies"), [(25, 2), (60, 1)])
def test_includes_are_limited(tmp_path, levels, copies):
    (tmp_path / "0.toml").touch()
    for level in range(levels):
        (tmp_path / f"{level + 1}.toml").write_text(f"include = {[f'{level}.toml'] * copies}")
    with pytest.raises(ValueError, match="limit of 1,000 includes in all, or 50 within"):
        run_suite(tmp_path / f"{levels}.toml")


@pytest.mark.parametrize("name", built_in_suites())
@pytest.mark.slow
def test_every_built_in_suite_passes_its_checks(name):
    title, scenarios = read_suite(name, quick=True, only=None)
    assert title.endswith("(quick run)")
    assert all(scenario.agents for scenario in scenarios)
