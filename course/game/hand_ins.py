"""Names and codes, from pasted text or a form's export. One bad row never stops the others."""

import itertools
import re
from collections.abc import Iterator
from typing import NamedTuple

from inventory_gym.core import checks
from inventory_gym.data.cells import Row, TextCells

from .codes import PATTERN

_NAME_HEADINGS = r"names?\b", r"\b(student|player|team|nom|nombre|nome|naam)\b", r"e-?mail"
"""In order of preference."""
_LONGEST_NAME = 80
_TIMESTAMP = re.compile(
    r"""^["\[(]?(\d{1,4}[-./]\d\d?[-./]\d{1,4}[,T ]*)?\d\d?:\d\d(:\d\d)?( ?[AP]M\b)?"""
    r"""( ?(GMT|UTC|Z)\b[-+\d:]*)?["\])]?""",
    re.IGNORECASE,
)
"""As a chat or a form puts it at the start of a line."""


class HandIn(NamedTuple):
    place: str
    """Where it stands, as in "row 3"."""
    name: str
    code: str
    """Empty if none was found."""


def read_hand_ins(file: TextCells, name_column: str | None = None) -> list[HandIn]:
    """Read a table if it has headings, and otherwise a name and a code on each line."""
    rows = [(number, cells) for number, cells in file.rows if "".join(cells).strip()]
    rows = rows[_header_index(rows, name_column) :]
    if rows and (columns := _name_columns(rows, name_column)):
        return list(_from_table(rows[1:], columns))
    return list(_from_lines(file.lines))


def _header_index(rows: list[Row], name_column: str | None) -> int:
    """Headings stand above the first code, and fill more cells than a title does."""
    above = itertools.takewhile(lambda row: not any(map(PATTERN.search, row[1])), rows)
    filled = [[_tidy(cell).casefold() for cell in cells if cell.strip()] for _, cells in above]
    widest = max(map(len, filled), default=0)
    if widest < 2:
        return 0

    def likeness(index: int) -> tuple[bool, bool, int]:
        cells = filled[index]
        speaks_of_names = any(re.search("|".join(_NAME_HEADINGS), cell) for cell in cells)
        is_wide = len(cells) >= max(2, widest - 1)  # an index may have no heading
        return (name_column or "").casefold() in cells, is_wide and speaks_of_names, len(cells)

    return max(range(len(filled)), key=likeness)


def _from_table(rows: list[Row], name_columns: list[int]) -> Iterator[HandIn]:
    for number, cells in rows:
        name = _tidy(" ".join(cells[i] for i in name_columns if i < len(cells)))
        pairs = [pair for cell in cells for pair in _signed_codes(cell)]
        for signature, code in pairs or [("", "")]:
            # The page copies a name with the code, which serves if the form has none.
            yield HandIn(
                f"row {number}", signature if PATTERN.search(name) else name or signature, code
            )


def _from_lines(lines: list[tuple[int, str]]) -> Iterator[HandIn]:
    lone: HandIn | None = None  # a line with no code, which may be the name for the next
    for number, line in lines:
        if not line.strip():
            continue
        pairs = _signed_codes(line)
        if lone and pairs and not pairs[0][0]:
            pairs[0] = lone.name, pairs[0][1]
        elif lone:
            yield lone
        lone = None if pairs else HandIn(f"line {number}", _trimmed(line), "")
        yield from (HandIn(f"line {number}", name, code) for name, code in pairs)
    if lone:
        yield lone


def _signed_codes(text: str) -> list[tuple[str, str]]:
    """Return each code with the text before it, or for a code that leads, the text after it."""
    pairs, end = [], 0
    for found in PATTERN.finditer(text):
        pairs.append((_trimmed(text[end : found.start()]), found[0]))
        end = found.end()
    if len(pairs) == 1 and not pairs[0][0]:
        return [(_trimmed(text[end:]), pairs[0][1])]
    return pairs


def _name_columns(rows: list[Row], wanted: str | None) -> list[int]:
    headings = [_tidy(cell) for cell in rows[0][1]]
    if wanted is not None:
        columns = [i for i, each in enumerate(headings) if each.casefold() == wanted.casefold()]
        if not columns:
            hint = checks.suggest(wanted, headings)
            raise ValueError(f"--name-column: the file has no heading {wanted!r}. {hint}")
        return columns
    if len(headings) < 2 or any(map(PATTERN.search, headings)):
        return []

    def holds_names(column: int) -> bool:
        cells = {row[column].strip().casefold() for _, row in rows[1:] if column < len(row)}
        return bool(cells - {"", "anonymous"}) and not any(map(PATTERN.search, cells))

    plain = [i for i in range(len(headings)) if holds_names(i)]
    for pattern in _NAME_HEADINGS:
        columns = [i for i in plain if re.search(pattern, headings[i], re.IGNORECASE)]
        if columns:
            parts = [
                i for i in columns if re.search("first|last|given|family|sur", headings[i].lower())
            ]
            return parts or columns[-1:]  # a form's own questions come after what it adds
    if all(len(cells) == len(headings) for _, cells in rows):
        lettered = [
            i for i in plain if not any(row[i].strip()[:1].isdigit() for _, row in rows[1:])
        ]
        return lettered[:1] or [len(headings)]
    return []


def _trimmed(text: str) -> str:
    """Drop what only separates a name from its code, and a time before it."""
    text = _TIMESTAMP.sub("", text.lstrip())
    return _tidy(
        re.sub(r"^[\s:;,|`]*[-–—]\s|^[\s:;,|`]+|\s[-–—]\s*$|[\s:;,|`(]+$", "", text).strip('",;')
    )


def _tidy(text: str) -> str:
    """Control characters could rewrite the teacher's terminal, or reverse a row of the page."""
    visible = re.sub("[\x00-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]", " ", text)
    return " ".join(visible.split())[:_LONGEST_NAME]
