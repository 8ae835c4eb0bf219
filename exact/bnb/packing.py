"""The distances that matter at one node: for each live site, the blocks it can gain from."""

from typing import NamedTuple

import numpy as np

from pmedian_opt.core.compiled import helper, inner
from pmedian_opt.core.compiled.lanes import (
    LANES,
    aligned,
    lanes_below,
    larger,
    load,
    one_if_above,
    spread,
    store,
    total,
)
from pmedian_opt.core.runs import Runs
from pmedian_opt.model.arrays import Floats, Ints, Matrix, ShortFloats, ShortInts


class Packed(NamedTuple):
    """Valid for radii up to `cap`. Live site a owns the runs from start[a] to stop[a]."""

    start: Ints
    stop: Ints
    column: ShortInts  # each run's first column
    distance: Floats  # each run's distances, one after another
    cap: Floats


@helper
def pack(cells: Matrix, runs: Runs, sites: Ints, cap: Floats) -> Packed:
    start, stop, most = np.empty(len(sites), np.int64), np.empty(len(sites), np.int64), 1
    for site in sites:
        most += runs.start[site + 1] - runs.start[site]
    column, reach = np.empty(most, np.int32), np.zeros(len(cap) // LANES, np.float32)
    count = _find_runs(cells, runs, sites, cap, reach, start, stop, column)
    packed = Packed(start, stop, column, aligned(np.empty((count + 1) * LANES)), cap)
    _copy_runs(cells, runs, packed, count)
    return packed


@inner
def _find_runs(
    cells: Matrix, runs: Runs, sites: Ints, cap: Floats, reach: ShortFloats, start: Ints,
    stop: Ints, found: ShortInts,
) -> int:  # fmt: skip
    for i in range(len(cap)):
        reach[i // LANES] = max(reach[i // LANES], cap[i])
        # Rounding to float32 must not lower it.
        if reach[i // LANES] < cap[i]:
            reach[i // LANES] = cap[i] * (1 + 1e-6) + 1e-30
    count = np.uint64(0)
    for a in range(len(sites)):
        first = hopeful = count
        low, high = np.uint64(runs.start[sites[a]]), np.uint64(runs.start[sites[a] + 1])
        if high - low == len(reach):  # every block is held, so none need be looked up
            for block in range(high - low):
                found[hopeful] = low + block
                hopeful += np.uint64(runs.floor[low + block] < reach[block])
        else:
            for run in range(low, high):
                found[hopeful] = run
                hopeful += np.uint64(runs.floor[run] < reach[np.uint32(runs.block[run])])
        for place in range(first, hopeful):
            own = found[count] = np.uint32(found[place])
            near = lanes_below(
                load(cells, runs.at[own] * LANES), load(cap, runs.block[own] * LANES)
            )
            count += np.uint64(near != 0)
        start[a], stop[a] = first, count
    return int(np.int64(count))


@inner
def _copy_runs(cells: Matrix, runs: Runs, packed: Packed, count: int) -> None:
    """`column` comes with the runs that were found."""
    for place in range(count):
        run = np.uint32(packed.column[place])
        store(packed.distance, place * LANES, load(cells, runs.at[run] * LANES))
        packed.column[place] = runs.block[run] * LANES


@inner
def site_gain(packed: Packed, a: int, weight: Floats, radius: Floats) -> float:
    """gain_j = Σ_i w_i max(0, r_i - d_ij)."""
    sums = zero = spread(0.0)
    for run in range(np.uint64(packed.start[a]), np.uint64(packed.stop[a])):
        i = packed.column[run]
        inside = larger(load(radius, i) - load(packed.distance, run * LANES), zero)
        sums = sums + load(weight, i) * inside
    return float(total(sums))


@inner
def serve(packed: Packed, a: int, radius: Floats, estimate: Floats, slack: Floats) -> None:
    """Open site a in the relaxation, where it serves every column inside its radius."""
    for run in range(np.uint64(packed.start[a]), np.uint64(packed.stop[a])):
        i = packed.column[run]
        reach, away = load(radius, i), load(packed.distance, run * LANES)
        store(estimate, i, load(estimate, i) - larger(reach - away, spread(0.0)))
        store(slack, i, load(slack, i) - one_if_above(reach, away))
