import signal
import threading
from _thread import interrupt_main

import pytest


@pytest.fixture
def ctrl_c():
    """Press Ctrl-C from any thread, and return once the main thread has had it.

    The handler is set here because a shell's background jobs start with the signal ignored.
    """
    delivered = threading.Event()

    def handler(*_):
        delivered.set()
        raise KeyboardInterrupt

    def press():
        delivered.clear()
        interrupt_main()
        assert delivered.wait(60)

    before = signal.signal(signal.SIGINT, handler)
    yield press
    signal.signal(signal.SIGINT, before)
