"""Distance cuts beside the published assignment formulation, and the slower MILP checks."""

import pytest

import pmedian_opt as pm
from tests.shared_data import assert_published, daskin, data_file

# The baseline is stopped once it has taken this many times as long as the cuts.
PATIENCE = 15


def assert_proved(result, name):
    assert result.status == "optimal"
    assert_published(result, name)


@pytest.fixture(scope="module", autouse=True)
def warm_up():
    for formulation in ("cuts", "assignment"):
        pm.solve(pm.read("us-cities:12"), 2, "reliable", "milp", formulation=formulation)


def test_cuts_beside_assignment_on_daskins_front(benchmark):
    instance = daskin("daskin88", "reliable")

    def solve(**options):
        return pm.solve(instance, 5, "reliable", "milp", jobs=1, **options)

    cuts = benchmark.pedantic(solve, rounds=3)
    assert_proved(cuts, "daskin88")
    baseline = solve(formulation="assignment", time_limit=PATIENCE * cuts.seconds)
    finished = baseline.status == "optimal"
    if finished:
        assert_proved(baseline, "daskin88")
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
    assert_proved(result, name)
    benchmark.extra_info.update(seconds=result.seconds, points=len(result.points))


@pytest.mark.parametrize("front", ["robust", "reliable"])
def test_the_assignment_formulation_to_its_end(benchmark, front):
    instance = daskin("daskin49", front)
    result = benchmark.pedantic(
        pm.solve, (instance, 5, front, "milp"), {"formulation": "assignment"}
    )
    assert_proved(result, "daskin49")
    benchmark.extra_info.update(seconds=result.seconds)


@pytest.mark.parametrize(("p", "optimum"), [(500, 97024), (200, 268573), (100, 491639)])
@pytest.mark.parametrize("method", ["lp", "milp"])
def test_optima_at_large_p(benchmark, method, p, optimum):
    instance = pm.read(data_file("tsplib/rl1304.tsp"), rounding="floor")
    optima = benchmark.pedantic(pm.scenario_optima, (instance, p, method))
    assert optima.lower_bounds[0] <= optimum <= optima.values[0]
    assert optima.gap <= (0.002 if method == "lp" else 0)
    benchmark.extra_info.update(seconds=optima.seconds, gap=optima.gap)
