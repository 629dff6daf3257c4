"""The optimal produce-up-to level of the random-capacity system (§3.3)."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from inventory_gym.arrays import Floats
from inventory_gym.core.laws import Law
from inventory_gym.core.system import Optimum
from inventory_gym.core.ties import TIE, critical_ratio, power_of_two_from, whole_if_near
from inventory_gym.kernels.jit import lean_kernel
from inventory_gym.random_capacity.shortfall import Shortfall, stationary_shortfall

ACCURACY = 1e-4
"""The relative error allowed in the controllable cost."""

_WHOLE = 1e-7
"""A level this near a whole number is that number, for tables of laws are no more exact."""
_REFINEMENTS = (2**14, 1e-5, 3), (2**16, 4e-6, 3), (2**18, 1e-6, 4), (2**20, 4e-7, 5)


@dataclass(frozen=True, eq=False, kw_only=True)
class TargetInterval(Optimum):
    """Produce up to ``level``, salvage down to ``salvage_level``, and do nothing in between.

    Attributes:
        salvage_level: s_u of §3.3. Only a start above it ever leads to salvaging.
    """

    salvage_level: float


class LevelAndCost(NamedTuple):
    level: float
    cost: float
    """Holding and backlog cost per period."""
    error: float
    """The cost's relative error, estimated from a coarser lattice."""
    shortfall: Shortfall


def best_base_stock(
    demand: Law, capacity: Law, holding_cost: float, backlog_cost: float
) -> LevelAndCost:
    """Refine the lattice until the cost settles.

    Under a level s the inventory after demand is s − (W + D), where the shortfall W does not
    depend on s. So s* is the b/(b + h) quantile of W + D.
    """
    tail = holding_cost / (holding_cost + backlog_cost)
    ratio = critical_ratio(backlog_cost, holding_cost)
    whole = demand.is_integer and capacity.is_integer
    spare = capacity.mean - demand.mean
    rare = capacity.values[np.argmax(capacity.survival <= 1e-4 * (1 + TIE))]
    large_capacity = max(10 * capacity.mean, rare)
    negligible_cost = TIE * holding_cost * demand.mean
    level = error = previous = spacing = np.inf
    for points, cut, margin in _REFINEMENTS:
        # The dearer a backlog, the more of demand's tail matters. But of a demand far above the
        # level only the mean does, and following a heavy tail out would coarsen the lattice.
        far = float(demand.loss(min(margin * (level + large_capacity), demand.values[-1])))
        cut = max(cut * min(50 * tail, 1.0), far / spare)
        shortfall = stationary_shortfall(demand, capacity, points, cut)
        level = float(whole_if_near(best_level(shortfall, demand, ratio), _WHOLE))
        cost = base_stock_cost(level, shortfall, demand, holding_cost, backlog_cost)
        change, previous = abs(cost - previous) / cost if cost > negligible_cost else 0.0, cost
        coarser, spacing = spacing, shortfall.values[:2].max()
        # Agreement proves nothing if a longer tail has used up the extra points.
        error = change if spacing < coarser or spacing <= whole else max(change, error)
        if error <= ACCURACY:
            break
    return LevelAndCost(level, cost, error, shortfall)


def base_stock_cost(
    level: float, shortfall: Shortfall, demand: Law, holding_cost: float, backlog_cost: float
) -> float:
    """Return the long-run holding and backlog cost per period under ``level``."""
    below = shortfall.values <= level
    stocked = level - shortfall.values[below]
    held = np.sum(shortfall.masses[below] * (stocked - demand.mean + demand.loss(stocked)))
    backlogged = held - (level - shortfall.mean - demand.mean)
    return max(float(holding_cost * held + backlog_cost * backlogged), 0.0)


def best_level(shortfall: Shortfall, demand: Law, ratio: float) -> float:
    """Return the least s ≥ 0 with P(W + D ≤ s) ≥ ``ratio``, which is infinite above 1."""

    def suffices(level: float) -> bool:
        laws = shortfall.values, shortfall.masses, demand.values, demand.survival
        return _covered(level, *laws) >= ratio

    if ratio > 1:
        return np.inf
    if suffices(0.0):
        return 0.0
    # Halving a power of two lands on whole numbers, so an optimum at an atom is found exactly.
    low, high = 0.0, power_of_two_from(demand.mean + shortfall.mean)
    while not suffices(high) and high < 4 * (shortfall.values[-1] + demand.values[-1]):
        low, high = high, 2 * high
    for _ in range(36):
        middle = (low + high) / 2
        low, high = (low, middle) if suffices(middle) else (middle, high)
    return high


@lean_kernel
def _covered(
    level: float, shortfalls: Floats, masses: Floats, demands: Floats, survival: Floats
) -> float:
    """Return P(W + D ≤ ``level``)."""
    total, k = 0.0, len(demands) - 1
    for point in range(len(shortfalls)):
        stock = level - shortfalls[point]
        if stock < demands[0]:
            break
        while demands[k] > stock:
            k -= 1
        short = 0.0
        if k + 1 < len(demands):
            share = (stock - demands[k]) / (demands[k + 1] - demands[k])
            short = survival[k] + share * (survival[k + 1] - survival[k])
        total += masses[point] * (1 - short)
    return total
