"""Numbers, aligned columns and CSV, as text that any console or spreadsheet can take."""

import csv
import io
import math
import re
from collections.abc import Iterable, Sequence
from typing import Any

Table = list[list[str]]
"""A header and its rows. The first ``names`` columns go on the left, and figures on the right."""

_UNPRINTABLE = re.compile("[\x00-\x1f\x7f-\x9f\u2028\u2029\ud800-\udfff\ufffe\uffff]")


def printable(text: str) -> str:
    """Spell out control characters and lone surrogates, which terminals and XML cannot take."""
    return _UNPRINTABLE.sub(lambda found: ascii(found[0])[1:-1], text)


def encodable(text: str, encoding: str) -> str:
    """Return text that a console with this encoding can print."""
    if not "±".encode(encoding, "ignore").decode(encoding):
        text = text.replace("±", "+/-")
    return text.encode(encoding, "backslashreplace").decode(encoding)


def with_interval(value: float, half_width: float = math.nan, decimals: int | None = None) -> str:
    """Write a number with its interval, if it has one, to three figures or the given decimals."""
    if not math.isfinite(value):
        return "n/a"
    if decimals is None:
        size = max(abs(value), half_width if math.isfinite(half_width) else 0.0)
        decimals = min(max(2 - math.floor(math.log10(size)), 0), 6) if size > 5e-7 else 0
    if 1e-9 < half_width < 0.5 * 10**-decimals:
        decimals += 1 if half_width >= 0.05 * 10**-decimals else 2
    interval = f" ± {half_width:,.{decimals}f}" if math.isfinite(half_width) else ""
    return f"{value:z,.{decimals}f}{interval}"


def aligned(table: Sequence[Sequence[str]], names: int = 1, encoding: str = "utf-8") -> list[str]:
    table = [[encodable(printable(cell), encoding) for cell in row] for row in table]
    widths = [max(map(len, column)) for column in zip(*table, strict=True)]
    pads = [str.ljust if i < names else str.rjust for i in range(len(widths))]
    return [
        "   ".join(pad(cell, width) for pad, cell, width in zip(pads, row, widths, strict=True))
        for row in table
    ]


def as_csv(header: Iterable[str], rows: Iterable[Iterable[Any]]) -> str:
    """Return a spreadsheet in which NaN is an empty cell, and no text is a formula."""
    text = "".join(f"{csv_line(row)}\r\n" for row in (header, *rows))
    return byte_order_mark(text) + text


def csv_line(cells: Iterable[Any]) -> str:
    line = io.StringIO()
    csv.writer(line).writerow(map(_csv_cell, cells))
    return line.getvalue().removesuffix("\r\n")


def byte_order_mark(text: str) -> str:
    """Return what must open a file with this text for Excel to take it as UTF-8."""
    return "" if text.isascii() else "\ufeff"


def _csv_cell(value: Any) -> Any:
    if isinstance(value, float):
        return "" if math.isnan(value) else value
    is_formula = isinstance(value, str) and value.lstrip().startswith(("=", "+", "-", "@"))
    return f"'{value}" if is_formula else value
