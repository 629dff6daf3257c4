"""A running test of whether demand is steady, and its Kaplan–Meier distribution if it is."""

import numpy as np
from numpy.typing import ArrayLike

from inventory_gym.arrays import Bools, Floats

from .samples import Samples

_RECORDS = (np.arange(16) + 0.5) / 16  # where a record may fall, as a share of its range
_SAME = 1e-6
"""Values this close, as a share, are a tie."""


class SteadyDemand:
    """The hypothesis that each phase of a cycle draws its demand from one distribution for ever.

    It is tested by betting. The rank of a period's demand among the earlier ones is then uniform,
    whatever the distribution, so no forecast can win by betting on it in the long run.
    Forecasts that do win show that demand moves.

    Args:
        shape: (slots, products).
        phases: The length of the cycle.
        tail: As for ``Samples``.
    """

    def __init__(self, shape: tuple[int, int], phases: int = 1, tail: ArrayLike = 1.0) -> None:
        self._samples = [Samples(*shape, tail=tail) for _ in range(phases)]
        self._usual = np.zeros((phases, *shape))  # the mean of each phase's forecasts
        self._winnings, self._period = np.zeros(shape), 0  # as a logarithm
        self._estimate()

    @property
    def belief(self) -> Floats:
        """From 0 to 1, for each product. It is a half once the stake has grown twelvefold."""
        # The products move together, so the others count as one.
        others = min((self._winnings.shape[1] - 1) / 2, 1) * self._winnings.mean(1, keepdims=True)
        return np.asarray(1 / (1 + np.exp(2 * (self._winnings + others - 2.5))))

    def departure(self, centre: Floats, spread: Floats) -> Floats:
        """Return by how many spreads a forecast lies above the usual one."""
        return np.asarray(
            np.maximum(centre - self._usual[self._period % len(self._samples)], 0) / spread
        )

    def observe(self, sales: Floats, censored: Bools, centre: Floats, spread: Floats) -> None:
        """Take in a period, and the centre and spread of the forecast that was made for it."""
        visits, phase = divmod(self._period, len(self._samples))
        values, chances = self.distribution
        below = np.sum(chances, axis=-1, where=values < sales[..., None] * (1 - _SAME))
        above = np.sum(chances, axis=-1, where=values > sales[..., None] * (1 + _SAME))
        rank = np.where(censored, 1 - above, below - above)  # from −1 to 1, or its mean
        rank = np.minimum(rank + 1 / (visits + 1), 1)  # the estimate has a made-up record

        self._usual[phase] += (centre - self._usual[phase]) * 2 / (visits + 2)
        bet = np.clip(1.2 * (centre - self._usual[phase]) / spread, -0.8, 0.8)
        bet *= visits / (visits + 5)  # the first ranks are rough
        # The bounds let it change its mind in time, at the price of a few more false alarms.
        self._winnings = np.clip(self._winnings + np.log1p(bet * rank), -1.5, 15)
        self._samples[phase].add(sales, censored)
        self._period += 1
        self._estimate()

    def _estimate(self) -> None:
        samples = self._samples[self._period % len(self._samples)]
        knots, survival = samples.estimate(0.7 * samples.largest)
        middles, chances = (knots[..., :-1:2] + knots[..., 1::2]) / 2, -np.diff(survival)
        records = knots[..., -2:-1] + np.diff(knots[..., -2:]) * _RECORDS
        beyond = np.repeat(chances[..., -1:] / len(_RECORDS), len(_RECORDS), axis=-1)
        self.distribution = np.dstack([middles, records]), np.dstack([chances[..., ::2], beyond])
        """Rising values of the next period's demand along a last axis, and their chances."""
