"""The ways to read one cell. Which of them holds is decided later, from all cells together."""

import contextlib
import datetime
import enum
import math
import re
import unicodedata
from functools import lru_cache

from inventory_gym.core.vocabulary import MISSING

# Only a fraction stored as a number stays a float, so that no decimal mark is guessed for it.
Cell = str | float
FORMULA = "=…"  # stands for a workbook's formula that has no stored value
CURRENCY = re.compile(r" ?([A-Z]{0,2}[$€£¥₹₩₽₺₪฿]|USD|EUR|GBP|CHF|CAD|AUD|JPY|kr|zł) ?")
_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\u200e\u200f\x1a"))


def tidy(text: str) -> str:
    """Remove the differences that a reader of the file cannot see."""
    text = text if text.isascii() else unicodedata.normalize("NFC", text.translate(_INVISIBLE))
    return " ".join(text.split())


def fold(name: str) -> str:
    """The form in which two names are compared."""
    return unicodedata.normalize("NFKC", tidy(name)).casefold()


class Kind(enum.IntEnum):
    BLANK = 0
    MISSING = 1  # NA, null and the like
    NUMBER = 2
    DATE = 3
    TEXT = 4


def kind_of(cell: Cell) -> Kind:
    if cell == "":
        return Kind.BLANK
    is_number = parse_number(cell, ".") is not None or parse_number(cell, ",") is not None
    if isinstance(cell, float) or is_number or cell == FORMULA:
        return Kind.NUMBER
    if cell.casefold() in MISSING:
        return Kind.MISSING
    return Kind.DATE if parse_date(cell) else Kind.TEXT


def _number_pattern(decimal: str, thousands: str) -> re.Pattern[str]:
    group = rf"[{thousands} '’]"
    whole = rf"\d+|[1-9]\d{{0,2}}({group}\d{{3}})+|[1-9]\d?(,\d\d)+,\d{{3}}"  # the last is Indian
    return re.compile(rf"[-+]?(({whole})([{decimal}]\d*)?|[{decimal}]\d+)([eE][-+]?\d+)?")


_NUMBER = {".": _number_pattern(".", ","), ",": _number_pattern(",", ".")}
_TO_PYTHON = {".": str.maketrans("", "", ", '’"), ",": str.maketrans(",", ".", ". '’")}


def parse_number(cell: Cell, decimal: str) -> float | None:
    """The finite number that a cell spells with this decimal mark, if any."""
    if isinstance(cell, float) or (cell.isdecimal() and len(cell) < 300):
        return float(cell)
    if ":" in cell or (cell[:1].isalpha() and not CURRENCY.match(cell)):  # times and names, quickly
        return None
    cell = CURRENCY.sub("", cell, count=1).replace("−", "-").replace("．", ".").replace("，", ",")
    if cell.endswith((")", "-")):  # accountants' negatives: (5) and 5-
        cell = re.sub(r"^\((.*)\)$|^(.*)-$", r"-\1\2", cell)
    if not _NUMBER[decimal].fullmatch(cell) or (decimal == "," and cell.count(",") > 1):
        return None
    number = float(cell.translate(_TO_PYTHON[decimal]))
    return number if math.isfinite(number) else None


# English, German, French and Spanish. Any start of three letters or more stands for its month.
_MONTHS = """january januar janvier enero, february februar février febrero, march märz mrz mars
    marzo, april avril abril, may mai mayo, june juni juin junio, july juli juillet julio, august
    août agosto, september septembre septiembre, october oktober octobre octubre, november novembre
    noviembre, december dezember décembre diciembre"""
MONTH_NUMBER = {
    name[:length]: number
    for number, names in enumerate(_MONTHS.split(","), start=1)
    for name in names.split()
    for length in range(3, len(name) + 1)
    if name[:length] != "jui"
}
_TIME = re.compile(
    r"(t|,? (at )?)\d\d?:\d\d(:\d\d([.,]\d+)?)?( ?[ap]\.?m\.?)?( ?[a-z]{1,4})?( ?[-+][\d:]{2,5})?$"
)
_FILLER = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun)\w*\.?,? |(?<=\d)(st|nd|rd|th)\b| (of|de)\b")
DATE_ORDERS = ("dmy", "mdy", "ymd")


def parse_date(text: str) -> dict[str, datetime.date]:
    """The day that a cell names under each order of day, month and year that fits it.

    General date parsers pick one reading and fill in missing parts, which hides the ambiguity.
    A time of day and its zone are dropped: a sale belongs to the date written beside it.
    """
    if not 5 < len(text) < 60 or "_" in text:
        return {}
    return _parse_day(_TIME.sub("", unicodedata.normalize("NFKC", text).casefold()))


@lru_cache(maxsize=4096)  # a till log names the same day thousands of times
def _parse_day(text: str) -> dict[str, datetime.date]:
    text = re.sub(r"[-/.,年月日 ]+", " ", _FILLER.sub("", text)).strip()
    if compact := re.fullmatch(r"((?:19|20)\d\d)(\d\d)(\d\d)", text):
        text = " ".join(compact.groups())
    if quarter := re.fullmatch(r"(\d{4}) ?q([1-4])", re.sub(r"^(q\d) ?(\d+)$", r"\2\1", text)):
        text = f"{quarter[1]} {3 * int(quarter[2]) - 2}"
    if week := re.fullmatch(r"(\d{4}) ?w(\d\d?)", text):
        with contextlib.suppress(ValueError):
            text = f"{datetime.date.fromisocalendar(int(week[1]), int(week[2]), 1):%Y %m %d}"
    parts = text.split()
    if len(parts) == 2:  # a month stands for its first day
        month, year = sorted(parts, key=lambda part: len(part) == 4 and part.isdecimal())
        parts = [year, month, "1"] if re.fullmatch(r"(19|20)\d\d", year) else []
    if len(parts) != 3:
        return {}
    readings = {o: day for o in DATE_ORDERS if (day := _day(dict(zip(o, parts, strict=True))))}
    if parts[1] in MONTH_NUMBER and "dmy" in readings:  # spreadsheets' 05-Jan-24
        return {**readings, "mdy": readings["dmy"]}
    if readings and (len(parts[0]) == 4 or parts[0] in MONTH_NUMBER):  # no order can change it
        return dict.fromkeys(DATE_ORDERS, next(iter(readings.values())))
    return readings


def _day(parts: dict[str, str]) -> datetime.date | None:
    if len(parts["y"]) not in (2, 4) or len(parts["d"]) > 2:
        return None
    try:
        year = int(parts["y"])
        year += 0 if len(parts["y"]) == 4 else 2000 if year < 69 else 1900  # the POSIX convention
        return datetime.date(year, MONTH_NUMBER.get(parts["m"]) or int(parts["m"]), int(parts["d"]))
    except (ValueError, OverflowError):
        return None
