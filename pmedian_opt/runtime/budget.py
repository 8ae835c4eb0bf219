"""Time limits, Ctrl-C and progress.

Python delivers Ctrl-C only to the main thread, and only between bytecodes. So the work runs on
another thread while the caller watches, and raises a flag that kernels and HiGHS poll.
"""

import os
import threading
import time
import weakref
from collections.abc import Callable, Iterator
from concurrent.futures import Future, wait
from contextlib import AbstractContextManager, contextmanager
from typing import TypeVar

import numpy as np

from pmedian_opt.runtime.interrupts import CtrlC

T = TypeVar("T")
Progress = Callable[[str], None]

COMPILING = "Compiling the solver for this machine; later runs skip this step"
_POLL_SECONDS = 0.02
# How long a Ctrl-C that finds the compiler busy waits for it.
_PATIENCE_SECONDS = 1.0
_thread = threading.local()


class _Clock:
    """A clock that stands still while any thread has it paused."""

    def __init__(self) -> None:
        self.reset()

    def reset(self) -> None:
        self._lock = threading.Lock()
        self._depth, self._since, self._spent = 0, 0.0, 0.0

    @contextmanager
    def paused(self) -> Iterator[None]:
        with self._lock:
            if self._depth == 0:
                self._since = time.perf_counter()
            self._depth += 1
        try:
            yield
        finally:
            with self._lock:
                self._depth -= 1
                if self._depth == 0:
                    self._spent += time.perf_counter() - self._since

    @property
    def busy(self) -> bool:
        return self._depth > 0

    def working_time(self) -> float:
        with self._lock:
            return (self._since if self._depth else time.perf_counter()) - self._spent


_clock, _compile_clock = _Clock(), _Clock()


def unbilled(compiling: bool = False) -> AbstractContextManager[None]:
    """Time spent loading code, which no budget pays for. Compiling is announced as well."""
    return (_compile_clock if compiling else _clock).paused()


def _start_afresh() -> None:
    """A process pool forks its workers in the middle of a solve, and they outlive its budget."""
    _thread.budget = None
    _clock.reset()
    _compile_clock.reset()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_start_afresh)


class Budget:
    """The time that some work may take. A budget made inside another's work ends with that one."""

    def __init__(
        self,
        time_limit: float | None = None,
        progress: Progress | None = None,
        parent: "Budget | None" = None,
    ) -> None:
        self._parent: Budget | None = parent or getattr(_thread, "budget", None)
        self._progress = progress
        self._start = _clock.working_time()
        self._deadline = np.inf if time_limit is None else self._start + time_limit
        self._interrupted = False
        self._children: weakref.WeakSet[Budget] = weakref.WeakSet()
        self._lock = threading.Lock()
        self.flag = np.zeros(1, np.uint8)  # for kernels: raised once the budget is spent
        if self._parent is not None:
            self._deadline = min(self._deadline, self._parent._deadline)
            with self._parent._lock:
                self._parent._children.add(self)
        self._refresh()

    @property
    def elapsed(self) -> float:
        return _clock.working_time() - self._start

    @property
    def remaining(self) -> float:
        """Seconds left; inf without a limit."""
        return 0.0 if self.interrupted else max(0.0, self._deadline - _clock.working_time())

    @property
    def interrupted(self) -> bool:
        return self._interrupted or (self._parent is not None and self._parent.interrupted)

    @property
    def expired(self) -> bool:
        if self.remaining <= 0:
            self.flag[0] = 1
        return bool(self.flag[0])

    def interrupt(self) -> None:
        self._interrupted = True
        self._refresh()

    def share(self, fraction: float) -> "Budget":
        """A budget for a fraction of the time that is left."""
        return Budget(self.remaining * fraction, self._progress, self)

    def extended(self, seconds: float) -> "Budget":
        """This budget, with at least so many seconds from now. Ctrl-C still leaves none."""
        longer = Budget(None, self._progress, self)
        longer._deadline = max(longer._deadline, _clock.working_time() + seconds)
        longer.flag[0] = longer.interrupted
        return longer

    def report(self, message: str) -> None:
        if self._progress is not None:
            self._progress(message)

    def call(self, work: Callable[[], T]) -> T:
        """Do work on this thread, as part of this budget. Some other thread must be watching."""
        outer, _thread.budget = getattr(_thread, "budget", None), self
        try:
            return work()
        finally:
            _thread.budget = outer

    def run(self, work: Callable[[], T], wanted: Callable[[], bool] = lambda: True) -> T:
        """Do work while watching the clock and Ctrl-C. The work winds up once `expired`.

        A second Ctrl-C, or one that finds the compiler busy, raises KeyboardInterrupt. Work that
        is no longer `wanted` is interrupted too.
        """
        outcome: Future[T] = Future()

        def target() -> None:
            try:
                outcome.set_result(self.call(work))
            except BaseException as error:
                outcome.set_exception(error)

        patience = np.inf

        def pressed() -> None:
            nonlocal patience
            self._interrupted = True
            # Compiling that starts later is for the answer so far, which is worth the wait.
            if _compile_clock.busy:
                patience = _PATIENCE_SECONDS

        try:
            with CtrlC(pressed):
                threading.Thread(target=target, daemon=True).start()
                announced = False
                while not outcome.done():
                    if patience <= 0:
                        raise KeyboardInterrupt
                    wait([outcome], min(_POLL_SECONDS, self.remaining or _POLL_SECONDS))
                    if not wanted():
                        self._interrupted = True
                    self._refresh()
                    if _compile_clock.busy:
                        patience -= _POLL_SECONDS
                        if not announced:
                            announced = True
                            self.report(COMPILING)
        except BaseException:
            self.interrupt()
            raise
        return outcome.result()

    def _refresh(self) -> None:
        self.flag[0] = self.expired
        with self._lock:
            children = list(self._children)
        for child in children:
            child._refresh()
