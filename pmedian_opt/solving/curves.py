"""The curves against coverage, the longest trip and opening cost: as one front, or by steps."""

from functools import partial

import numpy as np

from pmedian_opt.core.archive import Archive, Brackets
from pmedian_opt.core.fees import scale_for, with_cost
from pmedian_opt.core.goal import EXPECTED, MAXIMUM, make_goal
from pmedian_opt.core.precision import Odds
from pmedian_opt.core.problem import Problem
from pmedian_opt.exact import bnb, enumeration
from pmedian_opt.heuristic.memetic import Memetic
from pmedian_opt.model.instance import with_terms
from pmedian_opt.runtime.budget import Budget
from pmedian_opt.solving.constraints import find_first_plans, least_cap
from pmedian_opt.solving.curve import Curve
from pmedian_opt.solving.purse import Purse
from pmedian_opt.solving.run import Run
from pmedian_opt.solving.shares import serving_plan
from pmedian_opt.solving.steps import step_down

_ROUGH = 0.05
# One tree serves all budgets at one scale, which suits only a part of a very long curve.
_NODES_BEFORE_STEPS = 100_000


def coverage_curve(run: Run, curve: Curve) -> float | None:
    """Returns the proved gap."""
    brackets = run.empty_brackets(pooled=curve.odds.mass, uncovered=True)
    curve.whole_costs = brackets.problem.precision.whole
    run.choose_exact(brackets.problem)
    find_first_plans(run, brackets)
    run.prover.tighten(brackets, 0.0, run.stage(1 / 3))
    if run.method == "milp":
        return _coverage_by_steps(run, curve, brackets)
    return _as_front(run, curve, brackets, run.budget)


def _as_front(
    run: Run, curve: Curve, brackets: Brackets, budget: Budget, nodes: float = np.inf
) -> float | None:
    """Cost and value are two scenarios, whose `robust` front has one as its mean and the other as
    its maximum."""
    problem, odds = brackets.problem, Odds(np.array([1.0, 0.0]), 1.0, 0.5)
    goal = make_goal(
        "robust", brackets.lower, odds, problem.precision, plain=problem.plain, worst_from=1
    )
    archive = Archive(brackets, goal)
    archive.offer(brackets.plans)
    memetic, gap = Memetic(archive, run.stream(1), run.workers), None
    if run.method == "memetic":
        memetic.evolve(budget)
    elif run.method == "enumerate":
        gap = enumeration.enumerate_front(archive, run.workers, budget)
    else:
        gap = bnb.prove_front(archive, memetic, run.tolerance, run.workers, budget, nodes)
    curve.offer(*map(problem.open_sites, archive.plans))
    if gap == 0 or run.method == "memetic":
        return gap
    # That gap is a share of the regrets, which are only a part of the values.
    regrets = archive.points[:, [EXPECTED, MAXIMUM]]
    part = float((regrets / np.maximum(regrets + goal.baseline, 1e-300)).max())
    gap = max((1.0 if gap is None else gap) * part, 1e-15)
    return gap if gap < 1 else None


def longest_curve(run: Run, curve: Curve) -> float | None:
    """Each step is the least expected cost under a cap. Returns the proved gap."""
    curve.pricing.distances.matrix_for("--against longest")
    curve.floor, _, run.start = least_cap(run, run.instance, run.stage(0.4))
    widest = _within_cap(run, curve, np.inf)
    curve.whole_costs = widest.problem.precision.whole
    run.choose_exact(widest.problem)
    find_first_plans(run, widest)
    curve.offer(
        curve.pricing.filled(run.start, run.sizes.least), widest.problem.open_sites(widest.plans[0])
    )
    return step_down(run, curve, _within_cap, run.tolerance, widest.problem.is_tiny)


def _within_cap(run: Run, curve: Curve, value: float) -> Brackets:
    cap = min(curve.pricing.terms.cap, float(np.nextafter(value, 0)))
    capped = with_terms(run.instance, max_distance=cap)
    return run.empty_brackets(instance=capped, pooled=curve.odds.mass)


def opening_curve(run: Run, curve: Curve) -> float | None:
    """As a front, and then by steps within ever smaller budgets. Returns the proved gap."""
    instance, money, sizes = run.instance, curve.money, run.sizes
    start = serving_plan(run, instance, sizes.most, run.budget) if run.start is None else run.start
    lower, upper, run.start = Purse(run, instance, run.stage(0.3)).cheapest(sizes, start)
    curve.offer(run.start)
    curve.floor = curve.spots[0].value if lower == upper else lower * money.per_one
    widest = run.empty_brackets(pooled=curve.odds.mass, every_site=True)
    problem, gap = widest.problem, None
    curve.whole_costs = problem.precision.whole
    run.choose_exact(problem)

    paid = np.isin(problem.site, problem.required)
    fee = np.where(paid, 0.0, money.units[problem.site])
    # Where all sites cost the same, a budget is a number of sites, and so a step is an easy one.
    uneven = len(set(fee[~paid].tolist())) > 1
    if run.method in ("memetic", "enumerate") or (run.method == "bnb" and uneven):
        size = min(problem.p, round(problem.sites**0.5))
        scale = scale_for(problem, size * fee.mean(), size)
        both = Brackets(with_cost(problem, scale * fee))
        curve.whole_costs = both.problem.precision.whole
        find_first_plans(run, both)
        least = scale * (curve.floor - money.units[problem.required].sum())
        both.raise_bound(1, least * (1 - 1e-15))
        run.prover.tighten(both, 0.0, run.stage(1 / 4))
        if run.method != "bnb":
            return _as_front(run, curve, both, run.budget)
        gap = _as_front(run, curve, both, run.stage(1 / 3), _NODES_BEFORE_STEPS)
        if gap is not None and gap <= run.tolerance:
            return gap

    # Such a curve may have thousands of points. A rough pass first bounds all of it.
    rough = [_ROUGH] if run.tolerance < _ROUGH and run.budget.remaining < np.inf else []
    tolerances = *rough, run.tolerance
    gaps = [gap, *(step_down(run, curve, _within_budget, t, problem.is_tiny) for t in tolerances)]
    return min((each for each in gaps if each is not None), default=None)


def _within_budget(run: Run, curve: Curve, value: float) -> Brackets:
    instance, pooled = run.instance, curve.odds.mass
    if value == np.inf:
        return run.empty_brackets(pooled=pooled, every_site=True)
    budget = curve.money.budget_under(value - curve.value_slack(value))
    budget = min(budget, np.inf if instance.budget is None else instance.budget)
    return run.empty_brackets(instance=with_terms(instance, budget=budget), pooled=pooled)


def _coverage_by_steps(run: Run, curve: Curve, both: Brackets) -> float | None:
    """The uncovered demand becomes a side row, with the step's bound as its limit."""
    problem = both.problem
    curve.offer(*map(problem.open_sites, both.plans))
    curve.bound(np.inf, both.lower[0])
    most = max(problem.costs(both.plans)[:, 1].max(), 0.0)
    # The row holds the value times a power of two.
    scale = 2.0 ** np.round(np.log2(most / value)) if (value := _widest(curve, both)) else 1.0
    curve.floor = both.lower[1] / scale
    under = partial(_within_share, problem, float(scale))
    return step_down(run, curve, under, run.tolerance, problem.is_tiny)


def _within_share(problem: Problem, scale: float, _: Run, curve: Curve, value: float) -> Brackets:
    limit = np.nextafter(scale * (value - curve.value_slack(value)), 0)
    limits = problem.limits.copy()
    limits[1] = min(limits[1], scale * np.floor(limit / scale) if curve.whole_costs else limit)
    return Brackets(problem.varied(scenarios=1, limits=limits))


def _widest(curve: Curve, both: Brackets) -> float:
    return max(curve.spot(both.problem.open_sites(plan)).value for plan in both.plans)
