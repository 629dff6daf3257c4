"""Maximum-likelihood fits of demand, from exact demands and from bounds that demand reached.

Each fit takes those two arrays, and returns the parameters of the law as it is written in text.
"""

import math

import numpy as np

from inventory_gym.arrays import Floats
from inventory_gym.kernels.jit import inner_kernel, kernel

_HALVINGS = 40
_ROUNDING = 1e-12
"""A bound that exceeds a whole number by less than this share of itself is that number."""
_LEAST_SHAPE = -3.0
"""A bound on the normal's mean/sd. Without one, a skewed sample has no best fit: as the ratio
falls the law tends to an exponential, which such a sample prefers."""


def fit_exponential(exact: Floats, bounds: Floats) -> tuple[float]:
    return (float(exact.sum() + bounds.sum()) / len(exact),)


@kernel
def fit_uniform(exact: Floats, bounds: Floats) -> tuple[float, float]:
    """The likelihood rises with the lower end, so that is the least exact demand."""
    low, highest = exact[0], exact[0]
    for demand in exact:
        low, highest = min(low, demand), max(highest, demand)
    for bound in bounds:
        highest = max(highest, bound)

    # The upper end is where the score changes sign, unless the largest demand is beyond that.
    under, over = highest, highest + (highest - low) * len(bounds) / len(exact)
    for _ in range(_HALVINGS):
        high = (under + over) / 2
        score = -float(len(exact))  # times high − low
        for bound in bounds:
            if bound > low:
                score += (bound - low) / (high - bound)
        under, over = (high, over) if score > 0 else (under, high)
    return low, over


@kernel
def fit_poisson(exact: Floats, bounds: Floats) -> tuple[float]:
    total, highest = 0.0, 0.0
    for demand in exact:
        total += demand
    for bound in bounds:
        highest = max(highest, bound)
    tally = np.zeros(math.ceil(highest) + 1)
    for bound in bounds:
        tally[math.ceil(bound * (1 - _ROUNDING))] += 1

    # A bound b adds between 0 and b to the score times the mean.
    under, over = total / len(exact), (total + len(bounds) * (highest + 1)) / len(exact)
    for _ in range(_HALVINGS):
        mean = (under + over) / 2
        score = total - len(exact) * mean
        for least in range(1, len(tally)):
            if tally[least]:
                score += tally[least] * least / _poisson_tail_over_mass(least, mean)
        under, over = (mean, over) if score > 0 else (under, mean)
    return (over,)


@inner_kernel
def _poisson_tail_over_mass(least: int, mean: float) -> float:
    """Return P(D ≥ least)/P(D = least)."""
    term, total = 1.0, 1.0
    while term > 1e-13 * total and total < 1e30:
        least += 1
        term *= mean / least
        total += term
    return total


@kernel
def fit_normal(exact: Floats, bounds: Floats) -> tuple[float, float]:
    """Fit the normal conditioned on ≥ 0, by Newton's method in mean/sd and 1/sd.

    In those two, which we call shape and scale, only the conditioning keeps the log-likelihood
    from being concave.
    """
    count, total, squares = len(exact), 0.0, 0.0
    for demand in exact:
        total, squares = total + demand, squares + demand**2
    sums = float(count), total, squares
    for bound in bounds:
        count, total, squares = count + 1, total + bound, squares + bound**2
    mean = total / count
    variance = squares / count - mean**2
    if variance <= 1e-12 * mean**2:
        return mean, 0.0

    scale = 1 / math.sqrt(variance)
    shape = mean * scale
    value, d_shape, d_scale = _newton_step(shape, scale, sums, bounds)
    for _ in range(200):
        if abs(d_shape) + abs(d_scale) / scale < 1e-6:
            break
        new_shape, new_scale = max(shape + d_shape, _LEAST_SHAPE), max(scale + d_scale, scale / 4)
        trial = _newton_step(new_shape, new_scale, sums, bounds)
        if trial[0] > value:
            shape, scale = new_shape, new_scale
            value, d_shape, d_scale = trial
        else:
            d_shape, d_scale = d_shape / 2, d_scale / 2
    return shape / scale, 1 / scale


@kernel
def _newton_step(
    shape: float, scale: float, sums: tuple[float, float, float], bounds: Floats
) -> tuple[float, float, float]:
    """Return the log-likelihood up to a constant, and a step uphill in shape and in scale."""
    count, total, squares = sums
    value = count * math.log(scale) - (scale**2 * squares + count * shape**2) / 2
    value += shape * scale * total
    by_shape = scale * total - count * shape
    by_scale = count / scale - scale * squares + shape * total
    a, b, c = count, -total, count / scale**2 + squares  # minus the Hessian is [[a, b], [b, c]]
    for bound in bounds:
        log_tail, slope, bend = _log_cdf(shape - scale * bound)
        value, by_shape, by_scale = value + log_tail, by_shape + slope, by_scale - slope * bound
        a, b, c = a + bend, b - bend * bound, c + bend * bound**2

    log_tail, slope, bend = _log_cdf(shape)
    count += len(bounds)
    value, by_shape = value - count * log_tail, by_shape - count * slope
    if (a - count * bend) * c > b**2:  # otherwise the concave part alone shows a way up
        a -= count * bend

    d_shape = max((c * by_shape - b * by_scale) / (a * c - b**2), _LEAST_SHAPE - shape)
    return value, d_shape, (by_scale - b * d_shape) / c


@inner_kernel
def _log_cdf(z: float) -> tuple[float, float, float]:
    """Return log Φ(z), its slope, and minus its second derivative."""
    if z < -30:  # Φ is about to underflow
        slope = -z - 1 / z
        return -(z**2) / 2 - math.log(slope * math.sqrt(2 * math.pi)), slope, 1.0
    cdf = math.erfc(-z / math.sqrt(2)) / 2
    slope = math.exp(-(z**2) / 2) / math.sqrt(2 * math.pi) / cdf
    return math.log(cdf), slope, slope * (slope + z)
