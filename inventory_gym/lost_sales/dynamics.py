"""One period of the lost-sales system (§2.2), and what it costs."""

from typing import NamedTuple

import numpy as np

from inventory_gym.arrays import Floats
from inventory_gym.core.blocks import Block, Ledger, draw, expect_losses
from inventory_gym.kernels.jit import inner_kernel
from inventory_gym.kernels.rows import Row, Rows, named, spare_row
from inventory_gym.lost_sales.projection import project, round_down_and_fill


class LostSalesInstance(NamedTuple):
    capacity: Row
    is_discrete: Row
    margin: Rows
    holding_cost: Rows
    size: Rows
    max_level: Rows
    mean_demand: Rows


class LostSalesState(NamedTuple):
    clock: Row
    reward: Row
    demanded: Row
    served: Row
    stock: Rows
    sales: Rows
    lost_sale: Rows
    demand: Rows
    level: Rows
    """The stock once the order was in."""


@inner_kernel
def step(block: Block) -> None:
    firm, state = named(LostSalesInstance, block.instance), named(LostSalesState, block.state)
    products, slots = state.stock.shape
    is_discrete = firm.is_discrete[0] > 0

    # The order arrives at once, as far as the warehouse allows.
    for i in range(products):
        for s in range(slots):
            state.level[i, s] = np.rint(block.actions[i, s]) if is_discrete else block.actions[i, s]
    project(state.level, state.stock, firm.size, firm.capacity)
    if is_discrete:
        round_down_and_fill(state.level, firm.capacity)

    # Demand is met from stock, and the rest of it is lost.
    reward, demanded, served = spare_row(), spare_row(), spare_row()
    for s in range(slots):
        reward[s] = demanded[s] = served[s] = 0.0
    for i in range(products):
        draw(block, i, state.clock, state.demand[i])
        for s in range(slots):
            level = min(state.level[i, s], firm.max_level[i, s])  # against rounding
            demand = state.demand[i, s]
            sales = min(demand, level)
            reward[s] += firm.margin[i, s] * sales - firm.holding_cost[i, s] * (level - sales)
            state.stock[i, s], state.sales[i, s] = level - sales, sales
            state.lost_sale[i, s] = demand > level
            demanded[s] += demand
            served[s] += sales

    for s in range(slots):
        state.clock[s] += 1
        state.reward[s] = reward[s]
        state.demanded[s] += demanded[s]
        state.served[s] += served[s]


@inner_kernel
def account(block: Block, notes: Floats) -> None:
    """The cost is Π(y) of (2.3), less the constant c·E[D]."""
    firm, state = named(LostSalesInstance, block.instance), named(LostSalesState, block.state)
    ledger, short = named(Ledger, notes), spare_row()
    products, slots = state.stock.shape
    for s in range(slots):
        ledger.cost[s] = 0.0
    for i in range(products):
        expect_losses(block, i, state.level[i], short)
        for s in range(slots):
            left = state.level[i, s] - firm.mean_demand[i, s] + short[s]
            ledger.cost[s] += firm.margin[i, s] * short[s] + firm.holding_cost[i, s] * left
            ledger.targets[i, s] = block.actions[i, s]


@inner_kernel
def account_replay(block: Block, notes: Floats) -> None:
    """A replay has no distribution to average over, so the cost is the one incurred."""
    firm, state = named(LostSalesInstance, block.instance), named(LostSalesState, block.state)
    ledger = named(Ledger, notes)
    for s in range(len(state.clock)):
        ledger.cost[s] = -state.reward[s]
        for i in range(len(state.demand)):
            ledger.cost[s] += firm.margin[i, s] * state.demand[i, s]
            ledger.targets[i, s] = block.actions[i, s]
