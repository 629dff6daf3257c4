"""Uncensored SAA, benchmark a2 of Chen (2019, §2.6.2)."""

from typing import ClassVar

import numpy as np

from inventory_gym.arrays import Floats
from inventory_gym.lost_sales.facts import LostSalesObservation

from ._refitting import LostSalesRefitter


class SAA(LostSalesRefitter):
    """The best levels for the empirical distribution of past demand, lost sales included (§2.6.2).

    Args:
        refit_growth: It solves again once its history has grown by this share. The thesis does so
            every period, which is 0.
        first_target: The levels of the first period. The default gives each product equal space.
    """

    name = "saa"
    privileged: ClassVar[bool] = True
    needs_uncensored: ClassVar[bool] = True

    def _record(self, seen: LostSalesObservation) -> Floats:
        assert seen.demand is not None
        return seen.demand

    def _estimate(self, history: Floats) -> tuple[Floats, Floats]:
        slots, products, periods = history.shape
        edges = np.zeros((slots, products, periods + 1))
        edges[:, :, 1:] = history
        edges.sort()
        return edges, np.arange(periods, 0, -1).reshape(1, 1, periods) / periods
