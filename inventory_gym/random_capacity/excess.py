"""The excess of a decision in the random-capacity system, from the tables of ``values.py``."""

import math
from typing import NamedTuple

import numpy as np

from inventory_gym.arrays import Floats
from inventory_gym.core.blocks import Decision, shared_table
from inventory_gym.kernels.jit import inner_kernel
from inventory_gym.kernels.rows import named, spare_row
from inventory_gym.random_capacity.dynamics import CapacityAction
from inventory_gym.random_capacity.ruler import place

FINE_DENSITY, WHOLE_DENSITY, COARSE_DENSITY = 64, 32, 16


class CapacityHeader(NamedTuple):
    """The start of the flat vector.

    G and P(U ≥ q) follow, on a fine ruler. Then come the shares on a coarse one, with a row for
    each x − s and a column for each a − x, where x includes the least capacity. A scale is the
    number of a ruler's units in one of stock.
    """

    level: float
    salvage_level: float
    salvage_loss: float
    max_level: float
    least_capacity: float
    capacity_range: float
    in_whole_units: float
    fine_scale: float
    cost_at_level: float
    """Where in the vector G(s) stands, as the next two say where their tables start."""
    chances: float
    shares: float
    coarse_scale: float
    row_at_level: float
    rows: float
    columns: float


HEADER = len(CapacityHeader._fields)


@inner_kernel
def price(decision: Decision) -> None:
    """Interpolation errors below 0 count as 0."""
    inventory, action = decision.observations[0], named(CapacityAction, decision.actions)
    costs, first = spare_row(), np.uint64(0)
    while first < len(inventory):
        table, end = shared_table(decision.tables, decision.starts, first)
        head = _header_of(table)
        for s in range(first, end):
            costs[s] = _of_producing(table, head, inventory[s], action.produce_up_to[s])
        for s in range(first, end):
            levels = action.produce_up_to[s], action.salvage_down_to[s]
            costs[s] += _of_salvaging(table, head, inventory[s], *levels)
            decision.excess[s] = max(costs[s], 0.0)
        first = end


@inner_kernel
def _header_of(t: Floats) -> CapacityHeader:
    instance = t[0], t[1], t[2], t[3], t[4], t[5], t[6]
    layout = t[7], t[8], t[9], t[10], t[11], t[12], t[13], t[14]
    return CapacityHeader(*(instance + layout))


@inner_kernel
def _of_producing(table: Floats, head: CapacityHeader, inventory: float, target: float) -> float:
    aim, best = max(min(max(target, 0.0), head.max_level), inventory), max(head.level, inventory)
    sure = inventory + head.least_capacity
    cost = abs(_cost(table, head, min(aim, sure)) - _cost(table, head, min(best, sure)))

    asked = min(max(aim - sure, 0.0), head.capacity_range)
    needed = min(max(best - sure, 0.0), head.capacity_range)
    rise = abs(_cost(table, head, sure + asked) - _cost(table, head, sure + needed))
    if head.in_whole_units:  # the table holds the cost itself
        rise = 1.0 if rise > 0 else 0.0
    return cost + rise * _share(table, head, sure, asked)


@inner_kernel
def _of_salvaging(
    table: Floats, head: CapacityHeader, inventory: float, target: float, kept: float
) -> float:
    """Return what the oracle's salvaging saves, less what this action's does."""
    reached, kept = max(min(max(target, 0.0), head.max_level), inventory), max(kept, 0.0)
    cost = 0.0
    if inventory > head.salvage_level:
        cost = _saving(table, head, inventory, head.salvage_level)
    if reached > kept and reached - inventory <= head.least_capacity + head.capacity_range:
        met = 1.0
        if reached > inventory:
            cell = math.ceil(place((reached - inventory) * head.fine_scale, FINE_DENSITY)) - 1
            met = table[int(min(head.chances + cell, head.shares - 1))]
        cost -= met * _saving(table, head, reached, kept)
    return cost


@inner_kernel
def _saving(table: Floats, head: CapacityHeader, stock: float, kept: float) -> float:
    return _cost(table, head, stock) - _cost(table, head, kept) - head.salvage_loss * (stock - kept)


@inner_kernel
def _cost(table: Floats, head: CapacityHeader, stock: float) -> float:
    """Return G(``stock``) − G(s)."""
    at = head.cost_at_level + place((stock - head.level) * head.fine_scale, FINE_DENSITY)
    mark = np.floor(min(max(at, HEADER), head.chances - 2))
    low, high = _entry(table, mark), _entry(table, mark + 1)
    return float(low + (at - mark) * (high - low))


@inner_kernel
def _share(table: Floats, head: CapacityHeader, inventory: float, asked: float) -> float:
    """Interpolate on triangles, which are cut along the lines of equal ``inventory + asked``."""
    density = WHOLE_DENSITY if head.in_whole_units else COARSE_DENSITY
    down = head.row_at_level + place((inventory - head.level) * head.coarse_scale, density)
    down, across = min(max(down, 0.0), head.rows - 1), place(asked * head.coarse_scale, density)
    row, column = np.floor(min(down, head.rows - 2)), np.floor(min(across, head.columns - 2))
    down, across = down - row, across - column
    corner = head.shares + row * head.columns + column
    is_far = down + across > 1
    near = _entry(table, corner + is_far * (head.columns + 1))
    right, below = _entry(table, corner + 1), _entry(table, corner + head.columns)
    to_right, to_below = min(across, 1 - down), min(down, 1 - across)
    return float(near + to_right * (right - near) + to_below * (below - near))


@inner_kernel
def _entry(table: Floats, index: float) -> float:
    return float(table[np.uint32(index)])
