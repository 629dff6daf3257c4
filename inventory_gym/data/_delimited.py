"""CSV and TSV: find the encoding and the separator, then let `csv` split the text."""

import csv
import io
import itertools
import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace

from inventory_gym.data import limits
from inventory_gym.data._options import Options, option
from inventory_gym.data._table import Table, table_from_rows
from inventory_gym.data.decoding import decode

_SEPARATORS = "\t;|,"  # a tie goes to the earlier, because commas also occur inside numbers


def read_delimited(name: str, raw: bytes, options: Options, notes: list[str]) -> Table:
    text = decode(name, raw, options.encoding, notes)
    if "\0" in text:
        row = text.count("\n", 0, text.index("\0")) + 1
        raise ValueError(f"{name}, row {row}: a NUL character is not plain text. Save it as CSV.")
    separator, text = split_off_separator(name, text, options.decimal)
    limits.check(name, text.count(separator) + text.count("\n"), limits.CELLS, "cells")
    table = table_from_rows(name, _rows(name, text, separator), options, notes)
    return replace(table, separator=separator)


def split_off_separator(name: str, text: str, decimal: str | None) -> tuple[str, str]:
    """The separator, and the text without a line such as sep=; that declares it."""
    if declared := re.match(r'"?sep=(.)"?[ \t]*(?=[\r\n])', text, re.IGNORECASE):
        return declared[1], text[declared.end() :]
    sample = [line for line in re.split(r"\r\n?|\n", text[:1_000_000])[:100] if line.strip()]
    return _find_separator(name, sample, decimal), text


def _find_separator(file_name: str, sample: list[str], decimal: str | None) -> str:
    def rows_of_equal_width(separator: str) -> int:
        widths = Counter(re.sub(r'"[^"]*"', "", line).count(separator) for line in sample)
        return max((rows for width, rows in widths.items() if width), default=0)

    separator = max(_SEPARATORS, key=rows_of_equal_width)
    if not rows_of_equal_width(separator):
        return "\t" if any("," in line for line in sample) else ","
    one_column = separator == "," and _commas_are_in_numbers(file_name, sample, decimal)
    return "\t" if one_column else separator


def _commas_are_in_numbers(file_name: str, sample: list[str], decimal: str | None) -> bool:
    """Tell a single column of numbers such as 12,5 from two columns."""
    with_comma = [line.strip() for line in sample if "," in line]
    if not all(re.fullmatch(r"-?\d+(\.\d{3})*,\d+|\d+(,\d{3})+(\.\d+)?", x) for x in with_comma):
        return False
    if len(with_comma) < len(sample) or decimal == ",":
        return True
    if decimal is None and all(re.fullmatch(r"\d+,\d{1,3}|\d{1,3},\d+", x) for x in with_comma):
        fix = f"Pass {option('decimal', ',')} for one or {option('decimal', '.')} for two."
        raise ValueError(f"{file_name}: {sample[0]!r} could be one number or two columns. {fix}")
    return False


def _rows(file_name: str, text: str, separator: str) -> Iterator[tuple[int, list[str]]]:
    lines = io.TextIOWrapper(io.BytesIO(text.encode()), "utf-8", newline="")  # StringIO is larger
    # The added line comes back as an empty row unless an unclosed quote has swallowed it.
    reader = csv.reader(itertools.chain(lines, ["\n"]), delimiter=separator, skipinitialspace=True)
    row: list[str] = []
    start = end = 0
    try:
        for row in reader:
            start, end = end + 1, reader.line_num
            yield start, row
    except csv.Error:
        problem = "a cell is too long. Look for an unclosed quotation mark"
        raise ValueError(f"{file_name}, row {end + 1}: {problem}.") from None
    if row:
        where = f"{file_name}, row {start}, column {len(row)}"
        raise ValueError(f"{where}: a quotation mark is never closed. Close or remove it.")
