"""One product with lost sales and a lead time: what the seasonal and fixed-cost systems share."""

from typing import Any

from inventory_gym.core import checks
from inventory_gym.whole_units.model import Entry, Model, distribution, push


class LostSalesModel(Model):
    demand: Any = distribution(
        "poisson(5)", seen="sales", more_if="lost_sale", price="lost_sale_cost"
    )
    lead_time: int = 1
    holding_cost: float = 1
    lost_sale_cost: float = 9
    fixed_cost: float = 0
    initial_inventory: int = 0

    def __post_init__(self) -> None:
        checks.count("lead_time", self.lead_time, least=0, most=1000)

    def state(self) -> dict[str, Entry]:
        return {
            "stock": Entry(start=self.initial_inventory),
            "pipeline": Entry(size=self.lead_time, high=self.max_order, label="Due in"),
        }

    def signals(self) -> dict[str, Entry]:
        return {"sales": Entry(), "lost_sale": Entry(high=1)}

    def step(self, now: Any, order: int, drawn: Any) -> float:
        now.stock += push(now.pipeline, order)
        now.sales = min(drawn.demand, now.stock)
        now.lost_sale = drawn.demand > now.stock
        now.stock -= now.sales
        cost = self.holding_cost * now.stock + self.fixed_cost * (order > 0)
        return float(self.lost_sale_cost * now.sales - cost)

    def merge(self, now: Any) -> None:
        """What arrives before the coming demand is as good as in stock."""
        if self.lead_time > 0:
            now.stock += now.pipeline[0]
            now.pipeline[0] = 0
