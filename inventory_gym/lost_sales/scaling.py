"""The actions of ``normalize=True`` for products that share a warehouse."""

import numpy as np
from gymnasium import spaces
from numpy.typing import ArrayLike

from inventory_gym.arrays import Array, Floats
from inventory_gym.core.scaling import KNEE, Scaling
from inventory_gym.lost_sales.projection import fit_warehouse


class WarehouseScaling(Scaling):
    """An action a asks for 1 + a equal shares of the warehouse, up to a = 0.8.

    Beyond that it also claims the space that the others leave free, all of it at a = 1. So every
    feasible level can be reached, but no product crowds out the rest. That matters because a new
    Gaussian policy is clipped to 1 in a sixth of its draws: where 1 meant the whole warehouse, PPO
    learnt to keep far away from it, and stocked too little.
    """

    def __init__(self, observation_units: ArrayLike, reward_unit: float, share: Floats) -> None:
        super().__init__(observation_units, reward_unit, spaces.Box(-1, 1, share.shape, np.float32))
        self._share, self._products = share, len(share)

    def natural_action(self, scaled: Floats) -> Floats:
        wanted = np.minimum(np.maximum(scaled, -1.0), 1.0)
        even = np.minimum(wanted, KNEE)
        claims = (wanted - even) / (1 - KNEE)
        claims /= np.maximum(claims.sum(axis=-1, keepdims=True), 1.0)
        shares = 1 + even + claims * self._free(1 + even)
        return np.asarray(np.minimum(shares, self._products) * self._share)

    def scale_action(self, natural: Array) -> Array:
        # The environment makes the same order of these levels as of the ones that fit.
        wanted = np.atleast_2d(natural / self._share)
        shares = fit_warehouse(wanted, np.ones(self._products), float(self._products))
        even = np.minimum(shares, 1 + KNEE)
        claims = np.minimum((shares - even) / np.maximum(self._free(even), 1e-12), 1.0)
        scaled = even - 1 + claims * (1 - KNEE)
        return np.asarray(scaled, dtype=np.float32).reshape(np.shape(natural))

    def _free(self, shares: Floats) -> Floats:
        taken: Floats = shares.sum(axis=-1, keepdims=True)
        return np.maximum(self._products - taken, 0.0)
