"""One period of the lost-sales system with a lead time, and what it costs."""

from typing import NamedTuple

import numpy as np

from inventory_gym.arrays import Floats
from inventory_gym.core.blocks import Block, Ledger, draw, expect_losses
from inventory_gym.kernels.jit import inner_kernel
from inventory_gym.kernels.rows import Row, Rows, named, spare_row

DEMAND = 0
"""The source of randomness."""
_NO_ORDER = 0.5
"""The largest action that is rounded to 0."""


class LeadTimeInstance(NamedTuple):
    holding_cost: Row
    lost_sale_cost: Row
    fixed_cost: Row
    max_order: Row
    mean_demand: Row


class LeadTimeState(NamedTuple):
    clock: Row
    reward: Row
    demanded: Row
    served: Row
    stock: Row
    pipeline: Rows
    """Oldest first."""
    sales: Row
    lost_sale: Row
    demand: Row


@inner_kernel
def step(block: Block) -> None:
    firm, state = named(LeadTimeInstance, block.instance), named(LeadTimeState, block.state)
    slots, moving = len(state.clock), spare_row()

    # The order joins the back of the pipeline, and pushes the oldest one out.
    for s in range(slots):
        order = block.actions[0, s]
        moving[s] = min(np.rint(order), firm.max_order[s]) if order > 0 else 0.0
    for due in range(len(state.pipeline) - 1, -1, -1):
        orders = state.pipeline[due]
        for s in range(slots):
            orders[s], moving[s] = moving[s], orders[s]

    draw(block, DEMAND, state.clock, state.demand)
    for s in range(slots):
        available, demand = state.stock[s] + moving[s], state.demand[s]
        sales = min(demand, available)
        left = available - sales
        cost = firm.holding_cost[s] * left + firm.fixed_cost[s] * (block.actions[0, s] > _NO_ORDER)
        state.reward[s] = firm.lost_sale_cost[s] * sales - cost
        state.stock[s], state.sales[s], state.lost_sale[s] = left, sales, demand > available
        state.clock[s] += 1
        state.demanded[s] += demand
        state.served[s] += sales


@inner_kernel
def account(block: Block, notes: Floats) -> None:
    """The cost is the period's mean, given the stock that met its demand."""
    firm, state = named(LeadTimeInstance, block.instance), named(LeadTimeState, block.state)
    ledger, available, lost = named(Ledger, notes), spare_row()[: len(state.clock)], spare_row()
    for s in range(len(available)):
        available[s] = state.stock[s] + state.sales[s]
    expect_losses(block, DEMAND, available, lost)
    for s in range(len(available)):
        left = available[s] - firm.mean_demand[s] + lost[s]
        ledger.cost[s] = firm.holding_cost[s] * left + firm.lost_sale_cost[s] * lost[s]
        ledger.cost[s] += firm.fixed_cost[s] * (block.actions[0, s] > _NO_ORDER)
    _note_position(block.state, ledger.targets[0])


@inner_kernel
def account_replay(block: Block, notes: Floats) -> None:
    """A replay has no distribution to average over, so the cost is the one incurred."""
    firm, state = named(LeadTimeInstance, block.instance), named(LeadTimeState, block.state)
    ledger = named(Ledger, notes)
    for s in range(len(state.clock)):
        ledger.cost[s] = firm.lost_sale_cost[s] * state.demand[s] - state.reward[s]
    _note_position(block.state, ledger.targets[0])


@inner_kernel
def _note_position(rows: Floats, position: Row) -> None:
    """Write the inventory position as it stood after the order."""
    state = named(LeadTimeState, rows)
    for s in range(len(position)):
        position[s] = state.stock[s] + state.sales[s]
    for due in range(len(state.pipeline)):
        for s in range(len(position)):
            position[s] += state.pipeline[due, s]
