"""Get kernels' machine code: from the cache, or else from processes that compile side by side."""

import hashlib
import os
import pickle
import subprocess
import sys
import threading
from collections.abc import Iterable, Iterator
from contextlib import suppress

from pmedian_opt.core.compiled import compiler
from pmedian_opt.core.compiled.compiler import Function
from pmedian_opt.runtime import cache
from pmedian_opt.runtime.budget import unbilled
from pmedian_opt.runtime.workers import core_count

# The largest kernel takes about as long as all the others, so more would only take memory.
_MOST_BUILDERS = 3
_START = (
    "import gc, pickle, sys; gc.disable(); sys.path[:] = pickle.load(sys.stdin.buffer); "
    "from pmedian_opt.core.compiled.builder import serve; serve()"
)
# What this process has compiled, since the cache may not be writable.
_built: dict[str, bytes] = {}


def machine_code(function: Function, along: Iterable[Function]) -> Function:
    """The compiled kernel. If it must be compiled, so are those `along` with it that must."""
    key = key_of(function)
    while (code := _known(key)) is None:
        provide([function, *along])
    return compiler.load(function, code)


def missing(functions: Iterable[Function]) -> dict[str, Function]:
    """The kernels that are yet to be compiled, by key, the largest first."""
    keyed = {key_of(f): f for f in sorted(functions, key=_size, reverse=True)}
    return {key: function for key, function in keyed.items() if _known(key) is None}


def provide(functions: Iterable[Function]) -> None:
    wanted = missing(functions)
    turns, count = iter(wanted.items()), min(len(wanted), core_count(), _MOST_BUILDERS)
    threads = [threading.Thread(target=_build, args=[turns], daemon=True) for _ in range(count)]
    with unbilled(compiling=True):
        for thread in threads:
            thread.start()
        for thread in threads:
            thread.join()
        # What no builder gave is compiled here: slowly, but with numba as it comes.
        for key in wanted.keys() - _built.keys():
            _keep(key, compiler.build(wanted[key]))


def key_of(function: Function) -> str:
    digest = hashlib.sha256(repr(compiler.recipe(function)).encode())
    return f"{function.__name__.strip('_')}-{digest.hexdigest()[:32]}"


def _size(function: Function) -> int:
    return sum(map(len, compiler.recipe(function)))


def _known(key: str) -> bytes | None:
    return _built.get(key) or cache.read(key)


def _keep(key: str, code: bytes) -> None:
    _built[key] = code
    cache.write(key, code)


def _build(turns: Iterator[tuple[str, Function]]) -> None:
    """Have one builder compile kernels until none is left. It ends when its input closes."""
    if getattr(sys, "frozen", False) or not sys.executable:
        return
    with (
        suppress(OSError, EOFError, pickle.UnpicklingError),
        subprocess.Popen(
            [sys.executable, "-P", "-c", _START],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            env=os.environ | {"OPENBLAS_NUM_THREADS": "1"},
            # Out of reach of a terminal's Ctrl-C, which is for the solve to answer.
            start_new_session=True,
        ) as builder,
    ):
        assert builder.stdin and builder.stdout
        try:
            pickle.dump(list(map(str, sys.path)), builder.stdin)
            for key, function in turns:
                pickle.dump((function.__module__, function.__name__), builder.stdin)
                builder.stdin.flush()
                its_recipe, code = pickle.load(builder.stdout)
                # The builder reads the source anew, which an upgrade may have changed since.
                if its_recipe == compiler.recipe(function):
                    _keep(key, code)
        finally:
            builder.kill()
