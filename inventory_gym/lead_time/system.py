"""An instance of the lead-time system: its keywords, checked, and the truth behind them."""

import math
from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from inventory_gym.arrays import Array, Floats
from inventory_gym.core import checks
from inventory_gym.core.hindsight import in_hindsight
from inventory_gym.core.history import two_figures
from inventory_gym.core.laws import as_law
from inventory_gym.core.order_rules import SEARCHING, FoundRule
from inventory_gym.core.reference import LowerBound, Reference
from inventory_gym.core.rules import Rule
from inventory_gym.core.system import (
    LONGEST_HORIZON,
    Kernels,
    Optimum,
    System,
    require_finite_optimum,
)
from inventory_gym.kernels.rows import column, varied
from inventory_gym.lead_time import best_rule, dynamics, excess, values
from inventory_gym.lead_time.facts import LeadTimeFacts
from inventory_gym.lead_time.iteration import ACCURACY
from inventory_gym.lead_time.optimum import LeadTimeSolution, best_policy, mean_position
from inventory_gym.waiting import waiting_for
from inventory_gym.whole_units import lost_sales_rules, pricing
from inventory_gym.whole_units.oracle import WholeUnitOracle


class LeadTime(System):
    name = "LostSalesLeadTime-v0"
    can_outgrow_its_solver = True
    facts: LeadTimeFacts

    def __init__(
        self,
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
    ) -> None:
        self.facts = facts = LeadTimeFacts(
            env_id=self.name,
            lead_time=checks.count("lead_time", lead_time, least=0, most=1000),
            holding_cost=checks.amount("holding_cost", holding_cost),
            lost_sale_cost=checks.amount("lost_sale_cost", lost_sale_cost),
            fixed_cost=checks.amount("fixed_cost", fixed_cost),
            max_order=checks.count("max_order", max_order, most=10**6),
            horizon=checks.count("horizon", horizon, most=LONGEST_HORIZON),
            censored=checks.flag("censored", censored),
            normalize=checks.flag("normalize", normalize),
        )
        initial_inventory = checks.count("initial_inventory", initial_inventory, least=0)
        self.demand = as_law("demand", demand)
        if not self.demand.is_integer:
            raise ValueError(
                f"demand must take whole numbers only, and {self.demand} does not. "
                + (self.demand.rounding_advice or "Use one like 'poisson(5)', or rounded samples.")
            )

        self.laws = (self.demand,)
        self.start = column(dynamics.LeadTimeState, facts.lead_time, stock=initial_inventory)
        self.parameters = column(
            dynamics.LeadTimeInstance,
            holding_cost=facts.holding_cost,
            lost_sale_cost=facts.lost_sale_cost,
            fixed_cost=facts.fixed_cost,
            max_order=facts.max_order,
            mean_demand=self.demand.mean,
        )
        self._settle(demand=self.demand, initial_inventory=initial_inventory)

    @classmethod
    def suited_to(cls, given: dict[str, Any]) -> dict[str, Any]:
        return {"max_order": math.ceil(two_figures(6 * given["demand"].mean or 1))}

    def varied_parameters(self, drawn: Mapping[str, Floats], means: Floats) -> Floats:
        values = {**drawn, "mean_demand": means}
        return varied(dynamics.LeadTimeInstance, self.parameters, means.shape[1], values)

    @property
    def kernels(self) -> Kernels:
        account = dynamics.account_replay if self.replay else dynamics.account
        return Kernels(
            dynamics.step, account, pricing.excess if self.facts.fixed_cost else excess.price
        )

    @property
    def solution(self) -> LeadTimeSolution:
        return self.once(_solution)

    @property
    def oracle(self) -> WholeUnitOracle:
        """What takes the place of ``solution`` where there is a fixed cost."""
        return self.once(_oracle)

    def solve(self) -> Optimum:
        """The optimal policy has no one level, so ``level`` is its mean position after ordering."""
        if self.facts.fixed_cost:
            return self.oracle.optimum
        solution, caveats = self.solution, []
        if solution.is_held_back:
            caveats.append(
                f"The optimal policy orders max_order={self.facts.max_order} and might gain from "
                "more, so cost and regret refer to the best policy within it. Raise max_order."
            )
        low, high = solution.cost
        if high - low > 10 * ACCURACY * max(high, self.facts.holding_cost):
            caveats.append(
                f"Value iteration did not settle: the optimal cost lies between {low:.7g} and "
                f"{high:.7g}."
            )
        level, cost = self.once(_mean_position), solution.cost.value
        return Optimum(level=level, cost=cost, controllable_cost=cost, caveats=tuple(caveats))

    def solve_in_hindsight(self) -> Optimum:
        covers_any_demand = (self.facts.lead_time + 1) * self.demand.values[-1]
        return in_hindsight(self, covers_any_demand + 1, whole=True)

    def excess_table(self) -> Floats:
        if self.facts.fixed_cost:
            return pricing.table_of(self.oracle)
        return values.tabulate(self.solution, self.demand, self.facts)

    def optimal_actions(self, observations: Floats) -> Array:
        if self.facts.fixed_cost:
            return self.oracle.orders(observations)
        orders = np.empty(len(observations), dtype=np.int64)
        excess.best_orders(self.once(LeadTime.excess_table), observations, orders)
        return orders

    def optimal_rule(self) -> Rule | None:
        if self.facts.fixed_cost:
            return None
        return Rule(excess.order_best, np.empty(0), self.once(LeadTime.excess_table))

    def best_rule(self) -> Reference:
        found, facts = self.once(_best_rule), self.facts
        (level,), (cap,), least_shortfall = found.rule
        capped = replace(facts, max_order=int(cap)).base_stock_rule(level)
        actions = partial(best_rule.orders, found.rule, facts)
        return found.as_reference(actions, capped if least_shortfall == 1 else None)

    def lower_bound(self) -> LowerBound:
        return best_rule.lower_bound(self.demand, self.facts)

    @property
    def mean_revenue(self) -> float:
        return self.facts.lost_sale_cost * self.demand.mean

    @property
    def target_names(self) -> list[str]:
        return ["inventory position"]


def _solution(system: LeadTime) -> LeadTimeSolution:
    require_finite_optimum(system.facts.holding_cost)
    return best_policy(system.demand, system.facts)


def _oracle(system: LeadTime) -> WholeUnitOracle:
    require_finite_optimum(system.facts.holding_cost)
    assert system.facts.in_whole_units is not None
    return WholeUnitOracle(system.facts.in_whole_units, [system.laws])


@waiting_for(SEARCHING)
def _best_rule(system: LeadTime) -> FoundRule:
    require_finite_optimum(system.facts.holding_cost)
    return lost_sales_rules.best_rule([system.demand], system.facts)


def _mean_position(system: LeadTime) -> float:
    return mean_position(system.solution, system.demand, system.facts)
