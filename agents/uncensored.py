"""A yardstick for the score: ``plug-in`` with the hidden values shown, to price the censoring.

Each class rewrites an observation as if nothing had been cut off, and learns from it as usual.
"""

from typing import Any

from inventory_gym.arrays import Array, Floats
from inventory_gym.core.facts import Facts
from inventory_gym.whole_units.facts import WholeUnitFacts

from .base import Agent
from .lead_time.plug_in import LeadTimePlugIn
from .lost_sales.plug_in import LostSalesPlugIn
from .make_to_stock.plug_in import MakeToStockPlugIn
from .random_capacity.plug_in import RandomCapacityPlugIn
from .whole_units.plug_in import WholeUnitPlugIn

NAME = "plug-in-uncensored"


class _Uncensored(Agent[Any]):
    name = NAME
    privileged = needs_uncensored = True

    def _decide(self, observations: Floats) -> Array:
        shown = observations.copy()
        self._reveal(self.facts.view(shown))
        return super()._decide(shown)  # type: ignore[safe-super]

    def _reveal(self, seen: Any) -> None:
        """Write the hidden values over the censored ones."""


class _LostSales(_Uncensored, LostSalesPlugIn):
    def _reveal(self, seen: Any) -> None:
        seen.sales[:], seen.stock[:] = seen.demand, self.facts.max_level  # no shelf looks empty
        if seen.lost_sale is not None:
            seen.lost_sale[:] = 0


class _LeadTime(_Uncensored, LeadTimePlugIn):
    def _reveal(self, seen: Any) -> None:
        seen.sales[:], seen.lost_sale[:] = seen.demand, 0


class _RandomCapacity(_Uncensored, RandomCapacityPlugIn):
    def _reveal(self, seen: Any) -> None:
        seen.made[:], seen.level_met[:] = seen.capacity, 0


class _Queue(_Uncensored, MakeToStockPlugIn):
    """The queue hides a production time only until it ends, which costs this learner nothing."""


class _WholeUnits(_Uncensored, WholeUnitPlugIn):
    @classmethod
    def fits(cls, facts: Facts) -> bool:
        return isinstance(facts, WholeUnitFacts)

    def _reveal(self, seen: Any) -> None:
        for name, source in self.facts.layout.sources.items():
            if source.seen:
                getattr(seen, source.seen)[:], getattr(seen, source.flag)[:] = (
                    getattr(seen, name),
                    0,
                )


UNCENSORED: tuple[type[Agent[Any]], ...] = (
    _LostSales,
    _LeadTime,
    _RandomCapacity,
    _Queue,
    _WholeUnits,
)
