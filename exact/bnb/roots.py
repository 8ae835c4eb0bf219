"""Where a claim's tree starts: every site, and a first guess at the multipliers."""

from functools import lru_cache

import numpy as np

from pmedian_opt.core.archive import Brackets
from pmedian_opt.core.compiled import kernel
from pmedian_opt.core.nearest import nearest_of
from pmedian_opt.core.problem import Problem
from pmedian_opt.core.runs import Runs
from pmedian_opt.exact.bnb.ascent import Node
from pmedian_opt.model.arrays import (
    Bools,
    FloatRows,
    Floats,
    Ints,
    Matrix,
)


def root_of(problem: Problem, radius: Floats, alive: Bools, rows: int) -> Node:
    sites, group, opened = _everywhere(problem.sites)
    mix = np.array([1 / rows] * rows + [0.0] * problem.side_rows)
    return Node(alive, sites, group, 0, opened, radius, mix, 1.0, 0, sites[:0], 0.0)


@lru_cache(1)
def _everywhere(count: int) -> tuple[Ints, Ints, Floats]:
    """Roots share these arrays, since a front may have thousands of claims."""
    return np.arange(count), np.zeros(count, np.int64), np.zeros(count)


def first_radii(brackets: Brackets, shares: Floats) -> tuple[Floats, float]:
    """Radii for a blend of the scenarios, and a typical one of them.

    The bound is concave in weight times radius, so blending those products gives a bound that is
    at least the blend of the scenarios' own bounds.
    """
    problem, kept = brackets.problem, shares.nonzero()[0]
    for k in kept.tolist():
        if k not in brackets.radii:
            brackets.radii[k] = _radii_of_plan(
                *problem.held,
                problem.weight[k],
                problem.is_cover,
                problem.unpadded(brackets.plans[k]),
            )
    radii = np.array([brackets.radii[k] for k in kept.tolist()])
    blended, typical = _blended_radii(problem.weight, problem.is_cover, shares, kept, radii)
    if problem.side_rows:
        blended = np.where(problem.weight[kept].any(0), blended, radii.mean(0))
    return blended, typical


@kernel
def _blended_radii(
    weight: FloatRows, is_cover: Bools, shares: Floats, kept: Ints, radii: FloatRows
) -> tuple[Floats, float]:
    blended, all_reached, all_weight = np.empty(len(is_cover)), 0.0, 0.0
    for i in range(len(blended)):
        reached, own = 0.0, 0.0
        for row in range(len(kept)):
            part = weight[kept[row], i] * shares[kept[row]]
            reached, own = reached + part * radii[row, i], own + part
        blended[i] = reached / max(own, 1e-300)
        if not is_cover[i]:
            all_reached, all_weight = all_reached + reached, all_weight + own
    typical = all_reached / max(all_weight, 1e-300)
    return blended, typical if typical else 1.0


@kernel
def _radii_of_plan(
    cells: Matrix, runs: Runs, weight: Floats, is_cover: Bools, plan: Ints
) -> Floats:
    """Radii between each client's two nearest open sites, at which all of those gain alike."""
    near, p = nearest_of(cells, runs, plan), len(plan)
    first, second, slot = near.first, near.second, near.first_slot
    detour, loss, radii = np.zeros(len(first)), np.zeros(p), np.zeros(len(first))
    for i in range(len(first)):
        if not is_cover[i]:
            detour[i] = second[i] - first[i] if p > 1 else first[i]
            loss[slot[i]] += weight[i] * detour[i]
    least = np.inf
    for each in loss:
        least = min(least, each)
    for i in range(len(first)):
        if not is_cover[i]:
            radii[i] = first[i] + min(1.0, 0.85 * least / max(loss[slot[i]], 1e-300)) * detour[i]
    return radii
