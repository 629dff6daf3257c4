"""Find the data in a report: below its titles and header, and without its totals and remarks."""

import re
from dataclasses import replace

import numpy as np

from inventory_gym.core import vocabulary as words
from inventory_gym.core.vocabulary import Role
from inventory_gym.data._options import option
from inventory_gym.data._spellings import FORMULA, Kind
from inventory_gym.data._table import Flags, Table

_TOP = slice(100)  # enough rows to judge by
_WHEN = (Role.DATE, *words.CALENDAR)
_HEADING_ROLES = (*_WHEN, *words.MEASURES, Role.PRODUCT, Role.ID)


def find_data(table: Table) -> Table:
    table = table.take(np.flatnonzero(table.kinds.any(axis=1) | (table.row_numbers == 0)))
    if not len(table) or not len(table := _apply_header(table)):
        table.fail("has no rows of data. Check that it is the right file.")
    if len(table.columns) == 1 and (gaps := np.diff(table.row_numbers) > 1).any():
        first = table.row_numbers[gaps.argmax()] + 1
        table.notes.append(f"Skipped blank rows, first row {first}; write 0 there for a zero.")
    last = table.columns[-1]
    repeats = table.matches([last], table.headings[last].__eq__)[:, 0] & bool(table.headings[last])
    for row in np.flatnonzero(repeats).tolist():
        repeats[row] = tuple(table.texts(row)) == table.headings
    return _without_totals_and_remarks(table.without(repeats, "a repeat of the header"))


def _has_values(table: Table) -> Flags:
    return np.asarray(np.isin(table.cell_kinds, (Kind.NUMBER, Kind.DATE))[table.codes].any(axis=1))


def _apply_header(table: Table) -> Table:
    given = 0 if table.row_numbers[0] == 0 else table.options.header
    if given == "none":
        return table
    if given is None:
        header, first_data = _find_header(table.take(_TOP))
    elif int(given) in table.row_numbers:
        header = first_data = int(np.searchsorted(table.row_numbers, int(given)))
    else:
        table.fail(f"has nothing in row {given}. Check {option('header')}.")
    titles = np.arange(len(table)) < (first_data if header is None else header)
    table = table.without(titles, "a title")
    if header is None:
        _refuse_numbers_as_headings(table.take(_TOP))
        table.notes.append(f"Found no header; {option('header')} would give its row.")
        return table
    headings = tuple(table.texts(0))
    table.refuse(np.array(headings) == FORMULA, range(len(headings)))
    table = replace(table.take(slice(1, None)), headings=headings)
    units = (np.arange(len(table)) == 0) & _starts_with_units(table.take(_TOP))
    return table.without(units, "a row of units")


def _find_header(top: Table) -> tuple[int | None, int]:
    """The first row that resembles the body, after the likeliest row above that one."""
    with_values = top.take(_has_values(top))
    if not len(with_values):
        return 0, 1
    body = with_values.take(slice(len(with_values) // 2, None))
    first_data = next((row for row in range(len(top)) if _is_data(top, row, body)), len(top))
    # The first column is exempt: titles fill it, and an index may leave it unnamed.
    spanned = body.columns[1:] or body.columns
    candidates = [row for row in range(first_data) if top.kinds[row, spanned].any()]
    if candidates and all(_is_faulty_data(top, row, body) for row in candidates):
        return None, candidates[0]
    return max(candidates, key=lambda row: _header_rank(top, row, body), default=None), first_data


def _is_data(top: Table, row: int, body: Table) -> bool:
    kinds, texts = top.kinds[row], top.texts(row)
    if next(filter(None, texts)).endswith(":"):  # such as "Exported:, 2024-01-31"
        return False
    dates, numbers = body.columns_of(Kind.DATE), body.columns_of(Kind.NUMBER)
    has_number = bool((kinds[numbers] == Kind.NUMBER).any())
    if dates:
        return bool((kinds[dates] == Kind.DATE).any()) and (has_number or not numbers)
    if np.isin(kinds[numbers], (Kind.TEXT, Kind.DATE)).any():
        return False
    return has_number and not _has_known_heading(texts)


def _has_known_heading(texts: list[str]) -> bool:
    return any(sure and role in _HEADING_ROLES for role, sure in map(words.meaning, texts[:20]))


def _starts_with_units(top: Table) -> bool:
    """Words above the numbers are units if they look like it, or if the row has no date."""
    if len(top) < 2 or _has_values(top)[0]:
        return False
    dates = top.take(slice(1, None)).columns_of(Kind.DATE) or top.columns_for(Role.YEAR)
    undated = bool(dates) and not top.kinds[0, dates].any()
    return undated or all(words.UNIT.fullmatch(text) for text in top.texts(0) if text)


def _is_faulty_data(top: Table, row: int, body: Table) -> bool:
    """'NA' or '2024-13-45, 7' must raise an error later, not pass for a header."""
    columns = body.columns_of(Kind.DATE) + body.columns_of(Kind.NUMBER)
    faults = [c for c in columns if top.kinds[row, c] in (Kind.MISSING, Kind.TEXT)]
    if not faults or _has_known_heading(top.texts(row)):
        return False
    mistyped = len(faults) == 1 and top.text(row, faults[0])[0].isdigit()
    return mistyped or bool((top.kinds[row, faults] == Kind.MISSING).all())


def _header_rank(top: Table, row: int, body: Table) -> tuple[int, ...]:
    """A header gives the most columns a name of their own; a tie goes to the lower row."""
    texts = [top.text(row, column) for column in body.columns]
    names = {top.text(row, c) for c in body.columns if top.kinds[row, c] == Kind.TEXT}
    is_plausible = not all(words.UNIT.fullmatch(name) or name[0].isdigit() for name in names)
    return is_plausible, all(texts[1:]), len(names), _has_known_heading(texts), row


def _refuse_numbers_as_headings(top: Table) -> None:
    """Part numbers dwarf the quantities below them, and column numbers run on in steps of one."""
    columns = [c for c in top.columns_of(Kind.NUMBER) if top.text(0, c).isdecimal()]
    if len(top) < 2 or not columns or top.columns_of(Kind.DATE):
        return
    values = top.numbers(columns)
    first, below = values[0], values[1:]
    dwarfs = first.min() >= 100 and np.median(first) > 5 * np.median(below.max(axis=0))
    runs_on = (np.diff(first) == 1).all() and len(first) >= (2 if len(top) > 5 else 4)
    if (dwarfs or runs_on) and len(set(first)) == len(first):
        yes, no = option("header", int(top.row_numbers[0])), option("header", "none")
        example = f"numbers such as {first[0]:.0f} in row {top.row_numbers[0]}"
        top.fail(f"starts with {example}. Pass {yes} if they are headings, or {no} if data.")


def _without_totals_and_remarks(table: Table) -> Table:
    """A product may be called 'All' or 'Total Yoghurt', so only periods get the loose match."""
    first = table.columns[0]
    labels = sorted({first, *table.columns_for(Role.PRODUCT)})
    dates = sorted({*table.columns_of(Kind.DATE)[:3], *table.columns_for(*_WHEN)})
    totals = np.asarray(table.matches(labels, words.TOTAL.fullmatch).any(axis=1))
    if (rows := (table.kinds[:, dates] == Kind.TEXT).any(axis=1)).any():
        totals[rows] |= table.take(rows).matches(dates, words.MARGIN.search).any(axis=1)
    # Ruled lines, comments, and a line of prose where a date belongs.
    remarks = (table.kinds[:, first] == Kind.TEXT) & ~_has_values(table)
    lines, pattern = table.take(remarks), re.compile(r"[-=_*]{3,}$|# ")
    prose = (np.count_nonzero(lines.kinds, axis=1) == 1) & (table.column_kinds[first] == Kind.DATE)
    prose &= lines.matches([first], re.compile(r"\D").match)[:, 0] & (len(table.columns) > 1)
    remarks[remarks.copy()] = prose | lines.matches([first], pattern.match)[:, 0]
    return table.without(totals, "a total").without(remarks[~totals], "a remark")
