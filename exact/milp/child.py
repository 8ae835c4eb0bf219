"""One MILP solve, in this process or in a child that can be killed.

While HiGHS solves a MILP's root LP, it calls no callback and reads no change of its options. So
only the end of its process stops it. The child runs this file as a script, which needs no guard
in the user's program and loads nothing else of the package.
"""

import os
import pickle
import signal
import subprocess
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any

import numpy as np

# The arguments of HiGHS's passModel, its options, and how many columns a solution holds.
Task = tuple[tuple[Any, ...], dict[str, object], int]
# Takes each improving solution as an array, and last of all the pair (status, dual bound).
Send = Callable[[Any], object]

_POLL_SECONDS = 0.1


def solve(task: Task, send: Send, stopped: Callable[[], bool] = lambda: False) -> None:
    import highspy

    model, options, columns = task
    solver = highspy.Highs()
    for name, value in options.items():
        solver.setOptionValue(name, value)
    if solver.passModel(*model).name == "kError":
        send(("kModelError", -np.inf))
        return
    solver.cbMipInterrupt.subscribe(lambda event: event.interrupt(stopped()))
    solver.cbMipImprovingSolution.subscribe(
        lambda event: send(np.array(event.data_out.mip_solution[:columns]))
    )
    solver.run()
    status = solver.getModelStatus().name
    if status == "kOptimal":
        send(np.array(solver.getSolution().col_value[:columns]))
    send((status, solver.getInfo().mip_dual_bound))


@contextmanager
def on_thread(task: Task, send: Send) -> Iterator[None]:
    """Solve in the background. On leaving, HiGHS is asked to stop as soon as it listens."""
    stop = threading.Event()

    def work() -> None:
        try:
            solve(task, send, stop.is_set)
        except BaseException as error:
            send(error)

    # Not a daemon: the process aborts if Python shuts down under a running HiGHS.
    threading.Thread(target=work, daemon=False).start()
    try:
        yield
    finally:
        stop.set()


@contextmanager
def in_child(task: Task, send: Send) -> Iterator[None]:
    """Solve in a child, which is killed on leaving. Raises OSError if none can be started."""
    # In a frozen or embedding program, the executable is that program itself.
    if getattr(sys, "frozen", False) or "python" not in (sys.executable or "").lower():
        raise OSError("there is no Python to start")
    child = subprocess.Popen(
        [sys.executable, "-P", __file__, str(os.getpid())],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
        env=os.environ | {"PYTHONPATH": os.pathsep.join(map(str, sys.path))},
        # A terminal's Ctrl-C goes to the parent alone, which may choose to ignore it.
        start_new_session=True,
    )

    def relay() -> None:
        assert child.stdin and child.stdout
        with suppress(OSError, EOFError, pickle.UnpicklingError), child:
            pickle.dump(task, child.stdin)
            child.stdin.flush()
            while True:
                send(pickle.load(child.stdout))
        send(("kSolveError", -np.inf))

    try:
        threading.Thread(target=relay, daemon=True).start()
        yield
    finally:
        child.kill()
        child.wait()


def _serve(parent: int) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    # Whatever a library prints must not land among the answers.
    answers = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)

    def send(message: object) -> None:
        pickle.dump(message, answers)
        answers.flush()

    def watch() -> None:
        if os.name == "posix":
            # A fork of the parent may hold the pipe open, so its end is no sure sign here.
            while os.getppid() == parent:
                time.sleep(_POLL_SECONDS)
        else:
            os.read(0, 1)
        os._exit(1)

    task = pickle.load(sys.stdin.buffer)
    threading.Thread(target=watch, daemon=True).start()
    solve(task, send)


if __name__ == "__main__":
    _serve(int(sys.argv[1]))
