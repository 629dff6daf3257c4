"""Decide which columns give the date and the product."""

import re

import numpy as np

from inventory_gym.core import vocabulary as words
from inventory_gym.core.vocabulary import Role
from inventory_gym.data._evidence import is_fixed_by, names_events
from inventory_gym.data._periods import Periods, named_period, part_role
from inventory_gym.data._spellings import Kind, parse_date
from inventory_gym.data._table import Table

_YEAR, _QUARTER, _MONTH, _WEEK, _DAY, _WEEKDAY, _PERIOD = words.CALENDAR


def find_period_columns(table: Table) -> list[int]:
    """One column of dates or period numbers, the parts of a date from the largest, or none."""
    if (given := table.options.date_column) is not None:
        return table.columns_listed(given, "date_column")
    dated, parts = table.columns_of(Kind.DATE), _date_parts(table)
    named = [c for c in table.columns_for(Role.DATE) if table.column_kinds[c] != Kind.BLANK]
    plain = [column for column in table.columns_called(words.DATE) if column in dated]
    top = table.take(slice(100))  # dates such as 20240131 would pass for huge quantities
    long = [c for c in table.columns_of(Kind.NUMBER) if len(table.text(0, c)) == 8]
    dense = [c for c in long if top.role(c) != Role.PRODUCT and top.matches([c], parse_date).all()]
    found = plain or dated or ([] if len(parts) > 1 else named or dense)
    if len(found) > 1:  # an order is placed before it is paid, and always has that date
        table.ask("date", sorted(found, key=lambda c: (table.kinds[:, c] != Kind.DATE).sum()))
    return found or parts


def _date_parts(table: Table) -> list[int]:
    part: dict[Role, int] = {}
    calendar = len({table.role(column) for column in table.columns}.intersection(words.CALENDAR))
    for column in table.columns:
        role = part_role(table, column) if calendar else table.role(column)
        named = named_period(table.text(len(table) // 2, column))
        if named and table.keyword(column) in ("t", "d"):  # products, unless they count
            numbers = np.unique(table.numbers([column]))
            if named[0] == "d" or (numbers[0] <= 1 and set(np.diff(numbers)) == {1}):
                part.setdefault(_PERIOD, column)
        elif role == _PERIOD and table.columns_for(_YEAR):  # with any names, such as seasons'
            part[role] = column
        elif named and (role in words.CALENDAR or (role == Role.DATE and named[1] <= 31)):
            role = _WEEKDAY if named[0] == "weekday" else _DAY if role == Role.DATE else role
            is_backed = calendar > 1 or role != table.role(column)  # by another part
            if table.is_sure(column) or (role not in part and is_backed):
                part[role] = column
    finest = [(_MONTH, _DAY), (_WEEK, _WEEKDAY), (_WEEK, _DAY), (_DAY,), (_MONTH, _WEEK), (_WEEK,)]
    # A weekday within a month is no date, but it shows that the rows are finer than months.
    coarser = [(_PERIOD,)] if _WEEKDAY in part else [(_MONTH,), (_PERIOD,), (_QUARTER,), ()]
    ways = finest + coarser if _YEAR in part else [(_PERIOD,), *finest, *coarser]
    roles = next((roles for roles in ways if set(roles) <= set(part)), None)
    roles = () if roles is None or len(table.columns) < 2 else (_YEAR, *roles)
    return [part[role] for role in roles if role in part]


def find_period_headings(table: Table, has_dates: bool) -> list[int]:
    """The columns that are periods, or none if the table has another layout."""
    series: dict[str, list[int]] = {}
    for column, heading in enumerate(table.headings):
        if named := ("date",) if parse_date(heading) else named_period(heading):
            series.setdefault(named[0], []).append(column)
    kind, columns = max(series.items(), key=lambda item: len(item[1]), default=("", []))
    labels = sorted(set(table.columns) - set(columns))
    has_items = any(table.role(c) == Role.PRODUCT and table.is_sure(c) for c in labels)
    # Items may carry a date of their own, such as their launch; a wide file names no products.
    fewest = 1 if has_items and not has_dates and kind in ("date", "d") else 2
    if not labels or len(columns) < fewest:
        return []
    if has_items or has_dates or kind in ("date", "d", "day", "week", "period"):
        return columns if has_items or not has_dates else []
    # 'P1', 'May' and '12' could be products too, unless something else has a name on every row.
    names = [c for c in labels if table.column_kinds[c] == Kind.TEXT]
    names = [c for c in names if not named_period(table.text(0, c))]
    dates = kind or re.fullmatch(r"[0-5]?\d|(19|20)\d\d([0-5]\d)?", table.headings[columns[0]])
    return columns if (names and dates) or kind == "month" else []


def find_name_column(table: Table, labels: list[int]) -> int:
    """With a row per product. M5's `id` tells every row apart, where its `item_id` recurs."""
    if table.options.product_column is not None:
        return table.column(table.options.product_column, "product_column")
    named = table.columns_called("id") + table.columns_called(words.PRODUCT)
    named += table.columns_for(Role.PRODUCT) + table.columns_for(Role.LABEL)
    texts = [column for column in labels if table.column_kinds[column] == Kind.TEXT]
    named.sort(key=lambda c: (c not in texts, c not in texts and table.keyword(c) == "id"))
    if not (found := named[:1] or texts or labels):
        table.fail(f"needs a column of product names beside {table.names(table.columns)}.")
    if len(found) > 1:
        table.ask("product", sorted(found, key=lambda c: -len(table.distinct(c))))
    return found[0]


def find_product_column(table: Table, free: list[int], dates: Periods | None) -> int | None:
    """The column that names products, or None if the table is wide."""
    options = table.options
    if options.product_column is not None:
        return table.column(options.product_column, "product_column")
    free = [c for c in free if table.kinds[:, c].any()]
    if plain := [column for column in table.columns_called(words.PRODUCT) if column in free]:
        return _most_telling(table, plain)
    if dates is None or options.duplicates == "keep":
        return None
    texts = [c for c in free if table.column_kinds[c] == Kind.TEXT]
    numbers = [c for c in free if table.column_kinds[c] == Kind.NUMBER]
    measured = bool(options.quantity_column or table.columns_for(*words.MEASURES))
    repeats = len(np.unique(dates)) < len(dates)
    coded = [c for c in numbers if table.is_sure(c) and (measured or repeats)]
    if named := [column for column in texts + coded if table.role(column) == Role.PRODUCT]:
        return _most_telling(table, named)
    if len(numbers) == 1 and words.DURATION.search(table.headings[numbers[0]]):
        return None
    roles = (Role.LABEL, Role.UNKNOWN, Role.GROUP)
    pool = [c for role in roles for c in texts + coded if table.role(c) == role]
    events = [column for column in pool if names_events(table, column, dates.view(int))]
    pool = [column for column in pool if column not in events]
    repeats = repeats or Role.LABEL in map(table.role, events)  # a row per order
    pool.sort(key=lambda column: _is_variant(table, column))
    is_named = bool(pool) and table.keyword(pool[0]) == "name"
    if not is_named and not (pool and repeats and (measured or len(numbers) < 2)):
        return None
    # A column that merely describes the first, such as its colour, is no rival.
    rivals = [c for c in pool[1:] if not is_fixed_by(table.codes[:, c], table.codes[:, pool[0]])]
    rivals = [column for column in rivals if not (is_named and _is_variant(table, column))]
    if repeats and any(not is_named or table.role(c) != Role.GROUP for c in rivals):
        likeliest = rivals + pool[:1] if is_named else pool  # or else 'Name' is a customer's
        return None if options.duplicates and not is_named else table.ask("product", likeliest)
    return pool[0]


def _is_variant(table: Table, column: int) -> bool:
    """A size or colour, by its heading or by values such as S, M and L."""
    by_heading = table.headings[column] and words.VARIANT.fullmatch(table.keyword(column))
    return bool(by_heading) or all(map(words.VARIANT.fullmatch, table.distinct(column).values()))


def _most_telling(table: Table, columns: list[int]) -> int:
    """Prefer names to codes, provided that both tell the same products apart."""
    columns.sort(key=lambda c: (not table.kinds[:, c].all(), table.column_kinds[c] != Kind.TEXT))
    if len(columns) > 1:
        combinations = len(np.unique(table.codes[:, columns], axis=0))
        if any(len(table.distinct(column)) != combinations for column in columns):
            table.ask("product", columns)
    return columns[0]
