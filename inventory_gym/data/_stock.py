"""Read what each product has in stock today, and what is on its way."""

import os
import re
from pathlib import Path
from typing import Literal

import numpy as np

from inventory_gym.data._formats import open_table
from inventory_gym.data._header import find_data
from inventory_gym.data._keys import with_joined_key
from inventory_gym.data._options import Options, option
from inventory_gym.data._readers import ProductTable, read_product_rows
from inventory_gym.data._table import Table

_STOCK = r"(end|ending|closing|current)?(stock|inventory|(stock|qty|quantity)?onhand)"
_DUE = r"(due|intransit|transit|onorder|pipeline|arriving|incoming)\D*\d*"


def read_stock(
    path: str | os.PathLike[str],
    *,
    product_column: str | None = None,
    stock_column: str | None = None,
    pipeline_columns: str | None = None,
    encoding: str | None = None,
    decimal: Literal[".", ","] | None = None,
) -> ProductTable:
    """Read a row per product: its name, its stock, what is on its way, and any `lead_time`.

    The table's columns are the keywords `stock`, `pipeline` and `lead_time` of `recommend`. The
    formats, other options and errors are those of `read_products`.

    Args:
        stock_column: The default is a heading such as "stock" or "on hand".
        pipeline_columns: What arrives in each coming period, soonest first, as in "due 1,due 2".
            The default is the numbered headings such as "due 1" or "in transit W+1".
    """
    options = Options(product_column=product_column, encoding=encoding, decimal=decimal)
    table = with_joined_key(find_data(open_table(Path(path).expanduser(), options)))
    found = table.columns_called(_STOCK)
    if stock_column is not None:
        found = [table.column(stock_column, "stock_column")]
    if len(found) != 1:
        among = table.names(found or table.columns)
        table.fail(f"must say which of {among} is the stock. Pass {option('stock_column')}.")
    due = _due_columns(table, pipeline_columns)
    lead_times = table.columns_called("leadtime")[:1]

    columns = [*found, *due, *lead_times]
    names, values = read_product_rows(table, columns, "")
    table.refuse((values < 0) | (values % 1 != 0), columns, "must be a whole number from 0 up.")
    fields = {"stock": values[:, 0]}
    fields |= {"pipeline": values[:, 1 : 1 + len(due)]} if due else {}
    fields |= {"lead_time": values[:, -1]} if lead_times else {}
    table.announce()
    return ProductTable(tuple(names), fields, tuple(table.notes), table.file_name)


def _due_columns(table: Table, given: str | None) -> list[int]:
    if given is not None:
        return table.columns_listed(given, "pipeline_columns")
    columns = table.columns_called(_DUE)
    numbers = [int(re.sub(r".*\D", "", table.keyword(column)) or 0) for column in columns]
    if sorted(numbers) != list(range(1, len(columns) + 1)):
        table.fail(
            f"does not say when {table.names(columns)} will arrive. Number the headings from 1, "
            f"or list one for each coming period in {option('pipeline_columns')}."
        )
    return [columns[place] for place in np.argsort(numbers)]
