"""Opening costs, budgets, ranges of p and alternatives against plain enumeration.

Set PMEDIAN_SEEDS to try more cases.
"""

import itertools
import math
import re
from dataclasses import replace
from fractions import Fraction

import pytest

import pmedian_opt as pm
from tests.random_questions import MONEY, instance_of, random_priced
from tests.solving.test_properties import FRONTS, MILP, SEEDS, assert_gap_covers
from tests.solving.test_questions import (
    EXACT,
    asking_fewest,
    assert_brackets_hold,
    assert_claims_hold,
    assert_curve_gap_covers,
    assert_proved,
    curve_of,
    near,
    solve,
)

all_money = pytest.mark.parametrize("money", MONEY)
PROVING = ["auto", "bnb", "compiled", MILP]


def cases(money, method="", share=1):
    slow = method in ("milp", "assignment", "lp")
    count = math.ceil(3 * SEEDS * share / (3 if slow else 1))
    for seed in range(MONEY.index(money), MONEY.index(money) + count):
        print(f"random_priced({money!r}, {seed})")  # the last line names a failure
        yield random_priced(money, seed), FRONTS[(seed + seed // 6) % 3]


def assert_least_is_proved(asks, front, how):
    """Each is the true case, or None if there is no plan; an instance; and a p."""
    for truth, instance, p in asks:
        if truth is None:
            with pytest.raises(pm.InfeasibleError):
                pm.solve(instance, p, front, **how)
        else:
            assert_proved(truth, result := pm.solve(instance, p, front, **how))
            value = truth.p if p == "fewest" else float(truth.max_distance)
            assert (result.least.value, result.least.lower_bound) == (value, value)


def assert_no_site_is_idle(case, plan, scenarios=slice(None)):
    for site in plan:
        if (rest := tuple(j for j in plan if j != site)) in case.costs:
            pairs = zip(case.costs[rest][scenarios], case.costs[plan][scenarios], strict=True)
            assert any(after > before for after, before in pairs), (plan, site)


@all_money
@pytest.mark.parametrize("method", EXACT)
def test_exact_methods_prove_the_enumerated_fronts(method, money, how):
    for case, front in cases(money, method):
        assert_proved(case, result := solve(case, front, **how))
        for point in result.points:
            assert_no_site_is_idle(case, point.sites)
            assert [point.service.opening_cost] == near([case.spent(point.sites)])
        for k, scenario in enumerate(result.scenarios):
            assert_no_site_is_idle(case, scenario.sites, slice(k, k + 1))
        assert pm.validate(instance_of(case), result, reference=result, min_recall=1)


@all_money
@pytest.mark.parametrize("method", ["memetic", "nsga2", "consensus"])
def test_heuristics_return_feasible_plans_or_refuse_a_range(method, money):
    settings = {"population": 20, "generations": 10, "runs": 2} if method == "nsga2" else {}
    for case, front in cases(money, method, 0.25):
        if case.least and method != "memetic":
            with pytest.raises(pm.InputError, match=f"{method} needs one number of sites"):
                solve(case, front, method=method)
        else:
            assert_claims_hold(case, solve(case, front, method=method, jobs=1, **settings))


@all_money
@pytest.mark.parametrize(
    "method", ["bnb", "lagrangian", "memetic", pytest.param("lp", marks=pytest.mark.milp)]
)
def test_no_bound_exceeds_the_optimum(method, money, how):
    for (case, _), limit in zip(cases(money, method, 0.5), itertools.cycle([None, 0, None])):
        optima = pm.scenario_optima(instance_of(case), case.asked, time_limit=limit, **how)
        assert_brackets_hold(case, optima)
        assert (optima.status == "optimal") == (optima.gap == 0)


@all_money
@pytest.mark.parametrize("method", ["bnb", MILP])
def test_a_tolerance_is_kept(method, money, how):
    for (case, front), tolerance in zip(cases(money, method, 0.3), itertools.cycle([0.2, 0.6])):
        result = solve(case, front, tolerance=tolerance, **how)
        assert result.gap <= tolerance
        assert_gap_covers(case, result, case.front(front))


@all_money
@pytest.mark.parametrize("method", ["auto", "bnb"])
def test_fewest_and_least_heed_the_budget(method, money, how):
    for case, front in cases(money, method, 0.4):
        case, asks = replace(case, relative=False), []
        asks.append((asking_fewest(case), instance_of(case), "fewest"))
        uncapped = replace(case, max_distance=math.inf)
        asks.append(
            (uncapped.with_least_cap(), instance_of(case, max_distance="least"), case.asked)
        )
        assert_least_is_proved(asks, front, how)


@pytest.mark.parametrize("money", ["budget", "range and budget"])
@pytest.mark.parametrize("method", ["auto", "bnb"])
def test_a_budget_that_is_too_small_is_told_the_least_that_would_do(method, money, how):
    for case, _ in cases(money, method):
        if least := min(map(case.spent, case.feasible)):
            with pytest.raises(pm.InfeasibleError, match="buys no plan") as error:
                pm.solve(instance_of(case, budget=float(least) * (1 - 1e-8)), case.asked, **how)
            told = re.search("that does is ([0-9,.]+), for", str(error.value))[1].replace(",", "")
            assert [float(told)] == near([least])
            assert pm.scenario_optima(instance_of(case, budget=float(told)), case.asked, **how)


def as_curve(case, against):
    """The case whose pairs are the curve's, and the instance to ask it of."""
    instance = instance_of(case, rate=(case.rate and float(case.rate)) or None)
    case = replace(case, rate=case.rate or None)
    if against == "opening-cost" and case.budget is None:
        case = replace(case, budget=math.inf)
    return case, instance


@all_money
@pytest.mark.parametrize("against", ["sites", "opening-cost", "coverage", "longest"])
@pytest.mark.parametrize("method", PROVING)
def test_exact_methods_prove_the_enumerated_curves(method, against, money, how):
    for case, _ in cases(money, method, 0.25):
        case, instance = as_curve(case, against)
        if truth := case.curve(against):
            curve = pm.tradeoff(instance, case.asked, against, **how)
            assert (curve.status, curve.gap, curve_of(case, against, curve)) == (
                "optimal",
                0,
                truth,
            )
            assert pm.validate(instance, curve, reference=curve, min_recall=1, min_precision=1)


@pytest.mark.parametrize("method", [*PROVING, "memetic"])
def test_the_curve_against_sites_needs_no_opening_costs(method, how):
    for case, _ in cases("range", method):
        case = replace(case, opening=None)
        curve = pm.tradeoff(instance_of(case), case.asked, "sites", **how)
        found, truth = curve_of(case, "sites", curve), case.curve("sites")
        assert [size for size, _ in found] == [size for size, _ in truth]
        assert (
            found == truth if method != "memetic" else curve.status != "optimal" or found == truth
        )


@all_money
@pytest.mark.parametrize("against", ["sites", "opening-cost"])
def test_the_gap_of_a_curve_covers_the_true_one(against, money, blind, ticks):
    stops = [{"tolerance": 0.05}, {"tolerance": 0.4}, *({"time_limit": t} for t in (0, 40, 300))]
    for (case, _), stop in itertools.product(list(cases(money, share=0.15)), stops):
        case, instance = as_curve(case, against)
        curve = pm.tradeoff(instance, case.asked, against, "bnb", jobs=1, **stop)
        assert_curve_gap_covers(curve, curve_of(case, against, curve), case.curve(against), stop)


def assert_ranked(case, found):
    """Each plan is within the gap of the best that could follow those before it."""
    left = {plan: case.expected(costs) for plan, costs in case.costs.items()}
    for place, point in enumerate(found.points, 1):
        assert [point.value, point.expected_cost] == near([place, left[point.sites]])
        if found.gap is not None:
            shrink = 1 - Fraction(found.gap) - Fraction(bool(found.gap), 10**12)
            assert shrink * left[point.sites] <= min(left.values())
        left = {x: cost for x, cost in left.items() if len({*x} - {*point.sites}) >= found.differ}
    assert found.gap is None or len(found.points) == found.count or not left


@pytest.mark.parametrize("money", ["none", "costs", "budget"])
@pytest.mark.parametrize("method", [*PROVING, "memetic"])
def test_each_alternative_is_the_best_that_differs_enough(method, money, how):
    for turn, (case, _) in enumerate(cases("costs" if money == "none" else money, method, 0.7)):
        case = replace(case, opening=None) if money == "none" else case
        found = pm.alternatives(instance_of(case), case.p, count=7, differ=1 + turn % case.p, **how)
        assert_ranked(case, found)
        assert (found.status == "optimal") == (method != "memetic")
        if method == "auto":
            assert pm.validate(instance_of(case), found, min_recall=1, min_precision=1)


@pytest.mark.parametrize("money", ["costs", "budget"])
def test_the_gap_of_alternatives_holds_wherever_the_search_is_cut(money, blind, ticks):
    stops = [{"tolerance": 0.1}, {"tolerance": 0.5}, *({"time_limit": t} for t in (0, 40, 300))]
    for (case, _), stop in itertools.product(list(cases(money, share=0.4)), stops):
        found = pm.alternatives(instance_of(case), case.p, "bnb", count=5, jobs=1, **stop)
        assert_ranked(case, found)
        assert "tolerance" not in stop or found.gap <= stop["tolerance"]
