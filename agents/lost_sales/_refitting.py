"""What the rivals share that estimate the demand distributions and act as if they were true."""

from abc import abstractmethod

import numpy as np
from numpy.typing import ArrayLike

from inventory_gym.arrays import Array, Floats
from inventory_gym.core import checks
from inventory_gym.core.streams import Seed
from inventory_gym.lost_sales.facts import LostSalesFacts, LostSalesObservation

from ..base import Agent
from ..estimation.schedule import Schedule
from .warehouse import fill_warehouse, first_levels


class LostSalesRefitter(Agent[LostSalesFacts]):
    """Keeps a number for each product and period, and now and then solves (2.4) on an estimate."""

    _facts_type = LostSalesFacts
    takes_costs_by_slot = True
    batch_size = 100  # a slot keeps its whole history

    def __init__(
        self,
        facts: LostSalesFacts,
        seed: Seed = None,
        *,
        refit_growth: float = 0.02,
        first_target: ArrayLike | None = None,
    ) -> None:
        super().__init__(facts, seed)
        self.refit_growth = checks.amount("refit_growth", refit_growth)
        self.first_target = first_levels(facts, first_target)

    def _start(self, slots: int) -> None:
        self.target = self.facts.order_up_to(self.first_target, np.empty((slots, 0)))
        self._history = np.empty((slots, self.facts.products, 64))
        self._schedule = Schedule(self.refit_growth)

    def _decide(self, observations: Floats) -> Array:
        facts, periods = self.facts, self._steps
        if periods == 0:
            return self.target
        if periods > self._history.shape[2]:
            self._history = np.concatenate([self._history, np.empty_like(self._history)], axis=2)
        seen = facts.view(np.rint(observations) if facts.discrete else observations)
        self._history[:, :, periods - 1] = self._record(seen)

        if self._schedule.due(periods):
            edges, tails = self._estimate(self._history[:, :, :periods])
            slopes = tails * facts.margin[..., None] - (1 - tails) * facts.holding_cost[..., None]
            levels = fill_warehouse(edges, slopes, *facts.storage())
            self.target = facts.order_up_to(levels, observations)
        return self.target

    @abstractmethod
    def _record(self, seen: LostSalesObservation) -> Floats:
        """Return what to keep of a period."""

    @abstractmethod
    def _estimate(self, history: Floats) -> tuple[Floats, Floats]:
        """Return edges as for ``fill_warehouse``, and the chance of selling a unit between them."""
