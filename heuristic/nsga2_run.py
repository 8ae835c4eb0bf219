"""One run of pMNSGA-II, compiled from start to end."""

from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from pmedian_opt.core.compiled import helper, rare_kernel
from pmedian_opt.core.compiled.lanes import (
    is_raised,
)
from pmedian_opt.core.goal import EXPECTED, MASS, MAXIMUM, RELIABLE, Goal
from pmedian_opt.core.matrix import costs_of
from pmedian_opt.core.problem import Problem
from pmedian_opt.heuristic.nsga2_breeding import (
    LARGEST_BROOD,
    Pool,
    Rates,
    breed,
    empty_pool,
    start,
)
from pmedian_opt.heuristic.nsga2_selection import are_equal, select
from pmedian_opt.model.arrays import (
    Bools,
    Flag,
    FloatRows,
    Floats,
    Ints,
    Matrix,
)

# Above any regret, so that every feasible plan dominates every other plan.
_INFEASIBLE = 1e250
# Multiplications between two looks at the flag.
_WORK_PER_BATCH = 10**7
# The log may hold every generation up to twice this; later ones get ever further apart.
DENSE_GENERATIONS = 500


class Run(NamedTuple):
    """The last population's first front, and a log of (generation, point) rows.

    The log holds the whole first front of each logged generation in which it had changed.
    """

    plans: Ints
    kept: Bools
    points: Floats
    log: Floats
    generations: int
    size: int


def run_once(
    problem: Problem,
    goal: Goal,
    rates: Rates,
    size: int,
    generations: int,
    stride: int,
    rng: Generator,
    flag: Flag,
) -> Run:
    """Evolve one population, and log every `stride`-th generation."""
    shape = 2 * size + LARGEST_BROOD, problem.p, problem.sites, problem.scenarios
    pool, log, done, size = _evolve(
        problem.distance,
        problem.rows,
        problem.fee,
        problem.limits,
        goal,
        rates,
        empty_pool(*shape),
        empty_pool(*shape),
        size,
        generations,
        stride,
        rng,
        flag,
    )
    points = pool.objectives.T[:size] * [1, 1, -1]
    best = np.flatnonzero((pool.rank[:size] == 0) & (points[:, MASS] > 0))
    return Run(np.sort(pool.sites[best], 1), pool.bits[best], points[best], log.copy(), done, size)


@helper
def _evaluate(
    distance: Matrix,
    weight: Floats,
    fee: Floats,
    ceiling: Floats,
    goal: Goal,
    pool: Pool,
    first: int,
    end: int,
    flag: Flag,
) -> int:
    """Set the objectives of these rows. Returns where it stopped: early, if the flag is raised."""
    batch = max(1, _WORK_PER_BATCH // (distance.shape[1] * (len(weight) + pool.sites.shape[1])))
    while first < end and not is_raised(flag):
        costs = costs_of(distance, weight, pool.sites[first : min(first + batch, end)])
        for t in range(len(costs)):
            row, expected, maximum, mass = first + t, 0.0, 0.0, 0.0
            for k in range(len(fee) if fee.shape[1] else 0):
                for site in pool.sites[row]:
                    costs[t, k] += fee[k, site]
            for k in range(len(goal.mass)):
                regret = pool.bits[row, k] * max(costs[t, k] - goal.baseline[k], 0.0) / goal.unit[k]
                expected += goal.mass[k] * regret
                maximum, mass = max(maximum, regret), mass + pool.bits[row, k] * goal.mass[k]
            # The cost grows with each client left out, so plans that leave out fewer win.
            over = costs[t, 0] / ceiling[0] if costs[t, 0] > ceiling[0] else 0.0
            for k in range(len(goal.mass), len(weight)):
                if costs[t, k] > ceiling[k]:
                    over = max(over, 1.0) + (costs[t, k] - ceiling[k]) / (costs[t, k] + ceiling[k])
            if over > 0:
                expected = maximum = _INFEASIBLE * np.log(1 + over)
                mass = 0.0
            pool.objectives[EXPECTED, row] = 0.0 if goal.front == RELIABLE else expected
            pool.objectives[MAXIMUM, row], pool.objectives[MASS, row] = maximum, -mass
        first += len(costs)
    return first


@helper
def _note_front(
    log: Floats, last: int, used: int, pool: Pool, size: int, generation: int
) -> tuple[Floats, int, int]:
    """Append the first front, unless it is the one in log[last:used]. Returns the new three."""
    if used + size > len(log):
        old, log = log, np.empty((2 * (used + size), 4))
        for t in range(used):
            for column in range(4):
                log[t, column] = old[t, column]
    count, same = 0, True
    for row in range(size):
        repeat = row > 0 and are_equal(pool.objectives, row, row - 1)
        if pool.rank[row] == 0 and pool.objectives[MASS, row] < 0 and not repeat:
            log[used + count, 0] = generation
            for objective in range(3):
                value = abs(pool.objectives[objective, row])
                same = same and last + count < used and log[last + count, 1 + objective] == value
                log[used + count, 1 + objective] = value
            count += 1
    if same and last + count == used:
        return log, last, used
    return log, used, used + count


@rare_kernel
def _evolve(
    distance: Matrix,
    weight: FloatRows,
    fee: FloatRows,
    ceiling: Floats,
    goal: Goal,
    rates: Rates,
    pool: Pool,
    spare: Pool,
    size: int,
    generations: int,
    stride: int,
    rng: Generator,
    flag: Flag,
) -> tuple[Pool, Floats, int, int]:
    """Returns the last population, the log, the generations completed and the population's size."""
    # Not a literal 0, for which numba would compile each helper a second time.
    zero = size - size
    log, last, used, generation, due = np.empty((0, 4)), zero, zero, zero, zero
    start(pool, size, goal, rates, rng)
    count = size = _evaluate(distance, weight, fee, ceiling, goal, pool, zero, size, flag)
    while True:
        select(pool, count, size, spare, rng)
        pool, spare = spare, pool
        ended = generation == generations or is_raised(flag)
        if not ended:
            breed(pool, size, goal, rates, rng)
            count = _evaluate(distance, weight, fee, ceiling, goal, pool, size, 2 * size, flag)
        ended = ended or count < 2 * size
        if ended or generation == due:
            log, last, used = _note_front(log, last, used, pool, size, generation)
            due += stride * max(1, generation // DENSE_GENERATIONS)
        if ended:
            return pool, log[:used], generation, size
        generation += 1
