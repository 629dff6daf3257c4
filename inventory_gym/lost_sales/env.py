"""The Gymnasium faces of the lost-sales systems."""

from typing import Any

from numpy.typing import ArrayLike

from inventory_gym.envs.keywords import keywords
from inventory_gym.envs.single import InventoryEnv
from inventory_gym.envs.vector import InventoryVectorEnv
from inventory_gym.lost_sales.render import LostSalesPresenter
from inventory_gym.lost_sales.system import DiscreteLostSales, LostSales


class LostSalesEnv(InventoryEnv):
    """Several products share a warehouse, and demand beyond the stock is lost unseen.

    Actions:
        An order-up-to level for each product, projected onto {y ≥ stock, sizes·y ≤ capacity}.

    Observations:
        The stock of each product, then its last sales. ``censored=False`` appends its demand.

    Rewards:
        (lost_sale_cost − purchase_cost)·sales − holding_cost·leftover.

    Start:
        With ``initial_inventory`` in stock.

    End:
        Truncated after ``horizon`` periods.
    """

    system_class = LostSales
    presenter_class = LostSalesPresenter

    @keywords
    def __init__(
        self,
        render_mode: str | None = None,
        *,
        demand: Any = None,
        purchase_cost: ArrayLike = (55, 57.5, 60, 62.5, 65),
        lost_sale_cost: ArrayLike = (90, 70, 80, 85, 75),
        holding_cost: ArrayLike | None = None,
        capacity: float = 50,
        sizes: ArrayLike = 1,
        initial_inventory: ArrayLike = 0,
        horizon: int = 500,
        censored: bool = True,
        normalize: bool = False,
        instances: str | None = None,
        family: Any = None,
        replay: bool = False,
        reveal: bool = False,
    ) -> None: ...


class DiscreteLostSalesEnv(LostSalesEnv):
    """The lost-sales system in whole units, with a flag for each product that lost a sale.

    Actions are rounded before they are projected, and the flags follow the sales in the
    observation. The rest is as in ``LostSalesEnv``.
    """

    system_class = DiscreteLostSales


class LostSalesVectorEnv(InventoryVectorEnv):
    system_class = LostSales


class DiscreteLostSalesVectorEnv(InventoryVectorEnv):
    system_class = DiscreteLostSales
