"""Files that are written whole or not at all, and arrays that notice damage."""

import os
import zipfile
import zlib
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any, BinaryIO, Self

import numpy as np

from inventory_gym.arrays import Array

DAMAGE = (zipfile.BadZipFile, zlib.error, EOFError, KeyError, ValueError, OSError, RuntimeError)
"""What reading a damaged file of arrays may raise."""


def refuse_to_overwrite(folder: Path, names: Iterable[str]) -> None:
    for name in names:
        if (folder / name).exists():
            raise FileExistsError(
                f"{folder} already holds {name}. Choose another folder, or pass --overwrite "
                "(overwrite=True) to replace it."
            )


class AtomicWriter:
    """Files that belong together. None takes its place until all have been written whole."""

    def __init__(self) -> None:
        self._temporary: dict[Path, Path] = {}

    def __enter__(self) -> Self:
        return self

    def __exit__(self, failure: type[BaseException] | None, *details: object) -> None:
        try:
            if failure is None:
                for path, temporary in self._temporary.items():
                    with _naming(path):
                        temporary.replace(path)
        finally:
            for temporary in self._temporary.values():
                temporary.unlink(missing_ok=True)

    @contextmanager
    def open(self, path: Path) -> Iterator[BinaryIO]:
        if path.is_dir():  # or it would be found out with half of the files in place
            raise IsADirectoryError(f"Cannot write {path}: it is a folder. Move it away.")
        temporary = self._temporary[path] = path.with_name(f".{path.name}.draft")
        with _naming(path), temporary.open("wb") as file:
            yield file
            file.flush()
            os.fsync(file.fileno())

    def write_text(self, path: Path, text: str) -> None:
        with self.open(path) as file:
            # A lone surrogate becomes its escape, which JSON reads back as it was.
            file.write(text.encode(errors="backslashreplace"))

    def write_arrays(self, path: Path, arrays: Mapping[str, Any]) -> Path:
        """Return the temporary file, which can be read until the files take their places."""
        with self.open(path) as file:
            np.savez(file, allow_pickle=False, **arrays, **{"names": list(arrays)})
        return self._temporary[path]


@contextmanager
def _naming(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise OSError(f"Cannot write {path}: {error.strerror or error}.") from error


def write_text(path: Path, text: str) -> None:
    with AtomicWriter() as writer:
        writer.write_text(path, text)


def write_arrays(path: Path, arrays: Mapping[str, Any]) -> None:
    with AtomicWriter() as writer:
        writer.write_arrays(path, arrays)


def read_arrays(path: Path) -> dict[str, Array]:
    with path.open("rb") as file:
        if zipfile.ZipFile(file).testzip() is not None:
            raise zipfile.BadZipFile("a checksum does not match")
        file.seek(0)
        with np.load(file, allow_pickle=False) as stored:
            # The archive's directory has no checksum, so the names are kept among the arrays.
            return {name: stored[name] for name in stored["names"].tolist()}
