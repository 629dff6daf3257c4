"""The named families of the text spelling. They spare users the slow import of scipy.stats."""

import math
from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from inventory_gym.arrays import Floats
from inventory_gym.core import checks
from inventory_gym.core.laws import tabulate
from inventory_gym.core.laws.law import Law

_erfc = np.vectorize(math.erfc, otypes=[np.float64])
_log_gamma = np.vectorize(math.lgamma, otypes=[np.float64])


def constant(value: float) -> Law:
    return Law.of_atoms([checks.amount("a constant", value)], [1.0], _name("constant", value))


def empirical(samples: ArrayLike) -> Law:
    """Return the law that draws each of ``samples`` with equal probability."""
    observed = np.atleast_1d(checks.amounts("samples", samples))
    listed = ", ".join(f"{x:.12g}" for x in observed[:20])
    name = f"[{listed}]" if len(observed) <= 20 else f"{len(observed)} samples"
    return Law.of_atoms(*np.unique(observed, return_counts=True), f"empirical({name})")


def uniform(low: float, high: float) -> Law:
    if not (-math.inf < low < high < math.inf and high > 0):
        raise ValueError(f"uniform(low, high) needs low < high and 0 < high, not {low}, {high}.")
    name = _name("uniform", low, high)
    if low >= 0:
        return Law([low, high], [1.0, 0.0], name)
    return tabulate.continuous(
        lambda x: (high - x) / (high - low), name, median=high / 2, support=(low, high)
    )


def normal(mean: float, sd: float) -> Law:
    return _normal(mean, sd, _name("normal", mean, sd), warn_of_cut=True)


def truncated_normal(mean: float, sd: float) -> Law:
    """Return the same law as ``normal``, for those who know that it is cut at 0."""
    return _normal(mean, sd, _name("truncated_normal", mean, sd), warn_of_cut=False)


def exponential(mean: float) -> Law:
    _positive(mean=mean)
    return tabulate.continuous(lambda x: np.exp(-x / mean), _name("exponential", mean), median=mean)


def gamma(mean: float, sd: float) -> Law:
    from scipy.special import gammaincc

    _positive(mean=mean, sd=sd)
    shape, scale = (mean / sd) ** 2, sd**2 / mean
    name = _name("gamma", mean, sd)
    return tabulate.continuous(lambda x: np.asarray(gammaincc(shape, x / scale)), name, median=mean)


def lognormal(mean: float, sd: float) -> Law:
    _positive(mean=mean, sd=sd)
    sigma = math.sqrt(math.log1p((sd / mean) ** 2))
    median = mean * math.exp(-(sigma**2) / 2)

    def survival(x: Floats) -> Floats:
        with np.errstate(divide="ignore"):
            return _normal_tail(np.log(x / median) / sigma)

    return tabulate.continuous(
        survival, _name("lognormal", mean, sd), median=median, variance=float(sd) ** 2
    )


def poisson(mean: float) -> Law:
    _positive(mean=mean)
    return tabulate.discrete(
        lambda k: np.exp(k * math.log(mean) - mean - _log_gamma(k + 1)),
        _name("poisson", mean),
        lowest=max(0, math.floor(mean - 9 * math.sqrt(mean))),
        mean=mean,
        variance=mean,
    )


def geometric(mean: float) -> Law:
    """Return the geometric law on 0, 1, 2, ..."""
    _positive(mean=mean)
    return tabulate.discrete(
        lambda k: np.exp(-k * math.log1p(1 / mean)) / (1 + mean),
        _name("geometric", mean),
        lowest=0,
        mean=mean,
        variance=mean * (1 + mean),
    )


def binomial(trials: int, chance: float) -> Law:
    trials = checks.count("trials", trials, least=0, most=10**5)
    if checks.amount("chance", chance) > 1:
        raise ValueError(f"chance must be at most 1, not {chance:g}.")
    name, k = _name("binomial", trials, chance), np.arange(trials + 1.0)
    if chance in (0, 1):
        return Law.of_atoms([trials * chance], [1.0], name)
    ways = math.lgamma(trials + 1) - _log_gamma(k + 1) - _log_gamma(trials - k + 1)
    masses = np.exp(ways + k * math.log(chance) + (trials - k) * math.log1p(-chance))
    return Law.of_atoms(k[masses > 0], masses[masses > 0] / masses.sum(), name)


def negative_binomial(mean: float, sd: float) -> Law:
    _positive(mean=mean, sd=sd)
    if sd**2 <= mean * (1 + 1e-6):
        raise ValueError(f"negative_binomial needs sd above √mean = {mean**0.5:g}. Use poisson.")
    chance, successes = mean / sd**2, mean**2 / (sd**2 - mean)

    def masses(k: Floats) -> Floats:
        ways = _log_gamma(k + successes) - _log_gamma(k + 1) - math.lgamma(successes)
        return np.asarray(np.exp(ways + successes * math.log(chance) + k * math.log1p(-chance)))

    name, lowest = _name("negative_binomial", mean, sd), max(0, math.floor(mean - 9 * sd))
    return tabulate.discrete(masses, name, lowest=lowest, mean=mean, variance=float(sd) ** 2)


FAMILIES: dict[str, Callable[..., Law]] = {
    family.__name__: family
    for family in (
        *(constant, empirical, uniform, normal, truncated_normal),
        *(exponential, gamma, lognormal, poisson, geometric, binomial, negative_binomial),
    )
}


def _normal(mean: float, sd: float, name: str, *, warn_of_cut: bool) -> Law:
    _positive(sd=sd)
    return tabulate.continuous(
        lambda x: _normal_tail((x - mean) / sd), name, median=mean, warn_of_cut=warn_of_cut
    )


def _normal_tail(z: Floats) -> Floats:
    return np.asarray(_erfc(z / math.sqrt(2)) / 2)


def _positive(**parameters: float) -> None:
    for name, value in parameters.items():
        checks.amount(name, value, positive=True)


def _name(family: str, *parameters: float) -> str:
    return f"{family}({', '.join(f'{value:.12g}' for value in parameters)})"
