"""One product with lost sales, whose demand depends on the price that the firm sets."""

from typing import Any

from inventory_gym.core import checks
from inventory_gym.whole_units.env import environments
from inventory_gym.whole_units.model import Action, Entry, Model, distribution


class Pricing(Model):
    """One product that arrives at once, and sells at one of a few prices. Each price has a demand
    of its own, and unmet demand is lost.

    Args:
        demand: A list with the distribution of a period's demand at each price.
        prices: The prices to choose from. An action gives the index of one.
        unit_cost: For each unit ordered.
        holding_cost: For each unit left at the end of a period.
        fixed_cost: For each period with an order.
        initial_inventory: The stock at reset.
    """

    demand: Any = distribution(
        ["poisson(9)", "poisson(7)", "poisson(5)", "poisson(3)"],
        chosen_by="price",
        seen="sales",
        more_if="lost_sale",
    )
    prices: tuple[float, ...] = (6, 8, 10, 12)
    unit_cost: float = 3
    holding_cost: float = 1
    fixed_cost: float = 0
    initial_inventory: int = 0
    max_order: int = 40

    def __post_init__(self) -> None:
        prices = checks.amounts("prices", self.prices)
        if prices.ndim != 1:
            raise ValueError(f"prices must be a list of numbers, not {self.prices!r}.")
        vars(self)["prices"] = tuple(prices.tolist())

    def unit_costs(self) -> tuple[float, float]:
        """A lost sale costs the margin at the mean price."""
        return self.holding_cost, max(sum(self.prices) / len(self.prices) - self.unit_cost, 0.0)

    def actions(self) -> dict[str, Action]:
        return {
            "order": Action(high=self.max_order),
            "price": Action(high=len(self.prices) - 1, order_size=0, real_limit=True),
        }

    def state(self) -> dict[str, Entry]:
        return {"stock": Entry(start=self.initial_inventory)}

    def signals(self) -> dict[str, Entry]:
        return {"sales": Entry(), "lost_sale": Entry(high=1)}

    def step(self, now: Any, action: Any, drawn: Any) -> float:
        now.stock += action.order
        now.sales = min(drawn.demand, now.stock)
        now.lost_sale = drawn.demand > now.stock
        now.stock -= now.sales
        purchase = self.unit_cost * action.order + self.fixed_cost * (action.order > 0)
        revenue = self.prices[action.price] * now.sales
        return float(revenue - purchase - self.holding_cost * now.stock)


PricingEnv, PricingVectorEnv = environments("Pricing-v0", Pricing)
