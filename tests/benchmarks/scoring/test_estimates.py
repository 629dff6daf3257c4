import numpy as np
import pytest
from scipy import stats

from inventory_gym.benchmarks.results.scoreboard import AgentScore, FamilyRun, rank_by_gap
from studies.tune_for_score import descend


def standing(*gaps):
    rest = {"incurred": (0, 0), "fill_rate": 1, "stretches": np.zeros(10), "seconds": 0}
    rest |= {"track": "scratch", "package_version": ""}
    return AgentScore([FamilyRun(gaps=np.array(one, float, ndmin=2), **rest) for one in gaps])


def test_figures_by_hand():
    one, other = standing([1, 2, 3, 10]), standing([2, 2, 1, 11])
    assert one.value == 4  # not trimmed
    assert one.chance_of_beating(other) == 2.5 / 4
    assert one.profile(np.array([0.5, 2, 10])).tolist() == [0, 0.5, 1]
    both = standing([1, 3], [16, 20])
    assert (both.value, both.sample.values.mean()) == pytest.approx((6, 6))
    assert standing([0, 0], [1, 2]).estimate == (0, 0)


def test_ranks_use_the_pairing_and_the_training_seeds():
    generator = np.random.default_rng(0)
    base = generator.exponential(10, 200)
    noisy = base + generator.normal(0.1, 0.01, 200)
    apart = {"b": standing(noisy), "a": standing(base)}
    assert [(p.name, p.text) for p in rank_by_gap(apart)] == [("a", "1"), ("b", "2")]
    by_luck = {"b": standing([noisy - 1, noisy + 1]), "a": standing(base)}
    assert [p.text for p in rank_by_gap(by_luck)] == ["1=", "1="]


@pytest.mark.parametrize("kind", ["skewed", "training seeds", "geometric mean"])
def test_intervals_cover_as_stated(kind):
    generator, trials, covered = np.random.default_rng(2), 300, 0
    for _ in range(trials):
        gaps = generator.lognormal(-0.5, 1, (1, 100))  # with mean 1
        if kind == "training seeds":
            gaps = gaps + generator.normal(0, 0.3, (4, 1))
        families = [gaps / 2, gaps + generator.exponential(1, 100)]
        value, half_width = standing(*families if kind == "geometric mean" else [gaps]).estimate
        covered += abs(value - 1) <= half_width
    fewest, most = stats.binom.interval(0.999, trials, 0.95)
    assert fewest <= covered <= (trials - 1 if kind == "training seeds" else most)


@pytest.mark.parametrize("best", [-7, 0, 3])
def test_the_tuner_finds_the_bottom(best):
    assert descend(lambda x: 1 + abs(x - best), (2, 1)) == best
