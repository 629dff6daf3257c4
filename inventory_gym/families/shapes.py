"""The distributions that one keyword of a family can take: a pool of shapes, at any mean."""

import re
import warnings
from collections.abc import Mapping, Sequence

import numpy as np

from inventory_gym.arrays import Floats, Ints
from inventory_gym.core.laws import Law, as_law
from inventory_gym.families.formulas import Formula

_FIELD = re.compile(r"\{([^{}]*)\}")
_OFF_THE_GRID = 1.01
"""A mean is outside a grid beyond this ratio to its end. Draws and grids are both rounded."""


class Shapes:
    """A table takes milliseconds to make, so all instances share a finite pool of them.

    A continuous shape is tabulated once, and stretched to each mean. Whole numbers cannot be
    stretched, so such a shape has ``{mean}`` in its text, and is tabulated at a grid of means.

    Args:
        keyword: The environment's keyword.
        mean: The formula for the mean, or for a list of means.
        texts: The shapes of each split.
        grid: The means at which shapes in whole numbers are tabulated.
        same_shape: Whether all entries of a list have one shape.
    """

    def __init__(
        self,
        keyword: str,
        mean: Formula,
        texts: Mapping[str, Sequence[str]],
        grid: Floats | None,
        same_shape: bool,
    ) -> None:
        self.keyword, self.mean, self.texts = keyword, mean, texts
        self.grid, self.same_shape = grid, same_shape
        self._tables: dict[tuple[str, float], Law] = {}

    def count(self, split: str) -> int:
        """Return the number of tables in a split's pool."""
        return len(self.texts[split]) * (1 if self.grid is None else len(self.grid))

    def table(self, split: str, number: int) -> Law:
        point, shape = divmod(number, len(self.texts[split]))
        key = self.texts[split][shape], 1.0 if self.grid is None else float(self.grid[point])
        if key not in self._tables:
            self._tables[key] = as_law(self.keyword, filled(*key))
        return self._tables[key]

    def choose(self, split: str, means: Floats, chances: Floats) -> tuple[Ints, Floats]:
        """Return the number of each table, and the factor that stretches it."""
        if not np.all(means > 0):
            raise ValueError(f"{self.keyword}: the mean {self.mean.text!r} must be above 0.")
        count = len(self.texts[split])
        shapes = (count * chances).astype(np.int64)
        shapes = np.broadcast_to(shapes[:, :1], means.shape) if self.same_shape else shapes
        if self.grid is None:
            own = np.array([self.table(split, shape).mean for shape in range(count)])
            if not own.all():
                raise ValueError(f"{self.keyword}: a shape needs a mean above 0 to be stretched.")
            # Nine digits of a table's mean are the same on every processor.
            return shapes, means / np.array([float(f"{mean:.9g}") for mean in own])[shapes]
        low, high = self.grid[0], self.grid[-1]
        if np.any((means < low / _OFF_THE_GRID) | (means > high * _OFF_THE_GRID)):
            warnings.warn(
                f"{self.keyword}: the mean {self.mean.text!r} goes outside the grid, from {low:g} "
                f"to {high:g}, and is then moved to the nearer end. Widen the grid.",
                stacklevel=1,  # so that it is shown once, whoever draws
            )
        points = np.searchsorted(np.sqrt(self.grid[1:] * self.grid[:-1]), means)
        return points * count + shapes, np.ones(means.shape)

    def law(self, split: str, number: int, factor: float) -> Law:
        table = self.table(split, number)
        return table.scaled(factor) if self.grid is None else table

    def __getstate__(self) -> dict[str, object]:
        return vars(self) | {"_tables": {}}


def filled(text: str, mean: float) -> str:
    """Return a shape's text, with each formula in braces replaced by its value."""

    def value(field: re.Match[str]) -> str:
        formula = Formula(field[1])
        if formula.names - {"mean"} or formula.chances:
            raise ValueError(f"a formula in a shape can use only mean, unlike {field[0]}.")
        return f"{formula({'mean': mean}):.5g}"

    return _FIELD.sub(value, text)


def has_fields(text: str) -> bool:
    return _FIELD.search(text) is not None
