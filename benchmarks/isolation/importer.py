"""Import a user's modules from texts that were read once, so that a whole run has one version."""

import sys
from collections.abc import Mapping, Sequence
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from importlib.util import spec_from_file_location
from pathlib import Path
from types import CodeType
from typing import NamedTuple

from .user_modules import STANDARD_LIBRARY, is_users_file


class ModuleText(NamedTuple):
    path: str
    text: bytes


class TextImporter:
    """An import hook for an agent's own process.

    Attributes:
        known: The user's modules by name: those given, and those imported since.
    """

    def __init__(self, known: Mapping[str, ModuleText]) -> None:
        self.known = dict(known)

    def install(self, folder: Path) -> None:
        """Let ``folder`` come before all but the standard library, which others rely on."""
        standard = [entry for entry in sys.path if _is_standard(Path(entry).resolve())]
        sys.path[:] = dict.fromkeys([*standard, str(folder), *sys.path])
        sys.meta_path.insert(sys.meta_path.index(PathFinder), self)

    def find_spec(
        self, name: str, path: Sequence[str] | None, target: object = None
    ) -> ModuleSpec | None:
        if name not in self.known:
            found = PathFinder.find_spec(name, path)
            if found is None and any(other.startswith(f"{name}.") for other in self.known):
                return ModuleSpec(name, None, is_package=True)  # a folder on another machine
            file = found.origin if found else None
            if not file or not file.endswith(".py") or not is_users_file(file):
                return None
            self.known[name] = ModuleText(file, Path(file).read_bytes())
        source = self.known[name]
        return spec_from_file_location(name, source.path, loader=_Loader(name, source))


class _Loader(SourceFileLoader):
    """Skips Python's cache, which misses an edit of the same length within the same second."""

    def __init__(self, name: str, source: ModuleText) -> None:
        super().__init__(name, source.path)
        self._text = source.text

    def get_code(self, fullname: str) -> CodeType:
        return compile(self._text, self.path, "exec", dont_inherit=True)


def _is_standard(folder: Path) -> bool:
    return folder in (STANDARD_LIBRARY, STANDARD_LIBRARY / "lib-dynload")
