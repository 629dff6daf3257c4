"""A result's figures. They are laid out by hand: automatic layout would triple a report's time."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from inventory_gym.arrays import Array
from inventory_gym.core import checks

from . import plots
from .ranking import Place
from .result import Result
from .statistics import Estimate, half_width
from .tables import marked, why_no_decision_regret

_CURVES = {"regret": "cumulative regret", "decision_regret": "cumulative decision regret"}
_MOST_TIMES_THE_MEDIAN = 4
_NAMED_AMONG_MANY = 7
_UNNAMED = {"color": "#aab2bd", "linewidth": 0.6, "zorder": 1}


def of(result: Result) -> dict[str, Figure]:
    """Return the report's figures by name. Call it within ``plots.house_style``."""
    figures, labels = {}, list(result.runs)
    if len(labels) > 1:
        figures["ranking"] = plots.ranking_figure(*_ranking(result, labels))
    if labels:
        figures["regret"] = _curves_figure(result, "regret", log=False)
        figures["regret-log"] = _curves_figure(result, "regret", log=True)
        if _decision_regret_differs(result):
            figures["decision-regret"] = _curves_figure(result, "decision_regret", log=False)
        figures["targets"] = _targets_figure(result)
    return figures


def plot(
    result: Result, axes: Axes | None, kind: str, agents: Sequence[str] | None, log: bool
) -> Axes:
    """Carry out ``Result.plot``. A caller's axes keep the caller's style."""
    kind, log = checks.choice("kind", kind, [*_CURVES, "ranking"]), checks.flag("log", log)
    if axes is not None and not isinstance(axes, Axes):
        raise TypeError(f"ax must be one Matplotlib Axes, not {axes!r}. Give the rest by keyword.")
    given = result.runs if agents is None else [agents] if isinstance(agents, str) else agents
    labels = [checks.choice("agents", label, list(result.runs)) for label in given]
    if not labels:
        raise ValueError("There is no agent to draw. See agents and result.failures.")
    if kind == "decision_regret" and not result.decision_regret:
        raise ValueError(why_no_decision_regret(result))
    if axes is None:
        from matplotlib import pyplot

        height = 1.3 + 0.25 * len(labels) if kind == "ranking" else 4
        with plots.house_style():
            axes = pyplot.figure(figsize=(6.4, height), layout="constrained").add_subplot()
            return plot(result, axes, kind, labels, log)
    if kind == "ranking":
        plots.draw_ranking(axes, *_ranking(result, labels), log=log)
    else:
        lines = _draw_curves(axes, result, kind, labels, log)
        plots.legend(axes, lines, [str(line.get_label()) for line in lines])
    return axes


def _decision_regret_differs(result: Result) -> bool:
    curves = result.decision_regret.items()
    return not all(np.allclose(curve, result.runs[label].regret) for label, curve in curves)


def _ranking(
    result: Result, labels: list[str]
) -> tuple[list[Place], dict[str, list[Estimate]], str]:
    rows = {row["agent"]: row for row in result.summary()}
    places = [place for place in result.places() if place.name in labels]
    series = {
        key.replace("_", " "): [
            Estimate(rows[p.name][key], rows[p.name][f"{key}_ci"]) for p in places
        ]
        for key in (_CURVES if _decision_regret_differs(result) else ["regret"])
    }
    named = [place._replace(name=marked(result, place.name)) for place in places]
    return named, series, f"regret at T = {result.times[-1]:,.12g}"


def _styles(result: Result, labels: list[str]) -> dict[str, dict[str, Any]]:
    """Return each agent's line, best first. Of more agents than colours, the best are named."""
    ranked = [place.name for place in result.places() if place.name in labels]
    named = labels if len(labels) <= len(plots.COLOURS) else ranked[:_NAMED_AMONG_MANY]
    styles = dict.fromkeys(ranked, _UNNAMED)
    for i, label in enumerate(named):
        style = plots.line_style(i, result.runs[label].privileged)
        styles[label] = style | {"label": plots.shortened(marked(result, label), 22)}
    if others := [label for label in ranked if label not in named]:
        styles[others[0]] = _UNNAMED | {"label": f"{len(others)} others"}
    return styles


def _draw(
    axes: Axes, times: Array, line: Array, band: tuple[Array, Array], style: dict[str, Any]
) -> list[Line2D]:
    """Return the line, if it belongs in the legend."""
    drawn = axes.plot(times, line, marker="o" if len(times) == 1 else "", **style)
    if style["color"] != _UNNAMED["color"]:
        axes.fill_between(times, *band, color=style["color"], alpha=0.13, linewidth=0)
    return drawn if "label" in style else []


def _draw_curves(
    axes: Axes, result: Result, kind: str, labels: list[str], log: bool
) -> list[Line2D]:
    times, curves = result.times, getattr(result, kind)
    lines, peak = [], 0.0
    for label, style in _styles(result, labels).items():
        mean, spread = curves[label].mean(axis=0), np.nan_to_num(half_width(curves[label]))
        low, high = mean - spread, mean + spread
        peak = max(peak, mean.max())
        if log:
            mean = np.where(mean > 1e-9, mean, np.nan)
            low = np.maximum(low, mean / 10)
        lines += _draw(axes, times, mean, (low, high), style)
    axes.set(xlabel=plots.shortened(result.time_label, 40), ylabel=_CURVES[kind])
    if log and peak > 1e-9:
        axes.set(xscale="log", yscale="log")
        axes.set_ylim(bottom=max(axes.get_ylim()[0], peak / 1e5))
        plots.label_powers(axes.xaxis, axes.yaxis)
    else:
        axes.margins(x=0 if len(times) > 1 else 0.05)
        axes.xaxis.set_major_formatter(plots.plain_number)
        axes.yaxis.set_major_formatter(plots.plain_number)
    return lines


def _curves_figure(result: Result, kind: str, *, log: bool) -> Figure:
    figure, (axes,) = _panels(result, 1, 1, height=2.7)
    _legend(figure, _draw_curves(axes, result, kind, list(result.runs), log))
    if not log:
        # One hopeless agent would flatten all the others. It shows in full on the log scale.
        means = [curve.mean(axis=0) for curve in getattr(result, kind).values()]
        peaks = [mean.max() for mean in means if mean.max() > 1e-9] or [0]
        if 0 < (ceiling := _MOST_TIMES_THE_MEDIAN * np.median(peaks)) < max(peaks):
            axes.set_ylim(min(1.1 * np.min(means), 0.0), ceiling)
    return figure


def _targets_figure(result: Result) -> Figure:
    """Draw each mean target level beside the oracle's, with the middle 80% of replications."""
    names, times = result.target_names, result.times
    columns = min(len(names), 3 if len(names) <= 6 else 4)
    rows = math.ceil(len(names) / columns)
    figure, panels = _panels(result, rows, columns, height=2.2 if rows > 1 else 2.7)
    styles = _styles(result, list(result.runs))
    for level, (axes, name) in enumerate(zip(panels, names, strict=False)):
        lines = []
        for label, style in styles.items():
            targets = result.runs[label].targets[:, :, level]
            low, high = np.percentile(targets, [10, 90], axis=0)
            lines += _draw(axes, times, targets.mean(axis=0), (low, high), style)
        optimal = result.oracle_targets[:, :, level].mean(axis=0)
        lines += axes.plot(times, optimal, "k:", linewidth=2, label="oracle *")
        axes.set(xscale="log")
        if columns == 1:
            axes.set_ylabel(plots.shortened(name, 31))
        else:
            axes.set_title(plots.shortened(name, 31), fontsize=10)
        if level >= len(names) - columns:
            axes.set_xlabel(plots.shortened(result.time_label, 40))
        plots.label_powers(axes.xaxis)
    for unused in panels[len(names) :]:
        unused.remove()
    _legend(figure, lines)
    return figure


def _panels(result: Result, rows: int, columns: int, height: float) -> tuple[Figure, list[Axes]]:
    """Leave room on top for a legend of the agents and the oracle."""
    width = plots.COLUMN_WIDTH * min(columns, 2)
    count = len(result.runs)
    entries = 1 + (count if count <= len(plots.COLOURS) else _NAMED_AMONG_MANY + 1)
    legend = 0.2 * math.ceil(entries / _legend_columns(width)) + (0.15 if columns == 1 else 0.4)
    total = rows * height + legend + 0.5
    figure = Figure(figsize=(width, total))
    margins = {"left": 0.8 / width, "right": 1 - 0.2 / width}
    margins |= {"bottom": 0.5 / total, "top": 1 - legend / total, "wspace": 0.25, "hspace": 0.45}
    return figure, list(figure.subplots(rows, columns, squeeze=False, gridspec_kw=margins).flat)


def _legend(figure: Figure, lines: list[Line2D]) -> None:
    labels = [str(line.get_label()) for line in lines]
    columns = _legend_columns(figure.get_figwidth())
    plots.legend(figure, lines, labels, loc="upper center", ncols=columns)


def _legend_columns(width: float) -> int:
    return 2 * round(width / plots.COLUMN_WIDTH)
