"""Read back what a run wrote to a folder."""

import os

from ..store.files import read_records
from .result import Result
from .scores import Scores


def load(out: str | os.PathLike[str]) -> Result:
    """Read back the result that ``compare`` wrote to a folder."""
    results = load_suite(out)
    if len(results) > 1:
        raise ValueError(f"{out} holds {len(results)} scenarios. Read it with load_suite.")
    return next(iter(results.values()))


def load_suite(out: str | os.PathLike[str]) -> dict[str, Result]:
    """Read back every scenario's result in a folder, by name."""
    return {record.name: Result(**vars(record)) for record in read_records(out).records}


def load_scores(out: str | os.PathLike[str]) -> Scores:
    """Read back the scores that ``score`` wrote to a folder."""
    results = load_suite(out).values()
    if any(result.score is None for result in results):
        raise ValueError(f"{out} was not written by score. Read it with load or load_suite.")
    return Scores(results)
