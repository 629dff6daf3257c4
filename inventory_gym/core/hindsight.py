"""The best fixed level for a replayed history, in a system that has a single level."""

import numpy as np

from inventory_gym.arrays import Floats
from inventory_gym.core.simulation import Simulation
from inventory_gym.core.streams import keys_from
from inventory_gym.core.system import Optimum, System
from inventory_gym.core.ties import first_cheapest

PATHS = 64
"""Where something is still random, a level's cost is its mean over this many fixed paths."""

_GRID = 64
_ZOOMS = 4
_SEED = 2**63  # above any seed that the harness gives a replication


def _search(system: System, highest: float, *, whole: bool) -> tuple[float, float]:
    """Return the best level up to ``highest``, and its mean controllable cost.

    Each grid of levels is run through the history, and the next grid is laid around the best.
    Of levels that tie, that is the lowest.
    """
    low, high = 0.0, highest
    for _ in range(_ZOOMS):
        levels = np.linspace(low, high, _GRID + 1)
        if whole:
            levels = np.unique(np.rint(levels))
        elif np.ceil(low) <= high:  # a whole level can then come out whole
            levels = np.union1d(levels, np.clip(np.rint((low + high) / 2), low, high))
        costs = _costs(system, levels)
        best = first_cheapest(costs)
        if whole and high - low <= _GRID:
            break
        low, high = levels[max(best - 1, 0)], levels[min(best + 1, len(levels) - 1)]
    return float(levels[best]), float(costs[best])


def in_hindsight(system: System, highest: float, *, whole: bool, fixed_cost: float = 0) -> Optimum:
    level, cost = _search(system, highest, whole=whole)
    caveats: tuple[str, ...] = ()
    if level >= highest:
        caveats = (f"The best fixed level is the highest allowed, {highest:g}. Raise that bound.",)
    return Optimum(
        level=int(level) if whole else level,
        cost=cost + fixed_cost,
        controllable_cost=cost,
        caveats=caveats,
    )


def _costs(system: System, levels: Floats) -> Floats:
    paths = PATHS if system.is_random else 1
    simulation = Simulation(
        system.with_observations(censored=True, normalize=False), len(levels) * paths
    )
    simulation.keys = np.tile(keys_from(_SEED, paths), len(levels))
    each, total = np.repeat(levels, paths), np.zeros(len(levels) * paths)
    while (running := ~simulation.finished()).any():
        simulation.step(system.facts.order_up_to(each, simulation.observations()))
        total += simulation.costs() * running
    return np.asarray(total.reshape(-1, paths).mean(axis=1) / system.facts.horizon)
