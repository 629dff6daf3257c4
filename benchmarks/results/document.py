"""What is to be shown, in no format yet. ``render`` writes it out."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Literal, Self, TypeAlias

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True)
class Paragraph:
    """Lines that belong together.

    Attributes:
        warnings: Lines that follow, and stand out where the format allows.
        style: Only text of our own may be ``"markdown"``. All other text is escaped.
    """

    lines: Sequence[str] = ()
    warnings: Sequence[str] = ()
    style: Literal["plain", "small", "code", "markdown"] = "plain"

    def __bool__(self) -> bool:
        return bool(self.lines or self.warnings)


@dataclass(frozen=True)
class TextTable:
    """A header and its rows. The first ``names`` columns go on the left, and figures right."""

    cells: Sequence[Sequence[str]]
    names: int = 1

    @classmethod
    def of(cls, rows: Sequence[Mapping[str, str]], names: int = 1) -> Self:
        """Return the table whose header is the rows' keys."""
        return cls([list(rows[0]), *(list(row.values()) for row in rows)] if rows else [], names)

    def __bool__(self) -> bool:
        return bool(self.cells)


@dataclass(frozen=True)
class Plot:
    """A figure, which is drawn only by a format that can show it. ``name`` is for its file."""

    name: str
    caption: str
    draw: Callable[[], "Figure"]


@dataclass(frozen=True)
class Section:
    """A whole document, or a part of one. A page shows a ``folded`` one after a click."""

    title: str
    blocks: Sequence["Block"]
    folded: bool = False

    def shown(self) -> list["Block"]:
        """Return the blocks that are not empty."""
        return [block for block in self.blocks if block]

    def charts(self) -> list[Plot]:
        found = []
        for block in self.blocks:
            if isinstance(block, Section):
                found += block.charts()
            elif isinstance(block, Plot):
                found.append(block)
        return found

    def __bool__(self) -> bool:
        return any(self.blocks)


Block: TypeAlias = Paragraph | TextTable | Plot | Section
