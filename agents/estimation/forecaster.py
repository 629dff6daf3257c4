"""Turn censored sales into distributions of the coming periods' demand, which may move.

It knows no inventory system. The constants were tuned on synthetic demand.
"""

import math
from collections.abc import Sequence

import numpy as np

from inventory_gym.arrays import Bools, Floats

from .experts import Cycle, LastYear, Lesson, Level

CYCLES = (*range(2, 32), 52)

_Z = np.sinh(np.linspace(-2.475, 3.525, 121))  # the edges of the bins of standardised errors
_FIRST_VARIANCE, _FIRST_COUNT = 0.22**2, 2.0
_BREAK = 5
"""A run of zeros with a chance below e⁻⁵ is a break, after which demand goes on as before."""


class Forecaster:
    """Forecasts √demand as centre + spread × error, for (slots, products).

    Args:
        guess: A first guess of each demand, above 0. The first sales replace it.
        reach: How many periods to forecast.
        cycles: The lengths of cycle to consider, beside none.
        likely: The length that is expected most.
        second_guess: What to try next, if everything sells out in the first period.
    """

    def __init__(
        self,
        guess: Floats,
        reach: int = 1,
        cycles: Sequence[int] = CYCLES,
        likely: int = 7,
        second_guess: Floats | float = 0.0,
    ) -> None:
        self.unit = np.sqrt(guess)
        """√demand when it was first seen."""
        self.searching = np.ones(guess.shape, dtype=np.bool_)
        """Where the scale of demand is not known."""
        self._second_guess, self._ahead, self._periods = second_guess, np.arange(reach), 0
        self._level, self._last_year = Level(self.unit), LastYear(guess.shape)
        self._cycle, self._errors = Cycle(guess.shape, cycles, likely), _Errors(guess.shape)
        # −log of the chance of the present run of stock-outs, and of periods without demand.
        self._stock_outs, self._zeros = np.zeros((2, *guess.shape))
        self._variance = np.full(guess.shape, _FIRST_VARIANCE)  # relative to the unit
        self._variance_count = np.full(guess.shape, _FIRST_COUNT)
        # The spread grows with the forecast to this power: about 0 for counts, 1 in proportion.
        self._power, self._power_count = np.full(guess.shape, 0.3), np.full(guess.shape, 8.0)
        self._forecast()

    @property
    def expected(self) -> tuple[Floats, Floats]:
        """The centre and spread for the next period. The centre is 0 while nothing sells."""
        return self._centres[0] * ~(self.searching | (self._zeros > _BREAK)), self._spreads[0]

    def distribution(self) -> tuple[Floats, Floats]:
        """Return rising values of the next period's demand along a last axis, and their chances."""
        return self._demand((_Z[:-1] + _Z[1:]) / 2, 0), -np.diff(self._errors.tail)

    def quantiles(self, chances: Floats, ahead: int = 0) -> Floats:
        """Return quantiles of the demand so many periods after the next, along a last axis."""
        edges = np.sum(self._errors.tail[..., None, 1:-1] > 1 - chances[..., None], axis=-1)
        return self._demand((_Z[edges] + _Z[edges + 1]) / 2, ahead)

    def exceeds(self, levels: Floats, ahead: int = 0) -> Floats:
        """Return the chance that demand, so many periods after the next, exceeds each level."""
        centre, spread = self._centres[ahead, ..., None], self._spreads[ahead, ..., None]
        return self._errors.above((np.sqrt(levels) - centre) / spread)

    def observe(self, sales: Floats, censored: Bools) -> None:
        """Take in a period. Where it is censored, demand was more than ``sales``."""
        centre, spread, root = self._centres[0], self._spreads[0], np.sqrt(sales)
        z, zero = (root - centre) / spread, (sales == 0) & ~censored
        tells = ~self.searching & ((sales > 0) | (zero & (self._zeros <= _BREAK)))
        above, above_zero = np.moveaxis(self._errors.above(z[..., None] + [0, 0.5]), -1, 0)
        self._stock_outs = censored * (self._stock_outs - tells * np.log(above))
        self._zeros = zero * (self._zeros - np.log(np.maximum(1 - above_zero, 1e-3)))

        # Errors are clipped, so that a holiday does not upset the weeks after it.
        weight, error, excess = _as_if_exact(z, censored)
        imputed = np.maximum(centre + spread * np.clip(error, -2, 2), 0)
        trust = ~self.searching / (self._variance + 0.01)
        lesson = Lesson(imputed, tells * weight, spread, trust)
        self._last_year.learn(lesson, self._without_last_year)
        self._level.learn(lesson, self._index)
        self._cycle.learn(lesson)

        tells &= ~zero | (centre >= 0.3 * self._cycle.mean)  # a closed day is foreseen too easily
        self._errors.add(z, censored, tells)
        self._learn_spread(tells * excess, tells * weight)
        self._search(root, censored)
        self._forecast()

    def _learn_spread(self, excess: Floats, weight: Floats) -> None:
        """Take a step in the variance, and in its growth with demand, from the excess z² − 1."""
        excess, size = np.minimum(excess, 6), np.log(self._size(self._centres[0]))
        self._variance_count += 0.4 * weight  # below 1, so that old errors fade
        self._variance = np.maximum(self._variance * (1 + excess / self._variance_count), 1e-12)
        self._power_count += 1.5 * weight * size**2
        self._power = np.clip(self._power + excess * size / self._power_count, -0.25, 1)

    def _search(self, root: Floats, censored: Bools) -> None:
        """Start from the sales, or well above a stock-out. An unlikely run of those starts anew."""
        self._periods += 1
        self.searching |= self._stock_outs > 3 + 2 * math.log(self._periods)
        anew = self.searching & (root > 0)
        if not anew.any():
            return
        hope = np.maximum(1.4 * root, self._centres[0])
        if self._periods == 1:
            sold_out = censored.mean(axis=1, keepdims=True)
            hope = np.maximum(hope, np.sqrt(self._second_guess) * sold_out)
        level = np.where(censored, hope, root) / np.maximum(self._index, 0.5)
        self._level.restart(anew, level)
        self._cycle.restart(anew, level)
        self.unit[anew], self.searching[anew] = level[anew], censored[anew]
        self._variance[anew], self._variance_count[anew] = _FIRST_VARIANCE, _FIRST_COUNT

    def _forecast(self) -> None:
        indices = self._cycle.forecast(self._ahead)
        centres = self._level.forecast(self._ahead) * indices
        self._index, self._without_last_year = indices[0], centres[0]
        self._centres = centres * self._last_year.forecast(self._ahead)
        self._spreads = self.unit * self._size(self._centres) ** self._power * self._variance**0.5

    def _size(self, centres: Floats) -> Floats:
        """Return forecasts over the mean of all periods, within bounds."""
        known = ~self.searching & (self._cycle.mean > 0)
        sizes = np.divide(centres, self._cycle.mean, out=np.ones_like(centres), where=known)
        return np.asarray(np.clip(sizes, 0.3, 3))

    def _demand(self, z: Floats, ahead: int) -> Floats:
        # A search must rise above the last stock-out, however low a quantile the costs call for.
        z = np.where(self.searching[..., None], np.maximum(z, -0.5), z)
        roots = self._centres[ahead, ..., None] + self._spreads[ahead, ..., None] * z
        return np.asarray(np.maximum(roots, 0) ** 2)


class _Errors:
    """The Kaplan–Meier estimate of standardised errors, in bins.

    It starts from 20 errors of a nearly normal distribution, and borrows from the other products.
    """

    def __init__(self, shape: tuple[int, ...]) -> None:
        from scipy.special import ndtr

        tail = 0.97 * ndtr(-_Z) + 0.015 * (1 - _Z / np.sqrt(2 + _Z**2))
        self._assumed = 20 * np.array([-np.diff(tail), tail[:-1]])[:, None, None]
        self._counts = np.zeros((2, *shape, len(_Z) - 1))  # ended in each bin, and at risk there
        self.tail: Floats = np.broadcast_to(tail, (*shape, len(_Z)))
        """The chance of exceeding each edge."""

    def add(self, z: Floats, censored: Bools, where: Bools) -> None:
        passed = _bin_of(z)[..., None] - np.arange(len(_Z) - 1)
        ended = (passed >= 0) & (passed < 1) & (where & ~censored)[..., None]
        self._counts[0] += ended
        self._counts[1] += np.maximum(where[..., None] * np.clip(passed, 0, 1), ended)
        borrowed = self._assumed + 2 * self._counts.mean(axis=2, keepdims=True)
        endings, at_risk = self._counts + borrowed
        self.tail = np.insert(np.cumprod(1 - endings / at_risk, axis=-1), 0, 1, axis=-1)

    def above(self, z: Floats) -> Floats:
        place = _bin_of(z)
        edge = np.minimum(place.astype(np.int64), len(_Z) - 2)
        left, right = (np.take_along_axis(self.tail, edge + k, axis=-1) for k in (0, 1))
        return np.asarray(left + (place - edge) * (right - left))


def _as_if_exact(z: Floats, censored: Bools) -> tuple[Floats, Floats, Floats]:
    """Return the weight, error and z² − 1 of an exact observation that teaches the same.

    That is, it has the same Newton step in a normal likelihood.
    """
    from scipy.special import ndtr

    bound = np.clip(z, -6, 6)
    hazard = np.exp(-(bound**2) / 2) / math.sqrt(2 * math.pi) / ndtr(-bound)
    return (
        np.where(censored, hazard * (hazard - bound), 1),
        np.where(censored, 1 / (hazard - bound), z),
        np.where(censored, bound * hazard, z**2 - 1),
    )


def _bin_of(z: Floats) -> Floats:
    return np.asarray(np.interp(z, _Z, np.arange(len(_Z))))
