"""Take stock-outs from a second file, which says when each product was in stock."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from inventory_gym.core import vocabulary as words
from inventory_gym.data._formats import open_table
from inventory_gym.data._header import find_data
from inventory_gym.data._history import DemandHistory, in_order
from inventory_gym.data._layouts import read_layout
from inventory_gym.data._options import Options, count, listing, option
from inventory_gym.data._periods import regular_periods
from inventory_gym.data._selection import conditions_of, select_rows
from inventory_gym.data._spellings import Kind, fold
from inventory_gym.data._table import AmbiguousFile, Indices, Table


def with_in_stock_file(table: Table, sales: DemandHistory, path: Path) -> DemandHistory:
    """Match the flags by product and period. The file may hold more of both than the sales."""
    flag_table = _flag_table(path, table.options)
    try:
        flags = in_order(flag_table, read_layout(flag_table))
    except AmbiguousFile as question:  # its options would apply to the sales too
        fix = "Name its products and dates under the same headings as in the sales."
        raise ValueError(f"{question.problem} {fix}") from None
    columns = _matching_products(flag_table, flags, sales)
    rows = _matching_periods(flag_table, flags, sales)
    stockouts = (flags.values[rows][:, columns] > 0) & (rows >= 0)[:, None]
    table.notes.extend(f"In {path.name}: {note}" for note in flag_table.notes)
    if (uncovered := rows < 0).any() and sales.dates is not None:
        periods = f"{count(uncovered.sum(), 'period')}, first {sales.dates[uncovered][0]}"
        table.notes.append(f"{path.name} has no flags for {periods}; they count as in stock.")
    source = f"{sales.source}, stock-outs from {path.name}"
    both = stockouts if sales.stockouts is None else stockouts | sales.stockouts
    return replace(sales, stockouts=both, source=source)


def _flag_table(path: Path, given: Options) -> Table:
    """Open the file with those options of the sales file that have a meaning in it."""
    options = Options(
        products="*",  # flags add up by chance, so none is left out as a total
        encoding=given.encoding,
        decimal=given.decimal,
        date_order=given.date_order,
        duplicates=given.duplicates,
    )
    table = open_table(path, options)
    # Yes and no stand where a sales file has numbers, and show the header and layout as those do.
    is_flag = [str(cell).casefold() in (words.YES | words.NO) - {""} for cell in table.cells]
    kinds = np.where(is_flag, np.uint8(Kind.NUMBER), table.cell_kinds)
    table = find_data(replace(table, cell_kinds=kinds, holds_flags=True))
    headings = set(map(fold, table.headings))

    def if_present(names: str | None) -> str | None:
        parts = set(map(fold, (names or "").split(",")))
        return names if names and (fold(names) in headings or parts <= headings) else None

    if "," in (given.product_column or "") and not if_present(given.product_column):
        fix = "Name the products under the same headings as in the sales."
        problem = (
            f"lacks a column of {given.product_column!r}; it has {table.names(table.columns[:5])}."
        )
        table.fail(f"{problem} {fix}")
    shared = [
        condition
        for condition in conditions_of(given)
        if if_present(condition.partition("=")[0].removesuffix("!"))
    ]
    options = replace(
        options,
        date_column=if_present(given.date_column),
        product_column=if_present(given.product_column),
        where=shared,
    )
    return select_rows(replace(table, options=options))


def _matching_products(table: Table, flags: DemandHistory, sales: DemandHistory) -> list[int]:
    if len(flags.products) == len(sales.products) == 1 and not (flags.keys and sales.keys):
        return [0]  # a single series, under headings such as 'sales' and 'in stock'
    column_of = {fold(name): column for column, name in enumerate(flags.products)}
    if absent := [name for name in sales.products if fold(name) not in column_of]:
        fix = f"Add their flags, or leave them out with {option('products')}."
        table.fail(f"lacks {listing(absent)}; it has {listing(flags.products)}. {fix}")
    return [column_of[fold(name)] for name in sales.products]


def _matching_periods(table: Table, flags: DemandHistory, sales: DemandHistory) -> Indices:
    """The row of flags for each period of the sales, or -1."""
    ours, theirs = sales.dates, flags.dates
    if ours is None and theirs is None and len(flags.values) == len(sales.values):
        return np.arange(len(sales.values))
    if ours is None or theirs is None or ours.dtype.kind != theirs.dtype.kind:
        table.fail("cannot be matched with the sales. Give both files the same dates or periods.")
    lengths = [regular_periods(np.unique(dates))[1] for dates in (theirs, ours)]
    if lengths[0] != lengths[1] and min(len(ours), len(theirs)) > 1:
        fix = "Give one flag for each period of the sales."
        table.fail(f"has periods of {lengths[0]}, and the sales of {lengths[1]}. {fix}")
    rows = np.searchsorted(theirs, ours).clip(max=len(theirs) - 1)
    if not (found := theirs[rows] == ours).any():
        spans = f"{theirs[0]} to {theirs[-1]}, and the sales from {ours[0]} to {ours[-1]}"
        table.fail(f"shares no date with the sales: it runs from {spans}. Use the same dates.")
    return np.where(found, rows, -1)
