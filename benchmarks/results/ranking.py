"""Ranks that claim no more than the data show. docs/results.md has the method."""

import math
from collections.abc import Callable, Mapping, Sequence
from functools import cmp_to_key
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from inventory_gym.arrays import Floats
from inventory_gym.core.ties import TIE

LEVEL = 0.05
FEWEST_TRUSTED_REPLICATIONS = 30

SHARED_RANK_NOTE = (
    "= shared rank: a paired t-test with Holm's correction cannot separate neighbours at 5%."
)


class Place(NamedTuple):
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


def rank(
    samples: Mapping[str, Floats],
    *,
    test: Callable[[str, str], float] | None = None,
    scale: float = 0.0,
) -> list[Place]:
    """Sort by mean, least first. Neighbours that the test cannot separate share a rank.

    Args:
        samples: For each name, its outcomes on the same replications or instances.
        test: Gives the p-value of two names. The default is the paired t-test.
        scale: The size of the numbers that the outcomes are differences of, to judge rounding by.
    """
    means = {name: float(outcomes.mean()) for name, outcomes in samples.items()}

    def order(one: str, other: str) -> int:
        if math.isclose(means[one], means[other], rel_tol=TIE, abs_tol=TIE * scale):
            return 0
        return -1 if means[one] < means[other] else 1

    def paired_test(one: str, other: str) -> float:
        return t_test(means[one] - means[other], samples[one] - samples[other])

    names = sorted(samples, key=cmp_to_key(order))
    raw = [(test or paired_test)(*pair) if order(*pair) else 1.0 for pair in pairwise(names)]
    p_values = [math.nan, *holm(raw)]
    ranks: list[int] = []
    for line, p_value in enumerate(p_values, start=1):
        ranks.append(line if line == 1 or p_value <= LEVEL else ranks[-1])
    return [
        Place(name, number, ranks.count(number) > 1, p_value)
        for name, number, p_value in zip(names, ranks, p_values, strict=False)
    ]


def t_test(difference: float, *sources: Floats) -> float:
    """Return the two-sided p-value of a difference whose error is that of the sources' means.

    One source, the differences themselves, gives the paired test. Several independent ones give
    Welch's. It is NaN if a source has a single value.
    """
    from scipy.special import stdtr

    sizes = np.array([len(source) for source in sources])
    if sizes.min() < 2:
        return math.nan
    variances = np.array([source.var(ddof=1) for source in sources]) / sizes
    if (total := variances.sum()) == 0:
        return float(difference == 0)
    freedom = 1 / np.sum((variances / total) ** 2 / (sizes - 1))
    return float(2 * stdtr(freedom, -abs(difference) / math.sqrt(total)))


def holm(p_values: Sequence[float]) -> list[float]:
    """Return the p-values adjusted by Holm's step-down method, in their given order."""
    order = np.argsort(p_values)  # NaN goes last, and stays NaN
    scaled = np.array(p_values)[order] * np.arange(len(order), 0, -1)
    adjusted = np.empty(len(order))
    adjusted[order] = np.minimum(np.maximum.accumulate(scaled), 1)
    return [float(p_value) for p_value in adjusted]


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
