"""The exact solution under the true distributions, as the harness and ``solve`` use it."""

import secrets
from collections.abc import Sequence
from typing import Any
from weakref import WeakValueDictionary

import numpy as np

from inventory_gym.arrays import Array, Floats, Ints
from inventory_gym.core.laws import Law
from inventory_gym.core.system import Optimum, TooLargeError
from inventory_gym.whole_units.caveats import caveats_of
from inventory_gym.whole_units.facts import WholeUnitFacts
from inventory_gym.whole_units.problem import Masses, Problem
from inventory_gym.whole_units.solution import one_at_a_time, solve

_RARE = 1e-9

_living: "WeakValueDictionary[tuple[int, int], WholeUnitOracle]" = WeakValueDictionary()


class WholeUnitOracle:
    """Solves a model at once.

    Args:
        cycles: For each source, its distribution in each phase.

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
        targets = chain.positions + facts.model.order_size * solution.policy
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

    def orders(self, observations: Array) -> Ints:
        return self.solution.orders(observations)

    @one_at_a_time
    def excess(self, observations: Array, actions: Array) -> Floats:
        """Return the excess of a row of actions in each state; NaN past the solver's limits."""
        facts = self.problem.facts
        orders = np.clip(np.rint(actions), 0, facts.model.max_order).astype(np.int64)
        excess = np.full(orders.shape, np.nan)
        reach = facts.positions(observations) + facts.model.order_size * orders.max(axis=1)
        waiting = [np.flatnonzero(reach < self._least_unpriced)]
        while waiting:
            rows = waiting.pop()
            rows = rows[reach[rows] < self._least_unpriced]
            try:
                excess[rows] = self.solution.excess(observations[rows], orders[rows])
            except TooLargeError:
                if len(rows) == 1:  # each failure takes a while, so nothing higher is tried again
                    self._least_unpriced = reach[rows[0]]
                else:
                    waiting += np.array_split(rows[np.argsort(-reach[rows])], 2)
        return excess
