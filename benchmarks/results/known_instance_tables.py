"""The part of a leaderboard that shows runs on known instances."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from ..store.records import TRACKS, Record
from . import comparison, learning_curves, ranking
from .comparison_tables import failures
from .document import Block, Paragraph, Plot, Section, TextTable
from .formats import with_interval
from .known_instances import KnownInstance, Method, known_instances

_OPENING = """\
These show how regret grows in a long run. They do not show who learns best, since an agent may
have been tuned to this very instance.

Agents are ranked by mean regret, within a track and never across tracks. A
track is ranked on the replications that all its agents have run. Agents share a rank, marked
=, if a paired t-test with Holm's correction cannot separate them at 5%.

- **Scratch** agents see only what a firm sees. They learn, if at all, during their one run, and
  every exploring step counts toward regret.
- **Trained** agents were trained or tuned beforehand, which costs them no regret. All but
  `generalist` may have met this very instance there.
- **Privileged** agents know the distributions, or see what is censored.

A gap is regret as a share of the benchmark's controllable cost. Intervals are 95% intervals over
replications. With several training seeds, Student's interval over the seeds is added in
quadrature. Samples are environment steps. Times are processor time on one thread, simulation
included."""

_CAPTION = """\
Each line is the gap of an agent's current policy after that many samples. For an online agent it
is the mean gap, exploration included, over the stretch of its run that ends there. For a
pretrained one it is the median over training seeds, with their range shaded, of the estimate made
during training; a star marks it as privileged. Short stretches and those estimates are noisy, so
take figures from the tables. The vertical axis is linear below 1%, and stops at 0. A panel has
at most its ten best lines."""


def sections(records: Sequence[Record]) -> list[Section]:
    if not (instances := known_instances(records)):
        return []
    parts = [Section("Runs on one known instance", [Paragraph([_OPENING], style="markdown")])]
    if panels := learning_curves.panels(instances):
        draw = partial(learning_curves.gap_figure, panels)
        chart = Plot("", "Gap against samples", draw)
        parts.append(
            Section("Gap against samples", [chart, Paragraph([_CAPTION], style="markdown")])
        )
    return parts + [_section(instance) for instance in instances]


def _section(instance: KnownInstance) -> Section:
    first = instance.records[0]
    unit = "periods" if first.time_label == "periods" else "units of time"
    opening = f"Regret against {first.benchmark} after {first.times[-1]:,.12g} {unit}."
    blocks: list[Block] = [Paragraph([" ".join([opening, *first.notes])])]
    for track in TRACKS:
        if ranked := instance.ranked(track):
            blocks.append(Section(track.capitalize(), _track(ranked)))
    blocks += [Paragraph(warnings=failures(record)) for record in instance.records]
    return Section(instance.title, blocks)


def _track(ranked: list[tuple[ranking.Rank, Method]]) -> list[Block]:
    methods = [method for _, method in ranked]
    rows = [{"rank": line.text, "agent": line.name} | _row(method) for line, method in ranked]
    notes = []
    if not any(comparison.decision_regrets(method.record) for method in methods):
        for row in rows:
            del row["decision regret"]
    if any(method.replications < len(method.record.oracle_cost) for method in methods):
        notes.append("The last column has each agent's own replications, and does not rank.")
        for row, method in zip(rows, methods, strict=True):
            count = len(method.record.oracle_cost)
            regret = replace(method, replications=count).regret()
            row["regret (all replications)"] = f"{with_interval(*regret)} ({count:,})"
    if len({method.sample.seed for method in methods}) > 1:
        notes.append("These agents ran on different seeds, between which the test is Welch's.")
    if not all(method.sample.is_exact for method in methods):
        notes += ranking.few_replications_warning(min(method.replications for method in methods))
    return [TextTable.of(rows, names=2), Paragraph([" ".join(notes)] if notes else [])]


def _row(method: Method) -> dict[str, str]:
    row = {
        "regret": with_interval(*method.regret()),
        "decision regret": with_interval(*method.decision_regret()),
        "gap %": with_interval(*method.gap_percent(), 2),
    }
    replications = {"replications": f"{method.replications:,}"}
    per_run = {"time per run": _duration(np.mean([run.seconds for run in method.runs]).item())}
    if method.track != "trained":
        samples = {"samples per run": f"{method.runs[0].steps.mean():,.0f}"}
        return row | {"gap %, second half": _late_gap(method)} | replications | samples | per_run

    gaps, training = method.gaps_by_seed(), [about.get("training", {}) for about in method.about]
    steps = np.mean([one.get("steps") or np.nan for one in training])
    seconds = np.mean([one.get("seconds", np.nan) for one in training])
    by_seed = ", ".join(with_interval(gap, decimals=2) for gap in gaps)
    return row | {
        "median gap % (each seed)": f"{with_interval(np.median(gaps), decimals=2)} ({by_seed})",
        **replications,
        "training samples": with_interval(float(steps), decimals=0),
        "training time": _duration(seconds),
        **per_run,
    }


def _late_gap(method: Method) -> str:
    times = method.record.times
    half = int(np.argmin(np.abs(times - times[-1] / 2)))
    if abs(times[half] / times[-1] - 0.5) > 0.05:  # no checkpoint is near the middle
        return "n/a"
    return with_interval(*method.gap_percent_between(half, -1), 2)


def _duration(seconds: float) -> str:
    if np.isnan(seconds):
        return "n/a"
    amount, unit = (seconds, "s") if seconds >= 0.995 else (1000 * seconds, "ms")
    return f"{float(f'{amount:.2g}'):,g} {unit}"
