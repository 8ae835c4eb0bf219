"""The whole process, on an empty cache and on a warm one, beside the release 5485297."""

import compileall
import json
import os
import shutil
import subprocess
import sys
import time
from statistics import median

import pytest

from benchmarks.measuring import record
from benchmarks.processes import PACKAGES, ROOT, unpack_release

FRONT = "solve us-cities:88 -p 5"
SMALL = {
    "3 of 6 sites": "solve us-cities:6 -p 3",
    "5 of 25 sites, 300 clients": "solve us-cities:300 --sites sites.csv -p 5 --front reliable",
}
LATER = {
    "float32": "optima points.csv --rounding nearest -p 5",
    "reliable": f"{FRONT} --front reliable",
    "nsga2": f"{FRONT} --method nsga2 --runs 1",
    "enumerate": "solve us-cities:49 -p 4 --method enumerate",
    "milp": f"{FRONT} --method milp",
    "coverage": f"{FRONT} --within 300 --measure coverage",
    "least": f"{FRONT} --max-distance least",
}


class Install:
    """A copy of the source with its bytecode, as pip leaves it, and a cache of its own."""

    def __init__(self, folder):
        self.folder = folder
        compileall.compile_dir(folder, quiet=2)
        (folder / "sites.csv").write_text("\n".join(["id", *map(str, range(1, 26))]))
        points = (f"{i},{i * 7919 % 4001},{i * i % 3989}" for i in range(4100))
        (folder / "points.csv").write_text("\n".join(["id,x,y", *points]))

    def empty(self):
        shutil.rmtree(self.folder / "cache", ignore_errors=True)
        return self

    def seconds(self, arguments):
        command = [sys.executable, "-m", "pmedian_opt", *arguments.split(), "--json", "--quiet"]
        env = os.environ | {"NUMBA_CACHE_DIR": str(self.folder / "cache")}
        start = time.perf_counter()
        done = subprocess.run(command, cwd=self.folder, env=env, capture_output=True, check=True)
        self.answer = json.loads(done.stdout)
        return time.perf_counter() - start


@pytest.fixture(scope="module")
def installs(tmp_path_factory):
    old, new = tmp_path_factory.mktemp("old"), tmp_path_factory.mktemp("new")
    unpack_release(old)
    for package in PACKAGES:
        ignored = shutil.ignore_patterns("__pycache__")
        shutil.copytree(ROOT / package, new / package, symlinks=True, ignore=ignored)
    return Install(old), Install(new)


def compared(installs, old, new):
    answers = [install.answer for install in installs]
    assert answers[0]["status"] == answers[1]["status"]
    assert [s["optimum"] for s in answers[0]["scenarios"]] == [
        s["optimum"] for s in answers[1]["scenarios"]
    ]
    return {"release_seconds": old, "seconds": new, "speedup": old / new}


def cold(installs, arguments, turns=1):
    times = [[install.empty().seconds(arguments) for install in installs] for _ in range(turns)]
    return compared(installs, *map(median, zip(*times, strict=True)))


@pytest.mark.parametrize("case", SMALL)
def test_a_small_case_on_an_empty_cache(benchmark, installs, case):
    figures = record(benchmark, lambda: cold(installs, SMALL[case]))
    assert not (installs[1].folder / "cache").exists()
    assert figures["speedup"] >= 8


@pytest.fixture(scope="module")
def first(installs):
    return cold(installs, FRONT, turns=3)


def test_the_front_on_an_empty_cache(benchmark, first):
    assert record(benchmark, lambda: first)["speedup"] >= 3


def test_the_front_on_a_warm_cache(benchmark, installs, first):
    def warm():
        times = [[install.seconds(FRONT) for install in installs] for _ in range(9)]
        return compared(installs, *map(median, zip(*times, strict=True)))

    assert record(benchmark, warm)["speedup"] >= 1.5


@pytest.mark.parametrize("case", LATER)
def test_no_second_long_wait(benchmark, installs, first, case):
    """The wait is what the first such run takes beyond the second."""

    def waits():
        wait = installs[1].seconds(LATER[case]) - installs[1].seconds(LATER[case])
        return {"wait": wait, "share": wait / first["release_seconds"]}

    assert record(benchmark, waits)["share"] <= 1 / 5
