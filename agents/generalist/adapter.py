"""Translation between a system and the recurrent network, and running moments of its draws."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from typing import Any, ClassVar, TypeAlias

import numpy as np

from inventory_gym.arrays import Array, Floats

Pullback: TypeAlias = Callable[[Floats], Floats]
"""Turns a loss's slope in the amounts into its slope in the network's outputs."""

NEGLIGIBLE = 0.005
"""Added to a ratio before its logarithm is taken, since a cost may be 0."""


class SystemAdapter(ABC):
    """Turns a batch's observations into inputs without units, and outputs into amounts.

    Outputs of 0 give a plain rule of thumb, so the network only has to learn a correction.

    Args:
        facts: Those of each slot.
        guess_factor: What multiplies each slot's first guess at demand. Training varies it, so that
            the policy does not trust the bounds too far.

    Attributes:
        name: The system's, and so that of its weights.
        known: What the network is told of the facts: ratios as floats, and counts as integers.
    """

    outputs: ClassVar[int] = 1

    name: str
    known: dict[str, Array]

    def __init__(self, facts: Sequence[Any], guess_factor: Floats) -> None:
        self._facts, self.steps = facts, 0

    def inputs(self, observations: Floats) -> Floats:
        """Take in a step's observations, and return a row for each slot, or for each product."""
        learnt = self._observe(observations)
        if self.steps == 0:
            fixed = [x if x.dtype.kind == "i" else _compressed(x) for x in self.known.values()]
            self._fixed_inputs = [np.ones_like(learnt[0]), *fixed]
        self.steps += 1
        age = [np.full_like(learnt[0], self.steps**power) for power in (-0.5, -2.0)]
        return np.array([*self._fixed_inputs, *age, *learnt]).T

    @abstractmethod
    def _observe(self, observations: Floats) -> list[Floats]:
        """Update the summaries, and return the inputs that change from step to step."""

    def set_training_ranges(self, ranges: Mapping[str, tuple[float, float]]) -> None:  # noqa: B027
        """Take note of the range of each fact and measurement in training."""

    def revised(self, amounts: Floats) -> Floats:
        """Return the amounts, moved where experience refutes them. Training goes without this."""
        return amounts

    @abstractmethod
    def amounts(self, outputs: Floats) -> tuple[Floats, Pullback]:
        """Return each slot's levels or order, before any rounding."""

    @abstractmethod
    def actions(self, amounts: Floats) -> Array: ...

    @abstractmethod
    def measured(self) -> dict[str, Array]:
        """Return what the observations so far say about the kind of instance."""

    def _each(self, name: str) -> Floats:
        return np.array([getattr(facts, name) for facts in self._facts], dtype=np.float64)


class RunningMoments:
    """Running moments of one kind of draw, which may be censored.

    Each is kept twice: over all draws alike, and with weights that grow with the draw's number,
    which forgets the first periods' poor decisions.
    """

    def __init__(self, rows: int) -> None:
        self.count, self.exact, self._largest, self._last, self._cut = np.zeros((5, rows))
        self._means = np.zeros((5, 2, rows))

    @property
    def mean(self) -> Floats:
        return np.asarray(self._means[0, 0])

    @property
    def recently_censored(self) -> Floats:
        """The share of draws that were censored, with more weight on the later ones."""
        return np.asarray(self._means[3, 1])

    def add(self, values: Floats, censored: Array, counts: Array) -> None:
        """Note a draw in each row that ``counts``. It was above its value if ``censored``."""
        self._last, self._cut = values * counts, 1.0 * censored * counts
        self.count = self.count + counts
        self.exact = self.exact + counts - self._cut
        self._largest = np.maximum(self._largest, self._last)
        rates = counts / np.maximum([self.count, (self.count + 1) / 2], 1)
        squares = values * values
        terms = np.array([values, squares, squares * values, self._cut, self._cut * values])
        self._means += rates * (terms[:, None] - self._means)

    def unit(self, guess: Floats) -> Floats:
        """Return the draws' scale: their mean, and a guess that fades as exact ones come in."""
        return np.asarray(self.mean + guess / (1 + self.exact) ** 2)

    def inputs(self, unit: Floats) -> list[Floats]:
        mean, square, cube, cut, cut_value = self._means
        spread = np.sqrt(np.maximum(square - mean * mean, 0) + (0.02 * unit) ** 2)
        third = cube[0] - mean[0] * (3 * square[0] - 2 * mean[0] * mean[0])
        skewness = third / (spread[0] * spread[0] * spread[0])
        return [
            *(mean / unit - 1),
            *(2 * spread / unit - 1),
            *(2 * cut),
            *(4 * (cut_value - cut * mean) / unit),
            np.arcsinh(skewness),
            np.log1p(self._largest / unit) - 1,
            self._last / unit - 1,
            self._cut,
            1 / np.sqrt(1 + self.exact),
            1 / np.sqrt(1 + self.count - self.exact),
        ]


def ratio(above: Floats, below: Floats) -> Floats:
    """Divide amounts that may be 0. The result is at most a thousand."""
    return np.asarray(above / np.maximum(np.maximum(below, 1e-3 * above), 1e-300))


def _compressed(ratios: Floats) -> Floats:
    return np.asarray(np.log(np.abs(ratios) + NEGLIGIBLE) / 2 + 1)
