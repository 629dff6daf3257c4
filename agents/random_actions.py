"""The floor that any learner should beat."""

from typing import Any

import numpy as np
from gymnasium import spaces

from inventory_gym.arrays import Array, Floats, Keys
from inventory_gym.core.facts import Facts
from inventory_gym.core.streams import AGENT_STREAM, uniform
from inventory_gym.kernels.jit import kernel

from .base import Agent


class Random(Agent[Facts]):
    """Draw every action uniformly from the range of natural actions."""

    name = "random"

    def _start(self, slots: int) -> None:
        self._space: Any = self.facts.natural_actions()

    def _decide(self, observations: Floats) -> Array:
        space = self._space
        shares = _uniforms(self._keys, self._steps, int(np.prod(space.shape)))
        shares = shares.reshape(len(observations), *space.shape)
        if isinstance(space, spaces.Box):
            return np.asarray(space.low + shares * (space.high - space.low))
        choices = space.n if isinstance(space, spaces.Discrete) else space.nvec
        return np.asarray(shares * choices).astype(np.int64)


@kernel
def _uniforms(keys: Keys, step: int, size: int) -> Floats:
    draws = np.empty((len(keys), size))
    for slot in range(len(keys)):
        for entry in range(size):
            draws[slot, entry] = uniform(keys[slot], AGENT_STREAM + entry, step)
    return draws
