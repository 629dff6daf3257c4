import gymnasium as gym
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate, stats

import inventory_gym
from inventory_gym.core.laws import Law, as_law
from inventory_gym.core.laws.packed import pack

CUT_NORMAL = stats.truncnorm(-1.6, np.inf, loc=8, scale=5)
CASES = [
    ("uniform(2, 20)", stats.uniform(2, 18)),
    ("truncated_normal(8, 5)", CUT_NORMAL),
    ("normal(100000, 1)", stats.norm(100000, 1)),
    ("exponential(0.1)", stats.expon(scale=0.1)),
    ("gamma(mean=2, sd=4)", stats.gamma(0.25, scale=8)),
    ("lognormal(10, 10)", stats.lognorm(np.sqrt(np.log(2)), scale=10 / np.sqrt(2))),
    ("poisson(0.1)", stats.poisson(0.1)),
    ("poisson(100000)", stats.poisson(100000)),
    ("geometric(5)", stats.geom(1 / 6, loc=-1)),
    ("scipy.weibull_min(1.5, scale=10)", stats.weibull_min(1.5, scale=10)),
    (stats.Normal(mu=50, sigma=3), stats.norm(50, 3)),
    *([(stats.Binomial(n=20, p=0.3), stats.binom(20, 0.3))] if hasattr(stats, "Binomial") else []),
    (stats.truncate(stats.Normal(mu=8, sigma=5), lb=0), CUT_NORMAL),
    *[
        (law, law)
        for law in (
            stats.pareto(2.5),
            stats.beta(0.5, 0.5),
            stats.nbinom(3, 0.2),
            stats.randint(3, 9),
            stats.rv_discrete(values=([1, 5, 1000], [0.5, 0.3, 0.2])),
            stats.rv_histogram(([1, 0, 3], [0, 1, 2, 3]), density=False)(),
        )
    ],
]


@pytest.mark.parametrize(("spelling", "truth"), CASES)
def test_a_table_holds_its_law(spelling, truth):
    law = as_law("demand", spelling)
    points = truth.ppf(np.linspace(0.001, 0.999, 301))
    np.testing.assert_allclose(law.exceeds(points), truth.sf(points), atol=1e-7)
    assert law.mean == pytest.approx(truth.mean(), rel=1e-6)
    assert law.variance == pytest.approx(truth.var(), rel=1e-4)


def test_the_loss_function_is_the_integral_of_the_tail():
    law = as_law("demand", "truncated_normal(8, 5)")
    for x in 0, 3.3, 8, 25:
        assert law.loss(x) == pytest.approx(integrate.quad(CUT_NORMAL.sf, x, 80)[0], abs=1e-6)


@pytest.mark.parametrize(
    "spelling",
    [
        "0.25*uniform(0, 2) + 0.75*4",
        inventory_gym.mixture([stats.uniform(0, 2), 4], [0.25, 0.75]),
    ],
)
def test_a_mixture_keeps_atoms_and_gaps(spelling):
    law = as_law("demand", spelling)
    np.testing.assert_allclose(law.exceeds([0, 1, 2, 3.9, 4]), [1, 0.875, 0.75, 0.75, 0])
    assert law.mean == pytest.approx(3.25)
    assert law.variance == pytest.approx(0.25 * 4 / 3 + 0.75 * 16 - 3.25**2)


def test_a_scipy_mixture_is_accepted():
    parts = [stats.Normal(mu=10, sigma=1), stats.Normal(mu=30, sigma=2)]
    assert as_law("x", stats.Mixture(parts, weights=[0.2, 0.8])).mean == pytest.approx(26, rel=1e-6)


@pytest.mark.parametrize("spelling", ["normal(8, 5)", stats.norm(8, 5), "1*normal(8, 5)"])
def test_mass_below_zero_is_conditioned_away_with_a_warning(spelling):
    with pytest.warns(UserWarning, match=r"demand: .* 5\.5% of its mass below 0"):
        assert as_law("demand", spelling).mean == pytest.approx(CUT_NORMAL.mean(), rel=1e-6)


def test_a_discrete_law_is_conditioned_too():
    with pytest.warns(UserWarning, match="40.0%"):
        assert as_law("demand", stats.randint(-2, 3)).mean == pytest.approx(1)


def test_the_environment_draws_from_the_law():
    envs = gym.make_vec("RandomCapacity-v0", 20_000, demand="truncated_normal(8, 5)")
    envs.reset(seed=0)
    demand = envs.facts.view(envs.step(np.zeros((20_000, 2)))[0]).demand
    assert stats.kstest(demand, CUT_NORMAL.cdf).pvalue > 1e-3


@given(
    cells=st.lists(st.tuples(st.integers(0, 3), st.integers(0, 1000)), min_size=1, max_size=40),
    tail=st.floats(0, 1, exclude_max=True),
    x=st.floats(-1, 130),
)
def test_the_kernels_agree_with_the_definitions(quantile_and_loss, cells, tail, x):
    widths, masses = np.array([*cells, (1, 1)], dtype=float).T
    survival = np.append(np.cumsum(masses[::-1])[::-1], 0) / masses.sum()
    law = Law(np.append(0, np.cumsum(widths)), survival, "any")
    laws, (sources,) = pack([[as_law("other", "poisson(3)"), law]])

    quantile, loss = quantile_and_loss(laws, sources[1], tail, x)
    assert law.exceeds(quantile + 1e-9) <= tail + 1e-12
    assert law.exceeds(quantile - 1e-6) >= tail - 1e-12
    low, high = law.values[:-1], law.values[1:]
    partly = np.maximum(high - x, 0) ** 2 / (2 * np.maximum(widths, 1))
    by_cell = np.where(x <= low, (low + high) / 2 - x, partly)
    assert loss == pytest.approx(by_cell @ masses / masses.sum(), abs=1e-9)
    assert law.loss(x) == pytest.approx(loss, abs=1e-9)


@pytest.mark.parametrize(
    ("spelling", "message"),
    [
        (stats.cauchy(), "no finite mean"),
        (stats.pareto(0.9), "no finite mean"),
        (stats.invweibull(0.7), "no finite mean"),
        (stats.vonmises(4, loc=10), "no distribution on the real line"),
        (stats.poisson, "needs parameters"),
        (stats.norm([1, 2]), "several distributions"),
        ("norml(10, 3)", "Did you mean 'normal'"),
        ("scipy.weibul_min(2)", "Did you mean 'weibull_min'"),
        ("normal(10)", r"write normal\(mean, sd\)"),
        ("normal(10, -3)", "sd must be finite and above 0"),
        ("normal(-100, 1)", "no mass at 0 or above"),
        ("0.5*1 + 0.6*2", "add up to 1"),
        ("normal(10, len('abc'))", "cannot read"),
        ("normal(10, 3", "cannot read"),
        (-1, "at least 0"),
        ([1, float("nan")], "finite"),
        ([], "list of numbers"),
        ({"mean": 3}, "must be a scipy.stats distribution"),
    ],
)
def test_a_bad_law_is_explained(spelling, message):
    with pytest.raises(ValueError, match=f"demand.*{message}"):
        as_law("demand", spelling)
