"""A scene as plain text, for a terminal of 80 columns."""

import numpy as np

from inventory_gym.envs.rendering.scene import Bar, Chart, Fill, Scene, number

_GLYPHS = {Fill.SOLID: "■", Fill.PALE: "░", Fill.SHORT: "o", Fill.HIDDEN: "/"}
_EMPTY, _TARGET, _ORACLE = "·", "|", "*"
_HEIGHTS = "▁▂▃▄▅▆▇█"
_LABEL, _TRACK, _NUMBERS = 13, 30, 5


def as_text(scene: Scene) -> str:
    key = [f"{_GLYPHS[part.fill]} {part.label}" for part in scene.legend()]
    key += [f"{_TARGET} target"] * any(bar.target is not None for bar in scene.bars)
    key += [f"{_ORACLE} oracle"] * any(bar.oracle is not None for bar in scene.bars)
    lines = [f"{scene.title}: {scene.clock}; {scene.score}", ""]
    lines += [f"{bar.label:<{_LABEL}} {_track(bar)}  {bar.note}" for bar in scene.bars]
    lines += [" " * (_LABEL + 1) + "  ".join(key)] * bool(key)
    if len(scene.times) > 1:
        lines += ["", *(row for chart in scene.charts for row in _rows(chart))]
    return "\n".join(line.rstrip() for line in lines) + "\n"


def _track(bar: Bar) -> str:
    # Whole units get a cell each, if they fit, so that they can be counted.
    cells_per_unit = 1 if bar.whole and bar.full <= _TRACK else _TRACK / bar.full
    cells: list[str] = []
    end = 0.0
    for part in bar.parts:
        end += part.amount
        cells += _GLYPHS[part.fill] * (min(round(end * cells_per_unit), _TRACK) - len(cells))
    cells += _EMPTY * (round(bar.full * cells_per_unit) - len(cells))
    cells += " " * (_TRACK + 1 - len(cells))
    for level, glyph in (bar.target, _TARGET), (bar.oracle, _ORACLE):
        if level is not None:
            cells[min(round(level * cells_per_unit), _TRACK)] = glyph
    return "".join(cells)


def _rows(chart: Chart) -> list[str]:
    """Return a sparkline for each line, and its last values."""
    (low, high), rows = chart.limits(), [chart.title]
    for line in chart.lines:
        values = line.values[1:]
        heights = np.rint((values[-_TRACK:] - low) / (high - low) * (len(_HEIGHTS) - 1))
        spark = "".join(" " if np.isnan(height) else _HEIGHTS[int(height)] for height in heights)
        last = [_EMPTY if np.isnan(value) else number(value) for value in values[-_NUMBERS:]]
        numbers = " ".join(f"{text:>5}" for text in last)
        rows.append(f"  {line.label:<{_LABEL - 2}} {spark:<{_TRACK}}   {numbers}")
    return rows
