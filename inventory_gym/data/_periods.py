"""Read the cells that say when: dates, whole or in parts, and named or numbered periods."""

import datetime
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from inventory_gym.core.vocabulary import Role
from inventory_gym.data._options import count, option, quote
from inventory_gym.data._spellings import DATE_ORDERS, MONTH_NUMBER, Kind, parse_date, parse_number
from inventory_gym.data._table import Table, table_from_rows

Periods = np.ndarray  # datetime64[D], or whole numbers where there are no dates

_DAY, _MONTH = np.timedelta64(1, "D"), np.timedelta64(1, "M")
_ORDER_NAMES = {"dmy": "day first", "mdy": "month first", "ymd": "year first"}
# Dates stored as counts: the range that gives each away, units per day, and the count at 1970.
_COUNTED_DATES = {
    "spreadsheet day numbers (1900 system)": (2e4, 8e4, 1, 25_569),
    "seconds since 1970 (UTC)": (3e8, 5e9, 86_400, 0),
    "milliseconds since 1970 (UTC)": (3e11, 5e12, 86_400_000, 0),
}
_WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
_YEARS = set(map(str, range(1990, 2040)))
_NUMBERED = re.compile(r"(d|day|w|wk|week|[ck]w|m|month|q|p|period|fy|)[-_. ]*(\d{1,7})(\.0+)?")
UNITS = {"d": "day", "day": "day", "weekday": "day", "m": "month", "month": "month", "q": "quarter"}
UNITS |= dict.fromkeys(("w", "wk", "week", "cw", "kw"), "week")


def named_period(text: str) -> tuple[str, int] | None:
    """The series and number of 'Mar', 'Mar-24', 'Tue', 'Week 3', 'd_3' or '3'."""
    text = re.sub(r"(?<=[a-z]{3})[ _](sales|qty|units)$", "", text.casefold().rstrip("."))
    if numbered := _NUMBERED.fullmatch(text):
        return numbered[1], int(numbered[2])
    if (month := re.fullmatch(r"(\w+?)([-.' ]*(\d\d))?", text)) and month[1] in MONTH_NUMBER:
        return "month", 12 * int(month[3] or 0) + MONTH_NUMBER[month[1]]
    days = [n for n, day in enumerate(_WEEKDAYS, start=1) if day.startswith(text)]
    return ("weekday", days[0]) if days and len(text) > 2 else None


def number_periods(texts: Sequence[str]) -> Periods | None:
    """Number named periods. Where they wrap round, as in Nov, Dec, Jan, they keep their order."""
    named = [period for text in texts if (period := named_period(text))]
    if len(named) < len(texts) or len({series for series, _ in named}) > 1:
        return None
    numbers = np.array([number for _, number in named])
    steps = np.diff(numbers)
    days = named[0][0] == "month" and 12 in steps and 0 not in steps  # Jan 30, Jan 31, Feb 01
    if days or ((steps == 1) | ((steps < -1) & (numbers[1:] == 1))).all():
        return np.arange(numbers[0], numbers[0] + len(numbers))
    return np.unique(numbers, return_inverse=True)[1] if numbers.min() > 190_000 else numbers


def read_heading_periods(table: Table, columns: list[int]) -> Periods:
    """Turn the headings on their side, so that they are read like any column of dates."""
    texts = [table.headings[column] for column in columns]
    periods = None if parse_date(texts[0]) else number_periods(texts)
    if periods is None:
        rows = ((column + 1, [text]) for column, text in zip(columns, texts, strict=True))
        side = table_from_rows(table.file_name, rows, table.options, table.notes)
        periods = read_periods(replace(side, is_header=True), [0])
    if len(twins := np.flatnonzero(periods == max(periods, key=Counter(periods).__getitem__))) > 1:
        table.fail(f"has one period in {table.names(columns[i] for i in twins)}. Keep one column.")
    return periods


def read_periods(table: Table, columns: list[int]) -> Periods:
    table.refuse(table.kinds[:, columns] <= Kind.MISSING, columns, "holds no date. Fill it in.")
    if len(columns) > 1:
        return _join_parts(table, columns)
    texts = table.distinct(column := columns[0])
    # Only the heading tells whether 202401 is a month or a week, and that 2024 is a year.
    role, kind = table.role(column), table.column_kinds[column]
    digits = r"^((?:19|20)\d\d)" + ("$" if role == Role.YEAR else r"(\d\d)$")
    whole = {Role.YEAR: r"\1-01", Role.MONTH: r"\1-\2", Role.WEEK: r"\1-W\2"}.get(role)
    readings = {c: parse_date(re.sub(digits, whole, t) if whole else t) for c, t in texts.items()}
    if kind == Kind.DATE or sum(map(bool, readings.values())) > len(texts) / 2:
        order = _choose_order(table, column, readings)
        periods: Periods | None = np.array([str(day[order]) for day in readings.values()], "M8[D]")
    elif kind != Kind.TEXT or (periods := number_periods(list(texts.values()))) is None:
        return _read_counts(table, column, texts)
    lookup = np.zeros(len(table.cells), dtype=np.asarray(periods).dtype)
    lookup[list(texts)] = periods
    return lookup[table.codes[:, column]]


def part_role(table: Table, column: int) -> Role:
    """Under an unknown heading, years and the names of months still give themselves away."""
    if (role := table.role(column)) != Role.UNKNOWN:
        return role
    texts = {text.casefold() for text in table.distinct(column).values()}
    return Role.MONTH if texts <= set(MONTH_NUMBER) else Role.YEAR if texts <= _YEARS else role


def _join_parts(table: Table, columns: list[int]) -> Periods:
    """Dates from a year and its smaller parts; parts that name no date still give an order."""
    parts = table.apply(columns, lambda cell: (named_period(str(cell)) or ("", -1))[1], int)
    roles = [part_role(table, column) for column in columns]
    if roles[-1] == Role.PERIOD and (parts[:, -1] < 0).any():  # seasons, in order of appearance
        parts[:, -1] = table.codes[:, columns[-1]]
    table.refuse(parts < 0, columns, f"is no part of a date. Check {option('date_column')}.")
    distinct, inverse = np.unique(parts, axis=0, return_inverse=True)
    days = [_day_of(dict(zip(roles, row, strict=True))) for row in distinct.tolist()]
    if not (wrong := np.isnat(dates := np.array(days, "M8[D]")[inverse.ravel()])).any():
        return dates
    if {Role.YEAR, Role.MONTH} <= set(roles) and Role.WEEK not in roles:
        table.refuse(wrong, columns[-1:], "makes no date with its year and month. Correct it.")
    table.notes.append(f"{table.names(columns)} give no dates, so they only order the periods.")
    return inverse.ravel() + 1


def _day_of(parts: dict[Role, int]) -> datetime.date | None:
    day = parts.get(Role.DAY, parts.get(Role.DATE, parts.get(Role.WEEKDAY, 1)))
    month, week = parts.get(Role.MONTH), parts.get(Role.WEEK)
    try:
        year = parts[Role.YEAR] + (2000 if parts[Role.YEAR] < 69 else 0)
        if week is not None:  # ISO weeks straddle the new year; weeks of a month give no date
            year += (month == 12 and week == 1) - (month == 1 and week > 51)
            date = datetime.date.fromisocalendar(year, week, day)
            months = None, date.month, (date + datetime.timedelta(6)).month
            return date if month in months else None
        if month is None and Role.DAY in parts:
            return datetime.date(year, 1, 1) + datetime.timedelta(day - 1)
        return datetime.date(year, 3 * parts[Role.QUARTER] - 2 if month is None else month, day)
    except (KeyError, ValueError, OverflowError):
        return None


def _refuse_as_date(table: Table, column: int, codes: list[int], reason: str = "") -> None:
    reason = reason or f"is not a date. Write it like 2024-01-31, or check {option('date_column')}."
    table.refuse(np.isin(table.codes[:, column], codes), [column], reason)


def _choose_order(table: Table, column: int, readings: dict[int, dict[str, datetime.date]]) -> str:
    """The one order of day, month and year that fits the whole column."""
    _refuse_as_date(table, column, [code for code, days in readings.items() if not days])
    orders = [table.options.date_order] if table.options.date_order else DATE_ORDERS
    misfits = {order: [c for c, days in readings.items() if order not in days] for order in orders}
    best = min(misfits, key=lambda order: len(misfits[order]))
    fix = f"Use one order throughout, and check {option('date_order')} if you set it."
    _refuse_as_date(table, column, misfits[best], f"is no date {_ORDER_NAMES[best]}. {fix}")
    fitting = [order for order in misfits if not misfits[order]]

    def span(order: str) -> datetime.timedelta:
        days = [reading[order] for reading in readings.values()]
        return max(days) - min(days)

    # Read year first, a month of dates like 13/01/24 would be scattered over decades.
    if "ymd" in fitting and span("ymd") > span(best):
        fitting.remove("ymd")
    unclear = [code for code, days in readings.items() if len({days[o] for o in fitting}) > 1]
    dotted = all(re.match(r"\d+\.", str(table.cells[code])) for code in unclear)
    if unclear and dotted and fitting == ["dmy", "mdy"]:
        other = option("date_order", "mdy")
        table.notes.append(f"Dotted dates were read day first; {other} reads them month first.")
        return "dmy"
    fitting.sort(key=span)  # sales run on from day to day, so the shorter span is the likelier
    names = " or ".join(_ORDER_NAMES[order] for order in fitting)
    fixes = " or ".join(option("date_order", order) for order in fitting)
    _refuse_as_date(table, column, unclear, f"could be {names}. Pass {fixes}.")
    return best


def _read_counts(table: Table, column: int, texts: dict[int, str]) -> Periods:
    """Numbers in place of dates count either days since some origin or plain periods."""
    lookup = np.full(len(table.cells), np.nan)
    lookup[list(texts)] = [parse_number(text.replace(",", "."), ".") for text in texts.values()]
    _refuse_as_date(table, column, [code for code in texts if np.isnan(lookup[code])])
    counts = lookup[table.codes[:, column]]
    for name, (low, high, per_day, at_1970) in _COUNTED_DATES.items():
        if low <= np.median(counts) < high:
            _refuse_as_date(table, column, [c for c in texts if not low <= lookup[c] < high])
            table.notes.append(f"Read the dates in {quote(table.name(column))} as {name}.")
            return np.asarray((counts // per_day - at_1970).astype(np.int64), "M8[D]")
    _refuse_as_date(table, column, [c for c in texts if lookup[c] % 1 or not 0 <= lookup[c] < 1e7])
    return counts.astype(np.int64)


def regular_periods(present: Periods) -> tuple[Periods, str]:
    """Every day, week or month from the first to the last, and the length of one."""
    if len(present) < 2:
        return present, "unknown length"
    if present.dtype.kind != "M":
        return np.arange(present[0], present[-1] + 1), "unknown length"
    for shift in (0 * _DAY, _DAY):  # a month's last day is the day before a first
        months = (present + shift).astype("M8[M]")
        if (present + shift == months).all():
            step = int(np.gcd.reduce(np.diff(months).astype(int)))
            days = np.arange(months[0], months[-1] + _MONTH, step * _MONTH).astype("M8[D]") - shift
            return days, count(step // 12, "year") if step % 12 == 0 else count(step, "month")
    weeks, days_over = divmod(int(np.gcd.reduce(np.diff(present).astype(int))), 7)
    step, length = (1, "1 day") if days_over else (7 * weeks, count(weeks, "week"))
    return np.arange(present[0], present[-1] + _DAY, step * _DAY), length
