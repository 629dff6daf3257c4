"""Names for the rows of a block.

Kernels work on *blocks*: arrays with a row for each quantity and a column for each of up to
``LANES`` slots. A loop along a row then runs on the processor's vector units. A ``NamedTuple``
gives the rows their names, at no cost in compiled code.
"""

import functools
from collections.abc import Mapping
from typing import TYPE_CHECKING, Annotated, Any, TypeAlias, TypeVar

import numba
import numpy as np
from numba.core import cgutils, types
from numba.extending import lower_builtin, type_callable
from numpy.typing import ArrayLike

from inventory_gym.arrays import Floats, Keys

LANES = 64
"""A block of this many slots stays in the processor's first cache."""

Row: TypeAlias = Floats
"""An entry for each slot."""
Rows: TypeAlias = Annotated[Floats, "a row for each product, or each period of a lead time"]

Names = TypeVar("Names", bound=tuple[Any, ...])


def named(names: type[Names], block: Floats) -> Names:
    """Return views of a block's rows by name, in Python or in a kernel.

    The fields of type ``Rows`` share equally what the others leave. Optional ones are None.
    """
    kinds = _kinds(names)
    each = (len(block) - kinds.count(1)) // max(kinds.count(2), 1)
    fields: list[Any] = []
    row = 0
    for kind in kinds:
        fields.append(None if kind == 0 else block[row] if kind == 1 else block[row : row + each])
        row += each if kind == 2 else kind
    return names(*fields)


def column(names: type[Names], each: int = 0, /, **values: ArrayLike) -> Floats:
    """Return one slot's numbers: zero unless given, and ``each`` for a field of type ``Rows``."""
    kinds = _kinds(names)
    numbers = np.zeros((kinds.count(1) + each * kinds.count(2), 1))
    fields = named(names, numbers)
    for name, value in values.items():
        getattr(fields, name).ravel()[:] = value
    return numbers[:, 0]


def varied(names: type[Names], numbers: Floats, count: int, values: Mapping[str, Any]) -> Floats:
    """Return ``count`` columns of one slot's numbers, but for the fields named in ``values``."""
    columns = np.repeat(numbers[:, None], count, axis=1)
    fields = named(names, columns)
    for name in values.keys() & names.__annotations__:
        getattr(fields, name)[...] = values[name]
    return columns


def spare_row() -> Row:
    """Return ``LANES`` unset numbers, which last until the calling kernel returns."""
    return np.empty(LANES)


def spare_indices() -> Keys:
    """Return a ``spare_row`` of unsigned integers."""
    return np.empty(LANES, dtype=np.uint64)


@functools.cache
def _kinds(names: type) -> tuple[int, ...]:
    """Return the number of dimensions of each field, or 0 for one that is left out."""
    fields = names.__annotations__.values()
    return tuple(2 if field == Rows else 1 if field == Row else 0 for field in fields)


# The same functions for the compiler. Written as kernels they would be compiled anew for each
# NamedTuple, and could not return views without reference counts.
if not TYPE_CHECKING and not numba.config.DISABLE_JIT:
    _TYPES = types.none, types.float64[::1], types.float64[:, ::1]

    @type_callable(named)
    def _type_of_named(context):
        def typer(names, block):
            if block.ndim == 2 and block.layout == "C" and block.dtype == types.float64:
                fields = [_TYPES[kind] for kind in _kinds(names.instance_class)]
                return types.BaseTuple.from_types(fields, names.instance_class)
            return None

        return typer

    @lower_builtin(named, types.NamedTupleClass, types.Array)
    def _compiled_named(context, builder, signature, arguments):
        number = functools.partial(context.get_constant, types.intp)
        kinds = _kinds(signature.args[0].instance_class)
        block = context.make_array(signature.args[1])(context, builder, arguments[1])
        rows, slots = cgutils.unpack_tuple(builder, block.shape)
        rest = builder.sub(rows, number(kinds.count(1)))
        each = builder.udiv(rest, number(max(kinds.count(2), 1)))
        fields, data = [], block.data
        for kind in kinds:
            if kind == 0:
                fields.append(context.get_dummy_value())
                continue
            shape = [each, slots] if kind == 2 else [slots]
            fields.append(_view(context, builder, _TYPES[kind], data, shape))
            data = builder.gep(data, [functools.reduce(builder.mul, shape)], inbounds=True)
        return context.make_tuple(builder, signature.return_type, fields)

    def _compiled_spare(context, builder, signature, arguments):
        kind = signature.return_type
        data = cgutils.alloca_once(builder, context.get_data_type(kind.dtype), size=LANES)
        return _view(context, builder, kind, data, [context.get_constant(types.intp, LANES)])

    for _function, _kind in (spare_row, _TYPES[1]), (spare_indices, types.uint64[::1]):
        type_callable(_function)(lambda context, kind=_kind: lambda: kind)
        lower_builtin(_function)(_compiled_spare)

    def _view(context, builder, kind, data, shape):
        size = context.get_constant(types.intp, 8)
        strides = [builder.mul(shape[1], size), size] if len(shape) == 2 else [size]
        array = context.make_array(kind)(context, builder)
        context.populate_array(
            array, data=data, shape=shape, strides=strides, itemsize=size, meminfo=None
        )
        return array._getvalue()  # noqa: SLF001 (Numba's documented way)
