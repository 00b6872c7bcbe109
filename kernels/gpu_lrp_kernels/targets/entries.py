"""Compile `from_entry` and `prefetch` of `core/language.py`, which work on an entry's address, for either target."""

from typing import Any

from llvmlite import ir
from numba import types

from ..core.language import from_entry, prefetch
from . import rows
from .columns import ColumnPointer
from .views import strided_row

_READING, _EVERY_CACHE, _DATA = (ir.IntType(32)(flag) for flag in (0, 3, 1))  # the flags of LLVM's prefetch


def _type_of_rest(array: Any, first: Any) -> Any:
    """The numba type of `from_entry`. It refuses a table's column, whose entries do not lie side by side."""
    if isinstance(array, ColumnPointer):
        return None
    return types.CPointer(array.dtype) if isinstance(array, rows.LazyRow) else array


def _type_of_prefetch(array: Any, index: Any) -> Any:
    return None if isinstance(array, ColumnPointer) else types.none


def register(extending: Any, on_a_gpu: bool) -> None:
    """Teach both to a target. `extending` is the module of that name in numba or in numba-cuda."""
    extending.type_callable(from_entry)(lambda context: _type_of_rest)
    extending.type_callable(prefetch)(lambda context: _type_of_prefetch)

    @extending.lower_builtin(from_entry, types.Any, types.Integer)
    def rest(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        kind, first = signature.args[0], context.cast(builder, args[1], signature.args[1], types.intp)
        if isinstance(kind, types.Array):
            array = context.make_array(kind)(context, builder, args[0])
            stride = builder.extract_value(array.strides, 0)
            start = builder.gep(array.data, [builder.mul(first, builder.sdiv(stride, array.itemsize))])
            return strided_row(context, builder, kind, start, builder.sub(array.nitems, first), stride)
        if isinstance(kind, rows.LazyRow):
            return rows.entry(builder, args[0], first)
        return rows.new_base(context, builder, args[0], first) if on_a_gpu else builder.gep(args[0], [first])

    @extending.lower_builtin(prefetch, types.Any, types.Integer)
    def fetch(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        if not on_a_gpu and type(signature.args[0]) is types.CPointer:  # and not an array, whose bounds are checked
            entry = builder.bitcast(builder.gep(args[0], [args[1]]), ir.IntType(8).as_pointer())
            arguments = entry, _READING, _EVERY_CACHE, _DATA
            kind = ir.FunctionType(ir.VoidType(), [argument.type for argument in arguments])
            builder.call(builder.module.declare_intrinsic("llvm.prefetch", [entry.type], kind), arguments)
        return context.get_dummy_value()
