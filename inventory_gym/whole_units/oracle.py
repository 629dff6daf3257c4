"""The exact solution under the true distributions, as the harness and ``solve`` use it.

It knows a system only by running its step. ``problem`` lists the states that can be reached, with
all values of a censored draw as one outcome. ``iteration`` runs damped relative value iteration on
them, and ``bounds`` widens the list until the policy is not held back. An agent may leave those
states. The ones that it meets are then solved by the same optimality equation, with the cost and
the known values held fixed, so nothing is clipped.
"""

import secrets
from collections.abc import Sequence
from contextlib import suppress
from typing import Any
from weakref import WeakValueDictionary

import numpy as np

from inventory_gym.arrays import Array, Floats, Ints
from inventory_gym.core.laws import Law
from inventory_gym.core.system import Optimum, TooLargeError
from inventory_gym.core.ties import TIE
from inventory_gym.waiting import waiting_for
from inventory_gym.whole_units.bounds import solve
from inventory_gym.whole_units.caveats import caveats_of
from inventory_gym.whole_units.facts import WholeUnitFacts
from inventory_gym.whole_units.problem import Masses, Problem
from inventory_gym.whole_units.solution import Solution, one_at_a_time

_RARE = 1e-9

_living: "WeakValueDictionary[tuple[int, int], WholeUnitOracle]" = WeakValueDictionary()


class WholeUnitOracle:
    """Solves a model at once.

    Args:
        cycles: For each source, its distribution in each phase, or those to choose from.

    Attributes:
        levels: For each phase, the optimal policy's mean inventory position after ordering.
        highest_level: The highest such position, but for rare ones.
        token: A number by which compiled code can name this oracle, or any copy of it.
    """

    @one_at_a_time
    def __init__(self, facts: WholeUnitFacts, cycles: Sequence[Sequence[Law]]) -> None:
        self.problem = Problem(facts, [Masses.of(laws) for laws in cycles])
        solution, chain, checked = solve(self.problem)
        shares = chain.long_run(solution.policy)[1]
        targets = chain.positions + facts.action_table.added[solution.policy]
        self.solution = solution
        self.levels: Floats = (shares * targets).sum(axis=1)
        self.highest_level = int(targets[shares > _RARE].max())
        self.optimum = Optimum(
            level=float(self.levels.mean()),
            cost=solution.cost,
            controllable_cost=solution.cost,
            caveats=tuple(caveats_of(solution, chain, shares, checked)),
        )
        self._least_unpriced = np.inf
        self._deeper, self._can_go_deeper = [solution], True
        """Each has twice the floor of the last, for agents that let backorders grow."""
        self.token = secrets.randbits(52)
        _living[self.token, 0] = self

    @one_at_a_time
    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        _living[self.token, id(self)] = self

    @staticmethod
    @one_at_a_time
    def with_token(token: int) -> "WholeUnitOracle":
        found = _living.get((token, 0))
        if found is None:  # the original has gone, or lives in another process
            found = _living[token, 0] = next(v for k, v in _living.items() if k[0] == token)
        return found

    def orders(self, observations: Array) -> Array:
        """Return the optimal action in each state."""
        facts, numbers = self.problem.facts, np.empty(len(observations), dtype=np.int64)
        for rows, solution in self._by_depth(observations):
            numbers[rows] = (solution or self._deeper[-1]).orders(observations[rows])
        return facts.as_actions(facts.action_table.rows[numbers])

    @one_at_a_time
    def excess(self, observations: Array, actions: Array) -> Floats:
        """Return the excess of a row of actions in each state; NaN past the solver's limits."""
        facts = self.problem.facts
        actions = np.reshape(actions, (len(observations), -1, len(facts.layout.actions)))
        orders = facts.action_table.numbers(actions)
        excess = np.full(orders.shape, np.nan)
        reach = facts.positions(observations) + facts.action_table.added[orders].max(axis=1)
        waiting = self._by_depth(observations)
        while waiting:
            rows, solution = waiting.pop()
            rows = rows[reach[rows] < self._least_unpriced]
            if solution is None:
                continue
            try:
                excess[rows] = solution.excess(observations[rows], orders[rows])
            except TooLargeError:
                if len(rows) == 1:  # each failure takes a while, so nothing higher is tried again
                    self._least_unpriced = reach[rows[0]]
                else:
                    halves = np.array_split(rows[np.argsort(-reach[rows])], 2)
                    waiting += [(half, solution) for half in halves]
        return excess

    def _by_depth(self, observations: Array) -> list[tuple[Ints, Solution | None]]:
        """Give each state the first solution that can be trusted there, whatever came before."""
        if (floor := self.solution.bounds.floor) == 0:
            return [(np.arange(len(observations)), self.solution)]
        ratios = 2 * np.rint(self.problem.facts.depths(observations)) / floor
        doublings = np.ceil(np.log2(np.maximum(ratios, 1)) - TIE).astype(np.int64)
        return [(np.flatnonzero(doublings == n), self._deep(n)) for n in np.unique(doublings)]

    @one_at_a_time
    def _deep(self, doublings: int) -> Solution | None:
        while self._can_go_deeper and len(self._deeper) <= doublings:
            bounds, self._can_go_deeper = self._deeper[-1].bounds, False
            with suppress(TooLargeError), waiting_for("Solving for a long backlog."):
                solution = solve(self.problem, bounds._replace(floor=2 * bounds.floor))[0]
                self._can_go_deeper = solution.is_settled
                self._deeper += [solution] * solution.is_settled
        return self._deeper[doublings] if doublings < len(self._deeper) else None
