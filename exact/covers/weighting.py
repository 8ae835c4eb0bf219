"""Local search for a small cover. A row weighs more for each swap that leaves it unserved.

Whenever the open sites serve every row, one closes, and swaps go on with one site fewer.
"""

from typing import NamedTuple

import numpy as np

from pmedian_opt.core.compiled import inner, rare_kernel
from pmedian_opt.core.compiled.lanes import is_raised
from pmedian_opt.model.arrays import Bools, Flag, Ints


class _Lists(NamedTuple):
    """List k is items[start[k] : start[k + 1]]."""

    start: Ints
    items: Ints


class _Walk(NamedTuple):
    sites_of: _Lists
    rows_of: _Lists
    weight: Ints
    served: Ints  # by how many open sites
    server: Ints  # the sum of those sites, and so the site itself where there is one
    worth: Ints  # the weight that an open site alone serves, or that a closed one would add
    moved: Ints  # the turn at which a site last opened or closed
    opened: Ints
    missed: Ints
    place: Ints  # of a row in `missed`
    size: Ints


_OPENED, _MISSED, _TURN, _STEPS = range(4)


class Weighting:
    """A search that carries on from where it stopped. Every row must have a site."""

    def __init__(self, serves: Bools, start: Ints) -> None:
        rows, sites = serves.shape
        sites_of, rows_of = _lists(serves), _lists(serves.T)
        self._walk = _Walk(
            sites_of,
            rows_of,
            weight=np.ones(rows, np.int64),
            served=np.zeros(rows, np.int64),
            server=np.zeros(rows, np.int64),
            worth=np.diff(rows_of.start),
            moved=np.zeros(sites, np.int64),
            opened=np.zeros(sites, np.int64),
            missed=np.arange(rows),
            place=np.arange(rows),
            size=np.array([0, rows, 0, 0]),
        )
        self._start = start

    def improved(self, cover: Ints, enough: int, effort: int, flag: Flag) -> Ints:
        """A smaller cover, or else this one. It stops at `enough` sites, which is one or more."""
        start, self._start, best = self._start, self._start[:0], cover.copy()
        return best[: _swap(self._walk, start, best, enough, effort, flag)]


def _lists(member: Bools) -> _Lists:
    count, width = member.shape
    cells = np.flatnonzero(member)
    return _Lists(cells.searchsorted(np.arange(count + 1) * width), cells % width)


@rare_kernel
def _swap(walk: _Walk, start: Ints, best: Ints, enough: int, effort: int, flag: Flag) -> int:
    """Write each smaller cover over `best`, and return the size of the last."""
    size, least = walk.size, len(best)
    size[_STEPS] = 0
    for t in range(len(start)):
        _open(walk, start[t])
    while least > enough and size[_STEPS] < effort and not is_raised(flag):
        size[_TURN] += 1
        if size[_MISSED] == 0 and size[_OPENED] < least:
            least = size[_OPENED]
            for t in range(least):
                best[t] = walk.opened[t]
        elif size[_MISSED] == 0 or size[_OPENED] >= least:
            _close_least_worth(walk)
        else:
            if size[_OPENED] == least - 1:
                _close_least_worth(walk)
            _open(walk, _most_worth(walk, walk.missed[_scrambled(size[_TURN]) % size[_MISSED]]))
            for t in range(size[_MISSED] if size[_OPENED] == least - 1 else 0):
                walk.weight[walk.missed[t]] += 1
                _credit(walk, walk.missed[t], 1)
    return least


@inner
def _scrambled(turn: int) -> int:
    """As good as a random number here, and the same in every run."""
    value = (turn & 0x7FFFFFFF) * 0x45D9F3B & 0x7FFFFFFF
    value = (value ^ value >> 15) * 0x45D9F3B & 0x7FFFFFFF
    return value ^ value >> 15


@inner
def _most_worth(walk: _Walk, row: int) -> int:
    """Of the row's sites, but not one that has just closed. Ties go to the longest unmoved."""
    best, most, recent = -1, -1, walk.size[_TURN] - 1
    for t in range(walk.sites_of.start[row], walk.sites_of.start[row + 1]):
        site = walk.sites_of.items[t]
        worth = walk.worth[site] if walk.moved[site] < recent else 0
        if worth > most or (worth == most and walk.moved[site] < walk.moved[best]):
            best, most = site, worth
    return best


@inner
def _close_least_worth(walk: _Walk) -> None:
    """Of the open sites, but not one that has just opened unless it serves nothing alone."""
    at, least, recent = 0, 1 << 62, walk.size[_TURN] - 1
    for t in range(walk.size[_OPENED]):
        site = walk.opened[t]
        worth = walk.worth[site]
        if worth > least or (worth and walk.moved[site] >= recent):
            continue
        if worth < least or walk.moved[site] < walk.moved[walk.opened[at]]:
            at, least = t, worth
    site = walk.opened[at]
    walk.size[_OPENED] -= 1
    walk.opened[at] = walk.opened[walk.size[_OPENED]]
    walk.moved[site], walk.worth[site] = walk.size[_TURN], 0
    first, end = walk.rows_of.start[site], walk.rows_of.start[site + 1]
    walk.size[_STEPS] += 100 + 2 * walk.size[_OPENED] + 6 * (end - first)
    for t in range(first, end):
        row = walk.rows_of.items[t]
        walk.served[row] -= 1
        walk.server[row] -= site
        if walk.served[row] == 1:
            walk.worth[walk.server[row]] += walk.weight[row]
        elif walk.served[row] == 0:
            walk.missed[walk.size[_MISSED]], walk.place[row] = row, walk.size[_MISSED]
            walk.size[_MISSED] += 1
            _credit(walk, row, walk.weight[row])


@inner
def _open(walk: _Walk, site: int) -> None:
    walk.opened[walk.size[_OPENED]] = site
    walk.size[_OPENED] += 1
    worth = walk.worth[site]
    for t in range(walk.rows_of.start[site], walk.rows_of.start[site + 1]):
        row = walk.rows_of.items[t]
        if walk.served[row] == 1:
            walk.worth[walk.server[row]] -= walk.weight[row]
        elif walk.served[row] == 0:
            walk.size[_MISSED] -= 1
            last = walk.missed[walk.size[_MISSED]]
            walk.missed[walk.place[row]], walk.place[last] = last, walk.place[row]
            _credit(walk, row, -walk.weight[row])
        walk.served[row] += 1
        walk.server[row] += site
    walk.moved[site], walk.worth[site] = walk.size[_TURN], worth


@inner
def _credit(walk: _Walk, row: int, amount: int) -> None:
    first, end = walk.sites_of.start[row], walk.sites_of.start[row + 1]
    walk.size[_STEPS] += 10 + end - first
    for t in range(first, end):
        walk.worth[walk.sites_of.items[t]] += amount
