"""The period in which an order arrives, when unmet demand is lost."""

import numpy as np

from inventory_gym.arrays import Floats, Ints
from inventory_gym.core.ties import TIE

from .forecaster import Forecaster

LOOK_AHEAD = 2
"""For how many more periods it counts the cost of stock that is left over."""
_PATHS, _STRIDE = 61, 17  # a lattice: each period meets every 61st quantile once, in another order


class Arrival:
    """What may be on the shelf when an order placed now arrives, and the demand that it meets."""

    def __init__(
        self, forecaster: Forecaster, stock: Floats, pipeline: Floats, lead_time: Ints
    ) -> None:
        self._forecaster, self._lead_time = forecaster, lead_time
        self.demand = forecaster.forecast(lead_time)
        self._left = stock[..., None] + np.zeros(_PATHS)
        self._drift = np.ones(self._left.shape)
        gain = forecaster.level.gain[..., None]
        for ahead in range(lead_time.max()):
            forecast, is_before = forecaster.forecast(ahead), (ahead < lead_time)[:, None]
            ranks = (np.arange(_PATHS) * pow(_STRIDE, ahead, _PATHS) + 7 * ahead) % _PATHS
            demands = forecast.quantiles((ranks + 0.5) / _PATHS)
            left = self._left + pipeline[..., ahead, None] - np.rint(self._drift * demands)
            self._left = np.where(is_before, np.maximum(left, 0), self._left)
            # High demand suggests a higher level, and so more demand in the periods after it.
            mean = demands.mean(axis=-1, keepdims=True)
            surprise = (demands - mean) / np.maximum(mean, forecast.mean[..., None])
            self._drift *= 1 + is_before * gain * surprise

    def stockout_chance(self, orders: Floats) -> Floats:
        levels = (self._left + orders[..., None] + 0.5) / self._drift
        return np.asarray(self.demand.exceeds(levels).mean(axis=-1))

    def best_orders(
        self, holding_cost: Floats, lost_sale_cost: Floats, most: Floats | int
    ) -> Floats:
        """Return the least orders at which one more unit would cost more than it saves."""
        ratio = lost_sale_cost / np.maximum(lost_sale_cost + holding_cost, 1e-300)
        # With lost sales, a unit that is left over also makes later orders overshoot, the more so
        # the longer they take. The factor is tuned.
        waits = further_waits(self._forecaster, ratio, self._lead_time) + self._lead_time**0.5 / 2
        holding = holding_cost * (1 + waits)
        allowed = np.maximum(holding / np.maximum(holding + lost_sale_cost, 1e-300), 1e-4)
        allowed = np.where(lost_sale_cost > 0, allowed, 1)
        peak = self.demand.quantiles(1 - allowed[..., None] / 2)[..., 0]
        enough = peak * self._drift.max(axis=-1)
        low, high = np.zeros(enough.shape), np.minimum(np.ceil(1.2 * enough), most)
        while np.any(low < high):
            middle = (low + high) // 2
            suffices = self.stockout_chance(middle) <= allowed * (1 + TIE)
            low = np.where(suffices, low, np.minimum(middle + 1, high))
            high = np.where(suffices, middle, high)
        return np.asarray(high)


def further_waits(forecaster: Forecaster, ratio: Floats, ahead: Ints | int) -> Floats:
    """Return what the last unit costs after it is left over, in periods of holding.

    Stock cannot be sent back, so it costs again in each period whose own best level is lower.
    ``ratio`` is the critical ratio, and the unit is stocked ``ahead`` periods after the next.
    """
    ratio = ratio[..., None]
    demands = forecaster.forecast(ahead).quantiles(ratio * np.append((np.arange(8) + 0.5) / 8, 1))
    left, waits = demands[..., -1:] - demands[..., :-1], np.zeros(demands.shape[:-1])
    is_surplus = np.ones(left.shape, dtype=np.bool_)
    for later in range(1, 1 + LOOK_AHEAD):
        forecast = forecaster.forecast(ahead + later)
        loss = 1 - forecast.exceeds(left) / np.maximum(1 - ratio, 1e-9)
        is_surplus &= loss > 0
        waits += np.mean(loss * is_surplus, axis=-1)
        left = np.maximum(left - forecast.quantiles(np.array([0.5])), 0)
    return waits
