"""The decorator that compiles every kernel, with a disk cache that can be trusted."""

import functools
import hashlib
import sys
from collections.abc import Callable
from contextlib import suppress
from enum import Enum
from pathlib import Path
from types import FunctionType, ModuleType
from typing import Any, TypeVar, cast

import numba
import numpy as np

from inventory_gym.kernels.compiler import InliningCompiler

Function = TypeVar("Function", bound=Callable[..., Any])

_INNER = {"_nrt": False, "no_cpython_wrapper": True}
_CONSTANTS = int, float, complex, str, bytes, type(None), np.generic, np.dtype, Enum

_without_machine_code: set[Callable[..., Any]] = set()


def kernel(function: Function) -> Function:
    """Compile ``function`` with Numba and cache it on disk, where a folder is writable."""
    return _compile(function, "")


def lean_kernel(function: Function) -> Function:
    """Compile a kernel that creates no array, nor calls one that does.

    It needs no reference counts, whose atomic updates would cost more than a step's arithmetic.
    """
    return _compile(function, "", _nrt=False, forceinline=True)


def inner_kernel(function: Function) -> Function:
    """Compile a lean kernel that only kernels call, by name or by address. Python cannot."""
    inner = _compile(function, "", **_INNER, forceinline=True, pipeline_class=InliningCompiler)
    _without_machine_code.add(inner)
    return inner


@functools.cache
def with_machine_code(kernel: Any) -> Any:
    """Return the kernel, or for an inner one a twin that has machine code of its own."""
    if kernel not in _without_machine_code:
        return kernel
    plain = kernel.py_func
    twin = FunctionType(plain.__code__, plain.__globals__, closure=plain.__closure__)
    return _compile(twin, plain.__qualname__, **_INNER)


def closure_kernel(function: Function, version: str | None) -> Function:
    """Compile an inner kernel that is made at run time, to be called by its address.

    ``version`` stands for all that it uses and its module does not hold. None turns caching off.
    """
    return _compile(function, version, **_INNER)


def _compile(function: Function, version: str | None, **options: Any) -> Function:
    if numba.config.DISABLE_JIT:
        # Hashing wraps around on purpose, and compiled division by zero raises nothing.
        return np.errstate(all="ignore")(function)
    compiler = functools.partial(numba.njit, error_model="numpy", no_cfunc_wrapper=True, **options)
    if version is not None:
        # Numba names cache files after the function and watches only the function's own file, so
        # a callee that changed elsewhere has to show in the name.
        digest = hashlib.sha256(version.encode() + _digest_of_imports(function.__module__))
        function.__qualname__ = f"{function.__name__}_{digest.hexdigest()[:12]}"
        with suppress(RuntimeError):  # no writable folder for the cache
            return cast(Function, compiler(cache=True)(function))
    return cast(Function, compiler()(function))


def _digest_of_imports(module_name: str) -> bytes:
    """Digest the constants, kernels and named tuples that a module holds, and theirs in turn."""
    digest = hashlib.sha256(_digest_of_this_package())
    for name, value in sorted(vars(sys.modules[module_name]).items()):
        if not name.startswith("__") and (frozen := _as_compiled_in(value, module_name)):
            digest.update(name.encode() + frozen)
    return digest.digest()


def _as_compiled_in(value: object, module_name: str) -> bytes:
    """Return what stands for a global in compiled code, or nothing if a kernel cannot use it."""
    if isinstance(value, tuple):
        return b"(%b)" % b",".join(_as_compiled_in(entry, module_name) for entry in value)
    if isinstance(value, np.ndarray) and not value.dtype.hasobject:
        return f"{value.dtype}{value.shape}".encode() + value.tobytes()
    if isinstance(value, _CONSTANTS):
        return repr(value).encode()
    home = _home(value)
    return b"" if home in (None, module_name) else _digest_of_module(home)


def _home(value: object) -> str | None:
    """Return the module of a kernel, or of one of our named tuples, enumerations or modules."""
    if isinstance(value, numba.core.dispatcher.Dispatcher):
        return str(value.py_func.__module__)
    if isinstance(value, type) and issubclass(value, tuple | Enum):
        name = value.__module__
    else:
        name = value.__name__ if isinstance(value, ModuleType) else ""
    return name if name.startswith("inventory_gym.") else None


@functools.cache
def _digest_of_module(name: str) -> bytes:
    source = Path(str(sys.modules[name].__file__)).read_bytes()
    return hashlib.sha256(source + _digest_of_imports(name)).digest()


@functools.cache
def _digest_of_this_package() -> bytes:
    files = sorted(Path(__file__).parent.glob("*.py"))
    return hashlib.sha256(b"".join(file.read_bytes() for file in files)).digest()
