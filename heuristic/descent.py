"""Swap search on one weighted sum of distances: the plain p-median problem."""

import numpy as np

from pmedian_opt.core.archive import Brackets
from pmedian_opt.core.compiled import inner, kernel
from pmedian_opt.core.compiled.lanes import (
    LANES,
    is_raised,
    lanes_below,
    load,
    lowest_bit,
)
from pmedian_opt.core.problem import Problem
from pmedian_opt.heuristic.nearest import Nearest, nearest_of, swap
from pmedian_opt.heuristic.slots import searched
from pmedian_opt.heuristic.walk import walk_down
from pmedian_opt.model.arrays import (
    Flag,
    Floats,
    Floors,
    Ints,
    Matrix,
)
from pmedian_opt.runtime.budget import Budget

_NO_FEES = np.zeros(0)


def descend(
    problem: Problem, weight: Floats, plan: Ints, budget: Budget, sites: Ints | None = None,
    fee: Floats = _NO_FEES,
) -> Ints:  # fmt: skip
    """Improve a plan until no swap lowers weight · distance + fees. Only `sites` may come in."""

    def search(plan: Ints, sites: Ints) -> None:
        _descend(
            problem.distance, problem.floor, weight, fee, problem.least, problem.blank, plan, sites,
            budget.flag,
        )  # fmt: skip

    return searched(problem, plan, np.arange(problem.sites) if sites is None else sites, search)[0]


def improve(
    problem: Problem, k: int | None, plan: Ints, budget: Budget, sites: Ints | None = None
) -> Ints:
    """Lower scenario k's cost by swaps, or the sum of them all, heeding the side rows."""
    if not problem.side_rows:
        weight = problem.weight.sum(0) if k is None else problem.weight[k]
        fee = problem.fee.sum(0) if k is None else problem.fee[k]
        return descend(problem, weight, plan, budget, sites, fee)
    share = np.ones(problem.scenarios) if k is None else np.eye(problem.scenarios)[k]
    candidates = np.arange(problem.sites) if sites is None else sites
    return walk_down(problem, share, plan, budget, candidates)


def first_plans(brackets: Brackets, rng: np.random.Generator, budget: Budget) -> None:
    """Give every scenario a start: one plan that is good for their total demand."""
    problem = brackets.problem
    if problem.plain:
        # Every plan is about to be scored, so any will do.
        brackets.offer(problem.padded(np.arange(problem.least)))
        return
    known = np.isfinite(brackets.upper[0])
    plan = brackets.plans[0] if known else scattered_plan(problem, rng, problem.least)
    brackets.offer(improve(problem, None, plan, budget))


def scattered_plan(problem: Problem, rng: np.random.Generator, size: int) -> Ints:
    """A quick random plan that tends to open sites where demand is still far from one."""
    draws = rng.random(size)
    return problem.padded(_scatter(problem.distance, problem.floor, problem.weight.sum(0), draws))


def grown(problem: Problem, plan: Ints) -> Ints:
    """A smaller plan with more sites, each next to the client who then travels most."""
    weight, sites = problem.weight.sum(0), plan.tolist()
    while len(sites) < problem.p:
        away = problem.distance[:, (weight * problem.distance[sites].min(0)).argmax()].copy()
        away[sites] = np.inf
        sites.append(away.argmin())
    return np.array(sites, np.int64)


@kernel
def _scatter(distance: Matrix, floor: Floors, weight: Floats, draws: Floats) -> Ints:
    sites, columns = distance.shape
    plan, is_open = np.empty(len(draws), np.int64), np.zeros(sites, np.bool_)
    nearest = np.ones(columns)
    for slot in range(len(plan)):
        left, client = 0.0, 0
        for i in range(columns):
            left += weight[i] * nearest[i]
        left *= draws[slot]
        while client < columns - 1 and left >= weight[client] * nearest[client]:
            left -= weight[client] * nearest[client]
            client += 1
        best, least = -1, np.inf
        for site in range(sites):
            hopeful = not is_open[site] and floor[site, client // LANES] < least
            if hopeful and distance[site, client] < least:
                best, least = site, distance[site, client]
        plan[slot], is_open[best] = best, True
        for i in range(columns):
            nearest[i] = distance[best, i] if slot == 0 else min(nearest[i], distance[best, i])
    return plan


@inner
def closing_losses(weight: Floats, near: Nearest, loss: Floats) -> float:
    """What closing each open site alone would add. Returns the plan's cost."""
    cost = 0.0
    for slot in range(len(loss)):
        loss[slot] = 0.0
    for i in range(len(weight)):
        cost += weight[i] * near.first[i]
        loss[near.first_slot[i]] += weight[i] * (near.second[i] - near.first[i])
    return cost


@inner
def price(
    distance: Matrix, floor: Floors, weight: Floats, near: Nearest, site: int, loss: Floats
) -> tuple[float, int]:
    """What opening the site saves, and the slot to close. `loss` becomes what each closing adds."""
    saving, columns = 0.0, len(weight)
    for block in range(len(near.reach)):
        if floor[site, block] < near.reach[block]:
            start = block * LANES
            closer = lanes_below(load(distance, site * columns + start), load(near.second, start))
            while closer:
                i = start + lowest_bit(closer)
                closer &= closer - 1
                away = max(distance[site, i], near.first[i])
                saving += weight[i] * (away - distance[site, i])
                loss[near.first_slot[i]] -= weight[i] * (near.second[i] - away)
    best = 0
    for slot in range(1, len(loss)):
        if loss[slot] < loss[best]:
            best = slot
    return saving, best


@kernel
def _descend(
    distance: Matrix, floor: Floors, weight: Floats, fee: Floats, least: int, blank: int,
    plan: Ints, candidates: Ints, flag: Flag,
) -> None:  # fmt: skip
    near, p = nearest_of(distance, floor, plan), len(plan)
    is_open, size = np.zeros(len(distance), np.bool_), 0
    for site in plan:
        is_open[site], size = True, size + (site != blank)
    loss, after = np.empty(p), np.empty(p)
    cost = closing_losses(weight, near, loss)
    turn, unchanged, swaps = 0, 0, 0
    # Rounding could make a cycle of swaps look like gains, so their number is capped.
    while unchanged < len(candidates) and swaps < 100 * p + 100 and not is_raised(flag):
        site = candidates[turn]
        turn, unchanged = (turn + 1) % len(candidates), unchanged + 1
        if size == least if site == blank else is_open[site]:
            continue
        for slot in range(p):
            after[slot] = loss[slot]
        for slot in range(p if len(fee) else 0):
            after[slot] += fee[site] - fee[plan[slot]]
        saving, best = price(distance, floor, weight, near, site, after)
        if saving - after[best] > 1e-13 * (cost + loss[best]):
            size += (plan[best] == blank) - (site == blank)
            is_open[plan[best]], is_open[site] = False, True
            swap(distance, floor, near, plan, site, best)
            cost, unchanged, swaps = closing_losses(weight, near, loss), 0, swaps + 1
