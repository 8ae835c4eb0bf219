"""Swap search in all scenarios at once. A walk heads for a target, and sieves what it prices."""

from functools import partial
from typing import NamedTuple

import numpy as np

from pmedian_opt.core.archive import Archive
from pmedian_opt.core.compiled import inner, kernel
from pmedian_opt.core.compiled.lanes import (
    LANES,
    aligned_zeros,
    is_raised,
    lanes_below,
    load,
    lowest_bit,
    spread,
    store,
)
from pmedian_opt.core.dominance import may_improve, merge
from pmedian_opt.core.goal import Goal, make_goal
from pmedian_opt.core.nearest import Nearest, nearest_of, swap
from pmedian_opt.core.precision import equal_odds
from pmedian_opt.core.problem import Problem
from pmedian_opt.core.runs import Runs
from pmedian_opt.heuristic.slots import searched
from pmedian_opt.model.arrays import (
    Flag,
    FloatRows,
    Floats,
    Ints,
    Matrix,
)
from pmedian_opt.runtime.budget import Budget

# A walk notes this many promising plans at most. More turn up only while the front is still poor.
_MOST_NOTED = 2048
_RISING_TOLLS = (2.0, 16.0, 1e6)


class Target(NamedTuple):
    """Regrets to get under: `maximum` in each scenario, and `expected` for share · regret.

    A plan's miss is the sum of its squared excesses, which has fewer ridges than their maximum.
    """

    maximum: Floats  # inf where a scenario does not count
    share: Floats
    expected: float
    toll: float = 8.0  # the regret that counts as much as a side row's excess of 1


class Walk(NamedTuple):
    plan: Ints  # where it ended
    promising: Ints  # plans seen on the way that may add to the front
    evaluations: int


class Walker:
    """Walks for one archive. They only read it, so several may run at once."""

    def __init__(self, archive: Archive) -> None:
        self._archive = archive
        problem = archive.problem
        self._nowhere = Target(np.full(problem.scenarios, np.inf), np.zeros(problem.scenarios), 0.0)

    def walk(self, plan: Ints, target: Target | None, budget: Budget, sites: Ints) -> Walk:
        """Try `sites` in turn until none helps. Without a target, just look around the plan."""
        goal, front, problem = self._archive.goal, self._archive.points, self._archive.problem
        search = partial(_search, problem, goal, front, target or self._nowhere, budget)
        plan, legs = searched(problem, plan, sites, search)
        if len(legs) == 1:
            return Walk(plan, *legs[0])
        return Walk(plan, np.concatenate([leg[0] for leg in legs]), sum(leg[1] for leg in legs))


def _search(
    problem: Problem, goal: Goal, front: Floats, target: Target, budget: Budget, plan: Ints,
    sites: Ints,
) -> tuple[Ints, int]:  # fmt: skip
    promising, regrets, evaluations = _walk(
        *problem.held, problem.by_column, problem.by_site, problem.limits,
        problem.least, problem.blank, goal, front, target, plan, sites, budget.flag,
    )  # fmt: skip
    if len(promising) > 1:
        source = merge(goal, front, regrets, False)[1]
        promising = promising[np.unique(source[source >= 0])]
    return problem.padded(promising), evaluations


def walk_down(problem: Problem, share: Floats, plan: Ints, budget: Budget, sites: Ints) -> Ints:
    """Lower share · cost, at an ever higher toll on the side rows, until the plan keeps to them."""
    count = problem.scenarios
    goal = make_goal("robust", np.zeros(count), equal_odds(count), problem.precision)
    unbeaten = np.array([[0.0, 0.0, count]])
    for toll in _RISING_TOLLS:
        target = Target(np.full(count, np.inf), share / share.sum(), 0.0, toll)
        search = partial(_search, problem, goal, unbeaten, target, budget)
        plan = searched(problem, plan, sites, search)[0]
        if np.isfinite(problem.costs(plan)[0, 0]):
            break
    return plan


@inner
def _add(sums: Floats, row: int, demand: Floats, i: int, times: float) -> None:
    width = demand.shape[1]
    for k in range(0, width, LANES):
        term = spread(times) * load(demand, i * width + k)
        store(sums, row * width + k, load(sums, row * width + k) + term)


@inner
def _closing_losses(
    demand: Floats, fee: Floats, near: Nearest, plan: Ints, loss: Floats, cost: Floats
) -> None:
    """The plan's cost, and what closing each site alone would add, in every scenario."""
    for k in range(len(loss)):
        loss[k] = 0.0
    for k in range(len(cost)):
        cost[k] = 0.0
    for i in range(len(near.first)):
        _add(cost, 0, demand, i, near.first[i])
        _add(loss, near.first_slot[i], demand, i, near.second[i] - near.first[i])
    for slot in range(len(plan) if len(fee) else 0):
        _add(cost, 0, fee, plan[slot], 1.0)
        _add(loss, slot, fee, plan[slot], -1.0)


@inner
def _price(
    cells: Matrix, runs: Runs, demand: Floats, near: Nearest, site: int, change: Floats
) -> None:
    """Correct each closing loss for the new site. The last row gets what the site itself saves."""
    width = demand.shape[1]
    last = len(change) - width
    # Two runs of scenarios share a pass over the clients, which is the slow part.
    for k in range(0, width, 2 * LANES):
        both = k + LANES < width
        saving = further = spread(0.0)
        for run in range(np.uint64(runs.start[site]), np.uint64(runs.start[site + 1])):
            if runs.floor[run] >= near.reach[np.uint32(runs.block[run])]:
                continue
            start, row = runs.block[run] * LANES, runs.at[run]
            closer = lanes_below(load(cells, row * LANES), load(near.second, start))
            while closer:
                lane = lowest_bit(closer)
                closer &= closer - 1
                i, own = start + lane, cells[row, lane]
                away = max(own, near.first[i])
                gain, relief = spread(away - own), spread(near.second[i] - away)
                at, weight = near.first_slot[i] * width + k, load(demand, i * width + k)
                saving = saving + weight * gain
                store(change, at, load(change, at) - weight * relief)
                if both:
                    at, weight = at + LANES, load(demand, i * width + k + LANES)
                    further = further + weight * gain
                    store(change, at, load(change, at) - weight * relief)
        store(change, last + k, saving)
        if both:
            store(change, last + k + LANES, further)


@inner
def _miss(target: Target, regret: Floats, over: float) -> float:
    miss, expected = 0.0, 0.0
    for k in range(len(regret)):
        miss += max(regret[k] - target.maximum[k], 0.0) ** 2
        expected += target.share[k] * regret[k]
    miss += max(expected - target.expected, 0.0) ** 2
    return (miss**0.5 + target.toll * over) ** 2 if over > 0 else miss


@inner
def _regrets(
    goal: Goal, ceiling: Floats, cost: Floats, change: Floats, slot: int, regret: Floats
) -> tuple[bool, float]:
    """The regrets after a priced swap, whether that plan is feasible, and its side rows' excess."""
    feasible, over, last = True, 0.0, len(change) - len(cost)
    for k in range(len(regret)):
        after = cost[k] + change[slot * len(cost) + k] - change[last + k]
        feasible &= after <= ceiling[k]
        regret[k] = max(after - goal.baseline[k], 0.0) / goal.unit[k]
    for k in range(len(regret), len(ceiling)):
        over = max(over, cost[k] + change[slot * len(cost) + k] - change[last + k] - ceiling[k])
    return feasible and over == 0, over / goal.unit[0]


@kernel
def _walk(
    cells: Matrix,
    runs: Runs,
    demand: FloatRows,
    fee: FloatRows,
    ceiling: Floats,
    fewest: int,
    blank: int,
    goal: Goal,
    front: FloatRows,
    target: Target,
    plan: Ints,
    candidates: Ints,
    flag: Flag,
) -> tuple[Ints, Floats, int]:
    near, p, width = nearest_of(cells, runs, plan), len(plan), demand.shape[1]
    is_open, size = np.zeros(len(runs.start), np.bool_), 0
    for site in plan:
        is_open[site], size = True, size + (site != blank)
    cost, loss = aligned_zeros(width), aligned_zeros((p + 1) * width)
    change, regret, order = (
        aligned_zeros(len(loss)),
        np.empty(len(goal.mass)),
        np.arange(len(goal.mass)),
    )
    room = min(_MOST_NOTED, 2**22 // p)
    plans, regrets = np.empty((room, p), np.int64), np.empty((room, len(regret)))

    _closing_losses(demand, fee, near, plan, loss, cost)
    over = _regrets(goal, ceiling, cost, change, p, regret)[1]
    miss, noted, tried, unchanged, swaps = _miss(target, regret, over), 0, 0, 0, 0
    while unchanged < len(candidates) and swaps < 50 * p and not is_raised(flag):
        site = candidates[tried % len(candidates)]
        tried, unchanged = tried + 1, unchanged + 1
        if size == fewest if site == blank else is_open[site]:
            continue
        for k in range(0, len(loss), LANES):
            store(change, k, load(loss, k))
        _price(cells, runs, demand, near, site, change)
        if len(fee):
            _add(change, p, fee, site, -1.0)
        best, least = -1, miss * (1 - 1e-9)
        for slot in range(p):
            gains = 0
            for k in range(0, width, LANES):
                gains |= lanes_below(load(change, slot * width + k), load(change, p * width + k))
            if not gains:
                continue
            feasible, over = _regrets(goal, ceiling, cost, change, slot, regret)
            after = _miss(target, regret, over)
            if after < least:
                best, least = slot, after
            if feasible and may_improve(goal, front, len(front), regret, order):
                # Once full, the oldest notes go: the walk has moved on to better plans.
                for t in range(p):
                    plans[noted % room, t] = site if t == slot else plan[t]
                for k in range(len(regret)):
                    regrets[noted % room, k] = regret[k]
                noted += 1
        if best >= 0:
            size += (plan[best] == blank) - (site == blank)
            is_open[plan[best]], is_open[site] = False, True
            swap(cells, runs, near, plan, site, best)
            _closing_losses(demand, fee, near, plan, loss, cost)
            miss, unchanged, swaps = least, 0, swaps + 1
    return plans[: min(noted, room)], regrets[: min(noted, room)], tried * p
