"""What the firm knows in the make-to-stock queue."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from gymnasium import spaces
from numpy.typing import ArrayLike

from inventory_gym.arrays import Array, Floats
from inventory_gym.core.facts import Facts, box
from inventory_gym.core.feedback import Feedback, feedback_of
from inventory_gym.core.rules import Rule, always
from inventory_gym.core.scaling import Scaling

# The kinds of event.
START, ARRIVAL, COMPLETION, HORIZON = range(4)


class MakeToStockObservation(NamedTuple):
    inventory: Floats
    """Negative when customers are waiting."""
    busy: Floats
    """1 while a unit is in production. It is 0 just after a completion."""
    age: Floats
    """How long that unit has been in production, or 0."""
    elapsed: Floats
    """The time since the event before."""
    event: Floats
    """0 for the start, 1 for an arrival, 2 for a completion and 3 for the horizon."""
    remaining: Floats | None
    """The time that the unit still needs. Only with ``censored=False``."""


@dataclass(frozen=True, eq=False, kw_only=True)
class MakeToStockFacts(Facts):
    """The public facts of the queue. The arrival rate is not among them.

    Attributes:
        holding_cost: h, per unit and unit of time.
        backlog_cost: b, per waiting customer and unit of time.
        max_level: s̄, the highest target.
        max_inventory: The most that can be in stock: ``max_level``, or a higher start.
    """

    holding_cost: float
    backlog_cost: float
    max_level: int
    max_inventory: int

    def view(self, observation: ArrayLike) -> MakeToStockObservation:
        seen = np.asarray(observation)
        remaining = None if self.censored else seen[..., 5]
        return MakeToStockObservation(
            seen[..., 0], seen[..., 1], seen[..., 2], seen[..., 3], seen[..., 4], remaining
        )

    def natural_reward(self, before: ArrayLike, after: ArrayLike) -> Floats:
        inventory = self.view(before).inventory
        rate: Floats = np.maximum(self.holding_cost * inventory, -self.backlog_cost * inventory)
        return -rate * self.view(after).elapsed

    def _natural_feedback(self, before: Floats, after: Floats) -> Feedback:
        seen = self.view(after)
        return feedback_of(
            position=seen.inventory,
            quantity=np.rint(seen.event) == COMPLETION,
            censored=seen.busy > 0.5,
            short=self.view(before).inventory < -0.5,  # which held until this event
            elapsed=seen.elapsed,
            costs=(self.holding_cost, self.backlog_cost),
            reward=self.natural_reward(before, after),
        )

    def order_up_to(self, level: ArrayLike, observation: ArrayLike) -> Array:
        return np.full(np.shape(observation)[:-1], np.rint(level), dtype=np.int64)

    def base_stock_rule(self, level: ArrayLike) -> Rule:
        return always(self.order_up_to(level, []))

    def default_level(self) -> Floats:
        return np.array(float(self.max_level // 2))

    def _natural_observations(self) -> spaces.Box:
        size = 5 if self.censored else 6
        highest = [self.max_inventory, 1, self.horizon, self.horizon, HORIZON, np.inf]
        return box([-np.inf, 0, 0, 0, 0, 0][:size], highest[:size])

    def natural_actions(self) -> spaces.Space[Any]:
        return spaces.Discrete(self.max_level + 1)

    def _make_scaling(self) -> Scaling:
        # A power of two keeps whole inventories exact in float32.
        unit = 2.0 ** np.floor(np.log2(self.max_level / 4))
        return Scaling(
            [unit, 1, 2, 2, 2, 2][: 5 if self.censored else 6],
            reward_unit=self.holding_cost * self.max_level + self.backlog_cost,
            action_space=self.natural_actions(),
            logarithmic=(2, 3) if self.censored else (2, 3, 5),
            duration=3,
        )
