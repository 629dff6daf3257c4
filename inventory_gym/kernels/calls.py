"""Call a kernel by its address, so that a loop is compiled once for all systems and agents."""

import functools
from collections.abc import Callable
from typing import TYPE_CHECKING, Any, TypeAlias

import numba
from numba.core import cgutils, types
from numba.extending import lower_builtin, type_callable

Address: TypeAlias = Any
"""Valid in one process only. Without compilation it is the function itself."""

NOWHERE: Address = 0

_addresses: dict[Callable[..., None], Address] = {}
_entries: dict[Callable[..., Any], Callable[..., Any]] = {}


def address_of(kernel: Callable[..., None], *example: Any) -> Address:
    """Compile a kernel, whose arguments must always have the types of this example."""
    if numba.config.DISABLE_JIT:
        return kernel
    if kernel not in _addresses:
        dispatcher: Any = kernel
        signature = tuple(map(numba.typeof, example))
        dispatcher.compile(signature)
        compiled = dispatcher.overloads[signature]
        name = compiled.fndesc.llvm_func_name
        _addresses[kernel] = compiled.library.get_pointer_to_function(name)
    return _addresses[kernel]


def call(address: Address, arguments: tuple[Any, ...]) -> None:
    """Call, from a kernel, the one at this address."""
    address(*arguments)


def bound(kernel: Callable[..., Any], *arguments: Any) -> Callable[..., Any]:
    """Return a call of a kernel, whose arguments must always have the types that these have.

    Looking the types up, as Numba does for each call, takes as long as a thousand slots' step.
    """
    if kernel not in _entries:
        dispatcher: Any = kernel
        compiled = not numba.config.DISABLE_JIT
        _entries[kernel] = (
            dispatcher.compile(tuple(map(numba.typeof, arguments))) if compiled else kernel
        )
    return functools.partial(_entries[kernel], *arguments)


if not TYPE_CHECKING and not numba.config.DISABLE_JIT:
    type_callable(call)(lambda context: lambda address, arguments: types.none)

    @lower_builtin(call, types.Integer, types.BaseTuple)
    def _compiled_call(context, builder, signature, arguments):
        convention, takes = context.call_conv, tuple(signature.args[1])
        pointer = convention.get_function_type(types.none, takes).as_pointer()
        function = builder.inttoptr(arguments[0], pointer)
        given = cgutils.unpack_tuple(builder, arguments[1])
        status, _ = convention.call_function(builder, function, types.none, takes, given)
        with builder.if_then(status.is_error, likely=False):
            convention.return_status_propagate(builder, status)
        return context.get_dummy_value()
