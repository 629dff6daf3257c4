"""Text files as users' editors and spreadsheets save them."""

import tomllib
from pathlib import Path
from typing import Any

_MARKED = "utf-32-le", "utf-32-be", "utf-16-le", "utf-16-be", "utf-8"


def marked_encoding(raw: bytes) -> str | None:
    """Return the encoding that a byte-order mark names, if there is one."""
    return next((name for name in _MARKED if raw.startswith("\ufeff".encode(name))), None)


def unmarked_utf_16(raw: bytes) -> str | None:
    """Return the kind of UTF-16, if every other byte is zero as it is for digits and Latin text."""
    zeros = (raw[:1000:2].count(0) - raw[1:1000:2].count(0)) / (len(raw[:1000]) or 1)
    return "utf-16-be" if zeros > 0.25 else "utf-16-le" if zeros < -0.25 else None


def read_text(path: Path) -> str:
    """Return the text of a file in any Unicode encoding, without its byte-order mark."""
    raw = path.read_bytes()
    encoding = marked_encoding(raw) or unmarked_utf_16(raw) or "utf-8"
    try:
        return raw.decode(encoding).removeprefix("\ufeff")
    except UnicodeDecodeError as error:
        line = raw[: error.start].decode(encoding).count("\n") + 1
        raise ValueError(
            f"{path.name} is not {encoding.upper()} text, from line {line} on. Save it as UTF-8."
        ) from None


def read_toml(path: Path) -> dict[str, Any]:
    try:
        return tomllib.loads(read_text(path))
    except tomllib.TOMLDecodeError as error:
        raise ValueError(f"{path.name} is not valid TOML: {error}.") from None
    except RecursionError:
        raise ValueError(f"{path.name} is nested too deeply. Flatten it.") from None
