"""Adam, run in the eigenvectors of each gradient matrix's rows and columns (known as SOAP)."""

import numpy as np

from inventory_gym.arrays import Array

_MOMENTUM, _DECAY = 0.9, 0.99
_STEPS_BETWEEN_BASES = 20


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
