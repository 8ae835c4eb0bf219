"""Simulated annealing on swaps. Where a bound is far below the best plan, as it is for dense
coverage, a descent ends far above the optimum too."""

import numpy as np

from pmedian_opt.core.compiled import rare_kernel
from pmedian_opt.core.compiled.lanes import is_raised
from pmedian_opt.core.problem import Problem
from pmedian_opt.heuristic.descent import closing_losses, descend, price
from pmedian_opt.heuristic.nearest import nearest_of, swap
from pmedian_opt.model.arrays import Flag, Floats, Floors, Ints, Matrix
from pmedian_opt.runtime.budget import Budget

# The first and the last temperature, as shares of what a typical open site saves.
_HOT, _COLD = 0.05, 0.003
_TRIES_AT_A_TIME = 20_000


def anneal(
    problem: Problem, weight: Floats, plan: Ints, sites: Ints, tries: int, seed: int, budget: Budget
) -> Ints:
    """Try so many of `sites` in place of an open one, ever less willing to take a loss."""
    rng, plan = np.random.default_rng(seed), np.array(plan, np.int64)
    first, second = np.partition(problem.distance[plan], 1, 0)[:2]
    saves = float((weight * (second - first))[~problem.is_cover].sum()) / len(plan)
    for heat in saves * np.geomspace(_HOT, _COLD, 2 + tries // _TRIES_AT_A_TIME):
        if budget.expired:
            break
        trials = sites[rng.integers(len(sites), size=_TRIES_AT_A_TIME)]
        allowed = heat * rng.standard_exponential(_TRIES_AT_A_TIME)
        _anneal(problem.distance, problem.floor, weight, plan, trials, allowed, budget.flag)
    return descend(problem, weight, plan, budget, sites)


@rare_kernel
def _anneal(
    distance: Matrix,
    floor: Floors,
    weight: Floats,
    plan: Ints,
    trials: Ints,
    allowed: Floats,
    flag: Flag,
) -> None:
    near, p = nearest_of(distance, floor, plan), len(plan)
    loss, after = np.empty(p), np.empty(p)
    closing_losses(weight, near, loss)
    for turn in range(len(trials)):
        site, is_open = trials[turn], False
        for slot in range(p):
            after[slot] = loss[slot]
            is_open |= plan[slot] == site
        if is_open or is_raised(flag):
            continue
        saving, best = price(distance, floor, weight, near, site, after)
        if after[best] - saving < allowed[turn]:
            swap(distance, floor, near, plan, site, best)
            closing_losses(weight, near, loss)
