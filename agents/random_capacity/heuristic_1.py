"""Benchmarking heuristic 1 (Chen 2019, §3.6.1)."""

from inventory_gym.arrays import Array, Floats
from inventory_gym.core.streams import Seed
from inventory_gym.random_capacity.facts import RandomCapacityFacts

from .refitting import CapacityRefitter


class Heuristic1(CapacityRefitter):
    """Solve for the demands seen and for the capacities that bound, which are too low (§3.6.1).

    Args:
        unstable_level: The level while estimated mean capacity is not above mean demand. The
            default is ``max_level``, since the best level grows without bound on the way there.
        refit_growth: Solve again at a cycle's end only once the history is longer by this share.
            0 is the thesis's schedule, every cycle.
    """

    name = "heuristic-1"

    def __init__(
        self,
        facts: RandomCapacityFacts,
        seed: Seed = None,
        *,
        unstable_level: float | None = None,
        refit_growth: float = 0.05,
    ) -> None:
        super().__init__(facts, seed, unstable_level, refit_growth)

    def _decide(self, observations: Floats) -> Array:
        if self._steps > 0:
            seen = self.facts.view(observations)
            met = seen.level_met > 0
            self.histograms.add_demands(seen.demand)
            self.histograms.add_capacities(seen.made, where=~met)
            self._refit(cycle_ended=met)
        return self.facts.order_up_to(self.level, observations)
