"""A stopped MILP leaves nothing running, and the program ends in the ordinary way."""

import os
import select
import signal
import subprocess
import sys
import threading

import numpy as np
import pytest

import pmedian_opt as pm
from pmedian_opt.core.archive import Brackets
from pmedian_opt.core.reduction import reduce_instance
from pmedian_opt.exact import milp
from pmedian_opt.exact.milp import child, highs
from pmedian_opt.runtime.budget import Budget
from tests.exact.test_milp import poor_brackets
from tests.random_cases import random_case

pytestmark = pytest.mark.milp
posix = pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals and named pipes")

# Every process that finds this module first gets a HiGHS that never hears and never ends.
# It holds a named pipe open, so the reader sees the end of the file when that process is gone.
DEAF = """
import time, highspy
def run(_):
    with open({pipe!r}, "w") as pipe:
        print("solving", file=pipe, flush=True)
        time.sleep(600)
highspy.Highs.run = run
"""
SCRIPT = """
import atexit, signal, sys
import pmedian_opt as pm
signal.signal(signal.SIGINT, signal.default_int_handler)
sys.path.insert(0, sys.argv[1])
atexit.register(print, "atexit")
unflushed = open(sys.argv[1] + "/unflushed", "w")
unflushed.write("kept")
print(pm.scenario_optima(pm.read("us-cities:100"), 5, "milp", formulation="assignment").status)
sys.exit(7)
"""


@pytest.fixture
def deaf(tmp_path):
    """A script that is deep in HiGHS, and the pipe that HiGHS holds."""
    os.mkfifo(tmp_path / "pipe")
    (tmp_path / "sitecustomize.py").write_text(DEAF.format(pipe=str(tmp_path / "pipe")))
    command = [sys.executable, "-c", SCRIPT, tmp_path]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as script:
        # If the script ends before any solve, this frees the reader.
        def release():
            script.wait()
            os.close(os.open(tmp_path / "pipe", os.O_RDWR))

        threading.Thread(target=release, daemon=True).start()
        try:
            with (tmp_path / "pipe").open() as pipe:
                assert pipe.readline() == "solving\n"
                yield script, pipe
        finally:
            script.kill()


def is_released(pipe):
    return bool(select.select([pipe], [], [], 120)[0]) and pipe.read() == ""


@posix
def test_after_ctrl_c_a_script_does_not_wait_for_highs(deaf, tmp_path):
    script, pipe = deaf
    script.send_signal(signal.SIGINT)
    assert script.communicate(timeout=120) == (b"interrupted\natexit\n", b"")
    assert script.returncode == 7
    assert (tmp_path / "unflushed").read_text() == "kept"
    assert is_released(pipe)


@posix
def test_highs_dies_with_a_script_that_is_killed(deaf):
    script, pipe = deaf
    script.kill()
    assert is_released(pipe)


@pytest.fixture
def children(monkeypatch):
    """Send every MILP to a child, and list the children."""
    started, start = [], subprocess.Popen
    monkeypatch.setattr(highs, "_CHILD_FROM", 0)
    monkeypatch.setattr(
        subprocess, "Popen", lambda *a, **k: (started.append(start(*a, **k)), started[-1])[1]
    )
    return started


def first_optimum(budget=None):
    case = random_case("plane", 0)
    brackets = poor_brackets(case)
    for k in range(1, len(case.optima)):
        brackets.raise_bound(k, brackets.upper[k])
    milp.prove_optima(brackets, budget or Budget(), formulation="assignment")
    return brackets.lower[0] == brackets.upper[0] == case.optima[0]


def test_a_child_gives_the_answer(children, monkeypatch):
    monkeypatch.setattr(highs, "run_lp", None)
    assert first_optimum()
    assert children
    assert all(process.returncode is not None for process in children)


def test_a_time_limit_kills_the_child(children, monkeypatch, tmp_path):
    (tmp_path / "sitecustomize.py").write_text("import time; time.sleep(600)")
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(Budget, "remaining", property(lambda _: 0.0 if children else 1.0))
    assert not first_optimum()
    [process] = children
    assert process.returncode not in (None, 0)


def test_a_child_that_dies_costs_time_but_not_the_answer(children, monkeypatch, tmp_path):
    (tmp_path / "sitecustomize.py").write_text("import os; os._exit(9)")
    monkeypatch.syspath_prepend(tmp_path)
    assert first_optimum()
    assert {process.returncode for process in children} == {9}


@pytest.mark.parametrize("executable", [None, "/no/such/python", "/usr/bin/planner"])
def test_without_a_python_to_start_the_solve_stays_here(executable, children, monkeypatch):
    monkeypatch.setattr(sys, "executable", executable)
    assert first_optimum()
    assert not children


def test_a_small_milp_hears_the_stop_on_a_thread_that_python_waits_for(monkeypatch):
    budget, solve, ends, threads = Budget(), child.solve, [], []

    def interrupted(task, _, stopped):
        threads.append(threading.current_thread())
        budget.interrupt()
        assert returned.wait(60)
        solve(task, ends.append, stopped)

    returned = threading.Event()
    monkeypatch.setattr(child, "solve", interrupted)
    distances = np.random.default_rng(0).random((40, 40))
    brackets = Brackets(reduce_instance(pm.Instance(np.ones(40), distances), 4))
    brackets.offer(np.arange(4))
    milp.prove_optima(brackets, budget, formulation="assignment")
    returned.set()
    [thread] = threads
    thread.join()
    assert not thread.daemon
    assert ends[-1][0] == "kInterrupt"
    assert brackets.open_scenarios() == [0]
