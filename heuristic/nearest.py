"""Each column's two nearest open sites: the state from which any swap is priced in one pass."""

from typing import NamedTuple

import numpy as np

from pmedian_opt.core.compiled import helper, inner
from pmedian_opt.core.compiled.lanes import (
    LANES,
    lanes_below,
    load,
    lowest_bit,
)
from pmedian_opt.model.arrays import Floats, Floors, Ints, Matrix


class Nearest(NamedTuple):
    first: Floats  # distance to the nearest open site
    second: Floats  # to the next; where p = 1, the column's largest distance
    first_slot: Ints  # those sites' places in the plan
    second_slot: Ints
    reach: Floats  # for each block, the largest `second`: a site beyond it changes nothing there


@inner
def admit(distance: Matrix, floor: Floors, near: Nearest, site: int, slot: int) -> None:
    """Count an open site in."""
    columns = len(near.first)
    for block in range(len(near.reach)):
        if floor[site, block] < near.reach[block]:
            start = block * LANES
            closer = lanes_below(load(distance, site * columns + start), load(near.second, start))
            while closer:
                i = start + lowest_bit(closer)
                closer &= closer - 1
                _place(near, i, distance[site, i], slot)
            _measure_reach(near, block)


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


@helper
def nearest_of(distance: Matrix, floor: Floors, plan: Ints) -> Nearest:
    columns = distance.shape[1]
    near = Nearest(
        np.full(columns, np.inf),
        np.full(columns, np.inf),
        np.zeros(columns, np.int64),
        np.zeros(columns, np.int64),
        np.full(floor.shape[1], np.inf),
    )
    for slot in range(len(plan)):
        admit(distance, floor, near, plan[slot], slot)
    if len(plan) == 1:
        for i in range(columns):
            near.second[i] = 0.0
        for site in range(len(distance)):
            for i in range(columns):
                near.second[i] = max(near.second[i], distance[site, i])
    return near


@inner
def swap(distance: Matrix, floor: Floors, near: Nearest, plan: Ints, site: int, slot: int) -> None:
    """Open `site` in place of the one in `slot`."""
    plan[slot] = site
    if len(plan) == 1:
        for i in range(len(near.first)):
            near.first[i] = distance[site, i]
        return
    for i in range(len(near.first)):
        if near.first_slot[i] == slot or near.second_slot[i] == slot:
            near.first[i] = near.second[i] = np.inf
            for other in range(len(plan)):
                if other != slot:
                    _place(near, i, distance[plan[other], i], other)
            near.reach[i // LANES] = np.inf
    admit(distance, floor, near, site, slot)
