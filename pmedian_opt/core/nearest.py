"""Each column's two nearest open sites: the state from which any swap is priced in one pass."""

from typing import NamedTuple

import numpy as np

from pmedian_opt.core.compiled import helper, inner, rare_kernel
from pmedian_opt.core.compiled.lanes import LANES, lanes_below, load, lowest_bit
from pmedian_opt.core.runs import Runs
from pmedian_opt.model.arrays import Floats, Ints, Matrix


class Nearest(NamedTuple):
    """No distance counts as more than its column's top, and one at the top has no true slot."""

    first: Floats  # distance to the nearest open site
    second: Floats  # to the next
    first_slot: Ints  # those sites' places in the plan
    second_slot: Ints
    reach: Floats  # for each block, the largest `second`: a site beyond it changes nothing there
    stale: Ints  # during a swap: a bit for each lane of a block that must be worked out again,
    listed: Ints  # and those columns


@rare_kernel
def two_nearest(cells: Matrix, runs: Runs, plan: Ints) -> Nearest:
    return nearest_of(cells, runs, plan)


@helper
def nearest_of(cells: Matrix, runs: Runs, plan: Ints) -> Nearest:
    columns = len(runs.top)
    near = Nearest(
        runs.top.copy(),
        runs.top.copy(),
        np.zeros(columns, np.int64),
        np.zeros(columns, np.int64),
        np.full(columns // LANES, np.inf),
        np.zeros(columns // LANES, np.int64),
        np.zeros(columns + 1, np.int64),
    )
    for slot in range(len(plan)):
        _admit(cells, runs, near, plan[slot], slot)
    return near


@inner
def swap(cells: Matrix, runs: Runs, near: Nearest, plan: Ints, site: int, slot: int) -> None:
    """Open `site` in place of the one in `slot`."""
    count = 0
    for i in range(len(near.first)):
        near.listed[count] = i
        count += (near.first_slot[i] == slot) | (near.second_slot[i] == slot)
    for t in range(count):
        i = near.listed[t]
        near.first[i] = near.second[i] = runs.top[i]
        near.stale[i // LANES] |= 1 << i % LANES
    for other in range(len(plan)):
        if other != slot:
            _readmit(cells, runs, near, plan[other], other, count)
    for t in range(count):
        if near.stale[near.listed[t] // LANES]:
            near.stale[near.listed[t] // LANES] = 0
            _measure_reach(near, near.listed[t] // LANES)
    plan[slot] = site
    _admit(cells, runs, near, site, slot)


@inner
def _readmit(cells: Matrix, runs: Runs, near: Nearest, site: int, slot: int, count: int) -> None:
    """Count an open site in again, for the stale columns."""
    start, stop = runs.start[site], runs.start[site + 1]
    if stop - start == len(near.reach):
        for t in range(count):
            i = near.listed[t]
            _place(near, i, cells[runs.at[start + i // LANES], i % LANES], slot)
        return
    for run in range(start, stop):
        lanes = near.stale[runs.block[run]]
        while lanes:
            lane = lowest_bit(lanes)
            lanes &= lanes - 1
            _place(near, runs.block[run] * LANES + lane, cells[runs.at[run], lane], slot)


@inner
def _admit(cells: Matrix, runs: Runs, near: Nearest, site: int, slot: int) -> None:
    """Count an open site in."""
    for run in range(np.uint64(runs.start[site]), np.uint64(runs.start[site + 1])):
        block = np.uint32(runs.block[run])
        if runs.floor[run] < near.reach[block]:
            start, at = runs.block[run] * LANES, runs.at[run]
            closer = lanes_below(load(cells, at * LANES), load(near.second, start))
            while closer:
                lane = lowest_bit(closer)
                closer &= closer - 1
                _place(near, start + lane, cells[at, lane], slot)
            _measure_reach(near, start // LANES)


@inner
def _place(near: Nearest, i: int, away: float, slot: int) -> None:
    if away < near.first[i]:
        near.second[i], near.second_slot[i] = near.first[i], near.first_slot[i]
        near.first[i], near.first_slot[i] = away, slot
    elif away < near.second[i]:
        near.second[i], near.second_slot[i] = away, slot


@inner
def _measure_reach(near: Nearest, block: int) -> None:
    reach = 0.0
    for i in range(block * LANES, (block + 1) * LANES):
        reach = max(reach, near.second[i])
    near.reach[block] = reach
