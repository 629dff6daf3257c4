"""The posterior against closed forms, a hand-worked case, and SciPy's Kaplan–Meier estimate."""

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

from inventory_gym.agents.estimation.samples import Samples
from inventory_gym.agents.generalist.posterior import TAILS, posterior_levels


def levels_after(values, censored, tails, centre=0.0, steepness=1.0, strength=2.0):
    """With these defaults, the prior chance that demand exceeds x is 1/(1 + x)."""
    samples = Samples(1)
    for value, flag in zip(values, censored, strict=True):
        samples.add(np.array([float(value)]), np.array([flag]))
    prior = np.array([centre]), np.array([steepness]), strength
    return posterior_levels(*samples.cells, *prior, np.array(tails, dtype=np.float64))[0]


def test_without_samples_it_is_the_prior():
    levels = levels_after([], [], TAILS, centre=1.0, steepness=0.3)
    np.testing.assert_allclose(levels[:-1], stats.fisk(1 / 0.3, scale=np.e).isf(TAILS[:-1]))


def test_without_censoring_it_mixes_the_prior_with_the_samples():
    values, between = np.array([0, 0.5, 0.5, 4, 9]), np.array([0.2, 1, 5, 100])
    tails = (2 / (1 + between) + (values > between[:, None]).sum(axis=1)) / 7
    np.testing.assert_allclose(levels_after(values, [False] * 5, tails), between)


def test_a_stock_out_hands_its_weight_to_what_lies_above_it():
    """One demand was above 1, and one was 3. So P(D > 1) = (2·½ + 2)/4 = ¾.

    Above 1 the prior keeps a weight of 1 and the 3 has 1, which share the ¾. Then P(D > 2) is
    ¾·(⅔ + 1)/2 = ⅝, the 3 takes the chance from 9/16 to 3/16, and P(D > 7) is ¾·¼/2.
    """
    levels = levels_after([1, 3], [True, False], [3 / 4, 5 / 8, 0.55, 0.2, 3 / 32])
    np.testing.assert_allclose(levels, [1, 2, 3, 3, 7])


def test_with_a_weak_prior_it_is_the_kaplan_meier_estimate():
    demand, stock = np.random.default_rng(0).exponential([[1], [3]], (2, 50))
    sales, censored = np.minimum(demand, stock), demand > stock
    truth = stats.ecdf(stats.CensoredData.right_censored(sales, censored)).sf
    tails = [0.871, 0.503, 0.257]
    expected = [truth.quantiles[np.argmax(truth.probabilities < tail)] for tail in tails]
    np.testing.assert_allclose(levels_after(sales, censored, tails, strength=1e-9), expected)


@settings(derandomize=True, max_examples=50, deadline=None)
@given(
    st.lists(st.tuples(st.floats(0, 1e6), st.booleans()), max_size=100),
    st.floats(-12, 5),
    st.floats(0.005, 4),
)
def test_levels_are_finite_and_rise_however_wrong_the_prior(draws, centre, steepness):
    values, censored = [value for value, _ in draws], [censored for _, censored in draws]
    levels = levels_after(values, censored, TAILS, centre, steepness, strength=10.0)
    assert np.isfinite(levels).all()
    assert np.all(levels[1:] >= levels[:-1] * (1 - 1e-9))
