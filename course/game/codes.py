"""A player's decisions as a short code, such as ``IG1-7Q2MD-0A8M...``. See also ``web/code.js``.

A code is ``IG``, the format version, the game's tag, and then the decisions and a checksum, all in
Crockford's base 32, in which case does not matter, and O, I and L are read as 0, 1 and 1.

- The tag is five characters, a hash of the game's costs, bounds, start and draws.
- A first attempt has format 1. Its decisions begin with 3 bits for the number of decimals (at most
  6), 4 bits for an order k, and the number of rounds. A round is a 0 if it repeats the one before,
  starting from zeros. Otherwise it is a 1, and for each entry of the action either a 0 for no
  change, or a 1, a sign (1 for down) and the size of the change less one. Sizes are
  exponential-Golomb codes of order k, and the number of rounds is one of order 4.
- A later attempt has format 2, which puts the attempt's number less two, in order 0, before that.
- The checksum is the last five characters: the top 25 bits of the CRC-32 of
  ``VERSION-TAG-DECISIONS``.
"""

import hashlib
import itertools
import re
import zlib
from collections.abc import Iterator, Sequence

import numpy as np
from numpy.typing import ArrayLike

from inventory_gym.arrays import Floats

FIRST_ATTEMPT, LATER_ATTEMPT = 1, 2
"""The format versions."""
DECIMALS = 6
PATTERN = re.compile(r"(?<![a-z])IG(\d{1,3})[-‐-―−]([0-9a-z]*)[-‐-―−]?([0-9a-z]*)", re.IGNORECASE)
"""It finds damaged codes too, and those whose hyphens a word processor has changed."""

_DIGITS = "0123456789ABCDEFGHJKMNPQRSTVWXYZ"
_LOOK_ALIKES = str.maketrans("OIL", "011")
_CHECKED = 5
_DAMAGED = "the code is damaged or cut short"


def rounded(action: ArrayLike) -> Floats:
    """Return the action with no more decimals than a code keeps."""
    return np.asarray(np.floor(np.asarray(action) * 10**DECIMALS + 0.5) / 10**DECIMALS)


def tag_of(name: str, numbers: ArrayLike) -> str:
    """Return five characters that tell one game from another."""
    # The odd offset keeps round numbers away from a step, where a last bit would decide.
    steps = np.floor(np.arcsinh(np.asarray(numbers, dtype=np.float64) * 1e3) * 1e4 + 0.318)
    digest = hashlib.sha256(name.encode() + steps.astype("<i8").tobytes()).digest()
    return _spelled(f"{int.from_bytes(digest[:4]) >> 7:025b}")


def encode(tag: str, decisions: Sequence[ArrayLike], attempt: int = 1) -> str:
    table = np.asarray(decisions, dtype=np.float64).reshape(len(decisions), -1)
    decimals = next(
        (d for d in range(DECIMALS) if np.all(np.floor(table * 10**d + 0.5) / 10**d == table)),
        DECIMALS,
    )
    rows = [list(map(int, row)) for row in np.floor(table * 10**decimals + 0.5)]
    bits = min((_bits(rows, decimals, order) for order in range(16)), key=len)
    version = FIRST_ATTEMPT if attempt == 1 else LATER_ATTEMPT
    body = _spelled(bits if attempt == 1 else _golomb(attempt - 2, 0) + bits)
    return f"IG{version}-{tag}-{body}{_checksum(version, tag, body)}"


def decode(code: str, tag: str, width: int, most_rounds: int) -> tuple[Floats, int]:
    """Return the decisions as (rounds, width) and the attempt, or raise ``ValueError``."""
    found = PATTERN.fullmatch(code)
    if not found:
        raise ValueError(_DAMAGED)
    if (version := int(found[1])) not in (FIRST_ATTEMPT, LATER_ATTEMPT):
        raise ValueError(f"the code is damaged, or of format {found[1]} from a later release")
    its_tag, rest = (part.upper().translate(_LOOK_ALIKES) for part in found.groups()[1:])
    body, checksum = rest[:-_CHECKED], rest[-_CHECKED:]
    if checksum != _checksum(version, its_tag, body):
        raise ValueError(_DAMAGED)
    if its_tag != tag:
        raise ValueError(f"the code is from another game ({its_tag}, not {tag})")
    try:
        bits = iter("".join(f"{_DIGITS.index(digit):05b}" for digit in body))
        attempt = 1 if version == FIRST_ATTEMPT else 2 + _take_golomb(bits, 0)
        return _decisions(bits, width, most_rounds), attempt
    except (ValueError, StopIteration, OverflowError):
        raise ValueError(_DAMAGED) from None


def _bits(rows: list[list[int]], decimals: int, order: int) -> str:
    bits = f"{decimals:03b}{order:04b}{_golomb(len(rows), 4)}"
    for before, row in itertools.pairwise([[0] * len(rows[0]), *rows]):
        bits += "0" if row == before else "1"
        for old, new in zip(before, row, strict=True) if row != before else ():
            change = f"1{new < old:d}{_golomb(abs(new - old) - 1, order)}"
            bits += "0" if new == old else change
    return bits


def _decisions(bits: Iterator[str], width: int, most_rounds: int) -> Floats:
    decimals, order, rounds = _take(bits, 3), _take(bits, 4), _take_golomb(bits, 4)
    if not 0 < rounds <= most_rounds:
        raise ValueError
    rows = [[0] * width]
    for _ in range(rounds):
        rows.append(row := rows[-1].copy())
        for entry in range(width if _take(bits, 1) else 0):
            if _take(bits, 1):
                row[entry] += (-1 if _take(bits, 1) else 1) * (_take_golomb(bits, order) + 1)
    if min(map(min, rows)) < 0:
        raise ValueError
    return np.array(rows[1:], dtype=np.float64) / 10.0**decimals


def _take(bits: Iterator[str], count: int) -> int:
    return int("0" + "".join([next(bits) for _ in range(count)]), 2)


def _take_golomb(bits: Iterator[str], order: int) -> int:
    length = order
    while not _take(bits, 1):
        length += 1
    return (1 << length) + _take(bits, length) - (1 << order)


def _golomb(value: int, order: int) -> str:
    """Return the exponential-Golomb code, which is short for small numbers."""
    binary = f"{value + (1 << order):b}"
    return "0" * (len(binary) - order - 1) + binary


def _spelled(bits: str) -> str:
    return "".join(_DIGITS[int(bits[i : i + 5].ljust(5, "0"), 2)] for i in range(0, len(bits), 5))


def _checksum(version: int, tag: str, body: str) -> str:
    return _spelled(f"{zlib.crc32(f'{version}-{tag}-{body}'.encode()) >> 7:025b}")
