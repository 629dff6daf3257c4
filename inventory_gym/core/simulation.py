"""Replications side by side. Both kinds of environment, and the harness, are shells on this."""

from collections.abc import Callable, Sequence
from functools import cached_property
from itertools import repeat
from operator import is_
from typing import Any, NamedTuple, TypeVar

import numpy as np

from inventory_gym.arrays import Array, Bools, Floats, Ints, Keys
from inventory_gym.core.blocks import (
    CLOCK,
    REWARD,
    Block,
    as_blocks,
    by_slot,
    draw_apart,
    gather,
    layout,
    scatter,
    writable,
)
from inventory_gym.core.laws.packed import PackedLaws, pack
from inventory_gym.core.streams import Seed, advance_keys, keys_from
from inventory_gym.core.system import System
from inventory_gym.kernels.calls import NOWHERE, Address, address_of, bound, call
from inventory_gym.kernels.jit import inner_kernel, lean_kernel

MOST_STATE_ENTRIES = 2**28
"""Two gibibytes of state."""

Item = TypeVar("Item")


class Batch(NamedTuple):
    """Every block. ``instances`` and ``sources`` have a single one where all blocks share it."""

    instances: Floats
    states: Floats
    actions: Floats
    keys: Keys
    sources: Array
    laws: PackedLaws
    horizon: float
    frozen: Floats
    """A block's state from before the step, while only some of its slots have finished."""
    draw_apart: Address = NOWHERE


class Simulation:
    """An instance, a state and a random key for each slot. A finished slot stands still.

    Args:
        systems: One for each slot, alike in kind, horizon and number of rows; or one for all.
        slots: How many slots share that one.
        natural: Whether to keep to natural units even where the systems normalize.

    Attributes:
        system: The first slot's.
        instances: The distinct systems.
        owners: For each lane of each block, its place in ``instances``.
    """

    def __init__(
        self, systems: System | Sequence[System], slots: int = 1, *, natural: bool = False
    ) -> None:
        self.system = system = systems if isinstance(systems, System) else systems[0]
        self.slots = slots = slots if isinstance(systems, System) else len(systems)
        if slots * len(system.start) > MOST_STATE_ENTRIES:
            most = MOST_STATE_ENTRIES // len(system.start)
            raise ValueError(f"num_envs can be at most {most:,} for this system, not {slots:,}.")
        self.instances, owners = (
            ([system], np.zeros(slots, np.int64))
            if isinstance(systems, System)
            else distinct(systems)
        )
        self._lanes = layout(slots)
        self.owners = owners[self._lanes]
        self.batch = self._new_batch()
        self._link()
        self._starts = self.batch.states.copy()
        self.keys = keys_from(None, slots)

        facts = (
            system.with_observations(censored=system.facts.censored, normalize=False).facts
            if natural
            else system.facts
        )
        self.scaling = facts.scaling if facts.normalize else None
        self.observed = system.observed_rows()
        self.action_shape = tuple(facts.action_space.shape or ())

    @property
    def keys(self) -> Keys:
        return self.batch.keys.ravel()[: self.slots].copy()

    @keys.setter
    def keys(self, keys: Keys) -> None:
        self.batch.keys[:] = keys[self._lanes]

    def seed(self, seed: Seed) -> None:
        """Start the first episode of each slot's seed."""
        self.keys = keys_from(seed, self.slots)
        self.batch.states[:] = self._starts

    def restart(self, chosen: Bools) -> None:
        """Start the next episode in the chosen slots."""
        lanes = chosen[self._lanes]
        advance_keys(self.batch.keys.ravel(), lanes.ravel())
        np.copyto(self.batch.states, self._starts, where=lanes[:, None])

    def step(self, actions: Any) -> bool:
        """Advance every slot by a step, and return whether any is now finished."""
        actions = as_actions(actions, (self.slots, *self.action_shape)).reshape(self.slots, -1)
        if self.scaling is not None and np.isfinite(actions).all():
            actions = self.scaling.natural_action(actions)
        given, step = self._bound_step
        given[...] = actions
        finished = step()
        if finished < 0:
            raise not_finite(actions)
        return finished > 0

    def take_in(self, actions: Floats) -> None:
        """Hold these natural actions, for a compiled loop to carry out."""
        actions = actions.reshape(self.slots, -1)
        if not scatter(writable(actions), self.batch.actions):
            raise not_finite(actions)

    def stepper(self, actions: Floats) -> Callable[[], int]:
        """Return a quick ``step`` on what ``actions`` then holds. Non-finite ones give −1."""
        return bound(_step_all, self.address(self.system.kernels.step), self.batch, actions)

    @cached_property
    def _bound_step(self) -> tuple[Floats, Callable[[], int]]:
        actions = np.zeros((self.slots, self.batch.actions.shape[1]))
        return actions, self.stepper(actions)

    @cached_property
    def _bound_account(self) -> tuple[Floats, Callable[[], None]]:
        ledgers = self.new_ledgers()
        account = self.address(self.system.kernels.account, ledgers[0])
        return ledgers, bound(_account_all, account, self.batch, ledgers)

    def __getstate__(self) -> dict[str, Any]:
        return {key: value for key, value in vars(self).items() if not key.startswith("_bound")}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        self._link()  # an address holds in one process only

    def _link(self) -> None:
        """Give the batch the address of ``draw_apart``, if it needs it."""
        self.batch = batch = self.batch._replace(draw_apart=NOWHERE)
        if batch.sources.shape[-1] > 1 or len(batch.laws.series) > 0:
            row = np.empty(0)
            self.batch = batch._replace(draw_apart=self.address(draw_apart, 0, row, row))

    def address(self, kernel: Callable[..., None], *more: Any) -> Address:
        """Return that of a kernel that takes a block, and then arguments such as ``more``."""
        instances, states, actions, keys, sources, laws, *_ = self.batch
        block = Block(instances[0], states[0], actions[0], keys[0], sources[0], laws, NOWHERE)
        return address_of(kernel, block, *more)

    def observations(self) -> Array:
        natural = np.empty((self.slots, len(self.observed)))
        gather(self.batch.states, self.observed, natural)
        return natural if self.scaling is None else self.scaling.scale_observation(natural)

    def rewards(self) -> Floats:
        natural = self.row(REWARD)
        return natural if self.scaling is None else natural / self.scaling.reward_unit

    def costs(self) -> Floats:
        """Return the controllable cost of each slot's last step. Regret is measured in it."""
        ledgers, account = self._bound_account
        account()
        return by_slot(ledgers[:, 0], self.slots)

    def new_ledgers(self) -> Floats:
        blocks, lanes = self._lanes.shape
        return np.zeros((blocks, 1 + len(self.system.target_names), lanes))

    def row(self, row: int) -> Floats:
        """Return a copy of one entry of each slot's state."""
        return self.batch.states[:, row].flatten()[: self.slots]

    def clock(self) -> Floats:
        return self.row(CLOCK)

    def finished(self) -> Bools:
        return self.clock() >= self.batch.horizon

    def slots_by_instance(self) -> list[tuple[System, Ints]]:
        slots = group(self.owners.ravel()[: self.slots])
        return list(zip(self.instances, slots, strict=True))

    def _new_batch(self) -> Batch:
        system, instances, owners = self.system, self.instances, self.owners
        if all(tuple(other.laws) == tuple(system.laws) for other in instances[1:]):
            laws, sources = system.packed_laws
            sources = sources[:, :, None].copy()
        else:
            laws, sources = pack([instance.laws for instance in instances])
            sources = as_blocks(list(sources), owners)
        states = as_blocks([instance.start for instance in instances], owners)
        action_rows = int(np.prod(system.facts.action_space.shape or ()))
        return Batch(
            instances=as_blocks(
                [instance.parameters for instance in instances],
                owners if len(instances) > 1 else owners[:1],
            ),
            states=states,
            actions=np.zeros((len(owners), action_rows, owners.shape[1])),
            keys=np.zeros(owners.shape, dtype=np.uint64),
            sources=sources,
            laws=laws,
            horizon=float(system.facts.horizon),
            frozen=np.zeros_like(states[0]),
        )


def distinct(items: Sequence[Item]) -> tuple[list[Item], Ints]:
    """Return the distinct objects, and each item's place among them."""
    if all(map(is_, items, repeat(items[0]))):
        return [items[0]], np.zeros(len(items), dtype=np.int64)
    found = {id(item): item for item in items}
    places = {key: place for place, key in enumerate(found)}
    return list(found.values()), np.array([places[id(item)] for item in items], np.int64)


def group(owners: Ints) -> list[Ints]:
    """Return the positions of each number in ``owners``, from 0 up."""
    return np.split(np.argsort(owners, kind="stable"), np.cumsum(np.bincount(owners))[:-1])


def as_actions(given: Any, shape: tuple[int, ...]) -> Floats:
    """Return ``given`` as the floats that a kernel takes, if it has the right shape."""
    try:
        actions = np.asarray(given, dtype=np.float64, order="C")
    except (TypeError, ValueError, OverflowError):
        raise ValueError(f"action must be numbers of shape {shape}, not {given!r}.") from None
    if actions.shape != shape:
        wanted = f"have shape {shape}" if shape else "be a single number"
        raise ValueError(f"action must {wanted}, but has shape {actions.shape}.")
    return actions


def not_finite(actions: Floats) -> ValueError:
    slot = int(np.argmin(np.isfinite(actions).all(axis=1)))
    where = f" in slot {slot}" if len(actions) > 1 else ""
    return ValueError(f"action must be finite, with no NaN, but is {actions[slot]}{where}.")


@inner_kernel
def block_of(batch: Batch, b: int) -> Block:
    instance = batch.instances[min(b, len(batch.instances) - 1)]
    sources = batch.sources[min(b, len(batch.sources) - 1)]
    state, actions, keys = batch.states[b], batch.actions[b], batch.keys[b]
    return Block(instance, state, actions, keys, sources, batch.laws, batch.draw_apart)


@inner_kernel
def count_finished(state: Floats, horizon: float) -> int:
    finished = 0
    for s in range(state.shape[1]):
        finished += state[CLOCK, s] >= horizon
    return finished


@inner_kernel
def advance(step: Address, block: Block, horizon: float, frozen: Floats) -> None:
    """Take a step in a block's unfinished slots. The dynamics need not ask which those are."""
    state, finished = block.state, count_finished(block.state, horizon)
    if finished == state.shape[1]:
        return
    for row in range(len(state) if finished else 0):
        for s in range(state.shape[1]):
            frozen[row, s] = state[row, s]
    call(step, (block,))
    for row in range(len(state) if finished else 0):
        for s in range(state.shape[1]):
            if frozen[CLOCK, s] >= horizon:
                state[row, s] = frozen[row, s]


@lean_kernel
def _step_all(step: Address, batch: Batch, actions: Floats) -> int:
    if not scatter(actions, batch.actions):
        return -1
    finished = 0
    for b in range(len(batch.states)):
        advance(step, block_of(batch, b), batch.horizon, batch.frozen)
        finished += count_finished(batch.states[b], batch.horizon)
    return finished


@lean_kernel
def _account_all(account: Address, batch: Batch, ledgers: Floats) -> None:
    for b in range(len(ledgers)):
        call(account, (block_of(batch, b), ledgers[b]))
