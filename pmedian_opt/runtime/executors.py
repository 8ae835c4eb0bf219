"""How a budget reaches the tasks on a `concurrent.futures.Executor`, and their answers return."""

import os
import tempfile
import time
from collections.abc import Callable, Generator, Sequence
from concurrent.futures import (
    FIRST_COMPLETED,
    Executor,
    Future,
    ProcessPoolExecutor,
    ThreadPoolExecutor,
    wait,
)
from pathlib import Path
from typing import TypeVar

from pmedian_opt.runtime.budget import Budget

Shared = TypeVar("Shared")
Item = TypeVar("Item")
Answer = TypeVar("Answer")
# How long to wait for the running tasks' answers once the budget has ended.
_GRACE_SECONDS = 1.5


class _Lease:
    """A file that tasks on this machine work for only while it exists.

    The standard pools cannot stop a running task, nor cancel those they have queued in advance.
    """

    def __init__(self, executor: Executor) -> None:
        self._path: Path | None = None
        if isinstance(executor, ThreadPoolExecutor | ProcessPoolExecutor):
            descriptor, name = tempfile.mkstemp(prefix="pmedian-")
            os.close(descriptor)
            self._path = Path(name)

    def holds(self) -> bool:
        return self._path is None or self._path.exists()

    def end(self) -> None:
        if self._path is not None:
            self._path.unlink(missing_ok=True)


def answers_from(
    executor: Executor,
    work: Callable[[Shared, Item, Budget], Answer],
    shared: Shared,
    items: Sequence[Item],
    budget: Budget,
) -> Generator[tuple[int, Answer], None, None]:
    """Yield each task's turn and answer as it comes. What is left at the end is stopped."""
    handle = getattr(executor, "share", lambda value: value)(shared)
    # A task may start late, so it gets the deadline by the wall clock.
    deadline = time.time() + budget.remaining
    pending: dict[Future[Answer], int] = {}
    lease = _Lease(executor)
    try:
        for turn, item in enumerate(items):
            if budget.interrupted:
                break
            pending[executor.submit(_remote, work, handle, item, deadline, lease)] = turn
        last = False
        while pending and not last:
            if last := budget.expired:
                if budget.interrupted:
                    pending = {future: t for future, t in pending.items() if not future.cancel()}
                    lease.end()
                done = wait(pending, _GRACE_SECONDS).done
            else:
                done = wait(pending, 0.1, FIRST_COMPLETED).done
            # Answers go before failures, so that a failure loses none of them.
            for future in sorted(done, key=lambda future: future.exception() is not None):
                turn = pending.pop(future)
                # A terminal sends Ctrl-C to a pool's processes too, which kills the idle ones.
                if future.exception() is None or not budget.interrupted:
                    yield turn, future.result()
    finally:
        for future in pending:
            future.cancel()
        lease.end()


def _remote(
    work: Callable[[Shared, Item, Budget], Answer],
    shared: Shared,
    item: Item,
    deadline: float,
    lease: _Lease,
) -> Answer:
    budget = Budget(max(0.0, deadline - time.time()))
    return budget.run(lambda: work(shared, item, budget), lease.holds)
