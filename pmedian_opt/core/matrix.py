"""The one definition of a plan's cost."""

import numpy as np

from pmedian_opt.core.compiled import inner, kernel
from pmedian_opt.core.compiled.lanes import (
    LANES,
    load,
    smaller,
    spread,
    store,
    total,
)
from pmedian_opt.model.arrays import (
    FloatRows,
    Floats,
    IntRows,
    Ints,
    Matrix,
    row_slices,
)


@inner
def _nearest_distances(distance: Matrix, plan: Ints, nearest: Floats) -> None:
    columns = len(nearest)
    for i in range(0, columns, LANES):
        store(nearest, i, load(distance, plan[0] * columns + i))
    for t in range(1, len(plan)):
        for i in range(0, columns, LANES):
            store(nearest, i, smaller(load(nearest, i), load(distance, plan[t] * columns + i)))


@kernel
def costs_of(distance: Matrix, weight: FloatRows, plans: IntRows) -> Floats:
    """V_k = Σ_i h_ik min_j d_ij for each plan, summed in the same order on every machine."""
    columns = distance.shape[1]
    costs, nearest = np.empty((len(plans), len(weight))), np.empty(columns)
    for t in range(len(plans)):
        _nearest_distances(distance, plans[t], nearest)
        for k in range(len(weight)):
            sums = spread(0.0)
            for i in range(0, columns, LANES):
                sums = sums + load(weight, k * columns + i) * load(nearest, i)
            costs[t, k] = total(sums)
    return costs


def plain_costs_of(distance: Matrix, weight: Floats, plans: Ints) -> Floats:
    """`costs_of` with no compiler: the same sums in the same order."""
    costs = np.empty((len(plans), len(weight)))
    for rows in row_slices(len(plans), distance.shape[1] * (len(weight) + plans.shape[1])):
        terms = distance[plans[rows]].min(1)[:, None] * weight
        costs[rows] = total(terms.reshape(*terms.shape[:2], -1, LANES).sum(2))
    return costs
