"""The minibatch-SGD policy (Lyu, Xie, Yuan and Zhou, arXiv 2408.16181).

Linear growth of the batches, and a constant step in DDM's units, are our choices.
"""

import math

import numpy as np
from numpy.typing import ArrayLike

from inventory_gym.arrays import Bools, Floats
from inventory_gym.core import checks
from inventory_gym.core.streams import Seed
from inventory_gym.lost_sales.facts import LostSalesFacts

from ._stepping import Stepping


class MinibatchSGD(Stepping):
    """Holds its target through growing batches, and steps on each one's mean gradient (Lyu et al.).

    The step does not shrink: the batches average the noise away instead. A period counts towards
    its batch only if every product reached its target.

    Args:
        step_scale: The step, as a multiple of DDM's first in (2.10).
        batch_growth: Batch k lasts k times this many periods, rounded up.
        first_target: The levels to start from.
    """

    name = "minibatch-sgd"

    def __init__(
        self,
        facts: LostSalesFacts,
        seed: Seed = None,
        *,
        step_scale: float = 0.25,
        batch_growth: float = 1.0,
        first_target: ArrayLike = 0,
    ) -> None:
        super().__init__(facts, seed, step_scale, first_target)
        self.batch_growth = checks.amount("batch_growth", batch_growth, positive=True)
        slopes = np.maximum(facts.margin, facts.holding_cost) / self._sizes
        steepest = slopes.max(axis=-1, keepdims=True)
        steepest[steepest == 0] = 1.0
        self._step = self.step_scale * self._capacity / (math.sqrt(facts.products) * steepest)

    def _start(self, slots: int) -> None:
        super()._start(slots)
        self._batch = np.ones((slots, 1))
        self._periods = np.zeros((slots, 1))
        self._total = np.zeros_like(self.target)

    def _propose(self, too_much: Bools, reached: Bools, stock: Floats) -> tuple[Floats, Bools]:
        total = self._total + reached * self._gradient(too_much)
        periods = self._periods + reached
        candidate = self._moved_by(-self._step * total / np.maximum(periods, 1))

        batch_ends = periods >= self.batch_growth * self._batch
        self._total = np.where(batch_ends, 0.0, total)
        self._periods = np.where(batch_ends, 0.0, periods)
        self._batch += batch_ends
        return candidate, batch_ends
