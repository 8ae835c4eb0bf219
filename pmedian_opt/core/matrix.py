"""How a Problem's matrix is laid out, and the one definition of a plan's cost."""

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
    Bools,
    FloatRows,
    Floats,
    Floors,
    IntRows,
    Ints,
    Matrix,
    row_slices,
)


def nearby_order(matrix: Matrix, clients: Ints) -> Ints:
    """Order clients so that each run of `LANES` lies close together, from distances alone.

    Each group is halved between two far-apart sites, again and again, all groups at once.
    """
    order, group = clients, np.zeros(len(clients), np.int64)
    home, position = np.argmin(matrix, 1), np.arange(len(clients))
    largest = np.finfo(np.float32).max
    while True:
        sizes = np.bincount(group)
        if sizes.max() <= LANES:
            return order
        starts = np.cumsum(sizes) - sizes
        pole, away = order[starts], []
        for _ in range(3):
            away.append(np.minimum(matrix[order, home[pole][group]], largest))
            farthest = away[-1] == np.maximum.reduceat(away[-1], starts)[group]
            pole = order[np.maximum.reduceat(position * farthest, starts)]
        order = order[np.lexsort((away[1] - away[2], group))]
        half = (sizes + 2 * LANES - 1) // (2 * LANES) * LANES
        within = position - starts[group]
        group = np.cumsum((within == 0) | (within == half[group])) - 1


@kernel
def block_floors(distance: Matrix) -> Floors:
    floor = np.empty((len(distance), distance.shape[1] // LANES), np.float32)
    for j in range(len(distance)):
        for block in range(floor.shape[1]):
            least = distance[j, block * LANES]
            for lane in range(1, LANES):
                least = min(least, distance[j, block * LANES + lane])
            floor[j, block] = min(least, 1e38)
            if floor[j, block] > least:
                floor[j, block] = least * (1 - 1e-6) if least > 1e-30 else 0.0
    return floor


@kernel
def nearest_columns(distance: Matrix, floor: Floors, is_cover: Bools) -> Ints:
    """Each row's least column, of those that are not cover columns or capped for the row."""
    nearest = np.zeros(len(distance), np.int64)
    # A few rows stand in for all in telling a capped distance, which no other exceeds.
    largest = np.zeros(distance.shape[1])
    for j in range(0, len(distance), 1 + len(distance) // 32):
        for i in range(len(largest)):
            largest[i] = 0.0 if is_cover[i] else max(largest[i], distance[j, i])
    for j in range(len(distance)):
        least = np.inf
        for block in range(floor.shape[1]):
            if floor[j, block] < least:
                for i in range(block * LANES, (block + 1) * LANES):
                    if distance[j, i] < min(least, largest[i]):
                        nearest[j], least = i, distance[j, i]
    return nearest


@inner
def nearest_distances(distance: Matrix, plan: Ints, nearest: Floats) -> None:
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
        nearest_distances(distance, plans[t], nearest)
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
