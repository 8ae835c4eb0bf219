"""Capacities: the published sets with whole clients, and fronts with split ones."""

from statistics import geometric_mean

import numpy as np
import pytest

import pmedian_opt as pm
from benchmarks.measuring import alone, raced, record, timed
from benchmarks.references import BASELINE_SECONDS, baselines, label, questions
from tests.shared_data import data_file

SMALL = [row for row in questions("capacity") if "SJC" not in row["file"]]
SJC = [row for row in questions("capacity") if "SJC" in row["file"]]


def cities(count, p):
    """Nine scenarios, and 15% to spare in the largest."""
    instance = pm.read(f"us-cities:{count}")
    return instance.replace(capacity=np.ceil(1.15 * instance.demand.sum(1).max() / p), split=True)


@pytest.fixture(scope="module")
def speedups():
    """Load the kernels, and HiGHS, before anything is timed."""
    for method in ("bnb", "milp"):
        pm.scenario_optima(cities(20, 3).replace(split=False), 3, method, time_limit=2)
    return []


@pytest.mark.parametrize("row", SMALL, ids=label)
def test_cpmp(benchmark, speedups, row):
    path = data_file(row["file"])
    instance, data = pm.read(path, rounding="floor"), baselines().read_cpmp(path)

    def race():
        (optima, seconds), (_, theirs) = raced(
            lambda: pm.scenario_optima(instance),
            lambda: baselines().capacity(*data, BASELINE_SECONDS),
        )
        assert (optima.status, optima.values[0]) == ("optimal", row["published"])
        speedups.append(min(theirs, BASELINE_SECONDS) / seconds)
        return {"seconds": seconds, "baseline": theirs, "speedup": speedups[-1]}

    record(benchmark, race)


def test_cpmp_target(benchmark, speedups):
    if not SMALL or len(speedups) < len(SMALL):
        pytest.skip("needs every row in the same run")
    figures = record(benchmark, lambda: {"mean": geometric_mean(speedups), "least": min(speedups)})
    assert figures["mean"] >= 5


@pytest.mark.filterwarnings("ignore:Constructing LpVariable:DeprecationWarning")
@pytest.mark.parametrize("row", SMALL[:6], ids=label)
def test_beside_spopt(benchmark, speedups, row):
    locate, pulp = pytest.importorskip("spopt.locate"), pytest.importorskip("pulp")
    instance = pm.read(data_file(row["file"]), rounding="floor")
    distances, load, room, p = baselines().read_cpmp(data_file(row["file"]))

    def spopt():
        # It weighs each cost by the load, which the published sets do not.
        built = locate.PMedian.from_cost_matrix(
            distances / load[:, None], load, p, facility_capacities=room
        )
        solver = pulp.HiGHS(msg=False, gapRel=0, timeLimit=BASELINE_SECONDS)
        return built.solve(solver, results=False).problem.objective.value()

    def race():
        (optima, seconds), (value, theirs) = raced(lambda: pm.scenario_optima(instance), spopt)
        assert optima.values[0] == pytest.approx(value)
        return {"seconds": seconds, "peer_seconds": theirs, "speedup": theirs / seconds}

    assert record(benchmark, race)["speedup"] > 1


@pytest.fixture(scope="module")
def sjc2_seconds():
    data = baselines().read_cpmp(data_file("cpmp/SJC2.txt"))
    return min(timed(lambda: baselines().capacity(*data, BASELINE_SECONDS))[1], BASELINE_SECONDS)


@pytest.mark.parametrize("row", SJC, ids=label)
def test_sjc(benchmark, speedups, sjc2_seconds, row):
    def prove():
        optima = pm.scenario_optima(pm.read(data_file(row["file"])), time_limit=sjc2_seconds)
        assert optima.values[0] == pytest.approx(row["published"], abs=0.01)
        return {"seconds": optima.seconds, "limit": sjc2_seconds, "gap": optima.gap}

    assert record(benchmark, prove)["gap"] <= 0.005


def solve_p3038():
    optima = pm.scenario_optima(pm.read(data_file("cpmp/p3038_600.txt")), tolerance=0.02)
    return {"seconds": optima.seconds, "gap": optima.gap, "cost": optima.values[0]}


def test_p3038(benchmark, speedups):
    data_file("cpmp/p3038_600.txt")
    figures = record(benchmark, lambda: alone(solve_p3038))
    assert figures["gap"] <= 0.02
    assert figures["peak_mb"] < 2000


def test_split_front_beside_the_milp(benchmark, speedups):
    """The MILP is stopped at 15 times the other's time."""
    instance = cities(88, 5)

    def race():
        front, seconds = timed(lambda: pm.solve(instance, 5, method="bnb"), enough=5)
        other = pm.solve(instance, 5, method="milp", time_limit=15 * seconds)
        assert front.status == "optimal"
        return {"seconds": seconds, "milp": other.status, "speedup": other.seconds / seconds}

    assert record(benchmark, race)["speedup"] >= 10


def test_split_front_of_300_cities(benchmark, speedups):
    def prove():
        front = pm.solve(cities(300, 10), 10, tolerance=0.05, time_limit=300)
        return {"seconds": front.seconds, "gap": front.gap, "points": len(front.points)}

    assert record(benchmark, prove)["gap"] <= 0.05


@pytest.mark.parametrize("count", [300, 1500])
def test_capacities_that_bind_nowhere(benchmark, speedups, count):
    plain = pm.read(f"us-cities:{count}")
    wide = plain.replace(capacity=0.6 * plain.demand.sum(1).max())

    def race():
        (ours, seconds), (theirs, without) = raced(
            lambda: pm.solve(wide, 10), lambda: pm.solve(plain, 10), enough=4
        )
        assert [point.costs for point in ours.points] == [point.costs for point in theirs.points]
        return {"seconds": seconds, "points": len(ours.points), "ratio": seconds / without}

    assert record(benchmark, race)["ratio"] <= 1.5
