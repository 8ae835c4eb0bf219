"""Capacities, whole and split, against plain enumeration. Set PMEDIAN_SEEDS to try more cases."""

import itertools
import math
from dataclasses import replace

import numpy as np
import pytest

import pmedian_opt as pm
from pmedian_opt.exact.capacity import ledger, relocation, tree
from pmedian_opt.solving import answering
from tests.random_capacities import instance_of, random_full
from tests.solving.test_money import assert_least_is_proved, assert_ranked
from tests.solving.test_properties import FRONTS, MILP, SEEDS, assert_gap_covers
from tests.solving.test_questions import (
    assert_brackets_hold,
    assert_claims_hold,
    assert_proved,
    curve_of,
    near,
    solve,
)

pytestmark = pytest.mark.parametrize("split", [False, True], ids=["whole", "split"])
exactly = pytest.mark.parametrize("method", ["auto", "bnb", "sparse", "enumerate", MILP])


@pytest.fixture
def how(method, monkeypatch):
    """But for `auto`, without local search or the answer that ignores capacities."""
    if method not in ("auto", "memetic"):
        monkeypatch.setattr(relocation, "_try_best", lambda *_: None)
        monkeypatch.setattr(relocation, "annealed", lambda *_: [])
        monkeypatch.setattr(answering, "_unbound", lambda *_: None)
        monkeypatch.setattr(ledger, "_STEPS_A_CLIENT", 0)
    if method == "milp":
        monkeypatch.setattr(ledger, "_NODES", 0)
    if method == "sparse":
        monkeypatch.setattr(tree, "_FEW_SITES", 0)
    return {"method": "bnb" if method == "sparse" else method, "jobs": 1}


def cases(split, method="", share=1.0, first=0):
    for seed in range(first, first + math.ceil(6 * SEEDS * share / (3 if method == "milp" else 1))):
        print(f"random_full({split}, {seed})")  # the last line names a failure
        if (case := random_full(split, seed)).costs:
            yield case, FRONTS[seed % 3]


def assert_fits(case, result):
    """Each assignment keeps to the capacities, and costs what is said."""
    for point in result.points:
        slot, share, _ = result.layout.serving(point.sites)
        assert share.sum(0) == pytest.approx(1, rel=1e-12)
        assert case.split or len(share) == 1
        for k, loads in enumerate(case.load or case.demand):
            parts = [
                (i, None if slot[t, k, i] < 0 else point.sites[slot[t, k, i]], share[t, k, i])
                for t, i in np.argwhere(share[:, k]).tolist()
            ]
            for site in point.sites:
                taken = sum(loads[i] * (x if x < 1 else 1) for i, j, x in parts if j == site)
                assert taken <= case.capacity[site] * (1 + 1e-12 if case.split else 1)
            total = sum(x * case.choices(point.sites, k, i)[j][0] for i, j, x in parts)
            assert total == pytest.approx(float(case.feasible[point.sites][k]), abs=1e-9)


@exactly
def test_exact_methods_prove_the_enumerated_fronts(method, split, how):
    for case, front in cases(split, method):
        assert_proved(case, result := solve(case, front, instance_of(case), **how))
        assert_fits(case, result)
        if method == "auto":
            assert pm.validate(instance_of(case), result, reference=result, min_recall=1)


@exactly
def test_a_case_without_a_plan_is_told_what_would_help(method, split, how):
    for seed in range(6 * SEEDS):
        if not (case := random_full(split, seed)).costs:
            with pytest.raises(
                pm.InfeasibleError, match=r"--[a-z]+|longer trip|-p|no route|max_distance"
            ):
                pm.scenario_optima(instance_of(case), case.asked, **how)


def test_evaluate_finds_each_plans_cost_with_its_own_code(split):
    for case, _ in cases(split, share=0.5):
        instance = instance_of(case)
        for plan in list(case.plans())[::4]:
            if plan in case.costs:
                costs = pm.evaluate(instance, plan, p=case.asked).costs
                assert list(costs) == pytest.approx(list(map(float, case.costs[plan])), rel=1e-9)
            else:
                with pytest.raises(pm.InputError):
                    pm.evaluate(instance, plan, p=case.asked)


@pytest.mark.parametrize("method", ["memetic"])
def test_the_heuristic_returns_plans_that_fit(method, split, how):
    for case, front in cases(split, share=0.3):
        assert_claims_hold(case, result := solve(case, front, instance_of(case), **how))
        assert_fits(case, result)


@pytest.mark.parametrize("method", ["auto", "bnb", "lagrangian", "memetic"])
def test_no_bound_exceeds_the_optimum(method, split, how):
    for (case, _), limit in zip(cases(split, share=0.5), itertools.cycle([None, 0])):
        optima = pm.scenario_optima(instance_of(case), case.asked, time_limit=limit, **how)
        for k, scenario in enumerate(optima.scenarios):
            assert scenario.lower_bound <= case.optima[k] * (1 + 1e-12)
            assert scenario.optimum >= case.costs[scenario.sites][k] * (1 - 1e-12)
        assert (optima.status == "optimal") == (optima.gap == 0)
        if optima.status == "optimal":
            assert_brackets_hold(case, optima)


@pytest.mark.parametrize("method", ["bnb", MILP])
def test_a_tolerance_is_kept(method, split, how):
    for (case, front), tolerance in zip(cases(split, method, 0.5), itertools.cycle([0.2, 0.6])):
        result = solve(case, front, instance_of(case), tolerance=tolerance, **how)
        assert result.gap <= tolerance
        assert_gap_covers(case, result, case.front(front))


@pytest.mark.parametrize("method", ["auto", "bnb"])
def test_fewest_and_least_leave_room_for_everybody(method, split, how):
    for case, front in cases(split, share=0.3):
        case, asks = replace(case, relative=False, unserved_cost=None), []
        if case.measure != "coverage":
            asks.append((case.with_fewest(), instance_of(case), "fewest"))
        if not (case.least and case.budget is None):
            truth = replace(case, max_distance=math.inf).with_least_cap()
            asks.append((truth, instance_of(case, max_distance="least"), case.asked))
        assert_least_is_proved(asks, front, how)


@exactly
@pytest.mark.parametrize("against", ["sites", "opening-cost"])
def test_exact_methods_prove_the_enumerated_curves(method, against, split, how):
    for case, _ in cases(split, method, 0.2, first=4):
        opening = case.opening or tuple(range(3, 3 + len(case.capacity)))
        case = replace(case, least=1, p=3, opening=opening)
        instance = instance_of(case)
        if against == "opening-cost" and case.budget is None:
            case = replace(case, budget=math.inf)
        if truth := case.curve(against):
            curve = pm.tradeoff(instance, case.asked, against, **how)
            assert (curve.status, curve_of(case, against, curve)) == ("optimal", truth)
            assert [point.expected_cost for point in curve.points] == near(c for _, c in truth)
            if method == "auto":
                assert pm.validate(instance, curve, reference=curve, min_recall=1)


@exactly
def test_each_alternative_is_the_best_that_differs_enough(method, split, how):
    for turn, (case, _) in enumerate(cases(split, method, 0.3)):
        if not case.least:
            found = pm.alternatives(instance_of(case), case.p, count=4, differ=1 + turn % 2, **how)
            assert_ranked(case, found)
            assert found.status == "optimal"


@pytest.mark.parametrize("method", ["bnb", "sparse"])
def test_the_tree_agrees_with_listing_where_it_must_branch_on_regions(method, split, how):
    for seed in range(SEEDS // 2):
        rng, m, p = np.random.default_rng(seed), 11, 3 + seed % 2
        places = rng.random((m + 8, 2)) + rng.integers(3, size=(m + 8, 1))
        distances = np.rint(100 * np.linalg.norm(places[:, None] - places[:m], axis=2))
        demand = rng.integers(1, 9, (2, m + 8))
        room = max(math.ceil(1.1 * demand.sum(1).max() / p), 9)
        instance = pm.Instance(demand, distances, capacity=room, split=split)
        fronts = [pm.solve(instance, p, method=name) for name in ("bnb", "enumerate")]
        assert [front.status for front in fronts] == ["optimal"] * 2
        ours, listed = ([(x.expected_regret, x.max_regret) for x in f.points] for f in fronts)
        assert ours == listed


def test_a_crumb_of_rounding_holds_up_no_flow(split):
    case = replace(random_full(False, 212), split=split)
    assert_proved(case, solve(case, "robust", instance_of(case)))


@pytest.mark.parametrize("method", ["bnb"])
def test_the_gap_holds_wherever_the_search_is_cut(method, split, how, ticks):
    for (case, front), limit in itertools.product(
        list(cases(split, share=0.2)), (30, 90, 200, 500)
    ):
        result = solve(case, front, instance_of(case), time_limit=limit, **how)
        if result.gap is not None:
            assert_gap_covers(case, result, case.front(front))


@pytest.mark.milp
def test_a_huge_distance_loses_the_milp_no_plan(split):
    far = 1e11
    distances = [
        [far, 77, 36, 23, far, 15, 38, 66],
        [17, 24, 84, 68, 59, 58, 38, 15],
        [far, 34, 83, 67, far, 57, far, 19],
        [35, 46, 74, 59, 35, 49, 12, 31],
        [94, 92, 65, far, 96, 60, 98, 93],
        [53, 56, 54, far, 56, 31, 52, 52],
        [49, far, 61, 46, 22, 36, 14, 46],
        [55, far, far, 39, 18, far, 21, 52],
        [96, 103, 7, 13, 48, 22, 68, 93],
    ]
    demand = [[18, 5, 6, 13, 1, 12, 2, 2, 3], [8, 8, 12, 15, 1, 12, 16, 3, 1]]
    room = [27, 31, 28, 26, 25, 25, 24, 26]
    instance = pm.Instance(demand, distances, capacity=room, split=split)
    ours, listed = (pm.scenario_optima(instance, 3, name) for name in ("milp", "enumerate"))
    assert ours.lower_bounds.tolist() == listed.values.tolist()
    assert not split or ours.values.tolist() == [1515, 1871]
