"""Each study at its default size on Daskin's 88 nodes: the whole command's time and memory."""

import json
import os
import subprocess
import sys
import time

import pytest

from pmedian_opt.studies import STUDIES
from tests.shared_data import data_file

MOST_SECONDS, MOST_BYTES = 300, 10**9
COMMAND = [sys.executable, "-c", "from pmedian_opt.cli import main; main()", "study"]
# As in the thesis. These also give the larger fronts.
UNEQUAL = ("surface", "runs", "objectives")


def run(arguments):
    """The command's JSON document, its seconds and its peak resident bytes."""
    start = time.perf_counter()
    with subprocess.Popen([*COMMAND, *map(str, arguments)], stdout=subprocess.PIPE) as process:
        text = process.stdout.read()
        _, status, usage = os.wait4(process.pid, 0)
    assert status == 0
    unit = 1 if sys.platform == "darwin" else 1024
    return json.loads(text), time.perf_counter() - start, usage.ru_maxrss * unit


@pytest.mark.skipif(not hasattr(os, "wait4"), reason="needs wait4 to measure a process's memory")
@pytest.mark.parametrize("name", STUDIES)
def test_study(benchmark, tmp_path, name):
    pytest.importorskip("matplotlib")
    odds = "daskin" if name in UNEQUAL else "equal"
    arguments = [name, data_file("daskin88.csv"), "--preset", "daskin", "--probabilities", odds]
    arguments += ["-p", 5, "--json", "--quiet"]
    few_runs = ["--runs", 1, "--generations", 2] if name in ("runs", "objectives") else []
    run([*arguments, *few_runs, "-o", tmp_path / "warm-up"])

    document, seconds, peak = benchmark.pedantic(run, ([*arguments, "-o", tmp_path / name],))
    benchmark.extra_info.update(seconds=seconds, peak_mb=peak / 1e6, cases=document["cases"])
    assert document["proved"]
    assert document["resumed"] == 0
    assert (tmp_path / name / f"{name}.png").exists()
    assert seconds < MOST_SECONDS
    assert peak < MOST_BYTES
