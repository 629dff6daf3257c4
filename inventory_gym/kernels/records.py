"""Named fields over a few cells of memory, in plain Python and in compiled code alike."""

from typing import TYPE_CHECKING, Any

import numba
import numpy as np
from numba.core import types
from numba.extending import lower_builtin, type_callable

from inventory_gym.arrays import Ints


def cells(count: int) -> Ints:
    """Return room for so many numbers. Compiled, it is unset, and lies on the caller's stack."""
    return np.zeros(count, dtype=np.int64)


def record(memory: Ints, fields: np.dtype[Any]) -> Any:
    """Return the record whose fields lie in ``memory``."""
    return memory.view(fields)[0]


if not TYPE_CHECKING and not numba.config.DISABLE_JIT:

    @type_callable(cells)
    def _type_of_cells(context):
        return lambda count: types.int64[::1]

    @lower_builtin(cells, types.Integer)
    def _compiled_cells(context, builder, signature, arguments):
        size = context.get_constant(types.intp, 8)
        data = builder.alloca(context.get_data_type(types.int64), size=arguments[0])
        array = context.make_array(signature.return_type)(context, builder)
        context.populate_array(
            array, data=data, shape=arguments, strides=[size], itemsize=size, meminfo=None
        )
        return array._getvalue()  # noqa: SLF001 (Numba's documented way)

    @type_callable(record)
    def _type_of_record(context):
        return lambda memory, fields: fields.dtype

    @lower_builtin(record, types.Array, types.DType)
    def _compiled_record(context, builder, signature, arguments):
        data = context.make_array(signature.args[0])(context, builder, arguments[0]).data
        return builder.bitcast(data, context.get_value_type(signature.return_type))
