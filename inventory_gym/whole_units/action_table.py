"""Every combination of a model's actions, numbered so that the solver can take them as one."""

import functools
import math

import numpy as np

from inventory_gym.arrays import Array, Ints
from inventory_gym.core.system import TooLargeError
from inventory_gym.whole_units.model import Action

MOST_COMBINATIONS = 2**20


class ActionTable:
    """The combinations, sorted by what they add to the inventory position.

    So those within a bound on the position come first. A single order is its own number.

    Attributes:
        rows: The value of each action in each combination.
        added: What each combination adds to the position.
        step: The most that one more of an action adds, and at least 1.
    """

    def __init__(self, actions: tuple[Action, ...]) -> None:
        self._shape = tuple(action.high + 1 for action in actions)
        if (count := math.prod(self._shape)) > MOST_COMBINATIONS:
            raise TooLargeError(
                f"The actions have {count:,} combinations, and the exact solver's limit is "
                f"{MOST_COMBINATIONS:,}. Lower their bounds."
            )
        self.highs = tuple(action.high for action in actions)
        self.order_sizes = sizes = np.array([a.order_size for a in actions], dtype=np.int64)
        rows = np.indices(self._shape, dtype=np.int64).reshape(len(actions), -1).T
        ranked = np.argsort(rows @ sizes, kind="stable")
        self.rows: Ints = np.ascontiguousarray(rows[ranked])
        self.added: Ints = self.rows @ sizes
        self.step = max(int(sizes.max()), 1)
        self._numbers = np.argsort(ranked)

    def numbers(self, actions: Array) -> Ints:
        """Return the number of each action along the last axis, rounded and clipped."""
        whole = np.clip(np.rint(actions), 0, self.highs).astype(np.int64)
        return np.asarray(
            self._numbers[np.ravel_multi_index(tuple(np.moveaxis(whole, -1, 0)), self._shape)]
        )


table_of_actions = functools.lru_cache(maxsize=16)(ActionTable)
