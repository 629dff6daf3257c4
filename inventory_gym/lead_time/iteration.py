"""Relative value iteration, to find the best policy or the long-run average under a given one."""

from typing import NamedTuple

import numpy as np

from inventory_gym.arrays import Array, Floats, Ints
from inventory_gym.core.ties import ROUNDING, TIE
from inventory_gym.kernels.jit import lean_kernel
from inventory_gym.lead_time.states import StateIndex

ACCURACY = 1e-7
"""The relative distance between the bounds at which the iteration stops."""

_STEP = 0.85
"""Values move this share of the way in a sweep. Full steps could cycle, if demand is steady."""
_MOST_SWEEPS = 100_000
_MOST_OPERATIONS = 1e11


class Average(NamedTuple):
    """Bounds on a long-run average per period, which hold from every start."""

    low: float
    high: float

    @property
    def value(self) -> float:
        return (self.low + self.high) / 2


def optimise(
    states: StateIndex, exceeds: Floats, costs: Floats, accuracy: float = ACCURACY
) -> tuple[Average, Array, Floats]:
    """Return the least average cost, the least order that attains it, and the relative values.

    Args:
        states: The states that a policy must stay within.
        exceeds: P(D > y) for each stock y up to the highest position.
        costs: A period's expected cost for each such stock.
        accuracy: The relative distance between the bounds at which to stop.
    """
    orders = np.zeros(int(states.count), dtype=np.int16)
    average, values = _iterate(states, exceeds, costs, orders, True, accuracy, np.inf)
    return average, orders, values


def evaluate(
    states: StateIndex, exceeds: Floats, costs: Floats, orders: Array, give_up_above: float = np.inf
) -> Average:
    """Return the average cost under ``orders``, or stop once it must reach ``give_up_above``."""
    orders = orders.astype(np.int16)
    return _iterate(states, exceeds, costs, orders, False, ACCURACY, give_up_above)[0]


def total_ahead(states: StateIndex, exceeds: Floats, costs: Floats, periods: int) -> Floats:
    """Return the expected cost of so many periods from each state, up to the lead time."""
    now, scratch = costs[states.stocks()], np.empty(states.highest_position + 1)
    totals, following = np.zeros((2, len(now)))
    no_orders = np.zeros(len(now), dtype=np.int16), False, 0.0, states.largest_order
    for _ in range(periods):
        _sweep(totals, exceeds, *no_orders, states.lead_time == 1, *states.rows, scratch, following)
        np.add(now, following, out=totals)
    return np.asarray(totals)


def _iterate(
    states: StateIndex,
    exceeds: Floats,
    costs: Floats,
    orders: Array,
    improve: bool,
    accuracy: float,
    give_up_above: float,
) -> tuple[Average, Floats]:
    rows, largest = states.rows, states.largest_order
    values, following = np.zeros(len(orders)), np.empty(len(orders))
    scratch = np.empty(states.highest_position + 1)
    operations = np.sum((rows.room + 8) ** 2) / 2
    rounding = 1e-13 * costs.max()
    tie = TIE * costs.min() + ROUNDING * costs.max()
    for _ in range(int(min(_MOST_SWEEPS, _MOST_OPERATIONS / operations + 1))):
        if states.lead_time == 0:
            following = _sweep_without_lead_time(values, exceeds, orders, improve, tie, largest)
        else:
            following.fill(np.inf)
            is_short = states.lead_time == 1
            choice = orders, improve, tie, largest
            _sweep(values, exceeds, *choice, is_short, *rows, scratch, following)
        low, high = _update(values, following, costs, rows.room)
        if high - low <= accuracy * high + rounding or low + rounding >= give_up_above:
            break
    return Average(max(low, 0.0), max(high, 0.0)), values


@lean_kernel
def _sweep(
    values: Floats,
    exceeds: Floats,
    orders: Array,
    improve: bool,
    tie: float,
    largest_order: int,
    is_short: bool,
    rooms: Ints,
    newest: Ints,
    earlier: Ints,
    expected: Floats,
    following: Floats,
) -> None:
    """Write each state's expected value a period later, under its order or the best one.

    Take the row in which a period ends, with values V. From stock y with a units due next, the
    expected value is W(y, a) = E V((y − D)⁺ + a). Moving a unit from a to y matters only if it is
    sold, so W(y, a) = W(y − 1, a + 1) + P(D ≥ y)·(V(a) − V(a + 1)), with no sum over demands.
    ``expected[y + a]`` holds W(y, a) as a falls.
    """
    # A tie goes to the lower order, which comes last with a lead time of 1 and otherwise first.
    first, leeway = 0, tie if is_short else -tie
    for row in range(len(rooms)):
        room = rooms[row]
        for due in range(room, -1, -1):
            ahead = expected[due : room + 1]
            ahead[0] = values[first + due]
            if due < room:
                difference = values[first + due] - values[first + due + 1]
                for stock in range(room - due):
                    ahead[stock + 1] += exceeds[stock] * difference
            if due > largest_order:
                continue

            # With a lead time of 1, what is due next is the order itself.
            order, source = due, 0
            if not is_short:
                order = newest[row]
                source = earlier[row] + due * (room + order + 1) - due * (due - 1) // 2
            best, chosen = following[source:], orders[source:]
            for stock in range(len(ahead)):
                if not improve:
                    if chosen[stock] == order:
                        best[stock] = ahead[stock]
                elif ahead[stock] < best[stock] + tie:
                    if ahead[stock] < best[stock] + leeway:
                        chosen[stock] = order
                    best[stock] = min(best[stock], ahead[stock])
        first += room + 1


def _sweep_without_lead_time(
    values: Floats, exceeds: Floats, orders: Array, improve: bool, tie: float, largest_order: int
) -> Floats:
    """Here a value belongs to the stock after ordering, and an order to the stock before."""
    if improve:
        padded = np.append(values, np.full(largest_order, np.inf))
        choices = np.lib.stride_tricks.sliding_window_view(padded, largest_order + 1)
        ordered = choices.min(axis=1)
        orders[:] = (choices <= ordered[:, None] + tie).argmax(axis=1)
    else:
        ordered = values[np.arange(len(values)) + orders]
    return after_demand(ordered, exceeds)


def after_demand(by_stock: Floats, exceeds: Floats) -> Floats:
    """Return E f((y − D)⁺) for each stock y. Its k-th unit is left over if D ≤ y − k."""
    gains = np.convolve(np.diff(by_stock, prepend=by_stock[0]), 1 - exceeds)
    return np.asarray(by_stock[0] + gains[: len(by_stock)])


@lean_kernel
def _update(values: Floats, following: Floats, costs: Floats, rooms: Ints) -> tuple[float, float]:
    """Move the values on, and return the least and greatest change: the average lies between."""
    low, high, state = np.inf, -np.inf, 0
    reference = costs[0] + following[0] - values[0]
    for room in rooms:
        for stock in range(room + 1):
            change = costs[stock] + following[state] - values[state]
            low, high = min(low, change), max(high, change)
            values[state] += _STEP * (change - reference)
            state += 1
    return low, high
