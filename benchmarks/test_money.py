"""Opening costs, the curve against sites, and alternatives."""

from statistics import geometric_mean, median

import numpy as np
import pytest

import pmedian_opt as pm
from benchmarks.measuring import raced, record
from benchmarks.references import BASELINE_SECONDS, baselines, label, questions
from tests.shared_data import data_file

ROWS = questions("opening")


@pytest.fixture(scope="module")
def speedups():
    """Load the kernels, and HiGHS, before anything is timed."""
    pm.solve(pm.read("us-cities:300", opening_cost=1e9), "any")
    pm.scenario_optima(pm.read("us-cities:30"), 3, "lp")
    return []


@pytest.mark.parametrize("row", ROWS, ids=label)
def test_opening(benchmark, speedups, row):
    path = data_file(row["file"])
    instance, data = pm.read(path), baselines().read_warehouses(path)

    def race():
        (optima, seconds), (_, theirs) = raced(
            lambda: pm.scenario_optima(instance),
            lambda: baselines().opening(*data, BASELINE_SECONDS),
        )
        assert optima.status == "optimal"
        assert optima.values[0] == pytest.approx(row["published"], abs=1.1e-3)
        speedups.append(min(theirs, BASELINE_SECONDS) / seconds)
        return {"seconds": seconds, "baseline": theirs, "speedup": speedups[-1]}

    record(benchmark, race)


def test_opening_target(benchmark, speedups):
    if not ROWS or len(speedups) < len(ROWS):
        pytest.skip("needs every row in the same run")
    figures = record(benchmark, lambda: {"mean": geometric_mean(speedups), "least": min(speedups)})
    assert figures["mean"] >= 20


def test_curve_against_sites(benchmark, speedups):
    """Each separate solve is the quickest there is: one scenario, which holds the pooled demand."""
    cities = pm.read("us-cities:1500")
    pooled = cities.replace(demand=cities.demand.sum(0), probabilities=None, scenarios=None)

    def race():
        (curve, seconds), (each, apart) = raced(
            lambda: pm.tradeoff(cities, (1, 50), "sites"),
            lambda: [pm.scenario_optima(pooled, p) for p in range(1, 51)],
            enough=20,
        )
        assert curve.status == "optimal"
        assert [sum(point.costs) for point in curve.points] == [one.values[0] for one in each]
        return {"seconds": seconds, "separately": apart, "speedup": apart / seconds}

    assert record(benchmark, race)["speedup"] >= 2


@pytest.mark.parametrize("spread", [0, 0.5], ids=["equal", "uneven"])
@pytest.mark.parametrize("cost", [4e8, 1e9, 3e9])
def test_front_of_any_size(benchmark, speedups, cost, spread):
    cities = pm.read("us-cities:700")
    factors = np.random.default_rng(0).uniform(1 - spread, 1 + spread, 700)
    priced = cities.replace(opening_cost=np.rint(cost * factors))
    usual = round(median(len(point.sites) for point in pm.solve(priced, "any").points))

    def race():
        (front, seconds), (_, fixed) = raced(
            lambda: pm.solve(priced, "any"), lambda: pm.solve(cities, usual), enough=4
        )
        assert front.status == "optimal"
        return {
            "p": usual,
            "points": len(front.points),
            "seconds": seconds,
            "ratio": seconds / fixed,
        }

    assert record(benchmark, race)["ratio"] <= 5


@pytest.mark.parametrize("differ", [1, 3])
def test_ten_alternatives(benchmark, speedups, differ):
    cities = pm.read("us-cities:700")

    def race():
        (found, seconds), (_, best) = raced(
            lambda: pm.alternatives(cities, 10, differ=differ),
            lambda: pm.alternatives(cities, 10, count=1),
        )
        assert (found.status, len(found.points)) == ("optimal", 10)
        return {"seconds": seconds, "ratio": seconds / best}

    assert record(benchmark, race)["ratio"] <= 20


@pytest.mark.parametrize("p", [(1, 8), "any"], ids=["8", "any"])
def test_curve_against_opening_cost(benchmark, speedups, p):
    capitals = pm.read(data_file("sortcap.grt"), opening_cost="fixed cost")

    def prove():
        curve = pm.tradeoff(capitals, p, "opening-cost")
        assert curve.status == "optimal"
        return {"seconds": curve.seconds, "points": len(curve.points)}

    record(benchmark, prove)
