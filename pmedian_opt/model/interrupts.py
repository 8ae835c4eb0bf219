"""Ctrl-C as a request to stop, in place of an exception that may land on any line."""

import signal
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from types import FrameType


@contextmanager
def holding_ctrl_c(pressed: Callable[[], None]) -> Iterator[None]:
    """Turn the first KeyboardInterrupt of Ctrl-C into a call of `pressed`. A second one is raised.

    `pressed` may run while the main thread holds any lock, so it must take none. The program's own
    handler still runs, and a Ctrl-C that the program ignores stays ignored.
    """
    before, held = signal.getsignal(signal.SIGINT), False
    if not callable(before):
        yield
        return

    def hold(number: int, frame: FrameType | None) -> None:
        nonlocal held
        try:
            before(number, frame)
        except KeyboardInterrupt:
            if held:
                raise
            held = True
            pressed()

    # Only the main thread may set a handler, and no other thread gets Ctrl-C.
    with suppress(ValueError):
        signal.signal(signal.SIGINT, hold)
    try:
        yield
    finally:
        if signal.getsignal(signal.SIGINT) is hold:
            signal.signal(signal.SIGINT, before)
