"""The leaderboard's figure: the gap to the oracle against the samples used."""

import math
from collections.abc import Sequence
from itertools import pairwise
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import EngFormatter

from inventory_gym.arrays import Floats

from ...agents.registry import all_agents
from . import plots
from .standings import Entry, Standing

_ONLINE_BESIDE_THE_STANDARD = ("plug-in", "ppo")
_FEWEST_SAMPLES = 10
_COLUMNS = 2
_MOST_LINES = 10


def gap_figure(standings: Sequence[Standing]) -> Figure | None:
    """Draw a panel for each system that has a learner or a training curve to show."""
    panels = [(s, shown) for s in standings if (shown := _shown(s))]
    if not panels:
        return None
    rows, columns = math.ceil(len(panels) / _COLUMNS), min(len(panels), _COLUMNS)
    figure = Figure(figsize=(10, 3.3 * rows), layout="constrained")
    colours: dict[str, int] = {}
    for number, (standing, entries) in enumerate(panels, start=1):
        axes = figure.add_subplot(rows, columns, number)
        for entry in entries:
            # The thesis learners have different names, and share the first colour.
            role = "" if _is_thesis_learner(entry) else entry.name
            style = plots.line_style(colours.setdefault(role, len(colours)), False)
            (_draw_training if entry.track == "pretrained" else _draw_online)(axes, entry, style)
        axes.set(xscale="log", xlabel="samples", ylabel="gap to the oracle, %")
        axes.set_yscale("symlog", linthresh=1, linscale=0.5)
        axes.set_ylim(0, 3 * max(np.nanmax(line.get_ydata(), initial=1) for line in axes.lines))
        axes.set_title(plots.shortened(standing.title, 70), fontsize=10)
        axes.xaxis.set_major_formatter(EngFormatter(sep=""))
        axes.yaxis.set_major_formatter(plots.plain_number)
        labels = [entry.name + " *" * (entry.track == "pretrained") for entry in entries]
        plots.legend(axes, axes.get_lines(), labels, loc="upper left", bbox_to_anchor=(1, 1))
    return figure


def _is_thesis_learner(entry: Entry) -> bool:
    name = entry.about[0]["agent"]
    is_standard = any(agent.name == name and agent.is_standard for agent in all_agents())
    return is_standard and name not in _ONLINE_BESIDE_THE_STANDARD


def _shown(standing: Standing) -> list[Entry]:
    entries = list(filter(_is_shown, standing.entries))
    best = sorted(entries, key=lambda entry: entry.regrets.mean())[:_MOST_LINES]
    return [entry for entry in entries if entry.name in {one.name for one in best}]


def _is_shown(entry: Entry) -> bool:
    if entry.track == "pretrained":
        return all(len(about["training"].get("curve", ())) > 1 for about in entry.about)
    wanted = _is_thesis_learner(entry) or entry.about[0]["agent"] in _ONLINE_BESIDE_THE_STANDARD
    return entry.track == "online" and wanted and len(_stretches(entry)) > 1


def _samples(entry: Entry) -> Floats:
    """Return the mean number of steps taken by each checkpoint."""
    times = entry.result.times
    return np.asarray(times / times[-1] * entry.runs[0].steps.mean())


def _stretches(entry: Entry) -> list[int]:
    """Return checkpoints that about double, up to the last."""
    samples = _samples(entry)
    chosen = [len(samples) - 1]
    for index in reversed(range(len(samples))):
        if _FEWEST_SAMPLES / 2 <= samples[index] <= 0.52 * samples[chosen[0]]:
            chosen.insert(0, index)
    return chosen


def _draw_online(axes: Axes, entry: Entry, style: dict[str, Any]) -> None:
    ends = _stretches(entry)
    gaps = [entry.gap_percent_between(*pair).value for pair in pairwise(ends)]
    axes.plot(_samples(entry)[ends[1:]], gaps, **style)


def _draw_training(axes: Axes, entry: Entry, style: dict[str, Any]) -> None:
    curves = [np.array(about["training"]["curve"], dtype=np.float64) for about in entry.about]
    samples = curves[0][curves[0][:, 0] > 0, 0]
    gaps = np.array([np.interp(samples, *curve.T) for curve in curves])
    style |= {"linestyle": "--"}
    axes.plot(samples, np.median(gaps, axis=0), **style)
    low, high = gaps.min(axis=0), gaps.max(axis=0)
    axes.fill_between(samples, low, high, color=style["color"], alpha=0.13, linewidth=0)
