"""The optimal policy of the lost-sales system with a lead time.

Value iteration covers the states that an optimal policy reaches from an empty start. By the
standard bounds, no order is above the p/(p + h) quantile of one period's demand, and no position
after ordering is above that quantile of the demand of L + 1 periods. The tests check both against
a linear programme on wider bounds. Above that position the oracle orders nothing.
"""

import math
from typing import NamedTuple

import numpy as np

from inventory_gym.arrays import Floats
from inventory_gym.core.laws import Law
from inventory_gym.core.system import TooLargeError
from inventory_gym.core.ties import ROUNDING, TIE
from inventory_gym.lead_time.facts import LeadTimeFacts
from inventory_gym.lead_time.iteration import ACCURACY, Average, evaluate, optimise
from inventory_gym.lead_time.states import OrderTable, StateIndex

MOST_STATES = 10_000_000
HIGHEST_POSITION = 1_000


class LeadTimeSolution(NamedTuple):
    states: StateIndex
    policy: OrderTable
    cost: Average
    values: Floats
    """Each state's relative value."""
    is_held_back: bool
    """Whether the policy orders ``max_order`` where a larger order might be better."""


def best_policy(
    demand: Law, facts: LeadTimeFacts, most_states: int = MOST_STATES, accuracy: float = ACCURACY
) -> LeadTimeSolution:
    """Solve within the bounds that an optimal policy never leaves (see Zipkin 2008).

    It orders no more than the newsvendor would for one period, and up to no higher a position
    than the newsvendor would for ``lead_time + 1`` periods.
    """
    useful_order = newsvendor_level(demand, facts, periods=1)
    position = newsvendor_level(demand, facts, periods=facts.lead_time + 1)

    def solve_up_to(position: int) -> LeadTimeSolution:
        states = states_within(facts, position, min(useful_order, facts.max_order), most_states)
        cost, orders, values = optimise(states, *period_tables(demand, facts, position), accuracy)
        is_held_back = bool(orders.max() == facts.max_order < useful_order)
        return LeadTimeSolution(states, OrderTable.on(states, orders), cost, values, is_held_back)

    solution = solve_up_to(position)
    # A firm that cannot order enough at once may gain by stocking up beyond the bound.
    # Without a fixed cost each unit more gains less than the last, so no gain ends the search.
    while solution.is_held_back:
        position += position // 4 + 1
        try:
            narrower, solution = solution, solve_up_to(position)
        except TooLargeError:
            raise TooLargeError(
                f"max_order={facts.max_order} holds the optimal policy back, and the stock that "
                "might make up for it has too many states to solve exactly. Raise max_order."
            ) from None
        if solution.cost.high >= narrower.cost.low * (1 - TIE):
            break
    return solution


def mean_position(solution: LeadTimeSolution, demand: Law, facts: LeadTimeFacts) -> float:
    """Return the long-run mean of the inventory position after ordering.

    If a whole number lies within the bounds that the iteration gives, it is that number.
    """
    stock = np.arange(solution.states.highest_position + 1.0)
    # Every unit that is sold has spent the lead time in the pipeline (Little's law).
    positions = stock + facts.lead_time * (demand.mean - demand.loss(stock))
    mean = evaluate(solution.states, demand.exceeds(stock), positions, solution.policy.orders)
    whole = float(round(mean.value))
    return whole if mean.low * (1 - TIE) <= whole <= mean.high * (1 + TIE) else mean.value


def newsvendor_level(demand: Law, facts: LeadTimeFacts, periods: int) -> int:
    """Return the p/(p + h) quantile of the demand of so many periods.

    Past ``HIGHEST_POSITION`` the answer says no more than that.
    """
    ratio = facts.lost_sale_cost / (facts.lost_sale_cost + facts.holding_cost or 1)
    for size in 64, 256, HIGHEST_POSITION + 1:
        masses = -np.diff(demand.exceeds(np.arange(-1, size)))
        total = np.ones(1)
        for _ in range(periods):
            total = np.convolve(total, masses)[:size]
        level = int(np.searchsorted(np.cumsum(total), ratio * (1 - ROUNDING)))
        if level < size:
            break
    return level


def period_tables(demand: Law, facts: LeadTimeFacts, highest: int) -> tuple[Floats, Floats]:
    """Return P(D > y) and a period's expected cost, for each stock y up to ``highest``."""
    stock = np.arange(highest + 1.0)
    lost = demand.loss(stock)
    left_over = stock - demand.mean + lost
    return demand.exceeds(stock), facts.holding_cost * left_over + facts.lost_sale_cost * lost


def states_within(
    facts: LeadTimeFacts, highest_position: int, largest_order: int, most_states: int = MOST_STATES
) -> StateIndex:
    """Return the states within the bounds, or refuse before any work is done."""
    if highest_position > HIGHEST_POSITION:
        needed = f"inventory positions above its limit of {HIGHEST_POSITION:,}"
    else:
        states = StateIndex(facts.lead_time, highest_position, largest_order)
        if states.count <= most_states:
            return states
        count = f"{states.count:,.0f}"
        if states.count > 1e12:
            count = f"over 10^{math.floor(math.log10(states.count))}"
        needed = f"{count} states, and its limit is {most_states:,}"
    raise TooLargeError(
        f"The exact solution needs {needed}. Lower lead_time, or count demand in larger units. "
        "The environment itself runs at any size."
    )
