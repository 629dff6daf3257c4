"""The moments of whole-number demand, estimated from censored sales at any scale.

It keeps the exact posterior over a grid of negative binomial distributions, whose means lie
around the first guess of ``max_order / 6``. The moments are then those of the demands so far and
the next one, where each that was not seen counts with its posterior expectation. So the grid only
fills in what stock-outs hid: the estimate is finer than the grid, and follows other shapes too.
"""

from typing import Any, NamedTuple

import numpy as np
from scipy import special

from inventory_gym.arrays import Array, Bools, Floats, Ints
from inventory_gym.kernels.jit import kernel

MEANS_IN_MAX_ORDER = 6
"""The advised ``max_order``, in mean demands."""

# A grid point has the mean m = guess·exp(log ratio), and the variance m + (dispersion·m)².
_LOG_RATIOS, _DISPERSIONS = np.reshape(
    np.meshgrid(np.linspace(-2.3, 1.8, 48), [1e-3, 0.1, 0.2, 0.35, 0.5, 0.7, 1, 1.4]), (2, -1)
)
_PRIOR = (1 + (_LOG_RATIOS / 1.2) ** 2) ** -3 * np.where(_DISPERSIONS < 0.1, 2, 1)
_GRID_TERMS = np.array([_LOG_RATIOS**0, _LOG_RATIOS, _LOG_RATIOS**2, _DISPERSIONS, _DISPERSIONS**2])

_BIN_STARTS = np.concatenate([np.arange(100), np.floor(100.5 * 1.01 ** np.arange(3000))])
"""Demands share a row of the tables with those within 1%."""
_LAST_BIN = 15
"""In multiples of ``max_order``."""
_POWERS = np.arange(1, 4)
_LEAST_WEIGHT, _LEAST_CHANCE = np.float32(1e-20), 1e-9
"""No grid point is ruled out for good, and no product of the two underflows."""


class Moments(NamedTuple):
    """Each has an entry for each slot."""

    mean: Floats
    variance: Floats
    third: Floats
    """The third central moment."""
    log_ratio: Floats
    """The posterior mean of log(mean demand / first guess)."""
    log_ratio_sd: Floats
    dispersion: Floats
    """The posterior mean of the coefficient of variation, beyond that of Poisson demand."""
    dispersion_sd: Floats


class DemandEstimate:
    """An estimate for each slot.

    Attributes:
        periods: How many periods each slot has seen.
        uncensored: In how many of them it saw the whole demand.
    """

    def __init__(self, max_orders: Array, dtype: Any = np.float64) -> None:
        self.guess = np.maximum(max_orders, 1) / MEANS_IN_MAX_ORDER
        guesses, owners = np.unique(self.guess, return_inverse=True)
        chances, tails = zip(*map(_tables, guesses), strict=True)
        bins = np.array([len(table) for table in tails])
        self._first_row, self._last_bin = (bins.cumsum() - bins)[owners], bins[owners] - 1
        self._chances = np.concatenate(chances, axis=1).astype(dtype)
        self._tail_moments = np.concatenate(tails).astype(dtype)
        self._grid_terms = _GRID_TERMS.astype(dtype)

        slots = len(self.guess)
        self.periods, self.uncensored = np.zeros((2, slots))
        self._weights = np.empty((slots, len(_PRIOR)), dtype)
        # Sums of the powers of demand / guess. Those of hidden demands depend on the grid point.
        self._seen_sums = np.empty((slots, len(_POWERS)))
        self._hidden_sums = np.empty((slots, len(_POWERS), len(_PRIOR)), dtype)
        self._expected = np.empty((slots, len(_GRID_TERMS) + len(_POWERS)), dtype)
        """The weighted sums of the grid's terms (the first is 1), and of the hidden sums."""
        self.restart(np.ones(slots, dtype=np.bool_))

    def restart(self, slots: Bools) -> None:
        self.periods[slots] = self.uncensored[slots] = self._seen_sums[slots] = 0
        self._weights[slots] = _PRIOR
        self._hidden_sums[slots] = next_demand = self._tail_moments[self._first_row[slots]]
        self._expected[slots, : len(_GRID_TERMS)] = _GRID_TERMS @ _PRIOR
        self._expected[slots, len(_GRID_TERMS) :] = next_demand @ _PRIOR

    def add(self, sales: Floats, lost_sale: Bools) -> None:
        """Take in a period. Where a sale was lost, demand was at least ``sales + 1``."""
        bins = np.searchsorted(_BIN_STARTS, sales + lost_sale + 0.5) - 1
        rows = self._first_row + np.minimum(bins, self._last_bin)
        tables = self._chances, self._tail_moments, self._grid_terms
        _update(*tables, rows, lost_sale, self._weights, self._hidden_sums, self._expected)
        seen = sales * ~lost_sale / self.guess
        self._seen_sums += np.transpose([seen, seen * seen, seen * seen * seen])
        self.periods += 1
        self.uncensored += ~lost_sale

    def moments(self) -> Moments:
        total, *sums = self._expected.T.astype(np.float64)
        ratio, ratio_square, dispersion, dispersion_square, *hidden = sums / total
        mean, square, cube = (self._seen_sums.T + hidden) / (self.periods + 1)
        return Moments(
            mean=mean * self.guess,
            variance=np.maximum(square - mean**2, 0) * self.guess**2,
            third=(cube - mean * (3 * square - 2 * mean**2)) * self.guess**2 * self.guess,
            log_ratio=ratio,
            log_ratio_sd=np.sqrt(np.maximum(ratio_square - ratio**2, 0) + 1e-4),
            dispersion=dispersion,
            dispersion_sd=np.sqrt(np.maximum(dispersion_square - dispersion**2, 0) + 1e-4),
        )


@kernel
def _update(
    chances: Array,
    tail_moments: Array,
    grid_terms: Array,
    rows: Ints,
    lost_sale: Bools,
    weights: Array,
    hidden_sums: Array,
    expected: Array,
) -> None:
    """Apply Bayes's rule to each slot's weights. They are normalised one period late."""
    for slot in range(len(rows)):
        own, hidden, sums = weights[slot], hidden_sums[slot], expected[slot]
        likelihood = chances[int(lost_sale[slot]), rows[slot]]
        scale = np.float32(1 / sums[0])
        for i in range(len(own)):
            own[i] = (own[i] * scale + _LEAST_WEIGHT) * likelihood[i]
        if lost_sale[slot]:
            for power in range(len(hidden)):
                for i in range(len(own)):
                    hidden[power, i] += tail_moments[rows[slot], power, i]
        np.dot(grid_terms, own, sums[: len(grid_terms)])
        np.dot(hidden, own, sums[len(grid_terms) :])


def _tables(guess: float) -> tuple[Floats, Floats]:
    """Return the chances, and the moments of demand / guess given that it reaches each bin.

    The chances are those of lying in a bin and of reaching it, as (2, bin, grid point). The
    moments are as (bin, power, grid point).
    """
    starts = _BIN_STARTS[: np.searchsorted(_BIN_STARTS, _LAST_BIN * MEANS_IN_MAX_ORDER * guess) + 2]
    widths = np.diff(starts)[:, None]
    demands = starts[:-1, None] + (widths - 1) / 2
    means, shapes = guess * np.exp(_LOG_RATIOS), _DISPERSIONS**-2
    logs = special.gammaln(demands + shapes) - special.gammaln(demands + 1)
    logs += demands * np.log(means / (means + shapes))
    # The floor falls with demand, so that the moments stay modest far out in a tail.
    masses = widths * np.exp(logs - logs.max(axis=0)) + 1e-30 * 0.8 ** np.arange(len(logs))[:, None]
    masses /= masses.sum(axis=0)
    terms = masses[:, None] * (demands / guess)[:, None] ** np.arange(len(_POWERS) + 1)[:, None]
    tails = terms[::-1].cumsum(axis=0)[::-1]
    return np.array([masses, tails[:, 0]]) + _LEAST_CHANCE, tails[:, 1:] / tails[:, :1]
