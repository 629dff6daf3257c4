"""The Gymnasium faces of the random-capacity system."""

from typing import Any

from inventory_gym.envs.keywords import keywords
from inventory_gym.envs.single import InventoryEnv
from inventory_gym.envs.vector import InventoryVectorEnv
from inventory_gym.random_capacity.render import RandomCapacityPresenter
from inventory_gym.random_capacity.system import RandomCapacity


class RandomCapacityEnv(InventoryEnv):
    """One product with backlogs, whose random production capacity shows only when it binds.

    Actions:
        (produce up to, salvage down to), each clipped to its range. The second applies only once
        the first is met.

    Observations:
        Inventory, last demand, units made, and whether the first level was met.
        ``censored=False`` appends the capacity.

    Rewards:
        −[production_cost·demand + (production_cost − salvage_value)·salvaged + holding_cost·x⁺
        + backlog_cost·x⁻], where x is the inventory after demand.

    Start:
        With ``initial_inventory`` in stock.

    End:
        Truncated after ``horizon`` periods.
    """

    system_class = RandomCapacity
    presenter_class = RandomCapacityPresenter

    @keywords
    def __init__(
        self,
        render_mode: str | None = None,
        *,
        demand: Any = "normal(10, 3)",
        capacity: Any = "0.2*normal(5, 1) + 0.8*normal(17, 5)",
        production_cost: float = 10,
        salvage_value: float = 5,
        holding_cost: float = 0.2,
        backlog_cost: float = 10,
        max_level: float = 100,
        initial_inventory: float = 0,
        horizon: int = 1000,
        censored: bool = True,
        normalize: bool = False,
        instances: str | None = None,
        family: Any = None,
        replay: bool = False,
        reveal: bool = False,
    ) -> None: ...


class RandomCapacityVectorEnv(InventoryVectorEnv):
    system_class = RandomCapacity
