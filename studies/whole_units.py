"""The table of optimal costs, for the systems in whole units."""

from collections.abc import Iterator
from typing import Any

import gymnasium as gym

from inventory_gym import solve
from inventory_gym.agents.registry import agents_for, make_agent

from .cells import Part

PERISHABLE, SEASONAL = "Perishable-v0", "SeasonalLostSales-v0"
CAPACITY, LEAD_TIME = "RandomCapacityLostSales-v0", "LostSalesLeadTime-v0"
INSTANCES: list[tuple[str, dict[str, Any]]] = [
    (PERISHABLE, {}),
    (PERISHABLE, {"issuing": "lifo"}),
    (PERISHABLE, {"lead_time": 0}),
    (PERISHABLE, {"lead_time": 0, "issuing": "lifo"}),
    (PERISHABLE, {"lead_time": 0, "lifetime": 4}),
    (PERISHABLE, {"lead_time": 0, "lifetime": 4, "issuing": "lifo"}),
    (PERISHABLE, {"demand": "poisson(3)", "lost_sale_cost": 9, "waste_cost": 5, "holding_cost": 1}),
    (LEAD_TIME, {"fixed_cost": 5, "demand": "poisson(6)", "lead_time": 0}),
    (LEAD_TIME, {"fixed_cost": 5, "lost_sale_cost": 14}),
    (SEASONAL, {}),
    (SEASONAL, {"lead_time": 0}),
    (CAPACITY, {}),
    (CAPACITY, {"capacity": "geometric(7)", "lost_sale_cost": 19}),
    ("DualSourcing-v0", {}),
    ("DualSourcing-v0", {"lead_time": 3, "express_cost": 10}),
]


def optima() -> Iterator[Part]:
    yield "Exact long-run costs per period:"
    table = [["environment", "keywords", "optimal", "best base-stock", "other simple rules"]]
    for env_id, keywords in INSTANCES:
        env: Any = gym.make(env_id, **keywords)
        names = [name for name in agents_for(env.unwrapped.system) if name.startswith("best-")]
        costs = {name: f"{cost_of(name, env):.4f}" for name in names}
        plain = costs.pop("best-base-stock", "")
        others = ", ".join(f"{cost} ({name})" for name, cost in costs.items())
        table.append([*_title(env_id, keywords), f"{solve(env).cost:.4f}", plain, others])
    yield table
    yield (
        "Some have [published counterparts](references.md#published-results). For perishable stock "
        "with `lead_time=0`, the logs of Temizöz et al. (2025) have 13.7918 for base-stock and "
        "13.2096 for a network. For the first fixed cost, the stockpyl manual has 8.034112 by the "
        "method of Zheng and Federgruen (1991). For the second, Bijvank, Bhulai and Huh (2015) "
        "have 11.46, and 11.62 for the best (s, S). For dual sourcing, Böttcher, Asikis and "
        "Fragkos have 23.07 and 20.34."
    )


def cost_of(name: str, env: Any) -> float:
    rule: Any = make_agent(name, env)
    return float(rule.cost)


def _title(env_id: str, keywords: dict[str, Any]) -> list[str]:
    listed = ", ".join(f"{key}={value}" for key, value in keywords.items())
    return [env_id.removesuffix("-v0"), listed or "defaults"]
