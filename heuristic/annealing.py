"""Simulated annealing on swaps. Where a bound is far below the best plan, as it is for dense
coverage, a descent ends far above the optimum too."""

import numpy as np

from pmedian_opt.core.compiled import rare_kernel
from pmedian_opt.core.compiled.lanes import is_raised
from pmedian_opt.core.nearest import nearest_of, swap, two_nearest
from pmedian_opt.core.problem import Problem
from pmedian_opt.core.runs import Runs
from pmedian_opt.heuristic.descent import closing_losses, descend, empty_losses, price
from pmedian_opt.model.arrays import Flag, Floats, Ints, Matrix
from pmedian_opt.runtime.budget import Budget

# The first and the last temperature, as shares of what a typical open site saves.
_HOT, _COLD = 0.05, 0.003
_TRIES_AT_A_TIME = 20_000


def anneal(
    problem: Problem, weight: Floats, plan: Ints, sites: Ints, tries: int, seed: int, budget: Budget
) -> Ints:
    """Try so many of `sites` in place of an open one, ever less willing to take a loss."""
    rng, plan = np.random.default_rng(seed), np.array(plan, np.int64)
    first, second = two_nearest(*problem.held, plan)[:2]
    saves = float((weight * (second - first))[~problem.is_cover].sum()) / len(plan)
    for heat in saves * np.geomspace(_HOT, _COLD, 2 + tries // _TRIES_AT_A_TIME):
        if budget.expired:
            break
        trials = sites[rng.integers(len(sites), size=_TRIES_AT_A_TIME)]
        allowed = heat * rng.standard_exponential(_TRIES_AT_A_TIME)
        _anneal(*problem.held, weight, plan, trials, allowed, budget.flag)
    return descend(problem, weight, plan, budget, sites)


@rare_kernel
def _anneal(
    cells: Matrix,
    runs: Runs,
    weight: Floats,
    plan: Ints,
    trials: Ints,
    allowed: Floats,
    flag: Flag,
) -> None:
    near, no_fees = nearest_of(cells, runs, plan), np.zeros(0)
    losses, is_open = empty_losses(len(plan), len(weight)), np.zeros(len(runs.start), np.bool_)
    for site in plan:
        is_open[site] = True
    cheapest = closing_losses(weight, no_fees, near, plan, losses)[1]
    for turn in range(len(trials)):
        site = trials[turn]
        if is_open[site] or is_raised(flag):
            continue
        saving, best = price(cells, runs, weight, near, site, losses, cheapest)
        if -saving < allowed[turn]:
            is_open[plan[best]], is_open[site] = False, True
            swap(cells, runs, near, plan, site, best)
            cheapest = closing_losses(weight, no_fees, near, plan, losses)[1]
