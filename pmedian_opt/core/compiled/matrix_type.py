"""How kernels see a `Matrix`: float64 or float32 is told as they run, so they compile only once.

It has `len`, `shape`, `[row, column]` and `load`. It borrows the caller's array, and is read only.
"""

import operator
from typing import Any

from llvmlite import ir
from numba.core import cgutils, types
from numba.core.typeconv.rules import default_type_manager
from numba.extending import (
    NativeValue,
    lower_builtin,
    make_attribute_wrapper,
    models,
    register_model,
    type_callable,
    unbox,
)

_WIDE = types.Array(types.float64, 2, "C")
_CELL = types.UniTuple(types.int64, 2)


class _MatrixType(types.Type):  # type: ignore[misc]
    def __init__(self) -> None:
        super().__init__(name="Matrix")


MATRIX = _MatrixType()
_FIELDS = [("data", types.CPointer(types.float64)), ("shape", _CELL), ("narrow", types.boolean)]
register_model(_MatrixType)(lambda dmm, kind: models.StructModel(dmm, kind, _FIELDS))
make_attribute_wrapper(_MatrixType, "shape", "shape")
for _dtype in (types.float32, types.float64):
    for _readonly in (False, True):
        default_type_manager.set_safe_convert(types.Array(_dtype, 2, "C", _readonly), MATRIX)


def _unbox(_: Any, source: Any, c: Any) -> Any:
    array = c.context.make_array(_WIDE)(c.context, c.builder)
    target = c.builder.bitcast(array._getpointer(), c.pyapi.voidptr)
    failed = cgutils.is_not_null(c.builder, c.pyapi.nrt_adapt_ndarray_from_python(source, target))
    with c.builder.if_then(c.builder.not_(failed)):
        c.context.nrt.decref(c.builder, _WIDE, array._getvalue())
    matrix = cgutils.create_struct_proxy(MATRIX)(c.context, c.builder)
    matrix.data, matrix.shape = array.data, array.shape
    matrix.narrow = c.builder.icmp_signed("==", array.itemsize, array.itemsize.type(4))
    return NativeValue(matrix._getvalue(), is_error=failed)


def read_cells(builder: Any, value: Any, start: Any, count: int = 1) -> Any:
    """So many cells from a flat position on, as float64."""

    def read(cell: Any) -> Any:
        first = builder.gep(builder.bitcast(data, cell.as_pointer()), [start])
        run = cell if count == 1 else ir.VectorType(cell, count)
        return builder.load(builder.bitcast(first, run.as_pointer()), align=4, typ=run)

    data = builder.extract_value(value, 0)
    wide = ir.DoubleType() if count == 1 else ir.VectorType(ir.DoubleType(), count)
    with builder.if_else(builder.extract_value(value, 2)) as (narrow, otherwise):
        with narrow:
            widened = builder.fpext(read(ir.FloatType()), wide), builder.block
        with otherwise:
            plain = read(ir.DoubleType()), builder.block
    cells = builder.phi(wide)
    cells.add_incoming(*widened)
    cells.add_incoming(*plain)
    return cells


def _cell(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    index = context.cast(builder, args[1], signature.args[1], _CELL)
    row, column = cgutils.unpack_tuple(builder, index)
    start = builder.add(builder.mul(row, builder.extract_value(args[0], [1, 1])), column)
    return read_cells(builder, args[0], start)


unbox(_MatrixType)(_unbox)
type_callable(len)(lambda _: lambda matrix: types.int64 if matrix == MATRIX else None)
lower_builtin(len, MATRIX)(lambda _c, builder, _s, args: builder.extract_value(args[0], [1, 0]))
type_callable(operator.getitem)(lambda _: lambda of, at: types.float64 if of == MATRIX else None)
lower_builtin(operator.getitem, MATRIX, types.BaseTuple)(_cell)
