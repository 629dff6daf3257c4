"""Replay synthetic demand with the traits of real sales, and tabulate each agent's gap.

`tracking` was tuned on seeds from 1,000 up. This plays seeds from 0.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from inventory_gym.arrays import Floats
from inventory_gym.benchmarks import compare
from inventory_gym.benchmarks.results import statistics
from inventory_gym.benchmarks.results.formats import with_interval

from .cells import Part

AGENTS = ["tracking", "smoothing", "cave"]
COSTS = {"purchase_cost": 1, "lost_sale_cost": 2, "holding_cost": 0.4}


class Traits(NamedTuple):
    """A kind of business. Sizes of effects are standard deviations of log demand."""

    products: int
    mean: float
    periods: int = 750
    scales: float = 0.7  # between products
    cycle: int = 7
    pattern: float = 0.25  # over the cycle
    yearly: float = 0.1
    drift: float = 0.1  # over a year
    weather: float = 0.08  # lasts a few periods
    noise: float = 0.2  # beside the Poisson noise
    holidays: int = 0  # in a year; half keep their date
    closed: float = 0  # the chance of a closed day in each cycle, and of a yearly break
    promotions: float = 0  # the share of weeks
    late: float = 0  # the share of products that start late, and of those that pause
    shifts: float = 0.3  # for a product in a year
    lumps: float = 0  # if above 0, the usual share of periods with any demand
    room: float = 4  # in mean demands


KINDS = {
    "restaurant": Traits(6, 15, holidays=8, closed=0.2),
    "bakery": Traits(3, 100, 1100, pattern=0.45, noise=0.15, holidays=12, closed=0.6),
    "store items": Traits(10, 45, 1100, 0.5, pattern=0.13, yearly=0.2, weather=0, noise=0.02),
    "intermittent": Traits(12, 0.6, scales=1, pattern=0.15, drift=0.3, noise=0.5, late=0.3),
    "promotions": Traits(6, 30, pattern=0.15, promotions=0.12, holidays=4),
    "new products": Traits(8, 10, 400, scales=1.5, drift=0.5, late=0.5, shifts=1),
    "one product": Traits(1, 25, 400, holidays=6),
    "hourly": Traits(4, 20, cycle=24, pattern=0.7, yearly=0, weather=0.15),
    "no cycle": Traits(5, 200, 200, pattern=0, drift=0.4, weather=0.15, noise=0.1),
    "spare parts": Traits(12, 1, 200, pattern=0, noise=0.9, lumps=0.15),
    "spare parts, much room": Traits(12, 1, 200, pattern=0, noise=0.9, lumps=0.15, room=100),
    "vast warehouse": Traits(8, 1, 400, pattern=0.15, noise=0.5, room=300),
}


def demand_of(kind: Traits, seed: int) -> Floats:
    """Return a history of periods × products."""
    from scipy.signal import lfilter

    rng, t = np.random.default_rng(seed), np.arange(kind.periods)
    shape, day = (kind.periods, kind.products), (t + rng.integers(365)) % 365

    def effect(size: float, rows: int) -> Floats:
        """Draw rows of which the products share a half to nine tenths of the variance."""
        shared, own = rng.uniform(0.5, 0.9), rng.normal(size=(rows, kind.products))
        mixed = shared**0.5 * rng.normal(size=(rows, 1)) + (1 - shared) ** 0.5 * own
        return np.asarray(size * rng.uniform(0.6, 1.4) * mixed)

    def lasting(size: float, kept: float) -> Floats:
        return np.asarray(lfilter([1], [1, -kept], effect(size, kind.periods), axis=0))

    angles = 2 * np.pi * day[:, None] / 365 * [1, 2, 4]
    waves = np.hstack([np.sin(angles), np.cos(angles)]) * np.tile([0.8, 0.5, 0.3], 2)
    logs = rng.normal(np.log(kind.mean), kind.scales, kind.products)
    logs = logs + waves @ effect(kind.yearly, 6) + lasting(kind.drift / 365**0.5, 1)
    pattern, later = (effect(size * kind.pattern, kind.cycle)[t % kind.cycle] for size in (1, 0.3))
    logs += pattern + later * np.cos(angles[:, :1])
    logs += lasting(kind.weather * 0.7, rng.uniform(0.4, 0.85))
    logs += effect(0.7 * kind.noise, kind.periods) + rng.normal(0, 0.7 * kind.noise, shape)
    logs += np.cumsum((rng.random(shape) < kind.shifts / 365) * rng.normal(0, 0.4, shape), axis=0)
    on_offer = rng.random((kind.periods, kind.products)) < kind.promotions
    logs += (on_offer * rng.uniform(0.3, 1.2, shape))[t // 7]
    means = np.exp(logs)

    for holiday in range(kind.holidays):
        dates = rng.integers(365) + holiday % 2 * rng.integers(-14, 15, kind.periods)
        falls = day == dates[np.cumsum(day == 0)] % 365
        means[falls] *= rng.choice([0, 0.5, 1.6])
        means[np.roll(falls, -1)] *= rng.uniform(1, 1.6)
    if rng.random() < kind.closed:
        start, end = np.sort(rng.integers(kind.periods, size=2)) * rng.integers(2)  # it may open
        means[(t % kind.cycle == rng.integers(kind.cycle)) & ((t < start) | (t >= end))] = 0
    if rng.random() < kind.closed:
        means[(day - rng.integers(365)) % 365 < 10] = 0
    for product in means.T:
        start, pause = rng.integers(kind.periods, size=2)
        product[: start // 2] *= rng.random() >= kind.late
        product[pause : pause + 40] *= rng.random() >= kind.late
    if kind.lumps:
        shares = kind.lumps * rng.uniform(0.2, 1.8, kind.products)
        means *= (rng.random(shape) < shares) / shares
    return np.asarray(rng.poisson(means), dtype=np.float64)


def table(histories: int = 5) -> Iterator[Part]:
    yield (
        f"The gap to the best fixed level in hindsight, on {histories} synthetic histories of each "
        "kind. These are replays of multi-product lost sales with c = 1, p = 2 and h = 0.4. The "
        "warehouse holds 4 mean demands, or 100 with much room, and 300 where it is vast."
    )
    rows = [["kind of demand", *AGENTS]]
    for name, kind in KINDS.items():
        gaps = np.transpose([_gaps(kind, seed) for seed in range(histories)])
        rows.append([name, *(with_interval(*statistics.mean(each)) for each in gaps)])
    yield rows


def _gaps(kind: Traits, seed: int) -> list[float]:
    demand = demand_of(kind, seed)
    capacity = kind.room * demand.mean(axis=0).sum()
    keywords = COSTS | {"demand": demand, "replay": True, "capacity": capacity}
    result = compare(
        "MultiProductLostSales-v0", AGENTS, env_kwargs=keywords, replications=1, progress=False
    )
    return [row["gap_percent"] for row in result.summary()]
