"""A user's class or function, named as ``file.py:Name``. Only a worker ever imports the file."""

import hashlib
import inspect
import sys
import uuid
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from types import ModuleType
from typing import Any, NamedTuple

from inventory_gym.core import checks

from ..isolation.files_read import digest_of, files_read
from ..isolation.importer import ModuleText, TextImporter
from ..isolation.messages import ProcessDied
from ..isolation.stopwatch import timed_import
from ..isolation.user_modules import describe
from ..isolation.worker import borrow_worker

# A name of its own lets the file be called agents.py or random.py.
_MODULE = "_agent_file"


@dataclass(frozen=True)
class AgentFile:
    """Carries the texts of the file and its modules, so that every worker runs the same code."""

    path: Path
    source: bytes
    name: str
    imported: dict[str, ModuleText] = field(default_factory=dict)

    @staticmethod
    def read(spelling: str) -> "AgentFile":
        file, _, name = spelling.rpartition(":")
        if not file.endswith(".py") or not name:
            raise ValueError(f"Name the agent {spelling!r} as FILE.py:CLASS.")
        path = Path(file).expanduser()
        if not path.is_file():
            raise ValueError(f"There is no agent file {file!r}. Check the path.")
        return AgentFile(path.resolve(), path.read_bytes(), name)

    def load(self) -> Any:
        module = sys.modules.get(_MODULE) or self._execute()
        if not callable(getattr(module, self.name, None)):
            classes = [key for key, value in vars(module).items() if inspect.isclass(value)]
            hint = checks.suggest(self.name, classes)
            raise ValueError(f"{self.path.name} has no class {self.name!r}. {hint}")
        return getattr(module, self.name)

    def __call__(self, *arguments: Any, **settings: Any) -> Any:
        return self.load()(*arguments, **settings)

    def digest(self) -> str:
        texts = [self.source, *(self.imported[name].text for name in sorted(self.imported))]
        return hashlib.sha256(b"\0".join(texts)).hexdigest()[:16]

    def _execute(self) -> ModuleType:
        module = sys.modules[_MODULE] = ModuleType(_MODULE)
        module.__file__ = str(self.path)
        TextImporter(self.imported).install(self.path.parent)
        try:
            exec(compile(self.source, self.path, "exec", dont_inherit=True), vars(module))
        except BaseException as error:
            del sys.modules[_MODULE]
            raise ValueError(f"Cannot import {self.path.name}: {describe(error)}") from error
        return module


class Inspection(NamedTuple):
    """What a worker learnt by importing a file."""

    file: AgentFile
    answer: Any
    files: dict[str, str]
    process_key: str


_inspections: dict[tuple[Any, ...], Inspection | ProcessDied] = {}
"""Until the run ends, so that a file is not imported for each scenario of a suite."""


def inspect_file(
    file: AgentFile, question: Callable[[Any], Any], time_limit: float | None
) -> Inspection:
    """Import the file in a process of its own, and put a question to what it names there.

    Raises:
        ValueError: If that raises an error.
        ProcessDied: If it ends the process, or hangs.
    """
    key = file.path, file.source, file.name, question, time_limit
    if not _still_holds(found := _inspections.get(key)):
        process_key = uuid.uuid4().hex
        try:
            with borrow_worker() as worker:
                found = worker.call(
                    process_key, partial(_inspect, file, question, process_key), time_limit
                )
        except ProcessDied as death:
            found = death
        except RuntimeError as error:
            raise ValueError(f"{file.path.name}: {error}") from None
    assert found is not None
    _inspections[key] = found
    if isinstance(found, ProcessDied):
        raise found
    return found


def forget_inspections() -> None:
    _inspections.clear()


def _still_holds(found: Inspection | ProcessDied | None) -> bool:
    if isinstance(found, Inspection):
        return all(digest_of(Path(path)) == digest for path, digest in found.files.items())
    return found is not None


def _inspect(file: AgentFile, question: Callable[[Any], Any], process_key: str) -> Inspection:
    with files_read() as files:
        answer = timed_import(question, timed_import(file.load))
    (importer,) = (finder for finder in sys.meta_path if isinstance(finder, TextImporter))
    return Inspection(replace(file, imported=importer.known), answer, files, process_key)
