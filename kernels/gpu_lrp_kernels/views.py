"""Turn the arrays of a launch into the bare rows that kernels index.

A pointer is one word where a numba array is seven, and indexing it has no test for negative
indices. That keeps a plan in registers on a GPU, and the CPU's inner loops short.
"""

from typing import Any

from numba import config, types
from numba.core import cgutils


def _is_strided(array: Any) -> bool:
    # Rows of a column-major array are not contiguous. With NUMBA_BOUNDSCHECK=1 the rows of every
    # matrix stay arrays, so that numba can check each index.
    return bool(array.ndim == 2 and (array.layout != "C" or config.BOUNDSCHECK))


def _viewed(kind: Any) -> Any:
    if isinstance(kind, types.Array):
        return types.Array(kind.dtype, 1, "A") if _is_strided(kind) else types.CPointer(kind.dtype)
    if isinstance(kind, types.BaseNamedTuple):
        return types.BaseTuple.from_types([_viewed(field) for field in kind], kind.instance_class)
    return kind


def _build(context: Any, builder: Any, kind: Any, value: Any, index: Any) -> Any:
    if isinstance(kind, types.BaseNamedTuple):
        fields = [_build(context, builder, f, builder.extract_value(value, i), index) for i, f in enumerate(kind)]
        return context.make_tuple(builder, _viewed(kind), fields)
    if not isinstance(kind, types.Array):
        return value
    array = context.make_array(kind)(context, builder, value)
    if not _is_strided(kind):
        return builder.gep(
            array.data, [builder.mul(index, builder.extract_value(array.shape, 1)) if kind.ndim == 2 else index]
        )
    offset = builder.mul(index, builder.extract_value(array.strides, 0))
    start = builder.bitcast(builder.gep(builder.bitcast(array.data, cgutils.voidptr_t), [offset]), array.data.type)
    row = context.make_array(_viewed(kind))(context, builder)
    row.data, row.itemsize, row.nitems = start, array.itemsize, builder.extract_value(array.shape, 1)
    row.shape = builder.insert_value(row.shape, row.nitems, 0)
    row.strides = builder.insert_value(row.strides, builder.extract_value(array.strides, 1), 0)
    return row._getvalue()


def view(typing_context: Any, arrays: Any, index: Any) -> Any:
    """Intrinsic: the same named tuple, with each array replaced by its row `index`.

    The row of a vector starts at its element `index`, so row 0 is the whole vector.
    """

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return _build(context, builder, arrays, *args)

    return _viewed(arrays)(arrays, types.intp), generate
