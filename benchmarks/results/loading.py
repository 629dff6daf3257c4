"""Read back what a run wrote to a folder."""

import os

from ..store.files import read_records
from .result import Result


def load(out: str | os.PathLike[str]) -> Result:
    """Read back the result that ``compare`` wrote to a folder."""
    results = load_suite(out)
    if len(results) > 1:
        raise ValueError(f"{out} holds {len(results)} scenarios. Read it with load_suite.")
    return next(iter(results.values()))


def load_suite(out: str | os.PathLike[str]) -> dict[str, Result]:
    """Read back every scenario's result in a folder, by name."""
    return {record.name: Result(**vars(record)) for record in read_records(out).records}
