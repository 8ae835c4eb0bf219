"""A process that does nothing but compile, and so may change numba's ways to save time.

numba optimises every step and turns it into machine code, and then does both again inside each
caller. Here only whole kernels get that work. The changes use numba's internals: where a release
breaks one, this process fails, and `supply` compiles without them.
"""

import functools
import os
import pickle
import queue
import sys
import threading
from importlib import import_module
from typing import Any

from numba.core import (
    codegen,
    cpu,
    event,
    lowering,
    targetconfig,
    typed_passes,
    types,
    untyped_passes,
)
from numba.core.datamodel.models import DataModel
from numba.core.registry import cpu_target
from numba.core.runtime.context import NRTContext

from pmedian_opt.core.compiled import compiler


def serve() -> None:
    """Answer each kernel's name on standard input with its recipe and machine code."""
    answers = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)
    requests: queue.SimpleQueue[tuple[str, str]] = queue.SimpleQueue()

    def listen() -> None:
        try:
            while True:
                requests.put(pickle.load(sys.stdin.buffer))
        finally:
            os._exit(0)  # whoever asked has gone

    threading.Thread(target=listen, daemon=True).start()
    sys.modules["scipy.linalg"] = None  # type: ignore[assignment]  # no kernel needs BLAS
    cpu_target.target_context.refresh()
    _finish_only_kernels()
    _remember_call_types()
    _remember_layouts()
    _skip_idle_work()
    while True:
        module, name = requests.get()
        function = getattr(import_module(module), name).function
        pickle.dump((compiler.recipe(function), compiler.build(function)), answers)
        answers.flush()


def _finish_only_kernels() -> None:
    library_class = codegen.CPUCodeLibrary
    finalize, executable = library_class.finalize, cpu.CPUContext.get_executable

    helpers: set[str] = set()

    def finalize_step(library: Any) -> None:
        library._finalized = True

    def link(library: Any) -> None:
        steps = list(dict.fromkeys(library._linking_libraries))
        for step in steps:
            steps += [s for s in dict.fromkeys(step._linking_libraries) if s not in steps]
            library._final_module.link_in(step._final_module, preserve=True)
        library._linking_libraries.clear()

    def get_executable(context: Any, library: Any, description: Any, environment: Any) -> Any:
        wrapper = description.llvm_cpython_wrapper_name
        if not any(function.name == wrapper for function in library._final_module.functions):
            if description.modname.startswith("pmedian_opt") and context.enable_nrt:
                helpers.add(description.llvm_func_name)
            return [].append  # numba wants a distinct built-in function, and never calls it
        link(library)
        for function in library._final_module.functions:
            if not function.is_declaration and function.name != wrapper:
                function.linkage = "internal"
                # These allocate, so a call is cheap beside them, and copies of them are not.
                if function.name in helpers:
                    function.add_function_attribute("noinline")
        finalize(library)
        return executable(context, library, description, environment)

    def set_layout(library: Any, module: Any) -> None:
        module.data_layout = library._codegen._data_layout

    def optimise(library: Any) -> None:
        manager = library._codegen._module_pass_manager()
        # numba 0.61 has LLVM's older pass manager, which needs no builder.
        passes, *pass_builder = manager if isinstance(manager, tuple) else [manager]
        passes.run(library._final_module, *pass_builder)

    library_class.finalize, library_class._optimize_functions = finalize_step, set_layout
    library_class._optimize_final_module = optimise
    cpu.CPUContext.get_executable = get_executable


def _remember_call_types() -> None:
    """numba tries every overload of an operator anew at each use."""
    resolve, known = types.Function.get_call_type, {}

    def get_call_type(function: Any, context: Any, args: Any, keywords: Any) -> Any:
        flags = targetconfig.ConfigStack.top_or_none()
        setting = flags and (flags.nrt, frozenset(getattr(flags.fastmath, "flags", ())))
        key = function, tuple(args), tuple(dict(keywords).items()), setting
        if key not in known:
            signature = resolve(function, context, args, keywords)
            known[key] = signature, function.get_impl_key(signature)
        signature, function._impl_keys[signature.args] = known[key]
        return signature

    types.Function.get_call_type = get_call_type


def _remember_layouts() -> None:
    """A type's size takes a module to work out, and its references a walk through its fields."""
    size_of, sizes = cpu.CPUContext.get_abi_sizeof, {}

    def get_abi_sizeof(context: Any, kind: Any) -> Any:
        if (name := str(kind)) not in sizes:
            sizes[name] = size_of(context, kind)
        return sizes[name]

    cpu.CPUContext.get_abi_sizeof = get_abi_sizeof
    DataModel.contains_nrt_meminfo = functools.cache(DataModel.contains_nrt_meminfo)


def _skip_idle_work() -> None:
    def get_meminfos(runtime: Any, builder: Any, kind: Any, value: Any) -> list[Any]:
        """To count a reference, numba takes every field of every array out of a tuple."""
        models = runtime._context.data_model_manager
        model = models[kind]
        found = [(kind, model.get_nrt_meminfo(builder, value))] if model.has_nrt_meminfo() else []
        for member, getter in model.traverse(builder):
            if models[member].contains_nrt_meminfo():
                found += get_meminfos(runtime, builder, member, getter(value))
        return found

    NRTContext.get_meminfos = get_meminfos
    # No C code calls numba's own functions, and nothing listens to its events.
    lowering.BaseLower.create_cfunc_wrapper = lambda _: None
    event.start_event = event.end_event = lambda *_, **__: None
    # Kernels have no closures, and no expressions of whole arrays.
    for idle in (untyped_passes.InlineClosureLikes, typed_passes.NopythonRewrites):
        idle.run_pass = lambda *_: False
