"""Try every plan. One whose bound cannot add to what is known is not priced to the end."""

import math
from collections.abc import Callable
from itertools import combinations

import numpy as np

from pmedian_opt.exact.capacity.problem import Capacitated
from pmedian_opt.model.arrays import Floats, Ints
from pmedian_opt.model.errors import InputError
from pmedian_opt.runtime.budget import Budget

MOST_PRICINGS = 2_000_000


def _free(problem: Capacitated) -> tuple[list[int], list[int], range]:
    forced, free = (
        np.flatnonzero(m).tolist() for m in (problem.forced, problem.allowed & ~problem.forced)
    )
    return forced, free, range(max(problem.least - len(forced), 0), problem.p - len(forced) + 1)


def check_listable(problem: Capacitated) -> None:
    _, free, sizes = _free(problem)
    if sum(math.comb(len(free), size) for size in sizes) * problem.ledger.count > MOST_PRICINGS:
        raise InputError(
            f"with capacities, enumerate prices at most {MOST_PRICINGS:,} plans times scenarios, "
            "and there are more; use the method auto"
        )


def list_plans(
    problem: Capacitated,
    is_hopeful: Callable[[Floats], bool],
    offer: Callable[[Ints], object],
    budget: Budget,
) -> bool:
    """`is_hopeful` judges bounds on a plan's costs. False if it was stopped."""
    (forced, free, sizes), ledger = _free(problem), problem.ledger
    for others in (others for size in sizes for others in combinations(free, size)):
        if budget.expired:
            return False
        if not problem.is_plan(sites := np.array(sorted([*forced, *others]), np.int64)):
            continue
        for k in range(ledger.count):
            bounds = problem.own_costs(sites, ledger.entry(sites).lower)
            if bounds[0] == np.inf or not is_hopeful(bounds):
                break
            if not ledger.prove(sites, k, budget):
                return False
        else:
            offer(problem.padded(sites))
    return True
