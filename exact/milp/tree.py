"""Branching on the LP, with every bound checked against the data.

HiGHS cannot tell a plan that ties the best one from a plan that beats it by a hair, so its MILP has
to list the ties one by one, and there can be millions. A `Certificate` can tell them apart, and
rules out a whole family at once. This is also the quickest finish for a nearly integral LP.
"""

import numpy as np

from pmedian_opt.core.problem import Problem
from pmedian_opt.exact.milp.box import CLOSED, FREE, OPEN, Step, Verdict
from pmedian_opt.exact.milp.relaxation import Relaxation
from pmedian_opt.model.arrays import Bools, Ints
from pmedian_opt.runtime.budget import Budget


def branch(
    relaxation: Relaxation, step: Step, root: Ints, budget: Budget, nodes: float = np.inf
) -> Verdict:
    """Search the plans that agree with the states `root`, depth first, up to `nodes` nodes."""
    sites, problem = relaxation.sites, relaxation.problem
    stack = [root]
    while stack:
        if budget.expired or nodes <= 0:
            return Verdict.STOPPED if budget.expired else Verdict.UNDECIDED
        nodes -= 1
        state = stack.pop()
        if not _is_plan(state, problem):
            certificate = relaxation.solve(step.box, state, budget)
            if certificate.slack(step.box, state) < 0:
                continue
            if step.offer(relaxation.rounded()):
                return Verdict.ANSWERED
            if certificate.slack(step.box, state) < 0:
                continue
            state = certificate.settle(step.box, state)
        if _is_plan(state, problem):
            if step.offer(problem.padded(sites[_opened(state, problem)])):
                return Verdict.ANSWERED
            continue
        site = _branching_site(relaxation, state)
        for choice in (CLOSED, OPEN):
            stack.append(state.copy())
            stack[-1][site] = choice
    return Verdict.EMPTY


def _opened(state: Ints, problem: Problem) -> Bools:
    """The free sites open too, unless the plan is full."""
    return np.asarray(state == OPEN if (state == OPEN).sum() == problem.p else state != CLOSED)


def _is_plan(state: Ints, problem: Problem) -> bool:
    full, bare = (state == OPEN).sum() == problem.p, (state != CLOSED).sum() == problem.least
    return bool(full or bare or FREE not in state)


def _branching_site(relaxation: Relaxation, state: Ints) -> int:
    """The free site that is furthest from whole, weighted by the cost that it carries."""
    free, opened = np.flatnonzero(state == FREE), relaxation.opened
    doubt = np.minimum(opened, 1 - opened)[free]
    if doubt.max() < 1e-6:
        return int(free[opened[free].argmax()])
    neighbours = relaxation.neighbours
    saving = np.maximum(relaxation.radius[:, None] - neighbours.distance, 0)
    saving *= relaxation.per_distance[:, None]
    carried = np.bincount(neighbours.site.ravel(), saving.ravel(), len(state))[free]
    return int(free[(doubt * (carried + 1e-3 * carried.mean() + 1e-12)).argmax()])
