"""A small file as rows of text, for tables that hold no sales, such as a form's responses."""

import csv
import io
from typing import NamedTuple

from inventory_gym.data._delimited import split_off_separator
from inventory_gym.data._formats import read_workbook, unpack
from inventory_gym.data._options import Options
from inventory_gym.data.decoding import decode

Row = tuple[int, list[str]]  # with its number in an editor or spreadsheet


class TextCells(NamedTuple):
    """The same content split into cells and as whole lines, since pasted text has no columns."""

    rows: list[Row]
    lines: list[tuple[int, str]]
    notes: list[str]


def read_cells(name: str, raw: bytes, encoding: str | None, sheet: str | None) -> TextCells:
    """Unpack, decode and split as `read_demand` does, but never refuse a file for one bad row."""
    notes: list[str] = []
    raw, sheet = unpack(name, raw, sheet)
    if raw.startswith(b"PK\x03\x04"):
        table = read_workbook(name, raw, Options(sheet=sheet), notes, first_of_several=True)
        rows = [(number, table.texts(i)) for i, number in enumerate(table.row_numbers.tolist())]
        return TextCells(rows, [(number, " ".join(cells)) for number, cells in rows], notes)
    separator, text = split_off_separator(name, decode(name, raw, encoding, notes), ".")
    lines = list(enumerate(text.splitlines(), 1))
    try:
        reader = csv.reader(io.StringIO(text, newline=""), delimiter=separator, strict=True)
        rows = list(enumerate(reader, 1))
    except csv.Error:  # a stray quotation mark would swallow the rows after it
        rows = [(number, line.split(separator)) for number, line in lines]
    return TextCells(rows, lines, notes)
