"""Name a product by several columns, such as its store and its item."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from inventory_gym.data._options import quote
from inventory_gym.data._spellings import Kind, fold
from inventory_gym.data._table import Table

_BETWEEN_PARTS = " | "  # a spreadsheet would take 1/11 or 1-11 for a date


def with_joined_key(table: Table) -> Table:
    """Put one column of names such as '0 | 126' in the place of several product columns."""
    given = table.options.product_column
    columns = [] if given is None else table.columns_listed(given, "product_column")
    if len(columns) < 2:
        return table
    # A row with no part at all may be a total. The layouts judge it as with a single column.
    blank = table.kinds[:, columns] == Kind.BLANK
    fix = "Fill it in, or leave the row out."
    table.refuse(blank & ~blank.all(axis=1)[:, None], columns, f"is part of a name. {fix}")
    distinct, key_of_row = np.unique(table.codes[:, columns], axis=0, return_inverse=True)
    parts = [tuple(str(table.cells[code]) for code in row) for row in distinct.tolist()]
    names = [_BETWEEN_PARTS.join(filter(None, each)) for each in parts]
    parts_of = dict(zip(names, parts, strict=True))
    for name, each in zip(names, parts, strict=True):
        if any(each) and parts_of[name] != each:
            table.fail(f"has two products that would both be called {quote(name)}. Rename one.")

    new_codes = np.where(
        [bool(name) for name in names], len(table.cells) + np.arange(len(names)), 0
    )
    codes, headings = table.codes.copy(), list(table.headings)
    codes[:, columns] = 0
    codes[:, columns[0]] = new_codes[key_of_row.ravel()]
    for column in columns:
        headings[column] = ""
    headings[columns[0]] = heading = ",".join(map(table.name, columns))
    return replace(
        table,
        cells=[*table.cells, *names],
        cell_kinds=np.append(table.cell_kinds, np.full(len(names), Kind.TEXT, np.uint8)),
        codes=codes,
        headings=tuple(headings),
        options=replace(table.options, product_column=heading),
        key_parts={
            fold(name): dict(zip(map(table.name, columns), each, strict=True))
            for name, each in parts_of.items()
        },
    )


def keys_of(table: Table, column: int, products: Sequence[str]) -> dict[str, tuple[str, ...]]:
    """For each heading that names the products, every product's text under it."""
    if not table.key_parts:
        return {table.name(column): tuple(products)}
    parts = [table.key_parts[fold(name)] for name in products]
    return {heading: tuple(each[heading] for each in parts) for heading in parts[0]}
