"""Ranks that claim no more than the data show. docs/results.md has the method."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cache, cmp_to_key
from itertools import combinations, pairwise
from typing import NamedTuple

import numpy as np

from inventory_gym.arrays import Floats
from inventory_gym.core.ties import TIE

LEVEL = 0.05
FEWEST_TRUSTED_REPLICATIONS = 30

SHARED_RANK_NOTE = (
    "= shared rank: a paired t-test with Holm's correction cannot separate these agents at 5%."
)


@dataclass(frozen=True, eq=False)
class Sample:
    """An agent's outcomes, of which less is better.

    Attributes:
        values: One for each replication or instance.
        by_training_seed: Means over those, in one array for each set of training seeds.
        seed: Samples with the same seed are paired.
        is_exact: Whether nothing in it is random.
    """

    values: Floats
    by_training_seed: Sequence[Floats] = ()
    seed: int = 0
    is_exact: bool = False


class Rank(NamedTuple):
    """One line of a ranking."""

    name: str
    rank: int
    """Those who share a rank have that of the first among them, as in 1, 2, 2, 4."""
    shared: bool
    p_value: float
    """Against the line above, after Holm's correction. NaN on the first line, or with no test."""

    @property
    def text(self) -> str:
        return f"{self.rank}=" if self.shared else str(self.rank)


def rank(samples: Mapping[str, Sample], scale: float = 0.0) -> list[Rank]:
    """Sort by mean, least first. An agent joins the rank above if none there is separated from it.

    ``scale`` is the size of the numbers that the outcomes are differences of, to judge rounding by.
    """
    means = {name: float(sample.values.mean()) for name, sample in samples.items()}

    def order(one: str, other: str) -> int:
        if math.isclose(means[one], means[other], rel_tol=TIE, abs_tol=TIE * scale):
            return 0
        return -1 if means[one] < means[other] else 1

    def is_certain(one: str, other: str) -> bool:
        return _is_certain(samples[one], samples[other], scale)

    def evidence(one: str, other: str) -> float:
        if order(one, other) == 0:
            return 1.0
        return 0.0 if is_certain(one, other) else p_value(samples[one], samples[other])

    def corrected(pairs: list[tuple[str, str]]) -> dict[tuple[str, str], float]:
        return dict(zip(pairs, holm([evidence(*pair) for pair in pairs]), strict=True))

    names = sorted(samples, key=cmp_to_key(order))
    of_neighbours = corrected(list(pairwise(names)))
    of_all_pairs = cache(lambda: corrected(list(combinations(names, 2))))
    numbers = [1][: len(names)]
    for line, (above, name) in enumerate(pairwise(names), start=2):
        further_up = names[numbers[-1] - 1 : line - 2]
        is_apart = of_neighbours[above, name] <= LEVEL or any(
            of_all_pairs()[other, name] <= LEVEL for other in further_up
        )
        numbers.append(line if is_apart else numbers[-1])
    tested = {pair[1]: p for pair, p in of_neighbours.items() if not is_certain(*pair)}
    return [
        Rank(name, number, numbers.count(number) > 1, tested.get(name, math.nan))
        for name, number in zip(names, numbers, strict=True)
    ]


def p_value(one: Sample, other: Sample) -> float:
    """Return that of the two-sided t-test of equal means, or NaN if there is nothing to test.

    It is the paired test where the seed is the same, and Welch's where it is not. The spread of
    training seeds adds to the error.
    """
    from scipy.special import stdtr

    sources, difference = _sources_of_error(one, other), one.values.mean() - other.values.mean()
    sizes = np.array([len(source) for source in sources])
    if sizes.min() < 2:
        return math.nan
    variances = np.array([source.var(ddof=1) for source in sources]) / sizes
    if (total := variances.sum()) == 0:
        return 1.0 if difference == 0 else math.nan
    freedom = 1 / np.sum((variances / total) ** 2 / (sizes - 1))
    return float(2 * stdtr(freedom, -abs(difference) / math.sqrt(total)))


def _sources_of_error(one: Sample, other: Sample) -> list[Floats]:
    own = [one.values - other.values] if one.seed == other.seed else [one.values, other.values]
    return [*own, *one.by_training_seed, *other.by_training_seed]


def _is_certain(one: Sample, other: Sample, scale: float) -> bool:
    """Tell whether chance has no part in the difference, so that a test would mean nothing."""
    sources = _sources_of_error(one, other)
    is_constant = all(len(source) > 1 and np.ptp(source) <= TIE * scale for source in sources)
    return is_constant or (one.is_exact and other.is_exact)


def holm(p_values: Sequence[float]) -> list[float]:
    """Return the p-values adjusted by Holm's step-down method, in their given order."""
    order = np.argsort(p_values)  # NaN goes last, and stays NaN
    scaled = np.array(p_values)[order] * np.arange(len(order), 0, -1)
    adjusted = np.empty(len(order))
    adjusted[order] = np.minimum(np.maximum.accumulate(scaled), 1)
    return [float(p) for p in adjusted]


def few_replications_warning(replications: int) -> list[str]:
    """Return the warning that goes with a table, if it needs one."""
    if replications >= FEWEST_TRUSTED_REPLICATIONS:
        return []
    harm = (
        "one replication gives no intervals, and cannot separate any agents"
        if replications == 1
        else f"with only {replications} replications, intervals can be too narrow and ranks wrong"
    )
    return [f"Warning: {harm}. Use at least {FEWEST_TRUSTED_REPLICATIONS}."]
