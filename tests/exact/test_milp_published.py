"""The literature's cases by the MILP, to the digit."""

import numpy as np
import pytest

import pmedian_opt as pm
from tests.shared_data import assert_published, daskin, or_library, reference

pytestmark = pytest.mark.milp


@pytest.mark.parametrize(
    ("name", "front"),
    [("daskin88", "robust"), ("daskin88", "reliable"), ("daskin49", "robust-reliable")],
)
def test_published_fronts(name, front):
    result = pm.solve(daskin(name, front), 5, front, "milp")
    assert result.status == "optimal"
    assert_published(result, name)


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


@pytest.mark.parametrize("number", [2, 6, 15, 30])
def test_or_library(number):
    instance, optimum = or_library(number)
    proved, relaxed = (pm.scenario_optima(instance, method=method) for method in ("milp", "lp"))
    assert (proved.status, proved.values.tolist()) == ("optimal", [optimum])
    assert (
        0.99 * optimum <= relaxed.lower_bounds[0] <= optimum <= relaxed.values[0] < 1.01 * optimum
    )
