"""The watch over a solve: wherever the first Ctrl-C lands, the answer so far comes back."""

import signal
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import pytest

from pmedian_opt.runtime import budget as budgets
from pmedian_opt.runtime.budget import Budget


def until_stopped(budget):
    """Like a kernel, this looks at the flag alone."""
    while not budget.flag[0]:
        time.sleep(0.001)
    return "so far"


def answer_of(budget, work):
    """A KeyboardInterrupt that left a test would end the whole test run."""
    try:
        return budget.run(work)
    except KeyboardInterrupt:
        return "lost"


def test_ctrl_c_on_any_line_of_the_watch_keeps_the_answer(ctrl_c, monkeypatch):
    monkeypatch.setattr(budgets, "_POLL_SECONDS", 0.001)
    start, places = threading.Thread.start.__code__, set()

    for turn in range(300):
        budget, lines = Budget(), []

        def trace(frame, kind, _, lines=lines, turn=turn):
            if kind == "line" and (lines or frame.f_code is start):
                lines.append(frame.f_code.co_name)
                if len(lines) == turn + 1:
                    places.add(lines[-1])
                    signal.raise_signal(signal.SIGINT)
            return trace

        before = sys.gettrace()
        sys.settrace(trace)
        try:
            answer = answer_of(budget, lambda budget=budget: until_stopped(budget))
        finally:
            sys.settrace(before)
        assert (answer, budget.interrupted) == ("so far", True), lines[turn]
    assert {"start", "run", "wait", "_refresh"} <= places


def test_a_second_ctrl_c_gives_up(ctrl_c):
    budget, released = Budget(), threading.Event()
    assert answer_of(budget, lambda: (ctrl_c(), ctrl_c(), released.wait(60))) == "lost"
    released.set()
    assert budget.flag[0]


def test_ctrl_c_does_not_wait_for_a_busy_compiler(ctrl_c, monkeypatch):
    monkeypatch.setattr(budgets, "_PATIENCE_SECONDS", 0.01)
    released, ended = threading.Event(), threading.Event()

    def work():
        with budgets.unbilled(compiling=True):
            ctrl_c()
            released.wait(60)
        ended.set()

    assert answer_of(Budget(), work) == "lost"
    released.set()
    assert ended.wait(60)


def test_ctrl_c_waits_for_the_compiling_that_its_answer_needs(ctrl_c, monkeypatch):
    monkeypatch.setattr(budgets, "_PATIENCE_SECONDS", 0.01)
    announced = threading.Event()
    budget = Budget(progress=lambda _: announced.set())

    def work():
        ctrl_c()
        answer = until_stopped(budget)
        with budgets.unbilled(compiling=True):
            assert announced.wait(60)
            time.sleep(0.1)
        return answer

    assert answer_of(budget, work) == "so far"


@pytest.mark.parametrize("ignored", [False, True])
def test_the_programs_own_answer_to_ctrl_c_stands(ignored, ctrl_c):
    heard = []
    own = signal.SIG_IGN if ignored else lambda number, _: heard.append(number)
    signal.signal(signal.SIGINT, own)
    budget = Budget()
    answer_of(budget, lambda: signal.raise_signal(signal.SIGINT))
    assert heard == ([] if ignored else [signal.SIGINT])
    assert not budget.interrupted
    assert signal.getsignal(signal.SIGINT) is own


def test_another_thread_can_watch():
    budget = Budget(0.01)
    with ThreadPoolExecutor(1) as threads:
        assert threads.submit(budget.run, lambda: until_stopped(budget)).result() == "so far"
