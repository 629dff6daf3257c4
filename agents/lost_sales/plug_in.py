"""Estimate each product's demand from its sales, and order as if the estimates were true.

The estimates are Kaplan–Meier's, and the warehouse is shared by the oracle's shadow price of space.
One pseudo-observation lies up to twice as high as the largest sale, so a product that keeps selling
out has its level raised at each solve. In whole units a fractional level is rounded at random.
"""

import numpy as np

from inventory_gym.arrays import Array, Floats
from inventory_gym.lost_sales.facts import LostSalesFacts
from inventory_gym.lost_sales.optimum import Curves, best_levels

from ..base import Agent
from ..estimation.samples import Samples
from ..estimation.schedule import Schedule
from .warehouse import round_together

_FIRST_SHARE = 0.2
"""Of the warehouse, for a product whose demand has given no scale yet."""
_SURPLUS_PERIODS = 100
"""How many periods a unit of too high a first order is taken to stay."""


class LostSalesPlugIn(Agent[LostSalesFacts]):
    """The optimal levels for Kaplan–Meier estimates of demand.

    Each level is set just above the estimated quantile. A shelf that empties then shows that
    demand was strictly higher, so a level that is too low always gives itself away.
    """

    name = "plug-in"
    _facts_type = LostSalesFacts
    takes_costs_by_slot = True
    batch_size = 200

    def _start(self, slots: int) -> None:
        facts = self.facts
        tail = facts.holding_cost / np.maximum(facts.margin + facts.holding_cost, 1e-300)
        self.demand = Samples(slots, facts.products, tail=tail)
        self._first_level = _first_level(facts)
        self.target = np.full((slots, facts.products), self._first_level)
        self._schedule = Schedule(growth=0.05)
        self._sold_any = np.zeros((slots, facts.products), dtype=np.bool_)
        rounding = 0.0 if facts.discrete else 1e-6 if facts.normalize else 1e-10
        self._epsilon = rounding * facts.max_level

    def _decide(self, observations: Floats) -> Array:
        if self._steps > 0:
            self._record(observations)
        if self._schedule.due(self._steps):
            self._solve()
        levels = self.target
        if self.facts.discrete:
            # At random, because a level that was always rounded down would never see the next unit.
            levels = round_together(levels, self.facts.max_level[0], self._keys, self._steps)
        return self.facts.order_up_to(levels, observations)

    def _record(self, observations: Floats) -> None:
        seen = self.facts.view(observations)
        if seen.lost_sale is not None:
            sales, censored = np.rint(seen.sales), seen.lost_sale > 0
        else:
            # An empty shelf means demand ≥ sales, which is demand > sales − epsilon.
            censored = seen.stock < self._epsilon
            sales = np.where(censored, seen.stock + seen.sales - self._epsilon, seen.sales)
        self.demand.add(sales, censored)
        self._sold_any |= ~censored & (sales > 0)

    def _solve(self) -> None:
        # Demand above all sales so far is taken to be at most twice as high. Zeros give no scale,
        # and nor does a product that has always sold out.
        facts, largest = self.facts, self.demand.largest
        guess = np.where(largest > 0, facts.default_level(), self._first_level)
        reach = np.where(self._sold_any, largest, np.maximum(largest, guess))
        values, survival = self.demand.estimate(reach)
        values += 2 * self._epsilon[:, None]
        self.target = best_levels(facts, Curves.of_tables(values, survival, is_stepped=False))


def _first_level(facts: LostSalesFacts) -> Floats:
    """Return a share of the warehouse that is small, unless running out is very dear.

    Too little stock costs one period's sales, but too much is held for as long as it takes to sell.
    """
    stake = np.maximum(facts.margin + _SURPLUS_PERIODS * facts.holding_cost, 1e-300)
    level = np.maximum(facts.margin / stake, _FIRST_SHARE) * facts.max_level
    return np.minimum(np.maximum(level, 1.0) if facts.discrete else level, facts.default_level())
