"""The compiled forms of the operations in `lanes`."""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba.core import cgutils, types
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

from pmedian_opt.core.compiled import lanes
from pmedian_opt.core.compiled.lanes import LANES
from pmedian_opt.core.compiled.matrix_type import MATRIX, read_cells

_VECTOR = ir.VectorType(ir.DoubleType(), LANES)
_INT32 = ir.IntType(32)


class _LanesType(types.Type):  # type: ignore[misc]
    def __init__(self) -> None:
        super().__init__(name="Lanes")


_lanes = _LanesType()
register_model(_LanesType)(lambda dmm, kind: models.PrimitiveModel(dmm, kind, _VECTOR))


def _run_pointer(context: Any, builder: Any, kind: Any, array: Any, start: Any) -> Any:
    first = builder.gep(context.make_array(kind)(context, builder, array).data, [start])
    return builder.bitcast(first, _VECTOR.as_pointer())


def _is_floats(array: Any) -> bool:
    return bool(array.layout == "C" and array.dtype == types.float64)


def _load(_: Any, array: Any, start: Any) -> Any:
    def emit(context: Any, builder: Any, _: Any, args: Any) -> Any:
        if array == MATRIX:
            return read_cells(builder, args[0], args[1], LANES)
        return builder.load(_run_pointer(context, builder, array, *args), align=8, typ=_VECTOR)

    return (_lanes(array, types.int64), emit) if array == MATRIX or _is_floats(array) else None


def _store(_: Any, array: Any, start: Any, value: Any) -> Any:
    def emit(context: Any, builder: Any, _: Any, args: Any) -> None:
        builder.store(args[2], _run_pointer(context, builder, array, *args[:2]), align=8)

    return (types.void(array, types.int64, _lanes), emit) if _is_floats(array) else None


def _shuffle(builder: Any, vector: Any, order: list[int]) -> Any:
    return builder.shuffle_vector(vector, vector, ir.Constant(ir.VectorType(_INT32, LANES), order))


def _spread(_: Any, value: Any) -> Any:
    def emit(_context: Any, builder: Any, _: Any, args: Any) -> Any:
        first = builder.insert_element(ir.Constant(_VECTOR, None), args[0], _INT32(0))
        return _shuffle(builder, first, [0] * LANES)

    return _lanes(types.float64), emit


def _total(_: Any, value: Any) -> Any:
    def emit(_context: Any, builder: Any, _: Any, args: Any) -> Any:
        vector, half = args[0], LANES // 2
        while half:
            folded = _shuffle(builder, vector, [lane ^ half for lane in range(LANES)])
            vector, half = builder.fadd(vector, folded), half // 2
        return builder.extract_element(vector, _INT32(0))

    return types.float64(_lanes), emit


def _lanes_below(_: Any, left: Any, right: Any) -> Any:
    def emit(_context: Any, builder: Any, _: Any, args: Any) -> Any:
        bits = builder.bitcast(builder.fcmp_ordered("<", *args), ir.IntType(LANES))
        return builder.zext(bits, ir.IntType(64))

    return types.int64(_lanes, _lanes), emit


def _lowest_bit(_: Any, bits: Any) -> Any:
    def emit(_context: Any, builder: Any, _: Any, args: Any) -> Any:
        return builder.cttz(args[0], cgutils.true_bit)

    return types.int64(types.int64), emit


def _is_raised(_: Any, flag: Any) -> Any:
    def emit(context: Any, builder: Any, _: Any, args: Any) -> Any:
        data = context.make_array(flag)(context, builder, args[0]).data
        value = builder.load_atomic(data, "monotonic", 1, typ=ir.IntType(8))
        return cgutils.is_not_null(builder, value)

    return types.boolean(flag), emit


def _pairwise(operation: Callable[[Any, Any, Any], Any]) -> Any:
    def pairwise(_: Any, left: Any, right: Any) -> Any:
        return _lanes(_lanes, _lanes), lambda _c, builder, _s, args: operation(builder, *args)

    return intrinsic(pairwise)


def _as_operator(symbol: Any, name: str) -> None:
    type_callable(symbol)(lambda _: lambda left, right: _lanes if left == right == _lanes else None)
    lower_builtin(symbol, _lanes, _lanes)(lambda _c, b, _s, args: getattr(b, name)(*args))


_as_operator(operator.add, "fadd")
_as_operator(operator.sub, "fsub")
_as_operator(operator.mul, "fmul")
INTRINSICS: dict[Callable[..., Any], Any] = {
    lanes.load: intrinsic(_load),
    lanes.store: intrinsic(_store),
    lanes.spread: intrinsic(_spread),
    lanes.total: intrinsic(_total),
    lanes.larger: _pairwise(lambda b, x, y: b.select(b.fcmp_ordered(">", x, y), x, y)),
    lanes.smaller: _pairwise(lambda b, x, y: b.select(b.fcmp_ordered("<", x, y), x, y)),
    lanes.one_if_above: _pairwise(lambda b, x, y: b.uitofp(b.fcmp_ordered(">", x, y), _VECTOR)),
    lanes.lanes_below: intrinsic(_lanes_below),
    lanes.lowest_bit: intrinsic(_lowest_bit),
    lanes.is_raised: intrinsic(_is_raised),
}
