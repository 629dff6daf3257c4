"""Suites that quote published figures, and agents added to a suite."""

from pathlib import Path

import pytest

from inventory_gym.benchmarks import load_suite, run_suite
from inventory_gym.benchmarks.results import published
from inventory_gym.benchmarks.results.statistics import mean
from inventory_gym.benchmarks.suites.reader import read_suite

SUITE = """
env = "LostSalesLeadTime-v0"
agents = [{ agent = "base-stock", level = 12 }]
replications = 2
horizon = 10
settings = { lead_time = 1, lost_sale_cost = 3 }
[publication]
measure = "profit"
periods = [4, 10]
sources = { Theirs = "A & B (2020)." }
[[scenario]]
name = "four"
settings = { demand = 4 }
published = { Theirs = [1.5, 2] }
[[scenario]]
name = "six"
settings = { demand = 6 }
published = { Theirs = [2.5, 5] }
"""


def test_the_table_by_hand(cli):
    Path("mine.toml").write_text(SUITE)
    code, text = cli("run", "mine.toml", "--agents", "oracle", "--out", "out")[:2]
    rows = [" ".join(line.split()) for line in text.partition("Beside the")[2].splitlines()]
    # Level 12 sells nothing in the first period. It then has 8, and from then on 4, left over.
    assert code == 0
    assert rows[1] == "instance T oracle * base-stock Theirs †"
    assert rows[2] == f"four 4 9.00 ± 0.00 {(36 - 16) / 4:.2f} ± 0.00 1.5"
    assert rows[7].startswith("mean 10 13.50 ± 0.00")
    assert rows[7].endswith(" 3.5")
    assert "† Theirs is quoted, not rerun: A & B (2020)." in text
    assert r"\begin{tabular}" in Path("out", "published.tex").read_text("utf-8")
    assert "quoted, not rerun" in Path("out", "report.html").read_text("utf-8")
    assert load_suite("out")["six"].published["figures"] == {"Theirs": [2.5, 5]}


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"profit"', '"joy"', "publication.measure"),
        ("[4, 10]", "[4, 11]", "within the horizon"),
        ("[1.5, 2]", "1.5", "a number for each"),
        ('{ Theirs = "A', '{ Others = "A', "needs a citation"),
    ],
)
def test_a_fault_is_named(tmp_path, old, new, message):
    (file := tmp_path / "mine.toml").write_text(SUITE.replace(old, new))
    with pytest.raises(ValueError, match=message):
        run_suite(file)


def test_an_agent_that_the_suite_has_is_not_played_twice():
    keywords = {"quick": True, "only": "poisson, p = 5, L = 1"}
    _, (scenario,) = read_suite("learning-lead-times", agents=["generalist", "random"], **keywords)
    assert list(scenario.agents) == ["random", "generalist"]
    assert scenario.published is None


@pytest.mark.slow
@pytest.mark.parametrize("name", ["poisson, p = 4, L = 8", "geometric, p = 19, L = 6"])
def test_our_best_base_stock_matches_the_published_column(name):
    (result,) = run_suite("long-lead-times", only=name, progress=False).values()
    cost, half_width = mean(published.outcomes(result, "best-base-stock", 5000))
    (theirs,) = result.published["figures"]["base-stock"]
    assert abs(cost - theirs) < 2 * half_width + 0.001 * theirs  # their own error is up to 0.1%
