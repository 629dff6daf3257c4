"""Find the columns that hold demand, by their headings and then their values, and read them."""

import re
from collections.abc import Sequence
from functools import partial

import numpy as np

from inventory_gym.core import vocabulary as words
from inventory_gym.core.vocabulary import MEASURES, Role
from inventory_gym.data import _evidence as evidence
from inventory_gym.data._options import count, option, quote
from inventory_gym.data._spellings import CURRENCY, FORMULA, Cell, Kind, parse_number
from inventory_gym.data._table import AmbiguousFile, Choice, Columns, Flags, Floats, Indices, Table

Why = dict[int, str]  # the reason why each of some columns is not demand

_NAME_IT = option("quantity_column")
_OTHER_HEADING = "has the heading of something else"
_SAYS_SALES = re.compile("sales|sold|demand|q(uanti)?ty", re.IGNORECASE)
DECIMAL_MARK = re.compile("[.,．，]")
_ACTIONS = {"zero": "Counted {} as zero", "skip": "Found {}", "net": "Subtracted {}"}


def find_quantity_column(table: Table, free: Columns, items: Indices, fill: float) -> Columns:
    """With none, a row is a unit. `fill` is the share of cells with a row; in a till log, 0."""
    if (given := table.options.quantity_column) is not None:
        counts_rows = given == "none" and not table.columns_called("none")
        return [] if counts_rows else [table.column(given, "quantity_column")]
    if table.holds_flags:
        return [_find_flag_column(table, free)]
    numeric = [column for column in free if _holds_quantities(table, column)]
    sure = [column for column in table.columns_for(Role.QUANTITY) if column in numeric]
    plain = [column for column in table.columns_called(words.QUANTITY) if column in free]
    named = [c for role in MEASURES for c in numeric if table.role(c) == role]
    if sure := [column for column in sure if column in plain] or sure or ([] if named else plain):
        if (table.codes[:, sure] != table.codes[:, sure[:1]]).any():
            table.ask("quantity", sure)
        return sure[:1]
    known = table.columns_for(*set(Role) - {Role.UNKNOWN, Role.MONEY, Role.TOTAL})
    unknown = [column for column in numeric if column not in named + known]
    fill = 1 if fill >= 0.7 and len(table) > 5 else fill  # a few absent rows change nothing
    against = _doubts(table, named, unknown, items, fill)
    good = [column for column in unknown + named if column not in against]
    if len(good) == 1 and (good[0] in named or not named):
        if not table.is_sure(good[0]) or evidence.has_cents(table.numbers(good)):
            table.notes.append(f"Took {table.names(good)} for units, and not for money or a code.")
        return good
    if good or (named and fill == 1):
        table.ask("quantity", good + list(against), _reasons(table, against))
    if against or (fill == 1 and len(table) > 3):
        why = _reasons(table, against)
        count_rows = Choice("quantity_column", "none", "if each row is one unit")
        # With a row for every date and product, some column must hold the amounts.
        amounts = [c for c in against if table.role(c) in (Role.MONEY, Role.SALES) and fill == 1]
        choices = [Choice("quantity_column", table.name(c), "to use it as it is") for c in amounts]
        name_it = Choice("quantity_column", "...", "to name a column of units")
        choices = (
            [name_it, *choices, count_rows] if " times " in why else [*choices, count_rows, name_it]
        )
        raise AmbiguousFile(
            f"{table.file_name} shows no units in {table.names(free)}.{why}", choices
        )
    table.notes.append(f"Each row counts as one unit, unless {_NAME_IT} is set.")
    return []


def _find_flag_column(table: Table, free: Columns) -> int:
    named = [column for column in free if words.means_in_stock(table.headings[column]) is not None]
    if len(found := named or free) != 1:
        table.fail(
            f"needs one column of flags among {table.names(table.columns)}. Call it in_stock."
        )
    return found[0]


def _doubts(table: Table, named: Columns, unknown: Columns, items: Indices, fill: float) -> Why:
    numeric = named + unknown + table.columns_for(Role.PRICE)
    found = evidence.doubts(table, named + unknown, numeric, items) if named or unknown else {}
    value = dict(zip(numeric, table.numbers(numeric).T, strict=True))
    # Sales may well be 1, 2, 3, or 0 and 1, so only signs of money count against them.
    against = {c: found[c] for c in named if re.search("money|times", found.get(c, ""))}
    for column in named if fill < 1 or len(numeric) > 1 else ():
        if table.role(column) == Role.SALES and evidence.has_cents(value[column]):
            against.setdefault(column, "has cents")
    sales = next((value[column] for column in named if column not in against), None)
    for column in unknown:
        units, is_last_of_few = value[column], column == table.columns[-1] and len(table) < 6
        if table.role(column) == Role.MONEY:
            against[column] = "is money, by its heading"
        elif table.role(column) != Role.UNKNOWN:
            against[column] = _OTHER_HEADING
        elif column in found and not (is_last_of_few and "counts" in found[column]):
            against[column] = found[column]
        elif len(table) > 5 and np.ptp(units) > 0 and evidence.is_fixed_by(units, items):
            against[column] = "never changes for a product"
        elif sales is not None and ((abs(units) > abs(sales)) | (units == 0))[units != sales].any():
            against[column] = "does not fit the sales"
        elif column == table.columns[0] and not named:
            against[column] = "comes first, as a receipt's number does"
        elif fill < 1 and (evidence.has_cents(units) or np.median(units) >= (100 if fill else 6)):
            against[column] = "is unlike the units of single sales"
    return against


def find_product_columns(table: Table, free: Columns, labels: Columns) -> Columns:
    """The columns of a wide table that are products. `labels` tell its rows apart."""
    numeric = [c for c in free if len(table.columns) == 1 or _holds_quantities(table, c)]
    numeric = [column for column in numeric if column not in labels] or numeric
    columns = [column for column in numeric if not _describes_row(table, column)]
    columns = columns or [c for c in numeric if words.DURATION.search(table.headings[c])]
    if not columns and len(numeric) == 1 and table.role(numeric[0]) in (Role.TOTAL, Role.CONTEXT):
        columns = numeric
    money = [column for column in numeric if table.role(column) == Role.MONEY]
    # A column that never changes is a code, if what does change beside it is the takings.
    is_code = len(table) > 2 and all(len(table.distinct(column)) == 1 for column in columns)
    is_code = is_code and any(len(table.distinct(column)) > 1 for column in money)
    if not columns or (is_code and not table.options.products):
        choices = [Choice("products", table.name(c), "to use that money as it is") for c in money]
        problem = f"{table.file_name} has no column of units among {table.names(table.columns)}."
        raise AmbiguousFile(problem, [*choices, Choice("products", "...", "to name one")])
    sums = evidence.margins(table, table.numbers(columns), [table.name(c) for c in columns])
    columns = [column for index, column in enumerate(columns) if index not in sums]
    plain = [column for column in table.columns_for(*MEASURES) if column in columns]
    items = np.zeros(len(table), dtype=np.int64)
    if plain == columns and not table.options.products:
        return find_quantity_column(table, numeric, items, fill=1) or columns
    if len(columns) == 1 or table.options.products:
        return columns
    found = evidence.doubts(table, columns, numeric, items)
    against = {c: found[c] for c in columns if c in found and not set(columns) <= set(found)}
    for column in columns:
        if table.role(column) not in (*MEASURES, Role.UNKNOWN, Role.PRODUCT, Role.TOTAL):
            against[column] = _OTHER_HEADING
    # Beside 'Sales', headings name variables and not products; after products, it is the takings.
    measures = plain or [column for column in columns if _SAYS_SALES.search(table.name(column))]
    if measures and (others := [c for c in columns if c not in measures and c not in against]):
        takings = len(others) > 1 and min(measures) > max(others)
        suspects, beside = (measures, others) if takings else (others, measures)
        against |= dict.fromkeys(suspects, f"stands beside {quote(table.name(beside[0]))}")
    if against:
        good = ",".join(table.name(column) for column in columns if column not in against)
        problem = f"{table.file_name} may have more than products in {table.names(columns)}."
        choices = [Choice("products", good or "..."), Choice("products", "*", "for all")]
        raise AmbiguousFile(problem + _reasons(table, against), choices)
    return columns


def _describes_row(table: Table, column: int) -> bool:
    """Whether a column of numbers is by its heading a total, an index or a covariate."""
    if heading := table.headings[column]:
        return len(table.columns) > 1 and words.names_no_product(heading)
    is_index = any(table.headings) and column == table.columns[0]
    return is_index and sum(map(str.isdecimal, table.distinct(column).values())) == len(table)


def _reasons(table: Table, against: Why) -> str:
    return "".join(f" {quote(table.name(c))} {why}." for c, why in list(against.items())[:8])


def _holds_quantities(table: Table, column: int) -> bool:
    """Any number counts, and so does '12 kg': a faulty column is an error, not a remark."""
    if table.column_kinds[column] != Kind.TEXT:
        return table.column_kinds[column] == Kind.NUMBER
    first = table.text(int(table.kinds[:, column].argmax()), column)
    return (first[:1].isdigit() and ":" not in first) or Kind.NUMBER in table.kinds[:, column]


def read_numbers(table: Table, columns: Sequence[int]) -> Floats:
    """Rows × columns of numbers under one decimal mark, with NaN for an empty cell."""
    kinds = table.kinds.take(columns, axis=1)
    wrong = table.matches(columns, FORMULA.__eq__) | (kinds > Kind.NUMBER.value)
    table.refuse(wrong, columns, "is not a number. Write a plain number, without units.")
    has_marks = table.matches(columns, DECIMAL_MARK.search).any()
    marks = table.options.decimal or (".," if has_marks else ".")
    readings = {m: table.apply(columns, partial(parse_number, decimal=m), float) for m in marks}
    misfits = {mark: np.isnan(readings[mark]) & (kinds == Kind.NUMBER.value) for mark in marks}
    mark = min(marks, key=lambda mark: np.count_nonzero(misfits[mark]))
    fix = f"Use one mark throughout, and check {option('decimal')} if you set it."
    table.refuse(misfits[mark], columns, f"is no number with the decimal mark {mark!r}. {fix}")
    if len(marks) == 1 or misfits["."].any() or misfits[","].any():
        return readings[mark]
    # Where both marks fit, only commas between the cells tell what three digits after one mean.
    ambiguous = (readings["."] != readings[","]) & (kinds == Kind.NUMBER.value)
    if table.separator != ",":
        fix = " or ".join(option("decimal", m) for m in (",." if table.separator == ";" else ".,"))
        table.refuse(ambiguous, columns, f"could have a decimal or a thousands mark. Pass {fix}.")
    elif ambiguous.any():
        place, swap = table.locate(ambiguous, columns)[0], option("decimal", ",")
        table.notes.append(f"Took '.' for the decimal mark, first at {place}; {swap} takes ','.")
    return readings[mark]


def read_quantities(table: Table, columns: Sequence[int]) -> Floats:
    """NaN remains where a period is to be skipped, and a negative where it is to be netted."""
    if table.holds_flags:
        return read_flags(table, columns).astype(float)
    values = read_numbers(table, columns)
    table.refuse(table.matches(columns, CURRENCY.search), columns, "is money. Give units instead.")
    for marked, name, complaint, other_rule in (
        (np.isnan(values), "empty_cells", "holds no quantity", "'skip' to leave out its period"),
        (values < 0, "negatives", "is negative", "'net' to subtract it from its period's sales"),
    ):
        if (rule := getattr(table.options, name)) == "error":
            fix = f"Correct it, or pass {option(name, 'zero')} to count it as zero or {other_rule}."
            table.refuse(marked, columns, f"{complaint}. {fix}")
        elif marked.any():
            cells = count(marked.sum(), "negative value" if name == "negatives" else "empty cell")
            action = _ACTIONS[rule].format(cells)
            table.notes.append(f"{action}, first at {table.locate(marked, columns)[0]}.")
            values[marked & (rule == "zero")] = 0.0
    return values


def read_flags(table: Table, columns: Sequence[int]) -> Flags:
    """True for a stock-out. A cell is yes or no, or an amount such as the hours out of stock."""

    def amount(cell: Cell) -> float | None:
        if (word := str(cell).casefold()) in words.YES | words.NO:
            return word in words.YES
        return parse_number(word.replace(",", ".").replace(":", "").rstrip("h% "), ".")

    senses = {column: words.means_in_stock(table.headings[column]) for column in columns}
    in_stock = np.array([table.holds_flags if senses[c] is None else senses[c] for c in columns])
    amounts, blank = table.apply(columns, amount, float), table.kinds[:, columns] == Kind.BLANK
    # Stock on the books can be negative, and hours out of stock cannot.
    wrong = np.isnan(amounts) | ((amounts < 0) & ~in_stock)
    fix = "Write 1 or 0, yes or no, or the hours out of stock."
    table.refuse(wrong, columns, f"is not a stock-out flag. {fix}")
    if blank.any():
        empty = count(blank.sum(), "empty stock-out flag")
        table.notes.append(f"Took {empty} to mean no stock-out.")
    are_amounts = not np.isin(amounts, (0, 1)).all()
    inverted = sorted(set(np.array(columns)[in_stock].tolist()))
    if inverted and (are_amounts or not table.holds_flags):
        table.notes.append(f"Took no or 0 in {table.names(inverted[:4])} for a stock-out.")
    elif are_amounts:
        table.notes.append(f"Took any amount above 0 in {table.names(columns)} for a stock-out.")
    elif not table.holds_flags and (unclear := [c for c in senses if senses[c] is None]):
        fix = "if they mean the opposite, call the column in_stock"
        table.notes.append(f"Took yes or 1 in {table.names(unclear)} for a stock-out; {fix}.")
    return np.asarray(((amounts > 0) != in_stock) & ~blank)
