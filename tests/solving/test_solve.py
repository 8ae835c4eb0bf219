from dataclasses import replace

import numpy as np
import pytest

import pmedian_opt as pm
from pmedian_opt.core import reduction
from tests.small_case import small_instance


def summary(result):
    return [
        ("".join(p.sites), p.expected_regret, p.max_regret, p.reliability) for p in result.points
    ]


@pytest.fixture(scope="module")
def cities():
    return pm.read("us-cities:150", probabilities="daskin")


def test_the_robust_front_of_the_small_case():
    result = pm.solve(small_instance(), 1)
    assert summary(result) == [("A", 2.4, 9, 1), ("B", 3.2, 6, 1), ("C", 5, 5, 1)]
    assert (result.front, result.status, result.gap) == ("robust", "optimal", 0)


def test_the_reliable_front_of_the_small_case():
    # C has the least regret over all three; A has 2 without `high`, and 0 in `low` alone.
    result = pm.solve(small_instance(), 1, "reliable")
    assert summary(result) == [("C", 5, 5, 1), ("A", 0.6, 2, 0.8), ("A", 0, 0, 0.5)]
    assert result.points[1].scenarios == ("low", "mid")
    assert summary(pm.solve(small_instance(), 1, alpha=0.75)) == [("A", 0.6, 2, 0.8)]


def test_reliabilities_that_are_equal_on_paper_are_equal():
    # Site 0 suits the scenarios of 0.1 and 0.2, whose float sum exceeds the 0.3 that site 1 suits.
    regrets = np.array([[0, 9, 9, 9], [1, 9, 0, 9], [9, 0, 9, 9], [9, 9, 9, 0]])
    instance = pm.Instance(np.eye(4), regrets, [0.1, 0.2, 0.3, 0.4]).replace(forbid=[3])
    result = pm.solve(instance, 1, "reliable")
    assert [(p.reliability, p.max_regret) for p in result.points] == [(1, 9), (0.7, 0)]


def test_a_result_keeps_the_warnings_about_its_data():
    instance = small_instance(notes=["Units: km.", "Warning: 9999 may stand for no route."])
    assert (
        pm.solve(instance, 1).notes == pm.scenario_optima(instance, 1).notes == instance.notes[1:]
    )


@pytest.mark.parametrize(
    ("changes", "current", "noted"),
    [
        ({}, "D", False),
        ({}, "CD", True),
        ({"forbid": ["D"]}, "D", True),
        ({"max_distance": 16}, "D", True),
    ],
)
def test_todays_sites_get_a_note_if_they_are_not_a_plan(changes, current, noted):
    assert bool(pm.solve(small_instance(**changes), 1, current=list(current)).notes) == noted


def test_relative_regret_and_todays_sites():
    result = pm.solve(small_instance(), 1, regret="relative", current=["D"])
    assert [point.max_regret for point in result.points] == [0.9, 0.6, 0.5]
    assert (result.current.sites, result.current.regrets) == (("D",), (0.8, 0.9, 0))


@pytest.mark.parametrize("method", ["bnb", "enumerate", "memetic", "nsga2", "consensus"])
def test_of_identical_sites_the_earliest_are_chosen(method):
    instance = pm.Instance([1, 1], [[5, 0, 0, 0], [5, 0, 0, 0]])
    assert pm.solve(instance, 1, method=method).points[0].sites == (1,)
    assert pm.solve(instance, 3, method=method).points[0].sites == (0, 1, 2)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"p": 5}, "p is 5, but there are 4 sites; choose 1 to 4"),
        ({"p": 0}, "p is 0"),
        ({"p": 1.5}, "whole number"),
        ({"p": None}, "p, the number of sites to open, is missing"),
        ({"front": "robst"}, "did you mean 'robust'"),
        ({"method": "cplex"}, "method is 'cplex'"),
        ({"time_limit": -1}, "time limit is -1"),
        ({"tolerance": float("nan")}, "tolerance is nan"),
        ({"alpha": 1.2}, "alpha is 1.2"),
        ({"alpha": 0.5, "front": "robust"}, "alpha picks one plan of the reliable front"),
        ({"population": 10}, "population is a setting of the method nsga2"),
        ({"jobs": 0}, "jobs is 0"),
        ({"current": ["Q"]}, "unknown current site 'Q'"),
        ({"optima": [10, 10]}, "2 optima for 3 scenarios"),
        ({"optima": [10, 11, 10]}, "given for scenario 'mid' is 11, but a plan costs 10"),
    ],
)
def test_bad_options_are_refused_with_the_cause(options, message):
    with pytest.raises(pm.InputError, match=message):
        pm.solve(small_instance(), **{"p": 1} | options)


def test_more_required_sites_than_p_are_named():
    with pytest.raises(pm.InputError, match=r"p is 1, but 2 sites are required \('A', 'C'\)"):
        pm.solve(small_instance(require=["A", "C"]), 1)


def test_relative_regret_needs_positive_optima():
    with pytest.raises(pm.InputError, match="optimum of scenario 0 is 0"):
        pm.solve(pm.Instance([1], [[0, 1]]), 1, regret="relative")


def test_enumerate_refuses_what_it_cannot_finish(cities):
    with pytest.raises(pm.InputError, match=r"about 10\^15 plans; use the method bnb"):
        pm.solve(cities, 10, method="enumerate")


def test_saved_optima_serve_only_their_own_instance_and_p(tmp_path):
    instance, path = small_instance(), tmp_path / "optima.json"
    pm.scenario_optima(instance, 1).save(path)
    assert pm.solve(instance, optima=path).points == pm.solve(instance, 1).points
    with pytest.raises(pm.InputError, match="for p = 1, not 2"):
        pm.solve(instance, 2, optima=path)
    with pytest.raises(pm.InputError, match="fingerprint differs"):
        pm.solve(instance.replace(forbid=["D"]), 1, optima=path)


def test_given_numbers_that_are_not_the_optima_prove_nothing():
    assert pm.solve(small_instance(), 1, optima=[10, 10, 10]).status == "optimal"
    result = pm.solve(small_instance(), 1, optima=[9, 9, 9])
    assert (result.status, result.baseline) == ("heuristic", "given")
    assert [point.max_regret for point in result.points] == [10, 7, 6]


@pytest.mark.parametrize("front", ["robust", "reliable"])
def test_many_scenarios_agree_with_enumeration(front):
    rng = np.random.default_rng(1)
    instance = pm.Instance(rng.integers(1, 9, (70, 12)) ** 3, rng.integers(99, size=(12, 10)))
    proved, listed = (pm.solve(instance, 2, front, method) for method in ("bnb", "enumerate"))
    assert proved.status == "optimal"
    assert [(p.max_regret, p.reliability) for p in proved.points] == [
        (p.max_regret, p.reliability) for p in listed.points
    ]


def test_an_exact_three_way_front_of_many_scenarios_is_refused_at_once():
    instance = pm.Instance(np.eye(16), np.arange(48).reshape(16, 3) % 7)
    with pytest.raises(pm.InputError, match=r"out of reach with 16 scenarios.*method memetic"):
        pm.solve(instance, 1, "robust-reliable", "bnb")
    result = pm.solve(instance, 1, "robust-reliable")
    assert (result.method, result.status) == ("memetic", "heuristic")
    assert "out of reach" in result.notes[0]


@pytest.mark.parametrize("method", ["bnb", "memetic"])
@pytest.mark.parametrize("front", ["robust", "reliable"])
def test_the_answer_does_not_depend_on_the_threads(cities, method, front):
    one, three = (pm.solve(cities, 8, front, method, jobs=jobs, seed=3) for jobs in (1, 3))
    assert one == three


def test_a_float32_matrix_gives_the_same_front(cities, monkeypatch):
    wide = pm.solve(cities, 5)
    monkeypatch.setattr("pmedian_opt.model.arrays.NARROW_FROM", 0)
    assert reduction.reduce_instance(cities, 5).distance.dtype == np.float32
    assert pm.solve(cities, 5) == wide


def test_no_time_still_gives_a_plan_and_claims_nothing(cities):
    result = pm.solve(cities, 10, time_limit=0)
    assert (result.status, result.gap, result.baseline) == ("time_limit", None, "best")
    assert len(result.points[0].sites) == 10


def test_ctrl_c_returns_the_best_front_so_far(ctrl_c):
    sent = []

    def press(message):
        if message.startswith("Proving") and not sent:
            sent.append(message)
            ctrl_c()

    result = pm.solve(pm.read("us-cities:700"), 30, progress=press)
    assert result.status == "interrupted"
    assert result.points
    assert result.gap is None or result.gap > 0


def test_a_three_way_search_with_many_unequal_probabilities_says_what_it_leaves_out():
    rng = np.random.default_rng(2)
    odds = rng.dirichlet(np.ones(36))
    instance = pm.Instance(rng.integers(1, 9, (36, 9)) ** 3, rng.integers(99, size=(9, 6)), odds)
    result = pm.solve(instance, 2, "robust-reliable", "memetic")
    assert "lowest regrets first" in result.notes[0]
    for point in result.points:
        assert set(point.scenarios) >= set(np.flatnonzero(np.less(point.regrets, point.max_regret)))
    with pytest.raises(pm.InputError, match="out of reach with 36 scenarios"):
        pm.solve(instance, 2, "robust-reliable", "enumerate")


def test_a_large_p_is_proved_alike_by_the_tree_and_with_highs(monkeypatch):
    monkeypatch.setattr("pmedian_opt.exact.optima._NODES_BEFORE_HIGHS", 0)
    points = np.random.default_rng(5).integers(14, size=(220, 2))
    instance = pm.Instance(np.ones(220), np.linalg.norm(points[:, None] - points, axis=2) * 10 // 1)
    answers = [pm.scenario_optima(instance, 42, method) for method in ("auto", "bnb", "milp")]
    assert {(optima.status, optima.values[0]) for optima in answers} == {
        ("optimal", answers[-1].values[0])
    }


@pytest.mark.parametrize("cap", [700, 800])
def test_a_reliable_front_under_a_tight_cap(cap):
    # Walks end on infeasible plans here, which must not shape the cores.
    instance = pm.read("us-cities:88", max_distance=cap)
    proved, checked = (pm.solve(instance, 5, "reliable", method) for method in ("bnb", "milp"))
    assert (proved.status, summary(proved)) == ("optimal", summary(checked))


def test_very_many_tied_plans_are_proved():
    # 26 runs of 4 or 5 points: each of the 10 shorter ones costs 4, and each of the others 6.
    line = np.arange(120)
    optima = pm.scenario_optima(pm.Instance(np.full(120, 0.1), abs(line[:, None] - line)), 26)
    assert (optima.status, optima.values[0]) == ("optimal", pytest.approx(13.6))


def test_auto_enumerates_a_few_plans_in_very_many_scenarios():
    rng = np.random.default_rng(3)
    instance = pm.Instance(rng.integers(1, 99, (250, 9)), rng.integers(99, size=(9, 9)))
    result = pm.solve(instance, 3, "reliable")
    assert (result.method, result.status) == ("enumerate", "optimal")


def test_a_scenario_whose_rounding_would_hide_the_others_regrets_is_refused():
    def instance(size):
        return pm.Instance(np.diag([1, 1, size]), [[0, 10, 4], [10, 0, 4], [1, 1, 1]])

    points = pm.solve(instance(1e15), 1, "reliable").points
    assert [(point.max_regret, len(point.scenarios)) for point in points] == [(4, 3), (0, 2)]
    with pytest.raises(pm.InputError, match="scenario 2 costs so much more than scenario 0"):
        pm.solve(instance(1e16), 1, "reliable")


@pytest.mark.parametrize("scale", [1, 2])
def test_a_relative_gap_does_not_depend_on_the_scale(scale):
    # The regrets are 0 and 2.5 from the best costs found, and 1 and 6 if the optima are half those.
    instance = pm.Instance(scale * np.eye(2), [[1, 3.5], [3.5, 1]])
    proved = pm.scenario_optima(instance, 1)
    halved = tuple(replace(s, lower_bound=s.optimum / 2) for s in proved.scenarios)
    result = pm.solve(instance, regret="relative", optima=replace(proved, scenarios=halved))
    assert result.gap == pytest.approx(1 - (0 + 2.5) / (1 + 6))


@pytest.mark.parametrize(
    ("cost", "tolerance", "status"), [(0.3, 0.01, "within_tolerance"), (2.0**60, 0, "optimal")]
)
def test_a_plan_that_beats_an_optimum_by_rounding_alone_leaves_the_proof(cost, tolerance, status):
    # The saved optima hold sites 0 and 2. The search finds site 1, a last digit below site 0.
    tied = np.nextafter(cost, np.inf)
    instance = pm.Instance(np.eye(2), [[tied, cost, 9 * cost], [9 * cost, 2 * cost, cost]])
    proved = pm.scenario_optima(instance, 1)
    first = replace(proved.scenarios[0], optimum=tied, lower_bound=tied, sites=(0,))
    saved = replace(proved, scenarios=(first, proved.scenarios[1]))
    result = pm.solve(instance, method="bnb", optima=saved, tolerance=tolerance)
    assert (result.status, result.gap) == (status, tolerance)
