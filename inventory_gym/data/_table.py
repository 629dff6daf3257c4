"""Rows of data under named columns, which remember their place in the file.

Sales files repeat a few values many times. A table therefore holds each distinct cell once and an
integer code per position: parsing runs on the distinct cells, and the rest is array indexing.
"""

import itertools
import re
import struct
import warnings
from array import array
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple, NoReturn, Self

import numpy as np
from numpy.typing import NDArray

from inventory_gym.core.vocabulary import Role, keyword, meaning
from inventory_gym.data import limits
from inventory_gym.data._options import Options, count, listing, option, quote
from inventory_gym.data._spellings import FORMULA, Cell, Kind, fold, kind_of, parse_number, tidy

Columns = list[int]
Indices = NDArray[np.int64]
Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]
Rows = Iterator[tuple[int, Sequence[Cell]]]  # each with its number

_NO_HEADING = "has no heading above it. Name the column, or quote numbers that hold a comma."
_NO_VALUE = "is a formula with no stored value. Open the workbook in a spreadsheet and save it."


class Choice(NamedTuple):
    """An option that may settle an ambiguous file."""

    option: str
    value: str
    purpose: str = ""


class AmbiguousFile(ValueError):
    """Its message offers the likeliest choice. `read_demand` tries them all, and says more."""

    def __init__(self, problem: str, choices: Sequence[Choice], remark: str = "") -> None:
        super().__init__(f"{problem} Pass {option(choices[0].option, choices[0].value)}.")
        self.problem, self.choices, self.remark = problem, choices, remark


class FaultyCell(ValueError):
    """One cell cannot be read, though the layout is clear."""


@dataclass(frozen=True)
class Table:
    """Rows and columns are counted from 0 here; messages give the file's own numbering."""

    file_name: str
    cells: list[Cell]  # code 0 is the empty cell
    cell_kinds: NDArray[np.uint8]
    codes: NDArray[np.int32]  # rows × columns
    row_numbers: Indices  # 0 is the header of a Parquet file
    headings: tuple[str, ...]  # "" where a column has none
    options: Options
    notes: list[str]  # shared by every step of one reading
    separator: str = ""
    is_header: bool = False  # the header on its side, so that `row_numbers` count columns
    holds_flags: bool = False  # in-stock flags stand in the place of quantities
    key_parts: dict[str, dict[str, str]] = field(default_factory=dict)  # of each joined name

    def __len__(self) -> int:
        return len(self.codes)

    @cached_property
    def kinds(self) -> NDArray[np.uint8]:
        return self.cell_kinds[self.codes]

    @cached_property
    def column_kinds(self) -> list[Kind]:
        """What most filled cells of each column are."""
        candidates = (Kind.DATE, Kind.NUMBER, Kind.TEXT)
        votes = np.array([(self.kinds == kind.value).sum(axis=0) for kind in candidates])
        return [candidates[own.argmax()] if own.any() else Kind.BLANK for own in votes.T]

    @cached_property
    def columns(self) -> list[int]:
        """The columns that have a heading or any content."""
        return [c for c, name in enumerate(self.headings) if name or self.kinds[:, c].any()]

    def keyword(self, column: int) -> str:
        return keyword(self.headings[column])

    def role(self, column: int) -> Role:
        counts = self.keyword(column) == "items" and self.column_kinds[column] == Kind.NUMBER
        return Role.QUANTITY if counts else meaning(self.headings[column])[0]

    def is_sure(self, column: int) -> bool:
        return meaning(self.headings[column])[1]

    def name(self, column: int) -> str:
        return self.headings[column] or f"column {column + 1}"

    def names(self, columns: Iterable[int]) -> str:
        return listing(map(self.name, columns), most=20)

    def text(self, row: int, column: int) -> str:
        return str(self.cells[self.codes[row, column]])

    def texts(self, row: int) -> list[str]:
        return [str(self.cells[code]) for code in self.codes[row].tolist()]

    def distinct(self, column: int) -> dict[int, str]:
        """The texts in a column by their codes, in order of appearance."""
        return {c: str(self.cells[c]) for c in dict.fromkeys(self.codes[:, column].tolist())}

    def columns_of(self, kind: Kind) -> list[int]:
        return [column for column in self.columns if self.column_kinds[column] == kind]

    def columns_called(self, pattern: str) -> list[int]:
        return [column for column in self.columns if re.fullmatch(pattern, self.keyword(column))]

    def columns_for(self, *roles: Role) -> list[int]:
        return [c for c in self.columns if self.is_sure(c) and self.role(c) in roles]

    def column(self, name: str, option_name: str) -> int:
        """The column that an option names."""
        found = [column for column in self.columns if fold(self.name(column)) == fold(name)]
        if len(found) != 1:
            fix = f"For {option(option_name)}, name one of {self.names(self.columns)}."
            self.fail(f"has {'more than one' if found else 'no'} column {quote(name)}. {fix}")
        return found[0]

    def columns_listed(self, names: str, option_name: str) -> list[int]:
        """The columns in an option such as "year,month". A heading may itself hold a comma."""
        is_one = any(fold(heading) == fold(names) for heading in self.headings)
        listed = [names] if is_one else names.split(",")
        return list(dict.fromkeys(self.column(name, option_name) for name in listed))

    def apply(self, columns: Sequence[int], read: Callable[[Cell], object], to: type) -> np.ndarray:
        """Read a block of columns, with one call for each distinct cell."""
        present = np.full(len(self.cells), len(self) * len(columns) > 100 * len(self.cells))
        if not present[0]:  # in a large block it is quicker to read them all than to look
            present[self.codes.take(columns, axis=1)] = True
        results: np.ndarray = np.zeros(len(self.cells), dtype=to)
        results[present] = [read(self.cells[code]) for code in np.flatnonzero(present).tolist()]
        if to is bool and not results.any():
            return np.zeros((len(self), len(columns)), dtype=bool)
        return np.asarray(results[self.codes.take(columns, axis=1)])

    def matches(self, columns: Sequence[int], test: Callable[[str], object]) -> Flags:
        return self.apply(columns, lambda cell: bool(test(str(cell))), bool)

    def numbers(self, columns: Sequence[int], mark: str | None = None) -> Floats:
        """A lenient reading, for evidence only: what is no number counts as zero."""
        mark = mark or self.options.decimal or ("," if self.separator == ";" else ".")
        return self.apply(columns, lambda cell: parse_number(cell, mark) or 0, float)

    def take(self, rows: Flags | Indices | slice) -> Self:
        if len(numbers := self.row_numbers[rows]) == len(self):
            return self
        return replace(self, codes=self.codes[rows], row_numbers=numbers)

    def without(self, rows: Flags, noun: str) -> Self:
        """Leave out some rows and say so."""
        if rows.all():
            self.fail("has no rows of data. Check that it is the right file.")
        if total := int(rows.sum()):
            first = int(rows.argmax())
            row = f"{self.row_numbers[first]} ({quote(', '.join(filter(None, self.texts(first))))})"
            others = f", and {total - 1:,} more like it" if total > 1 else ""
            self.notes.append(f"Left out row {row} as {noun}{others}.")
        return self.take(~rows)

    def note_unused(self, columns: Sequence[int], remark: str = "") -> None:
        if columns:
            unused = count(len(columns), "column")
            self.notes.append(f"Did not use {unused}: {self.names(columns)}{remark}.")

    def locate(self, wrong: Flags, columns: Sequence[int]) -> tuple[str, str]:
        """The place and the text of the first marked cell in a block of columns."""
        row, offset = divmod(int(wrong.argmax()), len(columns))
        column, number = columns[offset], self.row_numbers[row]
        label = quote(self.headings[column]) if self.headings[column] else column + 1
        place = f"header, column {number}" if self.is_header else f"row {number}, column {label}"
        return place, self.text(row, column)

    def refuse(self, wrong: Flags, columns: Sequence[int], complaint: str = "") -> None:
        """Raise for the first marked cell, if any. The complaint follows the cell's text."""
        if wrong.any():
            raise FaultyCell(self.about_cell(wrong, columns, complaint))

    def about_cell(self, wrong: Flags, columns: Sequence[int], complaint: str) -> str:
        place, text = self.locate(wrong, columns)
        subject = "the cell" if text in ("", FORMULA) else quote(text)
        return f"{self.file_name}, {place}: {subject} {_NO_VALUE if text == FORMULA else complaint}"

    def refuse_unheaded(self, columns: Sequence[int] | None = None) -> None:
        """By default, beyond the last heading: an unquoted 1,234 spills over there."""
        if headed := [column for column in self.columns if self.headings[column]]:
            columns = range(headed[-1], len(self.headings)) if columns is None else columns
            unheaded = [column for column in columns if not self.headings[column]]
            self.refuse(self.kinds[:, unheaded] == Kind.NUMBER, unheaded, _NO_HEADING)

    def announce(self) -> None:
        """Raise all notes as one warning, attributed to the caller of the public function."""
        if self.notes:
            warnings.warn(f"{self.file_name}: {' '.join(self.notes)}", UserWarning, stacklevel=3)

    def fail(self, problem: str) -> NoReturn:
        raise ValueError(f"{self.file_name} {problem}")

    def ask(self, what: str, candidates: Sequence[int], why: str = "") -> NoReturn:
        """Ask for the column of dates, products or quantities, offering the likeliest first."""
        problem = f"{self.file_name} could have its {what} in {self.names(candidates)}.{why}"
        raise AmbiguousFile(problem, [Choice(f"{what}_column", self.name(c)) for c in candidates])


def table_from_rows(name: str, rows: Rows, options: Options, notes: list[str]) -> Table:
    """Collect numbered rows, padding the short ones with empty cells."""
    code_of: dict[Cell, int] = defaultdict(itertools.count(1).__next__, {"": 0})
    flat, lengths, numbers, width = bytearray(), array("q"), array("q"), 0
    while chunk := list(itertools.islice(rows, 1 + 1000 // (width or 1000))):
        chunk_numbers, chunk_rows = zip(*chunk, strict=True)
        coded = list(map(code_of.__getitem__, itertools.chain.from_iterable(chunk_rows)))
        flat += struct.pack(f"{len(coded)}i", *coded)  # far quicker than extending an array
        lengths.extend(map(len, chunk_rows))
        numbers.extend(chunk_numbers)
        width = max(width, *lengths[-len(chunk) :])
        limits.check(name, len(lengths) * width, limits.CELLS, "cells")
        limits.check(name, len(code_of), limits.DISTINCT_CELLS, "distinct values")
    codes = np.zeros((len(lengths), width), dtype=np.int32)
    codes[np.arange(width) < np.asarray(lengths)[:, None]] = np.frombuffer(flat, np.int32)
    cells = [tidy(cell) if isinstance(cell, str) else cell for cell in code_of]
    kinds = np.fromiter(map(kind_of, cells), dtype=np.uint8)
    return Table(name, cells, kinds, codes, np.asarray(numbers), ("",) * width, options, notes)
