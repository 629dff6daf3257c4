"""The oracle's order and the excess of any other, in any state of the lead-time system.

A state beyond the tables is brought within them by *postponing* units: what makes an order too
large arrives a period later, and what makes the position too high arrives last. Such units would
seldom have been sold by then, so they count as part of the order being placed. What that order
adds beyond the tables is priced by the stock that is expected once it is in.

That is approximate. Against value iteration on far wider bounds, the mean excess of base-stock and
random policies is within 0.4% with lead times up to 3, and within 6% at 4. With no widening at all,
as past a million states, it is within 15%.
"""

from typing import NamedTuple, TypeAlias

import numpy as np

from inventory_gym.arrays import Floats, Ints
from inventory_gym.core.blocks import Decision, shared_table
from inventory_gym.core.rules import RuleContext
from inventory_gym.kernels.jit import inner_kernel, lean_kernel
from inventory_gym.kernels.rows import Row, spare_row

Lane: TypeAlias = np.uint64


class LeadTimeHeader(NamedTuple):
    """The start of the flat vector. From ``orders`` on, each says where a table begins."""

    lead_time: int
    max_order: int
    highest_position: int
    largest_order: int
    has_memo: int
    orders: int
    values: int
    left: int
    """For each state, the stock expected to be left when the order arrives."""
    exceeds: int
    gains: int
    """For each stock, the optimal cost less the period's."""
    surplus: int
    memo: int


CURVATURE = len(LeadTimeHeader._fields)
"""Where h/E[D] stands. The states' running counts follow it."""


@inner_kernel
def order_best(context: RuleContext) -> None:
    first = np.uint64(0)
    while first < len(context.keys):
        table, end = shared_table(context.tables, context.starts, first)
        head = _header_of(table)
        for s in range(first, end):
            context.actions[0, s] = _best_order(table, head, context.observations[:, s])
        first = end


@lean_kernel
def best_orders(table: Floats, observations: Floats, orders: Ints) -> None:
    head = _header_of(table)
    for slot in range(len(orders)):
        is_state = True  # anything else has no place in the tables
        for entry in range(head.lead_time + 1):
            is_state &= 0 <= observations[slot, entry] <= 2.0**53
        orders[slot] = _best_order(table, head, observations[slot]) if is_state else 0


@inner_kernel
def price(decision: Decision) -> None:
    seen, orders, known, first = decision.observations, spare_row(), spare_row(), np.uint64(0)
    while first < len(decision.excess):
        table, end = shared_table(decision.tables, decision.starts, first)
        head = _header_of(table)
        for s in range(first, end):
            orders[s], known[s] = min(max(np.rint(decision.actions[0, s]), 0), head.max_order), -1
        if head.has_memo:
            _recall(table, head, seen, orders, known, first, end)
        for s in range(first, end):
            if known[s] < 0 and orders[s] >= 0:  # an order may be NaN, which the harness reports
                known[s] = _excess_of(table, head, seen[:, s], int(orders[s]))
            decision.excess[s] = known[s] if seen[0, s] == np.rint(seen[0, s]) else np.nan
        first = end


@inner_kernel
def _recall(
    table: Floats,
    head: LeadTimeHeader,
    seen: Floats,
    orders: Row,
    known: Row,
    first: Lane,
    end: Lane,
) -> None:
    """Look up the decisions that are within the memo, all at once, and leave −1 for the rest."""
    room, state = spare_row(), spare_row()
    for s in range(first, end):
        room[s], state[s] = head.highest_position, 0.0
    for due in range(head.lead_time, 1, -1):
        for s in range(first, end):
            before, amount = room[s], seen[due, s]
            room[s] = before - amount if amount <= head.largest_order else -1.0
            if room[s] >= 0:
                state[s] += _states_between(table, head, due, int(room[s]), int(before))
    for s in range(first, end):
        stock, order = seen[0, s] + (seen[1, s] if head.lead_time else 0.0), orders[s]
        if (stock + order <= room[s]) & (order <= head.largest_order):
            place = head.memo + (state[s] + stock) * (head.largest_order + 1) + order
            known[s] = max(_entry(table, int(place)), 0.0)


@lean_kernel
def remember(table: Floats, observations: Floats, memo: Floats) -> None:
    """Write the excess of each order in each state, given an observation for each in turn."""
    head = _header_of(table)
    for state in range(len(memo)):
        room = _locate(table, head, observations[state])[1]
        for order in range(min(memo.shape[1], room + 1)):
            memo[state, order] = _within(table, head, observations[state], state, room, order)


@inner_kernel
def _header_of(t: Floats) -> LeadTimeHeader:
    bounds = int(t[0]), int(t[1]), int(t[2]), int(t[3]), int(t[4])
    starts = int(t[5]), int(t[6]), int(t[7]), int(t[8]), int(t[9]), int(t[10]), int(t[11])
    return LeadTimeHeader(*(bounds + starts))


@inner_kernel
def _best_order(table: Floats, head: LeadTimeHeader, seen: Floats) -> int:
    state, _, postponed = _locate(table, head, seen)
    return max(int(_entry(table, head.orders + state)) - postponed, 0)


@inner_kernel
def _excess_of(table: Floats, head: LeadTimeHeader, seen: Floats, order: int) -> float:
    """An order that ties with the best, within the iteration's accuracy, has none."""
    state, room, postponed = _locate(table, head, seen)
    order, most = order + postponed, min(room, head.largest_order)
    excess = _within(table, head, seen, state, room, min(order, most))
    if postponed > 0 and postponed > _entry(table, head.orders + state):
        excess -= _within(table, head, seen, state, room, min(postponed, most))
    if order > most:
        left = _entry(table, head.left + state)
        unavoidable = _surplus(table, head, left + max(postponed, most))
        excess += _surplus(table, head, left + order) - unavoidable
    return max(excess, 0.0)


@inner_kernel
def _locate(table: Floats, head: LeadTimeHeader, seen: Floats) -> tuple[int, int, int]:
    """Return the number of the state that stands in, its spare position, and what was postponed."""
    position = _stock(head, seen)
    fitted = stock = min(position, head.highest_position)
    for due in range(2, head.lead_time + 1):
        position += int(seen[np.uint64(due)])
        fitted = min(position, fitted + head.largest_order, head.highest_position)
    room = head.highest_position - fitted
    return _row(table, head, seen, room, 0) + stock, room, position - fitted


@inner_kernel
def _stock(head: LeadTimeHeader, seen: Floats) -> int:
    return int(min(seen[0] + (seen[1] if head.lead_time else 0.0), 2.0**60))


@inner_kernel
def _row(table: Floats, head: LeadTimeHeader, seen: Floats, room: int, periods: int) -> int:
    """Return what the pipeline adds to a state's number, now or after one period."""
    position, number = _stock(head, seen), 0
    fitted = min(position, head.highest_position)
    for due in range(2, head.lead_time + 1):
        position += int(seen[np.uint64(due)])
        before, fitted = fitted, min(position, fitted + head.largest_order, head.highest_position)
        if due - periods < 2:  # it has arrived, and counts as stock
            number += fitted - before
        else:
            number += _states_between(table, head, due - periods, room + before, room + fitted)
    return number


@inner_kernel
def _states_between(table: Floats, head: LeadTimeHeader, due: int, low: int, high: int) -> int:
    running = CURVATURE + 1 + (due - 2) * (head.highest_position + 1)
    return int(_entry(table, running + high) - _entry(table, running + low))


@inner_kernel
def _within(
    table: Floats, head: LeadTimeHeader, seen: Floats, state: int, room: int, order: int
) -> float:
    """Return c(s) − g + E h(s′) − h(s), for an order that keeps within the tables."""
    if head.has_memo:
        return _entry(table, head.memo + state * (head.largest_order + 1) + order)
    best = int(_entry(table, head.orders + state))
    if order == best:
        return 0.0
    values, highest = head.values, head.highest_position
    if head.lead_time == 0:  # values belong to the stock after ordering
        return _entry(table, values + state + order) - _entry(table, values + state + best)
    stock, first = min(_stock(head, seen), highest), values + order
    if head.lead_time > 1:
        newest = _states_between(table, head, head.lead_time, highest - order, highest)
        first = values + newest + _row(table, head, seen, room - order, 1)
    ahead = _entry(table, first + stock)
    for sold in range(stock):
        unsold = first + stock - sold
        fall = _entry(table, unsold) - _entry(table, unsold - 1)
        ahead -= _entry(table, head.exceeds + sold) * fall
    return ahead - _entry(table, values + state) - _entry(table, head.gains + stock)


@inner_kernel
def _surplus(table: Floats, head: LeadTimeHeader, stock: float) -> float:
    """Interpolate. Far up, each further unit waits 1/E[D] periods longer than the one before."""
    cell = int(min(max(stock, 0.0), head.memo - head.surplus - 2))
    low, high = _entry(table, head.surplus + cell), _entry(table, head.surplus + cell + 1)
    within = stock - cell
    return low + within * (high - low + _entry(table, CURVATURE) * max(within - 1, 0.0) / 2)


@inner_kernel
def _entry(table: Floats, index: int) -> float:
    return float(table[np.uint64(index)])
