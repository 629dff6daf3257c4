"""Benchmarking heuristic 2 (Chen 2019, §3.6.1)."""

import numpy as np

from inventory_gym.arrays import Array, Floats
from inventory_gym.core import checks
from inventory_gym.core.streams import Seed
from inventory_gym.core.ties import ROUNDING
from inventory_gym.random_capacity.facts import RandomCapacityFacts

from .refitting import CapacityRefitter


class Heuristic2(CapacityRefitter):
    """Run flat out a few times, then solve for those capacities and the demands seen (§3.6.1).

    No order can go past ``max_level``, which would hide a large capacity. So a trial waits while
    the stock is above half of it.

    Args:
        trials: N, the number of periods at full capacity.
        unstable_level: As for ``heuristic-1``.
        refit_growth: As for ``heuristic-1``.
    """

    name = "heuristic-2"

    def __init__(
        self,
        facts: RandomCapacityFacts,
        seed: Seed = None,
        *,
        trials: int = 10,
        unstable_level: float | None = None,
        refit_growth: float = 0.05,
    ) -> None:
        super().__init__(facts, seed, unstable_level, refit_growth)
        self.trials = checks.count("trials", trials)

    def _start(self, slots: int) -> None:
        super()._start(slots)
        self._trials_left = np.full(slots, self.trials)
        self._on_trial = np.zeros(slots, dtype=np.bool_)

    def _decide(self, observations: Floats) -> Array:
        facts, seen = self.facts, self.facts.view(observations)
        if self._steps > 0:
            self.histograms.add_demands(seen.demand)
            self.histograms.add_capacities(seen.made, where=self._on_trial)
            self._trials_left -= self._on_trial
            # The last trial ends the first cycle.
            self._refit((self._trials_left == 0) & (self._on_trial | (seen.level_met > 0)))
        has_room = seen.inventory <= facts.max_level / 2 * (1 + ROUNDING)
        self._on_trial = (self._trials_left > 0) & has_room
        level = np.where(self._on_trial, facts.max_level, self.level)
        return facts.order_up_to(level, observations)
