"""The two systems with backorders, in which the network corrects a base-stock level."""

from collections.abc import Sequence

import numpy as np

from inventory_gym.arrays import Array, Floats
from inventory_gym.make_to_stock.facts import ARRIVAL, COMPLETION, MakeToStockFacts
from inventory_gym.random_capacity.facts import RandomCapacityFacts

from .adapter import NEGLIGIBLE, Pullback, RunningMoments, SystemAdapter, ratio


class _BackorderAdapter(SystemAdapter):
    _usual: Floats
    """The level for an output of 0."""

    def __init__(
        self, facts: Sequence[RandomCapacityFacts | MakeToStockFacts], guess_factor: Floats
    ) -> None:
        super().__init__(facts, guess_factor)
        cheapness = ratio(self._each("holding_cost"), self._each("backlog_cost"))
        self.known = {"holding_cost / backlog_cost": cheapness}
        self._safety_factor = np.log1p(1 / (cheapness + NEGLIGIBLE / 10))
        self._most, self._level = self._each("max_level"), np.zeros(len(facts))
        self._never = np.zeros(len(facts), dtype=np.bool_)

    def amounts(self, outputs: Floats) -> tuple[Floats, Pullback]:
        level = np.minimum(self._usual * np.exp(np.clip(outputs[:, 0], -8, 8)), self._most)
        self._level = level
        return level, lambda slopes: (slopes * level)[:, None]


class RandomCapacityAdapter(_BackorderAdapter):
    """Random capacity. It never salvages."""

    name = "RandomCapacity"

    def __init__(self, facts: Sequence[RandomCapacityFacts], guess_factor: Floats) -> None:
        super().__init__(facts, guess_factor)
        self._guess, self._kept = guess_factor * self._most / 32, self._each("max_inventory")
        self._demand, self._capacity, self._shortfall = (
            RunningMoments(len(facts)) for _ in range(3)
        )

    def _observe(self, observations: Floats) -> list[Floats]:
        seen, counts = self._facts[0].view(observations), self._never | (self.steps > 0)
        self._demand.add(seen.demand, self._never, counts)
        self._capacity.add(seen.made, seen.level_met > 0.5, counts)
        shortfall = np.maximum(self._level - seen.inventory, 0)
        self._shortfall.add(shortfall, seen.inventory < -1e-6 * self._guess, counts)
        unit = self._demand.unit(self._guess)
        self._usual = unit * self._safety_factor * 0.6
        return [
            *self._demand.inputs(unit),
            *self._capacity.inputs(unit),
            *self._shortfall.inputs(unit + self._shortfall.mean / 2),
            np.log(unit / self._guess),
            np.log1p(self._shortfall.mean / unit),
            np.arcsinh(seen.inventory / unit) - 1,
        ]

    def actions(self, amounts: Floats) -> Array:
        return np.column_stack([amounts, self._kept])

    def measured(self) -> dict[str, Array]:
        return {"mean demand / max_level": self._demand.mean / self._most}


class QueueAdapter(_BackorderAdapter):
    """The make-to-stock queue. Time is measured in mean gaps between customers."""

    name = "MakeToStockQueue"

    def __init__(self, facts: Sequence[MakeToStockFacts], guess_factor: Floats) -> None:
        super().__init__(facts, guess_factor)
        self._production = RunningMoments(len(facts))
        self._arrivals, self._clock, self._age = np.zeros((3, len(facts)))

    def _observe(self, observations: Floats) -> list[Floats]:
        seen, production = self._facts[0].view(observations), self._production
        event = np.rint(seen.event)
        production.add(self._age + seen.elapsed, self._never, event == COMPLETION)
        self._age = seen.age.copy()
        self._arrivals += event == ARRIVAL
        self._clock += seen.elapsed
        gap = np.where(self._clock > 0, self._clock, 1) / (self._arrivals + 0.5)
        self._load = load = production.mean / gap
        trust = production.count / (production.count + 5)
        idle = np.maximum(1 - trust * load - (1 - trust) * 0.7, 0.1)
        self._usual = self._safety_factor * (0.2 + 0.25 / idle)
        return [
            *production.inputs(production.mean + gap / (1 + production.count) ** 2),
            np.minimum(load, 2) * 4 - 3,
            np.log(idle) + 1,
            np.arcsinh((1 - load) * np.sqrt(production.count) / 2),
            np.log1p(self._age / gap),
            1 / np.sqrt(1 + self._arrivals),
        ]

    def actions(self, amounts: Floats) -> Array:
        return np.asarray(np.rint(amounts), dtype=np.int64)

    def measured(self) -> dict[str, Array]:
        return {"utilisation": self._load}
