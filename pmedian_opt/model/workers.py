"""Where independent work runs: on local threads, or on any `concurrent.futures.Executor`."""

import os
import time
from collections.abc import Callable, Sequence
from concurrent.futures import FIRST_COMPLETED, Executor, Future, ThreadPoolExecutor, wait
from types import TracebackType
from typing import Any, TypeVar

from pmedian_opt.model.budget import Budget
from pmedian_opt.model.errors import InputError, check_whole

Shared, Item, Answer = TypeVar("Shared"), TypeVar("Item"), TypeVar("Answer")
# How long to wait for other machines' answers after the time limit.
_GRACE_SECONDS = 1.5


class Workers:
    """`jobs` local threads, and perhaps an executor for the work that can leave this process.

    An executor with a method ``share(value)`` is given shared data once, through it, and tasks
    then carry what that returned.
    """

    def __init__(self, jobs: int | None = None, executor: Executor | None = None) -> None:
        if executor is not None and not isinstance(executor, Executor):
            raise InputError(f"executor is {executor!r}; it must be a concurrent.futures.Executor")
        cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
        self.jobs = (cores or 1) if jobs is None else check_whole("jobs", jobs, 1)
        self.executor = executor
        self._threads = ThreadPoolExecutor(max(1, self.jobs - 1))

    def __enter__(self) -> "Workers":
        return self

    def __exit__(
        self, kind: type[BaseException] | None, error: BaseException | None, _: TracebackType | None
    ) -> None:
        self._threads.shutdown(wait=False, cancel_futures=True)

    def each(self, work: Callable[[Item], Answer], items: Sequence[Item]) -> list[Answer]:
        """Apply `work` to the items on local threads, this one included. Answers keep order."""
        answers: list[Any] = [None] * len(items)
        turns = iter(range(len(items)))

        def drain() -> None:
            for turn in turns:
                answers[turn] = work(items[turn])

        others = [self._threads.submit(drain) for _ in range(min(self.jobs, len(items)) - 1)]
        drain()
        for other in others:
            # One that never started is not waited for, so calls may nest.
            if not other.cancel():
                other.result()
        return answers

    def spread(
        self,
        work: Callable[[Shared, Item, Budget], Answer],
        shared: Shared,
        items: Sequence[Item],
        budget: Budget,
    ) -> list[Answer | None]:
        """Run independent tasks within the budget. `work` must be a module-level function.

        Locally each task gets its fair share of the time that is left, and always answers. On an
        executor, a task that has not answered when the budget ends gives None.
        """
        if self.executor is None:

            def task(turn: int) -> Answer | None:
                own = budget.share(min(1.0, self.jobs / (len(items) - turn)))
                return own.call(lambda: work(shared, items[turn], own))

            return self.each(task, range(len(items)))

        handle = getattr(self.executor, "share", lambda value: value)(shared)
        # A task may start late, so it gets the deadline by the wall clock.
        deadline = time.time() + budget.remaining
        futures = [self.executor.submit(_remote, work, handle, item, deadline) for item in items]
        pending: set[Future[Answer]] = set(futures)
        while pending and not budget.expired:
            pending = wait(pending, 0.1, FIRST_COMPLETED).not_done
        pending = wait(pending, 0 if budget.interrupted else _GRACE_SECONDS).not_done
        for future in pending:
            future.cancel()
        return [None if future in pending else future.result() for future in futures]


def _remote(
    work: Callable[[Shared, Item, Budget], Answer], shared: Shared, item: Item, deadline: float
) -> Answer:
    budget = Budget(max(0.0, deadline - time.time()))
    return budget.run(lambda: work(shared, item, budget))
