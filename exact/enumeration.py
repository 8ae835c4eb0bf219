"""Score every plan. Slow, and too simple to be wrong."""

import math
from collections.abc import Callable
from functools import partial
from itertools import chain, combinations

import numpy as np

from pmedian_opt.core.archive import Archive, Brackets
from pmedian_opt.core.compiled import rare_kernel
from pmedian_opt.core.compiled.lanes import (
    LANES,
    load,
    smaller,
    spread,
    store,
    total,
)
from pmedian_opt.core.dominance import merge
from pmedian_opt.core.goal import regrets_of
from pmedian_opt.core.precision import Odds
from pmedian_opt.core.problem import Problem
from pmedian_opt.model.arrays import FloatRows, Floats, Ints, Matrix
from pmedian_opt.model.errors import InputError
from pmedian_opt.runtime.budget import Budget
from pmedian_opt.runtime.workers import Workers

# Work counts multiplications. A core does some billions a second.
_MOST_WORK = 2 * 10**12
_WORK_PER_BATCH = 3 * 10**7
_BATCHES_PER_ROUND = 8
# Within these, numpy alone answers in a fraction of a second.
_SMALL_PLANS, _SMALL_WORK = 60_000, 10**9
# In that unit of work, a candidate point of a plan's lowest regrets, and one of any set of them.
_WORK_OF_A_POINT, _WORK_OF_A_SET = 300, 20


def is_enumerable(problem: Problem, work: int = _MOST_WORK) -> bool:
    return _count(problem) * _work_per_plan(problem) <= work


def is_small(problem: Problem, front: str, odds: Odds) -> bool:
    """Whether to enumerate with nothing compiled. Only the size decides, so answers repeat."""
    plans, scenarios = _count(problem), problem.scenarios
    work = len(problem.is_cover) * (problem.p + 1 + scenarios // 8)
    if front == "robust-reliable" and not odds.equal:
        if scenarios > 14:
            return False
        work += _WORK_OF_A_SET * 2**scenarios
    elif front != "robust":
        work += _WORK_OF_A_POINT * scenarios
    return plans <= _SMALL_PLANS and plans * work <= _SMALL_WORK


def check_enumerable(problem: Problem) -> None:
    if not is_enumerable(problem):
        commonest = min(max(problem.sites // 2, problem.least), problem.p)
        digits = math.log10(max(_count(problem), math.comb(problem.sites, commonest)))
        raise InputError(
            f"enumerate cannot finish: there are about 10^{digits:.0f} plans; use the method bnb"
        )


def enumerate_optima(brackets: Brackets, workers: Workers, budget: Budget) -> None:
    if _visit(brackets.problem, lambda costs: costs.argmin(0), brackets.offer, workers, budget):
        brackets.lower[:] = brackets.upper


def enumerate_front(archive: Archive, workers: Workers, budget: Budget) -> float | None:
    """Complete the front. Returns the gap: 0, or None if the budget ran out first."""

    def promising(costs: Floats) -> Ints:
        source = merge(archive.goal, archive.points, regrets_of(archive.goal, costs), False)[1]
        return source[source >= 0]

    return 0.0 if _visit(archive.problem, promising, archive.offer, workers, budget) else None


def _count(problem: Problem) -> int:
    """The number of plans, or as many of them as are too many."""
    count = 0
    for size in range(problem.least, problem.p + 1):
        if (count := count + math.comb(problem.sites, size)) > _MOST_WORK:
            break
    return count


def _work_per_plan(problem: Problem) -> int:
    return (len(problem.is_cover) + 24) * (len(problem.rows) + 1) + 8 * problem.p


def _visit(
    problem: Problem,
    select: Callable[[Floats], Ints],
    offer: Callable[[Ints], object],
    workers: Workers,
    budget: Budget,
) -> bool:
    """Offer what `select` picks from each batch of feasible plans. True if all were seen."""
    sizes = range(problem.least, problem.p + 1)
    if problem.plain:
        [scored] = workers.spread(_score_all, problem, [sizes], budget)
        if scored is not None and len(scored[0]):
            offer(scored[0][np.unique(select(scored[1]))])
        return scored is not None
    count, batch, done = _count(problem), max(1, _WORK_PER_BATCH // _work_per_plan(problem)), 0

    def best_of(size: int, start: int) -> Ints:
        first, left = _plan_at(start, problem.sites, size), math.comb(problem.sites, size) - start
        distance = problem.distance[: problem.sites]
        scored = _score_from(distance, problem.rows, problem.limits, first, min(batch, left))
        plans, costs = _feasible(problem, *scored)
        return plans[np.unique(select(costs))] if len(plans) else plans

    for size in sizes:
        total = math.comb(problem.sites, size)
        for start in range(0, total, batch * _BATCHES_PER_ROUND):
            if budget.expired:
                return False
            budget.report(f"Enumerating {count:,} plans: {(done + start) / count:.0%}")
            starts = range(start, min(total, start + batch * _BATCHES_PER_ROUND), batch)
            offer(np.concatenate(workers.each(partial(best_of, size), starts)))
        done += total
    return True


def _feasible(problem: Problem, plans: Ints, sums: Floats) -> tuple[Ints, Floats]:
    """Those of the plans that are feasible, with their costs, from their sums without fees."""
    if problem.has_fees:
        sums = sums + problem.fees(plans)
    feasible = (sums <= problem.limits).all(1)
    return problem.padded(plans[feasible]), sums[feasible, : problem.scenarios]


def _score_all(problem: Problem, sizes: range, budget: Budget) -> tuple[Ints, Floats] | None:
    """The feasible plans, smallest and earliest first, with their costs; None if time runs out."""
    found, step = [], 1 + 2**15 // len(problem.is_cover)
    for size in sizes:
        every = combinations(range(problem.sites), size)
        plans = np.fromiter(chain.from_iterable(every), np.int64).reshape(-1, size)
        sums = np.empty((len(plans), len(problem.rows)))
        for start in range(0, len(plans), step):
            if budget.expired:
                return None
            first, *others = plans[start : start + step].T
            nearest = problem.distance[first]
            for sites in others:
                np.minimum(nearest, problem.distance[sites], out=nearest)
            sums[start : start + step] = nearest @ problem.rows.T
        found.append(_feasible(problem, plans, sums))
    return np.concatenate([each[0] for each in found]), np.concatenate([each[1] for each in found])


def _plan_at(rank: int, sites: int, p: int) -> Ints:
    """The plan at this position in lexicographic order."""
    plan, site = [], 0
    for left in range(p - 1, -1, -1):
        while rank >= (with_site := math.comb(sites - site - 1, left)):
            rank, site = rank - with_site, site + 1
        plan.append(site)
        site += 1
    return np.array(plan, np.int64)


@rare_kernel
def _score_from(
    distance: Matrix, weight: FloatRows, ceiling: Floats, plan: Ints, count: int
) -> tuple[Ints, Floats]:
    """The feasible ones of `count` plans in lexicographic order, with their costs."""
    (sites, columns), p = distance.shape, len(plan)
    plans, costs = np.empty((count, p), np.int64), np.empty((count, len(weight)))
    # Row t holds the nearest distances among the first t sites, which successive plans share.
    nearest = np.full((p + 1, columns), np.inf)
    changed, kept = 0, 0
    for _ in range(count):
        for t in range(changed, p):
            for i in range(0, columns, LANES):
                site = load(distance, plan[t] * columns + i)
                store(nearest, (t + 1) * columns + i, smaller(load(nearest, t * columns + i), site))
        feasible = True
        for k in range(len(weight)):
            sums = spread(0.0)
            for i in range(0, columns, LANES):
                sums = sums + load(weight, k * columns + i) * load(nearest, p * columns + i)
            costs[kept, k] = total(sums)
            feasible &= costs[kept, k] <= ceiling[k]
        for t in range(p):
            plans[kept, t] = plan[t]
        kept += feasible
        changed = p - 1
        while changed > 0 and plan[changed] == sites - p + changed:
            changed -= 1
        plan[changed] += 1
        for t in range(changed + 1, p):
            plan[t] = plan[t - 1] + 1
    return plans[:kept], costs[:kept]
