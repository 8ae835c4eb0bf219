"""The MILP on its own against enumeration: from one poor plan, with no local search to help."""

import itertools
import math
import os
import subprocess
import sys
from fractions import Fraction
from types import SimpleNamespace

import numpy as np
import pytest
from scipy.optimize import linprog

import pmedian_opt as pm
from pmedian_opt.core.archive import Archive, Brackets
from pmedian_opt.core.goal import FRONTS, make_goal
from pmedian_opt.core.precision import odds_of
from pmedian_opt.core.reduction import reduce_instance
from pmedian_opt.exact import milp
from pmedian_opt.exact.milp import formulations, highs, optima, prover, relaxation
from pmedian_opt.exact.milp.box import Box, Verdict
from pmedian_opt.exact.milp.scenario_sets import unrefuted_sets
from pmedian_opt.runtime import budget as budgets
from pmedian_opt.runtime.budget import Budget
from pmedian_opt.solving.points import kept_sets
from tests.oracle import Case
from tests.random_cases import KINDS, instance_of, random_case, true_front

pytestmark = pytest.mark.milp
SEEDS = range(-(-int(os.environ.get("PMEDIAN_SEEDS", 4)) // 4))
every_kind = pytest.mark.parametrize("kind", KINDS)


@pytest.fixture(params=["milp", "tree", "assignment"])
def formulation(request, monkeypatch):
    """Each way of finishing a step does all the work in turn."""
    nodes = math.inf if request.param == "tree" else 0
    monkeypatch.setattr(prover, "_QUICK_NODES", nodes)
    monkeypatch.setattr(optima, "_QUICK_NODES", nodes)
    monkeypatch.setattr(optima, "_CORE_NODES", nodes)
    monkeypatch.setattr(optima, "improve", lambda problem, weight, plan, *_: plan)
    if request.param == "milp":
        monkeypatch.setattr(relaxation.Relaxation, "rounded", lambda lp: lp.sites[: lp.problem.p])
    return "assignment" if request.param == "assignment" else "cuts"


@pytest.fixture
def ticks(monkeypatch):
    """Make each look at the clock take one second, so that a time limit cuts at a known step."""
    clock = itertools.count()
    monkeypatch.setattr(budgets._clock, "working_time", lambda: float(next(clock)))


def poor_brackets(case, scales=(1, 1)):
    problem = reduce_instance(instance_of(case, *scales), case.p)
    brackets = Brackets(problem)
    brackets.offer(problem.plan_from(np.array(max(case.costs, key=case.costs.get))))
    return brackets


def poor_archive(case, front, scales=(1, 1), **options):
    brackets = poor_brackets(case, scales)
    problem = brackets.problem
    plans = np.array(list(itertools.combinations(range(problem.sites), problem.p)))
    odds = odds_of(np.array(case.odds) / sum(case.odds))
    best = problem.costs(plans).min(0)
    unit = best if case.relative else None
    goal = make_goal(front, best, odds, problem.precision, unit=unit, **options)
    archive = Archive(brackets, goal)
    archive.offer(brackets.plans[0])
    return archive


def rescored(case, front, archive):
    plans = [archive.problem.open_sites(plan).tolist() for plan in archive.plans]
    return sorted(
        case.point(front, case.regrets(plan), np.flatnonzero(kept).tolist())
        for plan, kept in zip(plans, kept_sets(archive), strict=True)
    )


def assert_covers(found, truth, gap):
    shrink = 1 - Fraction(gap) - Fraction(1, 10**14)
    for expected, maximum, mass in truth:
        assert any(
            shrink * a <= expected and shrink * b <= maximum and c <= mass for a, b, c in found
        )


@every_kind
def test_fronts_from_one_poor_plan(kind, formulation):
    for seed, (turn, front) in itertools.product(SEEDS, enumerate(FRONTS)):
        case = random_case(kind, seed)
        scales = (0.0137, 1 / 3) if (seed + turn + len(kind)) % 3 == 0 else (1, 1)
        archive = poor_archive(case, front, scales)
        assert milp.prove_front(archive, Budget(), formulation=formulation, tolerance=0) == 0
        assert rescored(case, front, archive) == true_front(kind, seed, front), (seed, front)


@every_kind
def test_optima_from_one_poor_plan(kind, formulation):
    for seed, scales in itertools.product(SEEDS, [(1, 1), (0.0137, 1 / 3)]):
        case = random_case(kind, seed)
        brackets = poor_brackets(case, scales)
        milp.prove_optima(brackets, Budget(), formulation=formulation, tolerance=0)
        plans = [tuple(brackets.problem.open_sites(plan).tolist()) for plan in brackets.plans]
        assert [case.costs[plan][k] for k, plan in enumerate(plans)] == case.optima
        assert brackets.lower.tolist() == brackets.upper.tolist()


@pytest.mark.parametrize("kind", ["rich", "ties", "impossible scenario"])
def test_a_single_point_and_a_reliability_floor(kind, formulation):
    for seed in SEEDS:
        case = random_case(kind, seed)
        mass = max(case.odds)
        share = mass / sum(case.odds)
        for front, single in [("reliable", True), ("reliable", False), ("robust-reliable", False)]:
            wanted = [point for point in true_front(kind, seed, front) if -point[2] >= mass]
            archive = poor_archive(case, front, min_reliability=share, single=single)
            assert milp.prove_front(archive, Budget(), formulation=formulation, tolerance=0) == 0
            assert rescored(case, front, archive) == (wanted[:1] if single else wanted)


@pytest.mark.parametrize("front", FRONTS)
def test_a_tolerance_is_kept(front, formulation):
    for seed, tolerance in itertools.product(SEEDS, (0.05, 0.5)):
        case = random_case("rich", seed)
        archive = poor_archive(case, front)
        gap = milp.prove_front(archive, Budget(), formulation=formulation, tolerance=tolerance)
        assert gap <= tolerance
        assert_covers(rescored(case, front, archive), true_front("rich", seed, front), gap)


def test_optima_keep_a_tolerance(formulation):
    for seed, kind, tolerance in itertools.product(SEEDS, ("rich", "huge"), (0.01, 0.3)):
        case = random_case(kind, seed)
        brackets = poor_brackets(case)
        milp.prove_optima(brackets, Budget(), formulation=formulation, tolerance=tolerance)
        assert brackets.open_scenarios(tolerance) == []
        assert (brackets.lower <= case.optima).all()


def test_the_gap_covers_the_front_wherever_the_proof_is_cut(ticks):
    gaps = []
    for seed, front in itertools.product(SEEDS, FRONTS):
        case, limit, gap = random_case("rich", seed), 0, None
        while gap != 0:
            archive = poor_archive(case, front)
            gap = milp.prove_front(archive, Budget(limit), formulation="cuts", tolerance=0)
            if gap is not None:
                assert_covers(rescored(case, front, archive), true_front("rich", seed, front), gap)
            gaps.append(gap)
            limit = 1.6 * limit + 100
    assert gaps[0] is None
    assert any(gap and 0 < gap < 1 for gap in gaps)


@pytest.mark.parametrize("kind", ["rich", "huge", "unreachable"])
def test_bounds_hold_wherever_the_optima_are_cut(kind, formulation, ticks):
    for seed in SEEDS:
        case, limit = random_case(kind, seed), 0
        while True:
            brackets = poor_brackets(case)
            milp.prove_optima(brackets, Budget(limit), formulation=formulation, tolerance=0)
            assert (brackets.lower <= case.optima).all()
            if not brackets.open_scenarios():
                break
            limit = 1.6 * limit + 20


@pytest.mark.parametrize("kind", ["rich", "plane", "huge", "per scenario"])
def test_lp_gives_the_bound_of_the_assignment_relaxation(kind):
    case = random_case(kind, 0)
    brackets = poor_brackets(case)
    milp.bound_optima(brackets, Budget(), tolerance=0)
    for k, (demand, distances) in enumerate(zip(case.demand, case.distances, strict=True)):
        n, m = np.shape(distances)
        cost = np.r_[(np.array(demand)[:, None] * np.array(distances)).ravel(), np.zeros(m)]
        linked = np.c_[np.eye(n * m), -np.tile(np.eye(m), (n, 1))]
        served = np.c_[np.kron(np.eye(n), np.ones(m)), np.zeros((n, m))]
        sums = np.vstack([served, np.r_[np.zeros(n * m), np.ones(m)]])
        totals = np.r_[np.ones(n), case.p]
        value = linprog(cost, linked, np.zeros(n * m), sums, totals, (0, 1)).fun
        assert brackets.lower[k] == pytest.approx(value, rel=1e-7, abs=1)
        assert brackets.lower[k] <= case.optima[k] <= brackets.upper[k] <= 1.1 * case.optima[k]


@pytest.mark.parametrize("kind", ["rich", "ties", "wide range", "unreachable", "per scenario"])
def test_a_core_is_solved_whatever_the_hints(kind, formulation):
    for seed, spare in itertools.product(SEEDS, (-1, 0, 2, 4)):
        brackets, rng = poor_brackets(random_case(kind, seed)), np.random.default_rng(seed)
        problem, start = brackets.problem, brackets.upper[0]
        sites = rng.permutation(problem.sites)[: problem.p + spare]
        plans = np.array(list(itertools.combinations(sites, problem.p))).reshape(-1, problem.p)
        best = min(start, problem.costs(plans)[:, 0].min(initial=np.inf))
        radii = rng.normal(30, 50, problem.distance.shape[1]) if spare == 2 else None
        bound = milp.solve_core(brackets, 0, sites, Budget(), radii=radii)
        assert (bound, brackets.upper[0], brackets.lower[0]) == (best, best, 0)


@pytest.mark.parametrize("scale", [10**9, 1 / 3])
def test_a_million_tied_plans_are_not_listed(scale, formulation):
    # Twenty far-apart pairs, where either town serves both equally well, and a knot that the LP
    # cannot settle: two sites of four, each of which is near to three of six clients.
    distances = np.full((46, 44), 1000.0)
    for pair in range(0, 40, 2):
        distances[pair : pair + 2, pair : pair + 2] = [[1, 7 + pair], [7 + pair, 1]]
    distances[40:, 40:] = 60
    for client, near in enumerate(itertools.combinations(range(40, 44), 2), 40):
        distances[client, near] = 1
    brackets = Brackets(reduce_instance(pm.Instance(np.full(46, scale), distances), 22))
    milp.prove_optima(brackets, Budget(), formulation=formulation, tolerance=0)
    # The pairs cost 8, 10, ..., 46. In the knot, any two sites are near to five clients.
    assert brackets.lower[0] == brackets.upper[0] == pytest.approx((540 + 65) * scale, rel=1e-14)


def test_points_one_unit_apart_in_a_hundred_billion(formulation):
    # Site j costs 1e11 + j in one scenario and 1e11 + 2 (8 - j) in the other.
    distances = [[10**11 + j for j in range(9)], [10**11 + 2 * (8 - j) for j in range(9)]]
    case = Case([[1, 0], [0, 1]], [distances] * 2, [9, 1], 1)
    archive = poor_archive(case, "robust")
    assert milp.prove_front(archive, Budget(), formulation=formulation, tolerance=0) == 0
    assert rescored(case, "robust", archive) == [(16 + 7 * j, 16 - 2 * j, -10) for j in range(6)]


def test_a_failing_solver_costs_time_but_not_the_answer(formulation, monkeypatch):
    monkeypatch.setattr(highs, "run_lp", lambda *_: "kSolveError")
    monkeypatch.setattr(highs, "run_milp", lambda *_: highs.Outcome("kSolveError", []))
    case = random_case("plane", 0)
    archive = poor_archive(case, "robust")
    assert milp.prove_front(archive, Budget(), formulation=formulation, tolerance=0) == 0
    assert rescored(case, "robust", archive) == true_front("plane", 0, "robust")


@pytest.mark.parametrize("stop", ["kTimeLimit", "kInterrupt"])
def test_a_stopped_milp_proves_nothing(stop, monkeypatch):
    monkeypatch.setattr(highs, "run_milp", lambda *_: highs.Outcome(stop, []))
    archive = poor_archive(random_case("rich", 0), "robust")
    assert milp.prove_front(archive, Budget(), formulation="assignment", tolerance=0) is None


@pytest.mark.parametrize("big_m", [False, True])
def test_a_plan_on_the_edge_of_its_box_is_never_lost(big_m):
    """Distances and demands span up to twelve orders of magnitude."""
    for seed in range(12 * len(SEEDS)):
        rng = np.random.default_rng(seed)
        distances = 10 ** rng.uniform(rng.choice([-8, 0, 3]), 4, (9, 8))
        demand = 10 ** rng.uniform(0, rng.choice([1, 8]), (2, 9))
        problem = reduce_instance(pm.Instance(demand, distances), 3)
        costs = problem.costs(np.array(list(itertools.combinations(range(8), 3))))
        # Only a plan that is optimal in the first scenario has no regret there.
        box = Box(costs.min(0), np.ones(2), np.ones(2), np.array([True, False]), 0.0)
        step = SimpleNamespace(
            box=box._replace(kept=box.kept | big_m),
            offer=lambda plans, box=box, problem=problem: box.holds(problem.costs(plans)).any(),
        )
        nothing = np.zeros((0, 3), np.int64)
        model = formulations.assignment_program(problem, step, nothing, Budget(), big_m or None)
        assert model.solve(step) in (Verdict.ANSWERED, Verdict.UNDECIDED)


def test_scenario_sets_against_all_subsets():
    rng, counts = np.random.default_rng(0), set()
    subsets = np.array(list(itertools.product([False, True], repeat=7)))
    for _ in range(100):
        mass, conflicts = rng.integers(0, 9, 7) * 1.0, rng.random((rng.integers(12), 7)) < 0.35
        least = rng.integers(1, mass.sum() + 1) - 0.25
        free = (conflicts[None] & ~subsets[:, None]).any(2).all(1) & (subsets @ mass >= least)
        minimal = [s.tolist() for s in subsets[free] if mass[s].sum() - mass[s].min() < least]
        found = []

        def so_far(conflicts=conflicts, found=found):
            return np.vstack([conflicts, *found])

        for kept in unrefuted_sets(mass, least, so_far, Budget()):
            found.append(kept.tolist())
        assert sorted(found) == minimal
        counts.add(len(found))
    assert {0, 1, 5} <= counts


def test_too_large_an_assignment_model_is_refused(monkeypatch):
    monkeypatch.setattr(formulations, "_MOST_PAIRS", 11)
    instance = pm.Instance([1, 2, 3, 4], [[1, 2, 3], [3, 1, 2], [2, 3, 1], [1, 1, 2]])
    with pytest.raises(pm.InputError, match=r"needs 12 variables.*use the formulation cuts"):
        pm.scenario_optima(instance, 1, "milp", formulation="assignment")


def test_the_solvers_are_imported_only_when_needed():
    code = "import sys, pmedian_opt.exact.milp; print({'pulp', 'highspy'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"
