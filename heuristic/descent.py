"""Swap search on one weighted sum of distances: the plain p-median problem."""

from typing import NamedTuple

import numpy as np

from pmedian_opt.core.archive import Brackets
from pmedian_opt.core.compiled import helper, inner, kernel
from pmedian_opt.core.compiled.lanes import (
    LANES,
    is_raised,
    lanes_below,
    load,
    lowest_bit,
)
from pmedian_opt.core.nearest import Nearest, nearest_of, swap
from pmedian_opt.core.problem import Problem
from pmedian_opt.core.runs import Runs
from pmedian_opt.heuristic.slots import searched
from pmedian_opt.heuristic.walk import walk_down
from pmedian_opt.model.arrays import (
    Flag,
    Floats,
    Ints,
    Matrix,
    ShortFloats,
)
from pmedian_opt.runtime.budget import Budget

_NO_FEES = np.zeros(0)
_FEW_SLOTS = 40


def descend(
    problem: Problem, weight: Floats, plan: Ints, budget: Budget, sites: Ints | None = None,
    fee: Floats = _NO_FEES,
) -> Ints:  # fmt: skip
    """Improve a plan until no swap lowers weight · distance + fees. Only `sites` may come in."""

    def search(plan: Ints, sites: Ints) -> None:
        _descend(
            *problem.held, weight, fee, problem.least, problem.blank, plan, sites,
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
    if known:
        plan = brackets.plans[0]
    elif problem.store.is_dense:
        plan = scattered_plan(problem, rng, problem.least)
    else:
        # The first pairs are held around this plan.
        plan = problem.padded(problem.spread_plan())
        problem.store.start(lambda: problem.unpadded(plan), problem.scenarios > 1, budget)
        brackets.offer(plan)
    brackets.offer(improve(problem, None, plan, budget))


def scattered_plan(problem: Problem, rng: np.random.Generator, size: int) -> Ints:
    """A quick random plan that tends to open sites where demand is still far from one."""
    if not problem.store.is_dense:
        return problem.padded(problem.spread_plan(rng, size))
    floor, weight = problem.held.runs.floor, problem.weight.sum(0)
    return problem.padded(_scatter(problem.distance, floor, weight, rng.random(size)))


def grown(problem: Problem, plan: Ints) -> Ints:
    """A smaller plan with more sites, each next to the client who then travels most."""
    weight, every = problem.weight.sum(0), np.arange(problem.sites)
    while len(plan) < problem.p:
        column, others = (weight * problem.store.nearest(plan)).argmax(), np.delete(every, plan)
        plan = np.append(plan, others[problem.store.column(int(column), others).argmin()])
    return plan


@kernel
def _scatter(distance: Matrix, floor: ShortFloats, weight: Floats, draws: Floats) -> Ints:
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
            hopeful = not is_open[site] and floor[(site * columns + client) // LANES] < least
            if hopeful and distance[site, client] < least:
                best, least = site, distance[site, client]
        plan[slot], is_open[best] = best, True
        for i in range(columns):
            nearest[i] = distance[best, i] if slot == 0 else min(nearest[i], distance[best, i])
    return plan


class Losses(NamedTuple):
    """What closing each open site would add, less its fee."""

    alone: Floats
    relief: Floats  # what a new site takes off that; zeros between swaps
    touched: Ints


@helper
def empty_losses(p: int, columns: int) -> Losses:
    return Losses(np.empty(p), np.zeros(p), np.empty(columns + 1, np.int64))


@inner
def closing_losses(
    weight: Floats, fee: Floats, near: Nearest, plan: Ints, losses: Losses
) -> tuple[float, int]:
    """Returns the plan's cost without fees, and the slot that is cheapest to close."""
    cost, loss, cheapest = 0.0, losses.alone, 0
    for slot in range(len(loss)):
        loss[slot] = -fee[plan[slot]] if len(fee) else 0.0
    for i in range(len(weight)):
        cost += weight[i] * near.first[i]
        loss[near.first_slot[i]] += weight[i] * (near.second[i] - near.first[i])
    for slot in range(1, len(loss)):
        if loss[slot] < loss[cheapest]:
            cheapest = slot
    return cost, cheapest


@inner
def price(
    cells: Matrix, runs: Runs, weight: Floats, near: Nearest, site: int, losses: Losses, best: int
) -> tuple[float, int]:
    """What the best swap for this site saves, and its slot. `best` is the cheapest to close."""
    saving, relief, touched, count = 0.0, losses.relief, losses.touched, 0
    # With few slots, a look at each costs less than a list of those that were touched.
    few = len(relief) <= _FEW_SLOTS
    for run in range(np.uint64(runs.start[site]), np.uint64(runs.start[site + 1])):
        if runs.floor[run] < near.reach[np.uint32(runs.block[run])]:
            start, at = runs.block[run] * LANES, runs.at[run]
            closer = lanes_below(load(cells, at * LANES), load(near.second, start))
            while closer:
                lane = lowest_bit(closer)
                closer &= closer - 1
                i, own = np.uint64(start + lane), cells[at, lane]
                away, slot = max(own, near.first[i]), np.uint64(near.first_slot[i])
                saving += weight[i] * (away - own)
                if not few:
                    touched[count] = slot
                    count += relief[slot] == 0
                relief[slot] += weight[i] * (near.second[i] - away)
    least = losses.alone[best]
    for t in range(len(relief) if few else count):
        other = t if few else touched[t]
        if losses.alone[other] - relief[other] < least:
            best, least = other, losses.alone[other] - relief[other]
        relief[other] = 0.0
    return saving - least, best


@kernel
def _descend(
    cells: Matrix, runs: Runs, weight: Floats, fee: Floats, least: int, blank: int, plan: Ints,
    candidates: Ints, flag: Flag,
) -> None:  # fmt: skip
    near, p = nearest_of(cells, runs, plan), len(plan)
    is_open, size = np.zeros(len(runs.start), np.bool_), 0
    for site in plan:
        is_open[site], size = True, size + (site != blank)
    losses = empty_losses(p, len(weight))
    cost, cheapest = closing_losses(weight, fee, near, plan, losses)
    turn, unchanged, swaps = 0, 0, 0
    # Rounding could make a cycle of swaps look like gains, so their number is capped.
    while unchanged < len(candidates) and swaps < 100 * p + 100 and not is_raised(flag):
        site = candidates[turn]
        turn, unchanged = (turn + 1) % len(candidates), unchanged + 1
        if size == least if site == blank else is_open[site]:
            continue
        saving, best = price(cells, runs, weight, near, site, losses, cheapest)
        own = fee[site] if len(fee) else 0.0
        if saving - own > 1e-13 * (cost + abs(losses.alone[best]) + abs(own)):
            size += (plan[best] == blank) - (site == blank)
            is_open[plan[best]], is_open[site] = False, True
            swap(cells, runs, near, plan, site, best)
            cost, cheapest = closing_losses(weight, fee, near, plan, losses)
            unchanged, swaps = 0, swaps + 1
