"""What a frame shows, apart from how it is drawn: bars for the present, charts for the past."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from enum import Enum, auto
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from inventory_gym.arrays import Floats


class Fill(Enum):
    SOLID = auto()
    """What the firm has."""
    PALE = auto()
    """What has gone, or is yet to come."""
    SHORT = auto()
    """Customers who wait."""
    HIDDEN = auto()
    """What a real firm would not see."""


class Stroke(Enum):
    LINE = auto()
    STEPS = auto()
    """Each value holds until the next."""
    DOTS = auto()
    TARGET = auto()
    """What was asked for. Each value held since the one before."""
    HIDDEN = auto()


class Part(NamedTuple):
    label: str
    amount: float
    fill: Fill = Fill.SOLID
    hue: int = 0


@dataclass(frozen=True)
class Bar:
    """Parts laid end to end on a track that stands for 0 to ``full``.

    Attributes:
        note: The same in words and numbers.
        whole: Whether to draw separate units, where they fit.
    """

    label: str
    parts: Sequence[Part]
    full: float
    note: str
    whole: bool = False
    target: float | None = None
    oracle: float | None = None


@dataclass(frozen=True)
class Line:
    """A value for each step of the history, or NaN where there is none."""

    label: str
    values: Floats
    stroke: Stroke = Stroke.LINE
    hue: int = 0
    oracle: float | None = None


@dataclass(frozen=True)
class Chart:
    title: str
    lines: Sequence[Line]
    keyed: bool = True
    """Whether it names its lines. If not, they have the colours of the bars."""

    def limits(self) -> tuple[float, float]:
        """Return a range that holds zero and everything drawn."""
        drawn = np.concatenate([[0.0, line.oracle or 0.0, *line.values] for line in self.lines])
        low, high = float(np.nanmin(drawn)), float(np.nanmax(drawn))
        return low, high if high > low else low + 1


@dataclass(frozen=True)
class Scene:
    title: str
    clock: str
    score: str
    times: Floats
    bars: Sequence[Bar]
    charts: Sequence[Chart]

    def legend(self) -> list[Part]:
        """Return a part for each kind of part that the bars have."""
        firsts: dict[tuple[str, Fill], Part] = {}
        for part in (part for bar in self.bars for part in bar.parts if part.label):
            firsts.setdefault((part.label, part.fill), part)
        return list(firsts.values())


def number(value: float) -> str:
    """Return a quantity in few characters: 12, 12.3, 0.045 or 1,234."""
    size = abs(value)
    if size >= 1e9 or 0 < size < 0.1:
        return f"{value:.2g}"
    return f"{value + 0.0:,.0f}" if size >= 100 or value % 1 == 0 else f"{value:.1f}"


def room_for(amounts: Iterable[ArrayLike | None], least: float = 0.0) -> float:
    """Return a round length of track for all the amounts, so that it seldom changes."""
    given = [np.ravel(np.asarray(amount, np.float64)) for amount in amounts if amount is not None]
    most = float(np.nanmax(np.concatenate([[least], *given]))) or 1.0
    decade = 10.0 ** np.floor(np.log10(most))
    return float(next(k * decade for k in (1, 1.5, 2, 3, 4, 5, 7.5, 10, 15) if k * decade >= most))
