"""Boxes, and what a bound on a blend of their rows proves about them."""

from typing import NamedTuple

import numpy as np

from pmedian_opt.core.compiled import helper, inner
from pmedian_opt.core.compiled.lanes import (
    aligned_zeros,
)
from pmedian_opt.core.runs import Runs, held_distances
from pmedian_opt.exact.bnb.relaxation import blend, dot
from pmedian_opt.model.arrays import (
    Bools,
    FloatRows,
    Floats,
    Ints,
    Matrix,
)


class Boxes(NamedTuple):
    """Is there a plan with rows · distance <= limits[b], row by row, for some box b?"""

    blend: FloatRows  # (rows, scenarios): each row is a blend of the scenarios' demands
    limits: FloatRows  # (boxes, rows); inf where a row does not count
    origin: Floats  # (rows,): a row's value at zero regret
    levels: FloatRows  # (boxes, rows): the regrets that gaps are measured against


@helper
def rows_of(weight: Floats, boxes: Boxes, alive: Bools) -> tuple[Floats, Bools]:
    """Which rows limit every live box, and their weights by column, one row after another."""
    count, columns = len(boxes.origin), weight.shape[1]
    rows, counts = aligned_zeros(count * columns), np.empty(count, np.bool_)
    for c in range(count):
        counts[c] = True
        for b in range(len(alive)):
            counts[c] &= not alive[b] or boxes.limits[b, c] < np.inf
        if counts[c]:
            blend(weight, boxes.blend[c], rows, c * columns)
    return rows.reshape(count, columns), counts


@inner
def drop_boxes(
    boxes: Boxes, alive: Bools, gaps: Floats, mix: Floats, bound: float, error: float
) -> tuple[int, float, float]:
    """Drop the boxes that λ·rows >= bound empties. Returns the hardest, its margin and level."""
    origin = 0.0
    for c in range(len(mix)):
        origin += mix[c] * boxes.origin[c]
    hardest, least, its_level = -1, np.inf, 0.0
    for b in range(len(alive)):
        if alive[b]:
            limit, level = 0.0, 0.0
            for c in range(len(mix)):
                if mix[c] > 0:
                    limit += mix[c] * boxes.limits[b, c]
                    level += mix[c] * boxes.levels[b, c]
            margin = bound - limit * (1 + error)
            # Written so that a NaN proves nothing.
            alive[b] = not margin > 0
            gap = 1 - (bound - origin * (1 + error)) / (level * (1 + error))
            if gap < gaps[b]:
                gaps[b] = gap
            if alive[b] and (hardest < 0 or margin < least):
                hardest, least, its_level = b, margin, level
    return hardest, least, its_level


@helper
def is_inside(
    cells: Matrix,
    runs: Runs,
    weight: Floats,
    fee: Floats,
    ceiling: Floats,
    boxes: Boxes,
    plan: Ints,
    error: float,
) -> bool:
    """Whether the plan is feasible and lies in some box, or within rounding of one."""
    nearest, values = aligned_zeros(len(runs.top)), np.zeros(len(boxes.origin))
    held_distances(cells, runs, plan, nearest)
    for k in range(len(weight)):
        cost = dot(weight, k * len(nearest), nearest)
        for t in range(len(plan) if fee.shape[1] else 0):
            cost += fee[k, plan[t]]
        cost *= 1 - error
        if cost > ceiling[k]:
            return False
        for c in range(len(values)):
            values[c] += boxes.blend[c, k] * cost
    for b in range(len(boxes.limits)):
        fits = True
        for c in range(len(values)):
            fits &= values[c] <= boxes.limits[b, c]
        if fits:
            return True
    return False
