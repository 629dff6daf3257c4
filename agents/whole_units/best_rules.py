"""The simple policies that learners are usually held against, tuned on the true distributions."""

import functools
import math
from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

import numpy as np

from inventory_gym.arrays import Array, Floats
from inventory_gym.core.facts import Facts
from inventory_gym.core.streams import Seed
from inventory_gym.core.ties import TIE
from inventory_gym.whole_units.oracle import WholeUnitOracle
from inventory_gym.whole_units.problem import Chain
from inventory_gym.whole_units.transitions import Bounds

from ..base import Clairvoyant
from .fitting import with_one_order

LONGEST_CYCLE = 60
"""The search for a level in each phase takes time in the square of this."""


class Levels(NamedTuple):
    """At a position of ``reorder_point`` or less, order up to the phase's level."""

    levels: tuple[int, ...]
    reorder_point: float = math.inf

    def orders(self, facts: Any, positions: Floats, phases: Array) -> Array:
        shortfall = np.array(self.levels)[phases % len(self.levels)] - positions
        orders = np.clip(np.ceil(shortfall / facts.model.order_size), 0, facts.model.max_order)
        return np.where(positions <= self.reorder_point, orders, 0).astype(np.int64)


class Costs:
    """The exact long-run cost of any ``Levels``."""

    def __init__(self, oracle: WholeUnitOracle) -> None:
        self._problem, self._highest = oracle.problem, -1
        self._floor = oracle.solution.bounds.floor
        self.lowest = self._floor // 2
        """The least reorder point. With backorders it is below 0."""
        self._chain: Chain | None = None
        self.of = functools.cache(self._of)

    def _of(self, rule: Levels) -> float:
        facts = self._problem.facts
        if self._chain is None or max(rule.levels) > self._highest:
            self._highest, size = max(rule.levels) + 2, facts.model.order_size
            self._chain = Chain(
                self._problem,
                Bounds(self._highest + size - 1, (facts.model.max_order,), self._floor),
            )
        phases = np.arange(facts.cycle)[:, None]
        orders = rule.orders(facts, np.tile(self._chain.positions, (facts.cycle, 1)), phases)
        return self._chain.long_run(orders)[0]

    def descend(self, rule: Levels, neighbours: Callable[[Levels], Iterable[Levels]]) -> Levels:
        """Move to any cheaper neighbour, until there is none."""
        while (better := self.cheapest([rule, *neighbours(rule)])) != rule:
            rule = better
        return rule

    def cheapest(self, rules: list[Levels]) -> Levels:
        """Of rules that tie, return the first."""
        best = rules[0]
        for other in rules:
            if min(other.levels) >= 0 and self._is_cheaper(other, best):
                best = other
        return best

    def over_levels(self, highest: int, rule_for: Callable[[int], Levels]) -> Levels:
        """Return the best of a rule for each level, up to ``highest`` and well past the best."""
        tried: list[Levels] = []
        while len(tried) <= highest:
            # The highest first, so that the states are listed once.
            tried += [rule_for(level) for level in range(highest, len(tried) - 1, -1)][::-1]
            self.of(tried[-1])
            best = self.cheapest(tried)
            highest = best.levels[0] + max(best.levels[0] // 4, 3)
        return best

    def walk(self, rule: Levels) -> Levels:
        """Move s each way until it is dearer twice. Lumpy demand leaves long stretches of ties."""
        best = rule
        for points in (
            range(int(rule.reorder_point) - 1, self.lowest - 1, -1),
            range(int(rule.reorder_point) + 1, rule.levels[0]),
        ):
            dearer = 0
            for other in (Levels(rule.levels, point) for point in points):
                if self._is_cheaper(other, best):
                    best, dearer = other, 0
                elif (dearer := dearer + self._is_cheaper(best, other)) == 2:
                    break
        return best

    def _is_cheaper(self, rule: Levels, other: Levels) -> bool:
        return self.of(rule) < self.of(other) - 100 * TIE * abs(self.of(other))


class BestBaseStock(Clairvoyant[Facts]):
    """Order up to the fixed inventory position that costs least under the true distributions.

    Attributes:
        level: That position.
        cost: The exact long-run cost per period.
    """

    name = "best-base-stock"

    def __init__(self, env: Any, seed: Seed = None) -> None:
        super().__init__(env, seed)
        system: Any = self._system
        best: tuple[Levels, float] = system.once(type(self).best_for)
        self._rule, self.cost = best
        self._model_facts = system.oracle.problem.facts
        levels = self._rule.levels
        self.level = levels[0] if len(levels) == 1 else np.array(levels)

    @classmethod
    def fits(cls, facts: Facts) -> bool:
        return with_one_order(facts) is not None

    @classmethod
    def best_for(cls, system: Any) -> tuple[Levels, float]:
        costs = Costs(system.oracle)
        rule = cls._search(costs, system.oracle)
        return rule, costs.of(rule)

    def _decide(self, observations: Floats) -> Array:
        facts = self._model_facts
        return self._rule.orders(facts, facts.positions(observations), facts.phases(observations))

    @staticmethod
    def _search(costs: Costs, oracle: WholeUnitOracle) -> Levels:
        """Try every level, since the cost can dip more than once."""
        return costs.over_levels(oracle.highest_level + 2, lambda level: Levels((level,)))


class BestSeasonalBaseStock(BestBaseStock):
    """Order up to a level for each phase, which no change to one or two in a row makes cheaper.

    Attributes:
        level: Those levels.
        cost: The exact long-run cost per period.
    """

    name = "best-seasonal-base-stock"

    @classmethod
    def fits(cls, facts: Facts) -> bool:
        model_facts = with_one_order(facts)
        return model_facts is not None and 1 < model_facts.cycle <= LONGEST_CYCLE

    @staticmethod
    def _search(costs: Costs, oracle: WholeUnitOracle) -> Levels:
        singles = np.eye(len(oracle.levels), dtype=np.int64)
        moves = np.concatenate([singles, singles + np.roll(singles, 1, axis=1)])
        start = Levels(tuple(round(level) for level in oracle.levels))
        return costs.descend(
            start,
            lambda rule: [Levels(tuple((rule.levels + m).tolist())) for m in (*-moves, *moves)],
        )


class BestSS(BestBaseStock):
    """The best (s, S) policy: at an inventory position of s or less, order up to S.

    Attributes:
        level: S.
        cost: The exact long-run cost per period.
    """

    name = "best-s-s"

    @property
    def reorder_point(self) -> int:
        """s."""
        return int(self._rule.reorder_point)

    @classmethod
    def fits(cls, facts: Facts) -> bool:
        model_facts = with_one_order(facts)
        return model_facts is not None and model_facts.numbers.get("fixed_cost", 0) > 0

    @staticmethod
    def _search(costs: Costs, oracle: WholeUnitOracle) -> Levels:
        """Try each S with the best s near the last, and then every s with the best S."""
        point = oracle.highest_level // 2

        def best_with(level: int) -> Levels:
            nonlocal point
            rule = costs.walk(Levels((level,), max(min(point, level - 1), costs.lowest)))
            point = int(rule.reorder_point)
            return rule

        best = costs.over_levels(oracle.highest_level + 2, best_with)
        return costs.cheapest(
            [best, *(Levels(best.levels, s) for s in range(costs.lowest, best.levels[0]))]
        )
