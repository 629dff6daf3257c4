"""``tracking`` for many products with a lead time. ``agents/tracking.py`` has the method."""

from collections.abc import Sequence

import numpy as np

from inventory_gym.arrays import Array, Floats
from inventory_gym.assortment.facts import AssortmentFacts
from inventory_gym.core.streams import Seed

from ..base import Agent
from ..estimation.arrival import Arrival
from ..estimation.forecaster import CYCLES, Forecaster, checked_cycles


class AssortmentTracking(Agent[AssortmentFacts]):
    """Learn from the past, and then order what is best for the period in which it arrives.

    Args:
        cycles: The lengths of cycle to consider, in periods. The default is 2 to 31, and 52.

    Attributes:
        arrival: The forecast behind the last orders.
    """

    name = "tracking"
    reads_hidden = True
    _facts_type = AssortmentFacts
    is_standard = True
    batch_size = 25

    def __init__(
        self, facts: AssortmentFacts, seed: Seed = None, *, cycles: Sequence[int] | int = CYCLES
    ) -> None:
        super().__init__(facts, seed)
        self.cycles = checked_cycles(cycles)

    def _start(self, slots: int) -> None:
        past, each = self.facts.past, (slots, 1)
        guess = np.tile(self.facts.usual_order, each)
        self.forecaster = Forecaster(guess, self.cycles, past.usual_cycle)
        for sales, sold_out in zip(past.sales, past.stockouts, strict=True):
            # An empty shelf says that demand was at least the sales, and so above half a unit less.
            bounds = np.tile(sales - sold_out / 2, each)
            self.forecaster.observe(bounds, np.tile(sold_out, each), whole=True)

    def _decide(self, observations: Floats) -> Array:
        facts, seen = self.facts, self.facts.view(np.rint(observations))
        if self._steps > 0:
            lost = (seen.lost_sale > 0) & facts.censored
            sales = seen.sales + lost / 2 if seen.demand is None else seen.demand
            self.forecaster.observe(sales, lost, whole=True)
        self.arrival = Arrival(self.forecaster, seen.stock, seen.pipeline, facts.lead_time)
        return self.arrival.best_orders(facts.holding_cost, facts.lost_sale_cost, facts.max_order)
