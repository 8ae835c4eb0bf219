"""Meet the constraints: settle ``fewest`` and ``least``, and find a first plan that is feasible."""

import numpy as np

from pmedian_opt.core.archive import Brackets
from pmedian_opt.exact import covers
from pmedian_opt.heuristic.descent import first_plans
from pmedian_opt.model.instance import Instance, settled, terms_of, with_terms
from pmedian_opt.model.result import Outcome
from pmedian_opt.model.terms import ANY_ROUTE, LEAST, Least
from pmedian_opt.runtime.budget import Budget
from pmedian_opt.solving.run import Run
from pmedian_opt.solving.shares import Shares


def settle(run: Run, saved: Outcome | None = None) -> None:
    """Give the run a number for p and for the cap. Saved optima may hold it already."""
    if run.sought is None:
        return
    if saved is not None and saved.least is not None and saved.least.of == run.sought:
        run.least = saved.least
    else:
        budget = run.stage(0.75)
        if run.sought != "p":
            lower, upper, run.start = least_cap(run, run.instance, budget)
        elif terms_of(run.instance).has_share:
            lower, upper, run.start = Shares(run, run.instance, budget).fewest(1, run.tolerance)
        else:
            lower, upper, run.start = covers.fewest_sites(run.instance, budget, run.tolerance)
        kind = int if run.sought == "p" else float
        run.least = Least(run.sought, kind(upper), kind(lower))
    run.instance = settled(run.instance, run.least)
    run.p = int(run.least.value) if run.sought == "p" else run.p


def least_cap(run: Run, instance: Instance, budget: Budget) -> covers.Bracket:
    """The least longest trip of the run's p sites. A number as the cap is an upper limit."""
    if instance.max_distance in (None, LEAST):
        instance = with_terms(instance, max_distance=ANY_ROUTE)
    if terms_of(instance).has_share:
        return Shares(run, instance, budget).least(run.p, run.tolerance)
    return covers.least_cap(instance, run.p, budget, run.budget, run.tolerance)


def find_first_plans(run: Run, brackets: Brackets) -> None:
    """Make sure of a feasible plan for each scenario, however little time there is."""
    rng, problem = run.random(0), brackets.problem
    if run.start is not None:
        brackets.offer(problem.plan_from(run.start))
    first_plans(brackets, rng, run.budget)
    if not np.isfinite(brackets.upper).all():
        if terms_of(run.instance).has_share:
            sites = Shares(run, run.instance, run.budget).feasible(run.p)
        else:
            sites = covers.feasible_sites(run.instance, run.p, run.budget)
        if not np.isfinite(brackets.offer(problem.plan_from(sites))).all():
            raise RuntimeError("a plan that meets every constraint was priced as infeasible")
        first_plans(brackets, rng, run.budget)
