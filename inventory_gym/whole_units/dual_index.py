"""The dual-index rules of dual sourcing, and the search for the best one at any size.

The express order brings the stock, with today's delivery, up to one level. The regular order brings
the whole position up to a higher one (Veeraraghavan and Scheller-Wolf 2008), and may be capped (Sun
and Van Mieghem 2019). How far the stock overshoots the express level depends only on the cap and on
the distance between the levels. So those two are searched by simulation, and the express level is
then a newsvendor's quantile of demand less overshoot.
"""

import itertools
import math
from functools import partial
from typing import NamedTuple

import numpy as np

from inventory_gym.arrays import Array, Floats, Ints
from inventory_gym.core.order_rules import CHECK_SEED, SEARCH_SEED, SEARCHING
from inventory_gym.core.reference import Reference
from inventory_gym.core.simulation import Simulation
from inventory_gym.core.system import System
from inventory_gym.core.ties import critical_ratio, first_cheapest
from inventory_gym.kernels.jit import lean_kernel
from inventory_gym.waiting import waiting_for
from inventory_gym.whole_units.facts import WholeUnitFacts
from inventory_gym.whole_units.model import is_built_in
from inventory_gym.whole_units.problem import Masses

PERIODS = 50_000
_GRID = 11
_PATHS = 200


class DualIndex(NamedTuple):
    express_level: int
    regular_level: int
    cap: int

    def actions(self, facts: WholeUnitFacts, observations: Array) -> Ints:
        """Return rows of (regular, express). Rows that hold just the state will do."""
        stock = np.rint(observations[:, :2].sum(axis=1))
        short = np.maximum(self.regular_level - np.rint(facts.positions(observations)), 0)
        express = np.clip(self.express_level - stock, 0, np.minimum(short, facts.max_order))
        return np.column_stack([np.minimum(short - express, self.cap), express]).astype(np.int64)


def is_dual_sourcing(facts: object) -> bool:
    return (
        isinstance(facts, WholeUnitFacts)
        and is_built_in(type(facts.model))
        and facts.layout.actions == ("regular", "express")
    )


def search(
    demand: Masses, facts: WholeUnitFacts, *, capped: bool, periods: int = PERIODS
) -> DualIndex:
    """Lay a grid over the distance and the cap, and then ever finer ones around its best."""
    values, (masses,) = demand
    chances = np.random.default_rng(SEARCH_SEED).random(periods)
    demands = values[np.searchsorted(masses.cumsum()[:-1], chances)]
    ratio = np.clip(critical_ratio(facts.backlog_cost, facts.holding_cost), 0, 1)
    rank, needs = max(math.ceil(ratio * periods) - 1, 0), np.empty_like(demands)

    def tried(distance: int, cap: int) -> tuple[float, DualIndex]:
        express = _simulate(demands, distance, cap, np.zeros(facts.lead_time, np.int64), needs)
        level = int(np.partition(needs, rank)[rank])
        left = level - needs
        stock_cost = np.maximum(facts.holding_cost * left, -facts.backlog_cost * left).sum()
        return facts.express_cost * express + stock_cost, DualIndex(level, level + distance, cap)

    # Beyond these bounds, neither changes what the rule does in any but rare periods.
    peak = int(np.quantile(demands, 0.999)) + 1
    most = min(peak, facts.max_order)
    spans = [(0, (facts.lead_time + 2) * peak), (1, most) if capped else (facts.max_order,) * 2]
    while True:
        axes = [np.unique(np.linspace(a, b, _GRID).round()).astype(int).tolist() for a, b in spans]
        costs, rules = zip(*itertools.starmap(tried, itertools.product(*axes)), strict=True)
        best = first_cheapest(costs)
        if all(high - low < _GRID for low, high in spans):
            return rules[best]  # type: ignore[no-any-return]
        places = divmod(best, len(axes[1]))
        spans = [
            (axis[max(at - 2, 0)], axis[min(at + 2, len(axis) - 1)])
            for axis, at in zip(axes, places, strict=True)
        ]


@waiting_for(SEARCHING)
def best_capped_rule(system: System) -> Reference:
    facts = system.facts
    assert isinstance(facts, WholeUnitFacts)
    rule = search(Masses.of(system.laws), facts, capped=True)
    cost, error = simulated_cost(system, rule)
    held_back = f"The best rule orders max_order={facts.max_order} and might gain from more."
    return Reference(
        name="capped dual-index",
        description="the best capped dual-index rule",
        cost=cost,
        cost_ci=1.97 * error,
        parameters=(
            f"orders by express up to {rule.express_level:,}, and regularly up to a position of "
            f"{rule.regular_level:,} but at most {rule.cap:,} at once"
        ),
        caveats=(f"{held_back} Raise max_order.",) * (rule.cap == facts.max_order),
        actions=partial(rule.actions, facts),
    )


def simulated_cost(system: System, rule: DualIndex) -> tuple[float, float]:
    """Return the long-run cost and its standard error, on other draws than the search's."""
    natural = system.with_observations(censored=True, normalize=False).with_appended(None)
    facts, simulation = natural.facts, Simulation(natural, _PATHS)
    assert isinstance(facts, WholeUnitFacts)
    simulation.batch = simulation.batch._replace(horizon=np.inf)
    simulation.seed(CHECK_SEED)
    length = 1_000
    costs: Floats = np.zeros(_PATHS)
    for period in range(-100 - 10 * facts.lead_time, length):
        simulation.step(rule.actions(facts, simulation.observations()))
        costs += simulation.costs() * (period >= 0) / length
    return float(costs.mean()), float(costs.std(ddof=1) / math.sqrt(_PATHS))


@lean_kernel
def _simulate(demands: Ints, distance: int, cap: int, pipeline: Ints, needs: Ints) -> int:
    """Return the units ordered by express, and write each demand less the overshoot.

    The last tenth of the series serves as a warm-up too.
    """
    overshoot, on_the_way, express, oldest = 0, 0, 0, 0
    for period in range(-(len(demands) // 10), len(demands)):
        overshoot, on_the_way = overshoot + pipeline[oldest], on_the_way - pipeline[oldest]
        if overshoot < 0:
            overshoot, express = 0, express - overshoot * (period >= 0)
        pipeline[oldest] = min(distance - overshoot - on_the_way, cap)
        on_the_way += pipeline[oldest]
        oldest = oldest + 1 if oldest + 1 < len(pipeline) else 0
        needs[period] = demands[period] - overshoot
        overshoot -= demands[period]
    return express
