"""Ctrl-C as a request to stop, in place of an exception that may land on any line."""

import os
import signal
from collections.abc import Callable
from contextlib import suppress
from types import FrameType


class CtrlC:
    """While entered, notes each KeyboardInterrupt of Ctrl-C, even one that an inner `CtrlC` holds.

    The program's own handler still runs, and a Ctrl-C that the program ignores stays ignored.
    """

    def __init__(self, then: Callable[[], None] | None = None) -> None:
        """With `then`, the first press calls that and raises nothing. It may run while the main
        thread holds any lock, so it must take none."""
        self.pressed = False
        self._then = then

    def hold(self) -> None:
        """From now on, a first press raises nothing."""
        self._then = self._then or (lambda: None)

    def __enter__(self) -> "CtrlC":
        before, process = signal.getsignal(signal.SIGINT), os.getpid()

        def handler(number: int, frame: FrameType | None) -> None:
            assert callable(before)
            try:
                before(number, frame)
            except KeyboardInterrupt:
                again, self.pressed = self.pressed, True
                # A forked process inherits the handler, but none of the work that it guards.
                if again or self._then is None or os.getpid() != process:
                    raise
                self._then()

        self._before, self._handler = before, handler
        if callable(before):
            # Only the main thread may set a handler, and no other thread gets Ctrl-C.
            with suppress(ValueError):
                signal.signal(signal.SIGINT, handler)
        return self

    def __exit__(self, *_: object) -> None:
        if signal.getsignal(signal.SIGINT) is self._handler:
            signal.signal(signal.SIGINT, self._before)
