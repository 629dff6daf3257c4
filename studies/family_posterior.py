"""How much room the score leaves: policies that keep the posterior over a family's distributions.

Usage: python -m studies.family_posterior DIR

Each knows the family, holds a grid of its distributions, and takes the action with the least
expected excess. That is a reference and no proved floor, since it does not explore on purpose.
"""

import sys
from collections.abc import Sequence
from typing import Any

import numpy as np

from inventory_gym.arrays import Array, Floats
from inventory_gym.benchmarks import score
from inventory_gym.core.facts import with_costs_by_slot
from inventory_gym.core.pricing import Pricer
from inventory_gym.families import load_family
from inventory_gym.lead_time.system import LeadTime
from inventory_gym.lost_sales.optimum import Curves, best_levels

LOST_SALES, LEAD_TIME = "MultiProductLostSales-v0", "LostSalesLeadTime-v0"
_LEAST_CHANCE = 1e-9


class WarehousePosterior:
    """The products' means share a load, so each says something about the others.

    A period's excess is its expected cost less a constant. So the best levels are a newsvendor's
    for the posterior predictive distributions, within the warehouse.
    """

    batched = pretrained = True
    families = LOST_SALES

    def __init__(self, facts: Sequence[Any], seeds: Sequence[int]) -> None:
        shapes = load_family(LOST_SALES).shapes["demand"]
        laws = [shapes.table("train", number) for number in range(shapes.count("train"))]
        means, loads = np.geomspace(2, 30, 120), np.geomspace(0.4, 1.5, 40)
        self._given_load = (np.abs(np.log2(means / (10 * loads[:, None]))) <= 1).astype(float)
        self._given_load /= self._given_load.sum(axis=1, keepdims=True)
        self._levels = np.append(0, np.geomspace(0.05, 150, 400))
        tails = [[law.exceeds(self._levels * law.mean / mean) for law in laws] for mean in means]
        self._tails = np.moveaxis(np.array(tails), -1, 0)  # as (level, mean, shape)
        self._facts: Any = with_costs_by_slot(facts)
        self._likelihood = np.ones((len(facts), facts[0].products, len(means), len(laws)))
        self._has_begun = False

    def act(self, observations: Floats) -> Array:
        seen = self._facts.view(observations)
        if self._has_begun:
            self._learn(seen)
        self._has_begun = True
        by_load = self._likelihood.sum(axis=-1) @ self._given_load.T + 1e-300
        others = np.log(by_load).sum(axis=1, keepdims=True) - np.log(by_load)
        prior = np.exp(others - others.max(axis=-1, keepdims=True)) @ self._given_load
        weights = (self._likelihood * prior[..., None]).reshape(*prior.shape[:2], -1)
        weights /= weights.sum(axis=-1, keepdims=True)
        tails = weights @ self._tails.reshape(len(self._levels), -1).T
        curves = Curves.of_tables(np.zeros_like(tails) + self._levels, tails, is_stepped=False)
        return best_levels(self._facts, curves, seen.stock)

    def _learn(self, seen: Any) -> None:
        is_shown = seen.demand is not None
        amounts = seen.demand if is_shown else seen.sales
        bins = np.searchsorted(self._levels[1:-1], amounts)
        is_exact = is_shown | (seen.stock > 1e-9 * seen.sales)
        low, high = self._tails[bins], self._tails[bins + 1]
        chances = np.where(is_exact[..., None, None], low - high, (low + high) / 2)
        self._likelihood *= chances + _LEAST_CHANCE
        self._likelihood /= self._likelihood.max(axis=(2, 3), keepdims=True)
        self._likelihood += 1e-100  # subnormal numbers are slow


class LeadTimePosterior:
    """It solves the instance for every second mean of the family's grid, in each shape."""

    pretrained = True
    families = LEAD_TIME

    def __init__(self, facts: Any, seed: int) -> None:
        shapes = load_family(LEAD_TIME).shapes["demand"]
        numbers = np.arange(shapes.count("train")).reshape(-1, len(shapes.texts["train"]))[::2]
        laws = [shapes.table("train", number) for number in numbers.ravel().tolist()]
        terms = {
            name: getattr(facts, name) for name in ("lead_time", "lost_sale_cost", "max_order")
        }
        systems = [LeadTime(demand=law, **terms) for law in laws]
        self._orders = np.arange(facts.max_order + 1.0)
        self._price = Pricer([system for system in systems for _ in self._orders])
        self._tails = np.array([law.exceeds(np.arange(-1, 400)) for law in laws]).T
        self._facts, self._weights, self._has_begun = facts, np.ones(len(laws)), False

    def act(self, observation: Floats) -> int:
        seen = self._facts.view(observation)
        if self._has_begun:
            amount = int(seen.sales if seen.demand is None else seen.demand)
            at_least, above = self._tails[amount], self._tails[amount + 1]
            is_censored = seen.demand is None and seen.lost_sale
            self._weights *= (above if is_censored else at_least - above) + _LEAST_CHANCE
            self._weights /= self._weights.sum()
        self._has_begun = True
        orders = np.tile(self._orders, len(self._weights))
        states = np.tile(observation[: self._facts.lead_time + 3], (len(orders), 1))
        excess = self._price(states, orders).reshape(len(self._weights), -1)
        return int(np.argmin((self._weights @ excess).round(9)))


class UncensoredWarehousePosterior(WarehousePosterior):
    censored = False


class UncensoredLeadTimePosterior(LeadTimePosterior):
    censored = False


AGENTS = {
    LOST_SALES: (WarehousePosterior, UncensoredWarehousePosterior),
    LEAD_TIME: (LeadTimePosterior, UncensoredLeadTimePosterior),
}

if __name__ == "__main__":
    for family, classes in AGENTS.items():
        agents = dict(zip(("posterior", "posterior-uncensored"), classes, strict=True))
        print(score(agents, families=family, out=f"{sys.argv[1]}-{family}", overwrite=True))
