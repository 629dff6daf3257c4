"""The Gymnasium faces of the assortment."""

from typing import Any

from numpy.typing import ArrayLike

from inventory_gym.assortment.render import AssortmentPresenter
from inventory_gym.assortment.system import DEFAULT_DEMAND, Assortment
from inventory_gym.envs.keywords import keywords
from inventory_gym.envs.single import InventoryEnv
from inventory_gym.envs.vector import InventoryVectorEnv


class AssortmentEnv(InventoryEnv):
    """Many products with lost sales and a lead time, and no shared warehouse.

    Actions:
        Each product's order, rounded and clipped to 0, ..., ``max_order``. It arrives
        ``lead_time`` periods later, before that period's demand.

    Observations:
        The stock of each product, their pipelines one after another and soonest first, their last
        sales, and whether each lost a sale. ``censored=False`` appends their demand.

    Rewards:
        lost_sale_cost·sales − holding_cost·leftover, summed over the products.

    Start:
        With ``initial_inventory`` in stock and ``initial_pipeline`` on order. The rows of a
        history before ``start`` are public, as ``facts.past``.

    End:
        Truncated after ``horizon`` periods.
    """

    system_class = Assortment
    presenter_class = AssortmentPresenter

    @keywords
    def __init__(
        self,
        render_mode: str | None = None,
        *,
        demand: Any = DEFAULT_DEMAND,
        start: Any = 0,
        lead_time: ArrayLike = 2,
        holding_cost: ArrayLike = 1,
        lost_sale_cost: ArrayLike = 4,
        max_order: ArrayLike | None = None,
        initial_inventory: ArrayLike = 0,
        initial_pipeline: ArrayLike | None = None,
        horizon: int = 500,
        censored: bool = True,
        normalize: bool = False,
        instances: str | None = None,
        family: Any = None,
        replay: bool = False,
        reveal: bool = False,
    ) -> None: ...


class AssortmentVectorEnv(InventoryVectorEnv):
    system_class = Assortment
