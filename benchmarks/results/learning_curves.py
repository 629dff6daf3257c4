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
from .known_instances import KnownInstance, Method

_ONLINE_BESIDE_THE_STANDARD = ("plug-in", "ppo")
_FEWEST_SAMPLES = 10
_COLUMNS = 2
_MOST_LINES = 10


Panel = tuple[str, dict[str, Method]]
"""A title, and the methods to draw by name."""


def panels(instances: Sequence[KnownInstance]) -> list[Panel]:
    """Return one for each instance that has a learner or a training curve to show."""
    return [(instance.title, shown) for instance in instances if (shown := _shown(instance))]


def gap_figure(panels: Sequence[Panel]) -> Figure:
    rows, columns = math.ceil(len(panels) / _COLUMNS), min(len(panels), _COLUMNS)
    figure = Figure(figsize=(10, 3.3 * rows), layout="constrained")
    colours: dict[str, int] = {}
    for number, (title, methods) in enumerate(panels, start=1):
        axes = figure.add_subplot(rows, columns, number)
        for name, method in methods.items():
            # The thesis learners have different names, and share the first colour.
            role = "" if _is_thesis_learner(method) else name
            style = plots.line_style(colours.setdefault(role, len(colours)))
            (_draw_training if method.track == "trained" else _draw_online)(axes, method, style)
        axes.set(xscale="log", xlabel="samples", ylabel="gap, %")
        axes.set_yscale("symlog", linthresh=1, linscale=0.5)
        axes.set_ylim(0, 3 * max(np.nanmax(line.get_ydata(), initial=1) for line in axes.lines))
        axes.set_title(plots.shortened(title, 70), fontsize=10)
        axes.xaxis.set_major_formatter(EngFormatter(sep=""))
        axes.yaxis.set_major_formatter(plots.plain_number)
        labels = [name + " *" * (method.track == "trained") for name, method in methods.items()]
        plots.legend(axes, axes.get_lines(), labels, loc="upper left", bbox_to_anchor=(1, 1))
    return figure


def _is_thesis_learner(method: Method) -> bool:
    name = method.about[0]["agent"]
    is_standard = any(agent.name == name and agent.is_standard for agent in all_agents())
    return is_standard and name not in _ONLINE_BESIDE_THE_STANDARD


def _shown(instance: KnownInstance) -> dict[str, Method]:
    methods = {name: method for name, method in instance.methods.items() if _is_shown(method)}
    best = sorted(methods, key=lambda name: methods[name].regrets.mean())[:_MOST_LINES]
    return {name: method for name, method in methods.items() if name in best}


def _is_shown(method: Method) -> bool:
    if method.track == "trained":
        return all(len(about.get("training", {}).get("curve", ())) > 1 for about in method.about)
    wanted = _is_thesis_learner(method) or method.about[0]["agent"] in _ONLINE_BESIDE_THE_STANDARD
    return method.track == "scratch" and wanted and len(_stretches(method)) > 1


def _samples(method: Method) -> Floats:
    """Return the mean number of steps taken by each checkpoint."""
    times = method.record.times
    return np.asarray(times / times[-1] * method.runs[0].steps.mean())


def _stretches(method: Method) -> list[int]:
    """Return checkpoints that about double, up to the last."""
    samples = _samples(method)
    chosen = [len(samples) - 1]
    for index in reversed(range(len(samples))):
        if _FEWEST_SAMPLES / 2 <= samples[index] <= 0.52 * samples[chosen[0]]:
            chosen.insert(0, index)
    return chosen


def _draw_online(axes: Axes, method: Method, style: dict[str, Any]) -> None:
    ends = _stretches(method)
    gaps = [method.gap_percent_between(*pair).value for pair in pairwise(ends)]
    axes.plot(_samples(method)[ends[1:]], gaps, **style)


def _draw_training(axes: Axes, method: Method, style: dict[str, Any]) -> None:
    curves = [np.array(about["training"]["curve"], dtype=np.float64) for about in method.about]
    samples = curves[0][curves[0][:, 0] > 0, 0]
    gaps = np.array([np.interp(samples, *curve.T) for curve in curves])
    style |= {"linestyle": "--"}
    axes.plot(samples, np.median(gaps, axis=0), **style)
    low, high = gaps.min(axis=0), gaps.max(axis=0)
    axes.fill_between(samples, low, high, color=style["color"], alpha=0.13, linewidth=0)
