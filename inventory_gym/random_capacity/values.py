"""Tabulate the relative values that price each decision in the random-capacity system.

G(y) is the relative cost of meeting demand with a stock y. From an inventory x, aiming at a and
not at the optimal s costs ∫ₛᵃ G′(y)·P(U > y − x) dy, since a unit matters only if the line gets
as far as making it. That is G(a) − G(s) times a *share*, which is smooth where the cost is not.
"""

import math

import numpy as np

from inventory_gym.arrays import Floats
from inventory_gym.core.laws import Law
from inventory_gym.core.ties import TIE, power_of_two_from
from inventory_gym.random_capacity.excess import (
    COARSE_DENSITY,
    FINE_DENSITY,
    HEADER,
    WHOLE_DENSITY,
    CapacityHeader,
)
from inventory_gym.random_capacity.facts import RandomCapacityFacts
from inventory_gym.random_capacity.marginal import MarginalCosts
from inventory_gym.random_capacity.ruler import marks
from inventory_gym.random_capacity.shortfall import Shortfall

_FEWEST_POINTS, _MOST_POINTS = 2**11, 2**16
_NEVER = 1e-9
"""Either tail of capacity is cut off where it has this chance."""


def compact(shortfall: Shortfall, level: float, demand: Law, capacity: Law) -> Shortfall:
    """Return as much of a shortfall as ``tabulate`` needs. The whole can take megabytes."""
    finest = max(float(demand.is_integer and capacity.is_integer), *shortfall.values[:2])
    span = _span(level, shortfall, demand, capacity)
    spread = math.hypot(math.sqrt(demand.variance), shortfall.mean) or span
    points = int(power_of_two_from(min(max(64 * span / spread, _FEWEST_POINTS), _MOST_POINTS)))
    return shortfall.coarsened(max(power_of_two_from(span / points), finest), 2 * points)


def _span(level: float, shortfall: Shortfall, demand: Law, capacity: Law) -> float:
    """Return how far from ``level`` the finest lattice must reach."""
    return 2 * (level + shortfall.mean + demand.mean) or capacity.mean


def tabulate(
    facts: RandomCapacityFacts,
    demand: Law,
    capacity: Law,
    shortfall: Shortfall,
    level: float,
    salvage_level: float,
) -> Floats:
    """Return the vector that ``excess.py`` reads, given the optimum without ``max_level``."""
    salvage_loss = facts.production_cost - facts.salvage_value
    is_capped, level = level > facts.max_level, min(level, facts.max_level)
    whole = demand.is_integer and capacity.is_integer and level % 1 == 0
    span, spacing = _span(level, shortfall, demand, capacity), float(shortfall.values[1])

    offsets, slopes = _slopes(facts, demand, capacity, shortfall, level, span, spacing)
    if is_capped:  # stock is harder to replace, so more of it is worth keeping
        is_too_dear = (slopes >= salvage_loss - TIE * np.abs(slopes).max()) & (offsets[:-1] >= 0)
        salvage_level = level + offsets[np.argmax(np.append(is_too_dear, True))]
    else:
        slopes = np.where(offsets[:-1] < 0, slopes, np.maximum(slopes, 0))
    rises, at_level = slopes * np.diff(offsets), np.searchsorted(offsets, 0)
    costs = np.concatenate(
        [-np.cumsum(rises[at_level - 1 :: -1])[::-1], [0], np.cumsum(rises[at_level:])]
    )

    # Shares are needed only for the uncertain part of capacity, above what it always reaches.
    most = _upper_quantile(capacity, _NEVER)
    least = capacity.values[np.argmax(capacity.survival < 1 - _NEVER) - 1]
    least = min(least, most - (1 if whole else most / 4096))
    uncertain = Law(np.maximum(capacity.values - least, 0), capacity.survival, capacity.name)
    usual, most = _upper_quantile(uncertain, 0.01), most - least
    in_whole_units = whole and spacing == 1 and usual <= 2 * WHOLE_DENSITY
    density = WHOLE_DENSITY if in_whole_units else COARSE_DENSITY
    unit = 1.0 if in_whole_units else min(usual, 2 * span) / 32
    asked = marks(0.0, most / unit, density)[0]
    unit = 1.0 if in_whole_units else most / asked[-1]  # an atom at the top falls on a mark
    gaps, middle = marks(-(level + most) / unit, (facts.max_level - level) / unit, density)
    shares = _shares(unit * gaps, unit * asked, offsets, costs, uncertain, in_whole_units)

    highest = (facts.max_inventory - level) / spacing
    levels, origin = marks(-level / spacing, highest + 1, FINE_DENSITY)
    amounts = spacing * marks(0.0, (least + unit * asked[-1]) / spacing, FINE_DENSITY)[0]
    chances = -np.diff(capacity.loss(amounts)) / np.diff(amounts)

    header = CapacityHeader(
        level=level,
        salvage_level=min(salvage_level, facts.max_inventory),
        salvage_loss=salvage_loss,
        max_level=facts.max_level,
        least_capacity=least,
        capacity_range=unit * asked[-1] if in_whole_units else most,
        in_whole_units=float(in_whole_units),
        fine_scale=1 / spacing,
        cost_at_level=HEADER + origin,
        chances=HEADER + len(levels),
        shares=HEADER + len(levels) + len(chances),
        coarse_scale=1 / unit,
        row_at_level=middle,
        rows=len(gaps),
        columns=len(asked),
    )
    on_ruler = _interpolate(spacing * levels, offsets, costs)
    return np.concatenate([header, on_ruler, chances, shares.ravel()])


def _slopes(
    facts: RandomCapacityFacts,
    demand: Law,
    capacity: Law,
    shortfall: Shortfall,
    level: float,
    span: float,
    spacing: float,
) -> tuple[Floats, Floats]:
    """Return the edges of cells, as offsets from ``level``, and the mean of G′ in each."""
    salvage_loss = facts.production_cost - facts.salvage_value
    if demand.mean == 0:  # a unit is held for one period, and then salvaged
        return np.array([-span, 0, span]), np.array([0, facts.holding_cost + salvage_loss])
    setting = level, shortfall, demand, facts.holding_cost, facts.backlog_cost
    points = max(int(power_of_two_from(span / spacing)), 256)
    marginal = MarginalCosts(*setting, spacing, points)
    edges = [spacing * np.arange(-points, points + 1)]
    slopes = [np.minimum(marginal.below(capacity), 0)[::-1], marginal.above(salvage_loss)]
    while level + points * spacing < facts.max_inventory:
        spacing *= 8
        edges.append(spacing * np.arange(points // 8 + 1, points + 1))
        slopes.append(MarginalCosts(*setting, spacing, points).above(salvage_loss)[points // 8 :])
    return np.concatenate(edges), np.concatenate(slopes)


def _shares(
    gaps: Floats, asked: Floats, offsets: Floats, costs: Floats, capacity: Law, in_whole_units: bool
) -> Floats:
    """Return the share for each x − s and a − x.

    In whole units it is the cost itself, which is linear between whole x, a and a − x.
    """
    pieces = 1 if in_whole_units else 4
    amounts = np.interp(np.arange(pieces * (len(asked) - 1) + 1) / pieces, range(len(asked)), asked)
    chances = -np.diff(capacity.loss(amounts)) / np.diff(amounts)
    rises = np.abs(np.diff(_interpolate(gaps[:, None] + amounts, offsets, costs)))
    best = np.minimum(np.searchsorted(asked, -gaps), len(asked) - 1)

    def from_best(cells: Floats) -> Floats:
        sums = np.pad(np.cumsum(cells, axis=1), ((0, 0), (1, 0)))[:, ::pieces]
        return np.asarray(np.abs(sums - sums[np.arange(len(gaps)), best, None]))

    if in_whole_units:
        return from_best(rises * chances)
    whole_rise = from_best(rises)
    shares = np.tile(capacity.exceeds(asked * (1 - TIE)), (len(gaps), 1))
    is_flat = whole_rise <= TIE * whole_rise.max(axis=1, keepdims=True)
    return np.asarray(np.divide(from_best(rises * chances), whole_rise, shares, where=~is_flat))


def _interpolate(at: Floats, offsets: Floats, costs: Floats) -> Floats:
    """Interpolate G, and go on in straight lines beyond its ends."""
    first, last = (np.diff(costs) / np.diff(offsets))[[0, -1]]
    beyond = first * np.minimum(at - offsets[0], 0) + last * np.maximum(at - offsets[-1], 0)
    return np.asarray(np.interp(at, offsets, costs) + beyond)


def _upper_quantile(law: Law, tail: float) -> float:
    """Return the first positive knot that is exceeded with a chance of at most ``tail``."""
    return float(law.values[np.argmax((law.survival <= tail * (1 + TIE)) & (law.values > 0))])
