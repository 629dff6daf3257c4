"""The distribution of one period's demand around its forecast.

√demand is a centre plus a spread times an error, cut off at 0. That shape is nearly normal for
large steady demand, and mostly zeros with rare lumps where the variance is large. The errors' own
distribution is kept in bins.
"""

import math
from functools import cache
from typing import NamedTuple

import numpy as np

from inventory_gym.arrays import Array, Bools, Floats

_PRIOR_ERRORS = 20
EDGES = np.sinh(np.linspace(-2.475, 2.925, 109))  # of the bins of standardised errors
ERRORS = (EDGES[:-1] + EDGES[1:]) / 2
NORMAL = np.diff(EDGES) * np.exp(-(ERRORS**2) / 2)
NORMAL /= NORMAL.sum()


class Forecast(NamedTuple):
    """One period's demand: (centre + spread × error)², or 0 if that root is negative."""

    mean: Floats
    centre: Floats
    spread: Floats
    tail: Floats
    """The chance that the error exceeds each edge of its bins."""

    def demands(self, errors: Floats) -> Floats:
        return np.maximum(self.centre[..., None] + self.spread[..., None] * errors, 0) ** 2

    def errors(self, demands: Floats) -> Floats:
        return np.asarray((np.sqrt(demands) - self.centre[..., None]) / self.spread[..., None])

    def distribution(self) -> tuple[Floats, Floats]:
        """Return rising values along a last axis, and their chances."""
        values = self.demands(ERRORS)
        values[..., 0] = 0
        return values, -np.diff(self.tail)

    def quantiles(self, chances: Floats) -> Floats:
        """Return the quantiles of the chances along a last axis."""
        bins = np.sum(self.tail[..., None, 1:-1] > 1 - chances[..., None], axis=-1)
        return np.asarray(self.demands(ERRORS[bins]) * (bins > 0))

    def exceeds(self, levels: Floats) -> Floats:
        """Return the chance that demand exceeds each of the levels along a last axis."""
        place = np.maximum(bin_of(self.errors(levels)), 1)
        edge = np.minimum(place.astype(np.int64), len(ERRORS) - 1)
        left, right = (np.take_along_axis(self.tail, edge + k, axis=-1) for k in (0, 1))
        return np.asarray(left + (place - edge) * (right - left))


class PastErrors:
    """The Kaplan–Meier estimate of standardised errors, in bins.

    It starts from some errors of a nearly normal distribution, and borrows from the other products.
    """

    def __init__(self, shape: tuple[int, ...]) -> None:
        chances = NORMAL + 0.015 * np.diff(EDGES / np.sqrt(2 + EDGES**2))
        tail = np.append(np.cumsum(chances[::-1])[::-1], 0) / chances.sum()
        self._assumed = _PRIOR_ERRORS * np.array([-np.diff(tail), tail[:-1]])[:, None, None]
        self._counts = np.zeros((2, *shape, len(ERRORS)))  # ended in each bin, and at risk there
        self.tail: Floats = np.broadcast_to(tail, (*shape, len(EDGES)))
        """The chance of exceeding each edge."""

    def add(self, chances: Floats, low: Floats, censored: Bools, where: Bools) -> None:
        ended = chances * (where & ~censored)[..., None]
        passed = np.clip((low * (where & censored))[..., None] - np.arange(len(ERRORS)), 0, 1)
        self._counts[0] += ended
        self._counts[1] += passed + np.cumsum(ended[..., ::-1], axis=-1)[..., ::-1]
        borrowed = self._assumed + 2 * self._counts.mean(axis=2, keepdims=True)
        endings, at_risk = self._counts + borrowed
        self.tail = np.insert(np.cumprod(1 - endings / at_risk, axis=-1), 0, 1, axis=-1)


def bin_of(errors: Floats) -> Floats:
    return np.asarray(np.interp(errors, EDGES, np.arange(len(EDGES))))


def chances_between(low: Floats, high: Floats) -> Floats:
    """Return the chance of each bin, for a normal error between two places among the bins."""
    low, bins = np.minimum(low, len(ERRORS) - 1e-3)[..., None], np.arange(len(ERRORS))
    high = np.maximum(high[..., None], low + 1e-3)
    chances = NORMAL * (np.clip(high - bins, 0, 1) - np.clip(low - bins, 0, 1))
    return np.asarray(chances / chances.sum(axis=-1, keepdims=True))


@cache
def shapes() -> tuple[Array, Array, Array, Array, Array]:
    """Tabulate, for a mean of 1: the log of the variance, the log of the spread, and the centre.

    The last two are the slopes of those in the first, with the centre's in spreads.
    """
    from scipy.special import ndtr

    c = np.sinh(np.linspace(15, -1.7, 600))  # centre over spread
    below, density = ndtr(c), np.exp(-(c**2) / 2) / math.sqrt(2 * math.pi)
    second = (c**2 + 1) * below + c * density
    fourth = (c**4 + 6 * c**2 + 3) * below + (c**3 + 5 * c) * density
    variance = np.where(c > 8, 4 * c**2 + 2, fourth - second**2)
    ratios, spreads, centres = (
        np.log(variance / second**2),
        -np.log(second) / 2,
        c / np.sqrt(second),
    )
    return (
        ratios,
        spreads,
        centres,
        np.gradient(spreads, ratios),
        np.gradient(centres, ratios) / np.exp(spreads),
    )
