"""A law on [0, ∞), held as a piecewise-linear survival function."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from inventory_gym.arrays import Floats


class Law:
    """P(X > x), linear between knots. A repeated value is an atom; a repeated height is a gap.

    Args:
        values: The knots, never falling.
        survival: The height at each knot, from 1 down to 0.
        name: How the law is written in manifests and reports.
        variance: The true variance, where a heavy tail puts some of it beyond the last knot.
    """

    caveats: tuple[str, ...] = ()
    """How the table differs from what the user gave, where they would want to know."""
    rounding_advice = ""
    """For a history with a fraction: where that is, and how to round it."""
    scale = 1.0
    """What the table of ``unscaled`` is multiplied by."""

    def __init__(
        self, values: ArrayLike, survival: ArrayLike, name: str, variance: float | None = None
    ) -> None:
        self.values: Floats = np.asarray(values, dtype=np.float64)
        self.survival: Floats = np.asarray(survival, dtype=np.float64)
        self.name = name
        self.masses: Floats = -np.diff(self.survival)
        self.widths: Floats = np.diff(self.values)
        self.centres: Floats = self.values[:-1] + self.widths / 2
        areas = self.widths * (self.survival[:-1] + self.survival[1:]) / 2
        self.losses: Floats = np.append(np.cumsum(areas[::-1])[::-1], 0.0)
        self.mean = float(self.values[0] + self.losses[0])
        if variance is None:
            spread = (self.centres - self.mean) ** 2 + self.widths**2 / 12
            variance = float(np.sum(self.masses * spread))
        self.variance = variance

    @staticmethod
    def of_atoms(
        values: ArrayLike, weights: ArrayLike, name: str, variance: float | None = None
    ) -> "Law":
        """Return the law that gives each of the rising ``values`` its share of ``weights``."""
        return Law(*_staircase(values, weights), name, variance)

    @staticmethod
    def of_mixture(laws: Sequence["Law"], weights: Sequence[float]) -> "Law":
        parts = list(zip(weights, laws, strict=True))
        values = np.unique(np.concatenate([law.values for law in laws]))
        before = np.sum([w * law.exceeds(values, or_equals=True) for w, law in parts], axis=0)
        after = np.sum([w * law.exceeds(values) for w, law in parts], axis=0)
        is_knot = np.column_stack([before > after, np.ones(len(values), dtype=bool)])
        survival = np.minimum.accumulate(np.column_stack([before, after])[is_knot])
        mean = sum(w * law.mean for w, law in parts)
        mixed = Law(
            np.column_stack([values, values])[is_knot],
            survival / survival[0],
            " + ".join(
                f"{w:.12g}*({law})" if "+" in law.name else f"{w:.12g}*{law}" for w, law in parts
            ),
            sum(w * (law.variance + (law.mean - mean) ** 2) for w, law in parts),
        )
        mixed.caveats = tuple(caveat for law in laws for caveat in law.caveats)
        return mixed

    @property
    def unscaled(self) -> "Law":
        return self

    def scaled(self, factor: float) -> "Law":
        """Return the law of ``factor`` × X, which a batch packs in the same table as this one."""
        return _Scaled(self.unscaled, self.scale * factor)

    @cached_property
    def is_integer(self) -> bool:
        """Whether every value that can be drawn is a whole number."""
        drawn = self.masses > 0
        return bool(np.all(self.widths[drawn] == 0) and np.all(self.centres[drawn] % 1 == 0))

    def exceeds(self, x: ArrayLike, *, or_equals: bool = False) -> Floats:
        """Return P(X > x), or P(X ≥ x)."""
        x = np.asarray(x, dtype=np.float64)
        above = np.searchsorted(self.values, x, side="left" if or_equals else "right")
        right = np.clip(above, 1, len(self.values) - 1)
        width = self.widths[right - 1]
        share = (self.values[right] - x) / np.where(width > 0, width, 1.0)
        inside = self.survival[right] + share * self.masses[right - 1]
        inside = np.where(share >= 1, self.survival[right - 1], inside)
        return np.where(above == 0, 1.0, np.where(above == len(self.values), 0.0, inside))

    def loss(self, x: ArrayLike) -> Floats:
        """Return E[(X − x)⁺]."""
        x = np.asarray(x, dtype=np.float64)
        within = np.clip(x, self.values[0], self.values[-1])
        right = np.minimum(np.searchsorted(self.values, within, "right"), len(self.values) - 1)
        height = (self.exceeds(within) + self.survival[right]) / 2
        beyond = self.losses[right] + (self.values[right] - within) * height
        return np.asarray(beyond + np.maximum(self.values[0] - x, 0.0))

    def __repr__(self) -> str:
        return self.name


class _Scaled(Law):
    """Its arrays are worked out each time that they are asked for, so that thousands fit."""

    def __init__(self, unscaled: Law, scale: float) -> None:
        self._unscaled, self.scale = unscaled, scale
        self.name, self.caveats = f"{scale:.12g} × ({unscaled})", unscaled.caveats
        self.survival, self.masses = unscaled.survival, unscaled.masses
        self.mean, self.variance = scale * unscaled.mean, scale**2 * unscaled.variance

    @property
    def unscaled(self) -> Law:
        return self._unscaled

    def __getattr__(self, name: str) -> Floats:
        if name not in ("values", "widths", "centres", "losses"):
            raise AttributeError(name)
        return np.asarray(self.scale * getattr(self._unscaled, name))


class Recorded(Law):
    """The empirical law of a series, which also remembers the series' order.

    The ``joint`` laws of a system draw the same position together, which keeps their correlation.
    With ``replay`` they go through the positions in order, and start over at the end.
    """

    def __init__(
        self, series: ArrayLike, name: str, *, replay: bool = False, joint: bool = False
    ) -> None:
        self.series: Floats = np.array(series, dtype=np.float64)
        self.replay, self.joint = replay, joint
        super().__init__(*_staircase(*np.unique(self.series, return_counts=True)), name)


def _staircase(values: ArrayLike, weights: ArrayLike) -> tuple[Floats, Floats]:
    # Summing from the top keeps the relative precision of the upper tail.
    tails = np.append(np.cumsum(np.asarray(weights, dtype=np.float64)[::-1])[::-1], 0.0)
    return np.repeat(np.asarray(values, np.float64), 2), np.repeat(tails / tails[0], 2)[1:-1]
