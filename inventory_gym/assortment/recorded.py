"""A history, cut at ``start`` into the public past and the demand that is played."""

import hashlib
import numbers
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from inventory_gym.assortment.facts import Past
from inventory_gym.core import checks
from inventory_gym.core.history import History
from inventory_gym.core.laws import Law, Recorded


@dataclass(frozen=True)
class RecordedDemand:
    """``laws`` has one for each product, or for a replay a single one with row after row."""

    past: Past
    played: History
    laws: list[Law]

    def __repr__(self) -> str:
        """For manifests. A digest stands for the past, which is no part of the laws."""
        past, code = self.past, hashlib.sha256()
        for part in past.sales, past.stockouts, np.array(past.usual_cycle):
            code.update(part.tobytes())
        before = f", after a past with digest {code.hexdigest()[:16]}" * bool(len(past.sales))
        return f"history of {len(self.played.names):,} products{before}"


def cut(history: History, start: Any, horizon: Any, *, replay: bool) -> RecordedDemand:
    first, end = first_row(history, start), len(history.values)
    if replay and horizon is not None:
        if (horizon := checks.count("horizon", horizon)) > end - first:
            raise ValueError(
                f"horizon can be at most {end - first:,} in this replay, not {horizon:,}."
            )
        end = first + horizon
    past, flags = _past(history, first), history.stockouts
    flags = None if flags is None else np.asarray(flags, bool)[first:end]
    played = replace(history, values=history.values[first:end], stockouts=flags)
    if replay:  # a table for each of many thousands of products would take far more memory
        return RecordedDemand(past, played, [Recorded(played.values.ravel(), "rows", replay=True)])
    return RecordedDemand(past, played, played.laws(None))


def all_past(history: History) -> RecordedDemand:
    """Return the history as a past with no future, to ask for a single decision."""
    unknown = Recorded(np.zeros(1), "rows", replay=True)
    return RecordedDemand(_past(history, len(history.values)), history, [unknown])


def _past(history: History, rows: int) -> Past:
    for column in np.flatnonzero((history.values % 1).any(axis=0))[:1]:
        raise ValueError(
            f"demand must take whole numbers only, and {history.names[column]!r} does not. "
            + history.rounding_advice(column)
        )
    sales, flags, dates = history.values[:rows], history.stockouts, history.dates
    flags = np.zeros(sales.shape, np.bool_) if flags is None else np.asarray(flags, bool)[:rows]
    return Past(sales, flags, None if dates is None else dates[:rows])


def first_row(history: History, start: Any) -> int:
    """Return the first row to play: ``start`` is its number from 0, or a date."""
    rows, dates = len(history.values), history.dates
    if isinstance(start, numbers.Number):
        if (first := checks.count("start", start, least=0)) >= rows:
            raise ValueError(
                f"start={first:,} leaves none of the history's {rows:,} rows to play. It is the "
                "number of rows in the past, or a date such as '2024-04-15'."
            )
        return first
    if dates is None:
        raise ValueError(
            f"start={start!r} needs a history with dates. Give the number of rows in the past."
        )
    try:
        date = np.datetime64(start)
    except (TypeError, ValueError):
        date = np.datetime64("NaT", "D")
    if np.isnat(date) or not dates[0] <= date <= dates[-1]:
        span = " to ".join(np.datetime_as_string(dates[[0, -1]], "D"))
        raise ValueError(f"start must be a date from {span}, or a number of rows, not {start!r}.")
    return int(np.searchsorted(dates, date))
