"""Smooth shapes and text. Pillow draws a frame several times faster than Matplotlib would."""

import functools
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple, TypeAlias

import matplotlib as mpl
from PIL import Image, ImageDraw, ImageFont

Colour: TypeAlias = tuple[int, int, int]
Point: TypeAlias = tuple[float, float]

WHITE: Colour = (255, 255, 255)
_OVERSAMPLING = 2  # Pillow does not smooth edges, so draw large and shrink


class Box(NamedTuple):
    left: float
    top: float
    right: float
    bottom: float


class Canvas:
    def __init__(self, width: int, height: int) -> None:
        self._image = Image.new("RGB", (width * _OVERSAMPLING, height * _OVERSAMPLING), WHITE)
        self._draw = ImageDraw.Draw(self._image)

    def picture(self) -> Image.Image:
        return self._image.reduce(_OVERSAMPLING)

    def box(self, box: Box, colour: Colour, radius: float = 0) -> None:
        left, top, right, bottom = (round(edge * _OVERSAMPLING) for edge in box)
        if right > left:
            corner = min(round(radius * _OVERSAMPLING), (min(right - left, bottom - top) - 3) // 2)
            self._draw.rounded_rectangle((left, top, right - 1, bottom - 1), max(corner, 0), colour)

    def hatch(self, box: Box, colour: Colour) -> None:
        left, top, right, bottom = box
        height = bottom - top
        for foot in range(round(left - height), round(right), 5):
            start, end = max(foot, left), min(foot + height, right)
            if end > start:
                self.line([(start, bottom - start + foot), (end, bottom - end + foot)], colour, 1)

    def dot(self, x: float, y: float, radius: float, colour: Colour) -> None:
        self._draw.ellipse(_large([(x - radius, y - radius), (x + radius, y + radius)]), colour)

    def polygon(self, points: Sequence[Point], colour: Colour) -> None:
        self._draw.polygon(_large(points), colour)

    def line(self, points: Sequence[Point], colour: Colour, width: float) -> None:
        self._draw.line(_large(points), colour, round(width * _OVERSAMPLING), joint="curve")

    def dashes(self, left: float, right: float, y: float, colour: Colour) -> None:
        for x in range(round(left), round(right), 8):
            self.line([(x, y), (min(x + 4, right), y)], colour, 1.5)

    def text(
        self, at: Point, text: str, colour: Colour, size: int, anchor: str = "l", bold: bool = False
    ) -> float:
        """Write with the left, middle or right (l, m, r) at a point, and return the width."""
        font = _font(size * _OVERSAMPLING, bold)
        self._draw.text(_large([at])[0], text, colour, font, anchor=f"{anchor}m")
        return font.getlength(text) / _OVERSAMPLING


def paler(colour: Colour, strength: float) -> Colour:
    red, green, blue = (round(255 + strength * (channel - 255)) for channel in colour)
    return red, green, blue


def _large(points: Sequence[Point]) -> list[Point]:
    return [(x * _OVERSAMPLING, y * _OVERSAMPLING) for x, y in points]


@functools.cache
def _font(size: int, bold: bool) -> ImageFont.FreeTypeFont:
    # Matplotlib's own copy, so that frames look the same on every machine.
    file = Path(mpl.get_data_path(), "fonts", "ttf", f"DejaVuSans{'-Bold' * bold}.ttf")
    return ImageFont.truetype(file, size, layout_engine=ImageFont.Layout.BASIC)
