"""An instance of the make-to-stock queue: its keywords, checked, and the truth behind them."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from inventory_gym.arrays import Array, Floats
from inventory_gym.core import checks
from inventory_gym.core.hindsight import in_hindsight
from inventory_gym.core.history import two_figures
from inventory_gym.core.laws import as_law
from inventory_gym.core.system import (
    LONGEST_HORIZON,
    Kernels,
    Optimum,
    System,
    above_max_level,
    require_finite_optimum,
)
from inventory_gym.kernels.rows import column, varied
from inventory_gym.make_to_stock import dynamics, values
from inventory_gym.make_to_stock.facts import MakeToStockFacts
from inventory_gym.make_to_stock.optimum import HIGHEST_LEVEL, base_stock_costs, best_base_stock


class MakeToStock(System):
    name = "MakeToStockQueue-v0"
    periodic = False
    law_keywords = ("production_time",)
    facts: MakeToStockFacts

    def __init__(
        self,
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
    ) -> None:
        max_level = checks.count("max_level", max_level, most=10**6)
        initial_inventory = checks.count("initial_inventory", initial_inventory, least=-(2**53))
        self.facts = facts = MakeToStockFacts(
            env_id=self.name,
            holding_cost=checks.amount("holding_cost", holding_cost),
            backlog_cost=checks.amount("backlog_cost", backlog_cost),
            max_level=max_level,
            max_inventory=max(max_level, initial_inventory),
            horizon=checks.amount("horizon", horizon, positive=True),
            censored=checks.flag("censored", censored),
            normalize=checks.flag("normalize", normalize),
        )
        self.arrival_rate = checks.amount("arrival_rate", arrival_rate, positive=True)
        if self.arrival_rate * facts.horizon > LONGEST_HORIZON:
            raise ValueError(
                f"horizon × arrival_rate can be at most {LONGEST_HORIZON:,} customers."
            )
        self.production_time = as_law("production_time", production_time)
        utilisation = self.arrival_rate * self.production_time.mean
        # Tables hold means to about 1e-7, so nearer than this it may well be 1.
        if utilisation >= 1 - 1e-6:
            raise ValueError(
                f"The system is unstable: utilisation, arrival_rate × mean production_time, is "
                f"{utilisation:.5g} and must be below 1. Lower either."
            )

        self.laws = (self.production_time,)
        self.start = column(dynamics.QueueState, inventory=initial_inventory)
        self.parameters = column(
            dynamics.QueueInstance,
            mean_gap=1 / self.arrival_rate,
            holding_cost=facts.holding_cost,
            backlog_cost=facts.backlog_cost,
            max_level=max_level,
            horizon=facts.horizon,
        )
        self._settle(
            arrival_rate=self.arrival_rate,
            production_time=self.production_time,
            initial_inventory=initial_inventory,
        )

    @classmethod
    def suited_to(cls, given: dict[str, Any]) -> dict[str, Any]:
        """Aim at 70% utilisation, and at 5,000 customers or, in a replay, one for each row."""
        law = given["production_time"]
        rate = given.get("arrival_rate", float(f"{0.7 / (law.mean or 1):.2g}"))
        customers = len(law.series) if getattr(law, "replay", False) else 5000
        return {
            "arrival_rate": rate,
            "max_level": max(40, round(20 * law.variance / (law.mean or 1) ** 2)),
            "horizon": two_figures(customers / checks.amount("arrival_rate", rate, positive=True)),
        }

    def varied_parameters(self, drawn: Mapping[str, Floats], means: Floats) -> Floats:
        values = {**drawn, "mean_gap": 1 / drawn.get("arrival_rate", self.arrival_rate)}
        return varied(dynamics.QueueInstance, self.parameters, means.shape[1], values)

    @property
    def kernels(self) -> Kernels:
        return Kernels(dynamics.step, dynamics.account, values.price)

    def solve(self) -> Optimum:
        facts = self.facts
        require_finite_optimum(facts.holding_cost, production_time=self.production_time)
        level, cost = best_base_stock(
            self.arrival_rate, self.production_time, facts.holding_cost, facts.backlog_cost
        )
        caveats = above_max_level(level, facts.max_level)
        return Optimum(level=level, cost=cost, controllable_cost=cost, caveats=caveats)

    def excess_table(self) -> Floats:
        rate, level = self.arrival_rate, self.optimum.level
        return values.tabulate(self.facts, rate, self.production_time, level)

    def solve_in_hindsight(self) -> Optimum:
        return in_hindsight(self, self.facts.max_level, whole=True)

    @property
    def expected_steps(self) -> float:
        return 2 * self.arrival_rate * self.facts.horizon  # each customer, and a unit made for each

    def target_gap(self, targets: Array) -> Array:
        levels, facts = targets[..., 0].astype(np.int64), self.facts
        if self.replay or levels.max() > HIGHEST_LEVEL or self.optimum.cost <= 0:
            return super().target_gap(targets)
        costs = base_stock_costs(
            self.arrival_rate,
            self.production_time,
            facts.holding_cost,
            facts.backlog_cost,
            levels=min(facts.max_level, HIGHEST_LEVEL) + 1,
        )
        return np.asarray(costs[levels] / costs.min() - 1, dtype=np.float32)
