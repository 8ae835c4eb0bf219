"""The plain p-median problem: OR-Library beside the open peers."""

import multiprocessing
from statistics import geometric_mean

import numpy as np
import pytest

import pmedian_opt as pm
from benchmarks.measuring import record, timed
from tests.shared_data import or_library

PEER_SECONDS = 60


def prove(instance, published):
    optima, seconds = timed(lambda: pm.scenario_optima(instance), enough=0.3)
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
