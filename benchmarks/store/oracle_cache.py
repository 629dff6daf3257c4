"""Solve each instance once, and keep the solution on disk."""

import functools
import hashlib
import io
import json
import os
import pickle
import uuid
from collections.abc import Sequence
from contextlib import suppress
from importlib import metadata
from pathlib import Path
from typing import Any

import platformdirs

from inventory_gym.core.reference import ReferenceKind
from inventory_gym.core.system import System

from .sources import classes_of, source_digest

MOST_BYTES = 2**30
_MOST_IN_MEMORY = 1000

_in_memory: dict[tuple[type, str], dict[Any, Any]] = {}
"""For users' systems, whose code may change unnoticed, and where no folder is writable."""


def cache_folder() -> Path:
    given = os.environ.get("INVENTORY_GYM_CACHE")
    return Path(given or platformdirs.user_cache_dir("inventory-gym")).expanduser() / "oracles"


def solve_all(systems: Sequence[System], kind: ReferenceKind) -> None:
    """Give each system its reference, from the cache where that has a sound one."""
    # Processes that share the work start at different places, and so find each other's solutions.
    first = os.getpid() * 61 % len(systems)
    written = [_solve(system, kind) for system in (*systems[first:], *systems[:first])]
    if any(written):
        _prune(cache_folder())


def _solve(system: System, kind: ReferenceKind) -> bool:
    """Return whether a file was written."""
    about = json.dumps([system.name, system.settings, kind])
    name = hashlib.sha256(about.encode()).hexdigest()[:32]
    path, key, is_ours = cache_folder() / f"{name}.oracle", (type(system), name), _is_ours(system)
    if answers := _in_memory.get(key) or (is_ours and _read(path, system)):
        system.answers.update(answers)
        return False
    if system.reference(kind).cost == 0:
        raise ValueError(f"A gap is a share of the optimal cost, which is 0 for {system.settings}.")
    if kind == "oracle":
        system.once(type(system).excess_table)
    if is_ours and _write(path, system):
        return True
    if len(_in_memory) >= _MOST_IN_MEMORY:
        _in_memory.clear()
    _in_memory[key] = system.answers
    return False


def _is_ours(system: System) -> bool:
    return type(system).__module__.startswith("inventory_gym.")


def _checksum(path: Path, system: System, contents: bytes) -> bytes:
    """It matches only if the file is whole, in its place, and written by this very code."""
    return hashlib.sha256(
        _code_digest(*classes_of(system)) + path.name.encode() + contents
    ).digest()


def _read(path: Path, system: System) -> dict[Any, Any] | None:
    try:
        stored = path.read_bytes()
    except OSError:
        return None
    if stored[:32] != _checksum(path, system, stored[32:]):
        return None
    parts = _own_parts(system)

    class Unpickler(pickle.Unpickler):
        def persistent_load(self, index: int) -> Any:
            return parts[index]

    answers: dict[Any, Any] = Unpickler(io.BytesIO(stored[32:])).load()
    return answers


def _write(path: Path, system: System) -> bool:
    indices = {id(part): index for index, part in enumerate(_own_parts(system))}

    class Pickler(pickle.Pickler):
        def persistent_id(self, part: Any) -> int | None:
            return indices.get(id(part))

    Pickler(contents := io.BytesIO()).dump(system.answers)
    temporary = path.with_name(f"{uuid.uuid4().hex}.oracle")  # other processes may write the same
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        temporary.write_bytes(_checksum(path, system, contents.getvalue()) + contents.getvalue())
        temporary.replace(path)
    except OSError:
        with suppress(OSError):
            temporary.unlink()
        return False
    return True


def _own_parts(system: System) -> list[Any]:
    """Return what a solution may refer to, and need not be stored with it."""
    return [system, system.facts, *system.laws]


def _prune(folder: Path) -> None:
    """Remove the oldest files beyond the limit."""
    with suppress(OSError):  # another process is at it too
        files, total = [(path.stat(), path) for path in folder.glob("*.oracle")], 0
        for status, path in sorted(files, key=lambda file: -file[0].st_mtime):
            if (total := total + status.st_size) > MOST_BYTES:
                path.unlink()


@functools.cache
def _code_digest(*classes: type) -> bytes:
    libraries = list(map(metadata.version, ("numpy", "scipy", "numba")))
    return source_digest(solve_all, *classes, data=libraries).encode()
