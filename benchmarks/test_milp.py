"""Distance cuts beside the published assignment formulation, and the slower MILP checks."""

import pytest

import pmedian_opt as pm
from tests.shared_data import data_file, reference

# The baseline is stopped once it has taken this many times as long as the cuts.
PATIENCE = 15


def daskin(name, front):
    odds = "equal" if front == "robust" else "daskin"
    return pm.read(data_file(f"{name}.csv"), preset="daskin", probabilities=odds)


def assert_published(result, name, front):
    published = reference("published.json")[name]
    keys = [key for key in published[front][0] if key != "sites"]
    found = [vars(point) | {"regret_sum": sum(point.regrets)} for point in result.points]

    def values(points):
        return sorted([round(point[key], 2) for key in keys] for point in points)

    assert result.status == "optimal"
    assert [s.optimum for s in result.scenarios] == [s["cost"] for s in published["optima"]]
    assert values(found) == values(published[front])


@pytest.fixture(scope="module", autouse=True)
def warm_up():
    for formulation in ("cuts", "assignment"):
        pm.solve(pm.read("us-cities:12"), 2, "reliable", "milp", formulation=formulation)


def test_cuts_beside_assignment_on_daskins_front(benchmark):
    instance = daskin("daskin88", "reliable")

    def solve(**options):
        return pm.solve(instance, 5, "reliable", "milp", jobs=1, **options)

    cuts = benchmark.pedantic(solve, rounds=3)
    assert_published(cuts, "daskin88", "reliable")
    baseline = solve(formulation="assignment", time_limit=PATIENCE * cuts.seconds)
    finished = baseline.status == "optimal"
    if finished:
        assert_published(baseline, "daskin88", "reliable")
    ratio = baseline.seconds / cuts.seconds
    benchmark.extra_info.update(
        {
            "cuts_seconds": cuts.seconds,
            "assignment_seconds": baseline.seconds,
            "times_as_fast" if finished else "at_least_times_as_fast": ratio,
        }
    )
    assert ratio >= 10


@pytest.mark.parametrize("front", ["robust", "reliable", "robust-reliable"])
@pytest.mark.parametrize("name", ["daskin49", "daskin88", "daskin150"])
def test_published_fronts(benchmark, name, front):
    instance = daskin(name, front)
    result = benchmark.pedantic(pm.solve, (instance, 5, front, "milp"), {"jobs": 1})
    assert_published(result, name, front)
    benchmark.extra_info.update(seconds=result.seconds, points=len(result.points))


@pytest.mark.parametrize("front", ["robust", "reliable"])
def test_the_assignment_formulation_to_its_end(benchmark, front):
    instance = daskin("daskin49", front)
    result = benchmark.pedantic(
        pm.solve, (instance, 5, front, "milp"), {"formulation": "assignment"}
    )
    assert_published(result, "daskin49", front)
    benchmark.extra_info.update(seconds=result.seconds)


@pytest.mark.parametrize(("p", "optimum"), [(500, 97024), (200, 268573), (100, 491639)])
@pytest.mark.parametrize("method", ["lp", "milp"])
def test_optima_at_large_p(benchmark, method, p, optimum):
    instance = pm.read(data_file("tsplib/rl1304.tsp"), rounding="floor")
    optima = benchmark.pedantic(pm.scenario_optima, (instance, p, method))
    assert optima.lower_bounds[0] <= optimum <= optima.values[0]
    assert optima.gap <= (0.002 if method == "lp" else 0)
    benchmark.extra_info.update(seconds=optima.seconds, gap=optima.gap)
