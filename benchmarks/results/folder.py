"""Write records to a folder, together with the report and spreadsheets that follow from them."""

import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from inventory_gym import __version__
from inventory_gym.core import checks
from inventory_gym.core.disk import AtomicWriter, refuse_to_overwrite

from ..store.files import CURVES, folder_of, read_records, write_records
from ..store.lock import locked
from ..store.manifest import MANIFEST
from ..store.records import Record
from . import published
from .render import as_latex, as_page
from .spreadsheets import PAIRED, PRODUCTS, SUMMARY, TRAJECTORIES, spreadsheets, trajectories

REPORT, FIGURES = "report.html", "figures"
RESULT_FILES = MANIFEST, CURVES, SUMMARY, PAIRED, TRAJECTORIES, REPORT

_OUR_FIGURES = re.compile(
    r"\d+-[\w-]*\.(profile|episode|ranking|regret|regret-log|decision-regret|targets)\.pdf"
)
_OUR_OPENINGS = re.compile(rb"scenario,agent,(replication,step|product,cost),|% Beside the pub")


def save(records: Sequence[Record], out: Path, title: str) -> None:
    """Write all the files. If one cannot be written, the folder stays as it was."""
    with _writing_reports(records, out, title, __version__) as writer:
        write_records(records, out, title, writer)


def save_anew(records: Sequence[Record], out: Any, title: str, *, overwrite: bool) -> None:
    """Write results that were computed without a folder."""
    folder, overwrite = folder_of(out), checks.flag("overwrite", overwrite)
    with locked(folder):
        if not overwrite:
            refuse_to_overwrite(folder, RESULT_FILES)
        save(records, folder, title)


def rebuild_report(out: Path, *, pdf: bool = False) -> None:
    """Write the report and the spreadsheets again, from the results that ``out`` holds."""
    records, title, version = read_records(out)
    with locked(out), _writing_reports(records, out, title, version, pdf=pdf):
        pass


def report_page(records: Sequence[Record], title: str, version: str) -> str:
    from .report import report  # which imports Matplotlib

    return as_page(report(records, title, version))


@contextmanager
def _writing_reports(
    records: Sequence[Record], out: Path, title: str, version: str, *, pdf: bool = False
) -> Iterator[AtomicWriter]:
    """Write them, together with the files that the caller adds, in place of earlier ones.

    A folder that has PDF figures keeps having them, so that they never show an earlier result.
    """
    earlier = {file for file in out.glob(f"{FIGURES}/*") if _OUR_FIGURES.fullmatch(file.name)}
    with AtomicWriter() as writer:
        texts = spreadsheets(records) | {REPORT: report_page(records, title, version)}
        if table := published.document(records):
            texts[published.TABLE] = as_latex(table)
        for name, text in texts.items():
            writer.write_text(out / name, text)
        current = set(_write_figures(records, out / FIGURES, writer) if pdf or earlier else ())
        if any(record.trajectory_columns for record in records):
            with writer.open(out / TRAJECTORIES) as file:
                for text in trajectories(records):
                    file.write(text.encode(errors="backslashreplace"))
        else:
            earlier.add(out / TRAJECTORIES)
        earlier |= {out / name for name in (PRODUCTS, published.TABLE) if name not in texts}
        earlier = {file for file in earlier if file.suffix == ".pdf" or _is_ours(file)}
        yield writer
    for stale in earlier - current:
        stale.unlink()


def _is_ours(path: Path) -> bool:
    """Tell a file that only some runs write from a user's of the same name."""
    if not path.is_file():
        return False
    with path.open("rb") as file:
        return bool(_OUR_OPENINGS.search(file.read(40)))


def _write_figures(records: Sequence[Record], folder: Path, writer: AtomicWriter) -> Iterator[Path]:
    from .plots import as_pdf
    from .report import charts

    folder.mkdir(exist_ok=True)
    for number, (name, own) in enumerate(charts(records).items(), start=1):
        stem = "-".join(re.findall(r"[a-z0-9]+", name.lower()))[:60]
        for chart in own:
            path, image = folder / f"{number}-{stem}.{chart.name}.pdf", as_pdf(chart)
            with writer.open(path) as file:
                file.write(image)
            yield path
