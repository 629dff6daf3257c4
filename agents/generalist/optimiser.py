"""Adam, run in the eigenvectors of each gradient matrix's rows and columns (known as SOAP)."""

from collections.abc import Sequence

import numpy as np

from inventory_gym.arrays import Array

_MOMENTUM, _DECAY = 0.9, 0.99
_STEPS_BETWEEN_BASES = 20
_WARM_UP = 30


class Optimiser:
    """Moves a network's matrices in place, at a rate that warms up and then falls to 0."""

    def __init__(self, matrices: Sequence[Array], updates: int, rate: float) -> None:
        self._each = [RotatedAdam(matrix) for matrix in matrices]
        self._updates, self._rate = updates, rate / np.sqrt(updates + 100)
        self._done, self._usual_size = 0, np.inf

    def step(self, gradient: Sequence[Array]) -> None:
        size = float(np.sqrt(sum(np.vdot(part, part) for part in gradient))) + 1e-12
        allowed = min(size, 2 * self._usual_size)  # one wild episode must not undo the rest
        self._usual_size = 0.95 * self._usual_size + 0.05 * allowed if self._done else size
        rate = self._rate * min((self._done + 1) / _WARM_UP, 1 - self._done / self._updates)
        for optimiser, part in zip(self._each, gradient, strict=True):
            optimiser.step(part * (allowed / size), rate)
        self._done += 1


class RotatedAdam:
    """Moves one matrix in place. Inputs such as running means are nearly collinear, and plain
    Adam is slow to tell them apart."""

    def __init__(self, matrix: Array) -> None:
        self._matrix, self._steps = matrix, 0
        self._mean, self._square = np.zeros((2, *matrix.shape))
        self._products = [np.zeros((size, size)) for size in matrix.shape]
        self._bases = [np.eye(size) for size in matrix.shape]

    def step(self, gradient: Array, rate: float) -> None:
        gradient = gradient.astype(np.float64)
        self._steps += 1
        left, right = self._bases
        self._mean += (1 - _MOMENTUM) * (gradient - self._mean)
        self._square += (1 - _DECAY) * ((left.T @ gradient @ right) ** 2 - self._square)
        mean = left.T @ self._mean @ right / (1 - _MOMENTUM**self._steps)
        spread = np.sqrt(self._square / (1 - _DECAY**self._steps)) + 1e-8
        self._matrix -= rate * (left @ np.clip(mean / spread, -1, 1) @ right.T)

        for product, side in zip(self._products, (gradient, gradient.T), strict=True):
            product += (1 - _DECAY) * (side @ side.T - product)
        if self._steps % _STEPS_BETWEEN_BASES == 2:
            self._bases = [np.linalg.eigh(product)[1] for product in self._products]
            turn_left, turn_right = self._bases[0].T @ left, right.T @ self._bases[1]
            self._square = turn_left**2 @ self._square @ turn_right**2
