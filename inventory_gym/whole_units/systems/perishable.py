"""One product with a fixed lifetime, lost sales and a lead time."""

from typing import Any, Literal

from inventory_gym.core import checks
from inventory_gym.whole_units.env import environments
from inventory_gym.whole_units.model import Entry, Model, distribution, push


class Perishable(Model):
    """One product whose units are wasted once they have been on the shelf for their lifetime.

    Args:
        demand: The distribution of a period's demand.
        lifetime: The periods in which a unit can be sold, counting that of its arrival.
        lead_time: The periods from an order to its arrival.
        issuing: Whether the oldest units sell first, ``"fifo"``, or the newest, ``"lifo"``.
        lost_sale_cost: For each unit of demand that is not met.
        waste_cost: For each unit that expires.
        holding_cost: For each unit that is kept for the next period.
        initial_inventory: The stock at reset, as if it had arrived one period before.
    """

    title = "Perishable stock"

    demand: Any = distribution(
        "poisson(4)", seen="sales", more_if="lost_sale", price="lost_sale_cost"
    )
    lifetime: int = 3
    lead_time: int = 1
    issuing: Literal["fifo", "lifo"] = "fifo"
    lost_sale_cost: float = 100
    waste_cost: float = 100
    holding_cost: float = 0
    initial_inventory: int = 0

    def __post_init__(self) -> None:
        checks.count("lifetime", self.lifetime, most=1000)
        checks.count("lead_time", self.lead_time, least=0, most=1000)
        if self.lifetime == 1 and self.initial_inventory:
            raise ValueError("initial_inventory must be 0 with lifetime=1, where no stock is kept.")

    @property
    def newest_first(self) -> bool:
        return self.issuing == "lifo"

    def unit_costs(self) -> tuple[float, float]:
        """A unit that is never sold is wasted once in its lifetime."""
        return self.holding_cost + self.waste_cost / self.lifetime, self.lost_sale_cost

    def state(self) -> dict[str, Entry]:
        """Both rows have the oldest units first."""
        ages, most = self.lifetime - 1, max(self.max_order, self.initial_inventory)
        start = [self.initial_inventory * (age == 1) for age in range(ages, 0, -1)]
        return {
            "stock": Entry(size=ages, start=start, high=most, label="Expires in"),
            "pipeline": Entry(size=self.lead_time, high=self.max_order, label="Due in"),
        }

    def signals(self) -> dict[str, Entry]:
        return {"sales": Entry(), "lost_sale": Entry(high=1), "wasted": Entry()}

    def step(self, now: Any, order: int, drawn: Any) -> float:
        expiring = push(now.stock, push(now.pipeline, order))
        younger = now.stock.sum()
        now.sales = min(drawn.demand, expiring + younger)
        now.lost_sale = drawn.demand > now.sales

        to_take = min(now.sales, younger) if self.newest_first else max(now.sales - expiring, 0)
        now.wasted, kept = expiring - (now.sales - to_take), younger - to_take
        for turn in range(len(now.stock)):
            batch = len(now.stock) - 1 - turn if self.newest_first else turn
            taken = min(now.stock[batch], to_take)
            now.stock[batch] -= taken
            to_take -= taken

        cost = self.waste_cost * now.wasted + self.holding_cost * kept
        return float(self.lost_sale_cost * now.sales - cost)

    def lasting(self, now: Any) -> int:
        outlived = max(self.lead_time - len(now.stock), 0)
        return int(now.stock[self.lead_time :].sum() + now.pipeline[outlived:].sum())


PerishableEnv, PerishableVectorEnv = environments("Perishable-v0", Perishable)
