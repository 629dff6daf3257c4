"""The optimal policy of a system in whole units, its relative values, and each order's excess."""

import functools
import threading
from collections.abc import Callable
from contextlib import suppress
from typing import ParamSpec, TypeVar

import numpy as np

from inventory_gym.arrays import Array, Bools, Floats, Ints
from inventory_gym.core.system import TooLargeError
from inventory_gym.core.ties import TIE
from inventory_gym.whole_units import iteration
from inventory_gym.whole_units.problem import NO_CHOICES, Chain
from inventory_gym.whole_units.transitions import Bounds, Transitions

_UNNOTICED = 1e-6
"""Bounds this close, as a share of the cost, are not worth a caveat."""
_MOST_ROUNDS = 5_000
_MOST_OPERATIONS = 2e9
MOST_CHECKED = 2**28
"""The limit on transitions times phases in one check."""

_lock = threading.RLock()
Arguments = ParamSpec("Arguments")
Answer = TypeVar("Answer")


def one_at_a_time(function: Callable[Arguments, Answer]) -> Callable[Arguments, Answer]:
    """A solution grows as it is read, and the threads of a Dask worker share it."""

    @functools.wraps(function)
    def locked(*arguments: Arguments.args, **keywords: Arguments.kwargs) -> Answer:
        with _lock:
            return function(*arguments, **keywords)

    return locked


class Solution:
    """The best policy within some bounds on its orders.

    It solves the states that can be reached from the start. Any other state is solved when it is
    first asked about, by the same optimality equation. The methods take rows of observations,
    and know an action by its number in the ``ActionTable``.

    Args:
        accuracy: How close the bounds on the cost come, as a share of the largest reward.
        rare: If above 0, states that together take less than this share of the time do not
            count for ``largest_actions`` and ``unused_level``.

    Attributes:
        cost: The long-run cost per period.
        cost_bounds: What value iteration has proved of it.
        is_settled: Whether those bounds have met.
        tie: The difference in cost below which orders are tied, and the smallest is chosen.
        policy: The action in each phase and each state of the chain.
        largest_actions: The most of each action that the policy takes.
        never_orders: Whether none of them adds to the position.
        unused_level: How far its orders stay below the bound on the level, at least.
    """

    def __init__(self, chain: Chain, accuracy: float, rare: float = 0) -> None:
        self.problem, self.bounds, self._states = chain.problem, chain.bounds, chain.states
        listed, count, cycle = chain.listed, chain.count, chain.problem.facts.cycle
        scale = float(np.abs(listed.reward[: chain.size]).max()) or 1.0
        self.tie = max(TIE, accuracy) * scale
        shape = cycle, count
        self._tables = iteration.Tables(np.zeros(shape), np.zeros(shape, np.int32), self.tie / 4)
        rounds = int(np.clip(_MOST_OPERATIONS / (chain.size * cycle), 10, _MOST_ROUNDS))
        # The sums of a long cycle are larger, and so is their rounding.
        wanted = accuracy * scale * max(cycle / 100, 1)
        low, high = iteration.optimise(
            listed, self.problem.chances, self._tables, np.zeros(count), wanted, rounds
        )
        self._gain, self._solved = (low + high) / 2, count
        self._tables.values[:] -= self._gain * np.arange(cycle, 0, -1)[:, None]
        forgone = float(self.problem.forgone.mean())
        self.cost_bounds = low + forgone, high + forgone
        self.cost = 0.0 if abs(self._gain + forgone) <= wanted else self._gain + forgone
        self.is_settled = high - low <= max(wanted, _UNNOTICED * abs(self.cost))

        self.policy = self._tables.orders
        shares = chain.long_run(self.policy, rare / 10)[1] if rare else np.ones(shape)
        table = self.problem.facts.action_table
        level, most = self.bounds.level, int(table.order_sizes @ self.bounds.actions)
        added, room = table.added[self.policy], level - chain.lasting
        taken = np.moveaxis(table.rows[self.policy], -1, 0)
        self.largest_actions = tuple(_highest(each, shares, rare) for each in taken)
        self.never_orders = not table.order_sizes @ self.largest_actions
        # How near each order comes to the bound on the level; 0 where that is out of sight.
        unused = (room - added) // table.step * table.step
        nearness = np.where((added > 0) & (room < most), most - unused, 0)
        self.unused_level = max(most, table.step) - _highest(nearness, shares, rare)

    @one_at_a_time
    def check(self, chain: Chain) -> tuple[Bounds, int]:
        """Price every action in every state of the chain, the smallest first.

        Returns:
            Bounds that take in each action with a negative excess, and the size of order up to
            which all were priced. That is the largest, unless the work would pass the limits.
        """
        table, (level, most, floor) = self.problem.facts.action_table, self.bounds
        wanted, done, last, work = np.array(most), 0, len(table.added) - 1, 0
        with suppress(TooLargeError):
            while done < last and work < MOST_CHECKED:
                # Falling orders, since the states that are found last are solved first.
                band = np.arange(min(done + done // 8 + 1, last), done, -1)
                states, places = np.nonzero(~chain.is_listed(band))
                asked = np.column_stack([states, band[places]])
                listed = self._with_room(functools.partial(self._solve_after, asked))
                states, orders = asked[self._beat_the_policy(listed, states)].T
                wanted = np.maximum(wanted, table.rows[orders].max(axis=0, initial=0))
                level = int((chain.lasting[states] + table.added[orders]).max(initial=level))
                done, work = band[0], work + int(listed.first[len(asked)]) * len(self.policy)
                if np.any(wanted > 2 * np.array(most)) or level > 2 * self.bounds.level:
                    break  # against a poor policy, orders far too large look good as well
        self._forget()
        checked = table.added[last] if done == last else max(table.added[done + 1] - 1, 0)
        return Bounds(level, tuple(wanted.tolist()), floor), int(checked)

    def _beat_the_policy(self, listed: Transitions, states: Ints) -> Bools:
        """Return which of the first choices listed have a negative excess in some phase."""
        beats, costs = np.zeros(len(states), dtype=np.bool_), np.empty(len(states))
        values, (low, high) = self._tables.values, self.cost_bounds
        for phase in range(len(values)):
            iteration.price(listed, self.problem.chances, values, np.full(len(costs), phase), costs)
            # Values that have not settled are only as good as the bounds on the cost.
            doubt = (high - low) * len(values)
            beats |= self._excess(costs, values[phase, states]) < -doubt
        return beats

    @one_at_a_time
    def orders(self, observations: Array) -> Ints:
        """Return the optimal action in each state; below the trusted ones, that of the lowest."""
        if self.bounds.floor < 0:
            observations, backlogs = observations.copy(), self.problem.facts.backlogs
            observations[:, backlogs] = observations[:, backlogs].clip(self.bounds.floor // 2)
        states, _ = self._cover(observations)
        return self._tables.orders[self.problem.facts.phases(observations), states].astype(np.int64)

    @one_at_a_time
    def values(self, observations: Array) -> Floats:
        """Return each state's relative value."""
        states, _ = self._cover(observations)
        phases, forgone = self.problem.facts.phases(observations), self.problem.forgone
        still_to_come = np.cumsum((forgone - forgone.mean())[::-1])[::-1]
        return np.asarray(self._tables.values[phases, states] + still_to_come[phases])

    @one_at_a_time
    def excess(self, observations: Array, orders: Ints) -> Floats:
        """Return c(s, a) − g + E h(s′) − h(s), with a row of orders for each state."""
        states, costs = self._cover(observations, orders)
        values = self._tables.values[self.problem.facts.phases(observations), states][:, None]
        return self._excess(costs.reshape(orders.shape), values)

    def _excess(self, costs: Floats, values: Floats) -> Floats:
        excess = costs - self._gain - values
        return np.where(np.abs(excess) <= self.tie + 1e-12 * np.abs(values), 0.0, excess)

    def _cover(self, observations: Array, orders: Ints | None = None) -> tuple[Ints, Floats]:
        """Solve some states and all that the orders lead to; return their numbers and costs."""
        return self._with_room(functools.partial(self._try_to_cover, observations, orders))

    def _with_room(self, attempt: Callable[[], Answer]) -> Answer:
        """Where the states added earlier leave too little room, try again without them."""
        while True:
            could_make_room = self._solved > self.policy.shape[1]
            try:
                return attempt()
            except TooLargeError:
                self._forget()
                if not could_make_room:
                    raise

    def _try_to_cover(self, observations: Array, orders: Ints | None) -> tuple[Ints, Floats]:
        problem = self.problem
        self._states, states = problem.add(self._states, observations)
        if orders is None and self._states.used[0] == self._solved:
            return states, np.empty(0)
        asked, phases = NO_CHOICES, np.empty(0, dtype=np.int64)
        if orders is not None:
            asked = np.column_stack([states.repeat(orders.shape[1]), orders.ravel()])
            phases = problem.facts.phases(observations).repeat(orders.shape[1])
        listed, costs = self._solve_after(asked), np.empty(len(asked))
        iteration.price(listed, problem.chances, self._tables.values, phases, costs)
        return states, costs

    def _solve_after(self, asked: Ints) -> Transitions:
        """List some choices, and solve all the states that are new."""
        problem = self.problem
        self._states, listed = problem.list_from(self._states, self.bounds, self._solved, asked)
        if (count := int(self._states.used[0])) > self._solved:
            self._make_room(count)
            tables, begin = self._tables, self._solved
            if not iteration.extend(listed, problem.chances, tables, self._gain, begin, count):
                raise TooLargeError("Some states never lead back to those of the optimal policy.")
            self._solved = count
        return listed

    def _make_room(self, count: int) -> None:
        values, orders, tie = self._tables
        if count > values.shape[1]:
            more = (0, 0), (0, count + count // 2 - values.shape[1])
            self._tables = iteration.Tables(np.pad(values, more), np.pad(orders, more), tie)

    def _forget(self) -> None:
        """Drop the states that were added since the start."""
        self._solved = count = self.policy.shape[1]
        self._states = self.problem.as_states(self._states.rows[:count], count)
        values, _, tie = self._tables
        self._tables = iteration.Tables(values[:, :count].copy(), self.policy, tie)


def _highest(numbers: Array, shares: Floats, rare: float) -> int:
    """Return the highest of some whole numbers, but for those that together are rare."""
    from_top = np.cumsum(np.bincount(numbers.ravel(), shares.ravel())[::-1])
    return len(from_top) - 1 - int(np.argmax(from_top > rare))
