"""A ruler whose marks thin out with distance, so that a short table covers any range.

The first ``2 * density`` marks are one unit apart. After that each doubling of the distance has
``density`` even marks, as floating-point numbers do. So a number's own bits say where it falls.
"""

import math

import numpy as np

from inventory_gym.arrays import Floats
from inventory_gym.kernels.jit import lean_kernel


@lean_kernel
def place(distance: float, density: float) -> float:
    """Return the number of the mark at a signed distance, with a fraction between marks."""
    bits = np.float64(abs(distance)).view(np.int64) - np.float64(density).view(np.int64)
    far = density * (1 + float(bits) * 2.0**-52)
    return distance if abs(distance) < density else math.copysign(far, distance)


def marks(lowest: float, highest: float, density: int) -> tuple[Floats, int]:
    """Return the marks that span the distances given, and the index of the mark at 0."""
    first, last = math.floor(place(lowest, density)), math.ceil(place(highest, density))
    numbers = np.arange(first, max(last, 1) + 1)
    doublings = np.maximum(np.abs(numbers) // density - 1, 0)
    return np.sign(numbers) * (np.abs(numbers) - density * doublings) * 2.0**doublings, -first
