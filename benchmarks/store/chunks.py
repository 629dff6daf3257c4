"""The one stored form of work: what one agent measured on a range of one scenario's replications.

A chunk's file says all that it depends on, so it needs no other file to be trusted. Results and
reports are made from chunks, and are never read back to continue a run.
"""

import hashlib
import json
import os
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, NamedTuple, Self

import numpy as np

from inventory_gym.arrays import Array
from inventory_gym.core.disk import read_arrays, write_arrays

from .manifest import FORMAT_VERSION, check_shape, require_known_version

SUFFIX = ".chunk.npz"
REFERENCE = None
"""The label of the policy that regret is measured against."""

_HEADER = {
    **{"scenario": str, "start": int, "stop": int, "files": dict, "doubts": [str]},
    "settings": {"agents": dict, "sources": {"system": str, "agents": dict}},
}


class AgentKey(NamedTuple):
    scenario: str
    label: str | None

    @property
    def file_stem(self) -> str:
        words = re.findall(r"[a-z0-9]+", "reference" if self.label is None else self.label.lower())
        return f"{'-'.join(words)[:40]}-{_short_digest(self)}"


@dataclass(frozen=True)
class Chunk:
    """Its arrays have a row for each replication, but "trajectories" has one for each step.

    Attributes:
        files: The digest of each file that a user's agent read, by path.
        doubts: Reasons not to trust the arrays.
    """

    key: AgentKey
    replications: range
    arrays: dict[str, Array]
    files: dict[str, str] = field(default_factory=dict)
    doubts: tuple[str, ...] = ()

    @property
    def recorded_until(self) -> int:
        """The first replication whose steps it does not hold."""
        steps = self.arrays.get("trajectories")
        return self.replications.start if steps is None else int(steps[-1, 0]) + 1

    def since(self, replication: int) -> Self:
        """Return the part from that replication on."""
        skipped = max(replication - self.replications.start, 0)
        if not skipped:
            return self
        arrays = {key: rows[skipped:] for key, rows in self.arrays.items() if key != "trajectories"}
        if replication < self.recorded_until:
            steps = self.arrays["trajectories"]
            arrays["trajectories"] = steps[steps[:, 0] >= replication]
        return replace(self, replications=self.replications[skipped:], arrays=arrays)


def without_overlap(chunks: Sequence[Chunk], recorded: int) -> Iterator[Chunk]:
    """Yield one agent's work in order, less the ``recorded`` replications that lack their steps."""
    useful = [
        one.since(recorded) if one.recorded_until < min(one.replications.stop, recorded) else one
        for one in chunks
    ]
    useful.sort(
        key=lambda one: (
            "trajectories" not in one.arrays,
            one.replications.start,
            -one.recorded_until,
        )
    )
    reached = 0
    for one in useful:
        if (rest := one.since(reached)).replications:
            yield rest
            reached = rest.replications.stop


def write_chunk(chunk: Chunk, settings: dict[str, Any], folder: Path) -> None:
    """Store it with its scenario's settings, of which the other agents are no part."""
    label, start, stop = chunk.key.label, chunk.replications.start, chunk.replications.stop

    def own(by_label: dict[str, Any]) -> dict[str, Any]:
        return {key: value for key, value in by_label.items() if key == label}

    sources = settings["sources"] | {"agents": own(settings["sources"]["agents"])}
    header = {
        **{"format_version": FORMAT_VERSION, **chunk.key._asdict(), "start": start, "stop": stop},
        "settings": settings | {"agents": own(settings["agents"]), "sources": sources},
        # Paths start from the folder, so that a project can be moved or copied whole.
        "files": {_relative(path, folder): digest for path, digest in chunk.files.items()},
        "doubts": chunk.doubts,
    }
    name = f"{chunk.key.file_stem}-{_short_digest(sources)}-{start}-{stop}{SUFFIX}"
    encoded = np.frombuffer(json.dumps(header).encode(), np.uint8)
    write_arrays(folder / name, chunk.arrays | {"header": encoded})


def read_chunk(file: Path) -> tuple[Chunk, dict[str, Any]]:
    """Return a chunk, and the settings that it was made with."""
    arrays = read_arrays(file)
    header = json.loads(arrays.pop("header").tobytes())
    require_known_version(header["format_version"], file)
    check_shape(header, _HEADER, "")
    folder = file.parent.resolve()
    chunk = Chunk(
        AgentKey(header["scenario"], header["label"]),
        range(header["start"], header["stop"]),
        arrays,
        {os.path.normpath(folder / path): digest for path, digest in header["files"].items()},
        tuple(header["doubts"]),
    )
    return chunk, header["settings"]


def _short_digest(data: Any) -> str:
    return hashlib.sha256(json.dumps(data).encode()).hexdigest()[:10]


def _relative(path: str, folder: Path) -> str:
    try:
        return os.path.relpath(path, folder.resolve())
    except ValueError:  # on another drive
        return path
