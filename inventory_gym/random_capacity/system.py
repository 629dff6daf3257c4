"""An instance of the random-capacity system: its keywords, checked, and the truth behind them."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from inventory_gym.arrays import Array, Floats
from inventory_gym.core import checks
from inventory_gym.core.hindsight import in_hindsight
from inventory_gym.core.history import two_figures
from inventory_gym.core.laws import as_law
from inventory_gym.core.rules import Rule, always
from inventory_gym.core.system import (
    LONGEST_HORIZON,
    Kernels,
    Optimum,
    System,
    above_max_level,
    require_finite_optimum,
)
from inventory_gym.kernels.rows import column, varied
from inventory_gym.random_capacity import dynamics, excess, values
from inventory_gym.random_capacity.facts import RandomCapacityFacts
from inventory_gym.random_capacity.optimum import ACCURACY, TargetInterval, best_base_stock
from inventory_gym.random_capacity.salvage import best_salvage_level
from inventory_gym.random_capacity.shortfall import Shortfall


class RandomCapacity(System):
    name = "RandomCapacity-v0"
    law_keywords = ("demand", "capacity")
    facts: RandomCapacityFacts
    optimum: TargetInterval

    def __init__(
        self,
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
    ) -> None:
        max_level = checks.amount("max_level", max_level, positive=True)
        initial_inventory = checks.number("initial_inventory", initial_inventory)
        self.facts = facts = RandomCapacityFacts(
            env_id=self.name,
            production_cost=checks.amount("production_cost", production_cost),
            salvage_value=checks.amount("salvage_value", salvage_value),
            holding_cost=checks.amount("holding_cost", holding_cost),
            backlog_cost=checks.amount("backlog_cost", backlog_cost),
            max_level=max_level,
            max_inventory=max(max_level, initial_inventory),
            horizon=checks.count("horizon", horizon, most=LONGEST_HORIZON),
            censored=checks.flag("censored", censored),
            normalize=checks.flag("normalize", normalize),
        )
        if facts.salvage_value > facts.production_cost:
            raise ValueError(
                f"salvage_value={facts.salvage_value:g} is above production_cost="
                f"{facts.production_cost:g}, so making units only to sell them off would pay. "
                "Lower salvage_value."
            )
        self.demand, self.capacity = as_law("demand", demand), as_law("capacity", capacity)
        # Tables hold means to about 1e-7, so nearer than this the two may well be equal.
        if self.capacity.mean <= self.demand.mean * (1 + 1e-6):
            raise ValueError(
                f"The system is unstable: mean capacity {self.capacity.mean:.5g} is not above mean "
                f"demand {self.demand.mean:.5g}. Raise capacity or lower demand."
            )

        self.laws = self.demand, self.capacity
        self.start = column(dynamics.CapacityState, inventory=initial_inventory)
        self.parameters = column(
            dynamics.CapacityInstance,
            **{name: getattr(facts, name) for name in dynamics.CapacityInstance._fields},
        )
        self._settle(
            demand=self.demand, capacity=self.capacity, initial_inventory=initial_inventory
        )

    @classmethod
    def suited_to(cls, given: dict[str, Any]) -> dict[str, Any]:
        """Stretch the default instance to the mean of demand, or else to that of capacity."""
        if "demand" in given:
            demand = as_law("demand", given["demand"])
            unit, spread = (demand.mean or 10) / 10, math.sqrt(demand.variance)
        else:
            unit, spread = given["capacity"].mean / 14.6, 0.0
        unit = two_figures(unit)
        down, up = f"normal({5 * unit:g}, {unit:g})", f"normal({17 * unit:g}, {5 * unit:g})"
        return {
            "demand": f"normal({10 * unit:g}, {3 * unit:g})",
            "capacity": f"0.2*{down} + 0.8*{up}",
            "max_level": two_figures(max(100 * unit, 20 * spread)),
        }

    def varied_parameters(self, drawn: Mapping[str, Floats], means: Floats) -> Floats:
        return varied(dynamics.CapacityInstance, self.parameters, means.shape[1], drawn)

    @property
    def kernels(self) -> Kernels:
        return Kernels(dynamics.step, dynamics.account, excess.price)

    def solve(self) -> TargetInterval:
        return self.once(RandomCapacity._solve)[0]

    def _solve(self) -> tuple[TargetInterval, Shortfall]:
        facts = self.facts
        require_finite_optimum(facts.holding_cost, demand=self.demand)
        best = best_base_stock(self.demand, self.capacity, facts.holding_cost, facts.backlog_cost)
        caveats = above_max_level(best.level, facts.max_level)
        if best.error > ACCURACY:
            caveats += (
                f"The optimal cost is accurate to about {best.error:.0e} only, not {ACCURACY:.0e}: "
                "demand's tail is too heavy, or the line too near full use.",
            )
        salvage_level = best_salvage_level(
            best.level,
            best.shortfall,
            self.demand,
            facts.holding_cost,
            facts.backlog_cost,
            facts.production_cost - facts.salvage_value,
            whole=self.demand.is_integer and self.capacity.is_integer,
        )
        optimum = TargetInterval(
            level=best.level,
            salvage_level=salvage_level,
            cost=best.cost + facts.production_cost * self.demand.mean,
            controllable_cost=best.cost,
            caveats=caveats,
        )
        reached = min(best.level, facts.max_level)
        return optimum, values.compact(best.shortfall, reached, self.demand, self.capacity)

    def excess_table(self) -> Floats:
        optimum, shortfall = self.once(RandomCapacity._solve)
        levels = optimum.level, optimum.salvage_level
        return values.tabulate(self.facts, self.demand, self.capacity, shortfall, *levels)

    def optimal_actions(self, observations: Floats) -> Array:
        actions = super().optimal_actions(observations)
        actions[..., 1] = min(self.optimum.salvage_level, self.facts.max_inventory)
        if self.facts.max_level < min(self.optimum.level, self.facts.max_inventory):
            table = self.once(RandomCapacity.excess_table)
            actions[..., 1] = excess.CapacityHeader(*table[: excess.HEADER]).salvage_level
        return actions

    def optimal_rule(self) -> Rule:
        return always(self.optimal_actions(np.empty(0)))

    def solve_in_hindsight(self) -> Optimum:
        purchases = self.facts.production_cost * self.demand.mean
        return in_hindsight(self, self.facts.max_level, whole=False, fixed_cost=purchases)
