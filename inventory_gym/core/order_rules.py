"""Simple rules for ordering whole units, and the search for the best one by simulation.

Candidates share their random numbers, so their differences have little noise. The search lays a
grid around the best rule so far, moves to the grid's best, and makes the grid finer once that
lies inside it. What it finds is a local optimum, of a simulated cost.
"""

import math
from collections.abc import Callable
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from inventory_gym.arrays import Floats, Ints
from inventory_gym.core.reference import Reference
from inventory_gym.core.rules import Rule
from inventory_gym.core.ties import first_cheapest

SEARCH_SEED, CHECK_SEED = 2**63 + 2**40, 2**63 + 2**41
"""Far above any seed that the harness gives a replication."""
SEARCHING = "Searching for the best simple rule, by simulation."
BATCHES = 16
"""A simulation gives so many nearly independent means."""

_T_975 = 2.131  # Student's t for 16 batches
_GRID = np.array([(i, j) for i in range(-4, 5) for j in range(-3, 4)], dtype=np.float64)
_MOST_ROUNDS = 40
_FINEST = 27
"""The last grid is at most this much finer than the first: beyond, there is only noise."""
_MOST_SHOWN = 12


class OrderRule(NamedTuple):
    """Order up to the phase's level, but no more than its cap, once so much is short of it.

    Where it holds many candidates, each field has a last axis with an entry for each.
    """

    levels: Floats
    caps: Floats
    least_shortfall: Floats

    def orders(self, positions: Floats, phases: ArrayLike = 0, order_size: int = 1) -> Ints:
        """Many candidates take a position each, and a single phase."""
        shortfall = self.levels[phases] - positions  # type: ignore[index]
        orders = np.minimum(np.ceil(shortfall / order_size), self.caps[phases])  # type: ignore[index]
        return np.where(shortfall >= self.least_shortfall, orders, 0).astype(np.int64)


Simulator: TypeAlias = Callable[[OrderRule], Floats]
"""Gives many candidates' costs per period, as (candidates, ``BATCHES``)."""


class Scale(NamedTuple):
    """What a search starts from.

    Attributes:
        means: Mean demand in each phase.
        variances: Its variance.
        batch: A guess at the best amount to order at once, if there may be a fixed cost; else 0.
    """

    means: Floats
    variances: Floats
    lead_time: int
    max_order: int
    order_size: int = 1
    batch: float = 0.0


class FoundRule(NamedTuple):
    """A rule, with its cost on other random numbers than those that chose it."""

    rule: OrderRule
    name: str
    cost: float
    cost_ci: float
    caveats: tuple[str, ...]

    def as_reference(self, actions: Callable[[Floats], Ints], compiled: Rule | None) -> Reference:
        levels, caps, least = self.rule
        waits = f", whenever it is {least:.0f} or more short" if least > 1 else ""
        return Reference(
            name=self.name,
            description=f"the best {self.name} rule",
            cost=self.cost,
            cost_ci=self.cost_ci,
            parameters=f"orders up to {_listed(levels)}, at most {_listed(caps)} at once{waits}",
            caveats=self.caveats,
            actions=actions,
            rule=compiled,
        )


def best_order_rule(simulate: Simulator, scale: Scale, *, by_phase: bool = False) -> OrderRule:
    """Search a level and a cap, and with a ``batch`` the least shortfall too.

    In a cycle, levels and caps follow the demand that an order has to cover. With ``by_phase``,
    each phase's own are then searched in turn.
    """
    cycle, size = len(scale.means), scale.order_size
    covered = (np.arange(cycle)[:, None] + np.arange(scale.lead_time + 1)) % cycle
    spread, none = np.sqrt(scale.variances[covered].sum(axis=1)), np.zeros(cycle)
    usual, swing = scale.means[covered[:, -1]], np.sqrt(scale.variances[covered[:, -1]])
    # A rule is one vector here: its levels, its caps, and its least shortfall.
    level, cap = np.r_[spread / 2 + 1, none, 0], np.r_[none, swing / 3 / size + 1, 0]
    search = _Search(simulate, cycle, scale.max_order)
    start = np.r_[scale.means[covered].sum(axis=1) + spread / 2, (usual + swing) / size, 1]
    best = search.descend(start, level, cap)
    if scale.batch:
        # A larger batch at the same reorder point raises the level by as much.
        batch, mean = np.r_[none + 1, none, 1] * (scale.batch / 3 + 1), scale.means.mean()
        start[cycle:-1] = scale.max_order
        found = [best, search.descend(start + 3 * batch, level, batch)]
        # Where demand is steady, only whole numbers of periods are good batches.
        least, fewer = np.r_[none, none, mean / 8 + 1], int(scale.batch // (mean or 1))
        for periods in {max(fewer, 2), max(fewer + 1, 2)}:
            more = np.r_[none + periods - 1, none, periods - 0.5] * mean
            found.append(search.descend(start + more, level, least))
        best = search.descend(search.cheapest(np.array(found))[1], level, cap)
    for phase in range(cycle if by_phase and cycle > 1 else 0):
        only = np.r_[np.arange(cycle) == phase, np.arange(cycle) == phase, 0]
        best = search.descend(best, level * only / 2, cap * only)
    return _as_rule(np.rint(best))


def found_rule(rule: OrderRule, scale: Scale, simulate: Simulator) -> FoundRule:
    (costs,) = simulate(OrderRule(*(np.asarray(field)[..., None] for field in rule)))
    name = "capped (s, S)" if scale.batch else "capped base-stock"
    name = f"seasonal {name}" if len(scale.means) > 1 else name
    error = _T_975 * costs.std(ddof=1) / math.sqrt(BATCHES)
    held_back = f"The best rule orders max_order={scale.max_order} and might gain from more."
    caveats = (f"{held_back} Raise max_order.",) * bool(rule.caps.max() == scale.max_order)
    return FoundRule(rule, name, float(costs.mean()), float(error), caveats)


class _Search:
    def __init__(self, simulate: Simulator, cycle: int, max_order: int) -> None:
        self._simulate = simulate
        self._lowest = np.r_[np.zeros(2 * cycle), 1]
        self._highest = np.r_[np.full(cycle, np.inf), np.full(cycle, max_order), np.inf]

    def cheapest(self, candidates: Floats) -> tuple[int, Floats]:
        """Return the best candidate within the bounds. Ties go to the first."""
        candidates = candidates.clip(self._lowest, self._highest)
        costs = self._simulate(_as_rule(np.ascontiguousarray(np.rint(candidates).T)))
        best = first_cheapest(costs.mean(axis=1))
        return best, candidates[best]

    def descend(self, best: Floats, *directions: Floats) -> Floats:
        """Search a plane. Ties go downwards, off the plateau of bounds that are never reached."""
        strides = np.array([direction.max() for direction in directions])
        units, finest = np.array(directions) / strides[:, None], np.maximum(strides / _FINEST, 1)
        strides = np.maximum(np.rint(strides), finest)
        for _ in range(_MOST_ROUNDS):
            index, nearby = self.cheapest(best + (_GRID * strides) @ units)
            has_moved, best = np.any(np.rint(nearby) != np.rint(best)), nearby
            at_edge = has_moved & (np.abs(_GRID[index]) == _GRID[-1])
            if not at_edge.any() and np.all(strides == finest):
                break
            finer = strides if at_edge.any() else np.maximum(strides // 3, finest)
            strides = np.where(at_edge, 2 * strides, finer)
        return best


def _as_rule(vector: Floats) -> OrderRule:
    cycle = len(vector) // 2
    return OrderRule(vector[:cycle], vector[cycle:-1], vector[-1])


def _listed(amounts: Floats) -> str:
    if len(amounts) > _MOST_SHOWN:
        return f"{amounts.min():,.0f} to {amounts.max():,.0f} by phase"
    listed = "/".join(f"{amount:,.0f}" for amount in amounts)
    return listed if len(amounts) == 1 else f"{listed} by phase"
