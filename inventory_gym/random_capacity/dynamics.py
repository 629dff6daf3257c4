"""One period of the random-capacity system (§3.2), and what it costs."""

from typing import NamedTuple

from inventory_gym.arrays import Floats
from inventory_gym.core.blocks import Block, Ledger, draw
from inventory_gym.kernels.jit import inner_kernel
from inventory_gym.kernels.rows import Row, named

DEMAND, CAPACITY = range(2)
"""The sources of randomness."""


class CapacityInstance(NamedTuple):
    production_cost: Row
    salvage_value: Row
    holding_cost: Row
    backlog_cost: Row
    max_level: Row


class CapacityState(NamedTuple):
    clock: Row
    reward: Row
    demanded: Row
    served: Row
    inventory: Row
    demand: Row
    made: Row
    level_met: Row
    capacity: Row


class CapacityAction(NamedTuple):
    produce_up_to: Row
    salvage_down_to: Row


@inner_kernel
def step(block: Block) -> None:
    firm, state = named(CapacityInstance, block.instance), named(CapacityState, block.state)
    action = named(CapacityAction, block.actions)
    draw(block, CAPACITY, state.clock, state.capacity)
    draw(block, DEMAND, state.clock, state.demand)
    for s in range(len(state.clock)):
        before, capacity, demand = state.inventory[s], state.capacity[s], state.demand[s]
        produce_up_to = min(max(action.produce_up_to[s], 0.0), firm.max_level[s])
        salvage_down_to = max(action.salvage_down_to[s], 0.0)

        met = before + capacity >= produce_up_to
        produced = max(before, min(before + capacity, produce_up_to))
        level = min(produced, salvage_down_to) if met else produced
        inventory = level - demand

        state.reward[s] = -(
            firm.production_cost[s] * demand
            + (firm.production_cost[s] - firm.salvage_value[s]) * (produced - level)
            + max(firm.holding_cost[s] * inventory, -firm.backlog_cost[s] * inventory)
        )
        state.inventory[s], state.level_met[s] = inventory, met
        state.made[s] = produced - before if met else capacity
        state.clock[s] += 1
        state.demanded[s] += demand
        state.served[s] += min(demand, max(level, 0.0))


@inner_kernel
def account(block: Block, notes: Floats) -> None:
    """Making what is demanded is a cost that no policy avoids."""
    firm, state = named(CapacityInstance, block.instance), named(CapacityState, block.state)
    action, ledger = named(CapacityAction, block.actions), named(Ledger, notes)
    for s in range(len(state.clock)):
        ledger.cost[s] = -state.reward[s] - firm.production_cost[s] * state.demand[s]
        target = min(action.produce_up_to[s], action.salvage_down_to[s])
        ledger.targets[0, s] = min(max(target, 0.0), firm.max_level[s])
