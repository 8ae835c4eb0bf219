"""The tables that a scan reads at each site, and where a state keeps each column's level.

A column's levels are the distances that it can end up with, from its top at 0 to its nearest site.
It needs a place in the states only from its first site to its last.
"""

from typing import NamedTuple

import numpy as np

from pmedian_opt.model.arrays import Floats, Ints

# Of a word, so that none is negative.
BITS = 63


class Steps(NamedTuple):
    margin: Floats  # by site: its gain, less its fee and the price of a site
    start: Ints  # its first pair
    inside: (
        Ints  # the end of its pairs that lie inside their radii, which come first, deepest first
    )
    first_best: Ints  # its first entry in `best`
    best: Ints  # the pairs that are nearer than all their column's later ones
    level: Ints  # by pair, from here to `salt`
    best_after: Ints  # the best level of the column's later pairs
    at_radius: Ints
    levels: Ints  # where the column's levels start in `distance`
    weight: Floats
    radius: Floats
    word: Ints
    shift: Ints
    salt: Ints  # what one level adds to a state's hash
    distance: Floats
    words: int
    mask: int


def steps_of(
    site: Ints, column: Ints, away: Floats, weight: Floats, radius: Floats, top: Floats,
    margin: Floats,
) -> Steps:  # fmt: skip
    """Sites are numbered in their order. Each pair lies under its top, and no radius above it."""
    outside = away >= radius[column]
    order = np.lexsort((away - radius[column], site))
    site, column, away, every = site[order], column[order], away[order], np.arange(len(top))
    start = np.searchsorted(2 * site + outside[order], np.arange(2 * len(margin) + 1))
    distance, place = _levels(np.r_[every, every, column], np.r_[top, radius, away])
    levels, at_radius, level = np.split(place, [len(top), 2 * len(top)])
    levels, at_radius, level = levels[column], (at_radius - levels)[column], level - levels[column]

    backward = np.argsort(column, kind="stable")[::-1]
    lift, best_after = column[backward] * (len(distance) + 1), np.zeros_like(level)
    best_after[backward[1:]] = np.maximum.accumulate(level[backward] - lift)[:-1] + lift[1:]
    best_after = np.maximum(best_after, 0)
    best = np.flatnonzero(level > best_after)

    bits = int(level.max(initial=1)).bit_length()
    slot = _slots(site, column, len(top))[column]
    word, within = np.divmod(slot, BITS // bits)
    salt = np.random.default_rng(0).integers(2**36, size=slot.max(initial=0) + 1)[slot]
    return Steps(
        margin, start[::2].copy(), start[1::2].copy(), np.searchsorted(best, start[::2]), best,
        level, best_after, at_radius, levels, weight[column], radius[column], word, within * bits,
        salt, distance, int(word.max(initial=0)) + 1, 2**bits - 1,
    )  # fmt: skip


def _levels(column: Ints, value: Floats) -> tuple[Floats, Ints]:
    """Each column's distinct values, falling, and where each given one stands among them."""
    order, place = np.lexsort((-value, column)), np.empty_like(column)
    column, value = column[order], value[order]
    new = np.r_[True, (column[1:] != column[:-1]) | (value[1:] != value[:-1])]
    place[order] = new.cumsum() - 1
    return value[new], place


def spans(site: Ints, column: Ints, columns: int) -> tuple[Ints, Ints]:
    """The first and the last site of each column; both 0 where it has none."""
    first, last = np.full(columns, site.max(initial=0)), np.zeros(columns, np.int64)
    np.minimum.at(first, column, site)
    np.maximum.at(last, column, site)
    return np.minimum(first, last), last


def _slots(site: Ints, column: Ints, columns: int) -> Ints:
    """A column takes over the slot of one whose last site came before its own first."""
    used, slot = np.unique(column), np.zeros(columns, np.int64)
    first, last = spans(site, column, columns)
    coming, going = (used[np.argsort(end[used], kind="stable")] for end in (first, last))
    gone = np.searchsorted(last[going], first[coming])
    count = int((np.arange(len(used)) - gone).max(initial=0)) + 1
    for turn, own in enumerate(coming.tolist()):
        slot[own] = turn if turn < count else slot[going[turn - count]]
    return slot
