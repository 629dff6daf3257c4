"""Tell a user's own code, which may change from one run to the next, from installed libraries."""

import functools
import os
import sys
import sysconfig
import traceback
from pathlib import Path

import inventory_gym

from ... import agents

STANDARD_LIBRARY = Path(sysconfig.get_path("stdlib")).resolve()

_INSTALLED = {"site-packages", "dist-packages"}
_OURS = [Path(file).resolve().parent for file in (inventory_gym.__file__, agents.__file__)]
_NOT_THE_USERS = [STANDARD_LIBRARY, *_OURS, Path(__file__).resolve().parents[1]]
_NOT_THE_USERS += map(Path, ("/dev", "/etc", "/proc", "/sys", "/usr/lib", "/usr/share"))


@functools.lru_cache(maxsize=2**14)
def is_users_file(file: str) -> bool:
    path = Path(os.path.realpath(file))
    return _INSTALLED.isdisjoint(path.parts) and not any(map(path.is_relative_to, _NOT_THE_USERS))


def is_users_module(name: object) -> bool:
    """A script and a notebook count, and so does code that was run without being imported."""
    if not isinstance(name, str) or name == "__main__":
        return True
    package = name.partition(".")[0]
    if package == inventory_gym.__name__ or package in sys.builtin_module_names:
        return False
    for candidate in name, package:
        about = getattr(sys.modules.get(candidate), "__dict__", {})
        if isinstance(file := about.get("__file__"), str):
            return file.endswith(".py") and is_users_file(file)
        if folder := next(iter(about.get("__path__", ())), None):
            return is_users_file(folder)
    return package not in sys.stdlib_module_names


def describe(error: BaseException) -> str:
    """Return an error in one line, with the last place outside this package that it passed."""
    ours = ("inventory_gym", "numpy", "importlib")
    places = [
        f" ({Path(frame.f_code.co_filename).name}, line {line})"
        for frame, line in traceback.walk_tb(error.__traceback__)
        if not str(frame.f_globals.get("__name__")).startswith(ours)
    ]
    return f"{type(error).__name__}: {error}{places[-1] if places else ''}"
