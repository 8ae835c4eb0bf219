"""`evaluate` and `validate` on every question, against the oracle and against the solvers."""

import math
from dataclasses import replace
from fractions import Fraction

import pytest

import pmedian_opt as pm
from tests.random_questions import instance_of
from tests.small_case import small_instance
from tests.solving.test_questions import cases, every_question, near


def true_service(case, plan):
    trips = case.trips(plan)
    weighed = sorted(
        (d, q * h)
        for q, demand, row in zip(case.odds, case.demand, trips, strict=True)
        for h, d in zip(demand, row, strict=True)
    )
    total = sum(weight for _, weight in weighed)
    if not total:
        return {"covered_share": None, "mean_trip": None, "p90_trip": None}

    def up_to(length):
        return Fraction(sum(weight for d, weight in weighed if d <= length), total)

    routed = [(d, weight) for d, weight in weighed if d < math.inf and weight]
    figures = {
        "covered_share": up_to(case.within),
        "worst_covered_share": case.worst_share(trips),
        "mean_trip": sum(d * w for d, w in routed) / sum(w for _, w in routed) if routed else None,
        "p90_trip": next(d for d, _ in weighed if up_to(d) >= Fraction(9, 10)),
        "longest_trip": weighed[-1][0],
    }
    return {name: None if v in (None, math.inf) else float(v) for name, v in figures.items()}


@every_question
def test_costs_and_service_are_the_oracles(question):
    for case, _ in cases(question, share=0.5):
        instance = instance_of(case)
        point = pm.solve(instance, case.p, jobs=1).points[0]
        scored, truth = pm.evaluate(instance, point, jobs=1), true_service(case, point.sites)
        assert list(scored.costs) == near(case.costs[point.sites])
        assert list(scored.optima) == near(case.optima)
        for service in (point.service, scored.service):
            assert {name: getattr(service, name) for name in truth} == pytest.approx(truth)


@every_question
def test_a_plan_is_invalid_exactly_where_the_oracle_says(question):
    for case, _ in cases(question, share=0.5):
        plans = list(case.plans())
        verdict = pm.validate(instance_of(case), plans, case.p, jobs=1)
        assert {row["sites"] for row in verdict.invalid} == set(plans) - set(case.costs)
        assert verdict.recall == 1


@every_question
def test_fronts_and_curves_pass_their_own_gate(question):
    for case, front in cases(question, share=0.4):
        instance = instance_of(case, group=[i % 2 for i in range(len(case.demand[0]))])
        today = next(iter(case.costs))
        pm.assert_front(instance, pm.solve(instance, case.p, front, current=today, jobs=1), jobs=1)
        for against in ("coverage", "longest"):
            if truth := case.curve(against):
                curve = pm.tradeoff(instance, case.p, against, jobs=1)
                assert pm.assert_front(instance, curve, jobs=1).front_size == len(truth)
                plans = list(case.costs)
                assert pm.validate(instance, plans, against=against, reference=curve).recall == 1


def test_a_false_service_figure_is_a_wrong_claim():
    instance = small_instance(within=14)
    result = pm.solve(instance, 1)
    first = result.points[0]
    false = replace(first, service=replace(first.service, covered_share=0.9))
    [claim] = pm.validate(instance, replace(result, points=(false,))).wrong_claims
    assert (claim["objective"], claim["actual"]) == ("covered_share", pytest.approx(0.8))
    assert pm.validate(small_instance(within=12), result).passed


def test_a_result_for_another_question_is_refused():
    covering = small_instance(within=14, measure="coverage")
    with pytest.raises(
        pm.InputError, match=r"another question .--measure coverage --within 14, not"
    ):
        pm.validate(small_instance(), pm.solve(covering, 1))
    curve = pm.tradeoff(small_instance(within=14), 1, "coverage")
    with pytest.raises(pm.InputError, match="the curve is for --within 14"):
        pm.validate(small_instance(within=15), curve)
    with pytest.raises(pm.InputError, match="regret belongs to a front of regrets"):
        pm.validate(small_instance(within=14), curve, regret="relative")


def test_a_plan_that_does_with_less_refutes_a_proof():
    instance = small_instance(max_distance="least")
    false = pm.solve(instance.replace(max_distance=16), 1)
    least = replace(pm.solve(instance, 1).least, value=16.0, lower_bound=16.0)
    with pytest.raises(pm.ProofError, match="max_distance of 15, under the proved bound of 16"):
        pm.validate(instance, [["C"]], reference=replace(false, least=least))
