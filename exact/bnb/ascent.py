"""Raise one node's bound by the volume algorithm, dropping boxes and closing sites on the way.

The radii and the row weights move together, from the best point so far, along an average of
recent subgradients. All of the node's boxes share the ascent: it pushes on the box that is
furthest from being proved empty.
"""

from typing import NamedTuple

import numpy as np

from pmedian_opt.exact.bnb.packing import Packed, pack
from pmedian_opt.exact.bnb.relaxation import (
    Relaxed,
    Sites,
    blend,
    close_sites,
    dot,
    empty_relaxation,
    relax,
)
from pmedian_opt.model.arrays import Bools, Flag, Floats, Matrix
from pmedian_opt.model.compiled import aligned_zeros, helper, inner, is_raised, kernel


class Boxes(NamedTuple):
    """Is there a plan with rows · distance <= limits[b], row by row, for some box b?"""

    blend: Floats  # (rows, scenarios): each row is a blend of the scenarios' demands
    limits: Floats  # (boxes, rows); inf where a row does not count
    origin: Floats  # (rows,): a row's value at zero regret
    levels: Floats  # (boxes, rows): the regrets that gaps are measured against


class Effort(NamedTuple):
    rounds: int
    window: int  # every so many rounds,
    progress: float  # stop unless the bound has come this share of the way to proving
    reach: float  # a typical distance from a client to its site
    error: float  # bounds the relative rounding error of any sum in the relaxation


class Dual(NamedTuple):
    radius: Floats
    mix: Floats  # λ, which sums to 1
    pace: Floats  # the step's factor, and its extra factor for λ


class _Trend(NamedTuple):
    """Averages of recent subgradients."""

    slack: Floats
    excess: Floats


class Bound(NamedTuple):
    live: int  # sites left, at the start of the arrays; 0 if the node is empty
    gap: float  # the node holds no plan under (1 - gap) times any live box's levels
    shortfall: float  # how far the bound is from proving the last box empty
    rounds: int
    work: int


@kernel
def ascend(
    distance: Matrix,
    floor: Matrix,
    weight: Floats,
    p: int,
    boxes: Boxes,
    alive: Bools,
    pressed: Floats,
    sites: Sites,
    groups: int,
    best: Dual,
    effort: Effort,
    flag: Flag,
    tune: Floats,
) -> Bound:
    """Update `alive`, `sites` and `best` in place. `pressed` gets how often each box led."""
    columns, live, count = distance.shape[1], len(sites.site), len(boxes.origin)
    rows, counts = _rows_of(weight, boxes, alive, best.mix)
    radius, mix, best_weight = aligned_zeros(columns), np.empty(count), aligned_zeros(columns)
    for i in range(columns):
        radius[i] = best.radius[i]
    for c in range(count):
        mix[c] = best.mix[c]
    relaxed = empty_relaxation(columns, live, groups, p)
    trend, gaps = _Trend(aligned_zeros(columns), np.zeros(count)), np.ones(len(alive))
    excess = np.zeros(count)
    packed = pack(distance, floor, sites.site, _caps(rows, counts, radius, effort.reach, tune))
    value = checkpoint = -np.inf
    misses = done = work = 0
    while done < effort.rounds and not is_raised(flag):
        base, gained = relax(packed, sites, live, rows, mix, radius, relaxed)
        if gained == -np.inf:
            return Bound(0, 0.0, 0.0, done, work)
        floor_value = base - gained - effort.error * (base + gained)
        box, margin, level = _drop_boxes(boxes, alive, gaps, mix, floor_value, effort.error)
        if box < 0:
            return Bound(0, 0.0, 0.0, done, work)

        done += 1
        work += live
        share = max(tune[0], 1 / (done + tune[15]) if done > 1 else 1.0)
        for c in range(count):
            if counts[c]:
                excess[c] = dot(rows, c * columns, relaxed.estimate) - boxes.limits[box, c]
        agreement, swing = _follow(trend, relaxed, excess, best, share, effort.reach, tune)
        for b in range(len(pressed)):
            pressed[b] += share * ((b == box) - pressed[b])
        if margin > value:
            value, misses = margin, 0
            _keep(best, best_weight, radius, mix, relaxed.weight)
            if agreement >= 0:
                best.pace[0] = min(best.pace[0] * tune[1], 2.0)
        else:
            misses += 1
            if misses >= tune[2]:
                best.pace[0], misses = best.pace[0] * tune[3], 0
        if done > 3:
            best.pace[1] *= tune[4] if swing > 0 else tune[5]
            best.pace[1] = min(max(best.pace[1], 1e-2), 1e2)
        live = close_sites(packed, sites, live, relaxed, -margin, share)
        if live == p:
            break

        if done % effort.window == 0:
            if _is_cramped(packed, best, best_weight, tune):
                caps = _caps(rows, counts, best.radius, effort.reach, tune)
                packed = pack(distance, floor, sites.site[:live], caps)
            if value - checkpoint < -effort.progress * value:
                break
            checkpoint = value
        _step(
            best, best_weight, trend, counts, value, level, effort.reach, packed.cap, radius, mix, tune
        )
    gap = 0.0
    for b in range(len(alive)):
        gap = max(gap, gaps[b] if alive[b] else 0.0)
    return Bound(live, gap, -value, done, work)


@helper
def _rows_of(weight: Floats, boxes: Boxes, alive: Bools, mix: Floats) -> tuple[Floats, Bools]:
    """The rows' weights by column, and the rows that limit every box. Others lose their λ."""
    count, columns = len(mix), weight.shape[1]
    flat, counts, held = aligned_zeros(count * columns), np.ones(count, np.bool_), 0.0
    for c in range(count):
        for b in range(len(alive)):
            counts[c] &= not alive[b] or boxes.limits[b, c] < np.inf
        mix[c] = mix[c] + 1e-12 if counts[c] and mix[c] > 0 else 0.0
        held += mix[c]
        if counts[c]:
            blend(weight, boxes.blend[c], flat, c * columns)
    for c in range(count):
        mix[c] = mix[c] / held if held > 0 else counts[c] / count
    return flat.reshape(count, columns), counts


@helper
def _caps(rows: Floats, counts: Bools, radius: Floats, reach: float, tune: Floats) -> Floats:
    """Room for the radii to grow. A column that weighs nothing in any row gets none."""
    cap = aligned_zeros(len(radius))
    for c in range(len(rows)):
        if counts[c]:
            for i in range(len(cap)):
                cap[i] = max(cap[i], rows[c, i])
    for i in range(len(cap)):
        cap[i] = tune[6] * radius[i] + tune[7] * reach if cap[i] > 0 else 0.0
    return cap


@inner
def _is_cramped(packed: Packed, best: Dual, weight: Floats, tune: Floats) -> bool:
    cramped = False
    for i in range(len(weight)):
        cramped |= (weight[i] > 0) & (best.radius[i] >= packed.cap[i])
    return cramped


@inner
def _drop_boxes(
    boxes: Boxes, alive: Bools, gaps: Floats, mix: Floats, bound: float, error: float
) -> tuple[int, float, float]:
    """Drop the boxes that λ·rows >= bound empties. Returns the hardest, its margin and level."""
    origin = 0.0
    for c in range(len(mix)):
        origin += mix[c] * boxes.origin[c]
    hardest, least, its_level = -1, np.inf, 0.0
    for b in range(len(alive)):
        if alive[b]:
            limit, level = 0.0, 0.0
            for c in range(len(mix)):
                if mix[c] > 0:
                    limit += mix[c] * boxes.limits[b, c]
                    level += mix[c] * boxes.levels[b, c]
            margin = bound - limit * (1 + error)
            # Written so that a NaN proves nothing.
            alive[b] = not margin > 0
            gap = 1 - (bound - origin * (1 + error)) / (level * (1 + error))
            if gap < gaps[b]:
                gaps[b] = gap
            if alive[b] and (hardest < 0 or margin < least):
                hardest, least, its_level = b, margin, level
    return hardest, least, its_level


@inner
def _follow(
    trend: _Trend, relaxed: Relaxed, excess: Floats, best: Dual, share: float, reach: float, tune: Floats
) -> tuple[float, float]:
    """Average a subgradient in. Returns how it agrees with the trend, in r and in λ."""
    agreement = 0.0
    for i in range(len(trend.slack)):
        trend.slack[i] += share * (relaxed.slack[i] - trend.slack[i])
        agreement += relaxed.weight[i] * trend.slack[i] * relaxed.slack[i]
    centre = centre_now = swing = 0.0
    for c in range(len(excess)):
        centre += best.mix[c] * trend.excess[c]
        centre_now += best.mix[c] * excess[c]
    for c in range(len(excess)):
        swing += (best.mix[c]) * (trend.excess[c] - centre) * (excess[c] - centre_now)
        trend.excess[c] += share * (excess[c] - trend.excess[c])
    return agreement, swing


@inner
def _keep(best: Dual, best_weight: Floats, radius: Floats, mix: Floats, weight: Floats) -> None:
    for i in range(len(radius)):
        best.radius[i] = radius[i]
    for i in range(len(radius)):
        best_weight[i] = weight[i]
    for c in range(len(mix)):
        best.mix[c] = mix[c]


@inner
def _step(
    best: Dual,
    weight: Floats,
    trend: _Trend,
    counts: Bools,
    value: float,
    level: float,
    reach: float,
    cap: Floats,
    radius: Floats,
    mix: Floats,
    tune: Floats,
) -> None:
    """A Polyak step that aims a little past proving the hardest box empty."""
    centre, norm, size = 0.0, 1e-300, 1e-300
    fixed, scaled = tune[8] * reach, 1 - tune[8]
    for i in range(len(radius)):
        norm += weight[i] * (fixed + scaled * best.radius[i]) * trend.slack[i] ** 2
        size += weight[i] * best.radius[i]
    for c in range(len(mix)):
        centre += best.mix[c] * trend.excess[c]
    rate = tune[9] * best.pace[1] / (level * (size / level) ** tune[10])
    for c in range(len(mix)):
        tilt = trend.excess[c] - centre
        if counts[c] and (best.mix[c] > 0 or tilt > 0):
            norm += rate * (best.mix[c] + tune[11]) * tilt**2
    step = min(best.pace[0] * (tune[12] * min(level, tune[14] * size) - tune[13] * value) / norm, 1.0)
    for i in range(len(radius)):
        moved = best.radius[i] + step * (fixed + scaled * best.radius[i]) * trend.slack[i]
        radius[i] = min(max(moved, 0.0), cap[i])
    held = 0.0
    for c in range(len(mix)):
        moved = best.mix[c] + step * rate * (best.mix[c] + tune[11]) * (trend.excess[c] - centre)
        mix[c] = moved if counts[c] and moved > 0 else 0.0
        held += mix[c]
    for c in range(len(mix)):
        mix[c] = mix[c] / held if 0 < held < np.inf else best.mix[c]
