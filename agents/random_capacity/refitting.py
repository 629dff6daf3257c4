"""What the two benchmarking heuristics of Chen (2019, §3.6.1) share."""

import numpy as np

from inventory_gym.arrays import Array
from inventory_gym.core import checks
from inventory_gym.core.streams import Seed
from inventory_gym.random_capacity.facts import RandomCapacityFacts

from ..base import Agent
from .histograms import Histograms


class CapacityRefitter(Agent[RandomCapacityFacts]):
    """Keep a level through a production cycle, then solve the empirical distributions for the next.

    Neither heuristic salvages. After a fall in the level the stock runs down by itself, as the
    oracle's would below its salvage threshold.
    """

    _facts_type = RandomCapacityFacts

    def __init__(
        self,
        facts: RandomCapacityFacts,
        seed: Seed,
        unstable_level: float | None,
        refit_growth: float,
    ) -> None:
        super().__init__(facts, seed)
        if unstable_level is None:
            unstable_level = facts.max_level
        self.unstable_level = min(checks.amount("unstable_level", unstable_level), facts.max_level)
        self.refit_growth = checks.amount("refit_growth", refit_growth)

    def _start(self, slots: int) -> None:
        self.histograms = Histograms(self.facts, slots)
        self.level = np.zeros(slots)
        self._next_refit = np.zeros(slots)

    def _refit(self, cycle_ended: Array) -> None:
        for slot in np.flatnonzero(cycle_ended & (self._next_refit <= self._steps)).tolist():
            level = self.histograms.best_level(slot)
            self.level[slot] = self.unstable_level if level == np.inf else level
            self._next_refit[slot] = self._steps * (1 + self.refit_growth)
