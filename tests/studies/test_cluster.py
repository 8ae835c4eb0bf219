"""Work on an executor, and on a real Dask cluster that these tests start on loopback."""

import os
import signal
import socket
import sys
import time
from concurrent.futures import Executor, ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest

import pmedian_opt as pm
from pmedian_opt.runtime.budget import Budget
from pmedian_opt.runtime.workers import Workers
from pmedian_opt.studies import cluster, run_study
from pmedian_opt.studies.cluster import connect
from tests.cli.test_commands import pmedian
from tests.scaled_down import IN_PARTS, force, lattices
from tests.studies.test_folder import outputs
from tests.studies.test_studies import QUICK, towns

# Only a broken run waits this long.
PATIENCE = 300
LARGE_P = 60


def start_cluster(**options):
    distributed = pytest.importorskip("distributed")
    return distributed.LocalCluster(
        host="127.0.0.1",
        protocol="tcp://",
        scheduler_port=0,
        # Dask serves its health page even without the dashboard, by default on every interface.
        dashboard_address="127.0.0.1:0",
        scheduler_kwargs={"dashboard": False},
        silence_logs=50,
        **options,
    )


@pytest.fixture(scope="module")
def address():
    """One worker, so that killing it takes the only copy of the shared data."""
    dask = pytest.importorskip("dask")
    with (
        # Dask would otherwise knock at the killed worker for half a minute.
        dask.config.set({"distributed.comm.timeouts.connect": "8s"}),
        start_cluster(n_workers=1, threads_per_worker=6, processes=True) as started,
    ):
        yield started.scheduler_address


def until(condition):
    deadline = time.monotonic() + PATIENCE
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


def held(sign, work, *args):
    """The first time, name the worker's process and wait to die with it."""
    if not sign.exists():
        sign.with_suffix(".new").write_text(str(os.getpid()))
        sign.with_suffix(".new").rename(sign)
        time.sleep(PATIENCE)
    return work(*args)


class HoldingSecondTask(Executor):
    def __init__(self, executor, sign):
        self.executor, self.share, self.sign, self.count = executor, executor.share, sign, 0

    def submit(self, *task):
        self.count += 1
        return self.executor.submit(*((held, self.sign) if self.count == 2 else ()), *task)


@pytest.mark.skipif(not hasattr(signal, "SIGKILL"), reason="needs SIGKILL")
def test_a_worker_killed_midway_changes_no_answer(address, tmp_path, monkeypatch):
    force(monkeypatch, IN_PARTS)
    instance, large_p = towns(30), pm.read(lattices(1, 9, 200))
    optima = pm.scenario_optima(instance, 4)

    def study(executor):
        folder = tmp_path / ("cluster" if executor else "local")
        run_study("runs", instance, folder, 4, executor=executor, figures=False, **QUICK["runs"])
        return outputs(folder)

    calls = {
        "study": study,
        "optima": lambda executor: pm.scenario_optima(
            towns(120), 4, "bnb", jobs=1, executor=executor
        ),
        "parts": lambda executor: pm.scenario_optima(large_p, LARGE_P, jobs=1, executor=executor),
        "stretches": lambda executor: pm.tradeoff(
            pm.read("us-cities:110"), 3, against="longest", jobs=1, executor=executor
        ),
        "nsga2": lambda executor: pm.solve(
            instance,
            4,
            "reliable",
            "nsga2",
            runs=4,
            generations=9,
            optima=optima,
            executor=executor,
        ),
    }
    local = {name: call(None) for name, call in calls.items()}
    with ThreadPoolExecutor(len(calls)) as threads, connect(address) as executor:
        remote = {
            name: threads.submit(call, HoldingSecondTask(executor, tmp_path / name))
            for name, call in calls.items()
        }
        until(lambda: all((tmp_path / name).exists() or remote[name].done() for name in calls))
        [worker] = {int((tmp_path / name).read_text()) for name in calls}
        assert worker != os.getpid()
        os.kill(worker, signal.SIGKILL)
        assert {name: future.result(PATIENCE) for name, future in remote.items()} == local


def test_ctrl_c_among_the_parts_returns_the_best_so_far(address, ctrl_c, monkeypatch):
    force(monkeypatch, IN_PARTS)
    instance = pm.read(lattices(1, 9, 200))

    class Pressing(HoldingSecondTask):
        def submit(self, *task):
            self.count += 1
            if self.count == 2:
                ctrl_c()
            return self.executor.submit(*task)

    with connect(address) as executor:
        cut = pm.scenario_optima(instance, LARGE_P, executor=Pressing(executor, None))
    [best] = pm.scenario_optima(instance, LARGE_P).values
    assert (cut.status, len(cut.scenarios[0].sites)) == ("interrupted", LARGE_P)
    assert 0.9 * best < cut.lower_bounds[0] < best <= cut.values[0] < 1.1 * best


def test_a_study_sends_its_instance_once(address, tmp_path, monkeypatch):
    from distributed import Client

    sent, submit = [], Client.submit

    def spy(client, work, packed, *args, **options):
        sent.append(len(packed))
        return submit(client, work, packed, *args, **options)

    monkeypatch.setattr(Client, "submit", spy)
    instance = towns(100)
    with connect(address) as executor:
        done = run_study("bounds", instance, tmp_path, 2, executor=executor, figures=False)
    assert len(sent) == done.cases + 1
    assert instance.distances.nbytes < sum(sent) < 2 * instance.distances.nbytes


def test_shared_arrays_keep_their_flags_and_errors_their_type(address):
    frozen = np.arange(3.0)
    frozen.flags.writeable = False
    with connect(address) as executor:
        pair = executor.share((frozen, np.arange(3.0)))
        flags = executor.submit(lambda arrays: [a.flags.writeable for a in arrays], pair)
        assert flags.result(PATIENCE) == [False, True]
        with pytest.raises(pm.InputError, match="p is 99"):
            executor.submit(pm.solve, executor.share(towns()), p=99).result(PATIENCE)


def endless(folder, item, budget):
    (folder / "started").touch()
    until(lambda: budget.expired)
    (folder / "stopped").touch()


def test_an_interruption_stops_the_running_task(address, tmp_path):
    budget = Budget()
    with ThreadPoolExecutor(1) as thread, connect(address) as executor:
        answers = thread.submit(Workers(1, executor).spread, endless, tmp_path, [0], budget)
        until((tmp_path / "started").exists)
        budget.interrupt()
        assert answers.result(PATIENCE) == [None]
        until((tmp_path / "stopped").exists)


def test_the_command_takes_a_scheduler(address, tmp_path):
    command = "study sites us-cities:12 --counts 2,3 --no-figures -o"
    assert pmedian(f"{command} '{tmp_path}/far' --scheduler {address}").code == 0
    assert pmedian(f"{command} '{tmp_path}/near'").code == 0
    assert outputs(tmp_path / "far") == outputs(tmp_path / "near")


def test_another_release_on_the_cluster_is_refused(address, monkeypatch):
    here, version = os.getpid(), cluster.version
    monkeypatch.setattr(
        cluster, "version", lambda name: "99.0" if os.getpid() == here else version(name)
    )
    with (
        pytest.raises(pm.InputError, match=r"install 99\.0 on the whole cluster"),
        connect(address),
    ):
        pass


def test_a_cluster_without_workers_is_refused(monkeypatch):
    # Only the wait for a worker is cut short, since a busy machine may be slow to connect.
    check = cluster._check_machines
    monkeypatch.setattr(cluster, "_check_machines", lambda *given: check(*given[:2], 0.1))
    with (
        start_cluster(n_workers=0) as empty,
        pytest.raises(pm.InputError, match="has no workers"),
        connect(empty.scheduler_address, timeout=PATIENCE),
    ):
        pass


def test_a_lost_scheduler_is_an_error_and_not_a_hang():
    with (
        start_cluster(n_workers=1, processes=False) as doomed,
        connect(doomed.scheduler_address) as executor,
    ):
        doomed.scale(0)
        until(lambda: not doomed.scheduler.workers)
        waiting = executor.submit(abs, -1)
        doomed.close()
        with pytest.raises(pm.InputError, match="is gone"):
            waiting.result(PATIENCE)


def test_no_scheduler_at_the_address():
    pytest.importorskip("distributed")
    with socket.socket() as silent:
        silent.bind(("127.0.0.1", 0))
        place = f"127.0.0.1:{silent.getsockname()[1]}"
        for address in (f"tcp://{place}", f"pigeon://{place}", f"tcp://{place}x", "", None):
            with pytest.raises(pm.InputError, match="scheduler"), connect(address, timeout=0.2):
                pass


def test_without_the_dask_extra_the_install_command_comes_before_any_solving(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    monkeypatch.chdir(tmp_path)
    for command in ("study sites us-cities:12 -o out", "solve us-cities:12 -p 2 -o out.json"):
        refused = pmedian(f"{command} --scheduler unused")
        assert refused.code == 2
        assert 'pip install ".[dask]"' in refused.err
    assert not list(Path().iterdir())


def test_any_executor_serves_a_study(tmp_path):
    settings = {"counts": [2, 3, 4], "figures": False}
    with ThreadPoolExecutor(2) as executor:
        run_study("sites", towns(), tmp_path / "pool", executor=executor, **settings)
    run_study("sites", towns(), tmp_path / "own", jobs=1, **settings)
    assert outputs(tmp_path / "pool") == outputs(tmp_path / "own")
