"""Coverage, the fewest sites and the longest trip, beside the textbook models in HiGHS."""

from statistics import geometric_mean

import numpy as np
import pytest

import pmedian_opt as pm
from benchmarks.measuring import raced, record, timed
from benchmarks.references import BASELINE_SECONDS, baselines, instance_of, label, questions
from pmedian_opt.exact.covers import least_cap
from pmedian_opt.model.terms import ANY_ROUTE
from pmedian_opt.runtime.budget import Budget
from tests.shared_data import or_library

COVERS = questions("cover") + questions("fewest")
RADII = [row for row in questions("center") if "orlib" in row["file"]]
# After the radius, the least total distance under it gets this long.
SECOND_STAGE_SECONDS = 10


@pytest.fixture(scope="module")
def speedups():
    """Load the kernels of covers and of annealing, and HiGHS, before anything is timed."""
    pm.scenario_optima(pm.read("us-cities:300", max_distance="least"), 45, time_limit=3)
    return {"center": [], "whole": [], "cover": []}


def radius_of(instance, p):
    """The first stage of ``--max-distance least``, which is all that the peers compute."""
    budget = Budget(BASELINE_SECONDS)
    return budget.run(lambda: least_cap(instance, p, budget, budget))


@pytest.mark.parametrize("row", RADII, ids=label)
def test_radius(benchmark, speedups, row):
    instance = instance_of(row, max_distance=ANY_ROUTE)
    p, least = instance.default_p, instance.replace(max_distance="least")

    def race():
        (bracket, seconds), (_, theirs) = raced(
            lambda: radius_of(instance, p),
            lambda: baselines().center(instance.distances, p, BASELINE_SECONDS),
            enough=0.3,
        )
        assert bracket.lower == bracket.upper == row["proved_by_baseline"]
        optima, whole = timed(lambda: pm.scenario_optima(least, time_limit=SECOND_STAGE_SECONDS), 0)
        assert optima.least.lower_bound == optima.least.value == bracket.upper
        speedups["center"].append(theirs / seconds)
        speedups["whole"].append(theirs / whole)
        return {"seconds": seconds, "baseline": theirs, "whole": whole, "whole_gap": optima.gap}

    record(benchmark, race)


def test_radius_targets(benchmark, speedups):
    if len(ratios := speedups["center"]) < 40:
        pytest.skip("needs all 40 cases in the same run")
    figures = {"mean": geometric_mean(ratios), "least": min(ratios)}
    record(benchmark, lambda: figures | {"whole_mean": geometric_mean(speedups["whole"])})
    assert figures["mean"] >= 20


@pytest.mark.parametrize("row", COVERS, ids=label)
def test_cover(benchmark, speedups, row):
    fewest = row["model"] == "fewest"
    instance = instance_of(row, within=row["within"], measure="coverage")
    reach, demand = instance.distances <= row["within"], instance.demand[0]

    def baseline():
        if fewest:
            return baselines().fewest(reach, BASELINE_SECONDS)
        return baselines().cover(reach, demand, row["p"], BASELINE_SECONDS)

    def ours():
        # What follows the search takes under two seconds.
        return pm.scenario_optima(instance, "fewest" if fewest else None, time_limit=58)

    def race():
        (optima, seconds), (theirs, their_seconds) = raced(ours, baseline)
        found = optima.least or optima.scenarios[0]
        value = found.value if fewest else found.optimum
        assert found.lower_bound <= theirs["value"] + 1e-3
        assert theirs["bound"] - 1e-3 <= value
        figures = {"seconds": seconds, "value": value, "gap": optima.gap}
        figures["baseline"] = min(their_seconds, BASELINE_SECONDS)
        figures["baseline_gap"] = 1 - max(theirs["bound"], 0) / theirs["value"]
        if theirs["proved"]:
            speedups["cover"].append(their_seconds / seconds)
        if row["published"]:
            figures["short"] = (value - row["published"]) / (demand.sum() - row["published"])
        return figures | {"baseline_proved": theirs["proved"]}

    figures = record(benchmark, race)
    assert figures["seconds"] <= BASELINE_SECONDS
    assert figures.get("short", 0) <= 0.005
    if figures["baseline_proved"]:
        assert figures["gap"] == 0
        assert figures["seconds"] <= figures["baseline"]
    else:
        assert figures["gap"] < figures["baseline_gap"]


def test_cover_targets(benchmark, speedups):
    if len(ratios := speedups["cover"]) < 5:
        pytest.skip("needs the rows that the baseline proves in the same run")
    figures = record(benchmark, lambda: {"mean": geometric_mean(ratios), "least": min(ratios)})
    assert figures["mean"] >= 5


def beside_distance(benchmark, plain, question):
    def race():
        (_, usual), (answer, seconds) = raced(plain, question)
        assert answer.status == "optimal"
        return {"seconds": seconds, "points": len(answer.points), "ratio": seconds / usual}

    assert record(benchmark, race)["ratio"] <= 20


@pytest.mark.parametrize("front", ["robust", "reliable"])
@pytest.mark.parametrize(("p", "miles"), [(5, 300), (10, 200), (20, 100)])
def test_coverage_front(benchmark, front, p, miles):
    plain = pm.read("us-cities:1500", probabilities="equal" if front == "robust" else "daskin")
    covering = plain.replace(within=miles, measure="coverage")
    beside_distance(
        benchmark, lambda: pm.solve(plain, p, front), lambda: pm.solve(covering, p, front)
    )


def test_curve(benchmark):
    cities = pm.read("us-cities:300", within=200)
    beside_distance(
        benchmark, lambda: pm.solve(cities, 10), lambda: pm.tradeoff(cities, 10, "coverage")
    )


# spopt builds its variables in the way that PuLP 3.3 deprecates.
@pytest.mark.filterwarnings("ignore:Constructing LpVariable:DeprecationWarning")
@pytest.mark.parametrize("model", ["MCLP", "LSCP", "PCenter"])
def test_beside_spopt(benchmark, speedups, model):
    locate, pulp = pytest.importorskip("spopt.locate"), pytest.importorskip("pulp")
    instance = or_library(1 if model == "PCenter" else 11)[0]
    distances, ones, p = np.array(instance.distances, float), np.ones(len(instance.clients)), 5
    data, terms = {
        "MCLP": ((distances, ones, 30, p), {"within": 30, "measure": "coverage"}),
        "LSCP": ((distances, 30), {"within": 30}),
        "PCenter": ((distances, p), {"max_distance": "least"}),
    }[model]
    instance = instance.replace(**terms)

    def spopt():
        built = getattr(locate, model).from_cost_matrix(*data)
        solver = pulp.HiGHS(msg=False, gapRel=0, timeLimit=BASELINE_SECONDS)
        return built.solve(solver, results=False).problem.objective.value()

    def race():
        (optima, seconds), (theirs, their_seconds) = raced(
            lambda: pm.scenario_optima(instance, "fewest" if model == "LSCP" else p), spopt
        )
        value = optima.least.value if optima.least else len(ones) - optima.values[0]
        assert (optima.status, value) == ("optimal", pytest.approx(theirs))
        return {
            "seconds": seconds,
            "peer_seconds": their_seconds,
            "speedup": their_seconds / seconds,
        }

    record(benchmark, race)
