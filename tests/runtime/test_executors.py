"""Budgets on the standard library's pools."""

import multiprocessing
import signal
import tempfile
import time
from concurrent.futures import Executor, Future, ProcessPoolExecutor, ThreadPoolExecutor
from concurrent.futures.process import BrokenProcessPool

import pytest

import pmedian_opt as pm
from pmedian_opt.runtime import executors
from pmedian_opt.runtime.budget import Budget
from pmedian_opt.runtime.workers import Workers
from tests.studies.test_cluster import PATIENCE, until

pytestmark = pytest.mark.filterwarnings("ignore:.*use of fork:DeprecationWarning")


def forking_pool(workers):
    if "fork" not in multiprocessing.get_all_start_methods():
        pytest.skip("needs fork")
    return ProcessPoolExecutor(workers, multiprocessing.get_context("fork"))


def time_left(_, __, budget):
    return budget.remaining


def hears_ctrl_c():
    try:
        signal.raise_signal(signal.SIGINT)
        time.sleep(0.01)
    except KeyboardInterrupt:
        return True
    return False


def test_forked_workers_outlive_the_solve_that_started_them(ctrl_c):
    with forking_pool(1) as pool:
        workers, first = Workers(1, pool), Budget(PATIENCE)
        first.run(lambda: workers.spread(time_left, None, [0], first))
        assert workers.spread(time_left, None, [0], Budget()) == [float("inf")]
        assert pool.submit(hears_ctrl_c).result(PATIENCE)


def endless(folder, item, budget):
    (folder / "started").touch()
    until(lambda: budget.flag[0])
    return item


@pytest.mark.parametrize("kind", [ThreadPoolExecutor, forking_pool])
def test_an_interruption_stops_a_pools_tasks_and_keeps_their_answers(kind, tmp_path, monkeypatch):
    monkeypatch.setattr(executors, "_GRACE_SECONDS", PATIENCE)
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    budget = Budget()
    with kind(1) as pool, ThreadPoolExecutor(1) as thread:
        answers = thread.submit(Workers(1, pool).spread, endless, tmp_path, range(9), budget)
        until((tmp_path / "started").exists)
        budget.interrupt()
        first, *_, last = answers.result(PATIENCE)
    assert (first, last) == (0, None)
    assert [path.name for path in tmp_path.iterdir()] == ["started"]


def test_a_pool_that_ctrl_c_broke_loses_no_finished_answer():
    budget = Budget()

    class Breaking(Executor):
        def submit(self, _, work, shared, item, *rest):
            future = Future()
            if item == "finished":
                future.set_result(item)
            else:
                budget.interrupt()
                future.set_exception(BrokenProcessPool())
            return future

    answers = Workers(1, Breaking()).spread(None, None, ["finished", "lost", "unsent"], budget)
    assert answers == ["finished", None, None]


def test_the_curve_against_sites_is_the_same_on_any_workers():
    cities = pm.read("us-cities:60")
    alone = pm.tradeoff(cities, (1, 12), "sites", jobs=1)
    with forking_pool(2) as pool:
        spread = pm.tradeoff(cities, (1, 12), "sites", executor=pool)
    assert (alone.status, spread.status) == ("optimal", "optimal")
    assert alone.points == spread.points == pm.tradeoff(cities, (1, 12), "sites", jobs=2).points
