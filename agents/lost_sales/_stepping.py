"""What the rivals share that, like DDM, move a target by whether demand fell short of it."""

from abc import abstractmethod

import numpy as np
from numpy.typing import ArrayLike

from inventory_gym.arrays import Array, Bools, Floats
from inventory_gym.core import checks
from inventory_gym.core.streams import Seed
from inventory_gym.lost_sales.facts import LostSalesFacts
from inventory_gym.lost_sales.projection import fit_warehouse

from ..base import Agent
from .warehouse import first_levels, round_together


class Stepping(Agent[LostSalesFacts]):
    """Reads each period as DDM does. In whole units it reads and rounds as DDM-Discrete does."""

    _facts_type = LostSalesFacts
    takes_costs_by_slot = True

    def __init__(
        self, facts: LostSalesFacts, seed: Seed, step_scale: float, first_target: ArrayLike | None
    ) -> None:
        super().__init__(facts, seed)
        self.step_scale = checks.amount("step_scale", step_scale, positive=True)
        self.first_target = first_levels(facts, first_target)
        self._sizes, self._capacity = facts.storage()
        self._rounding = (1e-6 if facts.normalize else 1e-12) * facts.max_level

    def _start(self, slots: int) -> None:
        self.target = np.tile(self.first_target, (slots, 1))
        self._played = self._playable(self.target)

    def _decide(self, observations: Floats) -> Array:
        facts = self.facts
        if self._steps > 0:
            seen = facts.view(np.rint(observations) if facts.discrete else observations)
            if facts.discrete:
                too_much = (seen.sales <= self.target) & (seen.lost_sale == 0)
            else:
                too_much = (seen.sales < self.target) & (seen.stock > 0)
            stocked = seen.stock + seen.sales
            reached = np.all(stocked >= self._played - self._rounding, axis=1)[:, None]
            candidate, accepted = self._propose(too_much, reached, seen.stock)
            self.target = np.where(accepted, candidate, self.target)
            self._played = np.where(accepted, self._playable(candidate), self._played)
        return self._played.astype(np.int64) if facts.discrete else self._played

    @abstractmethod
    def _propose(self, too_much: Bools, reached: Bools, stock: Floats) -> tuple[Floats, Bools]:
        """Return new targets, and a column that says which slots take them.

        Args:
            too_much: Whether demand was below the target.
            reached: A column: whether every target was met, without which ``too_much`` is unsure.
            stock: What is left.
        """

    def _playable(self, levels: Floats) -> Floats:
        if self.facts.discrete:
            return round_together(levels, self._capacity, self._keys, self._steps)
        return levels

    def _gradient(self, too_much: Bools) -> Floats:
        """Return (2.11), for each unit of room as in §2.5.2."""
        return np.where(too_much, self.facts.holding_cost, -self.facts.margin) / self._sizes

    def _moved_by(self, room: Floats) -> Floats:
        """Return the targets with this much more room each, projected as in (2.12)."""
        return fit_warehouse(self.target + room / self._sizes, self._sizes, self._capacity)
