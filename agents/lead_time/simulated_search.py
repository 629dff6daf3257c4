"""Tune a capped base-stock rule by simulation, where there are too many states for the oracle."""

import functools
import itertools

import numpy as np

from inventory_gym.arrays import Floats
from inventory_gym.core.laws import Law
from inventory_gym.core.streams import AGENT_STREAM, uniform
from inventory_gym.core.ties import TIE, first_cheapest, whole_if_near
from inventory_gym.kernels.jit import lean_kernel
from inventory_gym.lead_time.facts import LeadTimeFacts


def tune_by_simulation(
    demand: Law, facts: LeadTimeFacts, key: np.uint64, periods: int
) -> tuple[int, int]:
    """Return a level and a cap that no neighbour beats on one simulated series of demands."""
    demands = _series(demand, key, periods)
    pipeline = np.empty(facts.lead_time + 1)

    @functools.cache
    def cost(rule: tuple[int, int]) -> float:
        level, cap = rule
        if level < 0 or not 1 <= cap <= facts.max_order:
            return np.inf
        return _simulate(demands, level, cap, facts.holding_cost, facts.lost_sale_cost, pipeline)

    usual = min(int(np.ceil(demands.mean())), facts.max_order)
    best, stride = (round((facts.lead_time + 1) * min(demands.mean(), usual)), usual), usual
    while stride:
        # The cost is far steeper in the cap than in the level.
        moves = itertools.product((0, -stride, stride), (0, -(stride // 8 + 1), stride // 8 + 1))
        # Ties go to the lower level, to get off the plateau of levels that are never reached.
        rules = sorted((best[0] + up, best[1] + wider) for up, wider in moves)
        nearby = rules[first_cheapest([cost(rule) for rule in rules])]
        if nearby == best:
            stride //= 2
        best = nearby
    return best


def _series(demand: Law, key: np.uint64, periods: int) -> Floats:
    """Return evenly spaced quantiles, rounded up, in random order. They vary less than draws."""
    tails = (np.arange(periods) + 0.5) / periods
    # At the very height of a step, the lower value is taken.
    quantiles = np.interp(tails * (1 + TIE), demand.survival[::-1], demand.values[::-1])
    demands: Floats = np.ceil(whole_if_near(quantiles))
    _shuffle(demands, key)
    return demands


@lean_kernel
def _shuffle(values: Floats, key: np.uint64) -> None:
    for i in range(1, len(values)):
        other = int(uniform(key, AGENT_STREAM, i) * (i + 1))
        values[i], values[other] = values[other], values[i]


@lean_kernel
def _simulate(
    demands: Floats,
    level: int,
    cap: int,
    holding_cost: float,
    lost_sale_cost: float,
    pipeline: Floats,
) -> float:
    """Return the total cost of the series, after a warm-up on its own last quarter."""
    for i in range(len(pipeline)):
        pipeline[i] = 0.0
    stock, position, held, lost, newest = 0.0, 0.0, 0.0, 0.0, 0
    for period in range(-(len(demands) // 4), len(demands)):
        pipeline[newest] = order = min(level - position, cap)
        newest = newest + 1 if newest + 1 < len(pipeline) else 0  # a ring: this is the oldest
        stock += pipeline[newest]
        sales = min(stock, demands[period])
        stock, position = stock - sales, position + order - sales
        if period >= 0:
            held, lost = held + stock, lost + demands[period] - sales  # whole, and so exact
    return holding_cost * held + lost_sale_cost * lost
