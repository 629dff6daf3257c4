from itertools import combinations

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from inventory_gym.benchmarks.results import ranking
from inventory_gym.benchmarks.results.known_instances import known_instances
from inventory_gym.benchmarks.results.leaderboard import write_leaderboard
from inventory_gym.benchmarks.results.ranking import Sample, holm, p_value

LUCK = np.random.default_rng(0).normal(1000, 300, size=30)
WOBBLE = np.resize([1.0, -1.0], 30)


def with_p_value(p):
    """Return paired differences whose two-sided t-test gives exactly p."""
    return WOBBLE + stats.t.isf(p / 2, 29) * stats.sem(WOBBLE)


def rank(outcomes, scale=0):
    return ranking.rank({name: Sample(values) for name, values in outcomes.items()}, scale)


def texts(places):
    return [(place.text, place.name) for place in places]


def test_holm_by_hand():
    assert holm([0.04, 0.01, 0.03, 0.005]) == pytest.approx([0.06, 0.03, 0.06, 0.02])
    assert holm([0.6, 0.7]) == [1, 1]
    assert holm([]) == []


def test_the_tests_are_scipys():
    one, other = LUCK[:12], 1.5 * LUCK[12:]
    welch = stats.ttest_ind(one, other, equal_var=False).pvalue
    assert p_value(Sample(one), Sample(other, seed=1)) == pytest.approx(welch)
    assert p_value(Sample(LUCK), Sample(LUCK + with_p_value(0.02))) == pytest.approx(0.02)


def test_pairing_separates_agents_whose_intervals_overlap():
    samples = {"worst": LUCK + 9, "twin": LUCK + 5.1 + WOBBLE, "best": LUCK, "second": LUCK + 5}
    expected = [("1", "best"), ("2=", "second"), ("2=", "twin"), ("4", "worst")]
    assert texts(rank(samples)) == expected


def test_holms_correction_withholds_what_one_test_would_grant():
    step = with_p_value(0.03)
    assert [place.rank for place in rank({"a": LUCK, "b": LUCK + step})] == [1, 2]
    three = rank({"a": LUCK, "b": LUCK + step, "c": LUCK + 2 * step})
    assert [place.rank for place in three] == [1, 1, 1]
    assert three[1].p_value == pytest.approx(0.06)


def test_agents_that_a_test_separates_share_no_rank_through_a_neighbour():
    samples = {"a": LUCK, "noisy": LUCK + 5 + 100 * WOBBLE, "b": LUCK + 10 + WOBBLE}
    assert stats.ttest_rel(samples["a"], samples["b"]).pvalue < 1e-24
    assert texts(rank(samples)) == [("1=", "a"), ("1=", "noisy"), ("3", "b")]


@given(st.lists(st.tuples(st.floats(0, 3), st.floats(-2, 2)), min_size=2, max_size=6))
def test_no_two_in_a_rank_are_separated(agents):
    noise = np.random.default_rng(0).normal(size=(len(agents), 30))
    samples = {str(i): mean + 10**power * noise[i] for i, (mean, power) in enumerate(agents)}
    pairs = list(combinations(rank(samples), 2))
    for one, other in pairs:
        p = stats.ttest_rel(samples[one.name], samples[other.name]).pvalue
        assert one.rank != other.rank or p > 0.05 / len(pairs)


def test_there_is_no_p_value_where_chance_has_no_part(result_of):
    for count in 1, 30:
        replay = result_of({"a": [1.0] * count, "b": [2.0] * count}, random=False)
        assert [line.rank for line in replay.places()] == [1, 2]
        assert "Holm" not in str(replay) + replay._repr_html_() + replay.to_latex()
        assert "Nothing is tested" in str(replay)

    finals = {"a": np.full(30, 1.0), "b": np.full(30, 2.0), "coins": 9 + WOBBLE}
    for random in False, True:
        _, fixed, tossing = result_of(finals, random=random).places()
        assert (fixed.rank, np.isnan(fixed.p_value)) == (2, True)
        assert tossing.p_value == pytest.approx(stats.ttest_1samp(9 + WOBBLE, 2).pvalue)


def test_rounding_neither_orders_nor_separates():
    samples = {"first": np.full(30, 1e-11), "second": np.zeros(30)}
    assert texts(rank(samples, scale=1000)) == [("1=", "first"), ("1=", "second")]


@pytest.mark.parametrize("agents", [2, 3, pytest.param(10, marks=pytest.mark.slow)])
def test_equal_agents_are_told_apart_at_most_one_time_in_twenty(agents):
    rng, trials, split = np.random.default_rng(1), 600, 0
    for _ in range(trials):
        samples = {str(a): LUCK + rng.normal(0, 1 + a, 30) for a in range(agents)}
        split += rank(samples)[-1].rank > 1
    assert split / trials < 0.05 + 3 * np.sqrt(0.05 * 0.95 / trials)


@given(st.lists(st.lists(st.integers(-9, 9), min_size=4, max_size=4), min_size=1, max_size=8))
def test_ranks_follow_the_means(outcomes):
    samples = {str(i): np.array(row, dtype=float) for i, row in enumerate(outcomes)}
    places = rank(samples)
    means = [samples[place.name].mean() for place in places]
    assert means == sorted(sample.mean() for sample in samples.values())
    for line, place in enumerate(places[1:], start=2):
        assert place.rank in (line, places[line - 2].rank)


def test_a_table_is_sorted_and_the_summary_keeps_the_given_order(result_of):
    result = result_of({"late": LUCK + 9, "early": LUCK, "twin": LUCK})
    assert [(row["agent"], row["rank"]) for row in result.summary()] == [
        *[("late", 3), ("early", 1), ("twin", 1)]
    ]
    lines = str(result).split("\n\n")[1].splitlines()[1:]
    assert [line.split()[:2] for line in lines] == [["1=", "early"], ["1=", "twin"], ["3", "late"]]
    assert "Holm" in str(result)


def test_few_replications_get_a_warning_unless_nothing_is_random(result_of):
    assert "Warning" not in str(result_of({"a": LUCK}))
    assert "only 29 replications" in str(result_of({"a": LUCK[:29]}))
    once = {"a": [2.0], "b": [1.0]}
    assert "one replication" in str(result_of(once))
    assert [row["rank"] for row in result_of(once).summary()] == [1, 1]
    assert "Warning" not in str(result_of(once, random=False))
    assert [row["rank"] for row in result_of(once, random=False).summary()] == [2, 1]


def test_the_leaderboard_ranks_on_common_replications(result_of, tmp_path):
    # The first ten replications are the easy ones, so the worse agent has the lower mean.
    luck = np.sort(LUCK)
    results = [result_of({"good": luck}), result_of({"bad": luck[:10] + 5 + WOBBLE[:10]})]
    assert results[1].summary()[0]["regret"] < results[0].summary()[0]["regret"]
    places, entries = zip(*known_instances(results)[0].ranked("scratch"), strict=True)
    assert texts(places) == [("1", "good"), ("2", "bad")]
    assert entries[0].regret().value == pytest.approx(luck[:10].mean())
    write_leaderboard(results, tmp_path / "page.md", "")
    page = (tmp_path / "page.md").read_text("utf-8")
    assert "only 10 replications" in page
    assert f"| {luck.mean():,.0f} ± " in page


def test_runs_on_different_seeds_are_not_paired(result_of):
    results = [result_of({"a": LUCK}), result_of({"b": LUCK + 5}, seed=1)]
    (_, (second, _)) = known_instances(results)[0].ranked("scratch")
    assert second.p_value == pytest.approx(stats.ttest_ind(LUCK, LUCK + 5).pvalue)


def test_the_spread_of_training_seeds_counts_against_a_difference(result_of):
    def ranks(spread):
        finals = {f"{m}/{s}": LUCK + 10 * m + spread * s for m in (0, 1) for s in range(3)}
        (instance,) = known_instances([result_of(finals, about={"training": {}})])
        return [place.rank for place, _ in instance.ranked("trained")]

    assert (ranks(1), ranks(20)) == ([1, 2], [1, 1])


def test_the_same_run_three_times_keeps_three_lines(result_of):
    (instance,) = known_instances([result_of({"a": LUCK})] * 3)
    assert [line.name for line, _ in instance.ranked("scratch")] == ["a", "a (made)", "a (made, 2)"]
