"""The drawn instances on which the policy for every lead time is trained.

Each has a holding cost of 1. Its mean demand is within four times of ``max_order / 6``, most often
near it, and as often above as below.
"""

from typing import Any, NamedTuple

import numpy as np

from inventory_gym.arrays import Floats, Ints
from inventory_gym.families import load_family

from .demand_estimate import MEANS_IN_MAX_ORDER
from .lead_time import LONGEST_LEAD_TIME

FAMILY = "LostSalesLeadTime-v0"
OUTCOMES = 1024
"""A distribution is this many demands, which are equally likely."""
LOST_SALE_COSTS = 1.5, 100.0
GUESS_ERROR = 4.0

_MAX_ORDERS = np.rint(2 * 6000 ** np.linspace(0, 1, 28) ** 1.3)
"""From 2 to 12,000, and closer together at the low end, where whole units matter."""
_FAMILY_SHARE = 0.2
_SHAPES = {"poisson": 2, "geometric": 2, "gamma": 5, "lognormal": 1, "beta": 1, "binomial": 1}
"""How often each is drawn. Gamma, lognormal and beta describe the rate of Poisson demand."""


class InstancePool(NamedTuple):
    """Each slot has one ``max_order``, and takes turns among several instances."""

    max_orders: Floats
    demands: Floats
    """As (slot, instance, outcome), in rising order."""
    lead_times: Ints
    lost_sale_costs: Floats


def draw_pool(slots: int, instances: int, random: np.random.Generator) -> InstancePool:
    """A fifth of the slots play the ``train`` split of the system's family."""
    max_orders = np.resize(_MAX_ORDERS, slots)
    ratios = GUESS_ERROR ** random.triangular(-1, 0, 1, (slots, instances))
    means = np.maximum(ratios * max_orders[:, None] / MEANS_IN_MAX_ORDER, 0.3)
    demands = np.array([[_draw_demands(mean, random) for mean in own] for own in means], float)
    pool = InstancePool(max_orders, demands, *draw_terms((slots, instances), random))

    family, chances = load_family(FAMILY), (np.arange(OUTCOMES) + 0.5) / OUTCOMES
    for slot in range(slots - round(_FAMILY_SHARE * slots), slots):
        systems: list[Any] = family.systems(
            "train", random.integers(2**62, size=instances).tolist()
        )
        max_orders[slot] = systems[0].facts.max_order
        tails = [system.demand.exceeds(np.arange(OUTCOMES)) for system in systems]
        demands[slot] = [np.searchsorted(1 - tail, chances) for tail in tails]
        pool.lead_times[slot] = [system.facts.lead_time for system in systems]
        pool.lost_sale_costs[slot] = [system.facts.lost_sale_cost for system in systems]
    return pool


def draw_terms(shape: tuple[int, ...], random: np.random.Generator) -> tuple[Ints, Floats]:
    """Return lead times and lost-sale costs."""
    low, high = np.log(LOST_SALE_COSTS)
    costs = np.exp(random.uniform(low, high, shape))
    return random.integers(LONGEST_LEAD_TIME + 1, size=shape), costs


def _draw_demands(mean: float, random: np.random.Generator) -> Ints:
    shape = random.choice(list(_SHAPES), p=np.array([*_SHAPES.values()]) / sum(_SHAPES.values()))
    # The squared coefficient of variation of the rate, and a share that sets the skew.
    spread, share = (0.01 + 1.4 * random.random() ** 1.5) ** 2, random.uniform(0.1, 0.9)
    if shape == "binomial":
        trials = int(np.ceil(mean / share))
        return np.sort(random.binomial(trials, mean / trials, OUTCOMES))
    if shape == "lognormal":
        rates = random.lognormal(0, np.sqrt(np.log1p(spread)), OUTCOMES)
    elif shape == "beta":
        middle = share / (1 + spread)
        size = (1 - middle) / (middle * spread) - 1
        rates = random.beta(middle * size, (1 - middle) * size, OUTCOMES)
    elif shape == "poisson":
        rates = np.ones(OUTCOMES)
    else:
        rates = random.gamma(1 if shape == "geometric" else 1 / spread, size=OUTCOMES)
    return np.sort(random.poisson(mean * rates / rates.mean()))
