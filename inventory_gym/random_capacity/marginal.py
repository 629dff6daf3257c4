"""What one more unit of stock adds to all future costs, under a produce-up-to level s.

Let G(y) be the relative cost of meeting demand with a stock y, and C the long-run cost of a
base-stock level. Factorising the steps D − U, as for the shortfall W, splits the equation for G′
in two. With φ(a) = G′(s + a) and ψ(a) = G′(s − a), both 0 for a < 0,

    E φ(a − W) − E φ(a − W − D) = C′(s + a),
    ψ(a) − E ψ(a − I) = C′(s − a),

where I = (U − D − W)⁺ is the capacity left idle. On a lattice each is a division of power series.
"""

import math

import numpy as np
from numpy.fft import irfft, rfft

from inventory_gym.arrays import Array, Floats
from inventory_gym.core.laws import Law
from inventory_gym.random_capacity.shortfall import Shortfall, on_lattice


class MarginalCosts:
    """The mean of G′ in each of ``points`` cells on either side of ``level``, counted from it."""

    def __init__(
        self,
        level: float,
        shortfall: Shortfall,
        demand: Law,
        holding_cost: float,
        backlog_cost: float,
        spacing: float,
        points: int,
    ) -> None:
        self._points, self._size, self._spacing = points, 4 * points, spacing
        self._mean_demand = demand.mean
        cells = np.arange(self._size, dtype=np.float64)
        # G′ grows without end, so series are damped until the FFT's wrap-around is below rounding.
        self._damping = np.exp(-32 * cells / self._size)
        self._demand = on_lattice(demand, spacing * cells)
        masses = np.pad(shortfall.coarsened(spacing, 2 * points).masses, (0, 2 * points - 1))
        self._shortfall = masses

        # C′(y) = (h + b)·P(W + D ≤ y) − b, from the cell that holds y = 0 upwards.
        below = math.ceil(level / spacing)
        edges = level + spacing * (cells[: below + points + 1] - below)
        covers = 1 + np.diff(demand.loss(edges)) / spacing
        covered = np.append(np.zeros(points), irfft(rfft(covers, self._size) * rfft(masses)))
        slopes = (holding_cost + backlog_cost) * covered[below : below + 2 * points] - backlog_cost
        self._slopes_below, self._slopes_above = slopes[points - 1 :: -1], slopes[points:]

    def above(self, salvage_loss: float = math.inf) -> Floats:
        """Return φ, where a unit is salvaged once keeping it would cost ``salvage_loss``."""
        demand = self._transform(self._demand)
        divisor = self._transform(self._shortfall) * (1 - demand)
        kept = self._invert(self._transform(self._slopes_above) / divisor)
        if kept.max() <= salvage_loss:
            return kept
        return kept - self._invert(self._transform(np.maximum(kept - salvage_loss, 0)) * demand)

    def below(self, capacity: Law) -> Floats:
        """Return ψ, for which 1 − E z^I = (1 − z) Σ P(I > j) z^j."""
        points, size, spacing = self._points, self._size, self._spacing
        needed = irfft(rfft(self._shortfall) * rfft(self._demand[: 2 * points], size))[: 2 * points]
        needed[-1] += 1 - needed.sum()
        losses = capacity.loss(spacing * np.arange(3 * points + 1))
        idle = irfft(rfft(-np.diff(losses) / spacing, size) * rfft(needed, size).conj())[:points]
        # The lattice blurs W + D, which matters on a nearly full line. But E[I] is known.
        idle *= (capacity.mean - self._mean_demand) / (needed @ losses[: 2 * points])
        return self._invert(self._transform(np.cumsum(self._slopes_below)) / self._transform(idle))

    def _transform(self, series: Floats) -> Array:
        return rfft(series * self._damping[: len(series)], self._size)

    def _invert(self, transform: Array) -> Floats:
        return irfft(transform)[: self._points] / self._damping[: self._points]
