"""Lost sales under a cycle of demand distributions."""

from typing import Any

from inventory_gym.whole_units.env import environments
from inventory_gym.whole_units.lost_sales_model import LostSalesModel
from inventory_gym.whole_units.model import distribution

WEEK = [f"poisson({mean})" for mean in (3, 3, 4, 4, 6, 9, 6)]


class SeasonalLostSales(LostSalesModel):
    """One product with lost sales, whose demand distributions take turns by period.

    Args:
        demand: A list of distributions, the first for period 0. A history of days gives one for
            each weekday.
        lead_time: The periods from an order to its arrival.
        holding_cost: For each unit left at the end of a period.
        lost_sale_cost: For each unit of demand that is not met.
        fixed_cost: For each period with an order.
        initial_inventory: The stock at reset.
    """

    title = "Seasonal lost sales"

    demand: Any = distribution(
        WEEK, seen="sales", more_if="lost_sale", price="lost_sale_cost", cycle=True
    )


SeasonalLostSalesEnv, SeasonalLostSalesVectorEnv = environments(
    "SeasonalLostSales-v0", SeasonalLostSales
)
