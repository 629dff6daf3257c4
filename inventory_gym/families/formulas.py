"""The arithmetic in a family's file, for many instances at once. Nothing is run as Python."""

import ast
import math
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from inventory_gym.arrays import Floats
from inventory_gym.core import checks

DIGITS = 4
"""The significant digits of a draw at the low end of its range."""

_OPERATORS: dict[type, Callable[..., Any]] = {
    ast.Add: np.add,
    ast.Sub: np.subtract,
    ast.Mult: np.multiply,
    ast.Div: np.divide,
    ast.Pow: np.power,
}
_FUNCTIONS: dict[str, Callable[..., Any]] = {
    "sqrt": np.sqrt,
    "round": np.rint,
    "min": np.minimum,
    "max": np.maximum,
    "sum": lambda values: np.sum(values, axis=-1, keepdims=True),
    "cumprod": lambda values: np.cumprod(values, axis=-1),
}
_DRAWS = "uniform", "log_uniform"


class Formula:
    """Numbers, earlier names, + − * / **, a few functions, and draws.

    A value has a row for each instance, and a column for each product or phase.

    Attributes:
        names: The names that it reads.
        chances: How many uniform random numbers it takes for an instance.
    """

    def __init__(self, text: Any) -> None:
        self.text, self.chances = str(text), 0
        self.names: set[str] = set()
        try:
            self._tree = ast.parse(self.text.strip(), mode="eval").body
            self._ranges: dict[ast.expr, tuple[float, float, slice]] = {}
            self._read(self._tree)
        except (SyntaxError, RecursionError, MemoryError):
            raise ValueError(
                f"cannot read {self.text[:200]!r}. Write a formula as 'cost * log_uniform(1, 4)'."
            ) from None

    def __call__(
        self, known: Mapping[str, Any], chances: Floats | None = None, *, odd: bool = False
    ) -> Any:
        """Return the value. The last digit of each draw is ``odd``, or else even."""

        def value(node: Any) -> Any:
            if node in self._ranges:
                assert chances is not None
                low, high, columns = self._ranges[node]
                return _drawn(node.func.id, low, high, chances[:, columns], odd)
            match node:
                case ast.Name(id=name):
                    return known[name]
                case ast.BinOp(left, operator, right):
                    return _OPERATORS[type(operator)](value(left), value(right))
                case ast.UnaryOp(operand=operand):
                    return -value(operand)
                case ast.Call(func=ast.Name(id=name), args=arguments):
                    return _FUNCTIONS[name](*map(value, arguments))
            return float(node.value)

        return value(self._tree)

    def _read(self, node: ast.expr) -> None:
        match node:
            case ast.Constant(value=int() | float()):
                pass
            case ast.Name(id=name):
                self.names.add(name)
            case ast.BinOp(left, operator, right) if type(operator) in _OPERATORS:
                self._read(left)
                self._read(right)
            case ast.UnaryOp(ast.USub(), operand):
                self._read(operand)
            case ast.Call(func=ast.Name(id=name)) if name in _DRAWS:
                self._read_draw(name, node)
            case ast.Call(func=ast.Name(id=name), args=arguments, keywords=[]):
                checks.choice("a function", name, [*_DRAWS, *_FUNCTIONS])
                if len(arguments) != getattr(_FUNCTIONS[name], "nin", 1):
                    raise ValueError(f"{name} cannot take {len(arguments)} arguments.")
                for argument in arguments:
                    self._read(argument)
            case _:
                raise SyntaxError

    def _read_draw(self, name: str, call: ast.Call) -> None:
        try:
            low, high = (checks.number(name, ast.literal_eval(bound)) for bound in call.args)
            options = {keyword.arg: ast.literal_eval(keyword.value) for keyword in call.keywords}
            size = checks.count("size", options.pop("size", 1), most=10_000)
            is_valid = not options and low < high and (low > 0 or name == "uniform")
        except ValueError:
            is_valid = False
        if not is_valid:
            raise ValueError(
                f"write {name}(low, high) or {name}(low, high, size=5), with plain numbers and "
                f"{'0 < ' * (name != 'uniform')}low < high, not {ast.unparse(call)}."
            )
        self._ranges[call] = low, high, slice(self.chances, self.chances + size)
        self.chances += size


def _drawn(kind: str, low: float, high: float, chances: Floats, odd: bool) -> Floats:
    """Keep few digits, so that an instance is short to print and alike on every processor."""
    if kind == "uniform":
        exact, finest = low + (high - low) * chances, high - low
    else:
        exact, finest = low * np.exp(math.log(high / low) * chances), min(low, high - low)
    shift = float(10 ** (DIGITS - 1 - math.floor(math.log10(finest) + 1e-9)))
    return np.asarray((2 * np.floor(exact * (shift / 2)) + odd) / shift)
