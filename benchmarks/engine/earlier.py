"""Decide whether work that a folder holds is part of the run that is now asked for."""

import os
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from .chunk import Played
from .trace import Trace

ORACLE = None
"""Stands where a label would."""


@dataclass
class Work:
    """What is known of one scenario.

    Attributes:
        settings: As ``Scenario.settings`` gave them.
        pieces: For each label, the outcomes by the start and stop of their replications.
    """

    settings: dict[str, Any]
    pieces: dict[str | None, dict[tuple[int, int], Played]] = field(default_factory=dict)

    def conflict(self, wanted: dict[str, Any] | None, label: str | None) -> str | None:
        """Say why a label's pieces are not those that the wanted settings would give."""
        if wanted is None:
            return "is left out"
        if found := _difference(_of_scenario(self.settings), _of_scenario(wanted)):
            return f"> {found}"
        most = max((stop for _, stop in self.pieces.get(label, ())), default=0)
        if most > wanted["replications"]:
            return f"> replications was at least {most} and is now {wanted['replications']}"
        if label is ORACLE:
            return None
        if label not in wanted["agents"]:
            return f"> the agent {label!r} is left out"
        was, now = self.settings["agents"][label], wanted["agents"][label]
        # The time that training took decides nothing, and a policy has no code until it is trained.
        ignored = {"training"} if "code" in now else {"training", "code"}
        if found := _difference(_without(was, ignored), _without(now, ignored)):
            return f"> agents > {label} > {found}"
        for played in self.pieces[label].values():
            if path := played.trace.changed_file():
                return f"> agents > {label} > code has changed: it reads {path}"
        return None


def refusal(out: Path, what: str, scenario: str, conflict: str) -> FileExistsError:
    return FileExistsError(
        f"{out} holds {what} with other settings: scenario {scenario} {conflict}. A run may add "
        "agents, scenarios and replications. For anything else choose another folder, or pass "
        "--overwrite (overwrite=True) to start again."
    )


def stored_trace(trace: Trace, out: Path) -> dict[str, Any]:
    """Paths start from the folder, so that a project can be moved or copied whole."""
    files = {_from(out.resolve(), path): digest for path, digest in trace.files.items()}
    return {"files": files, "doubts": trace.doubts}


def read_trace(stored: Mapping[str, Any], out: Path) -> Trace:
    files = {os.path.normpath(out.resolve() / path): d for path, d in stored["files"].items()}
    return Trace(files, tuple(stored["doubts"]))


def _from(folder: Path, path: str) -> str:
    try:
        return os.path.relpath(path, folder)
    except ValueError:  # on another drive
        return path


def _of_scenario(settings: dict[str, Any]) -> dict[str, Any]:
    return _without(settings, {"agents", "replications"})


def _without(settings: dict[str, Any], keys: set[str]) -> dict[str, Any]:
    return {key: value for key, value in settings.items() if key not in keys}


def _difference(was: Any, now: Any, path: tuple[str, ...] = ()) -> str | None:
    """Name the first setting that differs."""
    if was == now:
        return None
    if isinstance(was, dict) and isinstance(now, dict):
        key = next(key for key in was | now if was.get(key, ...) != now.get(key, ...))
        return _difference(was.get(key, "absent"), now.get(key, "absent"), (*path, key))
    where = " > ".join(path)
    if path[-1] == "code":
        return f"{where} has changed"
    return f"{where} was {str(was)[:200]} and is now {str(now)[:200]}"
