"""Each column's two nearest open sites: the state from which any swap is priced in one pass."""

from typing import NamedTuple

import numpy as np

from pmedian_opt.core.compiled import helper, inner, kernel
from pmedian_opt.core.compiled.lanes import LANES, lanes_below, load, lowest_bit
from pmedian_opt.core.runs import Runs
from pmedian_opt.model.arrays import Bools, Floats, Ints, Matrix


class Nearest(NamedTuple):
    """No distance counts as more than its column's top, and one at the top has no true slot."""

    first: Floats  # distance to the nearest open site
    second: Floats  # to the next
    first_slot: Ints  # those sites' places in the plan
    second_slot: Ints
    reach: Floats  # for each block, the largest `second`: a site beyond it changes nothing there
    stale: Bools  # the blocks that a swap must work out again


@kernel
def two_nearest(cells: Matrix, runs: Runs, plan: Ints) -> Nearest:
    return nearest_of(cells, runs, plan)


@helper
def nearest_of(cells: Matrix, runs: Runs, plan: Ints) -> Nearest:
    columns = len(runs.top)
    near = Nearest(
        np.empty(columns),
        np.empty(columns),
        np.zeros(columns, np.int64),
        np.zeros(columns, np.int64),
        np.empty(columns // LANES),
        np.empty(columns // LANES, np.bool_),
    )
    for block in range(len(near.stale)):
        near.stale[block] = True
    _refresh(cells, runs, near, plan, -1)
    return near


@inner
def swap(cells: Matrix, runs: Runs, near: Nearest, plan: Ints, site: int, slot: int) -> None:
    """Open `site` in place of the one in `slot`."""
    for run in range(runs.start[plan[slot]], runs.start[plan[slot] + 1]):
        block = runs.block[run]
        for i in range(block * LANES, (block + 1) * LANES):
            near.stale[block] |= (near.first_slot[i] == slot) | (near.second_slot[i] == slot)
    plan[slot] = site
    _refresh(cells, runs, near, plan, slot)


@inner
def _refresh(cells: Matrix, runs: Runs, near: Nearest, plan: Ints, new: int) -> None:
    """Count every site into the stale blocks, and the one in the slot `new` into all."""
    for block in range(len(near.stale)):
        if near.stale[block]:
            near.reach[block] = np.inf
            for i in range(block * LANES, (block + 1) * LANES):
                near.first[i] = near.second[i] = runs.top[i]
    for slot in range(len(plan)):
        for run in range(runs.start[plan[slot]], runs.start[plan[slot] + 1]):
            block = runs.block[run]
            if (near.stale[block] or slot == new) and runs.floor[run] < near.reach[block]:
                _admit(cells, runs.at[run], near, block, slot)
    for block in range(len(near.stale)):
        if near.stale[block]:
            near.stale[block] = False
            _measure_reach(near, block)


@inner
def _admit(cells: Matrix, at: int, near: Nearest, block: int, slot: int) -> None:
    closer = lanes_below(load(cells, at * LANES), load(near.second, block * LANES))
    while closer:
        lane = lowest_bit(closer)
        closer &= closer - 1
        i, away = block * LANES + lane, cells[at, lane]
        if away < near.first[i]:
            near.second[i], near.second_slot[i] = near.first[i], near.first_slot[i]
            near.first[i], near.first_slot[i] = away, slot
        else:
            near.second[i], near.second_slot[i] = away, slot
    _measure_reach(near, block)


@inner
def _measure_reach(near: Nearest, block: int) -> None:
    reach = 0.0
    for i in range(block * LANES, (block + 1) * LANES):
        reach = max(reach, near.second[i])
    near.reach[block] = reach
