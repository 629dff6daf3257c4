"""The two public readers: of a history, and of the costs and sizes of its products."""

import os
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from inventory_gym.data._advice import tried_advice
from inventory_gym.data._columns import find_name_column
from inventory_gym.data._formats import open_table
from inventory_gym.data._header import find_data
from inventory_gym.data._history import DemandHistory, finish, in_order
from inventory_gym.data._in_stock import with_in_stock_file
from inventory_gym.data._keys import with_joined_key
from inventory_gym.data._layouts import read_layout
from inventory_gym.data._options import Options, listing
from inventory_gym.data._quantities import read_numbers
from inventory_gym.data._selection import read_names, select_rows
from inventory_gym.data._spellings import CURRENCY, fold
from inventory_gym.data._table import AmbiguousFile, Floats, Table

_FIELDS = ("purchase_cost", "lost_sale_cost", "holding_cost", "sizes")


def read_demand(
    path: str | os.PathLike[str],
    *,
    date_column: str | None = None,
    product_column: str | None = None,
    quantity_column: str | None = None,
    stockout_column: str | None = None,
    in_stock: str | os.PathLike[str] | None = None,
    products: str | Sequence[str] | None = None,
    where: str | Sequence[str] | None = None,
    sheet: str | None = None,
    header: int | Literal["none"] | None = None,
    encoding: str | None = None,
    decimal: Literal[".", ","] | None = None,
    date_order: Literal["dmy", "mdy", "ymd"] | None = None,
    missing_dates: Literal["skip", "zero"] = "skip",
    empty_cells: Literal["error", "zero", "skip"] = "error",
    duplicates: Literal["sum", "first", "keep"] | None = None,
    negatives: Literal["error", "zero", "net"] = "error",
    rounding: Literal["nearest", "up", "down"] | None = None,
) -> DemandHistory:
    """Read demands, capacities or production times from a CSV, TSV, xlsx or Parquet file.

    The file may be wide, long, a till log, a row per item as in M5, or a single column. Most need
    no option; where a guess would be unsafe, the error names the option to pass. The result's
    notes are also raised as one `UserWarning`.

    Args:
        path: The file, which may be packed with gzip, bzip2, xz or zip.
        date_column: The column of dates or periods, or those of their parts: "year,month".
        product_column: The column of product names, or several that name a product together:
            "Store,Product" gives names such as "0 | 126".
        quantity_column: The column of quantities, or "none" for a unit a row.
        stockout_column: The column that flags stock-outs, or gives their hours. Under a heading
            such as "in_stock", no or 0 is the stock-out.
        in_stock: A second file, in any of these layouts, that holds yes where a product was in
            stock and no where it ran out. It is matched by product and date.
        products: The products to keep, in order, as a list or "bread,milk". "*" keeps all.
        where: The rows to keep, as a list or "store=North,status!=void".
        sheet: The name of the workbook's sheet, or of the file in a zip archive.
        header: The number of the row of headings, counted from 1, or "none".
        encoding: The code page of a text file, such as "cp1251".
        decimal: The decimal mark.
        date_order: The order of day, month and year.
        missing_dates: Skip dates that have no row at all, or count them as zero.
        empty_cells: Refuse an empty quantity, count it as zero, or skip its period.
        duplicates: Sum repeated rows, use the first, or keep each as its own period. By default
            they are summed in a long file, kept if they are durations, and otherwise refused.
        negatives: Refuse a negative quantity, count it as zero, or net it against the same
            period's sales.
        rounding: How to round each period's quantity to whole units.

    Raises:
        FileNotFoundError: There is no such file.
        ValueError: The file is faulty, ambiguous or too large.
        ImportError: The format needs the `data` extra.
    """
    given = {name: value for name, value in locals().items() if name not in ("path", "in_stock")}
    table = find_data(open_table(Path(path).expanduser(), Options(**given)))
    try:
        sales = _read_sales(table)
    except AmbiguousFile as question:
        advice = tried_advice(question, table, lambda trial: finish(trial, _read_sales(trial)))
        raise ValueError(advice) from None
    if in_stock is not None:
        sales = with_in_stock_file(table, sales, Path(in_stock).expanduser())
    history = finish(table, sales)
    table.announce()
    return history


def _read_sales(table: Table) -> DemandHistory:
    return in_order(table, read_layout(select_rows(table)))


@dataclass(frozen=True, eq=False)
class ProductTable:
    """Costs and sizes by product.

    Attributes:
        products: The names, in the file's order.
        columns: A value per product for each of `purchase_cost`, `lost_sale_cost`,
            `holding_cost` and `sizes` that the file has.
        notes: A sentence for each rule that was applied in reading the file.
        source: What messages call the file.
    """

    products: tuple[str, ...]
    columns: Mapping[str, NDArray[np.float64]]
    notes: tuple[str, ...] = ()
    source: str = "The product file"

    def for_products(self, products: Sequence[str]) -> dict[str, NDArray[np.float64]]:
        """The columns in the order of a history's `products`, as an environment's keywords.

        Names match whatever their letter case and spacing. The table may list further products.

        Raises:
            ValueError: A product is not in the table.
        """
        row_of = {fold(name): row for row, name in enumerate(self.products)}
        if absent := [name for name in products if fold(name) not in row_of]:
            spare = self.others_than(products)
            hint = f", or correct its unmatched {listing(spare)}" if spare else ""
            raise ValueError(f"{self.source} lacks {listing(absent)}. Add a row for each{hint}.")
        rows = [row_of[fold(name)] for name in products]
        return {field: values[rows] for field, values in self.columns.items()}

    def others_than(self, products: Sequence[str]) -> list[str]:
        """The table's products that are not among these."""
        asked = set(map(fold, products))
        return [name for name in self.products if fold(name) not in asked]


def read_products(
    path: str | os.PathLike[str],
    *,
    product_column: str | None = None,
    sheet: str | None = None,
    header: int | None = None,
    encoding: str | None = None,
    decimal: Literal[".", ","] | None = None,
) -> ProductTable:
    """Read a row per product: its name, and any of its costs and its size.

    The columns are `purchase_cost`, `lost_sale_cost`, `holding_cost` and `size`. The formats,
    options, warning and errors are those of `read_demand`; `product_column` may list several.
    """
    options = Options(**{name: value for name, value in locals().items() if name != "path"})
    table = with_joined_key(find_data(open_table(Path(path).expanduser(), options)))
    fields: dict[str, int] = {}
    for field in _FIELDS:
        for column in table.columns_called(re.sub("s?(_|$)", "s?", field)):  # singular or plural
            if fields.setdefault(field, column) != column:
                table.fail(f"gives {field!r} in {table.names([fields[field], column])}. Keep one.")
    if not fields:
        table.fail(f"has the columns {table.names(table.columns)}. Use one of {listing(_FIELDS)}.")
    columns = list(fields.values())
    names, values = read_product_rows(table, columns, f"; the columns read are {listing(_FIELDS)}")
    table.refuse(values < 0, columns, "is negative. Costs and sizes cannot be.")
    signs = table.apply(columns, lambda cell: "".join(CURRENCY.findall(str(cell))), object)
    foreign = (signs != "") & (signs != next(filter(None, signs.flat), ""))
    table.refuse(foreign, columns, "is in a second currency. Give all costs in one.")
    by_field = dict(zip(fields, values.T.copy(), strict=True))
    if "sizes" in fields:
        table.refuse(by_field["sizes"] == 0, [fields["sizes"]], "is no size. Make it positive.")
    table.announce()
    return ProductTable(tuple(names), by_field, tuple(table.notes))


def read_product_rows(table: Table, columns: list[int], remark: str) -> tuple[list[str], Floats]:
    """Each row's product, and its numbers in `columns`. `remark` ends the note on other columns."""
    others = [column for column in table.columns if column not in columns]
    name_column = find_name_column(table, others)
    unused = [column for column in others if column != name_column]
    table.note_unused(unused, remark)
    table.refuse_unheaded()

    names, name_of_row = read_names(table, name_column)
    repeats = name_of_row != np.arange(len(table))
    table.refuse(repeats, [name_column], "already has a row. Keep one row per product.")
    values = read_numbers(table, columns)
    table.refuse(np.isnan(values), columns, "holds no number. Enter one, or 0 for none.")
    return names, values
