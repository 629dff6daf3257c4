"""The files that follow from stored results: the report, the spreadsheets and the PDF figures."""

import re
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np

from inventory_gym.core.disk import AtomicWriter

from .formats import as_csv, byte_order_mark, csv_line
from .result import Result

REPORT, FIGURES = "report.html", "figures"
SUMMARY, PAIRED, TRAJECTORIES = "summary.csv", "paired.csv", "trajectories.csv"
INSTANCES = "instances.csv"

Drawings: TypeAlias = dict[str, Callable[[], dict[str, Any]]]
"""For each scenario, what draws its figures by kind."""

_OUR_FIGURES = re.compile(
    r"\d+-[\w-]*\.(profile|ranking|regret|regret-log|decision-regret|targets)\.pdf"
)
_NUMBERS_AT_A_TIME = 2**18


@contextmanager
def written(
    results: Mapping[str, Result], out: Path, title: str, version: str, *, pdf: bool = False
) -> Iterator[AtomicWriter]:
    """Write the views, together with the files that the caller adds, in place of earlier ones.

    A folder that has PDF figures keeps having them, so that they never show an earlier result.
    """
    from ..scoring import views as of_score
    from ..scoring.stored import is_score

    scored = any(map(is_score, results.values()))
    earlier = {file for file in out.glob(f"{FIGURES}/*") if _OUR_FIGURES.fullmatch(file.name)}
    with AtomicWriter() as writer:
        texts = of_score.texts(results, version) if scored else _texts(results, title, version)
        for name, text in texts.items():
            writer.write_text(out / name, text)
        drawn = of_score.profiles(results) if scored else _figures(results)
        current = set(_write_figures(drawn, out / FIGURES, writer) if pdf or earlier else ())
        if any(result.trajectory_columns for result in results.values()):
            with writer.open(out / TRAJECTORIES) as file:
                for text in _trajectories(results):
                    file.write(text.encode(errors="backslashreplace"))
        elif _holds_our_steps(out / TRAJECTORIES):
            earlier.add(out / TRAJECTORIES)
        yield writer
    for stale in earlier - current:
        stale.unlink()


def _texts(results: Mapping[str, Result], title: str, version: str) -> dict[str, str]:
    from .report import report

    summary = [row for result in results.values() for row in _summary(result)]
    paired = [{"scenario": r.name} | row for r in results.values() for row in r.paired()]
    sheets = {
        name: as_csv(rows[0] if rows else ["scenario", "agent"], (row.values() for row in rows))
        for name, rows in ((SUMMARY, summary), (PAIRED, paired))
    }
    return sheets | {REPORT: report(results, title, version)}


def _holds_our_steps(path: Path) -> bool:
    if not path.is_file():
        return False
    with path.open("rb") as file:
        return b"scenario,agent,replication,step," in file.read(40)


def _summary(result: Result) -> Iterator[dict[str, Any]]:
    context = {
        "scenario": result.name,
        "env": result.settings["env"],
        "horizon": result.times[-1].item(),
        "replications": result.settings["replications"],
        "benchmark": result.benchmark,
    }
    for row in result.summary():
        levels = result.runs[row["agent"]].targets[:, -1].mean(axis=0)
        named = "; ".join(f"{n}: {x:.5g}" for n, x in zip(result.target_names, levels, strict=True))
        # These come last, so that every column of format version 1 keeps its position.
        last = {key: row.pop(key) for key in ("decision_regret", "decision_regret_ci", "rank")}
        yield context | row | {"final_targets": named, "notes": " ".join(result.notes)} | last


def _trajectories(results: Mapping[str, Result]) -> Iterator[str]:
    """Yield the spreadsheet in pieces. Scenarios share the columns that have the same name."""
    columns = list(dict.fromkeys(key for r in results.values() for key in r.trajectory_columns))
    header = csv_line(["scenario", "agent", *columns])
    names = [name for result in results.values() for name in (result.name, *result.runs)]
    yield f"{byte_order_mark(''.join([header, *names]))}{header}\r\n"
    for result in results.values():
        own = [columns.index(key) for key in result.trajectory_columns]
        for label, run in result.runs.items():
            if (steps := run.trajectories) is None:
                continue
            opening = csv_line([result.name, label])
            for piece in np.array_split(steps, 1 + len(steps) * len(columns) // _NUMBERS_AT_A_TIME):
                table = np.full((len(piece), len(columns)), np.nan)
                table[:, own] = piece + 0.0  # which turns −0 into 0
                for row in table.tolist():
                    numbers = ",".join(["" if x != x else repr(x).removesuffix(".0") for x in row])
                    yield f"{opening},{numbers}\r\n"


def _figures(results: Mapping[str, Result]) -> Drawings:
    from . import figures

    return {result.name: partial(figures.of, result) for result in results.values()}


def _write_figures(drawings: Drawings, folder: Path, writer: AtomicWriter) -> Iterator[Path]:
    from . import plots

    folder.mkdir(exist_ok=True)
    for number, (name, draw) in enumerate(drawings.items(), start=1):
        stem = "-".join(re.findall(r"[a-z0-9]+", name.lower()))[:60]
        with plots.house_style():
            images = {kind: plots.as_pdf(figure) for kind, figure in draw().items()}
        for kind, image in images.items():
            path = folder / f"{number}-{stem}.{kind}.pdf"
            with writer.open(path) as file:
                file.write(image)
            yield path
