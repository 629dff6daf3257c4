"""A trained multilayer perceptron as plain arrays, which runs without PyTorch.

A row's result is the same, bit for bit, in a batch of any size. PyTorch does not promise that.
"""

import hashlib
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from gymnasium import spaces

from inventory_gym.arrays import Array
from inventory_gym.kernels.jit import kernel

ACTIVATIONS: dict[str, Callable[[Array], Array]] = {
    "identity": lambda values: values,
    "relu": lambda values: np.maximum(values, 0),
    "tanh": np.tanh,
}


class Layer(NamedTuple):
    weights: Array
    """As (inputs, outputs)."""
    biases: Array
    activation: str


@dataclass(frozen=True, eq=False)
class Network:
    """Maps a batch of observations to the likeliest, or the best valued, actions."""

    layers: tuple[Layer, ...]
    action_space: spaces.Space[Any]

    def __call__(self, observations: Array) -> Array:
        values = np.array(observations, dtype=np.float32, order="C")
        values = values.reshape(len(values), -1)  # as SB3 flattens stacked frames
        for weights, biases, activation in self.layers:
            values = ACTIVATIONS[activation](_affine(values, weights, biases))
        space = self.action_space
        if isinstance(space, spaces.Box):
            return np.clip(values, space.low, space.high).astype(space.dtype)
        if isinstance(space, spaces.MultiDiscrete):
            parts = np.split(values, np.cumsum(space.nvec)[:-1], axis=1)
            return np.stack([part.argmax(axis=1) for part in parts], axis=1)
        return np.asarray(values.argmax(axis=1))

    def digest(self) -> str:
        digest = hashlib.sha256()
        for weights, biases, activation in self.layers:
            digest.update(weights.tobytes() + biases.tobytes() + activation.encode())
        return digest.hexdigest()[:16]


@kernel
def _affine(inputs: Array, weights: Array, biases: Array) -> Array:
    outputs = np.empty((len(inputs), len(biases)), dtype=np.float32)
    for slot in range(len(inputs)):
        for j in range(len(biases)):
            outputs[slot, j] = biases[j]
        for i in range(len(weights)):
            value = inputs[slot, i]
            for j in range(len(biases)):
                outputs[slot, j] += value * weights[i, j]
    return outputs
