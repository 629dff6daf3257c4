"""What the firm knows in the lost-sales system with a lead time."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from gymnasium import spaces
from numpy.typing import ArrayLike

from inventory_gym.arrays import Array, Floats
from inventory_gym.core.facts import Facts, box
from inventory_gym.core.feedback import Feedback, feedback_of
from inventory_gym.core.rules import Rule, RuleContext
from inventory_gym.core.scaling import OrderScaling, Scaling
from inventory_gym.kernels.jit import inner_kernel
from inventory_gym.kernels.rows import Row, Rows, column, named
from inventory_gym.whole_units.facts import WholeUnitFacts
from inventory_gym.whole_units.lost_sales_model import LostSalesModel


class LeadTimeObservation(NamedTuple):
    stock: Floats
    """What was left at the end of the last period."""
    pipeline: Rows
    """The last ``lead_time`` orders, oldest first. The first arrives before the coming demand."""
    sales: Floats
    lost_sale: Floats
    """1 if the last demand was above the sales."""
    demand: Floats | None
    """Only with ``censored=False``."""

    @property
    def position(self) -> Floats:
        """The inventory position: all that is in stock or on its way."""
        return np.asarray(self.stock + self.pipeline.sum(axis=-1))

    def as_feedback(self, costs: tuple[ArrayLike, ArrayLike], reward: Floats) -> Feedback:
        lost = self.lost_sale > 0.5
        return feedback_of(
            position=self.position,
            quantity=self.sales,
            censored=lost,
            short=lost,
            costs=costs,
            reward=reward,
        )


@dataclass(frozen=True, eq=False, kw_only=True)
class LeadTimeFacts(Facts):
    """The public facts of the lost-sales system with a lead time.

    Attributes:
        lead_time: L, the number of periods between an order and its arrival.
        holding_cost: h, for each unit left at the end of a period.
        lost_sale_cost: p, for each unit of demand that is not met.
        max_order: The largest order.
        fixed_cost: K, for each period with an order.
    """

    lead_time: int
    holding_cost: float
    lost_sale_cost: float
    max_order: int
    fixed_cost: float = 0.0

    @cached_property
    def in_whole_units(self) -> WholeUnitFacts | None:
        """The model by which a fixed cost is solved, since the special solver's bounds then fail.

        Its observations begin as ours do, up to ``lost_sale``.
        """
        if not self.fixed_cost:
            return None
        names = "lead_time", "holding_cost", "lost_sale_cost", "fixed_cost", "max_order"
        model = LostSalesModel(demand=None, **{name: getattr(self, name) for name in names})
        return WholeUnitFacts(
            model=model, cycle=1, horizon=self.horizon, censored=True, normalize=False
        )

    def view(self, observation: ArrayLike) -> LeadTimeObservation:
        seen, sales = np.asarray(observation), 1 + self.lead_time
        demand = None if self.censored else seen[..., sales + 2]
        return LeadTimeObservation(
            seen[..., 0], seen[..., 1:sales], seen[..., sales], seen[..., sales + 1], demand
        )

    def natural_reward(self, before: ArrayLike, after: ArrayLike) -> Floats:
        seen = self.view(after)
        has_ordered = seen.position + seen.sales > self.view(before).position + 0.5
        cost = self.holding_cost * seen.stock + self.fixed_cost * has_ordered
        return np.asarray(self.lost_sale_cost * seen.sales - cost)[()]

    def _natural_feedback(self, before: Floats, after: Floats) -> Feedback:
        costs = self.holding_cost, self.lost_sale_cost
        return self.view(after).as_feedback(costs, self.natural_reward(before, after))

    def order_up_to(self, level: ArrayLike, observation: ArrayLike) -> Array:
        shortfall = np.rint(np.asarray(level) - self.view(observation).position)
        return np.asarray(np.clip(shortfall, 0, self.max_order), dtype=np.int64)

    def base_stock_rule(self, level: ArrayLike) -> Rule:
        return Rule(_order_up_to, column(_BaseStockMemory, level=level, max_order=self.max_order))

    @property
    def _usual_order(self) -> float:
        """A guess from the public bound, which has to leave room for peaks in demand."""
        return self.max_order / 6

    def default_level(self) -> Floats:
        return np.array(np.ceil((self.lead_time + 1) * self._usual_order))

    def _natural_observations(self) -> spaces.Box:
        highest = self._by_entry(np.inf, order=self.max_order, flag=1)
        return box(np.zeros(len(highest)), highest)

    def natural_actions(self) -> spaces.Space[Any]:
        return spaces.Discrete(self.max_order + 1)

    def _make_scaling(self) -> Scaling:
        # A power of two keeps whole amounts exact in float32.
        unit = 2.0 ** max(np.ceil(np.log2(self._usual_order)), 0)
        return OrderScaling(
            self._by_entry(unit, order=unit, flag=1),
            reward_unit=self._usual_order * (self.lost_sale_cost + self.holding_cost),
            # Orders that average more than demand pile up without end, so start on the safe side.
            centre=np.array([0.75 * self._usual_order]),
            highest=np.array([float(self.max_order)]),
        )

    def _by_entry(self, amount: float, *, order: float, flag: float) -> list[float]:
        """Return a value for each entry of an observation, by its kind."""
        revealed = [] if self.censored else [amount]
        return [amount, *[order] * self.lead_time, amount, flag, *revealed]


class _BaseStockMemory(NamedTuple):
    level: Row
    max_order: Row


@inner_kernel
def _order_up_to(context: RuleContext) -> None:
    rule, seen = (
        named(_BaseStockMemory, context.memory),
        named(LeadTimeObservation, context.observations),
    )
    order = context.actions[0]
    for s in range(len(order)):
        order[s] = rule.level[s] - seen.stock[s]
    for due in range(len(seen.pipeline)):
        for s in range(len(order)):
            order[s] -= seen.pipeline[due, s]
    for s in range(len(order)):
        order[s] = min(max(np.rint(order[s]), 0.0), rule.max_order[s])
