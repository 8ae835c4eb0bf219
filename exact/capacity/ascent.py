"""The Lagrangian bound under capacities, raised by the volume algorithm.

Client i offers u_ik to be served in scenario k. A site takes the offers that beat its costs, as far
as its room goes, for a gain g_jk. Then V_k(X) >= Σ_i u_ik - Σ_{j in X} g_jk for every plan X.
Weights blend a box's rows into one; if the best X exceeds the blended limit, the box is empty.
"""

from typing import NamedTuple

import numpy as np

from pmedian_opt.core.compiled import inner, rare_kernel
from pmedian_opt.core.loads import Loads
from pmedian_opt.exact.capacity.counts import Counts, choose, penalties
from pmedian_opt.exact.capacity.knapsacks import Bench, pack, sort_by
from pmedian_opt.model.arrays import Flag, FloatRows, Floats, IntRows, Ints

CLOSED, OPEN, FREE = 0, 1, 2
_LEAST_WEIGHT = 1e-6


class Rows(NamedTuple):
    """Row r is Σ_k blend_rk V_k + Σ_{j in X} fee_rj <= limit_r, without opening costs in V_k."""

    blend: FloatRows
    fee: FloatRows
    limit: Floats


class Climb(NamedTuple):
    """What an ascent starts from and leaves behind."""

    offer: FloatRows  # u, (K, n)
    weight: Floats  # of the rows
    stride: FloatRows  # how far each offer moves in a step of 1
    opened: Floats  # how often each site was chosen
    penalty: Floats  # what it adds to the bound to reverse a site's choice; negative if chosen
    usage: FloatRows  # (sites, n): how often each pair was taken; may have no rows


class Effort(NamedTuple):
    steps: int
    patience: int  # failed steps before the pace drops
    pace: float
    aim: float  # how far past the limit the steps aim
    sway: float  # how fast the weights move, beside the offers
    dense: bool  # whether to pass over all pairs, or only over those that an offer reaches


class _Work(NamedTuple):
    """Sites are counted among those that are not closed."""

    site: Ints
    dense: bool  # if so, `loss` has every site in turn, and `near` is not used
    near: IntRows  # each row's usable sites, nearest first, up to a -1
    loss: FloatRows
    clients: IntRows  # for each scenario and site, those whose offers beat its costs
    worth: FloatRows
    held: IntRows
    gain: FloatRows
    rent: FloatRows  # the price of a unit of room, when it was last heeded
    score: Floats
    exact: Ints
    order: Ints  # the open sites, and then the free ones by score
    mark: Ints
    ranked: Ints  # the chosen sites first
    blend: Floats
    total: Floats
    bench: Bench


@rare_kernel
def ascend(
    loads: Loads, rows: Rows, counts: Counts, state: Ints, climb: Climb, effort: Effort, flag: Flag
) -> float:
    """A proved bound on the weighted excess of the rows over their limits."""
    count, n = loads.weight.shape
    m, size = 0, len(rows.limit)
    for j in range(len(state)):
        m += state[j] != CLOSED
    work = _Work(
        np.empty(m, np.int64), effort.dense,
        np.empty((len(loads.loss), m + 1), np.int64), np.empty((len(loads.loss), m + 1)),
        np.empty((count * m, n), np.int64), np.empty((count * m, n)),
        np.empty((count, m), np.int64), np.empty((count, m)), np.zeros((count, m)),
        np.empty(m), np.empty(m, np.int64), np.empty(m, np.int64),
        np.empty(m, np.int64), np.empty(m, np.int64), np.empty(count), np.empty(count),
        Bench(np.empty(n, np.int64), np.empty(n), np.empty(n), np.empty(n), np.empty(n),
              np.empty(n)),
    )  # fmt: skip
    fixed = _lay_out(loads, state, work, np.empty(len(state), np.int64))
    offer, slope, drift = np.empty((count, n)), np.empty((count, n)), np.zeros((count, n))
    weight, excess, lean = np.empty(size), np.empty(size), np.zeros(size)
    best, pace, failed, step = -np.inf, effort.pace, 0, 0.0
    for turn in range(effort.steps):
        _move(loads, rows, climb, drift, lean, step, effort.sway, offer, weight)
        value, chosen = _bound(loads, rows, work, counts, fixed, offer, weight, excess)
        if value == np.inf:
            return value
        memory = max(1 / (turn + 1), 0.1 if effort.steps < 200 else 0.04)
        agree = _average(loads, work, climb, chosen, offer, slope, drift, memory)
        for r in range(size):
            lean[r] += memory * (excess[r] - lean[r])
        if value > best:
            best, failed, pace = value, 0, min(2.0, pace * (1.3 if agree > 0 else 1.0))
            for r in range(size):
                climb.weight[r] = weight[r]
            for k in range(count):
                for i in range(n):
                    climb.offer[k, i] = offer[k, i]
        else:
            failed += 1
            pace *= 0.66 if failed % effort.patience == 0 else 1.0
        norm = _steepness(work, climb, drift, lean, effort.sway)
        if best > 0 or flag[0] or norm == 0 or pace < 1e-5:
            break
        step = min(pace * (effort.aim - best) / norm, 1.0)
    if best <= 0:
        _move(loads, rows, climb, drift, lean, 0.0, 0.0, offer, weight)
        best, chosen = _bound(loads, rows, work, counts, fixed, offer, weight, excess)
        for j in work.ranked[chosen:]:
            if not work.exact[j]:
                _heed_room(loads, work, offer, j)
        penalties(counts, work.site, work.score, work.ranked, fixed, chosen, climb.penalty)
    return best


@inner
def _lay_out(loads: Loads, state: Ints, work: _Work, place: Ints) -> int:
    """Returns the number of open sites."""
    m = 0
    fixed = 0
    for kind in (OPEN, FREE):
        fixed = m
        for j in range(len(state)):
            if state[j] == kind:
                work.site[m], work.order[m], place[j] = j, m, m
                m += 1
    for row in range(len(loads.loss)):
        if work.dense:
            for t in range(m):
                work.loss[row, t] = loads.loss[row, work.site[t]]
            continue
        t = 0
        for j in loads.order[row]:
            if state[j] != CLOSED and loads.loss[row, j] < np.inf:
                work.near[row, t], work.loss[row, t] = place[j], loads.loss[row, j]
                t += 1
        work.near[row, t] = -1
    return fixed


@inner
def _move(
    loads: Loads, rows: Rows, climb: Climb, drift: Floats, lean: Floats, step: float, sway: float,
    offer: Floats, weight: Floats,
) -> None:  # fmt: skip
    mean, scale, total = 0.0, 1e-300, 0.0
    for k in range(len(offer)):
        size = 0.0
        for i in range(offer.shape[1]):
            moved = climb.offer[k, i] + step * climb.stride[k, i] * drift[k, i]
            offer[k, i], size = min(max(moved, 0.0), loads.leave[k, i]), size + climb.stride[k, i]
        for r in range(len(weight)):
            scale += climb.weight[r] * rows.blend[r, k] * size
    for r in range(len(weight)):
        mean += climb.weight[r] * lean[r]
    for r in range(len(weight)):
        turn = min(max(sway * step * (lean[r] - mean) / scale, -0.7), 0.7)
        weight[r] = max(climb.weight[r] * np.exp(turn), _LEAST_WEIGHT)
        total += weight[r]
    for r in range(len(weight)):
        weight[r] /= total


@inner
def _bound(
    loads: Loads, rows: Rows, work: _Work, counts: Counts, fixed: int,
    offer: Floats, weight: Floats, excess: Floats,
) -> tuple[float, int]:  # fmt: skip
    """The bound, less all that rounding could have added, and how many of `ranked` are chosen."""
    count, n = offer.shape
    m = len(work.site)
    for j in range(m):
        work.score[j], work.exact[j] = 0.0, 0
        for r in range(len(weight)):
            work.score[j] += weight[r] * rows.fee[r, work.site[j]]
    for k in range(count):
        work.blend[k], work.total[k] = 0.0, 0.0
        for r in range(len(weight)):
            work.blend[k] += weight[r] * rows.blend[r, k]
        for i in range(n):
            work.total[k] += offer[k, i]
        if work.dense:
            _gains_at_rents(loads, work, offer, k)
        else:
            _gains_without_room(loads, work, offer, k)
        for j in range(m):
            work.score[j] -= work.blend[k] * work.gain[k, j]

    # A score is too hopeful until its site's room is heeded, which not every site needs.
    chosen, hopeful = 0, True
    while hopeful:
        sort_by(work.order[fixed:], m - fixed, work.score)
        chosen = choose(counts, work.site, work.score, work.order, fixed, work.mark, work.ranked)
        if chosen < 0:
            return np.inf, 0
        hopeful = False
        for j in work.ranked[:chosen]:
            if not work.exact[j]:
                hopeful = _heed_room(loads, work, offer, j) or hopeful

    value, size = 0.0, 0.0
    for r in range(len(weight)):
        excess[r], bulk = -rows.limit[r], abs(rows.limit[r])
        for j in work.ranked[:chosen]:
            excess[r] += rows.fee[r, work.site[j]]
            bulk += abs(rows.fee[r, work.site[j]])
        for k in range(count):
            if rows.blend[r, k] > 0:
                gained = 0.0
                for j in work.ranked[:chosen]:
                    gained += work.gain[k, j]
                excess[r] += rows.blend[r, k] * (work.total[k] - gained)
                bulk += rows.blend[r, k] * (work.total[k] + gained)
        value, size = value + weight[r] * excess[r], size + weight[r] * bulk
    return value - size * (10 * n + m + count + 1000) * 2.0**-51, chosen


@inner
def _gains_at_rents(loads: Loads, work: _Work, offer: Floats, k: int) -> None:
    """Any rent for a site's room gives a bound on its gain."""
    gain, rent, n = work.gain[k], work.rent[k], offer.shape[1]
    for j in range(len(gain)):
        gain[j] = rent[j] * _room(loads, work, j) if rent[j] > 0 else 0.0
    for i in range(n):
        loss = work.loss[k * n + i if len(work.loss) > n else i]
        paid, weight, load = offer[k, i], loads.weight[k, i], loads.load[k, i]
        for j in range(len(gain)):
            # No route and no weight make a NaN, which is not positive.
            worth = paid - weight * loss[j] - rent[j] * load
            gain[j] += worth if worth > 0 else 0.0


@inner
def _gains_without_room(loads: Loads, work: _Work, offer: Floats, k: int) -> None:
    m, n = len(work.site), offer.shape[1]
    for j in range(m):
        work.held[k, j], work.gain[k, j] = 0, 0.0
    for i in range(n):
        row, t = (k * n + i if len(work.loss) > n else i), 0
        while work.near[row, t] >= 0:
            j, worth = work.near[row, t], offer[k, i] - loads.weight[k, i] * work.loss[row, t]
            if worth <= 0:
                break
            at = work.held[k, j]
            work.clients[k * m + j, at], work.worth[k * m + j, at] = i, worth
            work.held[k, j], work.gain[k, j], t = at + 1, work.gain[k, j] + worth, t + 1


@inner
def _room(loads: Loads, work: _Work, j: int) -> float:
    return float(loads.room[work.site[j]] * (1 + 4 * loads.slack))


@inner
def _heed_room(loads: Loads, work: _Work, offer: Floats, j: int) -> bool:
    """Whether that changed the site's score."""
    before, room, n = work.score[j], _room(loads, work, j), offer.shape[1]
    work.exact[j] = 1
    for k in range(len(offer)):
        at, first = k * len(work.site) + j, k * n if len(work.loss) > n else 0
        clients, worth, count = work.clients[at], work.worth[at], work.held[k, j]
        if work.dense:
            count = 0
            for i in range(n):
                own = offer[k, i] - loads.weight[k, i] * work.loss[first + i, j]
                clients[count], worth[count] = i, own
                count += own > 0
        gain, rent = pack(clients, worth, count, loads.load[k], room, loads.split, work.bench)
        work.score[j] += work.blend[k] * (work.gain[k, j] - gain)
        work.gain[k, j], work.rent[k, j], work.held[k, j] = gain, rent, count
    return bool(work.score[j] != before)


@inner
def _average(
    loads: Loads, work: _Work, climb: Climb, chosen: int,
    offer: Floats, slope: Floats, drift: Floats, memory: float,
) -> float:  # fmt: skip
    """Blend this step's choices into the running ones. Returns how far their slopes agree."""
    count, n = offer.shape
    for j in work.site:
        climb.opened[j] *= 1 - memory
    for j in range(len(climb.usage)):
        for i in range(n):
            climb.usage[j, i] *= 1 - memory
    for j in work.ranked[:chosen]:
        climb.opened[work.site[j]] += memory
    agree = 0.0
    for k in range(count):
        for i in range(n):
            slope[k, i] = 1.0
        for j in work.ranked[:chosen]:
            at = k * len(work.site) + j
            for t in range(work.held[k, j]):
                slope[k, work.clients[at, t]] -= work.worth[at, t]
                if len(climb.usage):
                    climb.usage[work.site[j], work.clients[at, t]] += memory * work.worth[at, t]
        for i in range(n):
            own = min(slope[k, i], 0.0) if offer[k, i] >= loads.leave[k, i] else slope[k, i]
            agree += work.blend[k] * climb.stride[k, i] * own * drift[k, i]
            drift[k, i] += memory * (own - drift[k, i])
    return agree


@inner
def _steepness(work: _Work, climb: Climb, drift: Floats, lean: Floats, sway: float) -> float:
    """What a step of 1 would add to the bound, if nothing changed its slope."""
    norm, scale, mean = 0.0, 1e-300, 0.0
    for k in range(len(drift)):
        for i in range(drift.shape[1]):
            norm += work.blend[k] * climb.stride[k, i] * drift[k, i] ** 2
            scale += work.blend[k] * climb.stride[k, i]
    for r in range(len(lean)):
        mean += climb.weight[r] * lean[r]
    for r in range(len(lean)):
        norm += sway * climb.weight[r] * (lean[r] - mean) ** 2 / scale
    return norm
