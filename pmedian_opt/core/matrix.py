"""Kernels that lay out a Problem's matrix, and the one definition of a plan's cost."""

import numpy as np

from pmedian_opt.core.compiled import LANES, inner, kernel, load, smaller, spread, store, total
from pmedian_opt.model.arrays import Bools, Floats, Ints, Matrix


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
def gather(
    matrix: Matrix,
    clients: Ints,
    sites: Ints,
    cap: Floats,
    reach: float,
    cover: bool,
    out: Matrix,
    start: int,
) -> None:
    """Write the clients' columns: their capped distances, or 0 where a site covers them."""
    for block in range(0, len(clients), LANES):
        for row in range(len(sites)):
            for i in range(block, block + LANES):
                distance = np.float64(matrix[clients[i], sites[row]])
                if distance > reach or distance == np.inf:
                    out[row, start + i] = cap[i]
                else:
                    out[row, start + i] = 0.0 if cover else min(distance, cap[i]) + 0.0


@kernel
def block_floors(distance: Matrix) -> Matrix:
    floor = np.empty((len(distance), distance.shape[1] // LANES), np.float32)
    for j in range(len(distance)):
        for block in range(floor.shape[1]):
            least = distance[j, block * LANES]
            for lane in range(1, LANES):
                least = min(least, distance[j, block * LANES + lane])
            # Shrunk first, so that rounding to float32 cannot raise it.
            floor[j, block] = min(least, 1e38) * (1 - 1e-6) if least > 1e-30 else 0.0
    return floor


@kernel
def nearest_columns(distance: Matrix, floor: Matrix, is_cover: Bools) -> Ints:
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


@kernel
def row_hashes(distance: Matrix) -> Floats:
    """A number for each row that equal rows share, and unequal rows almost never."""
    mixer = np.empty(distance.shape[1])
    for i in range(len(mixer)):
        mixer[i] = 1 / np.sqrt(i + 1.618)
    hashes = np.empty(len(distance))
    for j in range(len(distance)):
        sums = spread(0.0)
        for i in range(0, len(mixer), LANES):
            sums = sums + load(mixer, i) * load(distance, j * len(mixer) + i)
        hashes[j] = total(sums)
    return hashes


@inner
def nearest_distances(distance: Matrix, plan: Ints, nearest: Floats) -> None:
    columns = len(nearest)
    for i in range(0, columns, LANES):
        store(nearest, i, load(distance, plan[0] * columns + i))
    for t in range(1, len(plan)):
        for i in range(0, columns, LANES):
            store(nearest, i, smaller(load(nearest, i), load(distance, plan[t] * columns + i)))


@kernel
def costs_of(distance: Matrix, weight: Floats, plans: Ints) -> Floats:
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
