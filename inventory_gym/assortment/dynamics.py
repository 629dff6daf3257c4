"""One period of the assortment: that of the lead-time system, for each product."""

from typing import NamedTuple

import numpy as np

from inventory_gym.arrays import Floats
from inventory_gym.core.blocks import OBSERVED, Block, Ledger, draw, expect_losses
from inventory_gym.kernels.jit import inner_kernel
from inventory_gym.kernels.rows import Row, Rows, named, spare_row


class AssortmentInstance(NamedTuple):
    holding_cost: Rows
    lost_sale_cost: Rows
    lead_time: Rows
    max_order: Rows
    mean_demand: Rows


class AssortmentState(NamedTuple):
    """The pipeline follows, with a row for each product and each period of the longest wait."""

    clock: Row
    reward: Row
    demanded: Row
    served: Row
    stock: Rows
    sales: Rows
    lost_sale: Rows
    demand: Rows
    units_held: Rows
    """This and the next two are totals since the reset."""
    units_lost: Rows
    units_sold: Rows


ROWS_PER_PRODUCT = len(AssortmentState._fields) - OBSERVED


@inner_kernel
def step(block: Block) -> None:
    firm = named(AssortmentInstance, block.instance)
    products, slots = firm.lead_time.shape
    first_due = OBSERVED + ROWS_PER_PRODUCT * products
    state, pipeline = named(AssortmentState, block.state[:first_due]), block.state[first_due:]
    longest, moving = len(pipeline) // products, spare_row()

    for s in range(slots):
        state.reward[s] = 0.0
    for i in range(products):
        # The order joins the back of the product's pipeline, and pushes the oldest one out.
        for s in range(slots):
            order = block.actions[i, s]
            moving[s] = min(np.rint(order), firm.max_order[i, s]) if order > 0 else 0.0
        for due in range(longest - 1, -1, -1):
            orders = pipeline[i * longest + due]
            for s in range(slots):
                if due < firm.lead_time[i, s]:
                    orders[s], moving[s] = moving[s], orders[s]

        _draw_demand(block, i, products, state.clock, state.demand[i])
        for s in range(slots):
            available, demand = state.stock[i, s] + moving[s], state.demand[i, s]
            sales = min(demand, available)
            left = available - sales
            state.reward[s] += firm.lost_sale_cost[i, s] * sales - firm.holding_cost[i, s] * left
            state.stock[i, s], state.sales[i, s] = left, sales
            state.lost_sale[i, s] = demand > available
            state.units_held[i, s] += left
            state.units_lost[i, s] += demand - sales
            state.units_sold[i, s] += sales
            state.demanded[s] += demand
            state.served[s] += sales
    for s in range(slots):
        state.clock[s] += 1


@inner_kernel
def _draw_demand(block: Block, product: int, products: int, clock: Row, demand: Row) -> None:
    """Each product has a source of its own, or one source holds a replay row after row."""
    sources, index = len(block.sources), spare_row()[: len(clock)]
    for s in range(len(clock)):
        index[s] = clock[s] if sources == products else clock[s] * products + product
    draw(block, min(product, sources - 1), index, demand)


@inner_kernel
def account(block: Block, notes: Floats) -> None:
    """The cost is the period's mean, given the stock that met its demand."""
    firm, ledger = named(AssortmentInstance, block.instance), named(Ledger, notes)
    products, slots = firm.lead_time.shape
    state = named(AssortmentState, block.state[: OBSERVED + ROWS_PER_PRODUCT * products])
    available, lost = spare_row()[:slots], spare_row()
    for s in range(slots):
        ledger.cost[s] = 0.0
    for i in range(products):
        for s in range(slots):
            available[s] = state.stock[i, s] + state.sales[i, s]
        expect_losses(block, i, available, lost)
        for s in range(slots):
            left = available[s] - firm.mean_demand[i, s] + lost[s]
            ledger.cost[s] += firm.holding_cost[i, s] * left + firm.lost_sale_cost[i, s] * lost[s]
    _note_positions(block.state, ledger.targets)


@inner_kernel
def account_replay(block: Block, notes: Floats) -> None:
    """A replay has no distribution to average over, so the cost is the one incurred."""
    firm, ledger = named(AssortmentInstance, block.instance), named(Ledger, notes)
    products, slots = firm.lead_time.shape
    state = named(AssortmentState, block.state[: OBSERVED + ROWS_PER_PRODUCT * products])
    for s in range(slots):
        ledger.cost[s] = 0.0
    for i in range(products):
        for s in range(slots):
            ledger.cost[s] += firm.holding_cost[i, s] * state.stock[i, s]
            ledger.cost[s] += firm.lost_sale_cost[i, s] * (state.demand[i, s] - state.sales[i, s])
    _note_positions(block.state, ledger.targets)


@inner_kernel
def _note_positions(rows: Floats, positions: Floats) -> None:
    """Write each product's inventory position as it stood after the order."""
    products, slots = positions.shape
    first_due = OBSERVED + ROWS_PER_PRODUCT * products
    state, pipeline = named(AssortmentState, rows[:first_due]), rows[first_due:]
    longest = len(pipeline) // products
    for i in range(products):
        for s in range(slots):
            positions[i, s] = state.stock[i, s] + state.sales[i, s]
        for due in range(i * longest, (i + 1) * longest):
            for s in range(slots):
                positions[i, s] += pipeline[due, s]
