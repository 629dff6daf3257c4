"""The map between natural units and those of ``normalize=True``, from public constants only."""

from collections.abc import Sequence
from copy import copy
from typing import Any

import numpy as np
from gymnasium import spaces
from numpy.typing import ArrayLike

from inventory_gym.arrays import Array, Floats

_LIMIT = 100.0
"""Scaled observations are cut off here, because checkers want finite bounds."""

KNEE = 0.8
"""Levels rise evenly with the action up to here."""


class Scaling:
    """Scales observations and rewards, and leaves the actions as they are.

    Args:
        observation_units: What each entry of an observation is divided by.
        reward_unit: What rewards are divided by.
        action_space: The space of scaled actions.
        logarithmic: The entries that have no public scale, and become log(1 + x) first.
        unavoidable_costs: The cost of a unit of each entry, where no action changes that cost.
        duration: The entry that holds the length of the last step, where steps differ in length.
    """

    def __init__(
        self,
        observation_units: ArrayLike,
        reward_unit: float,
        action_space: spaces.Space[Any],
        logarithmic: tuple[int, ...] = (),
        unavoidable_costs: ArrayLike = 0,
        duration: int | None = None,
    ) -> None:
        self.duration = duration
        self._units = np.asarray(observation_units, dtype=np.float64)
        self._logarithmic = list(logarithmic)
        self.reward_unit: Any = reward_unit if reward_unit > 0 else 1.0
        self.observation_space = spaces.Box(-_LIMIT, _LIMIT, self._units.shape, np.float32)
        self.action_space = action_space
        self._unavoidable = np.asarray(unavoidable_costs) * self._units / self.reward_unit

    @staticmethod
    def stacked(scalings: Sequence["Scaling"]) -> "Scaling":
        """Return one that maps each row of observations or actions as that slot's own would."""
        first = scalings[0]
        if all(scaling is first for scaling in scalings):
            return first
        together = copy(first)
        for name, value in vars(first).items():
            if isinstance(value, np.ndarray):  # with an entry for each of a row's, on the last axis
                setattr(together, name, np.stack([vars(one)[name] for one in scalings], axis=-2))
        together.reward_unit = np.array([one.reward_unit for one in scalings])
        return together

    def scale_observation(self, natural: Floats) -> Array:
        scaled = natural / self._units
        for entry in self._logarithmic:
            scaled[..., entry] = np.log1p(natural[..., entry]) / self._units[..., entry]
        return np.minimum(np.maximum(scaled, -_LIMIT), _LIMIT).astype(np.float32)

    def natural_observation(self, scaled: Array) -> Floats:
        natural: Floats = scaled * self._units
        for entry in self._logarithmic:
            natural[..., entry] = np.expm1(natural[..., entry])
        return natural

    def is_cut_off(self, scaled: Array) -> bool:
        return bool(np.any(np.abs(scaled) >= _LIMIT))

    def controllable_reward(self, reward: Array, reached: Array) -> Floats:
        """Return a scaled reward without the unavoidable costs in the scaled observation after."""
        return np.asarray(reward + np.sum(reached * self._unavoidable, axis=-1))

    def natural_action(self, scaled: Floats) -> Floats:
        return scaled

    def scale_action(self, natural: Array) -> Array:
        return natural


class LevelScaling(Scaling):
    """Also maps actions in [−1, 1] to levels: −1 is 0, 0 is ``centre`` and 1 is ``highest``.

    The slope is even up to an action of 0.8. The rest of the range is kept for the high levels
    that are seldom wanted, so that exploration stays near the centre.
    """

    def __init__(
        self,
        observation_units: ArrayLike,
        reward_unit: float,
        centre: Floats,
        highest: Floats,
        unavoidable_costs: ArrayLike = 0,
    ) -> None:
        actions = spaces.Box(-1, 1, centre.shape, np.float32)
        super().__init__(observation_units, reward_unit, actions, (), unavoidable_costs)
        knee = centre + KNEE * np.minimum(centre, highest - centre)
        self._rises = np.array([centre, knee - centre, highest - knee])
        self._pieces = (-1.0, 1.0), (0.0, KNEE), (KNEE, 1 - KNEE)

    def natural_action(self, scaled: Floats) -> Floats:
        level = scaled * 0.0
        for rise, (start, width) in zip(self._rises, self._pieces, strict=True):
            level += np.minimum(np.maximum(scaled - start, 0.0), width) * (rise / width)
        return level

    def scale_action(self, natural: Array) -> Array:
        scaled, rest = np.full(np.shape(natural), -1.0), natural
        for rise, (_, width) in zip(self._rises, self._pieces, strict=True):
            scaled += width * np.clip(rest / np.where(rise > 0, rise, np.inf), 0.0, 1.0)
            rest = rest - rise
        return scaled.astype(np.float32)


class WholeScaling(LevelScaling):
    """Natural actions are whole numbers."""

    def natural_action(self, scaled: Floats) -> Floats:
        return np.rint(super().natural_action(scaled))


class OrderScaling(WholeScaling):
    """A natural order is a single number, and a scaled one is an array of one entry."""

    def scale_action(self, natural: Array) -> Array:
        return super().scale_action(np.asarray(natural)[..., None])
