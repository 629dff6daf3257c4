"""The environments' ids, and the system behind an id. A new system needs one line here."""

import gymnasium as gym

from inventory_gym.core import checks
from inventory_gym.core.system import System
from inventory_gym.envs.presets import is_ours, run_source, system_of_spec

ENVIRONMENTS = {
    "MultiProductLostSales-v0": ("lost_sales.env", "LostSales"),
    "MultiProductLostSalesDiscrete-v0": ("lost_sales.env", "DiscreteLostSales"),
    "RandomCapacity-v0": ("random_capacity.env", "RandomCapacity"),
    "MakeToStockQueue-v0": ("make_to_stock.env", "MakeToStock"),
    "LostSalesLeadTime-v0": ("lead_time.env", "LeadTime"),
    "RandomCapacityLostSales-v0": ("whole_units.systems.capacity", "RandomCapacityLostSales"),
    "SeasonalLostSales-v0": ("whole_units.systems.seasonal", "SeasonalLostSales"),
    "Perishable-v0": ("whole_units.systems.perishable", "Perishable"),
}
"""For each id: its module, and the stem of the class names there."""


def register() -> None:
    for env_id, (module, stem) in ENVIRONMENTS.items():
        gym.register(
            env_id,
            entry_point=f"inventory_gym.{module}:{stem}Env",
            vector_entry_point=f"inventory_gym.{module}:{stem}VectorEnv",
            # The environments check the order of calls themselves, and these two wrappers would
            # take a fifth of a step's time.
            order_enforce=False,
            disable_env_checker=True,
        )


def system_class(env_id: str) -> type[System]:
    """Return the system of a built-in id, a user's own, or a preset.

    ``MODULE:ID`` imports a module first, as in Gymnasium, and ``FILE.py:ID`` runs a file.
    """
    source, _, name = str(env_id).rpartition(":")
    if source:
        run_source(source, name)
    if name not in gym.registry:
        own = [key for key, spec in gym.registry.items() if is_ours(spec)]
        hint = checks.suggest(name, own)
        raise ValueError(
            f"There is no environment {env_id!r}. {hint} For your own, write FILE.py:ID."
        )
    return system_of_spec(gym.registry[name])
