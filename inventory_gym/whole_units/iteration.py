"""Relative value iteration on a list of transitions, and the long-run averages of a policy.

Values and orders are held as (phase, state), an order as its number in the ``ActionTable``.
One pass goes backwards through a whole cycle, so a long cycle needs no more passes than a short
one. Costs leave out what demand would earn.
"""

from typing import Any, NamedTuple

import numpy as np

from inventory_gym.arrays import Array, Floats
from inventory_gym.kernels.jit import inner_kernel, lean_kernel
from inventory_gym.whole_units.transitions import Transitions

_DAMPING = 0.85
"""The share of each change that is made. Without it a periodic chain would never settle."""
_PASSES_PER_POLICY = 10
"""Passes that keep the orders as they are cost little, and spare most of the full ones."""
_MOST_PASSES = 50_000
_MOST_SWEEPS = 1_000


class Tables(NamedTuple):
    values: Floats
    orders: Array
    tie: float
    """What a larger order has to save, to be chosen over a smaller one."""


@inner_kernel
def _chance(listed: Transitions, chances: Floats, transition: Any) -> float:
    chance = chances[0, np.uint64(listed.outcome[transition, 0])]
    for source in range(1, len(chances)):
        chance *= chances[source, np.uint64(listed.outcome[transition, source])]
    return float(chance)


@inner_kernel
def _cost(listed: Transitions, chances: Floats, choice: Any, after: Floats) -> float:
    """Return a choice's expected cost, with the value of the state that it leads to."""
    total = 0.0
    # Unsigned indices spare the test for negative ones.
    for transition in range(np.uint64(listed.first[choice]), np.uint64(listed.first[choice + 1])):
        outlook = after[np.uint64(listed.target[transition])] - listed.reward[transition]
        total += _chance(listed, chances, transition) * outlook
    return total


@inner_kernel
def _best(
    listed: Transitions, chances: Floats, state: int, after: Floats, tie: float
) -> tuple[float, int]:
    first = np.int64(listed.first_choice[state])
    least, to_beat, best = np.inf, np.inf, 0
    for order in range(listed.first_choice[state + 1] - first):
        if listed.first[first + order] == listed.first[first + order + 1]:
            continue
        cost = _cost(listed, chances, first + order, after)
        least = min(least, cost)
        if cost < to_beat:
            to_beat, best = cost - tie, order
    return least, best


@lean_kernel
def optimise(
    listed: Transitions,
    chances: Floats,
    tables: Tables,
    at_start: Floats,
    accuracy: float,
    most_rounds: int,
) -> tuple[float, float]:
    """Return bounds on the least average cost, and fill the tables.

    Args:
        at_start: A guess at the values in phase 0, which is improved in place.
    """
    (values, orders, tie), phases = tables, len(chances)
    low = high = 0.0
    for passes in range(most_rounds * _PASSES_PER_POLICY + 1):
        improving = passes % _PASSES_PER_POLICY == 0
        for phase in range(phases - 1, -1, -1):
            after = at_start if phase == phases - 1 else values[phase + 1]
            for state in range(len(at_start)):
                if improving:
                    cost, orders[phase, state] = _best(listed, chances[phase], state, after, tie)
                else:
                    choice = np.int64(listed.first_choice[state] + orders[phase, state])
                    cost = _cost(listed, chances[phase], choice, after)
                values[phase, state] = cost
        low, high, shift = np.inf, -np.inf, values[0, 0] - at_start[0]
        for state in range(len(at_start)):
            change = values[0, state] - at_start[state]
            low, high = min(low, change), max(high, change)
            at_start[state] += _DAMPING * (change - shift)
        if improving and high - low <= accuracy:
            break
    return low / phases, high / phases


@lean_kernel
def extend(
    listed: Transitions, chances: Floats, tables: Tables, gain: float, begin: int, end: int
) -> bool:
    """Solve the optimality equation for some states, given all before them, if it settles.

    Those found last tend to lie nearest to the solved ones, so it goes backwards.
    """
    (values, orders, tie), phases = tables, len(chances)
    for _ in range(_MOST_SWEEPS):
        settled = True
        for state in range(end - 1, begin - 1, -1):
            moved, passes = True, 0
            while moved:  # a state can lead to itself
                moved, passes = False, passes + 1
                for phase in range(phases - 1, -1, -1):
                    after = values[(phase + 1) % phases]
                    cost, order = _best(listed, chances[phase], state - begin, after, tie)
                    moved |= abs(cost - gain - values[phase, state]) > 1e-4 * tie + 1e-14 * abs(
                        cost
                    )
                    values[phase, state], orders[phase, state] = cost - gain, order
                settled &= not moved
                if passes == _MOST_PASSES:
                    return False
        if settled:
            return True
    return False


@lean_kernel
def price(
    listed: Transitions, chances: Floats, values: Floats, phases: Array, costs: Floats
) -> None:
    """Write the costs of the first choices, each in its phase, with the values that follow."""
    for choice in range(len(costs)):
        after = values[(phases[choice] + 1) % len(chances)]
        costs[choice] = _cost(listed, chances[phases[choice]], choice, after)


@lean_kernel
def long_run(
    listed: Transitions, chances: Floats, orders: Array, shares: Floats, accuracy: float
) -> float:
    """Return a policy's average cost, and write how often it is in each state in each phase.

    Args:
        shares: Holds the distribution at the start in its first row, and has one row to spare.
    """
    (phases, count), cost = orders.shape, 0.0
    for _ in range(_MOST_PASSES):
        cost = 0.0
        for phase in range(phases):
            for state in range(count):
                shares[phase + 1, state] = 0.0
            for state in range(count):
                if shares[phase, state] > 0:
                    choice = listed.first_choice[state] + orders[phase, state]
                    for each in range(listed.first[choice], listed.first[choice + 1]):
                        flow = shares[phase, state] * _chance(
                            listed, chances[phase], np.uint64(each)
                        )
                        shares[phase + 1, listed.target[each]] += flow
                        cost -= flow * listed.reward[each]
        moved = 0.0
        for state in range(count):
            change = shares[phases, state] - shares[0, state]
            shares[0, state] += _DAMPING * change
            moved += abs(change)
        if moved < accuracy:
            break
    return float(cost / phases)


@lean_kernel
def reach(
    listed: Transitions, chances: Floats, orders: Array, periods: int, risks: Floats, idle: Floats
) -> None:
    """Write the chance that a policy gets to some states, in about so many periods.

    Args:
        risks: Marks those states with 1, and takes the answer for the others.
        idle: Takes the answer for a policy that begins with action number 0.
    """
    for period in range(periods, -1, -1):
        phase = period % len(orders)
        for state in range(len(risks)):
            choice, risk = listed.first_choice[state] + (orders[phase, state] if period else 0), 0.0
            for each in range(listed.first[choice], listed.first[choice + 1]):
                risk += (
                    _chance(listed, chances[phase], np.uint64(each)) * risks[listed.target[each]]
                )
            if period:
                risks[state] = max(risks[state], risk)
            else:
                idle[state] = risk
