"""Policies that are kernels, and so can play inside the harness's compiled loop."""

from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from inventory_gym.arrays import Floats, Ints, Keys
from inventory_gym.core.blocks import as_blocks, by_slot, end_to_end, gather, layout, scatter
from inventory_gym.kernels.calls import Address, address_of, call
from inventory_gym.kernels.jit import inner_kernel, lean_kernel


class RuleContext(NamedTuple):
    """All that a rule is given to decide for a block. It writes to its memory and the actions."""

    memory: Floats
    tables: Floats
    starts: Ints
    """Where each slot's ``Rule.table`` begins in ``tables``."""
    keys: Keys
    """For the policy's own coins."""
    step: int
    """How many actions it has taken. At 0, the observation is that of the reset."""
    observations: Floats
    """Censored, and in natural units."""
    actions: Floats
    """The last ones, or zeros, until the rule writes the next."""


class Rule(NamedTuple):
    """A policy for one instance: its kernel, the memory that it starts with, and a fixed table."""

    decide: Callable[[RuleContext], None]
    memory: Floats
    table: Floats = np.empty(0)


class RuleState(NamedTuple):
    """The policy's own part of every block's ``RuleContext``."""

    memories: Floats
    tables: Floats
    starts: Ints
    keys: Keys


def always(action: ArrayLike) -> Rule:
    return Rule(_repeat, np.asarray(action, dtype=np.float64).ravel())


@inner_kernel
def _repeat(context: RuleContext) -> None:
    for entry in range(len(context.actions)):
        for s in range(context.actions.shape[1]):
            context.actions[entry, s] = context.memory[entry, s]


class RulePlayer:
    """Plays a batch, from Python or through ``address`` and ``rule_state`` in a compiled loop.

    Args:
        rules: One for each instance, all with the same kernel.
        owners: The instance in each slot.
        keys: A key for each slot.
        observed: The number of entries of a censored observation.
        action_shape: That of one slot's action.
    """

    def __init__(
        self,
        rules: Sequence[Rule],
        owners: Ints,
        keys: Keys,
        observed: int,
        action_shape: tuple[int, ...],
    ) -> None:
        slots = layout(len(owners))
        memories = as_blocks([rule.memory for rule in rules], owners[slots])
        tables, starts = end_to_end([rule.table for rule in rules], owners[slots])
        self.rule_state = RuleState(memories, tables, starts, keys[slots])
        self._decide, self._steps = rules[0].decide, 0
        self._shape = (len(owners), *action_shape)
        self._observations = np.zeros((len(slots), observed, slots.shape[1]))
        self._actions = np.zeros((len(slots), int(np.prod(action_shape)), slots.shape[1]))
        self._action_rows = np.arange(self._actions.shape[1], dtype=np.int64)

    @cached_property
    def address(self) -> Address:
        memories, tables, starts, keys = self.rule_state
        seen, actions = self._observations[0], self._actions[0]
        return address_of(
            self._decide, RuleContext(memories[0], tables, starts[0], keys[0], 0, seen, actions)
        )

    def __getstate__(self) -> dict[str, Any]:
        return {key: value for key, value in vars(self).items() if key != "address"}

    def memory(self) -> Floats:
        """Return a copy of the memory, with a column for each slot."""
        return np.ascontiguousarray(by_slot(self.rule_state.memories, self._shape[0]).T)

    def __call__(self, observations: Floats, finished: Any = None) -> Floats:
        scatter(np.require(observations, np.float64, ["C", "W"]), self._observations)
        _decide_all(self.address, self.rule_state, self._steps, self._observations, self._actions)
        self._steps += 1
        actions = np.empty((self._shape[0], len(self._action_rows)))
        gather(self._actions, self._action_rows, actions)
        return actions.reshape(self._shape)


@inner_kernel
def apply_rule(
    decide: Address, rule_state: RuleState, b: int, step: int, observations: Floats, actions: Floats
) -> None:
    memory, starts, keys = rule_state.memories[b], rule_state.starts[b], rule_state.keys[b]
    call(
        decide, (RuleContext(memory, rule_state.tables, starts, keys, step, observations, actions),)
    )


@lean_kernel
def _decide_all(
    decide: Address, rule_state: RuleState, step: int, observations: Floats, actions: Floats
) -> None:
    for b in range(len(actions)):
        apply_rule(decide, rule_state, b, step, observations[b], actions[b])
