"""What the solvers ask of covers. Each question gets a plan that works, or an error that helps."""

from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from pmedian_opt.exact.covers.bisection import Bracket, Stopped
from pmedian_opt.exact.covers.diagnosis import GRACE_SECONDS, explained
from pmedian_opt.exact.covers.needs import Needs
from pmedian_opt.exact.covers.search import Search
from pmedian_opt.model.arrays import Ints
from pmedian_opt.model.errors import InputError, counted
from pmedian_opt.model.instance import Instance
from pmedian_opt.runtime.budget import Budget


def fewest_sites(instance: Instance, budget: Budget, tolerance: float = 0.0) -> Bracket:
    """The least number of sites, one or more, that meets every reach."""
    needs = Needs(instance)
    if (needs.shortest > needs.reach).any():
        raise explained(instance, None, budget)
    budget.report("Looking for the fewest sites")
    return Search(needs, budget).fewest(tolerance=tolerance)


def least_cap(
    instance: Instance, p: int, budget: Budget, in_all: Budget, tolerance: float = 0.0
) -> Bracket:
    """The least longest trip of at most p sites. The instance's own cap is an upper limit.

    The search for a first plan may take all the time there is `in_all`.
    """
    needs = Needs(instance)
    plan = needs.farthest_first(p)
    if needs.longest(plan) == np.inf:
        plan = feasible_sites(instance, p, in_all)
    budget.report("Looking for the least max_distance")
    return Search(needs, budget).least(p, plan, tolerance=tolerance)


def feasible_sites(instance: Instance, p: int, budget: Budget) -> Ints:
    """At most p sites that meet every reach, or InfeasibleError with cause and remedy."""
    budget.report("Looking for a plan that serves every client")
    with needing_a_plan(p, budget):
        plan = Search(Needs(instance), budget.extended(GRACE_SECONDS)).any_plan(p)
    if plan is None:
        raise explained(instance, p, budget)
    return plan


@contextmanager
def needing_a_plan(p: int, budget: Budget) -> Iterator[None]:
    """Without a plan there is no result, so a search that is stopped ends in an error."""
    try:
        yield
    except Stopped:
        if budget.interrupted:
            raise KeyboardInterrupt from None
        raise InputError(
            f"the time limit came before any plan of {counted(p, 'site')} was found to serve "
            "every client as asked, though one may exist; allow more time"
        ) from None
