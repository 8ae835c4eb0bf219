"""Each study at its default size on Daskin's 88 nodes: the whole command's time and memory."""

import json
import subprocess
import sys
import time
from pathlib import Path

import pytest

from pmedian_opt.studies import STUDIES
from tests.shared_data import data_file

MOST_SECONDS, MOST_MB = 300, 1000
# The command reports its own peak: on Linux, what wait4 tells of a child includes the parent's.
PROGRAM = """
import atexit, sys
from benchmarks.measuring import peak_mb
from pmedian_opt.cli import main
atexit.register(lambda: print(peak_mb(), file=sys.stderr))
main()
"""
# As in the thesis. These also give the larger fronts.
UNEQUAL = ("surface", "runs", "objectives")


def run(arguments):
    """The command's JSON document, its seconds and its peak memory in MB."""
    command = [sys.executable, "-c", PROGRAM, "study", *map(str, arguments)]
    start = time.perf_counter()
    done = subprocess.run(command, capture_output=True, text=True, cwd=Path(__file__).parents[1])
    seconds = time.perf_counter() - start
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout), seconds, float(done.stderr.split()[-1])


@pytest.mark.parametrize("name", STUDIES)
def test_study(benchmark, tmp_path, name):
    pytest.importorskip("matplotlib")
    odds = "daskin" if name in UNEQUAL else "equal"
    arguments = [name, data_file("daskin88.csv"), "--preset", "daskin", "--probabilities", odds]
    arguments += ["-p", 5, "--json", "--quiet"]
    few_runs = ["--runs", 1, "--generations", 2] if name in ("runs", "objectives") else []
    run([*arguments, *few_runs, "-o", tmp_path / "warm-up"])

    document, seconds, peak = benchmark.pedantic(run, ([*arguments, "-o", tmp_path / name],))
    benchmark.extra_info.update(seconds=seconds, peak_mb=peak, cases=document["cases"])
    assert document["proved"]
    assert document["resumed"] == 0
    assert (tmp_path / name / f"{name}.png").exists()
    assert seconds < MOST_SECONDS
    assert peak < MOST_MB
