"""Where a claim's tree starts: every site, and a first guess at the multipliers."""

from functools import lru_cache

import numpy as np

from pmedian_opt.exact.bnb.ascent import Node
from pmedian_opt.heuristic.nearest import two_nearest
from pmedian_opt.model.archive import Brackets
from pmedian_opt.model.arrays import Bools, Floats, Ints
from pmedian_opt.model.problem import Problem


def root_of(problem: Problem, radius: Floats, alive: Bools, rows: int) -> Node:
    sites, group, opened = _everywhere(problem.sites)
    return Node(alive, sites, group, 0, opened, radius, np.full(rows, 1 / rows), 1.0, 0)


@lru_cache(1)
def _everywhere(count: int) -> tuple[Ints, Ints, Floats]:
    """Roots share these arrays, since a front may have thousands of claims."""
    return np.arange(count), np.zeros(count, np.int64), np.zeros(count)


def first_radii(brackets: Brackets, shares: Floats) -> tuple[Floats, float]:
    """Radii for a blend of the scenarios, and a typical one of them.

    The bound is concave in weight times radius, so blending those products gives a bound that is
    at least the blend of the scenarios' own bounds.
    """
    problem, kept = brackets.problem, np.flatnonzero(shares)
    for k in kept.tolist():
        if k not in brackets.radii:
            brackets.radii[k] = _radii_of_plan(problem, problem.weight[k], brackets.plans[k])
    weights = problem.weight[kept] * shares[kept, None]
    weight = weights.sum(0)
    reached = np.einsum("ki,ki->i", weights, [brackets.radii[k] for k in kept.tolist()])
    clients = ~problem.is_cover
    reach = reached[clients].sum() / max(weight[clients].sum(), 1e-300)
    return reached / np.maximum(weight, 1e-300), float(reach) or 1.0


def _radii_of_plan(problem: Problem, weight: Floats, plan: Ints) -> Floats:
    """Radii between each client's two nearest open sites, at which all of those gain alike."""
    first, second, slot = two_nearest(problem.distance, problem.floor, plan)
    detour = np.where(problem.is_cover, 0.0, second - first if len(plan) > 1 else first)
    loss = np.bincount(slot, weight * detour, len(plan))
    share = np.minimum(1, 0.85 * loss.min() / np.maximum(loss, 1e-300))
    return np.where(problem.is_cover, 0.0, first + share[slot] * detour)
