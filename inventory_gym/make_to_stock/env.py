"""The Gymnasium faces of the make-to-stock queue."""

from typing import Any

from inventory_gym.envs.keywords import keywords
from inventory_gym.envs.single import InventoryEnv
from inventory_gym.envs.vector import InventoryVectorEnv
from inventory_gym.make_to_stock.render import MakeToStockPresenter
from inventory_gym.make_to_stock.system import MakeToStock


class MakeToStockEnv(InventoryEnv):
    """One machine makes units to stock, one at a time, for customers who arrive at random.

    A step runs to the next arrival or completion.

    Actions:
        The target level, rounded and clipped to 0 … ``max_level``. An idle machine starts a unit
        if the inventory is below it. A unit in production is always finished.

    Observations:
        Inventory, busy, the age of the unit in production, the time since the last event, and the
        kind of event. ``censored=False`` appends the time that the unit still needs.

    Rewards:
        −∫(holding_cost·x⁺ + backlog_cost·x⁻)dt over the step, where x is the inventory.

    Start:
        Idle, with ``initial_inventory`` in stock.

    End:
        Truncated at time ``horizon``, which cuts the last step short.
    """

    system_class = MakeToStock
    presenter_class = MakeToStockPresenter

    @keywords
    def __init__(
        self,
        render_mode: str | None = None,
        *,
        arrival_rate: float = 0.05,
        production_time: Any = "normal(14, 5)",
        holding_cost: float = 0.2,
        backlog_cost: float = 10,
        max_level: int = 40,
        initial_inventory: int = 0,
        horizon: float = 100_000,
        censored: bool = True,
        normalize: bool = False,
        instances: str | None = None,
        family: Any = None,
        replay: bool = False,
        reveal: bool = False,
    ) -> None: ...


class MakeToStockVectorEnv(InventoryVectorEnv):
    system_class = MakeToStock
