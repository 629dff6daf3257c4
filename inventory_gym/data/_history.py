"""A history, and the rules that concern a whole period of it."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from inventory_gym.data import limits
from inventory_gym.data._options import count, listing, option
from inventory_gym.data._periods import regular_periods
from inventory_gym.data._table import Indices, Table


@dataclass(frozen=True, eq=False, repr=False)
class DemandHistory:
    """Quantities by period and product.

    Attributes:
        values: Finite, non-negative quantities, periods × products, oldest first.
        products: A name for each column.
        dates: A `datetime64[D]` for each row, or None if the file has no dates.
        stockouts: True where the product ran out, or None if the file has no such flags.
        notes: A sentence for each rule that was applied in reading the file.
        source: The file, and the columns that gave the dates, products and quantities.
        first_fraction: The place and value of the file's first quantity that is not whole.
        period: "day", "week" or the like, where the headings say so.
        keys: For each column that names the products, every product's text in it. It is empty if
            the products are headings.
    """

    values: NDArray[np.float64]
    products: tuple[str, ...]
    dates: NDArray[np.datetime64] | None = None
    stockouts: NDArray[np.bool_] | None = None
    notes: tuple[str, ...] = ()
    source: str = ""
    first_fraction: str = ""
    period: str = ""
    keys: Mapping[str, tuple[str, ...]] = field(default_factory=dict)

    @property
    def summary(self) -> str:
        """What was read: the columns, the products, the periods and the total."""
        length = f"1 {self.period}" if self.period else "unknown length"
        if self.dates is not None and len(days := np.unique(np.asarray(self.dates, "M8[D]"))):
            length = f"{regular_periods(days)[1]}, {days[0]} to {days[-1]}"
        products = f"{count(len(self.products), 'product')} ({listing(map(str, self.products))})"
        periods, total = count(len(self.values), "period"), np.sum(self.values)
        found = f"{products}; {periods} of {length}; {total:,.12g} in total."
        if self.stockouts is not None:
            found += f" Flagged {count(int(np.sum(self.stockouts)), 'stock-out')}."
        return f"Read {self.source}. Found {found}" if self.source else found

    def __repr__(self) -> str:
        return f"<DemandHistory: {self.summary}>"


def add_up(values: np.ndarray, rows: Indices, size: int) -> np.ndarray:
    """Add each row of values to its row of the result; flags add up to 'any'."""
    if np.array_equal(rows, np.arange(size)):
        return values
    sums = np.zeros((size, values.shape[1]), dtype=values.dtype)
    np.add.at(sums, rows, values)
    return sums


def changed(sales: DemandHistory, change: Callable[[Any], Any], **fields: Any) -> DemandHistory:
    """Change the values and their stock-out flags alike."""
    stockouts = None if sales.stockouts is None else change(sales.stockouts)
    return replace(sales, values=change(sales.values), stockouts=stockouts, **fields)


def finish(table: Table, sales: DemandHistory) -> DemandHistory:
    """Apply the rules for empty cells, negatives and rounding, and drop mere period numbers."""
    if not (complete := np.asarray(~np.isnan(sales.values).any(axis=1))).any():
        fix = f"Pass {option('empty_cells', 'zero')}, or choose with {option('products')}."
        table.fail(f"has an empty cell in every period. {fix}")
    dates = None if sales.dates is None or sales.dates.dtype.kind != "M" else sales.dates[complete]
    if not complete.all():
        table.notes.append(f"Left out {count((~complete).sum(), 'period')} with an empty cell.")
        sales = changed(sales, lambda array: array[complete])
    if (below_zero := sales.values < 0).any():
        table.notes.append(f"Raised {count(below_zero.sum(), 'negative total')} to zero.")
        sales.values[below_zero] = 0.0
    if rule := table.options.rounding:
        exact = sales.values.round(9)  # so that 0.1 + 0.2 + 0.7 is not rounded up or down
        whole = np.ceil(exact) if rule == "up" else np.floor(exact + 0.5 * (rule == "nearest"))
        table.notes.append(f"Rounded {count((whole != exact).sum(), 'value')} ({rule}).")
        sales = replace(sales, values=whole, first_fraction="")
    return changed(sales, np.ascontiguousarray, dates=dates, notes=tuple(table.notes))


def in_order(table: Table, sales: DemandHistory) -> DemandHistory:
    """Sort, fill in and add up periods, whose `dates` may still be period numbers."""
    if (periods := sales.dates) is None:
        return sales
    if (periods[1:] < periods[:-1]).any():
        table.notes.append("The periods were out of order and have been sorted.")
    present, fill = np.unique(periods), option("missing_dates", "zero")
    expected, _ = regular_periods(present)
    if len(missing := np.setdiff1d(expected, present)):
        fate = "count as zero" if table.options.missing_dates == "zero" else f"need {fill} to count"
        found = f"nothing for {count(len(missing), 'period')}, first {missing[0]}"
        table.notes.append(f"The file has {found}; such periods {fate}.")
    fills = len(missing) and table.options.missing_dates == "zero"
    if table.options.duplicates != "sum" and len(present) < len(periods):
        if fills:
            table.fail(f"keeps several rows for one date, so {fill} has no meaning. Leave it out.")
        order = np.argsort(periods, kind="stable")
        return changed(sales, lambda array: array[order], dates=periods[order])
    dates = expected if fills else present
    limits.check(table.file_name, len(dates) * len(sales.products), limits.CELLS, "values")
    rows = np.searchsorted(dates, periods)
    return changed(sales, lambda array: add_up(array, rows, len(dates)), dates=dates)
