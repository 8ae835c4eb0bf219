"""The Lagrangian relaxation of one node, at given multipliers.

For row weights λ >= 0 and any radii r, put w = λ·W and gain_j = Σ_i w_i max(0, r_i - d_ij). Since
min_j d_ij >= r_i - Σ_j max(0, r_i - d_ij), every plan X has

    λ·(W d(X))  >=  w·r - Σ_{j in X} gain_j.

A site's fees, blended by λ, come off its gain. The right side is least for the best site of each
group and then the best of the rest: those that gain, topped up or cut down to the sizes allowed.
If even that exceeds λ·limits, no plan of the node lies in that box.
"""

from typing import NamedTuple

import numpy as np

from pmedian_opt.core.compiled import helper, inner
from pmedian_opt.core.compiled.lanes import (
    LANES,
    aligned_zeros,
    load,
    spread,
    store,
    total,
)
from pmedian_opt.exact.bnb.packing import Packed, serve, site_gain
from pmedian_opt.model.arrays import Bools, Floats, Ints

ULP = 2.0**-52


class Sites(NamedTuple):
    """The live sites of a node. Only the first `live` entries count, as sites get closed."""

    site: Ints
    group: Ints  # from 1: at least one site of the group is open. 0: in no group
    opened: Floats  # how often recent relaxed plans opened it


class Relaxed(NamedTuple):
    weight: Floats  # w
    fee: Floats  # λ·fees, for every site of the problem
    gain: Floats
    leader: Ints  # the best site of each group; entry 0 is unused
    others: Ints  # starts with the rest of the plan, as a heap with its weakest site first
    taken: Bools
    estimate: Floats  # r_i - Σ_j max(0, r_i - d_ij): the subgradient in λ is W·estimate
    slack: Floats  # 1 - the sites that serve the column: the subgradient in r is w·slack


@helper
def empty_relaxation(columns: int, fees: int, sites: int, groups: int, p: int) -> Relaxed:
    return Relaxed(
        aligned_zeros(columns),
        aligned_zeros(fees),
        np.zeros(sites),
        np.zeros(groups + 1, np.int64),
        np.zeros(p - groups, np.int64),
        np.zeros(sites, np.bool_),
        aligned_zeros(columns),
        aligned_zeros(columns),
    )


@inner
def dot(left: Floats, start: int, right: Floats) -> float:
    even = odd = spread(0.0)
    for i in range(0, len(right), LANES):
        even, odd = odd, even + load(left, start + i) * load(right, i)
    return float(total(even + odd))


@inner
def blend(rows: Floats, mix: Floats, out: Floats, start: int) -> None:
    """Write mix · rows into `out`, from `start` on."""
    columns = rows.shape[1]
    for i in range(0, columns, LANES):
        store(out, start + i, spread(0.0))
    for c in range(len(mix)):
        if mix[c] > 0:
            for i in range(0, columns, LANES):
                term = spread(mix[c]) * load(rows, c * columns + i)
                store(out, start + i, load(out, start + i) + term)


@inner
def relax(
    packed: Packed, sites: Sites, live: int, least: int, rows: Floats, fees: Floats, mix: Floats,
    radius: Floats, error: float, out: Relaxed,
) -> tuple[float, int]:  # fmt: skip
    """Solve the relaxation. Returns its bound, and the number of `others`: -1 without a plan."""
    blend(rows, mix, out.weight, 0)
    for a in range(live):
        out.gain[a] = site_gain(packed, a, out.weight, radius)
    if len(out.fee):
        blend(fees, mix, out.fee, 0)
        # A difference hides its terms' errors, so each gain allows for its own.
        for a in range(live):
            out.gain[a] = out.gain[a] * (1 + error) - out.fee[sites.site[a]] * (1 - error)
    size = _choose(sites, live, least, out)
    if size < 0:
        return 0.0, size
    for i in range(0, len(radius), LANES):
        store(out.estimate, i, load(radius, i))
        store(out.slack, i, spread(1.0))
    gained = bulk = 0.0
    for t in range(1, len(out.leader) + size):
        a = taken_site(out, t)
        gained, bulk = gained + out.gain[a], bulk + abs(out.gain[a])
        serve(packed, a, radius, out.estimate, out.slack)
    base = dot(out.weight, 0, radius)
    return base - gained - error * (base + bulk), size


@helper
def sharp_bound(
    packed: Packed, sites: Sites, live: int, least: int, radius: Floats, out: Relaxed
) -> float:
    """The bound of the last `relax` again, on one row whose λ is 1, with far less left to rounding.

    With many sites, w·r and the gains dwarf their difference, and `error` would hide a tie. Here a
    gain allows for its own few terms, and the long sum carries its rounding errors along.
    """
    for a in range(live):
        gain = site_gain(packed, a, out.weight, radius)
        fee = out.fee[sites.site[a]] if len(out.fee) else 0.0
        out.gain[a] = gain * (1 + (packed.stop[a] - packed.start[a] + 8) * ULP) - fee * (1 - ULP)
    taken = len(out.leader) - 1 + _choose(sites, live, least, out)
    sums = lost = bulk = 0.0
    for t in range(len(radius) + taken):
        term = (
            out.weight[t] * radius[t]
            if t < len(radius)
            else -out.gain[taken_site(out, t + 1 - len(radius))]
        )
        after = sums + term
        lost += (sums - after) + term if abs(sums) >= abs(term) else (term - after) + sums
        sums, bulk = after, bulk + abs(term)
    return sums + lost - 2 * ULP * bulk


@inner
def taken_site(relaxed: Relaxed, t: int) -> int:
    """The relaxed plan's sites, counted from 1."""
    leaders = len(relaxed.leader)
    return int(relaxed.leader[t] if t < leaders else relaxed.others[t - leaders])


@inner
def _choose(sites: Sites, live: int, least: int, out: Relaxed) -> int:
    gain, leader, heap = out.gain, out.leader, out.others
    if live < least:
        return -1
    for group in range(len(leader)):
        leader[group] = -1
    for a in range(live):
        out.taken[a] = False
        group = sites.group[a]
        if group > 0 and (leader[group] < 0 or gain[a] > gain[leader[group]]):
            leader[group] = a
    for group in range(1, len(leader)):
        if leader[group] < 0:
            return -1
        out.taken[leader[group]] = True
    size = least - (len(leader) - 1)
    if size < len(heap):
        gainful = 0
        for a in range(live):
            gainful += (gain[a] > 0) & (not out.taken[a])
        size = min(max(size, gainful), len(heap))
    for t in range(size):
        heap[t] = -1
    weakest = -np.inf if size else np.inf
    for a in range(live):
        if gain[a] > weakest and not out.taken[a]:
            weakest = replace_weakest(heap, size, gain, a)
    for t in range(size):
        out.taken[heap[t]] = True
    return size


@inner
def replace_weakest(heap: Ints, size: int, gain: Floats, a: int) -> float:
    """Put site a in place of the heap's weakest, and return the new weakest gain. -1 is a gap."""
    place = 0
    while 2 * place + 1 < size:
        child = 2 * place + 1
        lower = _gain_at(heap, gain, child)
        if child + 1 < size and _gain_at(heap, gain, child + 1) < lower:
            child, lower = child + 1, _gain_at(heap, gain, child + 1)
        if lower >= gain[a]:
            break
        heap[place], place = heap[child], child
    heap[place] = a
    return _gain_at(heap, gain, 0)


@inner
def _gain_at(heap: Ints, gain: Floats, place: int) -> float:
    return -np.inf if heap[place] < 0 else gain[heap[place]]


@inner
def close_sites(
    packed: Packed, sites: Sites, live: int, relaxed: Relaxed, size: int, room: float, share: float
) -> int:
    """Drop each site whose opening would raise the bound by more than `room`; count the rest.

    A site comes in for the weakest of the `size` others, for the leader of its own group, or beside
    them all if a plan may grow. The sites that stay have the relaxed plan averaged into `opened`,
    with the weight `share`.
    """
    gain, kept = relaxed.gain, 0
    weakest = gain[relaxed.others[0]] if size else np.inf
    weakest = min(weakest, 0.0) if size < len(relaxed.others) else weakest
    for a in range(live):
        group, replaced = sites.group[a], weakest
        if group > 0:
            replaced = min(weakest, gain[relaxed.leader[group]])
        opened = sites.opened[a] + share * (relaxed.taken[a] - sites.opened[a])
        stays = relaxed.taken[a] | (replaced - gain[a] <= room)
        sites.site[kept], sites.group[kept], sites.opened[kept] = sites.site[a], group, opened
        packed.start[kept], packed.stop[kept] = packed.start[a], packed.stop[a]
        kept += stays
    return kept
