"""Coverage, powers, shares, fewest, least and trade-offs against plain enumeration.

Set PMEDIAN_SEEDS to try more cases.
"""

import itertools
import math
from dataclasses import replace
from fractions import Fraction

import pytest

import pmedian_opt as pm
from tests.random_questions import QUESTIONS, TRAITS, instance_of, random_question
from tests.solving.test_properties import FRONTS, MILP, SEEDS, assert_gap_covers, rescored

every_question = pytest.mark.parametrize("question", QUESTIONS)
ASSIGNMENT = pytest.param("assignment", marks=pytest.mark.milp)
EXACT = ("auto", "bnb", "enumerate", "compiled", MILP, ASSIGNMENT)


def cases(question, method="", share=1):
    """A share of the traits, taken in turn so that the questions between them have every trait."""
    slow = method in ("milp", "assignment", "lp")
    count = math.ceil(len(TRAITS) * SEEDS / 4 * share / (4 if slow else 1))
    for number in range(count):
        turn = QUESTIONS.index(question) * count + number
        trait, seed = TRAITS[turn % len(TRAITS)], number // len(TRAITS)
        print(f"random_question({question!r}, {trait!r}, {seed})")  # the last line names a failure
        yield random_question(question, trait, seed), FRONTS[(turn + seed) % 3]


def solve(case, front, instance=None, p=None, **options):
    regret = "relative" if case.relative else "absolute"
    return pm.solve(instance or instance_of(case), p or case.asked, front, regret=regret, **options)


def near(values):
    return pytest.approx([float(value) for value in values], rel=1e-12, abs=0)


def assert_brackets_hold(case, outcome):
    for k, scenario in enumerate(outcome.scenarios):
        assert scenario.lower_bound <= case.optima[k] * (1 + 1e-12)
        assert [scenario.optimum] == near([case.costs[scenario.sites][k]])


def assert_claims_hold(case, result):
    assert [scenario.optimum for scenario in result.scenarios] == near(case.optima)
    error = 1e-12 * (1 if case.relative else max(case.optima))
    for point in result.points:
        assert list(point.costs) == near(case.costs[point.sites])
        expected, maximum, mass = case.point("robust", case.regrets(point.sites), point.scenarios)
        total = sum(case.odds)
        assert [point.expected_regret, point.max_regret, point.reliability] == pytest.approx(
            [float(expected / total), float(maximum), -mass / total], rel=1e-12, abs=error
        )


def assert_proved(case, result):
    assert (result.status, result.gap) == ("optimal", 0)
    assert result.p == case.p or (case.least and result.p_range[1] == case.p)
    assert rescored(case, result) == case.front(result.front)
    assert_claims_hold(case, result)


@every_question
@pytest.mark.parametrize("method", EXACT)
def test_exact_methods_prove_the_enumerated_fronts(method, question, how):
    for case, front in cases(question, method):
        assert_proved(case, solve(case, front, **how))


@every_question
@pytest.mark.parametrize("method", ["bnb", "enumerate", MILP])
def test_alpha_gives_the_least_maximum_regret_that_is_reliable_enough(method, question, how):
    for case, _ in cases(question, method, 0.25):
        mass = max(case.odds)
        best = min(point for point in case.front("reliable") if -point[2] >= mass)
        result = solve(case, None, alpha=mass / sum(case.odds), **how)
        assert (result.status, rescored(case, result)) == ("optimal", [best])


@every_question
@pytest.mark.parametrize("method", ["memetic", "nsga2", "consensus"])
def test_heuristics_return_feasible_plans_with_true_values(method, question):
    settings = {"population": 20, "generations": 10, "runs": 2} if method == "nsga2" else {}
    for case, front in cases(question, method, 0.25):
        result = solve(case, front, method=method, jobs=1, **settings)
        assert (result.status, result.gap) == ("heuristic", None)
        assert_claims_hold(case, result)


@every_question
@pytest.mark.parametrize(
    "method", ["bnb", "compiled", "lagrangian", MILP, pytest.param("lp", marks=pytest.mark.milp)]
)
def test_no_bound_exceeds_the_optimum(method, question, how):
    for (case, _), limit in zip(cases(question, method, 0.4), itertools.cycle([None, 0, None])):
        optima = pm.scenario_optima(instance_of(case), case.p, time_limit=limit, **how)
        assert_brackets_hold(case, optima)
        assert (optima.status == "optimal") == (optima.gap == 0)
        if optima.status == "optimal" or (limit is None and method not in ("lagrangian", "lp")):
            assert optima.lower_bounds.tolist() == near(case.optima)


@every_question
@pytest.mark.parametrize("method", ["bnb", MILP])
def test_a_tolerance_is_kept(method, question, how):
    tolerances = itertools.cycle([0.2, 0.6, 0.02])
    for (case, front), tolerance in zip(cases(question, method, 0.4), tolerances, strict=False):
        result = solve(case, front, tolerance=tolerance, **how)
        assert result.status in ("optimal", "within_tolerance")
        assert result.gap <= tolerance
        assert_gap_covers(case, result, case.front(front))


@pytest.mark.parametrize("question", [q for q in QUESTIONS if q.startswith(("coverage", "fade"))])
@pytest.mark.parametrize("method", ["auto", "bnb", "memetic", MILP])
def test_no_swap_among_tied_plans_shortens_the_trips(method, question):
    def travel(case, plan):
        """The expected demand without a route, and the expected distance of the rest."""
        losses = (lambda d: int(d == math.inf), lambda d: d if d < math.inf else 0)
        return [case.expected(case.totals(case.feasible[plan], loss)) for loss in losses]

    for case, front in cases(question, method, 0.5):
        for point in solve(case, front, method=method, jobs=1).points:
            stranded, distance = travel(case, point.sites)
            for plan, costs in case.costs.items():
                if len(set(plan) - set(point.sites)) == 1 and costs == case.costs[point.sites]:
                    rival = travel(case, plan)
                    assert rival[0] > stranded or rival[1] >= distance, (point.sites, plan)


def asking_fewest(case):
    """What ``fewest`` makes of the terms that were left out."""
    if case.min_coverage is None and case.max_distance == math.inf:
        case = replace(case, min_coverage=1)
    if case.min_coverage is not None and case.measure is None and case.power is None:
        case = replace(case, measure="coverage")
    return replace(case, relative=False).with_fewest()


@every_question
@pytest.mark.parametrize("method", EXACT)
def test_fewest_is_the_least_p_with_a_feasible_plan(method, question, how):
    for case, front in cases(question, method, 0.4):
        if (truth := asking_fewest(case)) is None:
            with pytest.raises(pm.InfeasibleError):
                pm.solve(instance_of(case), "fewest", front, **how)
            continue
        result = solve(truth, front, instance_of(case), "fewest", **how)
        assert vars(result.least) == {"of": "p", "value": truth.p, "lower_bound": truth.p}
        assert_proved(truth, result)


@every_question
@pytest.mark.parametrize("method", EXACT)
def test_least_is_the_shortest_cap_with_a_feasible_plan(method, question, how):
    for case, front in cases(question, method, 0.4):
        instance = instance_of(case, max_distance="least")
        if (truth := replace(case, max_distance=math.inf, relative=False).with_least_cap()) is None:
            with pytest.raises(pm.InfeasibleError):
                pm.solve(instance, case.p, front, **how)
            continue
        result, cap = solve(truth, front, instance, **how), float(truth.max_distance)
        assert vars(result.least) == {"of": "max_distance", "value": cap, "lower_bound": cap}
        assert_proved(truth, result)


@every_question
def test_fewest_and_least_are_bracketed_wherever_the_search_is_cut(question, blind, ticks):
    for (case, _), limit in itertools.product(list(cases(question, share=0.15)), (0, 3, 10, 40)):
        options = {"method": "bnb", "time_limit": limit, "jobs": 1}
        asks = []
        if truth := asking_fewest(case):
            asks.append((instance_of(case), "fewest", truth, "p"))
        if truth := replace(case, max_distance=math.inf).with_least_cap():
            asks.append((instance_of(case, max_distance="least"), case.p, truth, "max_distance"))
        for instance, p, truth, name in asks:
            optima, true = pm.scenario_optima(instance, p, **options), float(getattr(truth, name))
            assert optima.least.lower_bound <= true <= optima.least.value
            assert optima.status != "optimal" or optima.least.lower_bound == optima.least.value
            # A decimal distance may lie an ulp over its float.
            reached = optima.least.value * (1 + 1e-15) if name != "p" else optima.p
            assert_brackets_hold(replace(truth, **{name: reached}), optima)


def curve_of(case, against, curve):
    for point in curve.points:
        assert [point.value, point.expected_cost] == near(case.pair(against, point.sites))
        assert list(point.costs) == near(case.costs[point.sites])
    return [case.pair(against, point.sites) for point in curve.points]


@every_question
@pytest.mark.parametrize("against", ["coverage", "longest"])
@pytest.mark.parametrize("method", ["auto", "bnb", "enumerate", "compiled", MILP])
def test_exact_methods_prove_the_enumerated_curves(method, against, question, how):
    for case, _ in cases(question, method, 0.3):
        if not (truth := case.curve(against)):
            with pytest.raises(pm.InfeasibleError):
                pm.tradeoff(instance_of(case), case.p, against=against, **how)
            continue
        curve = pm.tradeoff(instance_of(case), case.p, against=against, **how)
        assert (curve.status, curve.gap, curve_of(case, against, curve)) == ("optimal", 0, truth)


def assert_curve_gap_covers(curve, found, truth, stop):
    assert curve.status != "optimal" or found == truth
    assert "tolerance" not in stop or curve.gap <= stop["tolerance"]
    if curve.gap is not None:
        shrink = 1 - Fraction(curve.gap) - Fraction(1, 10**12)
        for value, cost in truth:
            assert any(shrink * v <= value and shrink * c <= cost for v, c in found), stop


@every_question
@pytest.mark.parametrize("against", ["coverage", "longest"])
def test_the_gap_of_a_curve_covers_the_true_one(against, question, blind, ticks):
    stops = [{"tolerance": 0.05}, {"tolerance": 0.4}, *({"time_limit": t} for t in (0, 20, 150))]
    for (case, _), stop in itertools.product(list(cases(question, share=0.1)), stops):
        if truth := case.curve(against):
            instance = instance_of(case)
            curve = pm.tradeoff(instance, case.p, against=against, method="bnb", jobs=1, **stop)
            assert_curve_gap_covers(curve, curve_of(case, against, curve), truth, stop)


@every_question
def test_a_memetic_curve_has_true_values_and_no_dominated_point(question):
    for case, _ in cases(question, share=0.15):
        curve = pm.tradeoff(instance_of(case), case.p, against="coverage", method="memetic", jobs=1)
        assert (curve.status, curve.gap) == ("heuristic", None)
        for (value, cost), later in itertools.pairwise(curve_of(case, "coverage", curve)):
            assert value < later[0]
            assert cost > later[1]
