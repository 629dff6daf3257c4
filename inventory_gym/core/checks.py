"""Checks on what users pass in. Every message names the argument and the fix."""

import difflib
import inspect
import numbers
from collections.abc import Callable, Iterable, Sequence
from typing import Any

import numpy as np

from inventory_gym.arrays import Floats


def suggest(word: object, choices: Iterable[str]) -> str:
    """Return a sentence that offers the choice nearest to ``word``, or else all of them."""
    by_lower_case = {choice.lower(): choice for choice in choices}
    nearest = difflib.get_close_matches(str(word).lower(), by_lower_case, n=1)
    if nearest:
        return f"Did you mean {by_lower_case[nearest[0]]!r}?"
    return f"Choose from: {', '.join(by_lower_case.values())}." if by_lower_case else "It has none."


def keywords_of(function: Callable[..., Any]) -> dict[str, Any]:
    """Return the optional keywords of ``function`` with their defaults."""
    parameters = inspect.signature(function).parameters.values()
    return {p.name: p.default for p in parameters if p.default is not p.empty}


def known_keywords(owner: str, given: Iterable[str], known: Iterable[str]) -> None:
    known = list(known)
    for keyword in given:
        if keyword not in known:
            # TorchRL looks for Python's own words, to learn that there is no `frameskip`.
            raise TypeError(
                f"{owner} got an unexpected keyword argument {keyword!r}. {suggest(keyword, known)}"
            )


def amounts(name: str, value: Any, *, positive: bool = False) -> Floats:
    """Return a number, or a flat list of them, as floats that are finite and not negative."""
    try:
        array = np.array(value, dtype=np.float64)
    except (TypeError, ValueError):
        array = np.empty(0)
    if array.ndim > 1 or array.size == 0 or value is None:
        raise ValueError(f"{name} must be a number or a flat list of numbers, not {value!r}.")
    wrong = ~np.isfinite(array) | (array <= 0 if positive else array < 0)
    if wrong.any():
        bound = "above 0" if positive else "at least 0"
        raise ValueError(f"{name} must be finite and {bound}, not {array[wrong].flat[0]:g}.")
    return array


def amount(name: str, value: Any, *, positive: bool = False) -> float:
    """Return one finite number that is not negative."""
    if not isinstance(value, numbers.Real) or isinstance(value, bool):
        raise ValueError(f"{name} must be a single number, not {value!r}.")
    return float(amounts(name, value, positive=positive))


def number(name: str, value: Any) -> float:
    """Return one finite number, of either sign."""
    is_number = isinstance(value, numbers.Real) and not isinstance(value, bool)
    if not is_number or not abs(value) < 1e308:
        raise ValueError(f"{name} must be a single finite number, not {value!r}.")
    return float(value)


def count(name: str, value: Any, *, least: int = 1, most: int = 2**53) -> int:
    """Return a whole number within bounds. ``1e5`` passes as 100,000."""
    is_number = isinstance(value, numbers.Real) and not isinstance(value, bool)
    if not is_number or value % 1 != 0 or value < least:
        bound = f", at least {least}" if least >= 0 else ""
        raise ValueError(f"{name} must be a whole number{bound}, not {value!r}.")
    if value > most:
        raise ValueError(f"{name} can be at most {most:,}, not {int(value):,}.")
    return int(value)


def flag(name: str, value: Any) -> bool:
    if not isinstance(value, bool | np.bool_):
        raise ValueError(f"{name} must be True or False, not {value!r}.")
    return bool(value)


def choice(name: str, value: Any, choices: Sequence[str]) -> str:
    if not isinstance(value, str) or value not in choices:
        raise ValueError(f"{name} cannot be {value!r}. {suggest(value, choices)}")
    return value


def per_product(name: str, value: Any, products: int, *, positive: bool = False) -> Floats:
    """Return one amount for each product, from a list of them or a single one for all."""
    array = amounts(name, value, positive=positive)
    if array.ndim and len(array) != products:
        raise ValueError(
            f"{name} has {len(array)} entries for {products} products. "
            "Give one for each product, or a single number for all."
        )
    return np.full(products, array)
