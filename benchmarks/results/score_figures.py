"""A score's figures: the performance profile, and the ranked intervals."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from inventory_gym.core import checks

from . import plots
from .scoreboard import AgentScore, Scoreboard, rank_by_gap

_LINES = {"scratch": "-", "trained": "--", "privileged": ":"}
_GAP = "optimality gap, %"


def plot(
    board: Scoreboard, ax: Axes | None, kind: str, family: str | None, agents: Sequence[str] | None
) -> Axes:
    """Carry out ``Scores.plot``."""
    checks.choice("kind", kind, ["profile", "ranking"])
    families = list(board.tables)
    lines = board.tables[checks.choice("family", family or families[0], families)]
    shown = {name: lines[name] for name in plots.chosen(agents, list(lines))}
    with plots.axes_for(ax) as axes:
        if kind == "profile":
            _draw_profile(axes, shown, list(lines))
        else:
            ranks = rank_by_gap(shown)
            plots.draw_ranking(axes, ranks, {"": [shown[r.name].estimate for r in ranks]}, _GAP)
    return axes


def profile_figure(lines: dict[str, AgentScore]) -> Figure:
    figure = Figure(figsize=(7, max(3.2, 0.23 * len(lines) + 0.5)), layout="constrained")
    _draw_profile(figure.add_subplot(), lines, list(lines))
    return figure


def _draw_profile(axes: Axes, lines: dict[str, AgentScore], order: Sequence[str]) -> None:
    """``order`` gives out the colours, so that an agent keeps its own when others are left out."""
    gaps = np.concatenate([line.pooled for line in lines.values()])
    highest = max(float(gaps.max()), 1.0) * 1.1
    lowest = min(max(float(np.quantile(np.append(gaps[gaps > 0.01], 1), 0.005)), 0.1), highest / 10)
    thresholds = np.geomspace(lowest, highest, 200)
    names = sorted(lines, key=lambda name: lines[name].value)
    handles = []
    for name in names:
        style = plots.line_style(order.index(name), _LINES[lines[name].track])
        handles += axes.plot(thresholds, lines[name].profile(thresholds), **style)
    axes.set(xscale="log", xlim=(lowest, highest), ylim=(-0.02, 1.02))
    axes.set(xlabel=_GAP, ylabel="instances within that gap")
    axes.yaxis.set_major_formatter(PercentFormatter(1))
    plots.label_powers(axes.xaxis)
    plots.legend(axes, handles, names, loc="upper left", bbox_to_anchor=(1, 1))
