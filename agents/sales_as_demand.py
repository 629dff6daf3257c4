"""A yardstick for the score: what it costs to ignore censoring, with the best settings for that."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from scipy.special import ndtri

from inventory_gym.arrays import Array, Floats
from inventory_gym.core.streams import Seed
from inventory_gym.core.system import System
from inventory_gym.lost_sales.facts import LostSalesFacts
from inventory_gym.lost_sales.optimum import Curves, best_levels

from .base import Agent

_TAILS = np.linspace(1, 0, 41)


class SalesAsDemand(Agent[Any]):
    """A newsvendor's levels for a normal distribution with the mean and spread of the sales.

    It never looks at whether stock ran out. A warehouse is shared as the oracle would share it.

    Args:
        cover: By which the mean is multiplied, as for the periods of a lead time.
        spread: By which the standard deviation is multiplied.
        start: The first guess of sales, as a share of the one in ``default_level``.
        memory: The most periods that the mean and the variance remember.
    """

    name = "sales-as-demand"
    takes_costs_by_slot = True

    def __init__(
        self,
        facts: Any,
        seed: Seed = None,
        *,
        cover: float = 1.0,
        spread: float = 1.0,
        start: float = 1.0,
        memory: float = 64,
    ) -> None:
        super().__init__(facts, seed)
        self.cover, self.spread, self.memory = cover, spread, memory
        self._mean = start * facts.default_level() / (getattr(facts, "lead_time", 0) + 1)
        self._variance = self._mean**2 / 4
        self._slot_facts = [facts]

    @classmethod
    def for_slots(
        cls, systems: Sequence[System], seeds: Sequence[int], **settings: Any
    ) -> Callable[[Floats], Array]:
        """The instances of a family differ only in their costs, so one agent plays them all."""
        if isinstance(systems[0].facts, LostSalesFacts):
            return super().for_slots(systems, seeds, **settings)
        agent = cls(systems[0].facts, list(seeds), **settings)
        agent._slot_facts = [system.facts for system in systems]
        return agent.act

    def _decide(self, observations: Floats) -> Array:
        facts = self.facts
        if self._steps > 0:
            error = facts.view(observations).sales - self._mean
            gain = 1 / min(self._steps + 1, self.memory)
            self._mean = self._mean + gain * error
            self._variance = (1 - gain) * (self._variance + gain * error**2)
        mean, sd = self.cover * self._mean, self.spread * np.sqrt(self._variance)
        if not isinstance(facts, LostSalesFacts):
            if self._steps == 0:
                steps = [own.feedback(None, observations[0]) for own in self._slot_facts]
                self._z = ndtri(
                    [1 / (1 + step.overage_cost / step.underage_cost) for step in steps]
                )
            return np.asarray(facts.order_up_to(mean + sd * self._z, observations))
        levels = mean[..., None] - sd[..., None] * ndtri(_TAILS.clip(1e-3, 1 - 1e-3))
        levels = np.broadcast_to(levels.clip(0), (len(observations), facts.products, len(_TAILS)))
        curves = Curves.of_tables(levels.copy(), _TAILS + 0 * levels, is_stepped=False)
        return facts.order_up_to(best_levels(facts, curves), observations)
