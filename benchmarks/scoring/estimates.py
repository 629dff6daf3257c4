"""From the gaps on single instances to figures, intervals and ranks."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from inventory_gym.arrays import Floats

from ..results import ranking, statistics
from ..results.statistics import Estimate

_RESAMPLES = 2000
_TIE = 1e-6
"""Gaps in percent that are nearer than this differ by rounding only."""


@dataclass(frozen=True, eq=False)
class Standing:
    """An agent's gaps in percent on one family, or on several.

    Attributes:
        gaps: For each family, as (training seeds, instances).
    """

    track: str
    gaps: Sequence[Floats]

    @cached_property
    def value(self) -> float:
        """The mean gap, or the geometric mean of the families' mean gaps."""
        means = np.array([gaps.mean() for gaps in self.gaps])
        if len(means) == 1:
            return float(means[0])
        return float(np.exp(np.log(means).mean())) if means.min() > _TIE else 0.0

    @cached_property
    def by_instance(self) -> Floats:
        """Numbers whose mean is ``value``, and has its error to first order (the delta method)."""
        return np.asarray(np.sum([gaps.mean(axis=0) for gaps in self._weighted], axis=0))

    @cached_property
    def by_seed(self) -> list[Floats]:
        """The same over training seeds, for each family that has several."""
        return [gaps.mean(axis=1) for gaps in self._weighted if len(gaps) > 1]

    @cached_property
    def estimate(self) -> Estimate:
        """Every policy meets the same instances, so the errors add in quadrature."""
        of_seeds = [float(statistics.half_width(means)) for means in self.by_seed]
        return Estimate(self.value, math.hypot(half_width(self.by_instance), *of_seeds))

    def chance_of_beating(self, other: "Standing") -> float:
        """Return the share of instances, and of pairs of training seeds, won. A tie counts half."""
        leads = [b[None] - a[:, None] for a, b in zip(self.gaps, other.gaps, strict=True)]
        return float(np.mean([np.mean((x > _TIE) + (np.abs(x) <= _TIE) / 2) for x in leads]))

    def p_value(self, other: "Standing") -> float:
        sources = self.by_instance - other.by_instance, *self.by_seed, *other.by_seed
        return ranking.t_test(self.value - other.value, *sources)

    def profile(self, thresholds: Floats) -> Floats:
        """Return the share of instances whose gap is at most each threshold."""
        counts = [
            np.searchsorted(np.sort(x, None), thresholds, "right") / x.size for x in self.gaps
        ]
        return np.asarray(np.mean(counts, axis=0))

    @property
    def _weighted(self) -> list[Floats]:
        if len(self.gaps) == 1:
            return list(self.gaps)
        return [x * self.value / (len(self.gaps) * max(x.mean(), _TIE)) for x in self.gaps]


def places(standings: Mapping[str, Standing]) -> list[ranking.Place]:
    return ranking.rank(
        {name: standing.by_instance for name, standing in standings.items()},
        test=lambda one, other: standings[one].p_value(standings[other]),
        scale=100,
    )


def half_width(gaps: Floats) -> float:
    """Return that of the symmetric bootstrap-t interval for a mean, or Student's if it is wider.

    Gaps are skewed, and then Student's interval alone covers less often than it states.
    """
    students, count = float(statistics.half_width(gaps)), len(gaps)
    if count < 5 or not students > _TIE:
        return students
    generator, pivots = np.random.default_rng(0), []
    for _ in range(10):  # in parts, to bound the memory
        samples = gaps[generator.integers(count, size=(_RESAMPLES // 10, count))]
        spread = samples.std(axis=1)
        varies = spread > _TIE
        pivots.append(np.abs(samples.mean(axis=1) - gaps.mean())[varies] / spread[varies])
    return max(float(np.quantile(np.concatenate(pivots), 0.95) * gaps.std()), students)
