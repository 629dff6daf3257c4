"""A comparison's figures, laid out by hand: automatic layout would triple a report's time."""

import math
from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from inventory_gym.arrays import Array
from inventory_gym.core import checks

from ..store.records import Record
from . import comparison, plots
from .comparison_tables import marked
from .document import Plot
from .ranking import Rank
from .statistics import Estimate, half_width

_CURVES = {"regret": "cumulative regret", "decision_regret": "cumulative decision regret"}
_RANKING = "Mean regret with its 95% interval, least first. A shade joins agents that share a rank."
_TARGETS = "Mean target level beside the benchmark's. A band holds the middle 80% of replications."
_MOST_TIMES_THE_MEDIAN = 4
_NAMED_AMONG_MANY = 7
_UNNAMED = {"color": "#aab2bd", "linewidth": 0.6, "zorder": 1}


def charts(record: Record) -> list[Plot]:
    labels = list(record.runs)

    def curves(name: str, caption: str, kind: str, *, log: bool = False) -> Plot:
        return Plot(name, caption, partial(_curves_figure, record, kind, log=log))

    if not labels:
        return []
    found = [
        curves("regret", "Mean cumulative regret with its 95% interval.", "regret"),
        curves("regret-log", "The same on logarithmic axes.", "regret", log=True),
    ]
    if len(labels) > 1:
        found.append(
            Plot("ranking", _RANKING, lambda: plots.ranking_figure(*_ranking(record, labels)))
        )
    if _decision_regret_differs(record):
        caption = "Mean cumulative decision regret with its 95% interval."
        found.append(curves("decision-regret", caption, "decision_regret"))
    return [*found, Plot("targets", _TARGETS, partial(_targets_figure, record))]


def plot(
    record: Record, ax: Axes | None, kind: str, agents: Sequence[str] | None, log: bool
) -> Axes:
    """Carry out ``Result.plot``."""
    kind, log = checks.choice("kind", kind, [*_CURVES, "ranking"]), checks.flag("log", log)
    labels = plots.chosen(agents, list(record.runs))
    if kind == "decision_regret" and not comparison.decision_regrets(record):
        raise ValueError(comparison.why_no_decision_regret(record))
    with plots.axes_for(ax, 1.3 + 0.25 * len(labels) if kind == "ranking" else 4) as axes:
        if kind == "ranking":
            plots.draw_ranking(axes, *_ranking(record, labels), log=log)
        else:
            lines = _draw_curves(axes, record, kind, labels, log)
            plots.legend(axes, lines, [str(line.get_label()) for line in lines])
    return axes


def _curves(record: Record, kind: str) -> dict[str, Array]:
    return {label: getattr(run, kind) for label, run in record.runs.items()}


def _decision_regret_differs(record: Record) -> bool:
    curves = comparison.decision_regrets(record).items()
    return not all(np.allclose(curve, record.runs[label].regret) for label, curve in curves)


def _ranking(
    record: Record, labels: list[str]
) -> tuple[list[Rank], dict[str, list[Estimate]], str]:
    rows = comparison.summary(record)
    ranks = [line for line in comparison.ranks(record) if line.name in labels]
    series = {
        key.replace("_", " "): [
            Estimate(rows[p.name][key], rows[p.name][f"{key}_ci"]) for p in ranks
        ]
        for key in (_CURVES if _decision_regret_differs(record) else ["regret"])
    }
    named = [line._replace(name=marked(record, line.name)) for line in ranks]
    return named, series, f"regret at T = {record.times[-1]:,.12g}"


def _styles(record: Record, labels: list[str]) -> dict[str, dict[str, Any]]:
    """Return each agent's line, best first. Of more agents than colours, the best are named."""
    ranked = [line.name for line in comparison.ranks(record) if line.name in labels]
    named = labels if len(labels) <= len(plots.COLOURS) else ranked[:_NAMED_AMONG_MANY]
    styles = dict.fromkeys(ranked, _UNNAMED)
    for i, label in enumerate(named):
        style = plots.line_style(i, "--" if record.runs[label].privileged else "-")
        styles[label] = style | {"label": plots.shortened(marked(record, label), 22)}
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
    axes: Axes, record: Record, kind: str, labels: list[str], log: bool
) -> list[Line2D]:
    times, curves = record.times, _curves(record, kind)
    lines, peak = [], 0.0
    for label, style in _styles(record, labels).items():
        mean, spread = curves[label].mean(axis=0), np.nan_to_num(half_width(curves[label]))
        low, high = mean - spread, mean + spread
        peak = max(peak, mean.max())
        if log:
            mean = np.where(mean > 1e-9, mean, np.nan)
            low = np.maximum(low, mean / 10)
        lines += _draw(axes, times, mean, (low, high), style)
    axes.set(xlabel=plots.shortened(record.time_label, 40), ylabel=_CURVES[kind])
    if log and peak > 1e-9:
        axes.set(xscale="log", yscale="log")
        axes.set_ylim(bottom=max(axes.get_ylim()[0], peak / 1e5))
        plots.label_powers(axes.xaxis, axes.yaxis)
    else:
        axes.margins(x=0 if len(times) > 1 else 0.05)
        axes.xaxis.set_major_formatter(plots.plain_number)
        axes.yaxis.set_major_formatter(plots.plain_number)
    return lines


def _curves_figure(record: Record, kind: str, *, log: bool) -> Figure:
    figure, (axes,) = _panels(record, 1, 1, height=2.7)
    _legend(figure, _draw_curves(axes, record, kind, list(record.runs), log))
    if not log:
        # One hopeless agent would flatten all the others. It shows in full on the log scale.
        means = [curve.mean(axis=0) for curve in _curves(record, kind).values()]
        peaks = [mean.max() for mean in means if mean.max() > 1e-9] or [0]
        if 0 < (ceiling := _MOST_TIMES_THE_MEDIAN * np.median(peaks)) < max(peaks):
            axes.set_ylim(min(1.1 * np.min(means), 0.0), ceiling)
    return figure


def _targets_figure(record: Record) -> Figure:
    """Draw each mean target level beside the oracle's, with the middle 80% of replications."""
    names, times = record.target_names, record.times
    columns = min(len(names), 3 if len(names) <= 6 else 4)
    rows = math.ceil(len(names) / columns)
    figure, panels = _panels(record, rows, columns, height=2.2 if rows > 1 else 2.7)
    styles, reference = _styles(record, list(record.runs)), comparison.reference_label(record)
    for level, (axes, name) in enumerate(zip(panels, names, strict=False)):
        lines = []
        for label, style in styles.items():
            targets = record.runs[label].targets[:, :, level]
            low, high = np.percentile(targets, [10, 90], axis=0)
            lines += _draw(axes, times, targets.mean(axis=0), (low, high), style)
        levels = record.oracle_targets[:, :, level].mean(axis=0)
        lines += axes.plot(times, levels, "k:", linewidth=2, label=reference)
        axes.set(xscale="log")
        if columns == 1:
            axes.set_ylabel(plots.shortened(name, 31))
        else:
            axes.set_title(plots.shortened(name, 31), fontsize=10)
        if level >= len(names) - columns:
            axes.set_xlabel(plots.shortened(record.time_label, 40))
        plots.label_powers(axes.xaxis)
    for unused in panels[len(names) :]:
        unused.remove()
    _legend(figure, lines)
    return figure


def _panels(record: Record, rows: int, columns: int, height: float) -> tuple[Figure, list[Axes]]:
    """Leave room on top for a legend of the agents and the oracle."""
    width = plots.COLUMN_WIDTH * min(columns, 2)
    count = len(record.runs)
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
