"""Digests of this package's own code, by which stored work says what made it.

A class's digest covers its module and all that this imports from the package, directly or not. So
editing one learner leaves the digests of the others, and of the systems, as they were.
"""

import functools
import hashlib
import json
import re
from collections.abc import Iterator
from importlib.util import resolve_name
from pathlib import Path
from typing import Any

import inventory_gym
from inventory_gym.core.system import System

_IMPORT = re.compile(r"^ *from (\.+[\w.]*|inventory_gym[\w.]*) import (\([^)]*\)|.*)", re.MULTILINE)
_HARNESS = "inventory_gym.benchmarks"
_DATA = "hyperparameters.toml", "weights/*"


def _read_sources() -> dict[str, tuple[Path, str]]:
    root, found = Path(inventory_gym.__path__[0]), {}
    # Where git cannot make links, it leaves plain files, and the folders are beside the package.
    folders = [path if path.is_dir() else root.parent / path.name for path in root.iterdir()]
    files = [(root, file) for file in root.glob("*.py")]
    files += [(folder.parent, file) for folder in folders for file in folder.rglob("*.py")]
    for top, file in files:
        name = ".".join(("inventory_gym", *file.relative_to(top).with_suffix("").parts))
        found[name.removesuffix(".__init__")] = file, file.read_text(encoding="utf-8")
    return found


_SOURCES = _read_sources()
"""Read on import, since a file that is edited later is not the code that this process runs."""


def source_digest(*parts: Any, data: Any = None) -> str:
    """Digest the source behind some classes or functions, and any plain ``data``."""
    modules = {name for part in parts for name in _imported_by(part.__module__)}
    texts = [_SOURCES[name][1] for name in sorted(modules)]
    digest = hashlib.sha256("".join([json.dumps(data, sort_keys=True), *texts]).encode())
    return digest.hexdigest()[:16]


def classes_of(system: System) -> list[type]:
    """Return the classes whose code decides a system's dynamics and solution."""
    model = getattr(system, "model_class", None)
    return [*type(system).__mro__, *(model.__mro__ if model else ())]


def data_digests(agent: type) -> list[str]:
    """Digest the weights and the tables of settings that are shipped beside an agent."""
    if agent.__module__.startswith(_HARNESS):
        return []
    folder = _SOURCES[agent.__module__][0].parent
    files = sorted(file for pattern in _DATA for file in folder.glob(pattern) if file.is_file())
    return [hashlib.sha256(file.read_bytes()).hexdigest() for file in files]


@functools.cache
def _imported_by(module: str) -> frozenset[str]:
    """Return it and its imports. Those of the harness are left out: they reach every agent."""
    found, waiting = set[str](), [module] if module in _SOURCES else []
    while waiting:
        found.add(name := waiting.pop())
        waiting += [one for one in _imports(name) - found if not one.startswith(_HARNESS)]
    return frozenset(found)


@functools.cache
def _imports(module: str) -> frozenset[str]:
    file, text = _SOURCES[module]
    package = module if file.name == "__init__.py" else module.rpartition(".")[0]
    return frozenset(_named_in(text, package)) - {"inventory_gym"}


def _named_in(text: str, package: str) -> Iterator[str]:
    for source, names in _IMPORT.findall(text):
        origin = resolve_name(source, package)
        yield from {
            origin,
            *(f"{origin}.{name}" for name in re.findall(r"\w+", names)),
        } & _SOURCES.keys()
