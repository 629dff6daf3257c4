"""Numba's compiler, without the work that kernels do not need, and with word to those who wait.

Numba optimises every function and makes machine code of it, and does both again in each caller
that inlines it. For a kernel that is only ever inlined, doing so in the last caller is enough.
"""

import gc
from contextlib import ExitStack
from typing import Any

import llvmlite.binding as llvm
from numba.core import event
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler

from inventory_gym.waiting import waiting_for

_COMPILING = "Compiling to machine code. Built-in systems and agents need this only once."


class _InlinedLibrary(JITCodeLibrary):  # type: ignore[misc]
    """Keeps a function's LLVM code for its callers, and makes no machine code of it."""

    _final_module: Any

    def _optimize_final_module(self) -> None:
        whole = self._final_module
        for function in whole.functions:
            if not function.is_declaration and function.linkage == llvm.Linkage.external:
                function.linkage = "linkonce_odr"  # several callees of one caller may bring it
        # Numba writes to these variables, and looks for the second kind before it caches.
        kept = "_ZN08NumbaEnv", "numba.dynamic.globals"
        variables = [str(each) for each in whole.global_variables if each.name.startswith(kept)]
        self._shared_module = whole
        self._final_module = llvm.parse_assembly("\n".join(variables))


class InliningCompiler(Compiler):  # type: ignore[misc]
    """For ``pipeline_class``. What it compiles can be called by kernels, but has no address."""

    def __init__(self, typing: Any, target: Any, library: None, *others: Any) -> None:
        own = _InlinedLibrary(target.codegen(), "inlined")
        own.enable_object_caching()
        super().__init__(typing, target, own, *others)


class _CompileListener(event.Listener):  # type: ignore[misc]
    """Says that we compile, and holds off the garbage collector, which would find little."""

    def __init__(self) -> None:
        self._open: list[ExitStack] = []

    def on_start(self, started: Any) -> None:
        self._open.append(stack := ExitStack())
        if (started.data["dispatcher"].py_func.__module__ or "").startswith("inventory_gym."):
            stack.enter_context(waiting_for(_COMPILING))
            if gc.isenabled():
                gc.disable()
                stack.callback(gc.enable)

    def on_end(self, ended: Any) -> None:
        if self._open:  # it may have been registered in the middle of a compilation
            self._open.pop().close()


event.register("numba:compile", _CompileListener())
