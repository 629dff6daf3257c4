"""The Gymnasium faces of the lost-sales system with a lead time."""

from typing import Any

from inventory_gym.envs.keywords import keywords
from inventory_gym.envs.single import InventoryEnv
from inventory_gym.envs.vector import InventoryVectorEnv
from inventory_gym.lead_time.render import LeadTimePresenter
from inventory_gym.lead_time.system import LeadTime


class LeadTimeEnv(InventoryEnv):
    """One product with lost sales, whose orders arrive after a fixed lead time.

    Actions:
        The order, rounded and clipped to 0, ..., ``max_order``. It arrives ``lead_time`` periods
        later, before that period's demand.

    Observations:
        The stock left over, the last ``lead_time`` orders from oldest to newest, last sales, and
        whether a sale was lost. ``censored=False`` appends the demand.

    Rewards:
        lost_sale_cost·sales − holding_cost·leftover, less ``fixed_cost`` if the order is above 0.

    Start:
        With ``initial_inventory`` in stock and nothing on order.

    End:
        Truncated after ``horizon`` periods.
    """

    system_class = LeadTime
    presenter_class = LeadTimePresenter

    @keywords
    def __init__(
        self,
        render_mode: str | None = None,
        *,
        demand: Any = "poisson(5)",
        lead_time: int = 2,
        holding_cost: float = 1,
        lost_sale_cost: float = 4,
        fixed_cost: float = 0,
        max_order: int = 30,
        initial_inventory: int = 0,
        horizon: int = 1000,
        censored: bool = True,
        normalize: bool = False,
        instances: str | None = None,
        family: Any = None,
        replay: bool = False,
        reveal: bool = False,
    ) -> None: ...


class LeadTimeVectorEnv(InventoryVectorEnv):
    system_class = LeadTime
