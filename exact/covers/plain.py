"""Covers with nothing compiled: a greedy one, a bound by counting, and a tree for small cases."""

import math

import numpy as np

from pmedian_opt.exact.covers.bisection import Undecided, check_time
from pmedian_opt.model.arrays import Bools, Ints
from pmedian_opt.runtime.budget import Budget

_SMALL_PLANS, _FEW_SITES, _MOST_NODES = 60_000, 32, 200_000


def is_small(sites: int, count: int) -> bool:
    return sites <= _FEW_SITES or (
        min(count, sites - count) < 5 and math.comb(sites, min(count, sites)) <= _SMALL_PLANS
    )


def greedy_cover(serves: Bools) -> Ints:
    """Serve the first row that is left from the site that serves most others, again and again."""
    cover, gain, missed = [], serves.sum(0, dtype=np.int32), np.ones(len(serves), bool)
    while len(missed) and missed[row := missed.argmax()]:
        cover.append((gain * serves[row]).argmax())
        served = serves[:, cover[-1]] & missed
        gain -= serves[served].sum(0, dtype=np.int32)
        missed ^= served
    return np.array(cover, np.int64)


def apart(serves: Bools) -> list[int]:
    """Some rows, no two of which share a site. Each needs a site of its own."""
    return _apart(_as_sets(serves))


def small_cover(serves: Bools, count: int, budget: Budget) -> Ints | None:
    """Try each site of the row that has fewest, without the sites tried before it."""
    stack: list[tuple[list[int], int, int, tuple[int, ...]]] = [(_as_sets(serves), 0, -1, ())]
    for _ in range(_MOST_NODES):
        if not stack:
            return None
        rows, opened, free, cover = stack.pop()
        rows = sorted({row & free for row in rows if not row & opened}, key=int.bit_count)
        if not rows:
            return np.array(cover, np.int64)
        if len(cover) + len(_apart(rows)) > count:
            continue
        check_time(budget)
        choices = rows[0]
        if len(cover) + 1 == count:
            for row in rows:
                choices &= row
        while choices:
            site = choices.bit_length() - 1
            choices ^= 1 << site
            stack.append((rows, 1 << site, ~choices, (*cover, site)))
    raise Undecided


def _as_sets(serves: Bools) -> list[int]:
    return [int.from_bytes(row, "little") for row in np.packbits(serves, 1, bitorder="little")]


def _apart(rows: list[int]) -> list[int]:
    taken, chosen = 0, []
    for position, row in enumerate(rows):
        if not taken & row:
            taken |= row
            chosen.append(position)
    return chosen
