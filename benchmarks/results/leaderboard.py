"""A Markdown page that ranks agents: by the score first, and then on any fixed instances."""

from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from urllib.parse import quote

import numpy as np

from inventory_gym.core.disk import AtomicWriter

from ..scoring.leaderboard import score_sections
from ..scoring.stored import is_score
from . import plots, ranking
from .formats import as_markdown, markdown_text, table_of, with_interval
from .learning_curves import gap_figure
from .result import Result
from .standings import Entry, Standing, Track, standings_of
from .tables import failures

_TRACKS: dict[Track, str] = {
    "online": "Online",
    "pretrained": "Pretrained (privileged)",
    "privileged": "Other privileged agents",
}

_OPENING = """\
## Runs on one known instance

These show how regret grows in a long run. They do not show who learns best, since an agent may
have been tuned to this very instance.

Agents are ranked by mean regret against the oracle, within a track and never across tracks. A
track is ranked on the replications that all its agents have run. Neighbours share a rank, marked
=, if a paired t-test with Holm's correction cannot separate them at 5%.

- **Online** agents see only what a firm sees. They learn, if at all, during their one run, and
  every exploring step counts toward regret.
- **Pretrained** policies were trained on the true simulator, frozen, and run on fresh seeds. Their
  training costs them no regret. `generalist` was trained on other instances, so it alone among
  them is not privileged.
- **Other privileged** agents know the distributions, or see what is censored.

A gap is regret as a share of the oracle's controllable cost. Intervals are 95% intervals over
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


def write_leaderboard(results: Iterable[Result], page: Path, how: str) -> None:
    """Write the page, and beside it its figure. ``how`` says how the results were made."""
    results = list(results)
    standings = standings_of(result for result in results if not is_score(result))
    parts, image = ["# Leaderboard"], page.with_suffix(".svg")
    page.parent.mkdir(parents=True, exist_ok=True)
    with AtomicWriter() as writer, plots.house_style():
        parts += [*score_sections(filter(is_score, results), page, writer), how]
        parts += [_OPENING] if standings else []
        if (figure := gap_figure(standings)) is not None:
            writer.write_text(image, plots.as_svg(figure).decode())
            link = f"![Gap to the oracle against samples]({quote(image.name)})"
            parts += ["## Gap against samples", link, _CAPTION]
        for standing in standings:
            parts += _section(standing)
        writer.write_text(page, "\n\n".join(parts) + "\n")


def _section(standing: Standing) -> list[str]:
    first = standing.results[0]
    unit = "periods" if first.time_label == "periods" else "units of time"
    opening = f"Regret against {first.benchmark} after {first.times[-1]:,.12g} {unit}."
    parts = [
        f"## {markdown_text(standing.title)}",
        markdown_text(" ".join([opening, *first.notes])),
    ]
    for track, heading in _TRACKS.items():
        if places := standing.places(track):
            parts += [f"### {heading}", *_track(places)]
    for result in standing.results:
        parts += map(markdown_text, failures(result))
    return parts


def _track(places: list[tuple[ranking.Place, Entry]]) -> list[str]:
    entries = [entry for _, entry in places]
    rows = [{"rank": place.text} | _row(entry) for place, entry in places]
    notes = []
    if not any(entry.result.decision_regret for entry in entries):
        for row in rows:
            del row["decision regret"]
    wholes = [replace(entry, replications=None) for entry in entries]
    if any(
        len(whole.oracle_cost) > len(e.oracle_cost)
        for whole, e in zip(wholes, entries, strict=True)
    ):
        notes.append("The last column has each agent's own replications, and does not rank.")
        for row, whole in zip(rows, wholes, strict=True):
            count = len(whole.oracle_cost)
            row["regret (all replications)"] = f"{with_interval(*whole.regret())} ({count:,})"
    if len({entry.seed for entry in entries}) > 1:
        notes.append("These agents ran on different seeds, between which the test is Welch's.")
    if not all(entry.is_exact for entry in entries):
        notes += ranking.few_replications_warning(min(len(e.oracle_cost) for e in entries))
    return [as_markdown(table_of(rows), 2), *([" ".join(notes)] if notes else [])]


def _row(entry: Entry) -> dict[str, str]:
    row = {
        "agent": entry.name,
        "regret": with_interval(*entry.regret()),
        "decision regret": with_interval(*entry.decision_regret()),
        "gap %": with_interval(*entry.gap_percent(), 2),
    }
    replications = {"replications": f"{entry.regrets.shape[1]:,}"}
    per_run = {"time per run": _duration(np.mean([run.seconds for run in entry.runs]).item())}
    if entry.track != "pretrained":
        samples = {"samples per run": f"{entry.runs[0].steps.mean():,.0f}"}
        return row | {"gap %, second half": _late_gap(entry)} | replications | samples | per_run

    gaps, training = entry.gaps_by_seed(), [about["training"] for about in entry.about]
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


def _late_gap(entry: Entry) -> str:
    times = entry.result.times
    half = int(np.argmin(np.abs(times - times[-1] / 2)))
    if abs(times[half] / times[-1] - 0.5) > 0.05:  # no checkpoint is near the middle
        return "n/a"
    return with_interval(*entry.gap_percent_between(half, -1), 2)


def _duration(seconds: float) -> str:
    if np.isnan(seconds):
        return "n/a"
    amount, unit = (seconds, "s") if seconds >= 0.995 else (1000 * seconds, "ms")
    return f"{float(f'{amount:.2g}'):,g} {unit}"
