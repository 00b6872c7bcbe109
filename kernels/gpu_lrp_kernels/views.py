"""Turn the arrays of a launch into the bare rows that kernels index.

A pointer is one word where a numba array is seven, and indexing it has no test for negative
indices. That keeps a plan in registers on a GPU, and the CPU's inner loops short.
"""

from typing import Any, NamedTuple

from numba import config, types


class Rows(NamedTuple):
    """A matrix as a GPU is given it. As numba's arrays, a launch's would exceed the 4 KB allowed for arguments."""

    data: Any
    width: int


class Columns(NamedTuple):
    """The same for a column-major matrix."""

    data: Any
    stride: int  # bytes from one column to the next


def _is(kind: Any, tuple_class: type) -> bool:
    return getattr(kind, "instance_class", None) is tuple_class


def _viewed(kind: Any) -> Any:
    if isinstance(kind, types.Array):
        # With NUMBA_BOUNDSCHECK=1 the rows of every matrix stay arrays, so that numba can check each index.
        strided = kind.ndim == 2 and (kind.layout != "C" or config.BOUNDSCHECK)
        return types.Array(kind.dtype, 1, "A") if strided else types.CPointer(kind.dtype)
    if _is(kind, Rows):
        return kind[0]
    if _is(kind, Columns):
        return types.Array(kind[0].dtype, 1, "A")
    if isinstance(kind, types.BaseNamedTuple):
        return types.BaseTuple.from_types([_viewed(field) for field in kind], kind.instance_class)
    return kind


def _strided_row(context: Any, builder: Any, kind: Any, start: Any, length: Any, stride: Any) -> Any:
    row = context.make_array(kind)(context, builder)
    row.data, row.nitems, row.itemsize = start, length, context.get_constant(types.intp, kind.dtype.bitwidth // 8)
    row.shape, row.strides = builder.insert_value(row.shape, length, 0), builder.insert_value(row.strides, stride, 0)
    return row._getvalue()


def _row_of_array(context: Any, builder: Any, kind: Any, value: Any, index: Any) -> Any:
    array = context.make_array(kind)(context, builder, value)
    if kind.ndim == 1:
        return builder.gep(array.data, [index])
    length = builder.extract_value(array.shape, 1)
    if isinstance(_viewed(kind), types.CPointer):
        return builder.gep(array.data, [builder.mul(index, length)])
    step = builder.sdiv(builder.extract_value(array.strides, 0), array.itemsize)
    start = builder.gep(array.data, [builder.mul(index, step)])
    return _strided_row(context, builder, _viewed(kind), start, length, builder.extract_value(array.strides, 1))


def _build(context: Any, builder: Any, kind: Any, value: Any, index: Any) -> Any:
    if isinstance(kind, types.Array):
        return _row_of_array(context, builder, kind, value, index)
    if isinstance(kind, types.CPointer):
        return builder.gep(value, [index])
    if not isinstance(kind, types.BaseNamedTuple):
        return value
    fields = [builder.extract_value(value, i) for i in range(len(kind))]
    if _is(kind, Rows):
        return builder.gep(fields[0], [builder.mul(index, fields[1])])
    if _is(kind, Columns):
        unknown = context.get_constant(types.intp, 0)
        return _strided_row(context, builder, _viewed(kind), builder.gep(fields[0], [index]), unknown, fields[1])
    return context.make_tuple(builder, _viewed(kind), [_build(context, builder, *f, index) for f in zip(kind, fields)])


def view(typing_context: Any, arrays: Any, index: Any) -> Any:
    """Intrinsic: the same named tuple, with each array replaced by its row `index`.

    The row of a vector starts at its element `index`, so row 0 is the whole vector.
    """

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return _build(context, builder, arrays, *args)

    return _viewed(arrays)(arrays, types.intp), generate
