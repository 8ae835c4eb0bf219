"""Annealing for whole clients in one scenario: take out some neighbours, put them back where there
is room, and move each site that changed to the middle of its clients.

A slot is a place in the plan. The slot after the last holds the unserved, at a penalty where they
must be served.
"""

from typing import NamedTuple

import numpy as np

from pmedian_opt.core.compiled import inner, rare_kernel
from pmedian_opt.core.loads import Loads
from pmedian_opt.model.arrays import Bools, Flag, FloatRows, Floats, IntRows, Ints

_CROWD, _MOST_REMOVED, _CENTRES = 48, 30, 8
_MOVE_SHARE, _JUMP_SHARE, _BLINK = 0.12, 0.25, 0.02


class Town(NamedTuple):
    """One scenario of `Loads`, with what the search looks up."""

    loss: FloatRows
    order: IntRows
    crowd: IntRows  # each site's nearest clients
    weight: Floats
    load: Floats
    leave: Floats
    needed: Bools
    room: Floats
    fee: Floats
    free: Bools  # the sites that may open or close


class _State(NamedTuple):
    sites: Ints  # by slot
    slot_of: Ints  # by site; -1 if it is closed
    slot: Ints  # by client; -1 while it is taken out
    used: Floats
    first: Ints  # of each slot's list of clients
    after: Ints
    before: Ints
    seed: Ints


def town_of(loads: Loads, k: int, fee: Floats, free: Bools) -> Town:
    loss, clients = loads.losses(k), loads.weight.shape[1]
    order = (
        loads.order[k * clients : (k + 1) * clients] if len(loads.order) > clients else loads.order
    )
    count = min(_CROWD, clients)
    near = np.argpartition(loss, count - 1, 0)[:count]
    crowd = np.take_along_axis(near, np.take_along_axis(loss, near, 0).argsort(0, kind="stable"), 0)
    longest = loads.weight[k] * loss.max(1, where=loss < np.inf, initial=0)
    penalty = (
        2 * (longest.max() + fee.max() or 1) * (1 + loads.load[k] / (loads.load[k].mean() or 1))
    )
    needed = np.isinf(loads.leave[k])
    return Town(
        loss, order, np.ascontiguousarray(crowd.T), loads.weight[k], loads.load[k],
        np.where(needed, penalty, loads.leave[k]), needed, loads.most[:-1], fee.copy(), free,
    )  # fmt: skip


def rebuild(
    town: Town, sites: Ints, slots: Ints, steps: int, heat: float, seed: int, flag: Flag
) -> tuple[Ints, Ints]:
    """The best sites found, in order, and each client's slot among them.

    The given `slots` may overfill sites. `heat` is a share of the mean cost of a client.
    """
    sites, slots = sites.copy(), np.array(slots, np.int64)
    _anneal(town, sites, slots, steps, heat, seed, flag)
    order = np.argsort(sites)
    return sites[order], np.append(np.argsort(order), len(sites))[slots]


@inner
def _draw(state: _State) -> float:
    state.seed[0] = state.seed[0] * 6364136223846793005 + 1442695040888963407
    return float((state.seed[0] >> 24) & 0xFFFFFFFFFF) / 1099511627776.0


@inner
def _cost(town: Town, state: _State, i: int, slot: int) -> float:
    if slot == len(state.sites):
        return float(town.leave[i])
    return float(town.weight[i] * town.loss[i, state.sites[slot]])


@inner
def _put(town: Town, state: _State, i: int, slot: int) -> float:
    head = state.first[slot]
    state.slot[i], state.after[i], state.before[i], state.first[slot] = slot, head, -1, i
    if head >= 0:
        state.before[head] = i
    state.used[slot] += town.load[i]
    return _cost(town, state, i, slot)


@inner
def _take(town: Town, state: _State, i: int) -> float:
    slot, before, after = state.slot[i], state.before[i], state.after[i]
    if before >= 0:
        state.after[before] = after
    else:
        state.first[slot] = after
    if after >= 0:
        state.before[after] = before
    state.used[slot] -= town.load[i]
    state.slot[i] = -1
    return _cost(town, state, i, slot)


@inner
def _nearest_with_room(town: Town, state: _State, i: int) -> int:
    best = len(state.sites)
    for j in town.order[i]:
        slot = state.slot_of[j]
        if slot >= 0 and state.used[slot] + town.load[i] <= town.room[j]:
            if town.loss[i, j] == np.inf or town.weight[i] * town.loss[i, j] > town.leave[i]:
                break
            best = slot
            if _draw(state) > _BLINK:
                break
    return best


@inner
def _open(town: Town, state: _State, slot: int, site: int) -> float:
    old = state.sites[slot]
    if state.slot_of[old] == slot:
        state.slot_of[old] = -1
    state.sites[slot], state.slot_of[site] = site, slot
    return float(town.fee[site] - town.fee[old])


@inner
def _centre(town: Town, state: _State, slot: int) -> float:
    """Move a site to a better one beside some of its clients. Returns the change in cost."""
    own, size, i = state.sites[slot], 0, state.first[slot]
    present = 0.0
    while i >= 0:
        present, size, i = present + town.weight[i] * town.loss[i, own], size + 1, state.after[i]
    best, least, member = own, present + town.fee[own], state.first[slot]
    while member >= 0:
        site = town.order[member, 0]
        if state.slot_of[site] >= 0:
            site = town.order[member, int(_draw(state) * min(4, len(town.room)))]
        usable = town.free[site] and state.slot_of[site] < 0 and state.used[slot] <= town.room[site]
        if usable and (size <= _CENTRES or _draw(state) * size < _CENTRES):
            total, i = town.fee[site], state.first[slot]
            while i >= 0 and total < least:
                loss = town.loss[i, site]
                total, i = (
                    total + (town.weight[i] * loss if loss < np.inf else loss),
                    state.after[i],
                )
            if total < least:
                best, least = site, total
        member = state.after[member]
    _open(town, state, slot, best)
    return float(least - present - town.fee[own])


@inner
def _copy(source: Ints, target: Ints) -> None:
    for t in range(len(source)):
        target[t] = source[t]


@rare_kernel
def _anneal(
    town: Town, sites: Ints, slots: Ints, steps: int, heat: float, seed: int, flag: Flag
) -> None:
    clients, size = len(slots), len(sites)
    state = _State(
        np.empty(size, np.int64), np.full(len(town.room), -1), np.full(clients, -1),
        np.zeros(size + 1), np.full(size + 1, -1), np.full(clients, -1), np.full(clients, -1),
        np.full(1, 2 * seed + 1),
    )  # fmt: skip
    # What a step has changed, for taking it back.
    out, came_from, rank = np.full(clients, 0), np.full(clients, 0), np.zeros(clients)
    moved, moved_from, marked = np.full(size, 0), np.full(size, 0), np.full(size + 1, -1)
    total, travel = 0.0, 0.0
    for slot in range(size):
        state.sites[slot], state.slot_of[sites[slot]] = sites[slot], slot
    for i in range(clients):
        slot = slots[i]
        fits = slot < size and state.used[slot] + town.load[i] <= town.room[sites[slot]]
        if fits and town.loss[i, sites[slot]] < np.inf:
            total += _put(town, state, i, slot)
    for i in range(clients):
        if state.slot[i] < 0:
            total += _put(town, state, i, _nearest_with_room(town, state, i))
        travel += 0.0 if state.slot[i] == size else _cost(town, state, i, state.slot[i])
    _copy(state.slot, slots)
    best, saved_at = total, 0
    hot = heat * (travel if travel > 0 else total / 100) / clients

    for step in range(steps):
        if step % 256 == 0 and flag[0]:
            break
        focus = int(_draw(state) * clients)
        lost = state.first[size]
        if lost >= 0 and town.needed[lost] and _draw(state) < 0.5:
            focus = lost
        slot, target, count, changes, change = state.slot[focus], -1, 0, 0, 0.0
        if _draw(state) < _MOVE_SHARE:
            jumps = slot == size or _draw(state) < _JUMP_SHARE
            slot = int(_draw(state) * size) if jumps else slot
            target = town.order[focus, int(_draw(state) ** 2 * min(8, len(town.room)))]
            if not (
                town.free[state.sites[slot]] and town.free[target] and state.slot_of[target] < 0
            ):
                target = -1
        spot = target if target >= 0 else town.order[focus, 0]
        reach = min(2 + int(_draw(state) ** 2 * _MOST_REMOVED), town.crowd.shape[1])
        reach = max(reach, min(clients // size + 2, town.crowd.shape[1])) if target >= 0 else reach
        stride, t = (1 if target >= 0 or _draw(state) < 0.5 else 2), -1
        while True:
            if t < 0:
                i, t = focus, 0
            elif reach > 0 and t < town.crowd.shape[1]:
                i, reach = town.crowd[spot, t], reach - 1
                t += 1 + int(_draw(state) * stride)
            elif target >= 0 and state.first[slot] >= 0:
                i = state.first[slot]
            else:
                break
            if state.slot[i] >= 0:
                out[count], came_from[count] = i, state.slot[i]
                count += 1
                change -= _take(town, state, i)
        if target >= 0:
            moved[0], moved_from[0], marked[slot], changes = slot, state.sites[slot], step, 1
            change += _open(town, state, slot, target)

        way = _draw(state)
        for t in range(count):
            i, origin, at = out[t], came_from[t], t
            key = _draw(state) if way < 0.4 else town.load[i] * (1 + 0.3 * _draw(state))
            key = town.weight[i] * _draw(state) / (town.load[i] + 1e-9) if way > 0.85 else key
            while at > 0 and rank[at - 1] < key:
                out[at], came_from[at], rank[at] = out[at - 1], came_from[at - 1], rank[at - 1]
                at -= 1
            out[at], came_from[at], rank[at] = i, origin, key
        for t in range(count):
            slot = _nearest_with_room(town, state, out[t])
            change += _put(town, state, out[t], slot)
            for changed in (slot, came_from[t]):
                if slot != came_from[t] and changed < size and marked[changed] != step:
                    marked[changed] = step
                    moved[changes], moved_from[changes] = changed, state.sites[changed]
                    changes += 1
        for t in range(changes):
            if town.free[state.sites[moved[t]]]:
                change += _centre(town, state, moved[t])

        if change < -hot * 0.02 ** (step / steps) * np.log(_draw(state) + 1e-300):
            total += change
        else:
            for t in range(count):
                _take(town, state, out[t])
            for t in range(changes):
                _open(town, state, moved[t], moved_from[t])
            for t in range(count):
                _put(town, state, out[t], came_from[t])
        if total < best and (50 * (step - saved_at) > clients or step == steps - 1):
            best, saved_at = total, step
            _copy(state.sites, sites)
            _copy(state.slot, slots)
