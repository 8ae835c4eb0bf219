"""Every method against plain enumeration. Set PMEDIAN_SEEDS to try more cases of each kind."""

import itertools
import os
from fractions import Fraction

import numpy as np
import pytest

import pmedian_opt as pm
from tests.random_cases import KINDS, instance_of, random_case, true_front

SEEDS = int(os.environ.get("PMEDIAN_SEEDS", 2))
FRONTS = ("robust", "reliable", "robust-reliable")
MILP = pytest.param("milp", marks=pytest.mark.milp)
EXACT = ("bnb", "enumerate", MILP)
every_kind = pytest.mark.parametrize("kind", KINDS)


def seeds(method, kind=None):
    # A MILP takes about twenty times as long on these.
    count = SEEDS * (3 if kind == "rich" else 1)
    return range(-(-count // 4) if method in ("milp", "lp") else count)


def solve(case, front, method, instance=None, **options):
    regret = "relative" if case.relative else "absolute"
    options = {"regret": regret, "jobs": 1, **options}
    return pm.solve(instance or instance_of(case), case.p, front, method, **options)


def rescored(case, result):
    """The result's points, from its plans and the true optima. An infeasible plan has no cost."""
    return sorted(
        case.point(result.front, case.regrets(point.sites), point.scenarios)
        for point in result.points
    )


def assert_claims_hold(case, result, scale=1):
    unit, total = 1 if case.relative else scale, sum(case.odds)
    exact = scale == 1 and not case.relative
    error = 0 if exact else 1e-13 * (1 if case.relative else max(case.optima) * scale)

    def near(value):
        return pytest.approx(float(value), rel=1e-15 if exact else 1e-12, abs=error)

    assert [s.optimum for s in result.scenarios] == pytest.approx(
        [value * scale for value in case.optima], rel=0 if scale == 1 else 1e-13, abs=0
    )
    for point in result.points:
        regrets = case.regrets(point.sites)
        expected, maximum, mass = case.point("robust", regrets, point.scenarios)
        assert list(point.regrets) == [near(regret * unit) for regret in regrets]
        assert point.expected_regret == near(Fraction(expected) / total * unit)
        assert point.max_regret == near(maximum * unit)
        assert point.reliability == pytest.approx(-mass / total, rel=1e-15)


def assert_gap_covers(case, result, truth):
    found = rescored(case, result)
    if result.status == "optimal":
        assert (found, result.gap) == (truth, 0)
    if result.gap is not None:
        shrink = 1 - Fraction(result.gap) - Fraction(1, 10**14)
        for expected, maximum, mass in truth:
            assert any(
                shrink * a <= expected and shrink * b <= maximum and c <= mass for a, b, c in found
            )


def assert_brackets_hold(case, outcome):
    for k, scenario in enumerate(outcome.scenarios):
        assert scenario.lower_bound <= case.optima[k] <= scenario.optimum
        assert scenario.optimum == case.costs[scenario.sites][k]
        assert scenario.lower_bound % 1 == 0


@every_kind
@pytest.mark.parametrize("method", [*EXACT, "auto"])
def test_exact_methods_prove_the_enumerated_fronts(method, kind, request):
    if method != "auto":
        request.getfixturevalue("blind")
    for seed, front in itertools.product(seeds(method, kind), FRONTS):
        case = random_case(kind, seed)
        result = solve(case, front, method)
        assert (result.status, result.gap, result.baseline) == ("optimal", 0, "optimum")
        assert rescored(case, result) == true_front(kind, seed, front), (seed, front)
        assert_claims_hold(case, result)


@every_kind
@pytest.mark.parametrize("method", EXACT)
def test_fractional_data_give_the_same_points_scaled(method, kind, blind):
    for seed in seeds(method):
        case, front = random_case(kind, seed), FRONTS[(seed + len(kind)) % 3]
        result = solve(case, front, method, instance_of(case, 0.0137, 1 / 3))
        assert result.status == "optimal"
        assert rescored(case, result) == true_front(kind, seed, front), (seed, front)
        assert_claims_hold(case, result, 0.0137 / 3)


@pytest.mark.parametrize("kind", ["rich", "ties", "impossible scenario", "constrained"])
@pytest.mark.parametrize("method", EXACT)
def test_alpha_and_min_reliability_cut_the_front(method, kind, blind):
    for seed in seeds(method):
        case = random_case(kind, seed)
        total = sum(case.odds)
        for mass in {total, total - min(case.odds), max(case.odds)}:
            for front in FRONTS[1:]:
                wanted = [point for point in true_front(kind, seed, front) if -point[2] >= mass]
                result = solve(case, front, method, min_reliability=mass / total)
                assert (result.status, rescored(case, result)) == ("optimal", wanted)
            best = min(p for p in true_front(kind, seed, "reliable") if -p[2] >= mass)
            result = solve(case, None, method, alpha=mass / total)
            assert (result.status, rescored(case, result)) == ("optimal", [best])


@every_kind
@pytest.mark.parametrize("method", ["memetic", "nsga2", "consensus"])
def test_heuristics_return_feasible_plans_with_true_values(method, kind):
    settings = {"population": 20, "generations": 10, "runs": 2} if method == "nsga2" else {}
    for seed, front in enumerate(FRONTS):
        case = random_case(kind, seed)
        result = solve(case, front, method, **settings)
        assert (result.status, result.gap) == ("heuristic", None)
        assert_claims_hold(case, result)
        if method == "memetic":
            assert rescored(case, result) == true_front(kind, seed, front)


@every_kind
@pytest.mark.parametrize("method", ["bnb", MILP])
def test_a_tolerance_is_kept(method, kind, blind):
    for seed in seeds(method):
        case, front = random_case(kind, seed), FRONTS[(seed + len(kind)) % 3]
        tolerance = (0.02, 0.2, 0.6)[seed % 3]
        result = solve(case, front, method, tolerance=tolerance)
        assert result.status in ("optimal", "within_tolerance")
        assert result.gap <= tolerance
        assert_gap_covers(case, result, true_front(kind, seed, front))


@pytest.mark.parametrize("kind", ["rich", "plane", "huge", "unreachable", "relative"])
@pytest.mark.parametrize("baseline", ["best", "bound"])
def test_the_gap_covers_the_true_front_wherever_the_search_is_cut(kind, baseline, blind, ticks):
    statuses = set()
    for seed, front in itertools.product(range(max(1, SEEDS // 2)), FRONTS):
        case, limit = random_case(kind, seed), 0
        while limit < np.inf:
            # A bound of zero cannot be the unit of relative regret.
            options = {"baseline": "best" if case.relative else baseline, "time_limit": limit}
            result = solve(case, front, "bnb", **options)
            assert_brackets_hold(case, result)
            assert_gap_covers(case, result, true_front(kind, seed, front))
            statuses.add(result.status)
            limit = np.inf if result.status == "optimal" else 1.25 * limit + 7
    assert statuses == {"time_limit", "optimal"}


@pytest.mark.parametrize("kind", ["rich", "plane", "huge", "relative"])
def test_the_gap_includes_the_slack_of_unproved_optima(kind, blind):
    gaps = []
    for seed, front in itertools.product(range(SEEDS), FRONTS):
        case = random_case(kind, seed)
        loose = pm.scenario_optima(instance_of(case), case.p, "bnb", tolerance=0.03, jobs=1)
        for baseline in ("best", "bound"):
            result = solve(case, front, "bnb", optima=loose, baseline=baseline)
            assert_gap_covers(case, result, true_front(kind, seed, front))
            assert (result.status == "optimal") == (result.baseline == "optimum")
            gaps.append(result.gap)
    assert any(0 < gap < 1 for gap in gaps)


@every_kind
@pytest.mark.parametrize(
    "method", ["auto", "bnb", "lagrangian", MILP, pytest.param("lp", marks=pytest.mark.milp)]
)
def test_no_bound_exceeds_the_optimum_at_any_time_limit(method, kind, blind):
    for seed, limit in itertools.product(seeds(method), (0, 0.0005, 0.003, None)):
        case = random_case(kind, seed)
        optima = pm.scenario_optima(instance_of(case), case.p, method, time_limit=limit, jobs=1)
        assert_brackets_hold(case, optima)
        assert (optima.status == "optimal") == (optima.gap == 0)
        if limit is None and method not in ("lagrangian", "lp"):
            assert optima.lower_bounds.tolist() == case.optima
