"""Compile the pointer to a row of a GPU's matrix so that it takes few registers, and little stack.

A compiler works out before a loop whatever does not change in it. A step of annealing has so much of that kind that it
would overflow the stack, and most of it takes only an instruction or two to work out again. Every kernel's rows
begin at a `new_base`. With shifts that is not enough, and the problem's rows are `LazyRow`s.
"""

import operator
from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import models

GLOBAL_MEMORY = 1  # NVVM's address space
_WORD, _HALF = ir.IntType(64), ir.IntType(32)


class LazyRow(types.CPointer):
    """The numba type of a row whose address is worked out at each use, from its matrix and its number.

    That number and the matrix's width are kept in 32 bits.
    """

    def __init__(self, dtype: Any) -> None:
        super().__init__(dtype)
        self.name = f"lazy_row_{dtype}"


def new_base(context: Any, builder: Any, pointer: Any, first: Any) -> Any:
    """Emit code for a pointer to element `first` of a GPU's array, by way of an integer.

    The compiler then takes it as a base of its own, and does not add each constant index to `first` in advance.
    """
    offset = builder.mul(first, _WORD(context.get_abi_sizeof(pointer.type.pointee)))
    address = builder.add(builder.ptrtoint(pointer, _WORD), offset)
    return builder.addrspacecast(
        builder.inttoptr(address, pointer.type.pointee.as_pointer(GLOBAL_MEMORY)), pointer.type
    )


def lazy_row(builder: Any, data: Any, width: Any, index: Any) -> Any:
    """Emit code for a `LazyRow`."""
    row = ir.LiteralStructType([data.type, _HALF, _HALF])(ir.Undefined)
    for at, part in enumerate([data, builder.trunc(width, _HALF), builder.trunc(index, _HALF)]):
        row = builder.insert_value(row, part, at)
    return row


def entry(builder: Any, row: Any, first: Any) -> Any:
    """Emit code for a pointer to an entry of a `LazyRow`."""
    data, width, index = (builder.extract_value(row, at) for at in range(3))
    # This empty assembly gives the number back unchanged. Nothing that needs it can be moved out of a loop.
    index = builder.asm(ir.FunctionType(_HALF, [_HALF]), "", "=r,0", [index], side_effect=True)
    return builder.gep(data, [builder.add(builder.mul(builder.zext(index, _WORD), builder.zext(width, _WORD)), first)])


def register(extending: Any) -> None:
    """Teach lazy rows to numba-cuda, whose module `extending` this takes."""

    @extending.register_model(LazyRow)
    def model(manager: Any, kind: LazyRow) -> Any:
        pointer = manager.lookup(kind.dtype).get_data_type().as_pointer()
        return models.PrimitiveModel(manager, kind, ir.LiteralStructType([pointer, _HALF, _HALF]))

    def indexed(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return entry(builder, args[0], context.cast(builder, args[1], signature.args[1], types.int64))

    @extending.lower_builtin(operator.getitem, LazyRow, types.Integer)
    def load(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.load(indexed(context, builder, signature, args))

    @extending.lower_builtin(operator.setitem, LazyRow, types.Integer, types.Any)
    def store(context: Any, builder: Any, signature: Any, args: Any) -> None:
        builder.store(args[2], indexed(context, builder, signature, args))
