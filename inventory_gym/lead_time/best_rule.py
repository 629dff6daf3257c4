"""Past the exact solver: the best capped base-stock rule, and a lower bound on the optimum."""

from contextlib import suppress
from dataclasses import replace

from inventory_gym.arrays import Floats, Ints
from inventory_gym.core.laws import Law
from inventory_gym.core.order_rules import OrderRule
from inventory_gym.core.reference import LowerBound
from inventory_gym.core.system import TooLargeError
from inventory_gym.lead_time.facts import LeadTimeFacts
from inventory_gym.lead_time.optimum import best_policy
from inventory_gym.whole_units import best_rule, lost_sales_rules

_MOST_STATES_FOR_A_BOUND = 200_000
_LONGEST_FOR_A_BOUND = 16
_NO_LIMIT = 10**6


def orders(rule: OrderRule, facts: LeadTimeFacts, observations: Floats) -> Ints:
    return rule.orders(facts.view(observations).position)


def lower_bound(demand: Law, facts: LeadTimeFacts) -> LowerBound:
    """Any policy can be copied under a shorter lead time, by placing each order later.

    Nor can the optimum rise if orders are free of any limit and any fixed cost.
    """
    bound = lost_sales_rules.backorder_bound(
        [demand], facts.lead_time, facts.holding_cost, facts.lost_sale_cost
    )
    if facts.in_whole_units is not None:
        bound = max(bound, best_rule.lower_bound(facts.in_whole_units, [[demand]]) or bound)
    for shorter in range(min(facts.lead_time, _LONGEST_FOR_A_BOUND), -1, -1):
        relaxed = replace(facts, lead_time=shorter, max_order=_NO_LIMIT, fixed_cost=0.0)
        with suppress(TooLargeError):  # which is raised before any work is done
            least = best_policy(demand, relaxed, _MOST_STATES_FOR_A_BOUND).cost.low
            exact = best_rule.at_lead_time(least, shorter, facts.lead_time)
            without = " without the fixed cost" if facts.fixed_cost else ""
            return max(bound, LowerBound(least, exact.reason + without))
    return bound
