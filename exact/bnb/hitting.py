"""Find the cores that are missing at one corner, with no table of all scenario sets.

A depth-first search looks for a set of enough mass that contains no core. Each one that it finds
is cut down to a new core, and the search goes on until there is none.
"""

from typing import NamedTuple

import numpy as np

from pmedian_opt.core.compiled import helper, inner, rare_kernel
from pmedian_opt.core.compiled.lanes import (
    is_raised,
    lowest_bit,
)
from pmedian_opt.model.arrays import BoolRows, Bools, Flag, FloatRows, Floats, Ints

_WORD = 62


class _Branch(NamedTuple):
    """Sets are rows of bit words. Row d is the search's state at depth d."""

    kept: Ints
    dropped: Ints
    end: Ints  # the depth's unbroken cores are listed from end[d - 1] to end[d]
    known: Ints  # how many cores there were when it made that list
    choice: Ints  # the scenario that the next depth keeps, or -1


@rare_kernel
def missing_cores(
    cores: BoolRows,
    mass: Floats,
    needed: float,
    regrets: FloatRows,
    limit: float,
    caution: float,
    room: int,
    flag: Flag,
) -> tuple[Bools, bool, int]:
    """Up to `room` new cores, whether they are all that were missing, and the steps it took.

    `regrets` is (scenarios, plans): no plan may have all its regrets on a new core under `limit`.
    """
    scenarios, count = len(mass), len(cores)
    words, fresh = -(-scenarios // _WORD), np.zeros((room, scenarios), np.bool_)
    bits, listed = np.zeros((count + room, words), np.int64), np.empty(0, np.int64)
    for c in range(count):
        _as_bits(cores[c], bits[c])
    depths = scenarios + 2
    branch = _Branch(
        np.zeros((depths, words), np.int64),
        np.zeros((depths, words), np.int64),
        np.zeros(depths, np.int64),
        np.zeros(depths, np.int64),
        np.full(depths, -1),
    )
    _as_bits(mass == 0, branch.dropped[1])
    left, votes, depth, steps = np.empty(scenarios), np.empty(scenarios), 1, 0
    while depth > 0 and count < len(bits) and not is_raised(flag):
        if branch.choice[depth] >= 0:
            # Back from keeping the scenario: now do without it.
            k, branch.choice[depth] = branch.choice[depth], -1
            branch.dropped[depth, k // _WORD] |= 1 << k % _WORD
        listed = _with_room(listed, branch.end[depth - 1] + count)
        steps += branch.end[depth - 1] - branch.end[max(depth - 2, 0)] + scenarios
        if (
            not _propagate(bits, count, listed, branch, depth)
            or _most_mass(bits, listed, branch, depth, mass, left, votes) < needed
        ):
            depth -= 1
        elif branch.end[depth] == branch.end[depth - 1]:
            core = fresh[count - len(cores)]
            for k in range(scenarios):
                core[k] = not branch.dropped[depth, k // _WORD] >> k % _WORD & 1
            _cut_down(core, regrets, limit, caution)
            _as_bits(core, bits[count])
            count += 1
        else:
            k = branch.choice[depth] = _largest(votes)
            for word in range(words):
                branch.kept[depth + 1, word] = branch.kept[depth, word]
                branch.dropped[depth + 1, word] = branch.dropped[depth, word]
            depth += 1
            branch.kept[depth, k // _WORD] |= 1 << k % _WORD
    return fresh[: count - len(cores)], depth == 0, steps


@inner
def _as_bits(members: Bools, words: Ints) -> None:
    for k in range(len(members)):
        words[k // _WORD] |= np.int64(members[k]) << k % _WORD


@inner
def _largest(values: Floats) -> int:
    best = 0
    for k in range(len(values)):
        if values[k] > values[best]:
            best = k
    return best


@helper
def _with_room(listed: Ints, size: int) -> Ints:
    if size <= len(listed):
        return listed
    larger = np.empty(2 * size, np.int64)
    for t in range(len(listed)):
        larger[t] = listed[t]
    return larger


@inner
def _undecided(bits: Ints, c: int, branch: _Branch, depth: int) -> int:
    """How many of the core's scenarios are not yet kept; -1 if one is dropped."""
    undecided = 0
    for word in range(bits.shape[1]):
        if bits[c, word] & branch.dropped[depth, word]:
            return -1
        rest = bits[c, word] & ~branch.kept[depth, word]
        while rest:
            rest, undecided = rest & (rest - 1), undecided + 1
    return undecided


@inner
def _propagate(bits: Ints, count: int, listed: Ints, branch: _Branch, depth: int) -> bool:
    """List the unbroken cores, and drop each scenario that would complete one.

    False if the kept scenarios already hold a core.
    """
    first, start = branch.end[max(depth - 2, 0)], branch.end[depth - 1]
    end, newer = start, branch.known[depth - 1]
    for t in range(first, start + count - newer):
        c = listed[t] if t < start else newer + t - start
        undecided = _undecided(bits, c, branch, depth)
        if undecided == 0:
            return False
        if undecided == 1:
            for word in range(bits.shape[1]):
                branch.dropped[depth, word] |= bits[c, word] & ~branch.kept[depth, word]
        elif undecided > 1:
            listed[end], end = c, end + 1
    unbroken = start
    for t in range(start, end):
        if _undecided(bits, listed[t], branch, depth) > 0:
            listed[unbroken], unbroken = listed[t], unbroken + 1
    branch.end[depth], branch.known[depth] = unbroken, count
    return True


@inner
def _most_mass(
    bits: Ints, listed: Ints, branch: _Branch, depth: int, mass: Floats, left: Floats, votes: Floats
) -> float:
    """Bound the mass of a set with no core, and vote for the scenarios in many small ones.

    Each unbroken core loses a scenario, so each is charged the least mass that its own still have.
    """
    most = 0.0
    for k in range(len(mass)):
        left[k] = 0.0 if branch.dropped[depth, k // _WORD] >> k % _WORD & 1 else mass[k]
        most, votes[k] = most + left[k], 0.0
    for pairs in (True, False):
        for t in range(branch.end[depth - 1], branch.end[depth]):
            size = _undecided(bits, listed[t], branch, depth)
            if (size == 2) != pairs:
                continue
            charge = np.inf
            for paying in (False, True):
                for word in range(bits.shape[1]):
                    rest = bits[listed[t], word] & ~branch.kept[depth, word]
                    while rest:
                        k, rest = word * _WORD + lowest_bit(rest), rest & (rest - 1)
                        if paying:
                            left[k], votes[k] = left[k] - charge, votes[k] + mass[k] / size**3
                        else:
                            charge = min(charge, left[k])
            most -= charge
    return most


@helper
def _cut_down(core: Bools, regrets: Floats, limit: float, caution: float) -> None:
    """Keep few scenarios, in which every plan of the pool still has a regret well over the limit.

    A core that the pool only just fails on is likely false, or slow to prove.
    """
    scenarios, plans = regrets.shape
    worst = np.zeros(plans)
    for k in range(scenarios):
        if core[k]:
            for x in range(plans):
                worst[x] = max(worst[x], regrets[k, x])
    bar = limit * caution
    for x in range(plans):
        bar = min(bar, worst[x])
    if bar < limit:
        return
    # Greedy set cover of the plans, then a pass that drops the scenarios it did not need.
    stopped, votes, chosen = np.zeros(plans), np.empty(scenarios), np.zeros(scenarios, np.bool_)
    while True:
        for k in range(scenarios):
            votes[k] = _newly_stopped(regrets[k], bar, stopped, 0.0) if core[k] else 0.0
        k = _largest(votes)
        if votes[k] == 0:
            break
        chosen[k] = True
        for x in range(plans):
            stopped[x] += regrets[k, x] >= bar
    for k in range(scenarios):
        core[k] = chosen[k] and _newly_stopped(regrets[k], bar, stopped, 1.0) > 0
        if chosen[k] and not core[k]:
            for x in range(plans):
                stopped[x] -= regrets[k, x] >= bar


@inner
def _newly_stopped(regret: Floats, bar: float, stopped: Floats, times: float) -> float:
    """Count the plans that this scenario stops, of those stopped just so many times."""
    count = 0.0
    for x in range(len(regret)):
        count += (
            1.0 + regret[x] / (regret[x] + bar) if regret[x] >= bar and stopped[x] == times else 0.0
        )
    return count
