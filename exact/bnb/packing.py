"""The distances that matter at one node: for each live site, the blocks it can gain from."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pmedian_opt.core.compiled import helper, inner
from pmedian_opt.core.compiled.lanes import (
    LANES,
    aligned_zeros,
    lanes_below,
    larger,
    load,
    one_if_above,
    spread,
    store,
    total,
)
from pmedian_opt.model.arrays import Floats, Floors, Ints, Matrix


class Packed(NamedTuple):
    """Valid for radii up to `cap`. Live site a owns the runs from start[a] to stop[a]."""

    start: Ints
    stop: Ints
    column: NDArray[np.int32]  # each run's first column
    distance: Floats  # each run's distances, one after another
    cap: Floats


@helper
def pack(distance: Matrix, floor: Floors, sites: Ints, cap: Floats) -> Packed:
    blocks = floor.shape[1]
    start, stop = np.empty(len(sites), np.int64), np.empty(len(sites), np.int64)
    column, reach = np.empty(len(sites) * blocks + 1, np.int32), np.zeros(blocks, np.float32)
    runs = _find_runs(distance, floor, sites, cap, reach, start, stop, column)
    packed = Packed(start, stop, column, aligned_zeros(runs * LANES), cap)
    _copy_runs(distance, sites, packed)
    return packed


@inner
def _find_runs(
    distance: Matrix,
    floor: Floors,
    sites: Ints,
    cap: Floats,
    reach: NDArray[np.float32],
    start: Ints,
    stop: Ints,
    column: NDArray[np.int32],
) -> int:
    for i in range(len(cap)):
        reach[i // LANES] = max(reach[i // LANES], cap[i])
        # Rounding to float32 must not lower it.
        if reach[i // LANES] < cap[i]:
            reach[i // LANES] = cap[i] * (1 + 1e-6) + 1e-30
    runs = 0
    for a in range(len(sites)):
        start[a], site, hopeful = runs, sites[a], runs
        for block in range(len(reach)):
            column[hopeful] = block * LANES
            hopeful += floor[site, block] < reach[block]
        for run in range(start[a], hopeful):
            i = column[runs] = column[run]
            runs += lanes_below(load(distance, site * len(cap) + i), load(cap, i)) != 0
        stop[a] = runs
    return runs


@inner
def _copy_runs(distance: Matrix, sites: Ints, packed: Packed) -> None:
    for a in range(len(sites)):
        for run in range(packed.start[a], packed.stop[a]):
            at = sites[a] * len(packed.cap) + packed.column[run]
            store(packed.distance, run * LANES, load(distance, at))


@inner
def site_gains(packed: Packed, live: int, weight: Floats, radius: Floats, gain: Floats) -> None:
    """gain_j = Σ_i w_i max(0, r_i - d_ij)."""
    zero = spread(0.0)
    for a in range(live):
        sums = zero
        for run in range(np.uint64(packed.start[a]), np.uint64(packed.stop[a])):
            i = packed.column[run]
            inside = larger(load(radius, i) - load(packed.distance, run * LANES), zero)
            sums = sums + load(weight, i) * inside
        gain[a] = total(sums)


@inner
def serve(packed: Packed, a: int, radius: Floats, estimate: Floats, slack: Floats) -> None:
    """Open site a in the relaxation, where it serves every column inside its radius."""
    for run in range(packed.start[a], packed.stop[a]):
        i = packed.column[run]
        reach, away = load(radius, i), load(packed.distance, run * LANES)
        store(estimate, i, load(estimate, i) - larger(reach - away, spread(0.0)))
        store(slack, i, load(slack, i) - one_if_above(reach, away))
