"""Turn censored sales into distributions of the coming periods' demand, which may move.

The mean is the product of the three factors in ``experts``. ``forecast`` has the distribution
around it. The constants were tuned on synthetic demand, and on the first 157 weeks of the VN2 data.
"""

import math
from collections.abc import Sequence

import numpy as np

from inventory_gym.arrays import Bools, Floats, Ints
from inventory_gym.core import checks

from .experts import Cycle, Evidence, LastYear, Level
from .forecast import EDGES, ERRORS, NORMAL, Forecast, PastErrors, bin_of, chances_between, shapes

CYCLES = (*range(2, 32), 52)

_CLIP, _CLIP_IN_VARIANCE = 3.0, 2.8
"""In standard deviations: the largest error that the mean, and the variance, learn from."""
_POWER = 1.5
"""The variance grows with the mean to this power: 1 suits counts, and 2 errors in proportion."""
_FIRST_VARIANCE, _FIRST_COUNT = 0.2, 2.0
_BREAK = 5
"""A run of zeros with a chance below e⁻⁵ is a break, after which demand goes on as before."""


class Forecaster:
    """Forecasts the demand of (slots, products).

    Args:
        guess: A first guess of each demand, above 0. The first sales replace it.
        cycles: The lengths of cycle to consider, beside none.
        likely: The length that is expected most.
        second_guess: What to try next, if everything sells out in the first period.
    """

    def __init__(
        self,
        guess: Floats,
        cycles: Sequence[int] = CYCLES,
        likely: int = 7,
        second_guess: Floats | float = 0.0,
    ) -> None:
        self.searching = np.ones(guess.shape, dtype=np.bool_)
        """Where the scale of demand is not known."""
        self.whole: Bools = np.zeros(guess.shape, dtype=np.bool_)
        self._second_guess, self._periods = second_guess, 0
        self.level, self._last_year = Level(guess), LastYear(guess.shape)
        self._cycle, self._errors = Cycle(guess.shape, cycles, likely), PastErrors(guess.shape)
        # −log of the chance of the present run of stock-outs, and of periods without demand.
        self._stock_outs, self._zeros, self._idle = np.zeros((3, *guess.shape))
        self.unit = guess.copy()
        """The level when it was first found."""
        self._variance = np.full(guess.shape, _FIRST_VARIANCE)  # at that level, and relative to it
        self._variance_count = np.full(guess.shape, _FIRST_COUNT)
        self._means: dict[int, Floats] = {}

    @property
    def is_selling(self) -> Bools:
        return np.asarray(~self.searching & (self._zeros <= _BREAK))

    @property
    def expected(self) -> tuple[Floats, Floats]:
        """The root of the next period's mean, or 0 while nothing sells; and the root's spread."""
        forecast = self.forecast()
        return np.sqrt(forecast.mean) * self.is_selling, forecast.spread

    def forecast(self, ahead: Ints | int = 0) -> Forecast:
        """Return the demand so many periods after the next, which may differ by product."""
        mean = np.zeros(self.unit.shape)
        for periods in np.unique(ahead).tolist():
            if periods not in self._means:
                index = self._cycle.forecast(periods) * self._last_year.forecast(periods)
                self._means[periods] = self.level.forecast(periods) * np.where(
                    self.searching, 1, index
                )
            mean = np.where(ahead == periods, self._means[periods], mean)
        return self._around(np.maximum(mean, 1e-4 * self.unit))

    def observe(self, sales: Floats, censored: Bools, whole: Bools | bool = False) -> None:
        """Take in a period.

        Args:
            sales: The demand, or where it is censored, what it exceeded. Below 0 says nothing.
            whole: Where demand comes in whole units. A bound then lies halfway between two.
        """
        forecast, self.whole = self.forecast(), np.broadcast_to(whole, sales.shape)
        is_known, sales = sales >= 0, np.maximum(sales, 0)
        zero = (sales == 0) & ~censored
        tells = is_known & ~self.searching & (~zero | (self._zeros <= _BREAK))

        # Demand lay in a range. Within it, the errors are taken to be normal.
        half = np.where(self.whole & ~censored, 0.5, 0)
        ends = np.stack([np.maximum(sales - half, 0), sales + half], axis=-1)
        low, high = np.moveaxis(bin_of(forecast.errors(ends)), -1, 0)
        low, high = np.where(zero, 0, low), np.where(censored, len(ERRORS), high)
        chances = chances_between(low, high)
        above = np.maximum(forecast.exceeds(ends[..., 1:])[..., 0], 1e-4)

        seen, square = self._evidence(forecast, sales, censored, chances, tells, -np.log(above))
        index = self._cycle.forecast(0)
        self._last_year.learn(seen, self.level.forecast(0) * index)
        self.level.learn(seen, index)
        self._cycle.learn(seen)
        # A closed day is foreseen too easily to say anything about the errors.
        tells &= ~zero | (index >= 0.1)
        self._errors.add(chances, low, censored, tells)
        # One that comes as a surprise would widen the spread for many months.
        counts = tells & ~(zero & (above > 0.98))
        self._variance_count += 0.22 * counts * seen.weight  # below 1, so that old errors fade
        self._variance *= np.maximum(1 + counts * (square - 1) / self._variance_count, 0.5)
        self._variance = np.maximum(self._variance, 1e-12)

        self._stock_outs = censored * (self._stock_outs + tells * seen.surprise)
        zeros = zero * (self._zeros - np.log(np.maximum(1 - above, 1e-3)))
        self._zeros = np.where(is_known, zeros, self._zeros)
        self._search(sales, censored & is_known, zero, index)
        self._idle = np.where(is_known, (self._idle + 1) * (zero & ~self.is_selling), self._idle)
        self._means.clear()

    def _variance_at(self, mean: Floats) -> Floats:
        variance = self._variance * self.unit**2 * (mean / self.unit) ** _POWER
        return np.asarray(np.maximum(variance, self.whole * mean * (1 - mean)))

    def _around(self, mean: Floats) -> Forecast:
        ratios, spreads, centres, _, _ = shapes()
        ratio = np.log(self._variance_at(mean) / mean**2)
        spread = np.sqrt(mean) * np.exp(np.interp(ratio, ratios, spreads))
        tail = self._errors.tail / (1 + self._idle[..., None] / 8)
        # A search must rise above the last stock-out, however low a quantile the costs call for.
        tail = np.where((self.searching & (self._idle == 0))[..., None] & (EDGES < -0.5), 1, tail)
        tail[..., 0] = 1
        return Forecast(mean, np.sqrt(mean) * np.interp(ratio, ratios, centres), spread, tail)

    def _evidence(
        self,
        forecast: Forecast,
        sales: Floats,
        censored: Bools,
        chances: Floats,
        tells: Bools,
        surprise: Floats,
    ) -> tuple[Evidence, Floats]:
        """Return what the experts learn from, and the variance that it suggests, over the present.

        ``chances`` are those of each bin of errors, given what was seen.
        """
        mean, values = forecast.mean, forecast.demands(ERRORS)
        doubt = chances @ ERRORS**2 - (chances @ ERRORS) ** 2
        weight = np.where(censored, np.clip(1 - doubt / (NORMAL @ ERRORS**2), 1e-3, 1), 1)
        gained = np.sum((chances - NORMAL) * values, axis=-1)
        demand = np.where(censored, mean + gained / weight, sales)

        lumpy = np.maximum(1 - forecast.centre / forecast.spread, 0)[..., None] / 2
        bounds = forecast.demands(np.array([-_CLIP, _CLIP]) + lumpy)
        lowest, highest = bounds[..., 0], np.maximum(bounds[..., 1], self.whole)
        clipped = np.clip(demand, lowest, highest)
        # Fisher scoring in the log variance, which moves the spread by a and the centre by b.
        ratios, _, _, a, b = shapes()
        ratio = np.log(self._variance_at(mean) / mean**2)
        a, b = np.interp(ratio, ratios, a), np.interp(ratio, ratios, b)
        z = np.clip(ERRORS, -_CLIP_IN_VARIANCE, _CLIP_IN_VARIANCE)
        square = 1 + (a * ((chances - NORMAL) @ z**2) + b * ((chances - NORMAL) @ z)) / (
            2 * a**2 + b**2
        )

        usual = np.maximum(self.level.forecast(0), 1e-4 * self.unit)
        spread = np.sqrt(self._variance_at(np.maximum(mean, 0.2 * usual)))
        precision = ~self.searching / (self._variance_at(usual) / usual**2 + 0.01)
        error = np.where(censored, np.maximum(sales - mean, 0), sales - mean)
        most = np.maximum(highest - mean, spread)
        influence = tells * most / np.maximum(np.abs(error), most)
        seen = Evidence(
            sales,
            censored,
            demand,
            clipped,
            np.where(tells, weight, 0),
            tells * surprise,
            spread,
            precision,
            influence,
        )
        return seen, square

    def _search(self, sales: Floats, censored: Bools, zero: Bools, index: Floats) -> None:
        """Start from the sales, or well above a stock-out. An unlikely run of those starts anew."""
        self._periods += 1
        self.searching |= self._stock_outs > 3 + 2 * math.log(self._periods)
        anew = self.searching & (sales > 0)
        waiting = self.searching & zero
        if not (anew | waiting).any():
            return
        hope = np.maximum(2 * sales / np.maximum(index, 0.5), self.forecast().mean)
        if self._periods == 1:
            hope = np.maximum(hope, self._second_guess * censored.mean(axis=1, keepdims=True) ** 2)
        level = np.where(censored, hope, sales / np.maximum(index, 0.5))
        # A first sale after periods of none may be a launch, or a rare lump.
        share = np.maximum(1 / (1 + self._idle), 0.3)
        level = np.where(waiting, np.minimum(self.unit, 0.5), share * level)
        restart = anew | waiting
        self.level.restart(restart, level)
        self._cycle.restart(restart, level)
        self.unit[restart] = level[restart]
        self.searching[anew] = (censored & (self._idle == 0))[anew]
        variance = _FIRST_VARIANCE + 1 / share - 1 + self.whole / self.unit
        self._variance[restart], self._variance_count[restart] = variance[restart], _FIRST_COUNT


def checked_cycles(cycles: Sequence[int] | int) -> list[int]:
    listed = cycles if isinstance(cycles, list | tuple | range | np.ndarray) else [cycles]
    return sorted({checks.count("cycles", n, least=2, most=10_000) for n in listed})
