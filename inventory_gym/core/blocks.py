"""How slots are laid out in blocks, and what a system's kernels are given."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from inventory_gym.arrays import Array, Floats, Ints, Keys
from inventory_gym.core.laws.look_up import (
    draw_from_own,
    drawn,
    expected_loss,
    expected_losses,
    unpack,
    upper_quantiles,
)
from inventory_gym.core.laws.packed import PackedLaws, RandomSource
from inventory_gym.core.streams import uniform
from inventory_gym.kernels.calls import Address, call
from inventory_gym.kernels.jit import inner_kernel, lean_kernel
from inventory_gym.kernels.rows import LANES, Row, Rows, spare_indices

# Every state starts with these rows. DEMANDED and SERVED are running totals: all demand, and the
# part met at once from stock. The censored observation follows, from OBSERVED on.
CLOCK, REWARD, DEMANDED, SERVED, OBSERVED = range(5)

_VECTOR = 8
"""The most numbers that a processor takes at once."""


class Block(NamedTuple):
    """Up to ``LANES`` slots, each a replication with an instance of its own, side by side."""

    instance: Floats
    state: Floats
    actions: Floats
    keys: Keys
    sources: Array
    """A row for each source of randomness, with a single column if all slots share it."""
    laws: PackedLaws
    draw_apart: Address
    """That kernel's, where ``draw`` needs it. Most first runs then need not compile it."""


class Ledger(NamedTuple):
    """What the harness notes of a step."""

    cost: Row
    """The controllable cost, in which regret is measured."""
    targets: Rows
    """The stock levels at which the action aimed."""


class Decision(NamedTuple):
    """A block's actions, with all that it takes to price them."""

    instance: Floats
    tables: Floats
    starts: Ints
    """Where each slot's ``System.excess_table`` begins in ``tables``."""
    observations: Floats
    """Censored, and in natural units."""
    actions: Floats
    excess: Row
    """For the kernel to write."""


@inner_kernel
def source_of(block: Block, source: int, slot: int) -> RandomSource:
    return unpack(block.laws, block.sources[source, min(slot, block.sources.shape[1] - 1)])


@inner_kernel
def draw_one(block: Block, source: int, slot: int, index: int) -> float:
    """Return a slot's draw number ``index`` from one source."""
    return drawn(block.laws, source_of(block, source, slot), block.keys[slot], index)


@inner_kernel
def draw_by_slot(block: Block, sources: Keys, indices: Row, draws: Row) -> None:
    """Write what ``draw_one`` returns for each slot, from the source that is given for it."""
    if len(block.laws.series) == 0:
        draw_from_own(block.laws, block.sources, sources, block.keys, indices, draws)
        return
    for s in range(len(indices)):
        draws[s] = draw_one(block, int(sources[s]), s, int(indices[s]))


@inner_kernel
def draw_apart(block: Block, source: int, indices: Row, draws: Row) -> None:
    """Do what ``draw`` does, for slots with distributions of their own, or for a history."""
    sources = spare_indices()
    for s in range(len(indices)):
        sources[s] = source
    draw_by_slot(block, sources, indices, draws)


@inner_kernel
def draw(block: Block, source: int, indices: Row, draws: Row) -> None:
    """Write what ``draw_one`` returns for each slot, faster where they share the source."""
    shared = source_of(block, source, 0)
    if block.sources.shape[1] > 1 or shared.length > 0:
        call(block.draw_apart, (block, source, indices, draws))
        return
    for s in range(len(indices)):
        draws[s] = uniform(block.keys[s], shared.stream, int(indices[s]))
    upper_quantiles(block.laws, shared, draws[: len(indices)])


@inner_kernel
def expect_losses(block: Block, source: int, levels: Row, losses: Row) -> None:
    """Write E[(X − level)⁺] for each slot, where X is drawn from one source."""
    if block.sources.shape[1] > 1:
        for s in range(len(levels)):
            losses[s] = expected_loss(block.laws, source_of(block, source, s), levels[s])
    else:
        expected_losses(block.laws, source_of(block, source, 0), levels, losses)


@inner_kernel
def shared_table(tables: Floats, starts: Ints, first: np.uint64) -> tuple[Floats, np.uint64]:
    """Return a slot's table, and the end of the run of slots that share it."""
    end = first + np.uint64(1)
    while end < len(starts) and starts[end] == starts[first]:
        end += np.uint64(1)
    return tables[starts[first] :], end


def layout(slots: int) -> Ints:
    """Return the slot in each lane of each block. Spare lanes repeat the last slot."""
    blocks = -(-slots // LANES)
    lanes = -(-slots // blocks)
    if lanes > _VECTOR:
        lanes += -lanes % _VECTOR
    return np.minimum(np.arange(blocks * lanes, dtype=np.int64), slots - 1).reshape(blocks, lanes)


def as_blocks(columns: Sequence[Array], owners: Ints) -> Array:
    """Return (blocks, rows, lanes), where ``owners`` says whose column each lane gets."""
    return np.ascontiguousarray(np.array(columns)[owners].transpose(0, 2, 1))


def by_slot(blocks: Array, slots: int) -> Array:
    """Return a copy of (blocks, ..., lanes) as (slots, ...)."""
    return np.moveaxis(blocks, -1, 1).copy().reshape(-1, *blocks.shape[1:-1])[:slots]


def writable(numbers: Floats) -> Floats:
    """Return the same numbers. A kernel would be compiled again for an array that is read-only."""
    return numbers if numbers.flags.writeable else numbers.copy()


def end_to_end(tables: Sequence[Floats], owners: Ints) -> tuple[Floats, Ints]:
    """Return the tables as one, and where each lane's begins."""
    starts = np.cumsum([0, *map(len, tables)], dtype=np.int64)
    joined = tables[0] if len(tables) == 1 else np.concatenate(tables)
    return np.require(joined, np.float64, ["C", "W"]), starts[owners]


@lean_kernel
def gather(blocks: Floats, rows: Ints, entries: Floats) -> None:
    """Copy some rows of the blocks to ``entries``, which has a row for each slot."""
    lanes = blocks.shape[2]
    for b in range(len(blocks)):
        block, first = blocks[b], np.uint64(b * lanes)
        for entry in range(len(rows)):
            row = block[rows[entry]]
            for s in range(min(lanes, len(entries) - b * lanes)):
                entries[first + np.uint64(s), entry] = row[s]


@lean_kernel
def scatter(entries: Floats, blocks: Floats) -> bool:
    """Fill the blocks from a row for each slot, and return whether all numbers are finite."""
    lanes, last, not_finite = blocks.shape[2], np.uint64(len(entries) - 1), 0
    for b in range(len(blocks)):
        for entry in range(blocks.shape[1]):
            row = blocks[b, entry]
            for s in range(lanes):
                row[s] = entries[min(np.uint64(b * lanes + s), last), entry]
            for s in range(lanes):
                not_finite += not abs(row[s]) < np.inf
    return not_finite == 0
