"""From a marked function to machine code as bytes, and from those bytes to a callable."""

import functools
import hashlib
import inspect
import os
import pickle
import sys
from collections.abc import Callable, Iterator
from pathlib import Path
from types import CodeType, FunctionType
from typing import Any

import llvmlite
import numba
import numpy as np
from numba.core import types
from numba.core.compiler import CompileResult
from numba.core.compiler_lock import global_compiler_lock
from numba.core.registry import CPUDispatcher, cpu_target
from numba.core.runtime import rtsys

from pmedian_opt.core.compiled import lanes
from pmedian_opt.core.compiled.intrinsics import INTRINSICS
from pmedian_opt.core.compiled.matrix_type import MATRIX
from pmedian_opt.model import arrays

Function = Callable[..., Any]

_COMMON = {"nopython": True, "nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}
_OPTIONS: dict[str, dict[str, Any]] = {
    "kernel": {"fastmath": False},
    "helper": {"fastmath": False, "no_cpython_wrapper": True},
    # Sums may be reordered and fused. Every error margin in the solvers holds for any order.
    "inner": {
        "fastmath": {"reassoc", "contract", "nsz"},
        "no_cpython_wrapper": True,
        "_nrt": False,
    },
}
_TYPES = {
    bool: types.boolean,
    int: types.int64,
    float: types.float64,
    np.random.Generator: types.NumPyRandomGeneratorType("NumPyRandomGeneratorType"),
    arrays.Matrix: MATRIX,
    arrays.Flag: types.uint8[::1],
    arrays.ShortInts: types.int32[::1],
    arrays.ShortFloats: types.float32[::1],
    arrays.Bools: types.boolean[::1],
    arrays.Ints: types.int64[::1],
    arrays.Floats: types.float64[::1],
    arrays.BoolRows: types.boolean[:, ::1],
    arrays.IntRows: types.int64[:, ::1],
    arrays.FloatRows: types.float64[:, ::1],
}


def build(function: Function) -> bytes:
    dispatcher = _dispatcher(function, "kernel")
    dispatcher.compile(_signature(function))
    [result] = dispatcher.overloads.values()
    return bytes(numba.core.serialize.dumps(result._reduce()))


def load(function: Function, code: bytes) -> Function:
    """The callable checks its arguments' types, and compiles nothing for other ones."""
    with global_compiler_lock:
        # numba's own loader first imports all of its library, which only compiling needs.
        rtsys.initialize(cpu_target.target_context)
        dispatcher = CPUDispatcher(function, targetoptions=_COMMON)
        dispatcher.add_overload(
            CompileResult._rebuild(cpu_target.target_context, *pickle.loads(code))
        )
    dispatcher.disable_compile()
    return dispatcher  # type: ignore[no-any-return]


def recipe(function: Function) -> list[str]:
    """All that a kernel's machine code depends on, from the code that this process has loaded."""
    return [_toolchain(), repr(_signature(function)), *_ingredients(function, set())]


def _signature(function: Function) -> tuple[Any, ...]:
    return tuple(_type_of(p.annotation) for p in inspect.signature(function).parameters.values())


def _type_of(annotation: Any) -> Any:
    if not hasattr(annotation, "_fields"):
        return _TYPES[annotation]
    fields = inspect.get_annotations(annotation).values()
    return types.BaseTuple.from_types(list(map(_type_of, fields)), annotation)


@functools.cache
def _dispatcher(function: Any, role: str) -> Any:
    """Compile a copy of the function, in which the steps that it calls are compiled ones."""
    scope = dict(function.__globals__)
    for name, value in _globals_of(function).items():
        if callable(value) and value in INTRINSICS:
            scope[name] = INTRINSICS[value]
        elif value is lanes.aligned_zeros or value is lanes.aligned or hasattr(value, "role"):
            scope[name] = _dispatcher(inspect.unwrap(value), _step_role(value))
    copy = FunctionType(function.__code__, scope, None, function.__defaults__)
    dispatcher = CPUDispatcher(copy, targetoptions=_COMMON | _OPTIONS[role])
    # numba would compile a step again for each constant that a caller's variable starts at.
    template = dispatcher.get_call_template
    dispatcher.get_call_template = lambda args, kws: template(
        tuple(map(types.unliteral, args)), kws
    )
    return dispatcher


def _step_role(value: Any) -> str:
    return "inner" if getattr(value, "role", "") == "inner" else "helper"


def _globals_of(function: Any) -> dict[str, Any]:
    names = (name for code in _codes(function.__code__) for name in code.co_names)
    return {name: function.__globals__[name] for name in names if name in function.__globals__}


def _codes(code: CodeType) -> Iterator[CodeType]:
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _codes(constant)


def _ingredients(value: Any, seen: set[Any]) -> Iterator[str]:
    """Spell out a value that compiled code uses. One of an unknown kind is an error."""
    if value is np or isinstance(value, int | float):
        yield "numpy" if value is np else repr(value)
    elif isinstance(value, type):
        yield repr((value.__module__, value.__qualname__, getattr(value, "_fields", ())))
    elif (function := inspect.unwrap(value)) not in seen:
        seen.add(function)
        yield repr((function.__module__, function.__name__, getattr(function, "role", "")))
        for code in _codes(function.__code__):
            constants = [c for c in code.co_consts if not isinstance(c, CodeType)]
            names = code.co_argcount, code.co_names, code.co_varnames
            yield repr((code.co_code, constants, names, function.__defaults__))
        for name, used in _globals_of(function).items():
            yield f"{name} is {getattr(used, '__module__', '')} {getattr(used, '__name__', '')}"
            yield from _ingredients(used, seen)


@functools.cache
def _toolchain() -> str:
    """The processor, the compilers with their settings, and this package's own part in them."""
    own = hashlib.sha256()
    for file in sorted(Path(__file__).parent.glob("*.py*")):
        own.update(file.read_bytes())
    versions = sys.version_info, np.__version__, numba.__version__, llvmlite.__version__
    idle = ("NUMBA_CACHE_DIR", "NUMBA_NUM_THREADS")
    settings = sorted(p for p in os.environ.items() if p[0][:6] == "NUMBA_" and p[0] not in idle)
    processor = cpu_target.target_context.codegen().magic_tuple()
    return repr((own.hexdigest(), versions, settings, processor))
