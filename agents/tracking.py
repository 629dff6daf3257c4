"""A learner for demand that moves: it looks for a cycle, and chooses how fast to forget.

1. ``Forecaster`` gives a distribution of each coming period's demand.
2. ``SteadyDemand`` runs a sequential test of stationarity. Until that rejects, the plain
   Kaplan–Meier estimate takes over, as in ``plug-in``: half of it by period 12.
3. The warehouse is filled as the oracle would fill it for those distributions. Leftover stock is
   charged for up to two more periods in which it would be surplus.

It starts low, and about doubles a level for as long as it sells out. With a lead time it orders
what is best for the period in which the order arrives (``Arrival``).
"""

from collections.abc import Sequence
from typing import Any

import numpy as np

from inventory_gym.arrays import Array, Bools, Floats
from inventory_gym.core.facts import Facts
from inventory_gym.core.streams import Seed
from inventory_gym.lost_sales.facts import LostSalesFacts, LostSalesObservation
from inventory_gym.whole_units.facts import WholeUnitFacts
from inventory_gym.whole_units.problem import Problem
from inventory_gym.whole_units.systems.seasonal import SeasonalLostSales

from .base import Agent
from .estimation.arrival import Arrival, further_waits
from .estimation.forecaster import CYCLES, Forecaster, checked_cycles
from .estimation.steadiness import SteadyDemand
from .lost_sales.warehouse import fill_warehouse
from .whole_units.plug_in import EstimatedPolicy, WholeUnitPlugIn

Points = tuple[Floats, Floats]

_LARGEST_PLAN = 1e7
"""Beyond this cycle × (2.5 × mean demand)^(lead time + 2), a policy takes too long to find."""


class Tracking(Agent[LostSalesFacts]):
    """Each period, the best levels that fit the warehouse for a forecast of that period's demand.

    Args:
        cycles: The lengths of cycle to consider, in periods. The default is 2 to 31, and 52.
    """

    name = "tracking"
    _facts_type = LostSalesFacts
    takes_costs_by_slot = True
    batch_size = 25  # a product keeps some 20 KB

    def __init__(
        self, facts: LostSalesFacts, seed: Seed = None, *, cycles: Sequence[int] | int = CYCLES
    ) -> None:
        super().__init__(facts, seed)
        self.cycles = checked_cycles(cycles)

    def _start(self, slots: int) -> None:
        facts, shape = self.facts, (slots, self.facts.products)
        # Too little stock loses one period's sales, but too much may be held for very many.
        caution = 1 / (1 + (8 * facts.holding_cost / np.maximum(facts.margin, 1e-100)) ** 2)
        room = facts.max_level / max(facts.products, 5)
        guess = np.broadcast_to(np.maximum(caution, 0.02) * room, shape)
        self.forecaster = Forecaster(guess, self.cycles, second_guess=0.3 * room)
        self._ratio = facts.margin / np.maximum(facts.margin + facts.holding_cost, 1e-300)
        self.steady = SteadyDemand(shape, tail=1 - self._ratio)
        self._seen_whole, self._seen_fraction = np.zeros((2, *shape), dtype=np.bool_)

    def _decide(self, observations: Floats) -> Array:
        facts = self.facts
        seen = facts.view(np.rint(observations) if facts.discrete else observations)
        if self._steps > 0:
            sales, censored = self._read(seen)
            self.steady.observe(sales, censored, *self.forecaster.expected)
            self.forecaster.observe(sales, censored, facts.discrete | self._in_whole_units())
        # Kaplan–Meier is right for any steady demand, but needs some samples first.
        experience = self._steps**2 / (self._steps**2 + 12**2)
        steady = experience * self.steady.belief * ~self.forecaster.searching
        # A peak that the forecast expects is not smoothed away.
        steady /= 1 + (self.steady.departure(*self.forecaster.expected) / 0.8) ** 4
        levels, tail = _mix(
            self.forecaster.forecast().distribution(), self.steady.distribution, steady
        )
        levels *= 1 + 1e-5  # an empty shelf then shows that demand was above an atom
        if facts.discrete:
            levels, least = np.rint(levels), seen.stock
        else:  # A sliver of stock shows whether anyone came, or whether a further unit was wanted.
            levels = np.where(self._in_whole_units()[..., None], np.rint(levels) + 1e-3, levels)
            least = np.maximum(seen.stock, 1e-3 * np.minimum(self.forecaster.unit, 1))

        # Quantities are shares of the warehouse here. The first piece is the stock that must stay.
        most, least = facts.max_level[..., None], least[..., None]
        edges = np.concatenate([0 * least, least, np.maximum(levels, least)], axis=-1)
        waits = (1 - steady) * further_waits(self.forecaster, self._ratio, 0)
        holding = (facts.holding_cost * (1 + waits))[..., None] * most
        stake = facts.margin[..., None] * most + holding
        slopes = stake * tail - holding
        first = np.broadcast_to(2 * stake.max(axis=-2, keepdims=True), least.shape)
        slopes = np.concatenate([first, slopes], axis=-1)
        shares = fill_warehouse(np.minimum(edges / most, 1), slopes, np.ones(facts.products), 1.0)
        return facts.order_up_to(shares * facts.max_level, observations)

    def _read(self, seen: LostSalesObservation) -> tuple[Floats, Bools]:
        """Return demand or a bound that it exceeded, halfway between units if those are whole."""
        if seen.lost_sale is not None:
            return seen.sales + seen.lost_sale / 2, seen.lost_sale > 0
        sold_out = seen.stock <= 1e-9 * seen.sales
        exact = ~sold_out & (seen.sales > 0)
        whole = np.abs(seen.sales - np.maximum(np.rint(seen.sales), 1)) < 1e-4
        self._seen_whole |= exact & whole
        self._seen_fraction |= exact & ~whole
        bound = np.maximum(np.ceil(seen.sales - 1e-4) - 0.5, 0)
        return np.where(sold_out & self._in_whole_units(), bound, seen.sales), sold_out

    def _in_whole_units(self) -> Bools:
        return self._seen_whole & ~self._seen_fraction


class SeasonalTracking(WholeUnitPlugIn):
    """Plug-in's policy while each phase's demand looks steady, and orders by forecasts otherwise.

    Args:
        cycles: The lengths of cycle to consider, beside that of the system.
    """

    name = "tracking"
    is_standard = False
    facts: WholeUnitFacts

    def __init__(
        self, facts: WholeUnitFacts, seed: Seed = None, *, cycles: Sequence[int] | int = CYCLES
    ) -> None:
        super().__init__(facts, seed)
        self._repeats = facts.cycle <= max(facts.horizon / 2, 1)
        self.cycles = sorted({*checked_cycles(cycles), facts.cycle if self._repeats else 1} - {1})

    def _start(self, slots: int) -> None:
        super()._start(slots)
        facts, phases = self.facts, self.facts.cycle if self._repeats else 1
        guess = np.full((slots, 1), facts.usual_amount / 2)
        self.forecaster = Forecaster(guess, self.cycles, phases if phases > 1 else 7)
        self.steady = SteadyDemand((slots, 1), phases)
        self._plans = [_Plan(facts) for _ in range(slots)]
        self.policies = list(self._plans)

    def _decide(self, observations: Floats) -> Array:
        seen = self.facts.view(np.rint(observations))
        if self._steps > 0:  # a lost sale means demand above sales + ½
            sales, lost = (seen.sales + seen.lost_sale / 2)[:, None], seen.lost_sale[:, None] > 0
            self.steady.observe(sales, lost, *self.forecaster.expected)
            self.forecaster.observe(sales, lost, True)
        orders = self._by_forecasts(seen)
        if not self._repeats:
            return orders
        for plan, belief in zip(self._plans, self.steady.belief[:, 0], strict=True):
            plan.is_wanted = belief > 0.5
        planned = super()._decide(observations)
        follows = [plan.is_wanted and plan.solution is not None for plan in self._plans]
        return np.where(self._steps == 0 or follows, planned, orders)

    def _by_forecasts(self, seen: Any) -> Array:
        """Return the order that is best for the period in which it arrives."""
        facts = self.facts
        arrival = Arrival(
            self.forecaster,
            seen.stock[:, None],
            seen.pipeline[:, None],
            np.array([facts.lead_time]),
        )
        orders = arrival.best_orders(
            np.array(facts.holding_cost), np.array(facts.lost_sale_cost), facts.model.max_order
        )[:, 0]
        # With nothing on the shelf, it would never learn that demand has come back.
        return np.asarray(
            np.maximum(orders, (seen.position == 0) & (facts.lost_sale_cost > 0)), dtype=np.int64
        )

    @classmethod
    def fits(cls, facts: Facts) -> bool:
        return isinstance(facts, WholeUnitFacts) and isinstance(facts.model, SeasonalLostSales)


class _Plan(EstimatedPolicy):
    """Plug-in's policy, solved only if it would be followed and is quick to find."""

    is_wanted = True

    def solve(self, problem: Problem) -> None:
        facts = self._facts
        largest = (_LARGEST_PLAN / facts.cycle) ** (1 / (facts.lead_time + 2))
        (demand,) = problem.sources
        if self.is_wanted and 2.5 * np.mean(demand.masses @ demand.values) <= largest:
            super().solve(problem)
        else:
            self.solution = None


def _mix(one: Points, other: Points, share: Floats) -> tuple[Floats, Floats]:
    """Return the values of a mixture with ``share`` of the other, and the chance to reach each."""
    share = share[..., None]
    values, chances = (
        np.dstack([one[0], other[0]]),
        np.dstack([(1 - share) * one[1], share * other[1]]),
    )
    order = np.argsort(values, axis=-1, kind="stable")
    values, chances = (np.take_along_axis(each, order, axis=-1) for each in (values, chances))
    return values, 1 - np.cumsum(chances, axis=-1) + chances
