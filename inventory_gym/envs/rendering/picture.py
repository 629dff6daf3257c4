"""A scene as an image."""

import numpy as np
from matplotlib.ticker import MaxNLocator
from PIL.Image import Image

from inventory_gym.arrays import Floats
from inventory_gym.envs.rendering.canvas import Box, Canvas, Colour, paler
from inventory_gym.envs.rendering.scene import Bar, Chart, Fill, Line, Part, Scene, Stroke, number

WIDTH, HEIGHT = 768, 480  # multiples of 16, as video encoders like

# Okabe and Ito's colours, which colour-blind readers can tell apart, two of Tol's, and a grey.
_HUES: list[Colour] = [
    *((0, 114, 178), (230, 159, 0), (0, 158, 115), (204, 121, 167), (51, 34, 136)),
    *((86, 180, 233), (153, 153, 51), (130, 138, 148)),
]
_INK, _FAINT, _TRACK, _RED = (33, 41, 54), (104, 113, 126), (238, 241, 245), (213, 70, 30)
_MARGIN, _TRACK_LEFT, _TRACK_RIGHT = 24, 128, 508
_MOST_UNITS = 50


def as_picture(scene: Scene) -> Image:
    canvas = Canvas(WIDTH, HEIGHT)
    canvas.box(Box(0, 0, WIDTH, 46), _INK)
    canvas.text((_MARGIN, 23), scene.title, _TRACK, 16, bold=True)
    canvas.text((WIDTH - _MARGIN, 15), scene.clock, _TRACK, 13, "r")
    canvas.text((WIDTH - _MARGIN, 33), scene.score, paler(_INK, 0.3), 11, "r")

    pitch = min(44.0, 176 / len(scene.bars))
    for row, bar in enumerate(scene.bars):
        _bar(canvas, bar, middle=58 + (row + 0.5) * pitch, half=min(0.31 * pitch, 11))
    below = 58 + len(scene.bars) * pitch
    _key(canvas, scene, below + 10)

    width = (WIDTH - _MARGIN) / len(scene.charts)
    for column, chart in enumerate(scene.charts):
        left = _MARGIN + column * width
        _chart(canvas, chart, scene.times, Box(left, below + 42, left + width - _MARGIN, HEIGHT))
    return canvas.picture()


def _bar(canvas: Canvas, bar: Bar, middle: float, half: float) -> None:
    canvas.text((_MARGIN, middle), bar.label, _INK, 13)
    canvas.text((_TRACK_RIGHT + 14, middle), bar.note, _INK, 12)
    top, bottom = middle - half, middle + half

    def x(amount: float) -> float:
        return _TRACK_LEFT + (_TRACK_RIGHT - _TRACK_LEFT) * min(amount / bar.full, 1.0)

    in_units = bar.whole and bar.full <= _MOST_UNITS

    def pieces(start: float, end: float) -> list[Box]:
        if not in_units:
            return [Box(x(start), top, x(end), bottom)]
        return [Box(x(k) + 1, top, x(k + 1) - 1, bottom) for k in range(round(start), round(end))]

    for piece in pieces(0, np.floor(bar.full) if in_units else bar.full):
        canvas.box(piece, _TRACK, radius=2)
    end = 0.0
    for part in bar.parts:
        start, end = end, end + part.amount
        for piece in pieces(start, end):
            if in_units and part.fill is Fill.SHORT:
                _customer(canvas, piece)
            else:
                _fill(canvas, piece, part, radius=2 * in_units)
    if bar.target is not None:
        canvas.line([(x(bar.target), top - 3), (x(bar.target), bottom + 3)], _INK, 2)
    if bar.oracle is not None:
        _pointer(canvas, x(bar.oracle), top + 3)


def _fill(canvas: Canvas, box: Box, part: Part, radius: float = 0) -> None:
    hue = _hue(part.hue)
    colours = {Fill.SOLID: hue, Fill.PALE: paler(hue, 0.4), Fill.SHORT: _RED}
    canvas.box(box, colours.get(part.fill, paler(_RED, 0.12)), radius)
    if part.fill is Fill.HIDDEN:
        canvas.hatch(box, _RED)


def _customer(canvas: Canvas, box: Box) -> None:
    x, head = (box.left + box.right) / 2, min((box.right - box.left) / 3.4, 4)
    canvas.dot(x, box.top + 2 + head, head, _RED)
    canvas.box(Box(x - 1.5 * head, box.top + 3 + 2 * head, x + 1.5 * head, box.bottom), _RED, 3)


def _pointer(canvas: Canvas, x: float, tip: float) -> None:
    canvas.polygon([(x, tip + 1), (x - 5, tip - 7), (x + 5, tip - 7)], _INK)


def _key(canvas: Canvas, scene: Scene, y: float) -> None:
    x = float(_TRACK_LEFT)
    for part in scene.legend():
        _fill(canvas, Box(x, y - 5, x + 14, y + 5), part)
        x += 36 + canvas.text((x + 20, y), part.label, _FAINT, 11)
    if any(bar.target is not None for bar in scene.bars):
        canvas.line([(x + 2, y - 6), (x + 2, y + 6)], _INK, 2)
        x += 26 + canvas.text((x + 10, y), "target", _FAINT, 11)
    if any(bar.oracle is not None for bar in scene.bars):
        _pointer(canvas, x + 5, y + 3)
        canvas.dashes(x + 16, x + 37, y, _INK)
        canvas.text((x + 43, y), "the oracle's level", _FAINT, 11)


def _chart(canvas: Canvas, chart: Chart, times: Floats, box: Box) -> None:
    x = box.left + 16 + canvas.text((box.left, box.top), chart.title, _INK, 12, bold=True)
    if chart.keyed and len(chart.lines) > 1:
        for line in chart.lines:
            canvas.dot(x, box.top, 3.5, _colour(line))
            x += 22 + canvas.text((x + 7, box.top), line.label, _FAINT, 11)

    plot = Box(box.left + 34, box.top + 20, box.right, box.bottom - 30)
    levels = _ticks(*chart.limits())
    span = times[0], max(times[-1], times[0] + 1)

    def xs(values: Floats | float) -> Floats:
        return np.asarray(np.interp(values, span, (plot.left, plot.right)))

    def ys(values: Floats | float) -> Floats:
        return np.asarray(np.interp(values, levels[[0, -1]], (plot.bottom, plot.top)))

    for level in levels:
        y = float(ys(level))
        canvas.line([(plot.left, y), (plot.right, y)], _TRACK if level else paler(_INK, 0.4), 1)
        canvas.text((plot.left - 6, y), number(level), _FAINT, 10, "r")
    for tick in _ticks(*span):
        if span[0] <= tick <= span[1]:
            canvas.text((float(xs(tick)), plot.bottom + 13), number(tick), _FAINT, 10, "m")
    for line in chart.lines:
        if line.oracle is not None:
            colour = _INK if chart.keyed else _colour(line)
            canvas.dashes(plot.left, plot.right, float(ys(line.oracle)), colour)
    for line in sorted(chart.lines, key=lambda line: line.stroke is not Stroke.HIDDEN):
        known = ~np.isnan(line.values)
        _stroke(canvas, line, xs(times[known]), ys(line.values[known]))


def _stroke(canvas: Canvas, line: Line, xs: Floats, ys: Floats) -> None:
    colour = _colour(line)
    if line.stroke is Stroke.DOTS or len(xs) == 1:
        for x, y in zip(xs, ys, strict=True):
            canvas.dot(x, y, 3, colour)
        return
    if line.stroke is Stroke.STEPS:
        xs, ys = np.repeat(xs, 2)[1:], np.repeat(ys, 2)[:-1]
    elif line.stroke is Stroke.TARGET:
        xs, ys = np.repeat(xs, 2)[:-1], np.repeat(ys, 2)[1:]
    thin = line.stroke in (Stroke.TARGET, Stroke.HIDDEN)
    canvas.line(list(zip(xs, ys, strict=True)), colour, 1 if thin else 2)


def _ticks(low: float, high: float) -> Floats:
    locator = MaxNLocator(5, steps=[1, 2, 5, 10], integer=True)
    return np.asarray(locator.tick_values(low, high), dtype=np.float64)


def _colour(line: Line) -> Colour:
    return {Stroke.TARGET: _INK, Stroke.HIDDEN: _RED}.get(line.stroke, _hue(line.hue))


def _hue(index: int) -> Colour:
    return _HUES[min(index, len(_HUES) - 1)]
