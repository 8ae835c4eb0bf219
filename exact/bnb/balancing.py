"""Raise a bound on one row, by moving the radii and the sites' shares against each other.

The relaxation's value is linear in the shares y and concave in the radii, and its saddle point
solves the LP. A site's share follows its gain, one step ahead. A radius grows while less than a
whole site lies within it, and stops at each site that has a share. Unlike the volume algorithm,
no step waits on a test of the whole bound, so far-apart regions do not hold each other up. The
bounds are still those of `relaxation`, so no step here bears on soundness.
"""

from typing import NamedTuple

import numpy as np

from pmedian_opt.core.compiled import helper, inner
from pmedian_opt.core.compiled.lanes import (
    LANES,
    aligned_zeros,
    is_raised,
    larger,
    load,
    one_if_above,
    smaller,
    spread,
    store,
    total,
)
from pmedian_opt.core.runs import Runs
from pmedian_opt.exact.bnb.ascent import (
    Bounded,
    Effort,
    Node,
    after_ascent,
    caps_for,
    is_cramped,
    work_of_packing,
    work_of_round,
)
from pmedian_opt.exact.bnb.boxes import Boxes, drop_boxes, rows_of
from pmedian_opt.exact.bnb.packing import Packed, pack, site_gain
from pmedian_opt.exact.bnb.relaxation import (
    ULP,
    Relaxed,
    Sites,
    close_sites,
    empty_relaxation,
    relax,
    sharp_bound,
)
from pmedian_opt.model.arrays import Flag, Floats, Ints, Matrix

# A radius moves by this share of its stride, and the product of both sides' steps is this.
_RADIUS_RATE, _BOTH_RATES = 0.04, 0.75
_LEAST_STRIDE = 0.2
# A site with a smaller share stops no radius.
_SLIGHT = 0.05
# A bound that misses by under so many times its own allowance for rounding gets a sharper look.
_CLOSE = 1000.0
# Between bounds, a site with no share rests if its gain is short by this part of its heft.
_RESTING = 0.008
_ROUNDS_BETWEEN_BOUNDS, _ROUNDS_BETWEEN_PACKS = 4, 24


class _Shares(NamedTuple):
    """The first three are by the problem's sites, so that closing a site moves none of them."""

    gain: Floats
    before: Floats  # the gain of the last round; inf if the site rested
    heft: Floats  # the weight times stride of the columns in reach
    awake: Ints  # places among the live sites
    rate: Floats
    price: Floats  # of a site; and from 1 on, what each group takes off that
    sums: Floats  # the shares of each group
    slopes: Floats


class _Seen(NamedTuple):
    """What each column has of the sites with a share."""

    inside: Floats  # their shares under its radius,
    within: Floats  # and up to it
    crowd: Floats  # how many of those may move
    below: Floats  # the nearest distances on either side of its radius
    above: Floats


@helper
def balance(
    cells: Matrix, runs: Runs, weight: Floats, fee: Floats, least: int, p: int, boxes: Boxes,
    node: Node, effort: Effort, flag: Flag,
) -> Bounded:  # fmt: skip
    """As `ascend`, for a node whose `opened` is near the LP's solution."""
    top, live, alive = runs.top, len(node.sites), node.alive.copy()
    sites = Sites(node.sites.copy(), node.group.copy(), node.opened.copy())
    rows, fees = rows_of(weight, boxes, alive)[0], rows_of(fee, boxes, alive)[0]
    columns, every, groups = len(top), len(runs.start), node.groups + 1
    radius, stride = aligned_zeros(columns), aligned_zeros(columns)
    for i in range(columns):
        radius[i] = min(node.radius[i], top[i])
        stride[i] = radius[i] + _LEAST_STRIDE * effort.scale.reach
    relaxed = empty_relaxation(columns, fee.shape[1], live, node.groups, p)
    shares = _Shares(
        np.empty(every), np.full(every, np.inf), np.empty(every), np.empty(live, np.int64),
        np.empty(live), np.zeros(groups), np.empty(groups), np.empty(groups),
    )  # fmt: skip
    seen = _Seen(
        aligned_zeros(columns), aligned_zeros(columns), aligned_zeros(columns),
        aligned_zeros(columns), aligned_zeros(columns),
    )  # fmt: skip
    gaps, mix = np.full(len(alive), node.gap), np.full(1, 1.0)
    packed = pack(cells, runs, sites.site, caps_for(rows, radius, effort.scale.reach, top))
    best = checkpoint = -np.inf
    done, awake, work = 0, 0, work_of_packing(packed, live)
    while done < effort.rounds and not is_raised(flag):
        if done % _ROUNDS_BETWEEN_BOUNDS:
            _regain(packed, sites, awake, relaxed, radius, shares)
        else:
            work += 2 * work_of_round(packed, live, 1)
            bound, size = relax(
                packed, sites, live, least, rows, fees, mix, radius, effort.error, relaxed
            )
            box, margin, _ = drop_boxes(boxes, alive, gaps, mix, bound, effort.error)
            if size >= 0 and box >= 0 and -margin < _CLOSE * effort.error * abs(bound):
                bound = sharp_bound(packed, sites, live, least, radius, relaxed)
                box = drop_boxes(boxes, alive, gaps, mix, bound, 2 * ULP)[0]
                # Sites are closed by the gains and the margin of `relax`.
                bound, size = relax(
                    packed, sites, live, least, rows, fees, mix, radius, effort.error, relaxed
                )
            if size < 0 or box < 0:
                live = 0
                break
            best = max(best, margin)
            _note(shares, sites, live, relaxed, size, done == 0)
            live = close_sites(packed, sites, live, relaxed, size, -margin, 0.0)
            if live == least:
                break
            if done % _ROUNDS_BETWEEN_PACKS == 0:
                _weigh(packed, sites, live, relaxed, radius, stride, shares)
            awake = _wake(shares, sites, live)
        _move_shares(shares, sites, awake, least, p)
        done += 1
        if done % effort.window == 0:
            if best - checkpoint < -effort.progress * best:
                break
            checkpoint = best
        _survey(packed, sites, shares.awake[:awake], radius, seen)
        _move_radii(radius, stride, seen)
        if done % _ROUNDS_BETWEEN_PACKS == 0 and is_cramped(packed, relaxed.weight, radius, top):
            caps = caps_for(rows, radius, effort.scale.reach, top)
            packed = pack(cells, runs, sites.site[:live], caps)
            work += work_of_packing(packed, live)
    after = after_ascent(node, alive, gaps, sites, live, radius, mix)
    return Bounded(after, np.zeros(len(alive)), -best, work)


@inner
def _note(
    shares: _Shares, sites: Sites, live: int, relaxed: Relaxed, size: int, first: bool
) -> None:
    """Keep the gains, and take the first prices from them."""
    gain = relaxed.gain
    for a in range(live):
        shares.gain[sites.site[a]] = gain[a]
    if not first:
        return
    price = gain[relaxed.others[0]] if size else -np.inf
    for a in range(0 if size else live):
        price = price if relaxed.taken[a] else max(price, gain[a])
    shares.price[0] = price if price > -np.inf else 0.0
    for group in range(1, len(shares.price)):
        shares.price[group] = max(shares.price[0] - gain[relaxed.leader[group]], 0.0)


@inner
def _wake(shares: _Shares, sites: Sites, live: int) -> int:
    count = 0
    for a in range(live):
        site, group = sites.site[a], sites.group[a]
        short = shares.price[0] - (shares.price[group] if group else 0.0) - shares.gain[site]
        if sites.opened[a] > 0 or short < _RESTING * shares.heft[site]:
            shares.awake[count], count = a, count + 1
        else:
            shares.before[site] = np.inf
    return count


@inner
def _regain(
    packed: Packed, sites: Sites, awake: int, relaxed: Relaxed, radius: Floats, shares: _Shares
) -> None:
    for t in range(awake):
        a = shares.awake[t]
        fee = relaxed.fee[sites.site[a]] if len(relaxed.fee) else 0.0
        shares.gain[sites.site[a]] = site_gain(packed, a, relaxed.weight, radius) - fee


@inner
def _weigh(
    packed: Packed, sites: Sites, live: int, relaxed: Relaxed, radius: Floats, stride: Floats,
    shares: _Shares,
) -> None:  # fmt: skip
    mean = 0.0
    for a in range(live):
        sums = spread(0.0)
        for run in range(packed.start[a], packed.stop[a]):
            i = packed.column[run]
            beyond = one_if_above(load(packed.distance, run * LANES), load(radius, i))
            sums = sums + load(relaxed.weight, i) * load(stride, i) * (spread(1.0) - beyond)
        shares.heft[sites.site[a]] = total(sums)
        mean += total(sums) / live
    for a in range(live):
        site = sites.site[a]
        dear = abs(shares.price[0] + (relaxed.fee[site] if len(relaxed.fee) else 0.0))
        shares.heft[site] = max(shares.heft[site], dear, 1e-3 * mean, 1e-200)


@inner
def _mobility(share: float) -> float:
    """Sites with small shares move slowly, since many of them may lie in one radius."""
    return min(1.0, 0.2 + 3 * share)


@inner
def _move_shares(shares: _Shares, sites: Sites, count: int, least: int, p: int) -> None:
    """Step, then find the prices at which the shares fit the sizes and the groups, by Newton."""
    price, rate, sums, slopes = shares.price, shares.rate, shares.sums, shares.slopes
    usual, opened, awake = 1e-200, sites.opened, shares.awake[:count]
    for a in awake:
        site = sites.site[a]
        gain, before = shares.gain[site], shares.before[site]
        rate[a] = _BOTH_RATES / _RADIUS_RATE * _mobility(opened[a]) / shares.heft[site]
        opened[a] += rate[a] * (2 * gain - before if before < np.inf else gain)
        shares.before[site], usual = gain, usual + rate[a] / count
    for _ in range(4):
        for group in range(len(price)):
            sums[group] = slopes[group] = 0.0
        whole = slope = 0.0
        for a in awake:
            group = sites.group[a]
            share = opened[a] - rate[a] * (price[0] - (price[group] if group else 0.0))
            moves = rate[a] if 0 < share < 1 else 0.0
            share = min(max(share, 0.0), 1.0)
            whole, slope = whole + share, slope + moves
            if group:
                sums[group], slopes[group] = sums[group] + share, slopes[group] + moves
        off, old = 0.0, price[0]
        for group in range(1, len(price)):
            if price[group] > 0 or sums[group] < 1:
                # Such a group keeps a whole site, whatever the price.
                whole, slope = whole + 1 - sums[group], slope - slopes[group]
                off += abs(1 - sums[group])
        slope = max(slope, 2 * usual * max(whole - p, least - whole, 0.05))
        high, low = old + (whole - p) / slope, old + (whole - least) / slope
        price[0] = high if high > 0 else min(low, 0.0)
        for group in range(1, len(price)):
            if price[group] > 0 or sums[group] < 1:
                step = (1 - sums[group]) / max(slopes[group], 2 * usual)
                price[group] = max(price[group] + price[0] - old + step, 0.0)
        if off + slope * abs(price[0] - old) < 0.02:
            break
    for a in awake:
        group = sites.group[a]
        share = opened[a] - rate[a] * (price[0] - (price[group] if group else 0.0))
        opened[a] = min(share, 1.0) if share > 0 else 0.0


@inner
def _survey(packed: Packed, sites: Sites, awake: Ints, radius: Floats, seen: _Seen) -> None:
    zero = spread(0.0)
    for i in range(0, len(radius), LANES):
        store(seen.inside, i, zero)
        store(seen.within, i, zero)
        store(seen.crowd, i, zero)
        store(seen.below, i, zero)
        store(seen.above, i, load(packed.cap, i))
    for a in awake:
        share = sites.opened[a]
        if share > 0:
            y, moves = spread(share), spread(_mobility(share) if share < 1 else 0.0)
            for run in range(packed.start[a], packed.stop[a]):
                i = packed.column[run]
                reach, away = load(radius, i), load(packed.distance, run * LANES)
                under, upto = one_if_above(reach, away), spread(1.0) - one_if_above(away, reach)
                store(seen.inside, i, load(seen.inside, i) + y * under)
                store(seen.within, i, load(seen.within, i) + y * upto)
                store(seen.crowd, i, load(seen.crowd, i) + moves * upto)
                if share > _SLIGHT:
                    store(seen.below, i, larger(load(seen.below, i), away * under))
                    beyond = larger(away, upto * spread(1e300))
                    store(seen.above, i, smaller(load(seen.above, i), beyond))


@inner
def _move_radii(radius: Floats, stride: Floats, seen: _Seen) -> None:
    for i in range(len(radius)):
        step = _RADIUS_RATE * stride[i] / max(seen.crowd[i], 1.0)
        push = max(1 - seen.within[i], 0.0) + min(1 - seen.inside[i], 0.0)
        # The cap comes last: a radius beyond it would count on pairs that are not packed.
        radius[i] = min(max(radius[i] + step * push, seen.below[i]), seen.above[i])
