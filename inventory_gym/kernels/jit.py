"""The decorator that compiles every kernel, with a disk cache that can be trusted."""

import functools
import hashlib
import sys
from collections.abc import Callable
from pathlib import Path
from types import ModuleType
from typing import Any, TypeVar, cast

import numba
import numpy as np

Function = TypeVar("Function", bound=Callable[..., Any])

_BUILT_INTO_KERNELS = "inventory_gym.kernels.calls", "inventory_gym.kernels.rows"


def kernel(function: Function) -> Function:
    """Compile ``function`` with Numba and cache it on disk, where a folder is writable."""
    return _compile(function)


def lean_kernel(function: Function) -> Function:
    """Compile a kernel that creates no array, nor calls one that does.

    It needs no reference counts, whose atomic updates would cost more than a step's arithmetic.
    """
    return _compile(function, _nrt=False, forceinline=True)


def inner_kernel(function: Function) -> Function:
    """Compile a lean kernel that only kernels call. Python cannot, as it gets no wrapper."""
    return _compile(function, _nrt=False, forceinline=True, no_cpython_wrapper=True)


def _compile(function: Function, **options: bool) -> Function:
    if numba.config.DISABLE_JIT:
        # Hashing wraps around on purpose, and compiled division by zero raises nothing.
        return np.errstate(all="ignore")(function)
    # Numba names cache files after the function and watches only the function's own file, so a
    # callee that changed elsewhere has to show in the name.
    function.__qualname__ += "_" + _digest_of_imports(function.__module__)
    compiler = functools.partial(numba.njit, error_model="numpy", no_cfunc_wrapper=True, **options)
    try:
        return cast(Function, compiler(cache=True)(function))
    except RuntimeError:  # no writable folder for the cache
        return cast(Function, compiler()(function))


@functools.cache
def _digest_of_imports(module_name: str) -> str:
    """Digest the numbers, kernels and named tuples that a module imports, and theirs in turn."""
    digest = hashlib.sha256(Path(__file__).read_bytes())
    for name, value in sorted(vars(sys.modules[module_name]).items()):
        if isinstance(value, int | float):
            digest.update(f"{name}={value}".encode())
        elif (source := _kernel_source(value)) and source.__name__ != module_name:
            digest.update(Path(str(source.__file__)).read_bytes())
            digest.update(_digest_of_imports(source.__name__).encode())
    return digest.hexdigest()[:10]


def _kernel_source(value: object) -> ModuleType | None:
    if isinstance(value, numba.core.dispatcher.Dispatcher):
        return sys.modules[value.py_func.__module__]
    is_names = isinstance(value, type) and issubclass(value, tuple)
    home = getattr(value, "__module__", None) if is_names or callable(value) else None
    if home in _BUILT_INTO_KERNELS or (is_names and str(home).startswith("inventory_gym.")):
        return sys.modules[str(home)]
    if isinstance(value, ModuleType) and value.__name__.startswith("inventory_gym."):
        return value
    return None
