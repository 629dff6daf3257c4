"""The make-to-stock queue from one event to the next (§4.2), and what that costs."""

import math
from typing import NamedTuple

import numpy as np

from inventory_gym.arrays import Floats
from inventory_gym.core.blocks import Block, Ledger, draw
from inventory_gym.core.streams import uniform
from inventory_gym.kernels.jit import inner_kernel
from inventory_gym.kernels.rows import Row, named, spare_row
from inventory_gym.make_to_stock.facts import ARRIVAL, COMPLETION, HORIZON, START

PRODUCTION_TIME = 0
"""The source of randomness that has a table."""
_ARRIVAL_STREAM = 1


class QueueInstance(NamedTuple):
    mean_gap: Row
    """Between two arrivals."""
    holding_cost: Row
    backlog_cost: Row
    max_level: Row
    horizon: Row


class QueueState(NamedTuple):
    clock: Row
    reward: Row
    demanded: Row
    served: Row
    inventory: Row
    busy: Row
    age: Row
    elapsed: Row
    event: Row
    remaining: Row
    next_arrival: Row
    units_started: Row
    started_at: Row
    done_at: Row


@inner_kernel
def step(block: Block) -> None:
    firm, state = named(QueueInstance, block.instance), named(QueueState, block.state)
    slots = len(state.clock)

    # The n-th customer and the n-th unit get the n-th draws, whatever the policy.
    for s in range(slots):
        if state.event[s] == START or state.event[s] == ARRIVAL:
            chance = uniform(block.keys[s], _ARRIVAL_STREAM, int(state.demanded[s]))
            state.next_arrival[s] = state.clock[s] - firm.mean_gap[s] * math.log(chance)
    duration = spare_row()
    draw(block, PRODUCTION_TIME, state.units_started, duration)

    # An idle machine starts a unit if the inventory is below the target.
    for s in range(slots):
        target = target_of(block.actions[0, s], firm.max_level[s])
        if (state.busy[s] == 0) & (state.inventory[s] < target):
            state.busy[s], state.started_at[s] = 1.0, state.clock[s]
            state.done_at[s] = state.clock[s] + duration[s]
            state.units_started[s] += 1

    # Time runs on to the next event.
    for s in range(slots):
        now, inventory = state.clock[s], state.inventory[s]
        done_at = state.done_at[s] if state.busy[s] > 0 else np.inf
        then = min(min(done_at, state.next_arrival[s]), firm.horizon[s])
        ended = then >= firm.horizon[s]
        completed = (then == done_at) & (not ended)
        arrived = (not completed) & (not ended)
        busy = (state.busy[s] > 0) & (not completed)

        rate = max(firm.holding_cost[s] * inventory, -firm.backlog_cost[s] * inventory)
        state.reward[s] = -rate * (then - now)
        state.clock[s], state.elapsed[s] = then, then - now
        state.inventory[s], state.busy[s] = inventory + completed - arrived, busy
        state.event[s] = ARRIVAL * arrived + COMPLETION * completed + HORIZON * ended
        state.age[s] = then - state.started_at[s] if busy else 0.0
        state.remaining[s] = done_at - then if busy else 0.0
        state.demanded[s] += arrived
        state.served[s] += arrived & (inventory > 0)


@inner_kernel
def account(block: Block, notes: Floats) -> None:
    firm, state = named(QueueInstance, block.instance), named(QueueState, block.state)
    ledger = named(Ledger, notes)
    for s in range(len(state.clock)):
        ledger.cost[s] = -state.reward[s]
        ledger.targets[0, s] = target_of(block.actions[0, s], firm.max_level[s])


@inner_kernel
def target_of(action: float, max_level: float) -> float:
    return float(min(max(np.rint(action), 0.0), max_level))
