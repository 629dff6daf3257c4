"""Digests of all that a user's agent can reach in memory, the same in every process.

A function counts by its bytecode and by the globals that it names, and so on from those. Nothing
is read from a file, which may have been edited since. Installed libraries count by name.
"""

import dis
import hashlib
import importlib.util
import pickle
import sys
from collections import deque
from collections.abc import Iterator
from contextlib import suppress
from functools import cached_property
from types import CodeType, FunctionType, MappingProxyType, ModuleType, SimpleNamespace
from typing import Any

from .user_modules import is_users_file, is_users_module

_OF_GLOBALS = {"LOAD_GLOBAL", "LOAD_NAME", "STORE_GLOBAL"}
_OF_EVERY_CLASS = {"_abc_impl", "_is_protocol"}
_LEFT_BY_A_FORWARD_PASS = {"training", "action_dist", "optimizer"}


def fingerprint(*parts: Any) -> str:
    return _digest(sorted(Snapshot(*parts).digests.values()))


class Snapshot:
    """Follows some values to all the code and data of the user's that they lead to.

    Attributes:
        digests: One for each function, global and class attribute, by its name.
        imported: The user's modules that functions import when they are called.
    """

    def __init__(self, *parts: Any) -> None:
        self.digests: dict[str, str] = {}
        self.imported: dict[str, ModuleType] = {}
        self._seen: dict[int, Any] = {}
        self._waiting: deque[Any] = deque()
        self._globals: set[tuple[int, str]] = set()
        self._add("the object that was passed", parts)
        while self._waiting:
            for name, value in self._members(self._waiting.popleft()):
                self._add(name, value)

    def changed_in(self, later: "Snapshot") -> list[str]:
        names = self.digests | later.digests
        return [name for name in names if self.digests.get(name) != later.digests.get(name)]

    def follow(self, thing: Any) -> None:
        if id(thing) not in self._seen:
            self._seen[id(thing)] = thing
            self._waiting.append(thing)

    def _add(self, name: str, value: Any) -> None:
        digest = hashlib.sha256(name.encode())
        try:
            _StablePickler(SimpleNamespace(write=digest.update), self).dump(value)
        except Exception:  # such as a list nested too deeply
            digest.update(type(value).__name__.encode())
        while name in self.digests:
            name += " "
        self.digests[name] = digest.hexdigest()

    def _members(self, thing: Any) -> Iterator[tuple[str, Any]]:
        if isinstance(thing, FunctionType):
            yield from self._of_function(thing)
            return
        if isinstance(thing, type):
            yield thing.__name__, thing.__bases__
        for name, value in sorted(vars(thing).items()):
            special = name.startswith("__") and not isinstance(value, FunctionType)
            if not special and name not in _OF_EVERY_CLASS:
                yield f"{thing.__name__}.{name}", value

    def _of_function(self, function: FunctionType) -> Iterator[tuple[str, Any]]:
        code, space = function.__code__, function.__globals__
        yield function.__name__, code
        defaults = function.__defaults__, function.__kwdefaults__, vars(function)
        yield f"a default or attribute of {function.__name__}", defaults
        for name, cell in zip(code.co_freevars, function.__closure__ or (), strict=True):
            with suppress(ValueError):  # not assigned yet
                yield name, cell.cell_contents
        steps = list(_instructions(code))
        for index, step in enumerate(steps):
            name = step.argval
            if step.opname == "IMPORT_NAME":
                level, members = steps[index - 2].argval, steps[index - 1].argval
                with suppress(Exception):  # the agent will meet the same error, and be told
                    self._import("." * level + name, space.get("__package__"), members or ())
            elif step.opname in _OF_GLOBALS and (id(space), name) not in self._globals:
                self._globals.add((id(space), name))
                yield name, space.get(name)

    def _import(self, relative: str, package: str | None, members: tuple[str, ...]) -> None:
        name = importlib.util.resolve_name(relative, package)
        top = name.partition(".")[0]
        if top not in sys.modules:
            spec: Any = importlib.util.find_spec(top)
            place = spec.origin or next(iter(spec.submodule_search_locations))
            if (spec.origin and not spec.has_location) or not is_users_file(place):
                return
        elif not is_users_module(top):
            return
        __import__(name, fromlist=members)
        for each in top, name:
            self.imported[each] = sys.modules[each]
            self.follow(sys.modules[each])


class _StablePickler(pickle.Pickler):
    """Writes what pickle would, with stand-ins for all that differs between two processes."""

    def __init__(self, file: Any, snapshot: Snapshot) -> None:
        super().__init__(file, protocol=4)
        self._snapshot = snapshot

    def persistent_id(self, value: Any) -> Any:
        if type(value) is str:  # pickle would tell equal strings apart by their identity
            return hashlib.sha256(value.encode(errors="surrogatepass")).digest()
        if isinstance(value, set | frozenset):
            return sorted(value, key=repr)
        if isinstance(value, FunctionType):
            home = value.__globals__.get("__name__")
        elif isinstance(value, type | ModuleType):
            home = value.__module__ if isinstance(value, type) else value.__name__
        else:
            return None
        if is_users_module(home):
            self._snapshot.follow(value)
            return [value.__name__]
        decorated = vars(value).get("__wrapped__") if isinstance(value, FunctionType) else None
        return [home, value.__name__, decorated]

    def reducer_override(self, value: Any) -> Any:
        if (part := _relevant_part(value)) is not None:
            return tuple, (), [type(value), part]
        try:
            reduced = value.__reduce_ex__(4)
        except Exception:  # what cannot be pickled, such as an open file, counts by its kind
            return tuple, (), [type(value)]
        return (tuple, (), [reduced]) if isinstance(reduced, str) else reduced


def _relevant_part(value: Any) -> Any:
    """Return what matters about a value that pickle refuses, or writes with much else."""
    if isinstance(value, CodeType):
        return value.co_code, value.co_consts, value.co_names, value.co_varnames
    if isinstance(value, staticmethod | classmethod):
        return value.__func__
    if isinstance(value, property | cached_property):
        return [getattr(value, name, None) for name in ("fget", "fset", "func")]
    if isinstance(value, MappingProxyType):
        return dict(value)
    if torch := sys.modules.get("torch"):
        if isinstance(value, torch.Tensor):
            return list(value.shape), value.detach().cpu().double().numpy().tobytes()
        if isinstance(value, torch.nn.Module):
            return {k: v for k, v in vars(value).items() if k not in _LEFT_BY_A_FORWARD_PASS}
    models = sys.modules.get("stable_baselines3.common.base_class")
    if models and isinstance(value, models.BaseAlgorithm):
        return value.policy, value.get_vec_normalize_env()
    return getattr(value, "__dict__", {}).get("__wrapped__")  # as of functools.cache and Numba


def _instructions(code: CodeType) -> Iterator[dis.Instruction]:
    yield from (step for step in dis.get_instructions(code) if step.opname != "EXTENDED_ARG")
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _instructions(constant)


def _digest(texts: list[str]) -> str:
    return hashlib.sha256("".join(texts).encode()).hexdigest()[:16]
