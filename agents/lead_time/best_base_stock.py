"""The two simple policies that learners are held against, tuned on the true distribution."""

import math
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from inventory_gym.arrays import Array, Floats
from inventory_gym.core import checks
from inventory_gym.core.facts import Facts
from inventory_gym.core.rules import Rule
from inventory_gym.core.streams import Seed
from inventory_gym.core.system import TooLargeError
from inventory_gym.core.ties import ROUNDING
from inventory_gym.lead_time.facts import LeadTimeFacts
from inventory_gym.lead_time.iteration import ACCURACY, evaluate
from inventory_gym.lead_time.optimum import newsvendor_level, period_tables, states_within
from inventory_gym.lead_time.system import LeadTime
from inventory_gym.whole_units.lost_sales_rules import best_rule

from ..base import Clairvoyant


class CappedLevel(NamedTuple):
    """Order up to an inventory position of ``level``, but no more than ``cap`` at once."""

    level: int
    cap: int
    cost: float


class BestLeadTimeBaseStock(Clairvoyant[LeadTimeFacts]):
    """Order up to the fixed inventory position that costs least under the true distribution.

    Args:
        exact: Whether to search by exact costs where the oracle is within reach. Otherwise it
            searches by simulation, which is far quicker at long lead times.

    Attributes:
        level: That position.
        cap: The largest order, which here is ``max_order``.
        cost: The long-run cost per period. It is exact or simulated, as the search was.
    """

    name = "best-base-stock"
    is_capped = False
    _system: LeadTime

    @classmethod
    def fits(cls, facts: Facts) -> bool:
        return isinstance(facts, LeadTimeFacts) and not facts.fixed_cost

    def __init__(self, env: Any, seed: Seed = None, *, exact: bool = True) -> None:
        super().__init__(env, seed)
        system, found = self._system, None
        if checks.flag("exact", exact) and system.is_solvable:
            found = system.once(type(self).exactly)
        self.level, self.cap, self.cost = found or system.once(type(self).by_simulation)

    def rule(self) -> Rule:
        return replace(self.facts, max_order=self.cap).base_stock_rule(self.level)

    def _decide(self, observations: Floats) -> Array:
        return np.minimum(self.facts.order_up_to(self.level, observations), self.cap)

    @classmethod
    def exactly(cls, system: LeadTime) -> CappedLevel | None:
        try:
            return system.once(cls.search)
        except TooLargeError:  # a rule may order more than the oracle ever does
            return None

    @classmethod
    def by_simulation(cls, system: LeadTime) -> CappedLevel:
        found = best_rule(system.laws, system.facts, capped=cls.is_capped)
        return CappedLevel(int(found.rule.levels[0]), int(found.rule.caps[0]), found.cost)

    @staticmethod
    def search(system: LeadTime) -> CappedLevel:
        nearest = math.ceil(system.optimum.level * (1 - 2 * ACCURACY) - 0.5)
        return _best_level(system, system.facts.max_order, start=nearest)


class BestCappedBaseStock(BestLeadTimeBaseStock):
    """The best base-stock policy with a cap on each order (Xin 2021), under the true distribution.

    It has the settings and attributes of ``BestLeadTimeBaseStock``.
    """

    name = "best-capped-base-stock"
    is_capped = True

    @staticmethod
    def search(system: LeadTime) -> CappedLevel:
        """Try every cap that could help, since the cost can dip at more than one."""
        facts, demand = system.facts, system.demand
        best = latest = system.once(BestLeadTimeBaseStock.search)
        useful_order = newsvendor_level(demand, facts, periods=1)
        for cap in range(min(useful_order, facts.max_order - 1), 0, -1):
            if facts.lost_sale_cost * (demand.mean - cap) >= best.cost:
                break  # the sales that such a cap must lose already cost more
            latest = _best_level(system, cap, start=latest.level)
            best = latest if _is_cheaper(latest, best, system) else best
        return best


def exact_cost(system: LeadTime, level: int, cap: int, give_up_above: float = np.inf) -> float:
    """Return a rule's long-run cost; or, once that must reach ``give_up_above``, a rough one."""
    states = states_within(system.facts, level, cap)
    orders = np.minimum(level - states.positions(), cap)
    tables = period_tables(system.demand, system.facts, level)
    return evaluate(states, *tables, orders, give_up_above).value


def _best_level(system: LeadTime, cap: int, start: int) -> CappedLevel:
    """Walk downhill from ``start``."""
    best = CappedLevel(start, cap, exact_cost(system, start, cap))
    for direction in -1, 1:
        while (level := best.level + direction) >= 0:
            neighbour = CappedLevel(
                level, cap, exact_cost(system, level, cap, give_up_above=best.cost)
            )
            if not _is_cheaper(neighbour, best, system):
                break
            best = neighbour
        if best.level != start:
            break
    return best


def _is_cheaper(rule: CappedLevel, other: CappedLevel, system: LeadTime) -> bool:
    """Say so only beyond the iteration's error, which does not vanish with the costs."""
    facts = system.facts
    dearest_period = facts.holding_cost * other.level + facts.lost_sale_cost * system.demand.mean
    return rule.cost < other.cost * (1 - 2 * ACCURACY) - ROUNDING * dearest_period
