"""One figure about an agent, as it stands in ``summary()``, the spreadsheet and the tables."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

from .formats import with_interval
from .statistics import Estimate

Subject = TypeVar("Subject")
Row = dict[str, Any]


@dataclass(frozen=True)
class Column(Generic[Subject]):
    """To add one, put it in ``comparison.COLUMNS`` or ``scoreboard.COLUMNS``.

    Attributes:
        key: Its name in ``summary()`` and ``summary.csv``. An ``Estimate`` also gives ``KEY_ci``.
        heading: Its name in the ranked table. Without one it is not shown there.
        meaning: What the report says of it.
        decimals: Those shown. The default gives three figures.
        factor: By which it is multiplied when it is shown.
    """

    key: str
    measure: Callable[[Subject], Estimate | float | str]
    heading: str = ""
    meaning: str = ""
    decimals: int | None = None
    factor: float = 1

    def cell(self, row: Row) -> str:
        value, half_width = row[self.key], row.get(f"{self.key}_ci", math.nan)
        return with_interval(self.factor * value, self.factor * half_width, self.decimals)


def measured(columns: Iterable[Column[Subject]], subject: Subject, *, exact: bool = False) -> Row:
    """Return the columns' figures by key. Those of an ``exact`` subject have no intervals."""
    row: Row = {}
    for column in columns:
        figure = column.measure(subject)
        if isinstance(figure, Estimate):
            row[column.key] = figure.value
            row[f"{column.key}_ci"] = math.nan if exact else figure.half_width
        else:
            row[column.key] = figure
    return row


def cells(columns: Iterable[Column[Subject]], row: Row) -> dict[str, str]:
    return {column.heading: column.cell(row) for column in columns if column.heading}


def meanings(columns: Iterable[Column[Subject]]) -> list[str]:
    return [f"{column.heading}: {column.meaning}" for column in columns if column.meaning]


def in_order(keys: Sequence[str], row: Row) -> Row:
    """Put these keys first, so that a new column moves none that a spreadsheet relies on."""
    return {key: row[key] for key in keys if key in row} | row
