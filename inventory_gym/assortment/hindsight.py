"""Each product's best fixed base-stock level for a replayed history.

A grid of levels is run through the product's demand, from its stock and pipeline at the start.
If the grid is too coarse to hold every whole level, a finer one is laid around the best. Of levels
that tie, the lowest wins.
"""

import numpy as np

from inventory_gym.arrays import Floats
from inventory_gym.assortment.facts import AssortmentFacts
from inventory_gym.core.ties import ROUNDING
from inventory_gym.kernels.jit import kernel

_GRID = 64


def best_levels(
    facts: AssortmentFacts, demand: Floats, stock: Floats, pipeline: Floats
) -> tuple[Floats, Floats]:
    """Return each product's level and its total cost, for a demand of periods × products."""
    levels, costs = np.zeros((2, facts.products))
    for i, lead_time in enumerate(facts.lead_time):
        own = np.ascontiguousarray(demand[:, i])
        terms = facts.holding_cost[i], facts.lost_sale_cost[i], facts.max_order[i]
        # Above this, an order that max_order does not cut covers any demand that it can meet.
        low, high = 0.0, (lead_time + 1) * own.max() + stock[i] + pipeline[i].sum()
        while True:
            step = max(np.ceil((high - low) / _GRID), 1.0)
            grid = np.arange(low, high + step, step)
            totals = _costs(grid, own, stock[i], pipeline[i, :lead_time].copy(), *terms)
            best = np.argmax(totals <= totals.min() * (1 + ROUNDING))
            levels[i], costs[i] = grid[best], totals[best]
            if step == 1:
                break
            low, high = max(grid[best] - step, 0.0), grid[best] + step
    return levels, costs


@kernel
def _costs(
    levels: Floats,
    demands: Floats,
    first_stock: float,
    first_pipeline: Floats,
    holding_cost: float,
    lost_sale_cost: float,
    max_order: float,
) -> Floats:
    count, turns = len(levels), len(first_pipeline) + 1
    stock, position = np.full(count, first_stock), np.full(count, first_stock)
    due, costs = np.zeros((turns, count)), np.zeros(count)  # by period of arrival, in a ring
    for wait in range(turns - 1):
        for k in range(count):
            due[wait, k] = first_pipeline[wait]
            position[k] += first_pipeline[wait]
    for period in range(len(demands)):
        placed, arriving, demand = due[(period - 1) % turns], due[period % turns], demands[period]
        for k in range(count):
            placed[k] = min(max(levels[k] - position[k], 0.0), max_order)
            position[k] += placed[k]
        for k in range(count):
            sales = min(demand, stock[k] + arriving[k])
            stock[k] += arriving[k] - sales
            position[k] -= sales
            costs[k] += holding_cost * stock[k] + lost_sale_cost * (demand - sales)
    return costs
