"""Cut a cover problem down to the rows and sites that matter, and split it into parts.

A site can go if another serves all of its rows. A row can go if it has all the sites of another.
A row with one site forces that site. None of these changes the size of the least cover.
"""

from typing import NamedTuple

import numpy as np

from pmedian_opt.core.compiled import inner, rare_kernel
from pmedian_opt.core.compiled.lanes import lowest_bit
from pmedian_opt.model.arrays import Bools, IntRows, Ints


class Bits(NamedTuple):
    """Who serves whom, as sets in words of 64 bits."""

    sites_of: IntRows
    rows_of: IntRows


class Rest(NamedTuple):
    """The sets of rows yet to serve, of sites yet to decide, and of sites that are open."""

    rows: Ints
    sites: Ints
    opened: Ints


def as_words(members: Bools) -> Ints:
    """Each run along the last axis as a set."""
    size = members.shape[-1]
    packed = np.zeros((*members.shape[:-1], -(-size // 64) * 8), np.uint8)
    packed[..., : -(-size // 8)] = np.packbits(members, -1, bitorder="little")
    return packed.view("<i8")


def as_members(words: Ints) -> Ints:
    return np.flatnonzero(np.unpackbits(words.view(np.uint8), bitorder="little"))


def as_bits(serves: Bools) -> Bits:
    return Bits(as_words(serves), as_words(np.ascontiguousarray(serves.T)))


def whole(serves: Bools) -> Rest:
    rows, sites = (as_words(np.ones(size, bool)) for size in serves.shape)
    return Rest(rows, sites, np.zeros_like(sites))


def reduced(serves: Bools) -> tuple[Ints, list[tuple[Ints, Ints]]] | None:
    """The forced sites, and the rows and sites of each part; None if some row has no site."""
    rest, part_of = whole(serves), [np.full(size, -1) for size in serves.shape]
    parts = _split(as_bits(serves), rest, part_of[0], part_of[1], np.empty(sum(serves.shape), int))
    if parts < 0:
        return None
    rows, sites = ([np.flatnonzero(labels == k) for k in range(parts)] for labels in part_of)
    return as_members(rest.opened), list(zip(rows, sites, strict=True))


@rare_kernel
def _split(bits: Bits, rest: Rest, part_of_row: Ints, part_of_site: Ints, found: Ints) -> int:
    """Reduce, and number the parts that share no site. Returns how many there are, or -1."""
    if reduce(bits, rest, found)[0] < 0:
        return -1
    parts = 0
    for first in range(len(part_of_row)):
        if not has(rest.rows, first):
            continue
        drop(rest.rows, first)
        found[0], waiting = first, 1
        while waiting:
            waiting -= 1
            row = found[waiting]
            part_of_row[row] = parts
            for word in range(len(rest.sites)):
                while bits.sites_of[row, word] & rest.sites[word]:
                    site = 64 * word + lowest_bit(bits.sites_of[row, word] & rest.sites[word])
                    part_of_site[site] = parts
                    waiting = listed(bits.rows_of[site], rest.rows, found, waiting)
                    drop(rest.sites, site)
                    drop_all(rest.rows, bits.rows_of[site])
        parts += 1
    return parts


@inner
def reduce(bits: Bits, rest: Rest, found: Ints) -> tuple[int, int]:
    """How many sites were forced open, or -1 if a row has no site; and the steps that it took."""
    forced, steps, changed = 0, 0, True
    while changed:
        for row in range(len(bits.sites_of)):
            if not has(rest.rows, row):
                continue
            size = listed(bits.sites_of[row], rest.sites, found, 0)
            steps += 4 * size + 8 * len(rest.rows)
            if size == 0:
                return -1, steps
            if size == 1:
                open_site(bits, rest, found[0])
                forced += 1
                continue
            for word in range(len(rest.rows)):
                rest.rows[word] ^= _others_with(bits.rows_of, found, size, rest.rows, row, word)
        # Only the loss of a site can let another row go.
        changed = False
        for site in range(len(bits.rows_of)):
            if not has(rest.sites, site):
                continue
            size = listed(bits.rows_of[site], rest.rows, found, 0)
            steps += 4 * size + 8 * len(rest.sites)
            for word in range(len(rest.sites)):
                if size == 0 or _others_with(bits.sites_of, found, size, rest.sites, site, word):
                    drop(rest.sites, site)
                    changed |= size > 0
                    break
    return forced, steps


@inner
def _others_with(sets: IntRows, found: Ints, size: int, left: Ints, own: int, word: int) -> int:
    """One word of what is left in all the sets that were found, but for `own`."""
    others = left[word] & ~(1 << (own & 63)) if word == own >> 6 else left[word]
    for t in range(size):
        others &= sets[found[t], word]
        if not others:
            break
    return int(others)


@inner
def open_site(bits: Bits, rest: Rest, site: int) -> None:
    rest.opened[site >> 6] |= 1 << (site & 63)
    drop(rest.sites, site)
    drop_all(rest.rows, bits.rows_of[site])


@inner
def listed(members: Ints, left: Ints, found: Ints, end: int) -> int:
    """Write the members that are left from `end` on, and return the new end."""
    for word in range(len(left)):
        both = members[word] & left[word]
        while both:
            bit = lowest_bit(both)
            found[end], end, both = 64 * word + bit, end + 1, both ^ (1 << bit)
    return end


@inner
def has(words: Ints, member: int) -> bool:
    return bool(words[member >> 6] >> (member & 63) & 1)


@inner
def drop(words: Ints, member: int) -> None:
    words[member >> 6] &= ~(1 << (member & 63))


@inner
def drop_all(words: Ints, members: Ints) -> None:
    for word in range(len(words)):
        words[word] &= ~members[word]
