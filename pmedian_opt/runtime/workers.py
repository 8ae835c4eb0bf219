"""Where independent work runs: on local threads, or on any `concurrent.futures.Executor`."""

import os
import threading
import time
from collections.abc import Callable, Sequence
from concurrent.futures import Executor, ThreadPoolExecutor
from contextlib import closing
from types import TracebackType
from typing import Any

from pmedian_opt.runtime.budget import Budget
from pmedian_opt.runtime.errors import InputError, check_whole
from pmedian_opt.runtime.executors import Answer, Item, Shared, answers_from


def core_count() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


class Workers:
    """`jobs` local threads, and perhaps an executor for the work that can leave this process.

    An executor with a method ``share(value)`` is given shared data once, through it, and tasks
    then carry what that returned.
    """

    def __init__(self, jobs: int | None = None, executor: Executor | None = None) -> None:
        if executor is not None and not isinstance(executor, Executor):
            raise InputError(f"executor is {executor!r}; it must be a concurrent.futures.Executor")
        self.jobs = core_count() if jobs is None else check_whole("jobs", jobs, 1)
        self.executor = executor
        self._threads: ThreadPoolExecutor | None = None
        self._lock, self._alone_until = threading.Lock(), 0.0

    def __enter__(self) -> "Workers":
        return self

    def __exit__(
        self, kind: type[BaseException] | None, error: BaseException | None, _: TracebackType | None
    ) -> None:
        if self._threads is not None:
            self._threads.shutdown(wait=False, cancel_futures=True)

    def hold_back(self, seconds: float) -> None:
        """Start no thread for so long. Tiny work is often done before one has started."""
        self._alone_until = time.perf_counter() + seconds

    def each(self, work: Callable[[Item], Answer], items: Sequence[Item]) -> list[Answer]:
        """Apply `work` to the items on local threads, this one included. Answers keep order."""
        if min(self.jobs, len(items)) == 1 or time.perf_counter() < self._alone_until:
            return list(map(work, items))
        with self._lock:
            threads = self._threads = self._threads or ThreadPoolExecutor(max(1, self.jobs - 1))
        answers: list[Any] = [None] * len(items)
        turns = iter(range(len(items)))

        def drain() -> None:
            for turn in turns:
                answers[turn] = work(items[turn])

        others = [threads.submit(drain) for _ in range(min(self.jobs, len(items)) - 1)]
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

        answers: list[Answer | None] = [None] * len(items)
        for turn, answer in answers_from(self.executor, work, shared, items, budget):
            answers[turn] = answer
        return answers

    def stream(
        self,
        work: Callable[[Shared, Item, Budget], Answer],
        shared: Shared,
        items: Sequence[Item],
        budget: Budget,
        receive: Callable[[Item, Answer], None],
    ) -> None:
        """Like `spread`, but hand each answer to `receive` as it comes, perhaps on another thread.

        Tasks keep their own time limits. None starts once the budget has ended.
        """
        if self.executor is not None:
            with closing(answers_from(self.executor, work, shared, items, budget)) as answers:
                for turn, answer in answers:
                    receive(items[turn], answer)
            return

        own = budget.share(1.0)

        def task(item: Item) -> None:
            try:
                if not own.expired:
                    receive(item, own.call(lambda: work(shared, item, own)))
            except BaseException:
                own.interrupt()
                raise

        self.each(task, items)
