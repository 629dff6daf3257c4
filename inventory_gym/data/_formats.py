"""Open a file as a table, whatever its format. Heavy libraries load only when needed."""

import datetime
import importlib
import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from decimal import Decimal
from pathlib import Path
from typing import Any

import numpy as np

from inventory_gym.data import limits
from inventory_gym.data._delimited import read_delimited
from inventory_gym.data._options import Options, listing, option, quote
from inventory_gym.data._spellings import FORMULA, Cell, fold
from inventory_gym.data._table import Rows, Table, table_from_rows

_SHEET = option("sheet")
_PACKERS = {"gzip": rb"\x1f\x8b", "bz2": rb"BZh\d1AY&SY", "lzma": rb"\xfd7zXZ"}
_NOT_DATA = re.compile(r"/$|(^|/)(\.|__MACOSX|readme|licen[cs]e)", re.IGNORECASE)
_UNCOMPUTED = re.compile(rb"(</f>|<f [^>]*/>)(<v ?/>|<v></v>)?</c>")


def open_table(path: Path, options: Options) -> Table:
    """Go by the first bytes, since exports often carry the wrong extension."""
    if not path.is_file():
        error = ValueError if path.exists() else FileNotFoundError
        raise error(f"There is no file {str(path)!r}. Name a CSV, TSV, xlsx or Parquet file.")
    name, notes = path.name, list[str]()
    limits.check(name, path.stat().st_size, limits.FILE_BYTES, "bytes")
    raw, sheet = unpack(name, path.read_bytes(), options.sheet)
    if raw.startswith(b"PK\x03\x04"):
        return read_workbook(name, raw, replace(options, sheet=sheet), notes)
    if raw.startswith(b"\xd0\xcf\x11\xe0"):
        raise ValueError(f"{name} is an old .xls workbook, or encrypted. Save it as CSV or xlsx.")
    if sheet is not None:
        raise ValueError(f"{name} is not a workbook. Leave out {_SHEET}.")
    return (_read_parquet if raw[:4] == b"PAR1" else read_delimited)(name, raw, options, notes)


def unpack(name: str, raw: bytes, sheet: str | None) -> tuple[bytes, str | None]:
    """The file inside, and `sheet` unless that has served to choose it."""
    with _damage_explained(name, "a compressed file"):
        return _unpack(name, raw, sheet)


def _unpack(name: str, raw: bytes, sheet: str | None) -> tuple[bytes, str | None]:
    if packer := next((p for p, start in _PACKERS.items() if re.match(start, raw)), None):
        stream = importlib.import_module(packer).open(io.BytesIO(raw))
    elif raw.startswith(b"PK\x03\x04") and zipfile.is_zipfile(io.BytesIO(raw)):
        archive = zipfile.ZipFile(io.BytesIO(raw))
        if {"[Content_Types].xml", "mimetype"} & set(archive.namelist()):  # a document
            return raw, sheet
        members = [member for member in archive.namelist() if not _NOT_DATA.search(member)]
        if len(members) != 1 or sheet in members:
            members, sheet = [_choose(name, "file", members, sheet)], None
        stream = archive.open(members[0])
    else:
        return raw, sheet
    with stream:  # an archive may understate its size, so count what comes out
        raw = stream.read(limits.FILE_BYTES + 1)
    limits.check(name, len(raw), limits.FILE_BYTES, "bytes or more when unpacked")
    return raw, sheet


def _choose(file_name: str, noun: str, names: list[str], wanted: str | None) -> str:
    for name in names:
        if wanted is not None and fold(name) == fold(str(wanted)):
            return name
    problem = f"several {noun}s with data" if wanted is None else f"no {noun} {wanted!r}"
    raise ValueError(f"{file_name} has {problem}. Pass one of {listing(names)} as {_SHEET}.")


@contextmanager
def _damage_explained(name: str, format_name: str) -> Iterator[None]:
    """The libraries report a damaged file with a dozen unrelated exception types."""
    try:
        yield
    except (MemoryError, PermissionError):
        raise
    except ImportError as error:
        fix = 'In a clone of inventory-gym, run: pip install ".[data]"'
        raise ImportError(f"Reading {name} needs {error.name}. {fix}") from error
    except Exception as error:
        if isinstance(error, ValueError) and str(error).startswith(name):
            raise  # one of ours, which says more
        fix = "Save it again, or as CSV."
        raise ValueError(f"{name} cannot be read as {format_name} ({error}). {fix}") from error


def _as_cell(value: object) -> Cell:
    if isinstance(value, float | Decimal) and np.isfinite(number := float(value)):
        return str(int(number)) if number.is_integer() else number
    if isinstance(value, datetime.datetime) and value.time() == datetime.time():
        return str(value.date())
    value = value.decode(errors="replace") if isinstance(value, bytes) else value
    return "" if value is None else str(value)


def read_workbook(
    name: str, raw: bytes, options: Options, notes: list[str], first_of_several: bool = False
) -> Table:
    # openpyxl warns about styles and extensions that it would lose on saving.
    with _damage_explained(name, "xlsx"), warnings.catch_warnings(action="ignore"):
        load = importlib.import_module("openpyxl").load_workbook
        archive = zipfile.ZipFile(io.BytesIO(raw))
        unzipped = sum(member.file_size for member in archive.infolist())
        limits.check(name, unzipped, limits.WORKBOOK_BYTES, "bytes unzipped")
        book, formulas = load(io.BytesIO(raw), read_only=True, data_only=True), None
        if any(_UNCOMPUTED.search(archive.read(member)) for member in archive.namelist()):
            formulas = load(io.BytesIO(raw), read_only=True)  # or they would pass for empty cells
        titles = [sheet.title for sheet in book.worksheets]
        if options.sheet is None:
            visible = [title for title in titles if book[title].sheet_state == "visible"]
            titles = [t for t in visible if _is_table(_rows(book, formulas, t))] or titles[:1]
            titles = titles[:1] if first_of_several else titles
        if len(titles) > 1 or options.sheet is not None:
            titles = [_choose(name, "sheet", titles, options.sheet)]
        elif len(book.worksheets) > 1:
            notes.append(f"Only sheet {quote(titles[0])} was read; {_SHEET} picks another.")
        return table_from_rows(name, _rows(book, formulas, titles[0]), options, notes)


def _rows(book: Any, formulas: Any, title: str) -> Rows:
    for view in filter(None, (book, formulas)):
        view[title].reset_dimensions()  # some programs declare a size that would cut a sheet short
    written = formulas and formulas[title].iter_rows(values_only=True)
    for number, cells in enumerate(book[title].iter_rows(), start=1):
        row = [_as_cell(cell.value) for cell in cells]
        for index, formula in enumerate(next(written) if written else ()):
            if formula and cells[index].value is None and cells[index].data_type != "str":
                row[index] = FORMULA
        while row and row[-1] == "":  # formatted but empty
            row.pop()
        if row:
            yield number, row


def _is_table(rows: Rows) -> bool:
    """Unlike a cover page, a table has numbers below its first row."""
    next(rows, None)
    return any(str(cell)[:1].isdigit() or cell == FORMULA for _, row in rows for cell in row)


def _read_parquet(name: str, raw: bytes, options: Options, notes: list[str]) -> Table:
    with _damage_explained(name, "Parquet"):
        file = importlib.import_module("pyarrow.parquet").ParquetFile(io.BytesIO(raw))
        names = [field.name for field in file.schema_arrow if not field.type.num_fields]
        if nested := [column for column in file.schema_arrow.names if column not in names]:
            notes.append(f"Left out the nested columns {listing(nested)}.")
        limits.check(name, file.metadata.num_rows * len(names), limits.CELLS, "cells")
        # Code every heading and distinct value as one row, and look the columns up in that.
        cells: list[Cell] = ["" if text == "__index_level_0__" else text for text in names]
        codes = np.empty((file.metadata.num_rows + 1, len(names)), dtype=np.int32)
        for index, column in enumerate(file.read(names).columns):
            plain = column.cast(getattr(column.type, "value_type", column.type))  # no categories
            coded = plain.combine_chunks().dictionary_encode(null_encoding="encode")
            codes[0, index], codes[1:, index] = index, coded.indices.to_numpy() + len(cells)
            limits.check(name, len(coded.dictionary), limits.DISTINCT_CELLS, "distinct values")
            cells += map(_as_cell, coded.dictionary.to_pylist())
    table = table_from_rows(name, iter([(0, cells)]), options, notes)
    codes, numbers = table.codes[0][codes], np.arange(len(codes))
    return replace(table, codes=codes, row_numbers=numbers, headings=("",) * len(names))
