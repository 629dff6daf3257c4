"""One run at a time may write to a folder."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from filelock import FileLock, Timeout


@contextmanager
def locked(out: Path) -> Iterator[None]:
    """Hold the folder for this run. The system frees the lock however the process ends."""
    if out.exists() and not out.is_dir():
        raise FileExistsError(f"{out} is a file. Give a folder for the results.")
    out.mkdir(parents=True, exist_ok=True)
    lock = FileLock(out / ".lock")
    try:
        lock.acquire(blocking=False)
    except Timeout:
        raise FileExistsError(
            f"Another run is using {out}. Wait for it, or choose another folder."
        ) from None
    try:
        yield
    finally:
        lock.release()
