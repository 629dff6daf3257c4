"""One period of a system in whole units: the model's step, for each slot of a block."""

import functools
from collections.abc import Callable

import numpy as np

from inventory_gym.arrays import Floats
from inventory_gym.core.blocks import (
    CLOCK,
    DEMANDED,
    OBSERVED,
    REWARD,
    SERVED,
    Block,
    draw,
    draw_by_slot,
)
from inventory_gym.kernels.jit import inner_kernel
from inventory_gym.kernels.records import cells
from inventory_gym.kernels.rows import spare_indices
from inventory_gym.whole_units.compiled import addresses_of, kernel_for, methods_of
from inventory_gym.whole_units.layout import Layout
from inventory_gym.whole_units.model import is_built_in

COST, TARGET = -2, -1
"""The rows of the state that follow the uncensored observation."""


@functools.cache
def step_of(layout: Layout) -> Callable[[Block], None]:
    """Return the kernel. An instance's rows are the model's numbers, the prices, and the cycle."""
    if not is_built_in(layout.model):
        addresses_of(layout)  # which explains what cannot be compiled
    step, position = methods_of(layout)[:2]
    names = layout.whole_numbers + layout.real_numbers
    wholes, numbers, sources = len(layout.whole_numbers), len(names), len(layout.sources)
    max_order, order_size = names.index("max_order"), names.index("order_size")
    state_width, now_width, has_cycle = layout.state_width, layout.now_width, layout.has_cycle
    order_row, phase_row = OBSERVED + now_width, OBSERVED + now_width + 1
    draw_rows = tuple(OBSERVED + layout.column(name) for name in layout.sources)
    has_fill_rate = "demand" in layout.sources and "sales" in layout.columns
    demand_row = OBSERVED + layout.column("demand" if has_fill_rate else "order")
    sales_row = OBSERVED + layout.column("sales" if has_fill_rate else "order")

    def step_block(block: Block) -> None:
        instance, state = block.instance, block.state
        given, now, drawn = cells(numbers), cells(now_width), cells(sources)
        for i in range(sources):
            if has_cycle:
                in_turn = spare_indices()
                for s in range(state.shape[1]):
                    in_turn[s] = int(state[phase_row, s]) * sources + i
                draw_by_slot(block, in_turn, state[CLOCK], state[draw_rows[i]])
            else:
                draw(block, i, state[CLOCK], state[draw_rows[i]])
        for s in range(state.shape[1]):
            for i in range(numbers):
                number = np.float64(instance[i, s])
                given[i] = int(number) if i < wholes else number.view(np.int64)
            for i in range(now_width):
                now[i] = int(state[OBSERVED + i, s]) if i < state_width else 0
            order = int(min(max(np.rint(block.actions[0, s]), 0.0), instance[max_order, s]))
            state[TARGET, s] = position(given, now) + order * given[order_size]

            phase, forgone = int(state[phase_row, s]) if has_cycle else 0, 0.0
            for i in range(sources):
                drawn[i] = int(state[draw_rows[i], s])
                forgone += instance[numbers + i, s] * drawn[i]
            reward = step(given, now, order, drawn)

            for i in range(now_width):
                state[OBSERVED + i, s] = now[i]
            state[order_row, s], state[REWARD, s], state[COST, s] = order, reward, forgone - reward
            if has_cycle:
                state[phase_row, s] = phase + 1 if phase + 1 < instance[-1, s] else 0
            if has_fill_rate:
                state[DEMANDED, s] += state[demand_row, s]
                state[SERVED, s] += state[sales_row, s]
            state[CLOCK, s] += 1

    return kernel_for(layout, step_block)


@inner_kernel
def account(block: Block, ledger: Floats) -> None:
    for s in range(ledger.shape[1]):
        ledger[0, s], ledger[1, s] = block.state[COST, s], block.state[TARGET, s]
