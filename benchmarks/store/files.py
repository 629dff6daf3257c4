"""The stored form of results. docs/file-formats.md describes it."""

import hashlib
import json
import os
from collections.abc import Sequence
from dataclasses import MISSING, fields
from importlib import metadata
from pathlib import Path
from typing import Any, NamedTuple

from inventory_gym import __version__
from inventory_gym.core.disk import DAMAGE, AtomicWriter, read_arrays

from ..seeds import replication_seeds
from .manifest import DESCRIPTION, FORMAT_VERSION, MANIFEST, read_manifest
from .records import TRACKS, Record, Run

CURVES = "curves.npz"

_RUN_ARRAYS = [field.name for field in fields(Run) if field.name not in ("privileged", "track")]
_ALWAYS_THERE = {field.name for field in fields(Run) if field.default is MISSING}
_ORACLE_ARRAYS = ["oracle_cost", "oracle_targets", "oracle_by_product"]


def folder_of(out: Any) -> Path:
    if not isinstance(out, str | os.PathLike) or out == "":
        raise ValueError(f"out must be the path of a folder, such as 'runs/first', not {out!r}.")
    return Path(out).expanduser()


class Contents(NamedTuple):
    records: list[Record]
    title: str
    package_version: str


def write_records(records: Sequence[Record], out: Path, title: str, writer: AtomicWriter) -> None:
    arrays: dict[str, Any] = {}
    most_replications: dict[int, int] = {}
    scenarios = []
    for s, result in enumerate(records):
        arrays |= {f"{s}/{key}": getattr(result, key) for key in _ORACLE_ARRAYS}
        for a, run in enumerate(result.runs.values()):
            arrays |= {f"{s}/{a}/{key}": getattr(run, key) for key in _RUN_ARRAYS}
        runs = [
            {"label": label, "privileged": run.privileged, "track": run.track}
            for label, run in result.runs.items()
        ]
        described = {key: getattr(result, key) for key in DESCRIPTION}
        scenarios.append(described | {"runs": runs, "score": result.score})
        seed, replications = result.settings["seed"], result.settings["replications"]
        most_replications[seed] = max(replications, most_replications.get(seed, 0))

    measured = {name: array for name, array in arrays.items() if array is not None}
    manifest = {
        "format_version": FORMAT_VERSION,
        "package_version": __version__,
        "libraries": {name: metadata.version(name) for name in ("numpy", "scipy", "numba")},
        "title": title,
        "curves_sha256": _sha256(writer.write_arrays(out / CURVES, measured)),
        "scenarios": scenarios,
        "replication_seeds": {
            seed: replication_seeds(seed, range(n)) for seed, n in most_replications.items()
        },
    }
    writer.write_text(out / MANIFEST, json.dumps(manifest, indent=1, ensure_ascii=False))


def read_records(out: str | os.PathLike[str]) -> Contents:
    folder = folder_of(out)
    manifest = read_manifest(folder)
    try:
        if _sha256(folder / CURVES) != manifest["curves_sha256"]:
            raise ValueError(f"{CURVES} is not the file that the manifest describes")
        arrays = read_arrays(folder / CURVES)
        records = [_record(s, stored, arrays) for s, stored in enumerate(manifest["scenarios"])]
    except DAMAGE as error:
        raise ValueError(f"The results in {out} are damaged ({error}). Run them again.") from None
    return Contents(records, manifest["title"], manifest["package_version"])


def _record(s: int, stored: dict[str, Any], arrays: dict[str, Any]) -> Record:
    runs = {}
    for a, run in enumerate(stored["runs"]):
        keys = [key for key in _RUN_ARRAYS if key in _ALWAYS_THERE or f"{s}/{a}/{key}" in arrays]
        record = {key: arrays[f"{s}/{a}/{key}"] for key in keys}
        if (track := run.get("track")) not in (None, *TRACKS):
            raise ValueError("a track is unknown")
        runs[run["label"]] = Run(privileged=run["privileged"], track=track, **record)
    parts = {key: stored[key] for key in DESCRIPTION}
    parts |= {key: tuple(value) for key, value in parts.items() if isinstance(value, list)}
    parts |= {"oracle_by_product": arrays.get(f"{s}/oracle_by_product")}
    result = Record(
        runs=runs,
        score=stored["score"],
        **parts,
        **{key: arrays[f"{s}/{key}"] for key in _ORACLE_ARRAYS[:2]},
    )
    described = result.settings["replications"], len(result.times), len(result.target_names)
    if result.oracle_targets.shape != described:
        raise ValueError("the manifest's replications, checkpoints or target_names do not fit")
    recorded = (run.trajectories for run in runs.values() if run.trajectories is not None)
    if any(steps.shape[1] != len(result.trajectory_columns) for steps in recorded):
        raise ValueError("the manifest's trajectory_columns do not fit")
    return result


def _sha256(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
