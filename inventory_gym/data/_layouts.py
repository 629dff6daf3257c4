"""Turn each layout into periods × products."""

import itertools
import re
from collections import Counter
from dataclasses import replace

import numpy as np

from inventory_gym.core import vocabulary as words
from inventory_gym.core.vocabulary import Role
from inventory_gym.data import _columns, _evidence, _quantities, limits
from inventory_gym.data._history import DemandHistory, add_up, changed
from inventory_gym.data._keys import keys_of, with_joined_key
from inventory_gym.data._options import count, listing, option, quote
from inventory_gym.data._periods import UNITS, named_period, read_heading_periods, read_periods
from inventory_gym.data._selection import (
    fixed_columns,
    label_columns,
    read_names,
    select_products,
    settle_repeats,
)
from inventory_gym.data._spellings import MONTH_NUMBER, Kind, fold
from inventory_gym.data._table import Columns, Flags, Floats, Indices, Table, table_from_rows

_Chosen = tuple[tuple[str, ...], Indices]


def read_layout(table: Table) -> DemandHistory:
    for store in table.columns_for(Role.STORE):
        if not (totals := table.matches([store], words.MARGIN.fullmatch)[:, 0]).all():
            table = table.without(totals, "a total")
    table = _with_months_stacked(with_joined_key(table))
    when = _columns.find_period_columns(table)
    if headed := _columns.find_period_headings(table, has_dates=bool(when)):
        return _read_item_rows(table, headed)
    flags = {} if table.holds_flags else _flag_columns(table)
    free = [column for column in table.columns if column not in (*when, *flags.values())]
    periods = None
    if when:
        label = table.matches(when[-1:], lambda t: not re.search(r"\d", t) and not named_period(t))
        table = _evidence.without_total(table, free, label[:, 0])
        periods = read_periods(table, when)
    what = _columns.find_product_column(table, free, periods)
    free = [column for column in free if column != what]
    if what is not None and periods is not None:
        return _read_long(table, free, when, periods, what, list(flags.values())[-1:])
    if what is not None:
        fix = f"Name their column with {option('date_column')}, from {table.names(free)}."
        table.fail(f"has products in {quote(table.name(what))} but no dates. {fix}")
    # Without a year, months and days come round again, so the rows give the order.
    cycles = when and (len(when) > 1 or table.text(0, when[0]).isalpha())
    told = table.options.duplicates or table.options.date_column
    if cycles and not told and not table.columns_for(Role.STORE, Role.GROUP, Role.YEAR):
        periods = periods if np.asarray(periods).dtype.kind == "M" else None
    return _read_wide(table, free, when, periods, flags)


def _with_months_stacked(table: Table) -> Table:
    """With years down the side and months across the top, give each month a row."""
    months = [c for c in table.columns if table.headings[c].casefold() in MONTH_NUMBER]
    if len(months) < 2 or list(map(table.role, _columns.find_period_columns(table))) != [Role.YEAR]:
        return table
    _quantities.read_quantities(
        replace(table, notes=[]), months
    )  # while errors can still name the column
    rows = (
        (number, [*table.texts(row)[: months[0]], table.name(m), table.cells[table.codes[row, m]]])
        for (row, number), m in itertools.product(enumerate(table.row_numbers.tolist()), months)
    )
    stacked = table_from_rows(table.file_name, rows, table.options, table.notes)
    headings = (*table.headings[: months[0]], "month (across the top)", "quantity")
    stacked = replace(stacked, headings=headings, key_parts=table.key_parts)
    return replace(stacked, separator=table.separator, holds_flags=table.holds_flags)


def _read_wide(
    table: Table, free: Columns, when: Columns, periods: np.ndarray | None, flags: dict[str, int]
) -> DemandHistory:
    options = table.options
    table.refuse_unheaded()
    chosen = []
    if options.quantity_column is not None:
        chosen = [table.column(options.quantity_column, "quantity_column")]
    elif options.products is not None and str(options.products) != "*":
        chosen = [free[i] for i in select_products(table, [table.name(c) for c in free])]
    labels = fixed_columns(table)
    if periods is not None:  # first, since a column that tells rows apart is no product
        numbers = chosen or table.columns_for(*words.MEASURES) or table.columns_of(Kind.NUMBER)
        # Production times are observations, and many fall on one day.
        if any(words.DURATION.search(table.headings[c]) for c in numbers if c in free):
            options = replace(options, duplicates=options.duplicates or "keep")
        labels += label_columns(table, periods.view(int)) if options.duplicates else []
        kept = settle_repeats(replace(table, options=options), periods.view(int), when, "date")
        table, periods = table.take(kept), periods[kept]
    if table.holds_flags:
        chosen = [column for column in free if table.column_kinds[column] == Kind.NUMBER]
    columns = chosen or _quantities.find_product_columns(table, free, labels)
    if not chosen:
        table.refuse_unheaded(columns)
        table.note_unused(sorted(set(free) - set(columns)), f"; {option('products')} chooses")
    names = tuple(map(table.name, columns))
    name, uses = Counter(map(fold, names)).most_common(1)[0]
    if uses > 1:
        twins = " and ".join(str(c + 1) for c in columns if fold(table.name(c)) == name)
        table.fail(f"has columns {twins}: the header repeats {quote(name)}. Rename one.")
    table = _evidence.without_total(table, columns) if periods is None else table
    values = _quantities.read_quantities(table, columns)
    sales = DemandHistory(values, names, periods, _stockouts(table, columns, flags))
    return _with_source(sales, table, when, [], columns, values)


def _flag_columns(table: Table) -> dict[str, int]:
    """Stock-out columns by their product's keyword; "" marks one that serves every product."""
    if table.options.stockout_column is not None:
        return {"": table.column(table.options.stockout_column, "stockout_column")}
    products = {"", *map(table.keyword, table.columns)}
    flagged = {words.flagged_product(table.headings[c]): c for c in reversed(table.columns)}
    return {name: flagged[name] for name in sorted(products.intersection(flagged), reverse=True)}


def _stockouts(table: Table, columns: Columns, flags: dict[str, int]) -> Flags | None:
    if not flags:
        return None
    sources = np.array([flags.get(table.keyword(c), flags.get("", -1)) for c in columns])
    if "" in flags and (sources == flags[""]).sum() > 1:
        table.notes.append(f"The flags in {quote(table.name(flags['']))} apply to every product.")
    if unflagged := table.names(np.array(columns)[sources < 0]):
        table.notes.append(f"No column flags stock-outs of {unflagged}, so none count.")
    stockouts = np.zeros((len(table), len(columns)), dtype=bool)
    stockouts[:, sources >= 0] = _quantities.read_flags(table, sources[sources >= 0].tolist())
    return stockouts


def _read_long(
    table: Table, free: Columns, when: Columns, periods: np.ndarray, what: int, flag: Columns
) -> DemandHistory:
    # Dates are read before products are chosen: a day when only others sold is still a day.
    periods, period_of_row = np.unique(periods, return_inverse=True)
    names, product_of_row = read_names(table, what)
    filled = 1 + np.count_nonzero(np.diff(np.sort(period_of_row * len(names) + product_of_row)))
    fill = filled / (len(periods) * len(names)) if filled == len(table) else 0.0
    columns = _quantities.find_quantity_column(table, free, product_of_row, float(fill))
    unused = [column for column in free if column not in columns]
    table.note_unused(unused, "" if flag else _hint_at_flags(table, unused))
    table.refuse_unheaded([column for column in unused if column > max(what, *when, *columns)])
    products, positions = _choose(table, names, product_of_row, sort=True)
    shape = len(periods), len(products)
    limits.check(table.file_name, size := shape[0] * shape[1], limits.CELLS, "values")
    wanted = positions >= 0
    table, slots = table.take(wanted), (period_of_row * shape[1] + positions)[wanted]
    kept = settle_repeats(table, slots, [what], "date and product")
    table, slots = table.take(kept), slots[kept]
    if len(absent := np.flatnonzero(np.bincount(slots, minlength=size) == 0)):
        first = f"{quote(products[absent[0] % shape[1]])} on {periods[absent[0] // shape[1]]}"
        cases = count(len(absent), "case")
        fate = "in stock" if table.holds_flags else "zero"
        table.notes.append(f"A product absent on a date counts as {fate}: {cases}, first {first}.")
    amounts = _quantities.read_quantities(table, columns) if columns else np.ones((len(table), 1))
    stockouts = _quantities.read_flags(table, flag) if flag else None
    sales = DemandHistory(amounts, products, periods, stockouts)
    sales = changed(sales, lambda array: add_up(array, slots, size).reshape(shape))
    return _with_source(sales, table, when, [what], columns, amounts)


def _hint_at_flags(table: Table, unused: Columns) -> str:
    found = [table.name(c) for c in unused if words.means_in_stock(table.headings[c]) is not None]
    if found:
        return f"; {option('stockout_column', found[0])} would read stock-outs"
    answers = words.YES | words.NO | {"0", "1"}
    for column in unused:
        if table.apply([column], lambda cell: str(cell).casefold() in answers, bool).all():
            flag = option("stockout_column", table.name(column))
            return f"; if it flags stock-outs, pass {flag}"
    return ""


def _read_item_rows(table: Table, columns: Columns) -> DemandHistory:
    """M5's layout, and most pivot tables': a row per item and a column per period."""
    for name in ("quantity_column", "stockout_column"):
        if getattr(table.options, name) is not None:
            flags = f" Give flags in a second file, with {option('in_stock')}."
            advice = flags if name == "stockout_column" else ""
            table.fail(f"has a row per item. Leave out {option(name)}.{advice}")
    periods = read_heading_periods(table, columns)
    labels = sorted(set(table.columns) - set(columns))
    for column in labels:  # numbers among the periods are a mistyped heading or a slipped row
        heading = table.headings[column]
        is_subtotal = words.MARGIN.search(heading) or named_period(heading.split(" ")[0])
        if column > columns[0] and not is_subtotal and (column < columns[-1] or not heading):
            fix = "is not under a period. Correct the heading, or remove the column."
            table.refuse(table.kinds[:, column] == Kind.NUMBER, [column], fix)
    table.note_unused([column for column in labels if column > columns[0]])
    what = _columns.find_name_column(table, labels)
    table = _evidence.without_total(table, columns, table.kinds[:, what] == Kind.BLANK)
    products, rows = _choose(table, *read_names(table, what), sort=False)
    table, rows = table.take(rows >= 0), rows[rows >= 0]
    kept = settle_repeats(table, rows, [*columns, what], "product")
    amounts = _quantities.read_quantities(table := table.take(kept), columns)
    sales = DemandHistory(add_up(amounts, rows[kept], len(products)).T, products, periods)
    return _with_source(sales, table, [], [what], columns, amounts)


def _choose(table: Table, names: list[str], rows: Indices, sort: bool) -> _Chosen:
    """The products wanted, and each row's position among them or -1."""
    if table.options.duplicates == "keep":
        table.fail(f"names its products, so {option('duplicates', 'keep')} does not apply.")
    chosen, positions = select_products(table, names), np.full(len(names), -1)
    if sort and table.options.products is None:  # 'item 2' before 'item 10'
        chosen.sort(key=lambda i: re.sub(r"\d+", lambda n: n[0].zfill(20), fold(names[i])))
    positions[chosen] = np.arange(len(chosen))
    return tuple(names[index] for index in chosen), positions[rows]


def _with_source(
    sales: DemandHistory, table: Table, when: Columns, what: Columns, used: Columns, cells: Floats
) -> DemandHistory:
    """Leave out products that are margins, and say where everything came from."""
    if what and used and (sums := _evidence.margins(table, sales.values, sales.products)):
        names = tuple(name for index, name in enumerate(sales.products) if index not in sums)
        sales = changed(sales, lambda array: np.delete(array, sums, axis=1), products=names)
    if table.matches(used, _quantities.DECIMAL_MARK.search).any() and (cells % 1 > 0).any():
        place, text = table.locate(cells % 1 > 0, used)
        sales = replace(sales, first_fraction=f"{table.file_name}, {place}, is {text}")
    # Without dates, the period's length is in its name: 'Week', or 'jan' across the top.
    last = (when or used)[-1]
    unit = (named_period(table.name(last)) or [table.role(last).name.lower()])[0]
    period = UNITS.get(unit, "") if when or what else ""
    dates = table.names(when) or ("the headings" if what else "no column")
    products = table.names(what) or "the headings"
    quantities = listing(map(table.name, used), 4) or "the number of rows"
    parts = f"dates from {dates}, products from {products}, quantities from {quantities}"
    keys = keys_of(table, what[0], sales.products) if what else {}
    return replace(sales, source=f"{table.file_name}: {parts}", period=period, keys=keys)
