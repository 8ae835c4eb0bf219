"""How kernels are compiled, and the few machine operations that they need.

Kernels work on `LANES` clients at a time. numba does not vectorise a gather of short runs by
itself, so a run is an explicit LLVM vector, which LLVM lowers to whatever the processor has.
"""

import operator
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np
from llvmlite import ir
from numba.core import cgutils, types
from numba.extending import intrinsic, models, overload, register_model

from pmedian_opt.model.arrays import Floats

Function = TypeVar("Function", bound=Callable[..., Any])
LANES = 8

_COMMON = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}
# Sums may be reordered and fused. Every error margin in the solvers holds for any order.
_REORDER = {"reassoc", "contract", "nsz"}


def kernel(function: Function) -> Function:
    """Compile a function that Python calls, and keep the result on disk."""
    return cast(Function, numba.njit(cache=True, fastmath=False, **_COMMON)(function))


def helper(function: Function) -> Function:
    """Compile a function that only kernels call."""
    options = {"no_cpython_wrapper": True, "fastmath": False, **_COMMON}
    return cast(Function, _once_for_each_type(numba.njit(**options)(function)))


def inner(function: Function) -> Function:
    """Compile a hot step that only kernels call and that allocates and returns no array.

    It counts no references: threads that share arrays would fight over the counters.
    """
    options = {"no_cpython_wrapper": True, "fastmath": _REORDER, "_nrt": False, **_COMMON}
    return cast(Function, _once_for_each_type(numba.njit(**options)(function)))


def _once_for_each_type(dispatcher: Any) -> Any:
    """numba would compile a function again for each constant that a caller's variable starts at."""
    if template := getattr(dispatcher, "get_call_template", None):
        dispatcher.get_call_template = lambda args, kws: template(
            tuple(map(types.unliteral, args)), kws
        )
    return dispatcher


@helper
def aligned_zeros(size: int) -> Floats:
    """Zeros that start on a cache line, so that no run of lanes straddles two."""
    spare = np.zeros(size + LANES)
    skip = -(np.int64(spare.ctypes.data) // 8) % LANES
    return spare[skip : skip + size]


_VECTOR = ir.VectorType(ir.DoubleType(), LANES)
_INT32 = ir.IntType(32)


class _LanesType(types.Type):  # type: ignore[misc]
    def __init__(self) -> None:
        super().__init__(name="Lanes")


_lanes = _LanesType()
register_model(_LanesType)(lambda dmm, kind: models.PrimitiveModel(dmm, kind, _VECTOR))


def _run_pointer(context: Any, builder: Any, kind: Any, array: Any, start: Any) -> Any:
    first = builder.gep(context.make_array(kind)(context, builder, array).data, [start])
    run = ir.VectorType(context.get_data_type(kind.dtype), LANES)
    return builder.bitcast(first, run.as_pointer()), run


def _load(_: Any, array: Any, start: Any) -> Any:
    def emit(context: Any, builder: Any, _: Any, args: Any) -> Any:
        pointer, run = _run_pointer(context, builder, array, *args)
        value = builder.load(pointer, align=4, typ=run)
        return value if array.dtype == types.float64 else builder.fpext(value, _VECTOR)

    return (_lanes(array, types.int64), emit) if array.layout == "C" else None


def _store(_: Any, array: Any, start: Any, value: Any) -> Any:
    def emit(context: Any, builder: Any, _: Any, args: Any) -> None:
        builder.store(args[2], _run_pointer(context, builder, array, *args[:2])[0], align=8)

    fits = array.layout == "C" and array.dtype == types.float64
    return (types.void(array, types.int64, _lanes), emit) if fits else None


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


def _as_operator(symbol: Any, operation: Any) -> None:
    def choose(left: Any, right: Any) -> Any:
        def apply(left: Any, right: Any) -> Any:
            return operation(left, right)

        return apply if left == right == _lanes else None

    overload(symbol)(choose)


load = intrinsic(_load)  # the lanes of a C-ordered array from a flat position on
store = intrinsic(_store)
spread = intrinsic(_spread)  # one number in every lane
total = intrinsic(_total)
lanes_below = intrinsic(_lanes_below)  # a bit for each lane in which left < right
lowest_bit = intrinsic(_lowest_bit)
is_raised = intrinsic(_is_raised)  # reads a flag that another thread sets
larger = _pairwise(lambda b, x, y: b.select(b.fcmp_ordered(">", x, y), x, y))
smaller = _pairwise(lambda b, x, y: b.select(b.fcmp_ordered("<", x, y), x, y))
one_if_above = _pairwise(lambda b, x, y: b.uitofp(b.fcmp_ordered(">", x, y), _VECTOR))
_as_operator(operator.add, _pairwise(lambda b, x, y: b.fadd(x, y)))
_as_operator(operator.sub, _pairwise(lambda b, x, y: b.fsub(x, y)))
_as_operator(operator.mul, _pairwise(lambda b, x, y: b.fmul(x, y)))
