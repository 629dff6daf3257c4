"""Let kernels call plain functions, such as the methods of a user's model."""

import inspect
import re
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numba
from numba.core import errors
from numba.core.compiler_lock import global_compiler_lock
from numba.extending import register_jitable

from inventory_gym.kernels.records import record

# The second is a class apart from Numba 0.61 on.
COMPILE_ERRORS = errors.NumbaError, getattr(errors, "UnsupportedBytecodeError", errors.NumbaError)

objmode = numba.objmode
"""Within ``with objmode():`` a kernel runs plain Python."""

_registered: set[Callable[..., Any]] = {record}


@global_compiler_lock  # type: ignore[untyped-decorator]
def jitable(function: Callable[..., Any]) -> Callable[..., Any]:
    """Let compiled code call a function, and the plain functions that it calls in turn."""
    if function not in _registered:
        _registered.add(function)
        register_jitable(boundscheck=True, forceinline=True, _nrt=True)(function)
        outer = inspect.getclosurevars(function)
        for helper in (*outer.globals.values(), *outer.nonlocals.values()):
            if inspect.isfunction(helper) and not helper.__module__.startswith(("numpy", "numba")):
                jitable(helper)
    return function


def with_objmode(function: Callable[..., Any]) -> Any:
    """Compile a function that uses ``objmode``, even for a caller without reference counts."""
    return numba.njit(function, _nrt=True)


def explain(error: Exception) -> str:
    """Return the innermost reason in Numba's long message, and the line that it points to."""
    text = re.sub(r"\x1b\[\d+m", "", str(error)).split("Failed in nopython mode pipeline")[-1]
    reasons = [line.strip() for line in text.splitlines() if "(step:" not in line and line.strip()]
    place = re.search(r'File "(.*)", (line \d+)', text)
    where = f" ({Path(place[1]).name}, {place[2]})" if place else ""
    return reasons[0].split(" of type Record")[0].split(" in record Record")[0].rstrip(".:") + where
