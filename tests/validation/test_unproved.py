"""What the gate may say when its reference is not proved."""

import dataclasses

import numpy as np
import pytest

import pmedian_opt as pm
from tests.validation_cases import FRONTS, every_point, road, scattered, true_front

WHOLE = [["b", "far"], ["c", "far"], ["d", "far"]]


def without_b(gap):
    """The road's front without b (6.5, 8), which c (6.25, 10) covers with a gap of 0.2."""
    result = pm.solve(road(), 2)
    return dataclasses.replace(result, points=result.points[:2], status="time_limit", gap=gap)


def test_it_says_so_and_never_calls_recall_met():
    verdict = pm.validate(road(), WHOLE, reference=without_b(0.2), min_recall=1)
    assert not verdict and verdict.undecided == ("min_recall",)
    assert (verdict.reference_status, verdict.reference_gap) == ("time_limit", 0.2)
    assert verdict.front_size == 3  # the new point joins the best front known
    assert "not proved" in str(verdict) and "best known" in str(verdict)
    assert pm.validate(road(), WHOLE, reference=without_b(0.2))


@pytest.mark.parametrize(
    ("plans", "gap", "limit", "passed", "undecided"),
    [
        (WHOLE[1:], 0.2, 1.26, True, False),
        (WHOLE[1:], 0.2, 1.24, False, True),
        (WHOLE[2:], 0.2, 1.9, False, False),  # d is already twice as bad as c
        (WHOLE[1:], None, 1000, False, True),
    ],
)
def test_epsilon_is_judged_by_the_gap(plans, gap, limit, passed, undecided):
    verdict = pm.validate(road(), plans, reference=without_b(gap), max_epsilon=limit)
    assert (verdict.passed, bool(verdict.undecided)) == (passed, undecided)


def test_a_dominated_row_and_a_missed_point_are_certain():
    plans = [["a", "far"], ["c", "far"]]
    verdict = pm.validate(road(), plans, reference=without_b(None), min_recall=1, min_precision=0.6)
    assert len(verdict.failures) == 2 and not verdict.undecided


def test_beating_the_gap_is_an_error():
    with pytest.raises(pm.ProofError, match=r"gap of 0\.19"):
        pm.validate(road(), WHOLE, reference=without_b(0.19))


@pytest.mark.parametrize("regret", ["absolute", "relative"])
@pytest.mark.parametrize("front", FRONTS)
def test_with_no_time_the_true_front_is_not_refuted(front, regret):
    instance = scattered(3, clients=40, sites=25)
    result = pm.solve(instance, 4, front, regret=regret)
    rows = list(result.points)
    limits = {"min_recall": 1, "min_precision": 1, "max_epsilon": 1}
    verdict = pm.validate(instance, rows, 4, front, regret=regret, time_limit=0, **limits)
    assert verdict.reference_status == "time_limit"
    assert set(verdict.undecided) == set(limits) and not verdict.wrong_claims


@pytest.mark.parametrize("bound", [1.0, 0.97])
@pytest.mark.parametrize("front", FRONTS)
@pytest.mark.parametrize("seed", range(4))
def test_no_decision_contradicts_the_true_front(seed, front, bound):
    instance, rng = scattered(seed, sites=7), np.random.default_rng(seed)
    exact = pm.solve(instance, 3, front, "enumerate")
    poor = pm.solve(instance, 3, front, "nsga2", population=6, generations=3, runs=1, seed=seed)
    loose = [dataclasses.replace(s, lower_bound=bound * s.optimum) for s in exact.scenarios]
    reference = dataclasses.replace(poor, scenarios=tuple(loose))
    points = every_point(instance, 3, front)
    best = true_front(points)
    rows = [
        {"sites": plan, "scenarios": kept}
        for (plan, kept), point in points.items()
        if rng.random() < (0.7 if point in best else 0.05)
    ]
    truth = pm.validate(instance, rows, reference=exact)
    for name in ("min_recall", "min_precision", "max_epsilon"):
        value = getattr(truth, name[4:])
        met = pm.validate(instance, rows, reference=reference, **{name: value})
        assert met.passed or met.undecided == (name,)
        stricter = value / 1.001 if name == "max_epsilon" else value + 0.001
        if 1 < stricter < np.inf if name == "max_epsilon" else stricter <= 1:
            assert not pm.validate(instance, rows, reference=reference, **{name: stricter})


def test_it_says_when_unproved_optima_blunt_the_check_of_claims():
    instance = pm.read("us-cities:60")
    point = pm.solve(instance, 6).points[0]
    rows = [{"sites": point.sites, "max_regret": 0.9 * point.max_regret}]
    proved, hurried = (pm.validate(instance, rows, time_limit=limit) for limit in (None, 0))
    assert proved.failures == ("1 wrong claim",) and "optima are not proved" not in str(proved)
    assert any("optima are not proved" in note for note in hurried.notes)
