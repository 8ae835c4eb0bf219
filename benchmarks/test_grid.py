"""Prove every case of the grid, beside the yardstick where that is known to finish."""

import sys
from importlib import import_module
from statistics import geometric_mean

import numpy as np
import pytest

import pmedian_opt as pm
from benchmarks import measuring
from benchmarks.grid import CASES, front_of, grid_instance, known
from benchmarks.measuring import alone, record
from tests.shared_data import data_file

MINUTE = 60


@pytest.fixture(scope="module")
def yardstick(tmp_path_factory):
    path = data_file("../yardstick.py")
    # numba caches kernels beside their source, and the data's folder is not ours to write in.
    copy = tmp_path_factory.mktemp("yardstick") / path.name
    copy.write_bytes(path.read_bytes())
    sys.path.insert(0, str(copy.parent))
    module = import_module("yardstick")
    module.compile_kernels()
    return module


@pytest.fixture(scope="module")
def measured():
    return []


@pytest.mark.parametrize(("nodes", "p", "front"), CASES)
def test_case(benchmark, yardstick, measured, nodes, p, front):
    entry = known(nodes, p, front)
    instance = grid_instance(entry)

    def race():
        works = [lambda: pm.solve(instance, p, front, time_limit=MINUTE)]
        if "plans" in entry:
            data = yardstick.read_places(data_file(entry["file"]), nodes)
            works.append(lambda: yardstick.solve(*data, p, front, np.array(entry["odds"])))
        (result, seconds), *peer = measuring.raced(*works)
        figures = {"nodes": nodes, "p": p, "front": front, "seconds": seconds}
        figures |= {"status": result.status, "gap": result.gap, "points": len(result.points)}
        assert [scenario.optimum for scenario in result.scenarios] == entry["optima"]
        for (*_, rows), theirs in peer:
            ours = front_of(entry, [point.sites for point in result.points])
            assert len(ours) == len(result.points)
            assert ours == front_of(entry, np.array(instance.sites)[rows].tolist())
            assert ours == front_of(entry, entry["plans"])
            figures |= {"yardstick_seconds": theirs, "speedup": theirs / seconds}
        return figures

    measured.append(record(benchmark, race))


@pytest.fixture
def raced(measured):
    if len(measured) < len(CASES):
        pytest.skip("needs every case of the grid in the same run")
    return [case for case in measured if "speedup" in case]


def test_no_small_case_is_slower_than_the_yardstick(raced):
    assert [case for case in raced if case["nodes"] < 300 and case["speedup"] < 1] == []


def test_targets(benchmark, measured, raced):
    small = {n: [case["speedup"] for case in raced if case["nodes"] == n] for n in (49, 88, 150)}
    large = [case["speedup"] for case in raced if case["nodes"] >= 300]
    figures = {
        **{f"mean_{nodes}": geometric_mean(speedups) for nodes, speedups in small.items()},
        "small_least": min(map(min, small.values())),
        "large_mean": geometric_mean(large),
        "large_least": min(large),
        "proved": sum(case["status"] == "optimal" for case in measured),
        "widest_gap": max(1 if case["gap"] is None else case["gap"] for case in measured),
    }
    record(benchmark, lambda: figures)
    assert min(map(geometric_mean, small.values())) >= 1
    assert figures["large_least"] >= 1
    assert figures["large_mean"] >= 20
    assert figures["proved"] >= 56
    assert figures["widest_gap"] <= 0.01


def solve_small_sets():
    cases = [case for case in CASES if case[0] < 300]
    results = [pm.solve(grid_instance(known(*case)), *case[1:], "bnb") for case in cases]
    results.append(pm.solve(grid_instance(known(88, 5, "reliable")), 5, "reliable", "milp"))
    return {"proved": all(result.status == "optimal" for result in results)}


def test_memory_on_the_small_sets(benchmark):
    known(*CASES[0])
    figures = record(benchmark, lambda: alone(solve_small_sets))
    assert figures["proved"]
    assert figures["peak_mb"] < 500
