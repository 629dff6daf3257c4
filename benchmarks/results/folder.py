"""Save results to a folder, with their report, and load them again."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from inventory_gym import __version__
from inventory_gym.core import checks
from inventory_gym.core.disk import refuse_to_overwrite

from ..store.files import CURVES, folder_of, read_records, write_records
from ..store.lock import locked
from ..store.manifest import MANIFEST
from ..store.records import Record
from . import views
from .result import Result

RESULT_FILES = MANIFEST, CURVES, views.SUMMARY, views.PAIRED, views.TRAJECTORIES, views.REPORT


def save(records: Sequence[Record], out: Path, title: str) -> None:
    """Write all the files. If one cannot be written, the folder stays as it was."""
    results = {record.name: Result(**vars(record)) for record in records}
    with views.written(results, out, title, __version__) as writer:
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
    results = {record.name: Result(**vars(record)) for record in records}
    with locked(out), views.written(results, out, title, version, pdf=pdf):
        pass
