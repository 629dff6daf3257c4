"""Tabulate the relative values that price each order in the lead-time system.

The oracle's states are those that an optimal policy keeps to, and other agents leave them. So the
values are solved again on wider bounds, with up to four times the states, or 8,000, and never more
than a million. Within them the excess is exact, and ``excess.py`` goes on from there.
"""

import math

import numpy as np

from inventory_gym.arrays import Array, Floats
from inventory_gym.core.laws import Law
from inventory_gym.kernels.jit import lean_kernel
from inventory_gym.lead_time import excess
from inventory_gym.lead_time.facts import LeadTimeFacts
from inventory_gym.lead_time.iteration import after_demand, optimise, total_ahead
from inventory_gym.lead_time.optimum import LeadTimeSolution, period_tables
from inventory_gym.lead_time.states import StateIndex

_CHEAP_STATES, _MOST_WIDENED_STATES = 8_000, 1_000_000
_MOST_EXCESSES = 2**16
_SLOW_DEMAND = 0.05
"""Below this mean, the iteration on wider bounds is slow and the extension is as good."""


def tabulate(solution: LeadTimeSolution, demand: Law, facts: LeadTimeFacts) -> Floats:
    """Return the vector that ``excess.py`` reads."""
    states = _widened(solution.states, demand, facts)
    exceeds, costs = period_tables(demand, facts, states.highest_position)
    cost, orders, values = solution.cost, solution.policy.orders, solution.values
    if states is not solution.states:
        cost, orders, values = optimise(states, exceeds, costs)
        _follow_the_oracle(solution, states, orders)

    # By the time that an order arrives, the position has fallen by what was sold.
    sold = demand.mean - demand.loss(np.arange(len(costs)))
    left = states.positions() - total_ahead(states, exceeds, sold, facts.lead_time)
    surplus = _surplus_costs(states, orders, values, cost.value, demand, facts)
    curvature = facts.holding_cost / demand.mean if demand.mean else 0.0

    parts = orders, values, left, exceeds, cost.value - costs, surplus
    first = excess.CURVATURE + 1 + states.running_counts.size
    bounds = facts.lead_time, facts.max_order, states.highest_position, states.largest_order
    header = excess.LeadTimeHeader(*bounds, False, *np.cumsum([first, *map(len, parts)]))
    table = np.concatenate([header, [curvature], states.running_counts.ravel(), *parts])
    if len(orders) * (states.largest_order + 1) > _MOST_EXCESSES:
        return table
    memo = np.zeros((len(orders), states.largest_order + 1))
    excess.remember(table, states.observations(), memo)
    table[: len(header)] = header._replace(has_memo=True)
    return np.append(table, memo)


def _widened(narrow: StateIndex, demand: Law, facts: LeadTimeFacts) -> StateIndex:
    most = min(max(_CHEAP_STATES, 4 * narrow.count), _MOST_WIDENED_STATES)
    position, order = narrow.highest_position, narrow.largest_order
    for share in (1, 0.7, 0.5, 0.35, 0.25, 0.12) if demand.mean >= _SLOW_DEMAND else ():
        wider = StateIndex(
            facts.lead_time,
            position + math.ceil(share * (order + 4)),
            min(order + math.ceil(share * (order + 4)), facts.max_order),
        )
        if wider.count <= most:
            return wider
    return narrow


def _follow_the_oracle(solution: LeadTimeSolution, states: StateIndex, orders: Array) -> None:
    """Keep the oracle's choice wherever it has one, lest a near tie fall the other way."""
    seen, narrow = states.observations(), solution.states
    is_solved = np.all(seen[:, 1:] <= narrow.largest_order, axis=1)
    orders[is_solved] = solution.policy.act(seen[is_solved], states.lead_time)


def _surplus_costs(
    states: StateIndex,
    orders: Array,
    values: Floats,
    gain: float,
    demand: Law,
    facts: LeadTimeFacts,
) -> Floats:
    """Return the relative cost of expecting each stock from 0 up, once an order has arrived.

    It comes from the states with an empty pipeline. Above the highest position they order
    nothing, so their values follow exactly from those below.
    """
    solved = states.highest_position + 1
    stock = np.arange(3.0 * solved + 64)
    if demand.mean == 0:  # a unit stays for good, and is charged for the length of an episode
        return facts.holding_cost * facts.horizon * stock
    exceeds, costs = period_tables(demand, facts, len(stock) - 1)
    relative = np.zeros(len(stock))
    relative[:solved] = values[np.arange(solved) + (0 if facts.lead_time else orders)]
    _run_down(relative, solved, exceeds, costs - gain)

    # No order can change the costs of the periods before it arrives.
    left = stock
    for _ in range(facts.lead_time):
        relative -= costs
        costs, left = after_demand(costs, exceeds), after_demand(left, exceeds)
    first = max(int(np.searchsorted(left, 1e-3)) - 1, 0)
    surplus = np.interp(np.arange(max(int(left[-1]), 1) + 1), left[first:], relative[first:])
    return np.append(0.0, np.cumsum(np.maximum(np.diff(surplus), 0.0)))


@lean_kernel
def _run_down(values: Floats, solved: int, exceeds: Floats, costs: Floats) -> None:
    """Fill in h(y) = cost(y) + E h((y − D)⁺) for each y from ``solved`` on."""
    for stock in range(solved, len(values)):
        rise = costs[stock]
        for sold in range(1, stock):
            rise -= exceeds[sold] * (values[stock - sold] - values[stock - sold - 1])
        values[stock] = values[stock - 1] + rise / exceeds[0]
