"""The plain p-median problem: OR-Library beside the open peers, and TSPLIB."""

import csv
import multiprocessing
from statistics import geometric_mean

import numpy as np
import pytest

import pmedian_opt as pm
from benchmarks.measuring import alone, record, timed
from tests.shared_data import data_file, or_library

PEER_SECONDS = 60
TSPLIB = [
    *(("rl1304", p) for p in (5, 10, 20, 50, 100, 200, 300, 400, 500)),
    *(("fl1400", p) for p in (5, 10, 20, 50, 100)),
    *(("pcb3038", p) for p in (10, 20)),
]


def prove(instance, published, p=None):
    optima, seconds = timed(lambda: pm.scenario_optima(instance, p), enough=0.3)
    assert (optima.status, optima.values.tolist()) == ("optimal", [published])
    return seconds


def run_pbp(distances, p):
    from pbp_pmedian import solve

    (value, *_), seconds = timed(lambda: solve(distances.T, p=p), enough=0.3)
    return value, seconds


def capped_pbp(instance):
    """The peer's value and seconds, in a warmed-up process that can be stopped."""
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        distances = np.array(instance.distances, float)
        pool.apply(run_pbp, (distances[:20, :20], 3))
        try:
            return pool.apply_async(run_pbp, (distances, instance.default_p)).get(PEER_SECONDS)
        except multiprocessing.TimeoutError:
            return None, PEER_SECONDS


@pytest.fixture(scope="module")
def speedups():
    # HiGHS loads on first use.
    pm.scenario_optima(pm.read("us-cities:30"), 5, "lp")
    return []


@pytest.mark.parametrize("number", range(1, 41))
def test_or_library(benchmark, speedups, number):
    pytest.importorskip("pbp_pmedian")
    instance, published = or_library(number)

    def race():
        seconds, (value, theirs) = prove(instance, published), capped_pbp(instance)
        return {
            "seconds": seconds,
            "peer_seconds": theirs,
            "peer_finished": value is not None,
            "peer_agrees": value == pytest.approx(published),
            "speedup": theirs / seconds,
        }

    speedups.append(record(benchmark, race)["speedup"])


def test_or_library_targets(benchmark, speedups):
    if len(speedups) < 40:
        pytest.skip("needs all 40 cases in the same run")
    figures = record(benchmark, lambda: {"mean": geometric_mean(speedups), "least": min(speedups)})
    assert figures["mean"] >= 10
    assert figures["least"] >= 0.5


# spopt builds its variables in the way that PuLP 3.3 deprecates.
@pytest.mark.filterwarnings("ignore:Constructing LpVariable:DeprecationWarning")
@pytest.mark.parametrize("number", [1, 2, 5, 7])
def test_beside_spopt(benchmark, number):
    locate, pulp = pytest.importorskip("spopt.locate"), pytest.importorskip("pulp")
    instance, published = or_library(number)

    def spopt():
        data = np.array(instance.distances, float), np.array(instance.demand[0]), instance.default_p
        model = locate.PMedian.from_cost_matrix(*data)
        return model.solve(pulp.HiGHS(msg=False, gapRel=0), results=False).problem.objective.value()

    def race():
        seconds, (value, theirs) = prove(instance, published), timed(spopt)
        assert value == pytest.approx(published)
        return {"seconds": seconds, "peer_seconds": theirs, "speedup": theirs / seconds}

    record(benchmark, race)


def published_row(name, p):
    with data_file("../reference/tsplib.csv").open() as file:
        row = next(r for r in csv.DictReader(file) if (r["instance"], r["p"]) == (name, str(p)))
    return float(row["value"]), float(row["published_seconds"])


def tsplib(name):
    return pm.read(data_file(f"tsplib/{name}.tsp"), rounding="floor")


@pytest.mark.parametrize(("name", "p"), TSPLIB)
def test_tsplib(benchmark, name, p):
    (value, theirs), instance = published_row(name, p), tsplib(name)
    record(benchmark, lambda: {"seconds": prove(instance, value, p), "published_seconds": theirs})


def bracket(name, p):
    optima = pm.scenario_optima(tsplib(name), p, tolerance=0.001, time_limit=300)
    return {"seconds": optima.seconds, "gap": optima.gap} | {
        key: getattr(optima.scenarios[0], key) for key in ("lower_bound", "optimum")
    }


@pytest.mark.parametrize("p", [25, 1000])
def test_usa13509(benchmark, p):
    value, theirs = published_row("usa13509", p)
    figures = record(
        benchmark, lambda: alone(bracket, "usa13509", p) | {"published_seconds": theirs}
    )
    assert figures["lower_bound"] <= value <= figures["optimum"]
    assert figures["gap"] <= 0.001
    assert figures["peak_mb"] < 4000
