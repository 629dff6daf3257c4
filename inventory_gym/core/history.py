"""A recorded history in the place of a distribution: drawn from at random, or replayed in order."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from inventory_gym.arrays import Array, Bools, Floats
from inventory_gym.core import checks
from inventory_gym.core.laws import Law, Recorded
from inventory_gym.core.laws.kaplan_meier import kaplan_meier
from inventory_gym.core.vocabulary import names_no_product

_KEYS = {"values", "products", "dates", "stockouts", "notes"}


@dataclass(frozen=True)
class History:
    """Recorded values as (periods, columns), with the keyword that they were passed as."""

    keyword: str
    values: Floats
    names: tuple[str, ...]
    dates: Array | None = None
    stockouts: Bools | None = None
    notes: tuple[str, ...] = ()
    first_fraction: str = ""

    def laws(self, replayed_periods: int | None) -> list[Law]:
        """Return each column's distribution, for a bootstrap or a replay of so many periods."""
        titles = [f"history of {name}" for name in self.names]
        if replayed_periods is None and self._has_stockouts:
            laws = [self._uncensored(i, title) for i, title in enumerate(titles)]
        else:
            replay = replayed_periods is not None
            laws = [
                Recorded(column, title, replay=replay, joint=len(titles) > 1)
                for column, title in zip(self.values[:replayed_periods].T, titles, strict=True)
            ]
        for column in np.flatnonzero((self.values % 1).any(axis=0)).tolist():
            laws[column].rounding_advice = self.rounding_advice(column)
        return laws

    def as_dict(self) -> dict[str, Any]:
        """Return it as plain data, which an environment takes in its place."""
        return {
            "values": self.values.tolist(),
            "products": list(self.names),
            "dates": None if self.dates is None else np.asarray(self.dates).astype(str).tolist(),
            "stockouts": None if self.stockouts is None else np.asarray(self.stockouts).tolist(),
            "notes": list(self.notes),
        }

    def rounding_advice(self, column: int) -> str:
        if self.first_fraction:
            return f'{self.first_fraction}. Pass rounding="nearest" (--rounding nearest).'
        row = np.flatnonzero(self.values[:, column] % 1)[0]
        return f"Row {row + 1} is {self.values[row, column]}. Round the table, as with .round()."

    def describe(self, replay: bool) -> str:
        size = f"{len(self.values):,} recorded rows"
        if replay:
            low = " Where stock ran out, they understate demand." if self._has_stockouts else ""
            return f"Mode: replay. The {self.keyword} follows {size} in order.{low}"
        if self._has_stockouts:
            return (
                f"Mode: bootstrap. The {self.keyword} is drawn from each column's Kaplan–Meier "
                f"estimate over {size}, independently, since stock-outs are flagged. Mass above a "
                "column's largest value is put at that value."
            )
        return f"Mode: bootstrap. The {self.keyword} is drawn from {size}, a row at a time."

    @property
    def _has_stockouts(self) -> bool:
        return self.stockouts is not None and bool(self.stockouts.any())

    def _uncensored(self, column: int, title: str) -> Law:
        assert self.stockouts is not None
        values, position = np.unique(self.values[:, column], return_inverse=True)
        ran_out = self.stockouts[:, column]
        masses, above = kaplan_meier(
            np.bincount(position, ~ran_out).astype(float),
            np.bincount(position, ran_out).astype(float),
        )
        masses[-1] += above
        return Law.of_atoms(values[masses > 0], masses[masses > 0], f"Kaplan–Meier {title}")


def find_histories(given: dict[str, Any], keywords: Sequence[str], replay: bool) -> list[History]:
    found = [_as_history(key, given.get(key), replay) for key in keywords]
    if replay and not any(found):
        raise ValueError(f"replay needs a history to follow. Pass one as {' or '.join(keywords)}.")
    return [history for history in found if history is not None]


def with_laws(
    given: dict[str, Any],
    histories: list[History],
    law_for: Callable[[History, list[Law]], Any],
    replay: bool,
    *,
    periodic: bool,
) -> tuple[dict[str, Any], dict[str, Any]]:
    """Return the keywords with distributions for the histories, and the defaults that they set."""
    rows = min(len(history.values) for history in histories)
    defaults = {"horizon": rows} if periodic else {}
    if replay and periodic:
        horizon = checks.count("horizon", given.get("horizon", rows))
        if horizon > rows:
            raise ValueError(f"horizon can be at most {rows:,} in this replay, not {horizon:,}.")
        rows = horizon
        _check_dates(histories)
    laws = {each.keyword: law_for(each, each.laws(rows if replay else None)) for each in histories}
    names = histories[0].names
    return {key: by_name(key, value, names) for key, value in (given | laws).items()}, defaults


def _as_history(keyword: str, given: Any, replay: bool) -> History | None:
    """Return ``given`` as a history if it is a table, or a series that is to be replayed."""
    if isinstance(given, History):
        return given
    if hasattr(given, "products") and hasattr(given, "stockouts"):
        values, names = _checked(keyword, given.values, given.products), tuple(given.products)
        notes = (given.summary, *given.notes) if getattr(given, "source", "") else given.notes
        fraction = getattr(given, "first_fraction", "")
        return History(keyword, values, names, given.dates, given.stockouts, tuple(notes), fraction)
    if isinstance(given, Mapping) and given.keys() >= _KEYS:
        return _from_dict(keyword, given)
    frame = given.to_frame() if hasattr(given, "to_frame") else given
    if hasattr(frame, "columns") and hasattr(frame, "to_numpy"):
        return _from_frame(keyword, frame)
    if getattr(given, "ndim", 0) >= (1 if replay else 2):
        table = np.asarray(given)
        table = table[:, None] if table.ndim == 1 else table
        names = tuple(f"column {i + 1}" for i in range(table.shape[1]))
        return History(keyword, _checked(keyword, table, names), names)
    return None


def _from_dict(keyword: str, given: Mapping[str, Any]) -> History:
    names, dates, stockouts = tuple(given["products"]), given["dates"], given["stockouts"]
    return History(
        keyword,
        _checked(keyword, given["values"], names),
        names,
        None if dates is None else np.array(dates, dtype="datetime64"),
        None if stockouts is None else np.array(stockouts, dtype=np.bool_),
        tuple(given["notes"]),
    )


def _from_frame(keyword: str, frame: Any) -> History:
    names = tuple(map(str, frame.columns))
    columns = [np.asarray(frame[column]) for column in frame.columns]
    for name, column in zip(names, columns, strict=True):
        if column.dtype.kind not in "iuf" or column.ndim != 1:
            raise ValueError(
                f"{keyword}: the column {name!r} is not one column of numbers. Drop or rename it, "
                "or make it the index."
            )
        if len(names) > 1 and names_no_product(name):
            raise ValueError(
                f"{keyword}: every column of a data frame is a product, and {name!r} does not look "
                "like one. Drop or rename it. To use stock-out flags, read a file with read_demand."
            )
    values = _checked(keyword, np.transpose(columns), names)
    index = getattr(frame, "index", None)
    if getattr(getattr(index, "dtype", None), "kind", "") != "M":
        return History(keyword, values, names)
    dates = np.asarray(frame.index, dtype="datetime64[ns]")
    order = np.argsort(dates, kind="stable")
    notes = ("Sorted the rows by date.",) if np.any(np.diff(order) < 0) else ()
    return History(keyword, values[order], names, dates[order], notes=notes)


def _check_dates(histories: list[History]) -> None:
    """A replay pairs rows, so dated histories must agree on them."""
    first, *others = histories
    for other in others:
        if first.dates is not None and other.dates is not None:
            rows = min(len(first.dates), len(other.dates))
            for row in np.flatnonzero(first.dates[:rows] != other.dates[:rows])[:1]:
                raise ValueError(
                    f"A replay needs the same dates in both histories, but period {row + 1} is "
                    f"{first.dates[row]} in {first.keyword} and {other.dates[row]} in "
                    f"{other.keyword}. Keep the dates that they share."
                )


def by_name(keyword: str, given: Any, names: tuple[str, ...]) -> Any:
    """Put a pandas Series that is labelled with text in the order of the products.

    So too the rows of a pipeline's DataFrame.
    """
    is_labelled = hasattr(given, "to_frame") or keyword.endswith("pipeline")
    labels = list(given.index) if is_labelled and hasattr(given, "loc") else []
    if not any(isinstance(label, str) for label in labels):
        return given
    for name in sorted(set(names).difference(labels)):
        raise ValueError(f"{keyword} has no entry for the product {name!r}. Add one.")
    return np.asarray(given.loc[list(names)])


def two_figures(amount: float) -> float:
    """Round up to two significant figures, for a default that people have to read."""
    unit = 10.0 ** (math.floor(math.log10(amount)) - 1)
    return float(f"{math.ceil(amount / unit - 1e-9) * unit:.2g}")


def _checked(keyword: str, table: Any, names: tuple[str, ...]) -> Floats:
    values = np.asarray(table)
    if values.ndim != 2 or values.size == 0 or values.dtype.kind not in "iuf":
        raise ValueError(f"{keyword} must be a table of numbers, with a row for each period.")
    wrong = ~(np.isfinite(values) & (values >= 0))
    if wrong.any():
        row, column = np.unravel_index(np.argmax(wrong), wrong.shape)
        raise ValueError(
            f"{keyword} must be finite and at least 0, but row {row + 1} of {names[column]!r} is "
            f"{values[row, column]}. Fill it in, or drop that row."
        )
    if not values.any():
        raise ValueError(f"{keyword} is zero throughout. Check that the right columns were read.")
    return np.asarray(values, dtype=np.float64)
