"""Compile a kernel's `range` as a plain loop on 32 bits, for either target.

numba's own first works out the number of turns, in 64 bits. A GPU takes about twice the instructions for that, and
keeps each such number in registers or on its stack.
"""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import models

_INDEX = ir.IntType(32)
_BOUNDS = ir.ArrayType(_INDEX, 3)
_NEXT, _STOP, _STEP = range(3)
_ITERATOR = type("IndexIterator", (types.SimpleIteratorType,), {})("index_iterator", types.int64)
_RANGE = type("IndexRange", (types.SimpleIterableType,), {})("index_range", _ITERATOR)


def index_range(*bounds: int) -> range:
    """What `range` means in a kernel. Its bounds must fit in 32 bits, with room for one step more."""
    return range(*bounds)


def _make(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    given = [context.cast(builder, arg, kind, types.int32) for arg, kind in zip(args, signature.args)]
    bounds = [_INDEX(0), *given] if len(given) == 1 else given
    return cgutils.pack_array(builder, [*bounds, _INDEX(1)][:3])


def _begin(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    return cgutils.alloca_once_value(builder, args[0])


def _advance(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    """Emit code for the next index, and for whether it is within the range. The step's sign is nearly always known."""
    bounds = builder.load(args[0])
    index, stop, step = (builder.extract_value(bounds, part) for part in (_NEXT, _STOP, _STEP))
    builder.store(builder.insert_value(bounds, builder.add(index, step, flags=["nsw"]), _NEXT), args[0])
    rises, below, above = (
        builder.icmp_signed("<", *pair) for pair in ((_INDEX(0), step), (index, stop), (stop, index))
    )
    result = context.make_helper(builder, signature.return_type)
    result.first, result.second = builder.sext(index, ir.IntType(64)), builder.select(rises, below, above)
    return result._getvalue()


def register(extending: Any) -> None:
    """Teach `index_range` to a target. `extending` is the module of that name in numba or in numba-cuda."""
    primitive = models.PrimitiveModel
    extending.register_model(type(_RANGE))(lambda manager, kind: primitive(manager, kind, _BOUNDS))
    extending.register_model(type(_ITERATOR))(lambda manager, kind: primitive(manager, kind, _BOUNDS.as_pointer()))
    extending.type_callable(index_range)(lambda context: lambda first, second=None, third=None: _RANGE)
    extending.lower_builtin(index_range, types.VarArg(types.Any))(_make)
    extending.lower_builtin("getiter", type(_RANGE))(_begin)
    extending.lower_builtin("iternext", type(_ITERATOR))(_advance)
