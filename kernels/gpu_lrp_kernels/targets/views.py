"""Turn the arrays of a launch into the bare rows that kernels index.

A pointer is one word where a numba array is seven, and indexing it has no test for negative
indices. That keeps a plan in registers on a GPU, and the CPU's inner loops short.
"""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

from llvmlite import ir
from numba import config, from_dtype, types

from ..core.problem import COUNTS_BY_SUBPROBLEM
from ..core.tables import STORAGE, Column
from . import rows
from .columns import ColumnPointer


class Rows(NamedTuple):
    """A row-major matrix as a GPU is given it.

    Passed as numba's arrays, the matrices of a launch would exceed the 4 KB allowed for arguments.
    """

    data: Any
    width: int


class LazyRows(NamedTuple):
    """Like `Rows`, for a matrix whose row a kernel sees as a `rows.LazyRow`."""

    data: Any
    width: int


class Columns(NamedTuple):
    """A column-major matrix as a GPU is given it."""

    data: Any
    stride: int  # bytes from one column to the next


class Each(NamedTuple):
    """A number that differs from subproblem to subproblem, in a problem whose matrices have a row for each."""

    values: Any
    most: int  # what scratch is sized for


def _is(kind: Any, tuple_class: type) -> bool:
    """Whether the numba type `kind` is that of the named tuple `tuple_class`."""
    return getattr(kind, "instance_class", None) is tuple_class


def _viewed(kind: Any) -> Any:
    """The numba type that an argument of type `kind` has inside a kernel."""
    if isinstance(kind, types.Array):
        # With NUMBA_BOUNDSCHECK=1 the rows of every matrix stay arrays, so that numba can check each index.
        strided = kind.ndim == 2 and (kind.layout != "C" or config.BOUNDSCHECK)
        return types.Array(kind.dtype, 1, "A") if strided else types.CPointer(kind.dtype)
    if _is(kind, Rows):
        return kind[0]
    if _is(kind, LazyRows):
        return rows.LazyRow(kind[0].dtype)
    if _is(kind, Columns):
        return types.Array(kind[0].dtype, 1, "A")
    if _is(kind, Each):
        return types.int64
    if storage := STORAGE.get(getattr(kind, "instance_class", None)):
        held, fields = dict(zip(kind.fields, kind)), []
        for name in storage.seen_as._fields:
            field, column = storage.source(name)
            fields.append(_viewed_field(held[field], name, column))
        return types.BaseTuple.from_types(fields, storage.seen_as)
    if isinstance(kind, types.BaseNamedTuple):
        return types.BaseTuple.from_types([_viewed(field) for field in kind], kind.instance_class)
    return kind


def _viewed_field(kind: Any, name: str, column: Column | None) -> Any:
    """The numba type of a field that may be a column of a table, which is passed as an argument of type `kind`."""
    if column is None:
        return _viewed(kind)
    is_checked = isinstance(_viewed(kind), types.Array)
    return types.Array(from_dtype(column.dtype), 1, "A") if is_checked else ColumnPointer(name, column)


def _column(context: Any, builder: Any, kind: Any, table: Any, name: str, column: Column) -> Any:
    """Emit code for a column of `table`, which is a view of an argument of type `kind`."""
    own, number = _viewed_field(kind, name, column), partial(context.get_constant, types.intp)
    checked = context.make_array(_viewed(kind))(context, builder, table) if isinstance(own, types.Array) else None
    entries = builder.bitcast(checked.data if checked else table, context.get_value_type(own.dtype).as_pointer())
    if not checked:
        return entries
    first = builder.gep(entries, [number(column.offset // column.dtype.itemsize)])
    room = builder.sub(builder.mul(checked.nitems, checked.itemsize), number(column.offset - column.stride + 1))
    return strided_row(context, builder, own, first, builder.udiv(room, number(column.stride)), number(column.stride))


def strided_row(context: Any, builder: Any, kind: Any, start: Any, length: Any, stride: Any) -> Any:
    """Emit code for a one-dimensional array whose elements lie `stride` bytes apart."""
    row = context.make_array(kind)(context, builder)
    row.data, row.nitems, row.itemsize = start, length, context.get_constant(types.intp, kind.dtype.bitwidth // 8)
    row.shape, row.strides = builder.insert_value(row.shape, length, 0), builder.insert_value(row.strides, stride, 0)
    return row._getvalue()


def _row_of_array(context: Any, builder: Any, kind: Any, value: Any, index: Any) -> Any:
    """Emit code for row `index` of a numba matrix: a pointer if possible, or else a strided array."""
    array = context.make_array(kind)(context, builder, value)
    length = builder.extract_value(array.shape, 1)
    if isinstance(_viewed(kind), types.CPointer):
        return builder.gep(array.data, [builder.mul(index, length)])
    step = builder.sdiv(builder.extract_value(array.strides, 0), array.itemsize)
    start = builder.gep(array.data, [builder.mul(index, step)])
    return strided_row(context, builder, _viewed(kind), start, length, builder.extract_value(array.strides, 1))


def _element(context: Any, builder: Any, kind: Any, vector: Any, index: Any) -> Any:
    """Emit code for a pointer to element `index` of a vector."""
    data = vector if isinstance(kind, types.CPointer) else context.make_array(kind)(context, builder, vector).data
    return builder.gep(data, [index])


def _low_half(builder: Any, word: Any) -> Any:
    """Emit code to read a small number from the pointer `word`, so that a GPU keeps and compares just 32 bits of it."""
    return builder.sext(builder.load(builder.bitcast(word, ir.IntType(32).as_pointer())), ir.IntType(64))


def _build(context: Any, builder: Any, kind: Any, value: Any, index: Any, offset: Any) -> Any:
    """Emit code for the view of `value`: row `index` of each matrix, and each vector from its element `offset`."""
    if isinstance(kind, types.Array) and kind.ndim == 2:
        return _row_of_array(context, builder, kind, value, index)
    if isinstance(kind, types.Array | types.CPointer):
        return _element(context, builder, kind, value, offset)
    if not isinstance(kind, types.BaseNamedTuple):
        return value
    fields = [builder.extract_value(value, i) for i in range(len(kind))]
    if _is(kind, Each):
        return builder.load(_element(context, builder, kind[0], fields[0], index))
    if _is(kind, Rows):
        return rows.new_base(context, builder, fields[0], builder.mul(index, fields[1]))
    if _is(kind, LazyRows):
        return rows.lazy_row(builder, fields[0], fields[1], index)
    if _is(kind, Columns):
        unknown = context.get_constant(types.intp, 0)
        return strided_row(context, builder, _viewed(kind), builder.gep(fields[0], [index]), unknown, fields[1])
    viewed = [_build(context, builder, *field, index, offset) for field in zip(kind, fields)]
    for i, name in enumerate(kind.fields):
        if name in COUNTS_BY_SUBPROBLEM and _is(kind[i], Each):
            viewed[i] = _low_half(
                builder, _element(context, builder, kind[i][0], builder.extract_value(fields[i], 0), index)
            )
    if storage := STORAGE.get(kind.instance_class):
        kinds, held, viewed = dict(zip(kind.fields, kind)), dict(zip(kind.fields, viewed)), []
        for name in storage.seen_as._fields:
            field, column = storage.source(name)
            viewed.append(_column(context, builder, kinds[field], held[field], name, column) if column else held[field])
    return context.make_tuple(builder, _viewed(kind), viewed)


def view(typing_context: Any, arrays: Any, index: Any) -> Any:
    """Intrinsic: the same named tuple, with each array replaced by its row `index`.

    The row of a vector starts at its element `index`, so row 0 is the whole vector.
    """

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return _build(context, builder, arrays, args[0], args[1], args[1])

    return _viewed(arrays)(arrays, types.intp), generate


def picked_by(name: str) -> Callable[..., Any]:
    """An intrinsic: the row of `arrays` that a member names in its field `name`, if it has one. Vectors stay whole."""

    def pick(typing_context: Any, arrays: Any, members: Any, index: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
            row = start = context.get_constant(types.intp, 0)
            if name in members.fields:
                field = members.fields.index(name)
                named = builder.extract_value(args[1], field)
                row = builder.load(_element(context, builder, members[field], named, args[2]))
            return _build(context, builder, arrays, args[0], row, start)

        return _viewed(arrays)(arrays, members, types.intp), generate

    return pick
