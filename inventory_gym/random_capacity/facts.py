"""What the firm knows in the random-capacity system."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from gymnasium import spaces
from numpy.typing import ArrayLike

from inventory_gym.arrays import Array, Floats
from inventory_gym.core.facts import Facts, box
from inventory_gym.core.feedback import Feedback, feedback_of
from inventory_gym.core.rules import Rule, always
from inventory_gym.core.scaling import LevelScaling, Scaling


class RandomCapacityObservation(NamedTuple):
    inventory: Floats
    """After the last demand; negative for a backlog."""
    demand: Floats
    made: Floats
    level_met: Floats
    """1 if production reached the first level. If 0, ``made`` was the capacity."""
    capacity: Floats | None
    """Only with ``censored=False``."""


@dataclass(frozen=True, eq=False, kw_only=True)
class RandomCapacityFacts(Facts):
    """The public facts of the random-capacity system.

    Attributes:
        production_cost: c.
        salvage_value: θ.
        holding_cost: h.
        backlog_cost: b.
        max_level: s̄, the highest level to produce up to.
        max_inventory: The most that can be in stock: ``max_level``, or a higher start. A salvage
            level this high never salvages.
    """

    production_cost: float
    salvage_value: float
    holding_cost: float
    backlog_cost: float
    max_level: float
    max_inventory: float

    def view(self, observation: ArrayLike) -> RandomCapacityObservation:
        seen = np.asarray(observation)
        capacity = None if self.censored else seen[..., 4]
        return RandomCapacityObservation(
            seen[..., 0], seen[..., 1], seen[..., 2], seen[..., 3], capacity
        )

    def natural_reward(self, before: ArrayLike, after: ArrayLike) -> Floats:
        seen = self.view(after)
        salvaged = self.view(before).inventory + seen.made - seen.demand - seen.inventory
        return -(
            self.production_cost * seen.demand
            + (self.production_cost - self.salvage_value) * salvaged
            + np.maximum(self.holding_cost * seen.inventory, -self.backlog_cost * seen.inventory)
        )

    def _natural_feedback(self, before: Floats, after: Floats) -> Feedback:
        seen = self.view(after)
        return feedback_of(
            position=seen.inventory,
            quantity=seen.made,
            censored=seen.level_met > 0.5,
            short=seen.inventory < -1e-9 * seen.demand,
            costs=(self.holding_cost, self.backlog_cost),
            reward=self.natural_reward(before, after),
        )

    def order_up_to(self, level: ArrayLike, observation: ArrayLike) -> Array:
        action = np.full((*np.shape(observation)[:-1], 2), self.max_inventory)
        action[..., 0] = level
        return action

    def base_stock_rule(self, level: ArrayLike) -> Rule:
        return always(self.order_up_to(level, []))

    def default_level(self) -> Floats:
        return np.array(self.max_level / 2)

    def _natural_observations(self) -> spaces.Box:
        size = 4 if self.censored else 5
        return box(
            [-np.inf, 0, 0, 0, 0][:size], [self.max_inventory, np.inf, np.inf, 1, np.inf][:size]
        )

    def natural_actions(self) -> spaces.Space[Any]:
        return box([0, 0], [self.max_level, self.max_inventory])

    def _make_scaling(self) -> Scaling:
        unit, size = self.max_level / 4, 4 if self.censored else 5
        return LevelScaling(
            [unit, unit, unit, 1, unit][:size],
            reward_unit=unit * max(self.production_cost, self.holding_cost, self.backlog_cost),
            centre=np.array([self.default_level(), self.max_inventory]),
            highest=np.array([self.max_level, self.max_inventory]),
            unavoidable_costs=[0, self.production_cost, 0, 0, 0][:size],
        )
