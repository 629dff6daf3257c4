"""Estimates with 95% intervals, over independent replications. docs/results.md has the method."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from inventory_gym.arrays import Floats


class Estimate(NamedTuple):
    value: float
    half_width: float


_NONE = Estimate(math.nan, math.nan)
_RESAMPLES = 2000


def half_width(samples: Floats) -> Floats:
    """Return the half-width of Student's interval for the mean along the first axis."""
    from scipy.special import stdtrit

    n = len(samples)
    if n < 2:
        return np.full(samples.shape[1:], np.nan)
    return np.asarray(stdtrit(n - 1, 0.975) * samples.std(axis=0, ddof=1) / math.sqrt(n))


def mean(samples: Floats) -> Estimate:
    return Estimate(float(samples.mean()), float(half_width(samples)))


def skewed_half_width(samples: Floats, rounding: float = 1e-6) -> float:
    """Return that of the symmetric bootstrap-t interval for a mean, or Student's if it is wider.

    Where samples are skewed, Student's interval alone covers less often than it states.
    """
    students, count = float(half_width(samples)), len(samples)
    if count < 5 or not students > rounding:
        return students
    generator, pivots = np.random.default_rng(0), []
    for _ in range(10):  # in parts, to bound the memory
        drawn = samples[generator.integers(count, size=(_RESAMPLES // 10, count))]
        spread = drawn.std(axis=1)
        varies = spread > rounding
        pivots.append(np.abs(drawn.mean(axis=1) - samples.mean())[varies] / spread[varies])
    return max(float(np.quantile(np.concatenate(pivots), 0.95) * samples.std()), students)


def resampled_mean(samples: Floats) -> Estimate:
    """Past some thousands of samples, resampling is slow and Student's interval as good."""
    if len(samples) > 5000:
        return mean(samples)
    return Estimate(float(samples.mean()), skewed_half_width(samples))


def with_training_seeds(estimate: Estimate, *by_seed: Floats) -> Estimate:
    """Widen an interval over replications by Student's interval over training seeds.

    Every policy meets the same replications, so the errors add in quadrature. Their interaction is
    in both, which errs on the wide side.
    """
    spreads = [float(half_width(means)) for means in by_seed if len(means) > 1]
    return Estimate(estimate.value, math.hypot(estimate.half_width, *spreads))


def mean_over_seeds(outcomes: Floats) -> Estimate:
    """Take outcomes as (training seeds, replications)."""
    return with_training_seeds(mean(outcomes.mean(axis=0)), outcomes.mean(axis=1))


def ratio(
    numerators: Floats, denominators: Floats, mean: Callable[[Floats], Estimate] = mean
) -> Estimate:
    """Return a mean over the size of another, with the delta method's interval."""
    denominators = denominators * np.sign(denominators.mean())  # a profit is a negative cost
    if (scale := denominators.mean()) == 0:
        return _NONE
    value = numerators.mean() / scale
    return Estimate(float(value), mean((numerators - value * denominators) / scale).half_width)


def growth_exponent(times: Floats, regret: Floats) -> Estimate:
    """Fit mean regret ∝ tᵅ over the last decade, with the delta method's interval."""
    late = times >= times[-1] / 10
    curve = regret[:, late].mean(axis=0)
    if late.sum() < 2 or np.any(curve <= 0):
        return _NONE
    centred = np.log(times[late]) - np.log(times[late]).mean()
    weights = centred / np.sum(centred**2)
    influence = np.sum(regret[:, late] * (weights / curve), axis=1)
    return Estimate(float(np.sum(weights * np.log(curve))), float(half_width(influence)))


def running_gap(regret: Floats, oracle_cost: Floats) -> Floats:
    """Return mean regret as a share of the oracle's mean cost, at each checkpoint."""
    cost = np.abs(oracle_cost.mean(axis=0))
    return np.asarray(regret.mean(axis=0) / np.where(cost > 0, cost, np.nan))


def settling_time(times: Floats, gap: Floats, within: float) -> float:
    """Return the first checkpoint from which the gap stays within bounds, or NaN if none."""
    outside = np.flatnonzero(~(gap <= within))
    first = outside[-1] + 1 if len(outside) else 0
    return float(times[first]) if first < len(times) else math.nan
