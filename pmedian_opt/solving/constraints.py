"""Meet the constraints: settle ``fewest`` and ``least``, and find a first plan that is feasible."""

from dataclasses import replace

import numpy as np

from pmedian_opt.core.archive import Brackets
from pmedian_opt.exact import covers
from pmedian_opt.exact.capacity.problem import Capacitated
from pmedian_opt.heuristic.descent import first_plans
from pmedian_opt.model.instance import (
    Instance,
    distances_of,
    terms_of,
    with_terms,
    without_capacities,
)
from pmedian_opt.model.questions import settled
from pmedian_opt.model.result import Outcome
from pmedian_opt.model.sizes import Sizes
from pmedian_opt.model.terms import ANY_ROUTE, LEAST, Least
from pmedian_opt.runtime.budget import Budget
from pmedian_opt.solving import room
from pmedian_opt.solving.pricing import Pricing
from pmedian_opt.solving.purse import Purse
from pmedian_opt.solving.run import Run
from pmedian_opt.solving.shares import Shares, serving_plan


def settle(run: Run, saved: Outcome | None = None) -> None:
    """Give the run a number for p and for the cap, which saved optima may hold already, and a plan
    within its budget."""
    if run.sought is not None:
        asked = "-p fewest" if run.sought == "p" else "--max-distance least"
        distances_of(run.instance).matrix_for(asked)
        if saved is not None and saved.least is not None and saved.least.of == run.sought:
            run.least = saved.least
        elif terms_of(run.instance).assigns:
            _settle_with_room(run)
        else:
            search, kind = (_fewest, int) if run.sought == "p" else (least_cap, float)
            lower, upper, run.start = search(run, run.instance, run.stage(0.75))
            run.least = Least(run.sought, kind(upper), kind(lower))
        assert run.least is not None
        run.instance = settled(run.instance, run.least)
        if run.sought == "p":
            run.sizes = Sizes(int(run.least.value), int(run.least.value))
    if run.instance.budget is not None and run.start is None and not terms_of(run.instance).assigns:
        run.start = Purse(run, run.instance, run.budget).feasible(run.sizes)


def _settle_with_room(run: Run) -> None:
    """The answer without capacities is a bound, and often the answer itself."""
    terms = terms_of(run.instance)
    loose = with_terms(without_capacities(run.instance), unserved_cost=None)
    trial, budget = replace(run, instance=loose), run.stage(0.75)
    if run.sought == "p":
        asks = terms.min_coverage or terms.max_distance is not None
        if terms.unserved_cost is not None:
            loose = with_terms(loose, measure="coverage", power=None)
        bound = _fewest(trial, loose, budget.share(0.5)) if asks else None
        lower, upper, run.start = room.fewest(run, bound, budget)
        run.least = Least("p", int(upper), int(lower))
        return
    (lower, upper, run.start), known = room.least_cap(
        run, least_cap(trial, loose, budget.share(0.5)), budget
    )
    run.least = Least("max_distance", float(upper), float(lower))
    run.pricing = Pricing(settled(run.instance, run.least))
    for k, slots in known.entry(run.start).slots.items():
        run.pricing.ledger.offer(run.start, k, slots)


def _fewest(run: Run, instance: Instance, budget: Budget) -> covers.Bracket:
    if instance.budget is not None:
        return Purse(run, instance, budget).fewest(run.tolerance)
    if terms_of(instance).has_share:
        return Shares(run, instance, budget).fewest(1, run.tolerance)
    return covers.fewest_sites(instance, budget, run.tolerance)


def least_cap(run: Run, instance: Instance, budget: Budget) -> covers.Bracket:
    """The least longest trip of the run's plans. A number as the cap is an upper limit."""
    if instance.max_distance in (None, LEAST):
        instance = with_terms(instance, max_distance=ANY_ROUTE)
    if instance.budget is not None:
        return Purse(run, instance, budget).least(run.sizes, run.tolerance)
    if terms_of(instance).has_share:
        return Shares(run, instance, budget).least(run.sizes.most, run.tolerance)
    return covers.least_cap(instance, run.sizes.most, budget, run.budget, run.tolerance)


def find_first_plans(run: Run, brackets: Brackets) -> None:
    """Make sure of a feasible plan for each scenario, however little time there is."""
    rng, problem = run.random(0), brackets.problem
    if isinstance(problem, Capacitated):
        seeds = run.seeds + ([] if run.start is None else [run.start])
        for plan in room.first_plans(run, problem, seeds):
            brackets.offer(problem.padded(plan))
        return
    if run.start is not None:
        brackets.offer(problem.plan_from(run.start))
    first_plans(brackets, rng, run.budget)
    if not np.isfinite(brackets.upper).all():
        sites = serving_plan(run, run.instance, run.sizes.most, run.budget)
        if not np.isfinite(brackets.offer(problem.plan_from(sites))).all():
            raise RuntimeError("a plan that meets every constraint was priced as infeasible")
        first_plans(brackets, rng, run.budget)
