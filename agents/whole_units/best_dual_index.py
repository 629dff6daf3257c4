"""The two rules that learners of dual sourcing are held against, tuned on the true distribution."""

import functools
import itertools
from typing import Any

import numpy as np

from inventory_gym.arrays import Array, Floats
from inventory_gym.core.facts import Facts
from inventory_gym.core.streams import Seed
from inventory_gym.core.ties import TIE
from inventory_gym.whole_units import dual_index
from inventory_gym.whole_units.dual_index import DualIndex
from inventory_gym.whole_units.facts import WholeUnitFacts
from inventory_gym.whole_units.problem import Chain, Masses
from inventory_gym.whole_units.system import WholeUnitSystem
from inventory_gym.whole_units.transitions import Bounds

from ..base import Clairvoyant


class BestDualIndex(Clairvoyant[WholeUnitFacts]):
    """Order by express up to one level of stock, and regularly up to a higher position.

    Attributes:
        express_level: For the stock with today's delivery.
        regular_level: For the inventory position, with today's express order.
        cap: The largest regular order, which here is ``max_order``.
        cost: The long-run cost per period. It is exact where the oracle is within reach, and
            otherwise simulated.
    """

    name = "best-dual-index"
    is_capped = False

    @classmethod
    def fits(cls, facts: Facts) -> bool:
        return dual_index.is_dual_sourcing(facts)

    def __init__(self, env: Any, seed: Seed = None) -> None:
        super().__init__(env, seed)
        self._rule, self.cost = self._system.once(type(self).best_for)
        self.express_level, self.regular_level, self.cap = self._rule

    @classmethod
    def best_for(cls, system: Any) -> tuple[DualIndex, float]:
        rule = dual_index.search(Masses.of(system.laws), system.facts, capped=cls.is_capped)
        if not system.is_solvable:
            return rule, dual_index.simulated_cost(system, rule)[0]
        return _descend(system, rule, cap_moves=(0, -1, 1) if cls.is_capped else (0,))

    def _decide(self, observations: Floats) -> Array:
        return self._rule.actions(self.facts, observations)


class BestCappedDualIndex(BestDualIndex):
    """The best dual-index rule with a cap on each regular order (Sun and Van Mieghem 2019).

    It has the attributes of ``BestDualIndex``.
    """

    name = "best-capped-dual-index"
    is_capped = True


def _descend(
    system: WholeUnitSystem, best: DualIndex, cap_moves: tuple[int, ...]
) -> tuple[DualIndex, float]:
    """Settle by exact costs what the simulation was too noisy to tell apart."""
    facts, problem, floor = system.facts, system.oracle.problem, system.oracle.solution.bounds.floor

    @functools.lru_cache(maxsize=1)
    def chain_up_to(level: int, cap: int) -> Chain:
        return Chain(problem, Bounds(level, (cap, facts.max_order), floor))

    @functools.cache
    def cost(rule: DualIndex) -> float:
        chain = chain_up_to(best.regular_level + 1, min(best.cap + 1, facts.max_order))
        actions = rule.actions(facts, chain.states.rows[: chain.count])
        return chain.long_run(facts.action_table.numbers(actions)[None])[0]

    while True:
        moves = itertools.product((0, -1, 1), (0, -1, 1), cap_moves)
        nearby = [DualIndex(*np.add(best, move).tolist()) for move in moves]
        valid = [rule for rule in nearby if 0 <= rule.cap <= facts.max_order]
        least = min(map(cost, valid))
        cheapest = next(rule for rule in valid if cost(rule) <= least * (1 + 100 * TIE))
        if cheapest == best:
            return best, cost(best)
        best = cheapest
