"""The literature's cases by the MILP, to the digit."""

import numpy as np
import pytest

import pmedian_opt as pm
from tests.shared_data import data_file, reference

pytestmark = pytest.mark.milp


def daskin(name, front):
    odds = "equal" if front == "robust" else "daskin"
    return pm.read(data_file(f"{name}.csv"), preset="daskin", probabilities=odds)


@pytest.mark.parametrize(
    ("name", "front"),
    [("daskin88", "robust"), ("daskin88", "reliable"), ("daskin49", "robust-reliable")],
)
def test_published_fronts(name, front):
    published = reference("published.json")[name]
    result = pm.solve(daskin(name, front), 5, front, "milp")
    keys = [key for key in published[front][0] if key != "sites"]
    found = [vars(point) | {"regret_sum": sum(point.regrets)} for point in result.points]

    def values(points):
        return sorted([round(point[key], 2) for key in keys] for point in points)

    assert result.status == "optimal"
    assert [s.optimum for s in result.scenarios] == [s["cost"] for s in published["optima"]]
    assert values(found) == values(published[front])


@pytest.mark.parametrize("p", [10, 20])
@pytest.mark.parametrize("front", ["robust", "reliable"])
def test_49_nodes_where_a_plain_step_goes_wrong(p, front):
    instance = daskin("daskin49", front)
    case = next(
        case
        for case in reference("fronts.json")["cases"]
        if (case["file"], case["p"], case["front"]) == ("daskin49.csv", p, front)
    )
    by_milp, by_bnb = (pm.solve(instance, p, front, method) for method in ("milp", "bnb"))

    def regrets(plan):
        nearest = instance.distances[:, np.isin(instance.sites, plan)].min(1)
        return (instance.demand @ nearest - case["optima"]).tolist()

    def values(result):
        return [(point.max_regret, point.reliability) for point in result.points]

    assert (by_milp.status, by_bnb.status) == ("optimal", "optimal")
    assert values(by_milp) == values(by_bnb)
    assert {point.regrets for point in by_milp.points} == {
        tuple(regrets(plan)) for plan in case["plans"]
    }


@pytest.mark.parametrize(("number", "optimum"), [(2, 4093), (6, 7824), (15, 1729), (30, 1989)])
def test_or_library(number, optimum):
    instance = pm.read(data_file(f"orlib/pmed{number}.txt"))
    proved, relaxed = (pm.scenario_optima(instance, method=method) for method in ("milp", "lp"))
    assert (proved.status, proved.values.tolist()) == ("optimal", [optimum])
    assert (
        0.99 * optimum <= relaxed.lower_bounds[0] <= optimum <= relaxed.values[0] < 1.01 * optimum
    )
