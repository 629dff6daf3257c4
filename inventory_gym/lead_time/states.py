"""Number the states within given bounds, so that a policy or a value function is a flat array.

A state is the stock once the period's delivery is in, and the ``lead_time − 1`` orders still on
their way. States are sorted by the newest order, then the one before, and last by the stock. So
those with the same orders form a *row*, with stock from 0 up to the *room* that the orders leave.
"""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from inventory_gym.arrays import Array, Floats, Ints
from inventory_gym.kernels.jit import lean_kernel


class StateRows(NamedTuple):
    """An entry for each row of states."""

    room: Ints
    newest: Ints
    """The row's newest order."""
    earlier: Ints
    """The first state whose newer orders are the row's older ones, as they stood a period ago."""


class StateIndex:
    """The states with no order above ``largest_order`` and a position up to ``highest_position``.

    Making one costs next to nothing, so its ``count`` can be checked before memory is taken.

    Attributes:
        count: The number of states, as a float since it may be astronomical.
        running_counts: ``[k, r]`` is the number of ways to choose k orders and a stock within a
            room, summed over the rooms 0, ..., r.
    """

    def __init__(self, lead_time: int, highest_position: int, largest_order: int) -> None:
        self.lead_time = lead_time
        self.highest_position = highest_position
        self.largest_order = min(largest_order, highest_position)
        ways = np.arange(1.0, highest_position + 2)
        self.running_counts: Floats = np.empty((max(lead_time - 1, 0), len(ways)))
        for running in self.running_counts:
            running[:] = np.cumsum(ways)
            ways = np.convolve(ways, np.ones(self.largest_order + 1))[: len(ways)]
            ways = np.minimum(ways, 1e300)
        self.count = float(ways[-1])

    @cached_property
    def rows(self) -> StateRows:
        room, newest, earlier = np.array([[self.highest_position], [0], [0]])
        for age in range(self.lead_time - 1):
            choices = np.minimum(room, self.largest_order) + 1
            order = _count_up(choices)
            room, newest, earlier = (np.repeat(each, choices) for each in (room, newest, earlier))
            if age == 0:
                newest = order
            else:
                running, room_then = self.running_counts[-age], room + newest
                earlier += (running[room_then] - running[room_then - order]).astype(np.int64)
            room -= order
        return StateRows(room, newest, earlier)

    def stocks(self) -> Ints:
        return _count_up(self.rows.room + 1)

    def positions(self) -> Ints:
        room = self.rows.room
        return np.repeat(self.highest_position - room, room + 1) + self.stocks()

    def observations(self) -> Floats:
        """Return the stock and the pipeline of each state, with the delivery counted as stock."""
        room, seen = np.array([self.highest_position]), np.zeros((1, self.lead_time + 1))
        for due in *range(self.lead_time, 1, -1), 0:
            choices = (np.minimum(room, self.largest_order) if due else room) + 1
            amounts, seen = _count_up(choices), np.repeat(seen, choices, axis=0)
            seen[:, due], room = amounts, np.repeat(room, choices) - amounts
        return seen


class OrderTable(NamedTuple):
    """An order for each state, with what it takes to find a state's number."""

    orders: Array
    running_counts: Floats
    """Those of the states, row after row."""
    highest_position: int
    largest_order: int

    @classmethod
    def on(cls, states: StateIndex, orders: Array) -> "OrderTable":
        return cls(
            orders, states.running_counts.ravel(), states.highest_position, states.largest_order
        )

    def act(self, observations: Floats, lead_time: int) -> Ints:
        actions = np.empty(len(observations), dtype=np.int64)
        _look_up_each(*self, lead_time, observations, actions)
        return actions


@lean_kernel
def look_up(
    orders: Array,
    running_counts: Floats,
    highest_position: int,
    largest_order: int,
    lead_time: int,
    observation: Floats,
) -> int:
    """Return a policy's order for an observation, within its table or not.

    Above the highest position it orders nothing. The excess of too large an order, which another
    policy must have placed, counts as arriving earlier.
    """
    position = 0.0
    for entry in range(lead_time + 1):
        position += observation[entry]
    if not 0 <= position < highest_position:
        return 0
    number, room, stock, excess = 0, highest_position, int(position), 0
    for due in range(lead_time, 1, -1):
        wanted = max(int(observation[due]), 0) + excess
        order = min(wanted, largest_order, stock)
        row = (due - 2) * (highest_position + 1)
        number += int(running_counts[row + room] - running_counts[row + room - order])
        room, stock, excess = room - order, stock - order, wanted - order
    return int(orders[number + stock])


@lean_kernel
def _look_up_each(
    orders: Array,
    running_counts: Floats,
    highest_position: int,
    largest_order: int,
    lead_time: int,
    observations: Floats,
    actions: Ints,
) -> None:
    for slot in range(len(observations)):
        actions[slot] = look_up(
            orders, running_counts, highest_position, largest_order, lead_time, observations[slot]
        )


def _count_up(lengths: Ints) -> Ints:
    """Return 0, ..., n − 1 for each n of ``lengths``, end to end."""
    ends = np.cumsum(lengths)
    return np.arange(ends[-1]) - np.repeat(ends - lengths, lengths)
