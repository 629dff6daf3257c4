"""Turn a survival function or a mass function into a table, conditioned on values ≥ 0."""

import math
from collections.abc import Callable

import numpy as np

from inventory_gym.arrays import Floats
from inventory_gym.core.laws.law import Law

TOLERANCE = 1e-7
"""The most by which a table's probabilities differ from the law's."""

_NEGLIGIBLE = 1e-13
_MOST_KNOTS = 200_000
_MOST_ATOMS = 2**22

Curve = Callable[[Floats], Floats]


def continuous(
    survival: Curve,
    name: str,
    *,
    median: float,
    support: tuple[float, float] = (-math.inf, math.inf),
    variance: float | None = None,
    warn_of_cut: bool = True,
) -> Law:
    """Tabulate a continuous law, with knots close together where its density bends."""
    low, high = max(support[0], 0.0), support[1]
    kept = float(survival(np.array([low]))[0])
    cut = _check_cut(name, kept)
    caveats = cut if warn_of_cut else ()

    def conditioned(x: Floats) -> Floats:
        return np.clip(survival(x) / kept, 0.0, 1.0)

    knots = [low, median if median > low else min(low + 1.0, high)]
    while knots[-1] < min(high, 1e150) and conditioned(np.array(knots[-1:]))[0] > _NEGLIGIBLE:
        knots.append(min(low + 2 * (knots[-1] - low), high))
    values, heights = _refine(conditioned, np.array(knots), name)
    if len(values) > _MOST_KNOTS:
        caveats += (_inexact(name, "its distribution function is too rough to tabulate"),)

    first = np.flatnonzero(heights >= 1 - _NEGLIGIBLE)[-1]
    last = min(int(np.sum(heights > _NEGLIGIBLE)), len(values) - 1)
    values, heights = values[first : last + 1], np.append(1.0, heights[first + 1 : last + 1])
    if heights[-1] > 0:
        far = min(_mean_beyond(values, heights), high)
        values, heights = np.append(values, [far, far]), np.append(heights, [heights[-1], 0.0])
    law = Law(values, heights, name, variance if kept == 1 or variance == math.inf else None)
    law.caveats = caveats
    return law


def discrete(
    mass: Curve,
    name: str,
    *,
    lowest: float,
    mean: float,
    variance: float,
) -> Law:
    """Tabulate a law on ``lowest``, ``lowest + 1``, ... atom by atom."""
    size = 64
    while True:
        values = lowest + np.arange(size, dtype=np.float64)
        masses = mass(values)
        left_out = 1 - float(masses.sum())
        # The sum alone cannot tell: the rounding in large masses hides a small tail.
        ended = left_out < 1e-6 and masses[-size // 8 :].sum() < _NEGLIGIBLE
        if ended or size >= _MOST_ATOMS:
            break
        size *= 2
    if not ended and left_out > _NEGLIGIBLE:
        far = round((mean - float(values @ masses)) / left_out - lowest) + lowest
        values, masses = np.append(values, max(far, values[-1] + 1)), np.append(masses, left_out)
    law = atoms(values, masses, name, None if ended else variance)
    if not ended and left_out > TOLERANCE:
        law.caveats += (_inexact(name, f"{left_out:.1e} of its mass is lumped into one value"),)
    return law


def atoms(values: Floats, masses: Floats, name: str, variance: float | None = None) -> Law:
    """Tabulate a law on the given rising values."""
    caveats = _check_cut(name, float(masses[values >= 0].sum()))
    kept = (values >= 0) & (masses > 1e-20)
    law = Law.of_atoms(values[kept], masses[kept], name, variance)
    law.caveats = caveats
    return law


def _refine(survival: Curve, values: Floats, name: str) -> tuple[Floats, Floats]:
    """Halve each cell until a straight line fits it, to a tolerance that shrinks in the tails."""
    heights = survival(values)
    unsettled = np.arange(len(values) - 1)
    while len(unsettled) and len(values) <= _MOST_KNOTS:
        left, right = unsettled, unsettled + 1
        middle = (values[left] + values[right]) / 2
        height = survival(middle)
        tail = np.minimum(heights[left], 1 - heights[right])
        allowed = np.minimum(TOLERANCE * np.sqrt(tail), 1e-3 * tail) + _NEGLIGIBLE / 100
        bent = np.abs(height - (heights[left] + heights[right]) / 2) > allowed
        # A symmetric cell looks straight at its middle, so none may stay large.
        heavy = heights[left] - heights[right] > 1 / 256
        split = (bent | heavy) & (values[left] < middle) & (middle < values[right])
        values = np.insert(values, right[split], middle[split])
        heights = np.insert(heights, right[split], height[split])
        moved = left[split] + np.arange(split.sum())
        unsettled = np.column_stack([moved, moved + 1]).ravel()
    if np.isnan(heights).any():
        raise ValueError(f"{name} gives NaN probabilities. Check its parameters.")
    return values, np.minimum.accumulate(heights)


def _mean_beyond(values: Floats, heights: Floats) -> float:
    """Estimate the mean of what lies past the last knot, taking the tail for a power law."""
    earlier = np.flatnonzero(heights >= min(1000 * heights[-1], 1.0))[-1]
    if not 0 < values[earlier] < values[-1]:
        return float(values[-1])
    power = math.log(heights[earlier] / heights[-1]) / math.log(values[-1] / values[earlier])
    return float(values[-1] * power / (power - 1) if power > 1 else values[-1])


def _check_cut(name: str, kept: float) -> tuple[str, ...]:
    if not kept > 1e-9:
        raise ValueError(f"{name} has no mass at 0 or above. Use a distribution of amounts ≥ 0.")
    if kept >= 0.99:
        return ()
    return (
        f"{name} has {1 - kept:.1%} of its mass below 0. It is conditioned on values ≥ 0, "
        "which raises its mean.",
    )


def _inexact(name: str, reason: str) -> str:
    return (
        f"{name} is not held to {TOLERANCE:g}: {reason}. Environment and oracle both use the "
        "approximation."
    )
