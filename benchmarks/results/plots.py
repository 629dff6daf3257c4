"""What all figures share, and the ranked interval plot. None of it needs a display."""

import io
import math
import warnings
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from itertools import groupby
from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.legend import Legend
from matplotlib.textpath import text_to_path
from matplotlib.ticker import FixedLocator, LogLocator, NullLocator
from matplotlib.transforms import ScaledTranslation

from inventory_gym.core import checks

from .document import Plot
from .formats import printable
from .ranking import Rank
from .statistics import Estimate

# Okabe and Ito's colours, which colour-blind readers can tell apart, then four of Tol's.
COLOURS = [
    *("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9"),
    *("#332288", "#999933", "#882255", "#777777"),
]
_STYLE: Any = {
    "text.parse_math": False,  # a label with dollar signs stays text
    "pdf.fonttype": 42,  # publishers refuse the default, Type 3
    "svg.fonttype": "none",
    "svg.hashsalt": "inventory-gym",
    "font.size": 10,
    "font.sans-serif": ["DejaVu Sans", "Verdana", "Arial"],
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "grid.alpha": 0.25,
    "legend.frameon": False,
}

COLUMN_WIDTH = 4.6
"""In inches. At this width a figure can be read on a phone, and in one column of a paper."""

_WIDEST_LINEAR_RATIO = 30
_ROW_HEIGHT = 0.22
_MOST_ROWS_IN_SIGHT = 20


@contextmanager
def house_style() -> Iterator[None]:
    """Figures are made and saved within this."""
    with mpl.rc_context(_STYLE):
        yield


@contextmanager
def axes_for(given: Axes | None, height: float = 4.8) -> Iterator[Axes]:
    """Yield a caller's axes, which keep the caller's style, or those of a new pyplot figure."""
    if isinstance(given, Axes):
        yield given
    elif given is None:
        from matplotlib import pyplot

        with house_style():
            yield pyplot.figure(figsize=(6.4, height), layout="constrained").add_subplot()
    else:
        raise TypeError(f"ax must be one Matplotlib Axes, not {given!r}. Give the rest by keyword.")


def chosen(agents: Sequence[str] | None, known: list[str]) -> list[str]:
    """Return the labels that a caller wants drawn."""
    given = known if agents is None else [agents] if isinstance(agents, str) else agents
    if not (labels := [checks.choice("agents", label, known) for label in given]):
        raise ValueError("There is no agent to draw. See agents, and the result's failures.")
    return labels


def as_svg(chart: Plot) -> tuple[bytes, float]:
    """Return the image, and its width in inches."""
    image = io.BytesIO()
    with house_style(), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # the browser draws the text
        figure = chart.draw()
        figure.savefig(image, format="svg", metadata={"Date": None, "Creator": None})
    return image.getvalue(), figure.get_figwidth()


def as_pdf(chart: Plot) -> bytes:
    image = io.BytesIO()
    with house_style():
        chart.draw().savefig(image, format="pdf", metadata={"CreationDate": None})
    return image.getvalue()


def ranking_figure(
    ranks: Sequence[Rank], series: Mapping[str, Sequence[Estimate]], xlabel: str
) -> Figure:
    """Return ``draw_ranking`` as a figure of one column, as tall as it needs to be."""
    top, bottom = 0.1 + 0.3 * (len(series) > 1) + 0.2 * (len(ranks) > _MOST_ROWS_IN_SIGHT), 0.55
    height = top + bottom + _ROW_HEIGHT * (len(ranks) + 0.5) * (1.25 if len(series) > 1 else 1)
    figure = Figure(figsize=(COLUMN_WIDTH, height))
    axes = figure.add_subplot()
    draw_ranking(axes, ranks, series, xlabel)
    left = min(max(_inches(label) for label in axes.get_yticklabels()) + 0.2, 0.6 * COLUMN_WIDTH)
    figure.subplots_adjust(left / COLUMN_WIDTH, bottom / height, 0.95, 1 - top / height)
    return figure


def draw_ranking(
    axes: Axes,
    ranks: Sequence[Rank],
    series: Mapping[str, Sequence[Estimate]],
    xlabel: str,
    *,
    log: bool = False,
) -> None:
    """Draw a row for each agent, with the best on top and a shade over each shared rank.

    Each of ``series`` has a name for the legend, and an estimate for each row.
    """
    rows = np.arange(len(ranks))
    handles = []
    for i, estimates in enumerate(series.values()):
        values, half_widths = np.array(estimates).T
        heights = rows + 0.3 * (i - (len(series) - 1) / 2)
        axes.hlines(heights, values - half_widths, values + half_widths, color=COLOURS[i])
        handles += axes.plot(values, heights, "oDs"[i % 3], color=COLOURS[i], markersize=4 - i / 2)
    for _, group in groupby(range(len(ranks)), key=lambda row: ranks[row].rank):
        if len(tied := list(group)) > 1:
            axes.axhspan(tied[0] - 0.42, tied[-1] + 0.42, color="#566070", alpha=0.1, linewidth=0)

    labels = [f"{line.text}\N{NO-BREAK SPACE} {shortened(line.name, 22)}" for line in ranks]
    axes.set_yticks(rows, labels, fontsize=9, parse_math=False)
    axes.tick_params(axis="y", length=0)
    axes.set(xlabel=xlabel, ylim=(len(ranks) - 0.4, -0.6))
    sizes = np.fmax(*np.abs(np.concatenate(list(series.values()))).T)
    sizes = sizes[sizes > 1e-9 * np.nanmax(sizes)]
    if len(sizes) and (log or sizes.max() > _WIDEST_LINEAR_RATIO * sizes.min()):
        # An interval that reaches past 0 would stretch over every small power, on both sides.
        straddling = [
            e.half_width for one in series.values() for e in one if e.value < e.half_width
        ]
        _log_scale(axes, max([sizes.min(), sizes.max() / 1e5, *straddling]), sizes.max())
        axes.set_xlabel(f"{xlabel}, log scale")
    else:
        axes.locator_params(axis="x", nbins=5)
    axes.xaxis.set_major_formatter(plain_number)
    is_tall = len(ranks) > _MOST_ROWS_IN_SIGHT
    axes.tick_params(axis="x", labeltop=is_tall)
    if len(series) > 1:
        above = axes.transAxes + ScaledTranslation(0, 0.2 * is_tall, axes.figure.dpi_scale_trans)
        placing = {"loc": "lower right", "bbox_to_anchor": (1, 1), "bbox_transform": above}
        legend(axes, handles, list(series), ncols=3, **placing)


def _log_scale(axes: Axes, least: float, most: float) -> None:
    """Regret can be 0 or less, so the scale is linear up to the least power of ten in use."""
    low, high = math.floor(math.log10(least)), math.ceil(math.log10(most))
    powers = 10.0 ** np.arange(low, high + 1)
    axes.set_xscale("symlog", linthresh=powers[0], linscale=0.7)
    labelled = powers[1::2] if len(powers) > 5 else powers
    axes.xaxis.set_major_locator(FixedLocator([*-labelled[::-1], 0, *labelled]))
    axes.autoscale(axis="x")


def legend(
    owner: Axes | Figure, handles: Sequence[Artist], labels: Sequence[str], **placing: Any
) -> Legend:
    """Add a legend in which any label stays text, also one with a leading _ or dollar signs."""
    made = owner.legend(handles, ["?"] * len(labels), fontsize=9, columnspacing=1.2, **placing)
    for text, label in zip(made.get_texts(), labels, strict=True):
        text.set(text=shortened(label, 22), parse_math=False)
    return made


def shortened(label: str, most: int) -> str:
    """Cut the middle out, since labels often differ at the end, where a star goes too."""
    label = printable(label)
    return label if len(label) <= most else f"{label[: most - 9]}…{label[-8:]}"


def line_style(index: int, dashes: str = "-") -> dict[str, Any]:
    return {
        "color": COLOURS[index % len(COLOURS)],
        "linestyle": dashes,
        "linewidth": 1.8 if index < len(COLOURS) else 0.9,
    }


def label_powers(*axes: Any) -> None:
    for axis in axes:
        axis.set_major_formatter(plain_number)
        low, high = axis.get_view_interval()
        if high > 30 * low:
            axis.set_minor_locator(NullLocator())
        else:
            axis.set_minor_locator(LogLocator(subs=(2, 5)))
            axis.set_minor_formatter(plain_number)


def plain_number(value: float, position: object) -> str:
    for size, suffix in (1e9, "G"), (1e6, "M"), (1e3, "k"):
        if abs(value) >= size:
            return f"{value / size:,.6g}{suffix}"
    return f"{value:,.6g}"


def _inches(text: Any) -> float:
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        size = text_to_path.get_text_width_height_descent(text.get_text(), text.get_font(), False)
    return float(size[0]) / 72
