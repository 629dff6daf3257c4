"""A gated recurrent layer and a two-layer head, forwards and backwards, in NumPy."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from inventory_gym.arrays import Array

MEMORY, WIDTH = 32, 64


class Activations(NamedTuple):
    """What one step worked out, with a row for each slot, or for each product of each slot."""

    before: Array
    """The inputs and the old memory."""
    gate: Array
    change: Array
    """The proposed memory less the old."""
    proposal: Array
    after: Array
    """The inputs and the new memory."""
    first: Array
    second: Array


class RecurrentNetwork(NamedTuple):
    """Each matrix has a row for each of its inputs. The first input is 1, and gives the biases."""

    gate: Array
    proposal: Array
    first: Array
    second: Array
    last: Array
    shortcut: Array

    @classmethod
    def untrained(
        cls, inputs: int, outputs: int, random: np.random.Generator
    ) -> "RecurrentNetwork":
        """Return one whose outputs are 0, and whose memories last from 2 to 100 steps."""
        wide = inputs + MEMORY
        shapes = (wide, MEMORY), (wide, MEMORY), (wide, WIDTH), (WIDTH, WIDTH)
        drawn = [random.normal(0, shape[0] ** -0.5, shape) for shape in shapes]
        drawn[0][0] = -np.log(np.geomspace(1, 100, MEMORY))
        matrices = [*drawn, np.zeros((WIDTH, outputs)), np.zeros((inputs, outputs))]
        return cls(*matrices).as_type(np.float32)

    def as_type(self, dtype: type) -> "RecurrentNetwork":
        return RecurrentNetwork(*(matrix.astype(dtype) for matrix in self))

    def blank_memory(self, rows: int) -> Array:
        return np.zeros((rows, self.gate.shape[1]), self.gate.dtype)

    def step(self, inputs: Array, memory: Array) -> tuple[Array, Array, Activations]:
        """Return the outputs, the new memory, and what ``gradient`` needs."""
        before = np.concatenate([inputs, memory], axis=1)
        gate = 0.5 + 0.5 * np.tanh(0.5 * (before @ self.gate))
        proposal = np.tanh(before @ self.proposal)
        change = proposal - memory
        memory = memory + gate * change
        after = np.concatenate([inputs, memory], axis=1)
        first = np.maximum(after @ self.first, 0)
        second = np.maximum(first @ self.second, 0)
        outputs = second @ self.last + inputs @ self.shortcut
        return outputs, memory, Activations(before, gate, change, proposal, after, first, second)

    def gradient(
        self, history: Sequence[Activations], slopes: Sequence[Array]
    ) -> "RecurrentNetwork":
        """Backpropagate through some steps in a row, given the loss's slope in each's outputs."""
        inputs = len(self.shortcut)
        total = RecurrentNetwork(*map(np.zeros_like, self))
        back = RecurrentNetwork(*(np.ascontiguousarray(matrix.T) for matrix in self))
        memory = self.blank_memory(len(slopes[0]))
        for saved, outputs in zip(reversed(history), reversed(slopes), strict=True):
            second = np.dot(outputs, back.last) * (saved.second > 0)
            first = (second @ back.second) * (saved.first > 0)
            memory += first @ back.first[:, inputs:]
            taken = memory * saved.gate
            gate = taken * (1 - saved.gate) * saved.change
            proposal = taken * (1 - saved.proposal * saved.proposal)
            memory += gate @ back.gate[:, inputs:] + proposal @ back.proposal[:, inputs:] - taken

            given = saved.before, saved.before, saved.after, saved.first, saved.second
            for part, taken_in, slope in zip(
                total,
                (*given, saved.after[:, :inputs]),
                (gate, proposal, first, second, outputs, outputs),
                strict=True,
            ):
                part += taken_in.T @ slope
        return total
