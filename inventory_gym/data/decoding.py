"""Decode a table of text, which a spreadsheet may have saved in a code page."""

import re

from inventory_gym.core.text import marked_encoding, unmarked_utf_16
from inventory_gym.data._options import option, quote

# Signs that bytes are not Western text: undefined bytes, runs of accents, symbols within words.
_NOT_WESTERN = re.compile(
    rb"[\x81\x8d\x8f\x90\x9d]|[\xa1-\xff]{3}|[\xc2-\xdf][\x80-\x9f\xa1-\xbf]"
    rb"|[a-zA-Z][\xa3\xa5\xaf\xb3\xb9\xbe\xbf][a-zA-Z]"
)


def decode(name: str, raw: bytes, encoding: str | None, notes: list[str]) -> str:
    """Read Unicode or the given code page. Western text is guessed, with a sentence in `notes`."""
    known = marked_encoding(raw) or encoding or unmarked_utf_16(raw)
    try:
        return raw.decode(known or "utf-8").removeprefix("\ufeff")
    except LookupError:
        raise ValueError(f"{encoding!r} is not an encoding. Try 'cp1252' or 'utf-8'.") from None
    except UnicodeDecodeError as error:
        row = raw.count(b"\n", 0, error.start) + 1
        if known or _NOT_WESTERN.search(raw):
            fix = f"Save it as UTF-8, or name its code page, as in {option('encoding', 'cp1251')}."
            raise ValueError(f"{name}, row {row}: this is not {known or 'UTF-8'}. {fix}") from None
        example = quote(raw[max(error.start - 10, 0) : error.start + 10].decode("cp1252"))
        fix = f"if {example} in row {row} looks wrong, pass {option('encoding')}"
        notes.append(f"The text is not UTF-8 and was read as Windows-1252; {fix}.")
        return raw.decode("cp1252")
