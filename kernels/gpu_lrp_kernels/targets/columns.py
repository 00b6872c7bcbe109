"""Compile the indexing of a table's column, for either target; see `core/tables.py`."""

import operator
from typing import Any

from llvmlite import ir
from numba import from_dtype, types
from numba.extending import models

from ..core.tables import Column


class ColumnPointer(types.CPointer):
    """The numba type of a column: a pointer to its table, in which its entries are `step` apart, from `first`."""

    def __init__(self, field: str, column: Column) -> None:
        super().__init__(from_dtype(column.dtype))
        self.field, size = field, column.dtype.itemsize
        self.first, self.step = column.offset // size, column.stride // size
        self.name = f"column_{field}_{self.dtype}_{self.first}_{self.step}"

    @property
    def key(self) -> str:
        return str(self.name)


def _entry(builder: Any, kind: ColumnPointer, column: Any, index: Any) -> Any:
    """Emit code for the address of one entry. The constant is added last, so that it needs no register."""
    return builder.gep(builder.gep(column, [builder.mul(index, index.type(kind.step))]), [index.type(kind.first)])


def _tagged(builder: Any, kind: ColumnPointer, access: Any) -> Any:
    """Tell the compiler that a load or store can overlap none in a column of another name."""
    describe, zero = builder.module.add_metadata, ir.IntType(64)(0)
    own = describe([kind.field, describe(["columns"]), zero])
    access.set_metadata("tbaa", describe([own, own, zero]))
    return access


def register(extending: Any) -> None:
    """Teach columns to a target. `extending` is the module of that name in numba or in numba-cuda."""
    extending.register_model(ColumnPointer)(models.PointerModel)

    @extending.lower_builtin(operator.getitem, ColumnPointer, types.Integer)
    def load(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        kind, index = signature.args[0], context.cast(builder, args[1], signature.args[1], types.int64)
        return _tagged(builder, kind, builder.load(_entry(builder, kind, args[0], index)))

    @extending.lower_builtin(operator.setitem, ColumnPointer, types.Integer, types.Any)
    def store(context: Any, builder: Any, signature: Any, args: Any) -> None:
        kind, index = signature.args[0], context.cast(builder, args[1], signature.args[1], types.int64)
        _tagged(builder, kind, builder.store(args[2], _entry(builder, kind, args[0], index)))
