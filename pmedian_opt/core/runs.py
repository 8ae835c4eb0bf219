"""How kernels read a Problem's distances: for each site, the runs of lanes that are held."""

from typing import NamedTuple

import numpy as np

from pmedian_opt.core.compiled import inner, kernel
from pmedian_opt.core.compiled.lanes import LANES, load, smaller, store
from pmedian_opt.model.arrays import Bools, Floats, Ints, Matrix, ShortFloats, ShortInts

# Kernels are quicker on cells that are sorted by site, but sorting takes twice their memory.
_BYTES_WORTH_A_COPY = 1_200_000_000


class Runs(NamedTuple):
    """Site j owns the runs from start[j] to start[j + 1]. Every other distance of it is taken to
    be the column's `top`, and is no less than that."""

    start: Ints
    block: ShortInts  # which `LANES` columns a run is of; rising for each site
    at: ShortInts  # the row of the cells that has its distances
    floor: ShortFloats  # none of them is smaller
    top: Floats


class Held(NamedTuple):
    """The first two arguments of a kernel that reads distances."""

    cells: Matrix  # (runs, LANES)
    runs: Runs


_NONE = np.zeros(0, np.int32)
NO_RUNS = Runs(np.zeros(0, np.int64), _NONE, _NONE, np.zeros(0, np.float32), np.zeros(0))


def every_run(matrix: Matrix, top: Floats) -> Held:
    """The cells are the matrix itself."""
    cells, (sites, blocks) = matrix.reshape(-1, LANES), (len(matrix), len(top) // LANES)
    block, at = (
        np.tile(np.arange(blocks, dtype=np.int32), sites),
        np.arange(len(cells), dtype=np.int32),
    )
    return Held(cells, Runs(np.arange(sites + 1) * blocks, block, at, _floors(cells), top))


def listed_runs(
    cells: Matrix,
    site: ShortInts,
    block: ShortInts,
    sites: int,
    top: Floats,
    in_order: bool = False,
) -> Held:
    """From each run's site and block. The cells may be `in_order` by site already, or mostly."""
    at = np.argsort(site * np.int64(len(top)) + block, kind="stable").astype(np.int32)
    start = np.append(0, np.bincount(site, minlength=sites).cumsum())
    block = block[at]
    if cells.nbytes <= _BYTES_WORTH_A_COPY and not in_order:
        cells, at = cells.take(at, 0), np.arange(len(at), dtype=np.int32)
    return Held(cells, Runs(start, block, at, _floors(cells)[at], top))


def runs_of_pairs(site: Ints, column: Ints, away: Floats, sites: int, top: Floats) -> Held:
    keys, run = np.unique(site * len(top) + column // LANES, return_inverse=True)
    owner, block = (each.astype(np.int32) for each in np.divmod(keys, len(top)))
    cells = top.reshape(-1, LANES)[block]
    cells[run, column % LANES] = away
    return listed_runs(cells, owner, block, sites, top, in_order=True)


def runs_of(runs: Runs, sites: Ints) -> tuple[ShortInts, ShortInts]:
    """Every run of these sites, after its owner's place among them."""
    sizes = runs.start[sites + 1] - runs.start[sites]
    owner = np.arange(len(sites), dtype=np.int32).repeat(sizes)
    first = (runs.start[sites] - sizes.cumsum() + sizes).astype(np.int32)
    return owner, np.arange(len(owner), dtype=np.int32) + first[owner]


def pairs_of(held: Held, sites: Ints, reach: Floats) -> tuple[Ints, Ints, Floats]:
    """The pairs under each column's reach: places in `sites`, columns, and distances."""
    cells, (_, block, at, floor, _) = held
    owner, run = runs_of(held.runs, sites)
    reach = reach.reshape(-1, LANES)
    hopeful = floor[run] < reach.max(1)[block[run]]
    owner, run = owner[hopeful], run[hopeful]
    row, lane = np.nonzero((own := cells[at[run]]) < reach[block[run]])
    return (
        owner[row].astype(np.int64),
        LANES * block[run[row]].astype(np.int64) + lane,
        own[row, lane].astype(float),
    )


@kernel
def _floors(cells: Matrix) -> ShortFloats:
    floor = np.empty(len(cells), np.float32)
    for run in range(len(cells)):
        least = cells[run, 0]
        for lane in range(1, LANES):
            least = min(least, cells[run, lane])
        floor[run] = min(least, 1e38)
        if floor[run] > least:
            floor[run] = least * (1 - 1e-6) if least > 1e-30 else 0.0
    return floor


@inner
def cell(cells: Matrix, runs: Runs, site: int, column: int, absent: float) -> float:
    """One distance, if it is held."""
    low, high = runs.start[site], runs.start[site + 1]
    if low == high or not runs.block[low] <= column // LANES <= runs.block[high - 1]:
        return absent
    while low < high:
        middle = (low + high) // 2
        if runs.block[middle] < column // LANES:
            low = middle + 1
        else:
            high = middle
    if runs.block[low] != column // LANES:
        return absent
    away = float(cells[runs.at[low], column % LANES])
    return away if away < runs.top[column] else absent


@kernel
def nearest_columns(cells: Matrix, runs: Runs, is_cover: Bools) -> Ints:
    """Each site's least column, of those that are not cover columns or at their top for it."""
    nearest = np.zeros(len(runs.start) - 1, np.int64)
    for site in range(len(nearest)):
        least = np.inf
        for run in range(runs.start[site], runs.start[site + 1]):
            for lane in range(LANES if runs.floor[run] < least else 0):
                i, away = runs.block[run] * LANES + lane, cells[runs.at[run], lane]
                if away < min(least, runs.top[i]) and not is_cover[i]:
                    nearest[site], least = i, away
    return nearest


@inner
def held_distances(cells: Matrix, runs: Runs, plan: Ints, nearest: Floats) -> None:
    """Each column's least distance in the plan, or its top."""
    for i in range(0, len(nearest), LANES):
        store(nearest, i, load(runs.top, i))
    for site in plan:
        for run in range(np.uint64(runs.start[site]), np.uint64(runs.start[site + 1])):
            i = runs.block[run] * LANES
            store(nearest, i, smaller(load(nearest, i), load(cells, runs.at[run] * LANES)))
