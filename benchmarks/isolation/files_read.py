"""Notice the files that an agent reads, such as its weights. Python reports each ``open``."""

import functools
import hashlib
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from importlib.util import source_from_cache
from pathlib import Path
from typing import Any

from .user_modules import is_users_file

CHANGED = "changed"
"""Stands for the digest of a file that was read in two versions."""

_CACHES = ".nbi", ".nbc"
_QUOTING_SOURCE = "tokenize", "linecache"


class _Listener:
    digests: dict[str, str] | None = None
    written: set[str] = set()  # noqa: RUF012


@contextmanager
def files_read() -> Iterator[dict[str, str]]:
    """Collect the digest of each file by its path, leaving out those that the agent writes."""
    _listen()
    _recent_digest.cache_clear()
    digests: dict[str, str] = {}
    outer = _Listener.digests, _Listener.written
    _Listener.digests, _Listener.written = digests, set()
    try:
        yield digests
    finally:
        written, (_Listener.digests, _Listener.written) = _Listener.written, outer
        for path in list(digests):
            if path in written or not Path(path).is_file():
                del digests[path]


def digest_of(path: Path) -> str | None:
    """Always read the file: its size and times may all outlast a change, above all on Windows."""
    try:
        if not path.is_file():
            return None
        with path.open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()[:16]
    except OSError:
        return None


def merged(one: dict[str, str], other: dict[str, str]) -> dict[str, str]:
    return one | {
        path: digest if one.get(path, digest) == digest else CHANGED
        for path, digest in other.items()
    }


@functools.lru_cache(maxsize=1024)
def _recent_digest(path: Path, *size_and_times: int) -> str | None:
    """Spares the replications of one chunk from each hashing the same weights."""
    return digest_of(path)


@functools.cache
def _listen() -> None:
    sys.addaudithook(_on_event)  # for good: Python cannot take a hook away


def _on_event(event: str, arguments: tuple[Any, ...]) -> None:
    if event != "open" or (digests := _Listener.digests) is None:
        return
    _Listener.digests = None  # taking a digest opens the file too
    try:
        opener = sys._getframe(1).f_globals.get("__name__")  # noqa: SLF001
        if not isinstance(arguments[0], int) and opener not in _QUOTING_SOURCE:
            _note(os.fsdecode(arguments[0]), arguments[2], digests)
    except (OSError, TypeError, ValueError):
        pass  # the agent's own call will say what is wrong with the path
    finally:
        _Listener.digests = digests


def _note(file: str, flags: int, digests: dict[str, str]) -> None:
    with suppress(ValueError):
        file = source_from_cache(file) if file.endswith(".pyc") else file
    path = str(Path(file).absolute())
    if path.endswith(_CACHES) or not is_users_file(path):
        return
    if flags & (os.O_WRONLY | os.O_TRUNC | os.O_APPEND | os.O_CREAT):
        if path not in digests:  # what it reads first and then changes still counts
            _Listener.written.add(path)
        return
    status = Path(path).stat()
    if digest := _recent_digest(Path(path), status.st_size, status.st_mtime_ns, status.st_ctime_ns):
        digests.update(merged(digests, {path: digest}))
