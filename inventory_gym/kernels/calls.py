"""Call a kernel by its address, so that a loop is compiled once for all systems and agents."""

import functools
from collections.abc import Callable, Hashable
from typing import TYPE_CHECKING, Any, TypeAlias
from weakref import WeakKeyDictionary

import numba
import numpy as np
from numba.core import cgutils, types
from numba.extending import lower_builtin, type_callable

from inventory_gym.kernels.jit import with_machine_code

Address: TypeAlias = Any
"""Valid in one process only. Without compilation it is the function itself."""

NOWHERE: Address = 0

_COMPILED: WeakKeyDictionary[Any, dict[Hashable, Any]] = WeakKeyDictionary()


def address_of(kernel: Callable[..., None], *example: Any) -> Address:
    """Compile a kernel for the types of this example. ``call`` must pass it the same types."""
    if numba.config.DISABLE_JIT:
        return kernel
    compiled = _compiled_for(with_machine_code(kernel), example)
    return compiled.library.get_pointer_to_function(compiled.fndesc.llvm_func_name)


def call(address: Address, arguments: tuple[Any, ...]) -> None:
    """Call, from a kernel, the one at this address."""
    address(*arguments)


def bound(kernel: Callable[..., Any], *arguments: Any) -> Callable[[], Any]:
    """Return a call of a kernel on these arguments, to be repeated as their contents change.

    It looks their types up once. Numba does so for each call, which takes longer than a step.
    """
    if not numba.config.DISABLE_JIT:
        kernel = _compiled_for(kernel, arguments).entry_point
    return functools.partial(kernel, *arguments)


def _compiled_for(dispatcher: Any, arguments: tuple[Any, ...]) -> Any:
    """Numba takes milliseconds to name the types of a block, so the answers are kept."""
    known, key = _COMPILED.setdefault(dispatcher, {}), _kind_of(arguments)
    if key not in known:
        signature = tuple(map(numba.typeof, arguments))
        dispatcher.compile(signature)
        known[key] = dispatcher.overloads[signature]
    return known[key]


def _kind_of(value: Any) -> Hashable:
    """Return a key that is the same only for values of the same Numba type."""
    if isinstance(value, tuple):
        return type(value), *map(_kind_of, value)
    if type(value) is np.ndarray:
        return value.dtype, value.ndim, value.flags.num
    return int if type(value) is int and abs(value) < 2**63 else numba.typeof(value)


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
