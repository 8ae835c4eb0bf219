"""`evaluate`. `road` explains the numbers."""

import dataclasses
import json

import numpy as np
import pytest

import pmedian_opt as pm
from tests.validation_cases import road


def test_a_plan_is_scored_against_the_proved_optima():
    scored = pm.evaluate(road(), ["far", "b"])
    assert (scored.sites, scored.costs, scored.optima) == (("b", "far"), (18, 16), (10, 10))
    assert (scored.expected_regret, scored.max_regret, scored.reliability) == (6.5, 8, 1)
    assert scored.proved and scored.status == "optimal"
    assert json.loads(json.dumps(scored.to_dict()))["regrets"] == [8, 6]


def test_kept_scenarios_and_relative_regret():
    scored = pm.evaluate(road(), ["b", "far"], scenarios="east", regret="relative")
    assert (scored.expected_regret, scored.max_regret) == pytest.approx((0.75 * 0.6, 0.6))
    assert (scored.reliability, scored.regrets) == (0.75, (0.8, 0.6))
    assert scored.to_frame()["kept"].tolist() == [False, True]


def test_a_point_of_a_result_is_scored_on_its_kept_scenarios():
    point = min(pm.solve(road(), 2, "reliable").points, key=lambda point: point.reliability)
    scored = pm.evaluate(road(), point)
    assert (scored.sites, scored.max_regret) == (point.sites, point.max_regret)
    assert scored.reliability == point.reliability < 1
    assert pm.evaluate(road(), point, scenarios=road().scenarios).reliability == 1


def test_distances_per_scenario():
    instance = pm.Instance([[1, 2], [1, 1]], [[[1, 5], [2, 0]], [[9, 1], [np.inf, 1]]])
    assert pm.evaluate(instance, 1).costs == (5, 2)
    with pytest.raises(pm.InputError, match="reaches client 1"):
        pm.evaluate(instance, 0)


def test_plain_numbers_are_not_called_proved():
    scored = pm.evaluate(road(), ["b", "far"], optima=[10, 10])
    assert (scored.max_regret, scored.proved, scored.status) == (8, False, "given")
    with pytest.raises(pm.InputError, match="the plan costs 18"):
        pm.evaluate(road(), ["b", "far"], optima=[19, 10])


def test_a_plan_may_improve_on_a_best_cost_but_not_on_a_bound():
    optima = pm.scenario_optima(road(), 2)

    def with_west(lower_bound):
        west = pm.ScenarioOptimum("west", 0.25, 20.0, lower_bound, ("c", "far"))
        return dataclasses.replace(optima, scenarios=(west, optima.scenarios[1]))

    scored = pm.evaluate(road(), ["b", "far"], optima=with_west(5.0))
    assert (scored.optima, scored.regrets, scored.proved) == ((18, 10), (0, 6), False)
    with pytest.raises(pm.ProofError, match="under the proved bound"):
        pm.evaluate(road(), ["b", "far"], optima=with_west(20.0))


@pytest.mark.parametrize(
    ("sites", "options", "cause"),
    [
        ([], {}, "no site"),
        (["b", "b"], {}, "repeated"),
        (["z"], {}, "unknown site 'z'"),
        (["b"], {"scenarios": ["north"]}, "unknown scenario"),
        (["b"], {"regret": "percent"}, "regret"),
        (["b"], {"optima": [1]}, "1 optima for 2"),
        (["a", "d", "far"], {"regret": "relative"}, "undefined"),
    ],
)
def test_bad_input_is_refused(sites, options, cause):
    with pytest.raises(pm.InputError, match=cause):
        pm.evaluate(road(), sites, **options)


def test_huge_loads_that_only_just_fit_are_assigned_at_the_least_cost():
    distances = [
        [92, 67, 50],
        [81, 69, 35],
        [18, 68, 41],
        [25, 41, 37],
        [23, 64, 76],
        [50, 31, 37],
        [69, 53, 31],
        [65, 18, 58],
        [56, 13, 55],
    ]
    load = [
        20000000000,
        20000000002,
        29999999998,
        30000000001,
        10000000001,
        20000000001,
        30000000002,
        9999999998,
        20000000000,
    ]
    instance = pm.Instance(
        [4, 2, 6, 6, 7, 7, 8, 8, 8],
        distances,
        load=load,
        capacity=[80000000002, 50000000000, 70000000002],
    )
    assert pm.evaluate(instance, [0, 1, 2]).costs == (1734,)
