"""One product with backorders and two suppliers: a slow and cheap one, and a quick and dear one."""

import math
from typing import Any

from inventory_gym.core import checks
from inventory_gym.whole_units.env import environments
from inventory_gym.whole_units.model import Action, Entry, Model, distribution, push


class DualSourcing(Model):
    """One product from two suppliers. Regular orders take a while, and express ones arrive at once
    but cost more. Unmet demand waits.

    Args:
        demand: The distribution of a period's demand.
        lead_time: The periods from a regular order to its arrival.
        express_cost: What an express unit costs more than a regular one.
        holding_cost: For each unit left at the end of a period.
        backlog_cost: For each unit owed at the end of a period.
        initial_inventory: The stock at reset.
        max_order: The largest order from each supplier.
    """

    title = "Dual sourcing"

    demand: Any = distribution("empirical([0, 1, 2, 3, 4])")
    lead_time: int = 2
    express_cost: float = 20
    holding_cost: float = 5
    backlog_cost: float = 495
    initial_inventory: int = 0
    max_order: int = 12

    def __post_init__(self) -> None:
        checks.count("lead_time", self.lead_time, most=1000)

    def actions(self) -> dict[str, Action]:
        return {"regular": Action(high=self.max_order), "express": Action(high=self.max_order)}

    def state(self) -> dict[str, Entry]:
        return {
            "stock": Entry(start=self.initial_inventory, low=-math.inf),
            "pipeline": Entry(size=self.lead_time, high=self.max_order, label="Due in"),
        }

    def signals(self) -> dict[str, Entry]:
        return {"sales": Entry()}

    def step(self, now: Any, order: Any, drawn: Any) -> float:
        now.stock += push(now.pipeline, order.regular) + order.express
        now.sales = min(drawn.demand, max(now.stock, 0))
        now.stock -= drawn.demand
        stock_cost = max(self.holding_cost * now.stock, -self.backlog_cost * now.stock)
        return -float(self.express_cost * order.express + stock_cost)

    def merge(self, now: Any) -> None:
        """What arrives before the coming demand is as good as in stock."""
        now.stock += now.pipeline[0]
        now.pipeline[0] = 0


DualSourcingEnv, DualSourcingVectorEnv = environments("DualSourcing-v0", DualSourcing)
