"""Raise one node's bound, dropping boxes and closing sites on the way.

The radii and the row weights move together. All of the node's boxes share the ascent: it pushes
on the box that is furthest from being proved empty.
"""

from typing import NamedTuple

import numpy as np

from pmedian_opt.core.compiled import helper, inner
from pmedian_opt.core.compiled.lanes import (
    LANES,
    aligned_zeros,
    is_raised,
)
from pmedian_opt.core.runs import Runs
from pmedian_opt.exact.bnb.boxes import Boxes, drop_boxes, rows_of
from pmedian_opt.exact.bnb.packing import Packed, pack
from pmedian_opt.exact.bnb.relaxation import (
    Sites,
    close_sites,
    dot,
    empty_relaxation,
    relax,
    taken_site,
)
from pmedian_opt.exact.bnb.volume import Dual, Scale, follow, recentre, start_volume, step
from pmedian_opt.model.arrays import (
    Bools,
    Flag,
    Floats,
    Ints,
    Matrix,
)

# The least weight of a new subgradient in the averages.
_LEAST_SHARE = 0.1
# The pace grows after a gain along the trend, and shrinks after every second miss.
_FASTER, _SLOWER, _TOP_PACE = 1.1, 0.32, 3.0
_ROUNDS_BETWEEN_PACKS, _MANY_COLUMNS = 20, 8000


class Node(NamedTuple):
    """The plans within `sites` that open a site of every group, for the boxes that are `alive`.

    Nodes share arrays, so none is changed once it is in a node.
    """

    alive: Bools
    sites: Ints
    group: Ints
    groups: int
    opened: Floats  # for each site, how often the last ascent opened it
    radius: Floats
    mix: Floats
    gap: float  # the node holds no plan under (1 - gap) times any live box's levels
    depth: int  # the ascents behind it
    cluster: Ints  # the sites in doubt that its parent branched on,
    promise: float  # and their score: negative where they were closed, and 0 after an ascent


class Effort(NamedTuple):
    rounds: int
    window: int  # every so many rounds,
    progress: float  # stop unless the bound has come this share of the way to proving
    pace: float  # the first step's factor
    sink: float  # the share of the shortfall by which the centre may get worse, for each miss
    scale: Scale
    error: float  # bounds the relative rounding error of any sum in the relaxation


class Bounded(NamedTuple):
    node: Node  # with no sites if it is empty
    pressed: Floats  # how often each box was the hardest
    shortfall: float  # how far the bound is from proving the last box empty
    work: int  # in runs of lanes


@helper
def ascend(
    cells: Matrix,
    runs: Runs,
    weight: Floats,
    fee: Floats,
    least: int,
    p: int,
    boxes: Boxes,
    node: Node,
    effort: Effort,
    flag: Flag,
) -> Bounded:
    """Plans have from `least` to p sites, and `least` is no less than the node's groups."""
    top, columns, live, alive = runs.top, len(runs.top), len(node.sites), node.alive.copy()
    sites = Sites(node.sites.copy(), node.group.copy(), np.zeros(live))
    (rows, counts), fees = rows_of(weight, boxes, alive), rows_of(fee, boxes, alive)[0]
    trial, volume = _own_dual(node, counts, top), start_volume(_own_dual(node, counts, top))
    centre, relaxed = volume.centre, empty_relaxation(columns, fee.shape[1], live, node.groups, p)
    gaps, pressed, excess = np.full(len(alive), node.gap), np.zeros(len(alive)), np.zeros(len(rows))
    packed = pack(cells, runs, sites.site, caps_for(rows, centre.radius, effort.scale.reach, top))
    best = checkpoint = bar = -np.inf
    pace, misses, done, work = effort.pace, 0, 0, work_of_packing(packed, live)
    while done < effort.rounds and not is_raised(flag):
        done, work = done + 1, work + work_of_round(packed, live, len(rows))
        bound, size = relax(
            packed, sites, live, least, rows, fees, trial.mix, trial.radius, effort.error, relaxed
        )
        box, margin, level = drop_boxes(boxes, alive, gaps, trial.mix, bound, effort.error)
        if size < 0 or box < 0:
            live = 0
            break

        share = max(_LEAST_SHARE, 1 / done)
        for c in range(len(rows)):
            # Among many columns, a row with no λ is too dear to weigh in every round.
            due = trial.mix[c] > 0 or columns < _MANY_COLUMNS or (done + c) % 4 == 0 or done == 1
            if counts[c] and due:
                excess[c] = dot(rows, c * columns, relaxed.estimate) - boxes.limits[box, c]
                for t in range(1, node.groups + 1 + size if len(relaxed.fee) else 0):
                    excess[c] += fees[c, sites.site[taken_site(relaxed, t)]]
        for b in range(len(pressed)):
            pressed[b] += share * ((b == box) - pressed[b])
        agrees = follow(volume, relaxed, excess, share)
        # The bar sinks after a miss, so that the centre does not stick on a ridge.
        bar += effort.sink * best
        if margin > bar or done == 1:
            best, bar, misses = max(best, margin), margin, 0
            recentre(volume, trial, relaxed.weight)
            pace = min(pace * _FASTER, _TOP_PACE) if agrees else pace
        else:
            misses += 1
            pace *= _SLOWER if misses % 2 == 0 else 1.0
        live = close_sites(packed, sites, live, relaxed, size, -margin, share)
        if live == least:
            break

        if done % effort.window == 0:
            if best - checkpoint < -effort.progress * best:
                break
            checkpoint = best
        if done % _ROUNDS_BETWEEN_PACKS == 0 and is_cramped(
            packed, volume.weight, centre.radius, top
        ):
            caps = caps_for(rows, centre.radius, effort.scale.reach, top)
            packed = pack(cells, runs, sites.site[:live], caps)
            work += work_of_packing(packed, live)
        step(volume, counts, packed.cap, top, effort.scale, level, -best, pace, trial)
    after = after_ascent(node, alive, gaps, sites, live, centre.radius, centre.mix)
    return Bounded(after, pressed, -best, work)


@helper
def after_ascent(
    node: Node, alive: Bools, gaps: Floats, sites: Sites, live: int, radius: Floats, mix: Floats
) -> Node:
    gap = 0.0
    for b in range(len(alive)):
        gap = max(gap, gaps[b] if alive[b] else 0.0)
    site, group, opened = sites.site[:live], sites.group[:live], sites.opened[:live]
    return Node(
        alive, site, group, node.groups, opened, radius, mix, gap, node.depth + 1, node.cluster, 0.0
    )


@helper
def _own_dual(node: Node, counts: Bools, top: Floats) -> Dual:
    """A copy of the node's multipliers, with no λ on a row that does not count."""
    radius, mix, held = aligned_zeros(len(node.radius)), np.zeros(len(counts)), 0.0
    for i in range(len(radius)):
        radius[i] = min(node.radius[i], top[i])
    for c in range(len(mix)):
        mix[c] = node.mix[c] if counts[c] else 0.0
        held += mix[c]
    for c in range(len(mix)):
        mix[c] = mix[c] / held if held > 0 else counts[c] / len(mix)
    return Dual(radius, mix)


@helper
def caps_for(rows: Floats, radius: Floats, reach: float, top: Floats) -> Floats:
    """Room for the radii to grow. A column that weighs nothing in any row gets none.

    A radius beyond the column's top raises no bound, and under coverage would take in every site.
    """
    cap = aligned_zeros(len(radius))
    for c in range(len(rows)):
        for i in range(len(cap)):
            cap[i] += rows[c, i]
    for i in range(len(cap)):
        cap[i] = min(1.1 * radius[i] + 0.12 * reach, top[i]) if cap[i] > 0 else 0.0
    return cap


@inner
def is_cramped(packed: Packed, weight: Floats, radius: Floats, top: Floats) -> bool:
    cramped = False
    for i in range(len(weight)):
        cramped |= (weight[i] > 0) & (radius[i] >= packed.cap[i]) & (packed.cap[i] < top[i])
    return cramped


@inner
def work_of_packing(packed: Packed, live: int) -> int:
    return (3 * len(packed.distance) + live * len(packed.cap) // LANES) // LANES


@inner
def work_of_round(packed: Packed, live: int, rows: int) -> int:
    work = 100 + 2 * live + len(packed.cap) // LANES * (2 * rows + 12)
    for a in range(live):
        work += packed.stop[a] - packed.start[a]
    return work
