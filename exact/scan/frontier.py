"""Decide the sites one by one, and merge the partial plans that the remaining sites cannot tell
apart: those with as many sites, that leave each column of the frontier equally well served.

A partial plan is charged its excess over the Lagrangian bound, in terms that are never negative:
- opening a site that the bound leaves closed, or the reverse, costs the site's margin;
- a second site inside a column's radius costs what the bound credits it with there;
- a column that can no longer be served inside its radius costs the distance beyond.

With too many states, the dearest are relaxed rather than dropped. First a state forgets its count.
Then it joins the wild state, whose columns all stand at their radii, and which no continuation
costs more than it would any other. So the least excess at the end is a bound on all plans.
"""

from typing import NamedTuple

import numpy as np

from pmedian_opt.core.compiled import inner, rare_kernel
from pmedian_opt.core.compiled.lanes import is_raised
from pmedian_opt.exact.scan.steps import BITS, Steps
from pmedian_opt.model.arrays import Flag, Floats, IntRows, Ints, ShortInts

ANY = -1
_BINS, _SCRAMBLE = 256, 0x2545F4914F6CDD1D
# States are thinned out once there are so many times too many.
_CROWDED = 1.2


class States(NamedTuple):
    rows: IntRows  # the columns' levels, and then a bit for each site
    size: Ints  # how many sites are open, or ANY
    hashed: Ints  # of the levels
    excess: Floats


@rare_kernel
def walk_frontier(steps: Steps, width: int, room: float, flag: Flag) -> tuple[States, int, bool]:
    """The last states under `room`, how many those are, and whether any state was relaxed.

    The number is -1 if the flag was raised first.
    """
    sites, most = len(steps.margin), int(4 * _CROWDED * width) + 8
    rows = np.empty((most, steps.words + sites // BITS + 1), np.int64)
    states = States(rows, np.empty(most, np.int64), np.empty(most, np.int64), np.empty(most))
    table, tally, wild = np.empty(6 * most, np.int32), np.empty(_BINS + 1, np.int64), most - 1
    for k in range(rows.shape[1]):
        rows[wild, k] = 0
    states.size[wild], states.hashed[wild], states.excess[wild] = ANY, 0, 0.0
    _copy(states, wild, 0)
    states.size[0], count, relaxed = 0, 1, False
    for t in range(sites):
        if is_raised(flag):
            return states, -1, True
        after = _open(steps, t, states, count, room)
        _close(steps, t, states, count)
        count, best, countless = _merge(states, after, steps.words, room, table)
        for q in range(steps.start[t], steps.start[t + 1]):
            _set(steps, q, states, wild, min(steps.at_radius[q], steps.best_after[q]))
        if max(countless, count - countless) > _CROWDED * width:
            _thin(states, count, False, width, best, room, tally)
            states.excess[wild] = _thin(states, count, True, width, best, room, tally)
            count, relaxed = _compact(states, count, room), True
            _copy(states, wild, count)
            count += states.excess[wild] < room
    return states, count, relaxed


@inner
def _level(steps: Steps, q: int, states: States, s: int) -> int:
    return int((states.rows[s, steps.word[q]] >> steps.shift[q]) & steps.mask)


@inner
def _set(steps: Steps, q: int, states: States, s: int, level: int) -> None:
    change = level - _level(steps, q, states, s)
    states.rows[s, steps.word[q]] += change << steps.shift[q]
    states.hashed[s] += change * steps.salt[q]


@inner
def _copy(states: States, s: int, to: int) -> None:
    rows, size, hashed, excess = states
    for k in range(rows.shape[1]):
        rows[to, k] = rows[s, k]
    size[to], hashed[to], excess[to] = size[s], hashed[s], excess[s]


@inner
def _open(steps: Steps, t: int, states: States, count: int, room: float) -> int:
    """Add a copy of each state that opens site t, if it stays under the room.

    No level is kept above the best that is still to come, since beyond that it changes nothing.
    """
    after = count
    for s in range(count):
        excess, q = states.excess[s] + max(-steps.margin[t], 0.0), steps.start[t]
        while excess < room and q < steps.inside[t]:
            further = steps.levels[q] + min(_level(steps, q, states, s), steps.level[q])
            excess += steps.weight[q] * max(steps.radius[q] - steps.distance[further], 0.0)
            q += 1
        if excess < room:
            _copy(states, s, after)
            states.excess[after] = excess
            states.size[after] += states.size[s] != ANY
            states.rows[after, steps.words + t // BITS] |= 1 << (t % BITS)
            for q in range(steps.start[t], steps.start[t + 1]):
                level = max(_level(steps, q, states, s), steps.level[q])
                _set(steps, q, states, after, min(level, steps.best_after[q]))
            after += 1
    return after


@inner
def _close(steps: Steps, t: int, states: States, count: int) -> None:
    for s in range(count):
        excess = states.excess[s] + max(steps.margin[t], 0.0)
        for place in range(steps.first_best[t], steps.first_best[t + 1]):
            q = steps.best[place]
            level, start = _level(steps, q, states, s), steps.levels[q]
            nearest = steps.distance[start + max(level, steps.best_after[q])]
            charged = max(steps.radius[q], steps.distance[start + steps.level[q]])
            excess += steps.weight[q] * max(nearest - charged, 0.0)
            _set(steps, q, states, s, min(level, steps.best_after[q]))
        states.excess[s] = excess


@inner
def _merge(
    states: States, count: int, words: int, room: float, table: ShortInts
) -> tuple[int, float, int]:
    """Of the states under `room` that agree, keep the cheapest. Returns how many are left, the
    least excess, and how many have no count."""
    excess, places, s, best, countless = states.excess, 2, 0, room, 0
    while places < 3 * count:
        places *= 2
    for place in range(places):
        table[place] = -1
    while s < count:
        if excess[s] < room:
            best = min(best, excess[s])
            place = ((states.hashed[s] + states.size[s]) * _SCRAMBLE >> 32) & (places - 1)
            while table[place] >= 0 and not _agree(states, s, table[place], words):
                place = (place + 1) & (places - 1)
            if table[place] < 0:
                table[place], s, countless = s, s + 1, countless + (states.size[s] == ANY)
                continue
            if excess[s] < excess[table[place]]:
                _copy(states, s, table[place])
        count -= 1
        _copy(states, count, s)
    return count, best, countless


@inner
def _agree(states: States, one: int, other: int, words: int) -> bool:
    if states.hashed[one] != states.hashed[other] or states.size[one] != states.size[other]:
        return False
    k = 0
    while k < words and states.rows[one, k] == states.rows[other, k]:
        k += 1
    return k == words


@inner
def _thin(
    states: States, count: int, countless: bool, width: int, best: float, room: float, tally: Ints
) -> float:
    """Leave about the cheapest `width` states of one kind, and return the least excess of the
    others. Those forget their counts, or else are put out of the room."""
    size, excess, least, scale = states.size, states.excess, room, _BINS**2 / (room - best)
    for b in range(len(tally)):
        tally[b] = 0
    for s in range(count):
        tally[_bin((excess[s] - best) * scale)] += (size[s] == ANY) == countless
    for b in range(len(tally)):
        tally[b], width = min(tally[b], width), max(width - tally[b], 0)
    for s in range(count):
        if (size[s] == ANY) == countless:
            b = _bin((excess[s] - best) * scale)
            tally[b] -= 1
            if tally[b] < 0:
                least, size[s] = min(least, excess[s]), ANY
                excess[s] = room if countless else excess[s]
    return least


@inner
def _bin(above: float) -> int:
    """Bins are finer near the best."""
    return int(np.sqrt(above)) if above < _BINS**2 else _BINS


@inner
def _compact(states: States, count: int, room: float) -> int:
    for s in range(count - 1, -1, -1):
        if states.excess[s] >= room:
            count -= 1
            _copy(states, count, s)
    return count
