"""The mistake that censoring invites, as a baseline."""

from inventory_gym.arrays import Floats
from inventory_gym.lost_sales.facts import LostSalesObservation

from .saa import SAA


class Naive(SAA):
    """Takes sales for demand, and so spirals down.

    It is ``SAA`` fed with sales, and takes the same keywords. A quantile of past sales is never
    above the highest level stocked so far, so it cannot find out that it stocks too little.
    """

    name = "naive"
    privileged = False
    needs_uncensored = False

    def _record(self, seen: LostSalesObservation) -> Floats:
        return seen.sales
