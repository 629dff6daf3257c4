"""The stationary law of the shortfall W′ = (W + D − U)⁺, on a lattice.

W is the maximum of a random walk with steps D − U, so Spitzer's identity gives its generating
function: log E[z^W] = Σₖ cₖ(zᵏ − 1) over k > 0, where cₖ is the coefficient of zᵏ in
−log(1 − E[z^(D−U)]). A few FFTs evaluate that, with no iteration to slow down as the line fills.
"""

import math
from typing import NamedTuple

import numpy as np

from inventory_gym.arrays import Floats
from inventory_gym.core.laws import Law
from inventory_gym.core.ties import TIE, power_of_two_from
from inventory_gym.kernels.jit import lean_kernel

_E_FOLDINGS = 50
"""How far the lattice reaches, in decay lengths of W's tail."""


class Shortfall(NamedTuple):
    values: Floats
    masses: Floats
    mean: float
    """Includes what a heavy tail of demand puts beyond ``values``."""

    def coarsened(self, spacing: float, cells: int) -> "Shortfall":
        """Share each value between its neighbours on a lattice, whose end takes all beyond it."""
        lower, share = np.divmod(np.minimum(self.values / spacing, cells), 1)
        masses = np.bincount(lower.astype(int), self.masses * (1 - share), cells + 2)
        masses += np.bincount(lower.astype(int) + 1, self.masses * share, cells + 2)
        return Shortfall(spacing * np.arange(cells + 1.0), masses[:-1].astype(float), self.mean)


def stationary_shortfall(demand: Law, capacity: Law, points: int, cut: float) -> Shortfall:
    """Return the law of W on a lattice of ``points`` points, a power of two.

    The top of demand, whose expected excess is ``cut`` times the mean spare capacity, is gathered
    at its mean, and the variance that this removes is made up for in E[W].
    """
    spare = capacity.mean - demand.mean
    if demand.values[-1] <= capacity.values[0]:
        return Shortfall(np.zeros(1), np.ones(1), 0.0)
    body = _gather_tail(demand, cut * spare)
    origin = min(body.values[0], capacity.values[0])
    rate = _decay_rate(body, capacity, at_most=20 / (body.values[-1] - origin))
    # A power of two holds whole-number laws exactly, and none finer than 1 is needed for them.
    spacing = power_of_two_from(_E_FOLDINGS / rate / points)
    if spacing < 1 and demand.is_integer and capacity.is_integer:
        spacing, points = 1.0, max(int(points * spacing), 16)
    values = spacing * np.arange(points, dtype=np.float64)
    lattice = values + spacing * math.floor(origin / spacing)

    # On a circle of radius exp(rate / 2), |E[z^(D−U)]| < 1 and the logarithm is smooth.
    tilt = np.exp(rate / 2 * values)
    steps = np.fft.rfft(on_lattice(body, lattice) * tilt)
    steps *= np.fft.rfft(on_lattice(capacity, lattice) / tilt).conj()
    ladder = np.fft.irfft(-np.log1p(-steps)) / tilt
    ladder[0] = ladder[points // 2 :] = 0.0
    masses = np.fft.irfft(np.exp(np.fft.rfft(ladder) - ladder.sum()))
    mean = np.sum(values * ladder) + (demand.variance - body.variance) / (2 * spare)
    return Shortfall(values, masses, float(mean))


def _gather_tail(law: Law, excess: float) -> Law:
    last = max(int(np.argmax(law.losses <= excess * (1 + TIE))), 1)
    values, survival = law.values[: last + 1], law.survival[: last + 1]
    if survival[-1] == 0:
        return Law(values, survival, law.name)
    mean = values[-1] + law.losses[last] / survival[-1]
    return Law(np.append(values, [mean, mean]), np.append(survival, [survival[-1], 0]), law.name)


def _decay_rate(demand: Law, capacity: Law, at_most: float) -> float:
    """Return a rate just below the root of E[exp(rate·(D − U))] = 1."""
    demand, capacity, rate = _thinned(demand), _thinned(capacity), at_most
    while rate > at_most * 1e-12:
        growth = _log_mgf(demand.centres, demand.widths, demand.masses, rate)
        if growth + _log_mgf(capacity.centres, capacity.widths, capacity.masses, -rate) <= 0:
            break
        rate *= 0.8
    return rate


def _thinned(law: Law) -> Law:
    """Drop knots from a table of millions of atoms, evenly. The rate need only be rough."""
    if len(law.values) < 100_000:
        return law
    kept = np.append(np.arange(0, len(law.values) - 1, len(law.values) // 50_000 | 1), -1)
    return Law(law.values[kept], law.survival[kept], law.name)


@lean_kernel
def _log_mgf(centres: Floats, widths: Floats, masses: Floats, rate: float) -> float:
    """Return log E[exp(rate·X)] for a law that is uniform within each of its cells."""
    top, total = -math.inf, 0.0
    for k in range(len(masses)):
        if masses[k] > 0:
            top = max(top, rate * centres[k] + abs(rate) * widths[k] / 2)
    for k in range(len(masses)):
        if masses[k] > 0:
            spread = max(abs(rate) * widths[k], 1e-300)
            highest = math.exp(rate * centres[k] + spread / 2 - top)
            total += masses[k] * highest * -math.expm1(-spread) / spread
    return top + math.log(total)


def on_lattice(law: Law, lattice: Floats) -> Floats:
    """Share each value between its two neighbours on the lattice, which keeps the mean."""
    reached = min(int(np.searchsorted(lattice, law.values[-1])) + 1, len(lattice))
    above = -np.diff(law.loss(lattice[:reached])) / (lattice[1] - lattice[0])
    masses = np.zeros(len(lattice))
    masses[0] = 1.0
    masses[1:reached] = above
    masses[: reached - 1] -= above
    return masses
