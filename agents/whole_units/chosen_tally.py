"""Estimates of a source whose distribution an action or an entry of the state chooses."""

import numpy as np

from inventory_gym.arrays import Floats, Ints
from inventory_gym.whole_units.problem import Masses

from .tally import Tally

_BORROWED = 4
"""In samples."""


class ChosenTally(Tally):
    """Each distribution has draws of its own. One that has none takes after all the others.

    Args:
        by_order: Whether an order chooses, as with yield. Each order then also borrows a few
            samples' worth from the others, in proportion to its size.
    """

    def __init__(self, slots: int, laws: int, *, is_censored: bool, by_order: bool) -> None:
        super().__init__(slots, laws, is_censored=is_censored)
        self._by_order = by_order

    def sizes(self) -> Ints:
        """Return the number of draws, as (slot, distribution)."""
        return np.asarray(self._counts.sum(axis=(2, 3)))

    def _estimate_by_bin(self, counts: Ints) -> Masses:
        estimates = []
        for law, own in enumerate(counts):
            if self._by_order:
                others = _in_proportion(counts, law)
                own = np.pad(own, [(0, 0), (0, others.shape[1] - own.shape[1])])
                own = own + others * min(_BORROWED / others.sum(), 1)
            elif not own.any():
                own = counts.sum(axis=0)
            estimates.append(super()._estimate_by_bin(own[None]))
        return Masses.joined(estimates)


def _in_proportion(counts: Ints, order: int) -> Floats:
    """Return all draws as if they had come from this order, each shared by two whole numbers."""
    orders, kinds, draws = np.nonzero(counts)
    # Larger orders say more of each unit, and an order of 0 next to nothing.
    weights = counts[orders, kinds, draws] * np.maximum(orders / max(orders.max(), 1), 1e-3)
    whole, rest = np.divmod(np.where(orders > 0, draws, 1) * order, np.maximum(orders, 1))
    upper = rest / np.maximum(orders, 1)
    scaled = np.zeros((2, max(whole.max() + 2, counts.shape[-1])))
    np.add.at(scaled, (kinds, whole), weights * (1 - upper))
    np.add.at(scaled, (kinds, whole + 1), weights * upper)
    return scaled
