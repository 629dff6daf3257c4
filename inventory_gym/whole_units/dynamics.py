"""One period of a system in whole units: the model's step, for each slot of a block."""

import functools
from collections.abc import Callable

import numpy as np

from inventory_gym.arrays import Floats, Keys
from inventory_gym.core.blocks import (
    CLOCK,
    DEMANDED,
    OBSERVED,
    REWARD,
    SERVED,
    Block,
    draw,
    draw_by_slot,
    source_of,
)
from inventory_gym.core.laws.look_up import drawn as draw_from
from inventory_gym.core.laws.packed import RandomSource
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
    """Return the kernel.

    An instance's rows are the model's numbers; each action's high, then its order size; each
    source's price, then the place of its first law in a phase; the laws in a phase; and the cycle.
    """
    if not is_built_in(layout.model):
        addresses_of(layout)  # which explains what cannot be compiled
    step, position = methods_of(layout)[:2]
    wholes, actions = len(layout.whole_numbers), len(layout.actions)
    numbers, sources = layout.records[0].itemsize // 8, len(layout.sources)
    highs, sizes, prices = numbers, numbers + actions, numbers + 2 * actions
    first_laws, laws_in_a_phase = prices + sources, prices + 2 * sources
    state_width, now_width, has_cycle = layout.state_width, layout.now_width, layout.has_cycle
    action_row, phase_row = OBSERVED + now_width, OBSERVED + now_width + actions
    draw_rows = tuple(OBSERVED + layout.column(name) for name in layout.sources)
    choosers, has_chooser = tuple(layout.choosers.tolist()), bool(layout.choosers.max() >= 0)
    has_fill_rate = "demand" in layout.sources and "sales" in layout.columns
    demand_row = OBSERVED + layout.column("demand") if has_fill_rate else 0
    sales_row = OBSERVED + layout.column("sales") if has_fill_rate else 0

    def step_block(block: Block) -> None:
        instance, state = block.instance, block.state
        given, now, action, drawn = cells(numbers), cells(now_width), cells(actions), cells(sources)
        for i in range(actions):
            for s in range(state.shape[1]):
                whole = int(min(max(np.rint(block.actions[i, s]), 0.0), instance[highs + i, s]))
                state[action_row + i, s] = whole
        for i in range(sources):
            if has_cycle or has_chooser:
                laws = spare_indices()
                for s in range(state.shape[1]):
                    phase = state[phase_row, s] if has_cycle else 0.0
                    laws[s] = phase * instance[laws_in_a_phase, s] + instance[first_laws + i, s]
                if has_chooser and choosers[i] >= 0:
                    end = first_laws + i + 1  # the next source's first law, or the end of all
                    count = int(instance[end, 0] - instance[end - 1, 0])
                    _draw_chosen(block, laws, count, OBSERVED + choosers[i], draw_rows[i])
                else:
                    draw_by_slot(block, laws, state[CLOCK], state[draw_rows[i]])
            else:
                draw(block, i, state[CLOCK], state[draw_rows[i]])
        for s in range(state.shape[1]):
            for i in range(numbers):
                number = np.float64(instance[i, s])
                given[i] = int(number) if i < wholes else number.view(np.int64)
            for i in range(now_width):
                now[i] = int(state[OBSERVED + i, s]) if i < state_width else 0
            state[TARGET, s] = position(given, now)
            for i in range(actions):
                action[i] = int(state[action_row + i, s])
                state[TARGET, s] += action[i] * instance[sizes + i, s]

            forgone = 0.0
            for i in range(sources):
                drawn[i] = int(state[draw_rows[i], s])
                forgone += instance[prices + i, s] * drawn[i]
            reward = step(given, now, action, drawn)

            for i in range(now_width):
                state[OBSERVED + i, s] = now[i]
            state[REWARD, s], state[COST, s] = reward, forgone - reward
            if has_cycle:
                following = state[phase_row, s] + 1
                state[phase_row, s] = following if following < instance[-1, s] else 0
            if has_fill_rate:
                state[DEMANDED, s] += state[demand_row, s]
                state[SERVED, s] += state[sales_row, s]
            state[CLOCK, s] += 1

    return kernel_for(layout, step_block)


@inner_kernel
def _draw_chosen(block: Block, firsts: Keys, count: int, chooser_row: int, draw_row: int) -> None:
    """All of a source's laws take one stream, so a lucky period is lucky whatever is chosen."""
    state = block.state
    for s in range(state.shape[1]):
        first, chosen = int(firsts[s]), min(max(int(state[chooser_row, s]), 0), count - 1)
        stream, own = source_of(block, first, s).stream, source_of(block, first + chosen, s)
        law = RandomSource(stream, own[1], own[2], own[3], own[4], own[5], own[6], own[7])
        state[draw_row, s] = draw_from(block.laws, law, block.keys[s], int(state[CLOCK, s]))


@inner_kernel
def account(block: Block, ledger: Floats) -> None:
    for s in range(ledger.shape[1]):
        ledger[0, s], ledger[1, s] = block.state[COST, s], block.state[TARGET, s]
