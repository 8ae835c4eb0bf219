"""Kernels: functions that numba compiles, for the signature that their annotations state.

Marking a function loads no compiler. The first call of a kernel asks `supply` for its machine
code, which comes from the cache or else from `compiler`. `lanes` has the machine operations.
"""

import functools
import os
import threading
from collections.abc import Callable
from typing import Any, TypeVar, cast

from pmedian_opt.runtime.budget import unbilled

Function = TypeVar("Function", bound=Callable[..., Any])


class Kernel:
    """Stands in for a function until it is first called, and then calls its machine code."""

    every: list["Kernel"] = []  # noqa: RUF012
    lock = threading.Lock()

    def __init__(self, function: Callable[..., Any], common: bool) -> None:
        functools.update_wrapper(self, _marked(function, "kernel"))
        self.function, self.common, self.run = function, common, self._first_run
        self.every.append(self)

    def __call__(self, *arguments: Any) -> Any:
        return self.run(*arguments)

    def _first_run(self, *arguments: Any) -> Any:
        with unbilled(), Kernel.lock:
            if self.run == self._first_run:
                from pmedian_opt.core.compiled.supply import machine_code

                along = [other.function for other in self.every if other.common and self.common]
                self.run = machine_code(self.function, along)
        return self.run(*arguments)


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=lambda: setattr(Kernel, "lock", threading.Lock()))


def kernel(function: Function) -> Function:
    """Mark a function that Python calls. Most solves need these, so they compile together."""
    return cast(Function, Kernel(function, common=True))


def rare_kernel(function: Function) -> Function:
    """Mark a kernel that few solves need. It compiles by itself."""
    return cast(Function, Kernel(function, common=False))


def helper(function: Function) -> Function:
    """Mark a function that only kernels call."""
    return _marked(function, "helper")


def inner(function: Function) -> Function:
    """Mark a hot step that only kernels call and that allocates and returns no array.

    It counts no references: threads that share arrays would fight over the counters.
    """
    return _marked(function, "inner")


def _marked(function: Function, role: str) -> Function:
    vars(function)["role"] = role
    return function
