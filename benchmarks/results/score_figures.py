"""A score's figures: the performance profile, the gap over an episode, and the ranked intervals."""

from collections.abc import Callable, Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter
from numpy.typing import ArrayLike

from inventory_gym.core import checks

from . import plots
from .document import Plot
from .scoreboard import STRETCHES, AgentScore, Scoreboard, rank_by_gap

_LINES = {"scratch": "-", "trained": "--", "privileged": ":"}
_CAPTIONS = {
    "profile": "The share of instances within each gap: higher and further left is better.",
    "episode": "The mean gap in each tenth of an episode.",
}
_GAP = "gap, %"


def plot(
    board: Scoreboard, ax: Axes | None, kind: str, family: str | None, agents: Sequence[str] | None
) -> Axes:
    """Carry out ``Scores.plot``."""
    checks.choice("kind", kind, ["profile", "episode", "ranking"])
    families = list(board.tables)
    lines = board.tables[checks.choice("family", family or families[0], families)]
    shown = {name: lines[name] for name in plots.chosen(agents, list(lines))}
    with plots.axes_for(ax) as axes:
        if kind == "profile":
            _draw_profile(axes, shown, list(lines))
        elif kind == "episode":
            _draw_episode(axes, shown, list(lines))
        else:
            ranks = rank_by_gap(shown)
            plots.draw_ranking(axes, ranks, {"": [shown[r.name].estimate for r in ranks]}, _GAP)
    return axes


def chart(kind: str, lines: dict[str, AgentScore]) -> Plot:
    """Return the ``"profile"`` or the ``"episode"``."""

    def draw() -> Figure:
        figure = Figure(figsize=(7, max(3.2, 0.23 * len(lines) + 0.5)), layout="constrained")
        drawing = _draw_profile if kind == "profile" else _draw_episode
        drawing(figure.add_subplot(), lines, list(lines))
        return figure

    dashes = "Dashed agents are trained or tuned, and dotted ones privileged."
    return Plot(kind, f"{_CAPTIONS[kind]} {dashes}", draw)


def _draw_profile(axes: Axes, lines: dict[str, AgentScore], order: Sequence[str]) -> None:
    gaps = np.concatenate([line.pooled for line in lines.values()])
    highest = max(float(gaps.max()), 1.0) * 1.1
    lowest = min(max(float(np.quantile(np.append(gaps[gaps > 0.01], 1), 0.005)), 0.1), highest / 10)
    thresholds = np.geomspace(lowest, highest, 200)
    _draw_lines(axes, lines, order, thresholds, lambda line: line.profile(thresholds))
    axes.set(xscale="log", xlim=(lowest, highest), ylim=(-0.02, 1.02))
    axes.set(xlabel=_GAP, ylabel="instances within that gap")
    axes.yaxis.set_major_formatter(PercentFormatter(1))
    plots.label_powers(axes.xaxis)


def _draw_episode(axes: Axes, lines: dict[str, AgentScore], order: Sequence[str]) -> None:
    known = {name: line for name, line in lines.items() if np.isfinite(line.stretches).any()}
    tenths = np.arange(1, STRETCHES + 1)
    _draw_lines(axes, known, order, tenths, lambda line: line.stretches)
    axes.set_yscale("symlog", linthresh=1, linscale=0.3, subs=[2, 5])
    axes.set(xticks=tenths, xlabel="tenth of the episode", ylabel=_GAP)
    axes.autoscale(axis="y")
    axes.yaxis.set_major_formatter(plots.plain_number)
    low, high = axes.get_ylim()
    if high < 30 * low:
        axes.yaxis.set_minor_formatter(plots.plain_number)


def _draw_lines(
    axes: Axes,
    lines: dict[str, AgentScore],
    order: Sequence[str],
    along: ArrayLike,
    height: Callable[[AgentScore], ArrayLike],
) -> None:
    """``order`` gives out the colours, so that an agent keeps its own when others are left out."""
    names, handles = sorted(lines, key=lambda name: lines[name].value), []
    for name in names:
        style = plots.line_style(order.index(name), _LINES[lines[name].track])
        handles += axes.plot(along, height(lines[name]), **style)
    plots.legend(axes, handles, names, loc="upper left", bbox_to_anchor=(1, 1))
