"""The sites of least score, where nested regions each open between so many and so many.

Such sets are the independent sets of a generalised matroid. So the greedy choice is the best, and
the best one that reverses a site's choice is one exchange away.
"""

from typing import NamedTuple

import numpy as np

from pmedian_opt.core.compiled import inner
from pmedian_opt.model.arrays import Floats, Ints

MOST_REGIONS = 62
_DROPPED, _UNDECIDED, _TAKEN = 0, 1, 2


class Counts(NamedTuple):
    """Two regions are apart, or the earlier is within the later. The last holds all sites."""

    member: Ints  # for each site, a bit for each region that it is in
    least: Ints
    most: Ints


def any_of(sites: int, least: int, most: int) -> Counts:
    return Counts(np.ones(sites, np.int64), np.array([least]), np.array([most]))


@inner
def choose(
    counts: Counts, site: Ints, score: Floats, order: Ints, fixed: int, mark: Ints, ranked: Ints
) -> int:
    """How many are chosen, which `ranked` then starts with; -1 if no choice meets the counts.

    `order` holds the `fixed` ones, which must be chosen, and then the rest by score.
    """
    for j in range(len(order)):
        mark[j] = _TAKEN if j < fixed else _UNDECIDED
    for c in range(len(counts.least)):
        held = 0
        for j in order:
            held += mark[j] == _TAKEN and counts.member[site[j]] >> c & 1 == 1
        for j in order:
            if mark[j] == _UNDECIDED and counts.member[site[j]] >> c & 1:
                if held >= counts.most[c]:
                    mark[j] = _DROPPED
                else:
                    mark[j], held = _TAKEN if held < counts.least[c] else _UNDECIDED, held + 1
        if not counts.least[c] <= held <= counts.most[c]:
            return -1
    chosen, end = 0, len(order)
    for j in order:
        if mark[j] == _TAKEN or (mark[j] == _UNDECIDED and score[j] < 0):
            ranked[chosen], chosen = j, chosen + 1
        else:
            ranked[end - 1], end = j, end - 1
    return chosen


@inner
def penalties(
    counts: Counts, site: Ints, score: Floats, ranked: Ints, fixed: int, chosen: int, out: Floats
) -> None:
    """What it adds to reverse each free site's choice, at least; negative for a chosen one."""
    bare, full = 0, 0
    for c in range(len(counts.least)):
        held = 0
        for j in ranked[:chosen]:
            held += counts.member[site[j]] >> c & 1
        bare |= 1 << c if held == counts.least[c] else 0
        full |= 1 << c if held == counts.most[c] else 0
    for j in ranked[fixed:chosen]:
        out[site[j]] = np.inf if counts.member[site[j]] & bare else -score[j]
    for j in ranked[chosen:]:
        new = counts.member[site[j]]
        out[site[j]] = np.inf if new & full else score[j]
        for i in ranked[fixed:chosen]:
            old = counts.member[site[i]]
            if not (old & ~new & bare or new & ~old & full):
                out[site[j]] = min(out[site[j]], score[j] - score[i])
                out[site[i]] = min(out[site[i]], score[j] - score[i])
    for t in range(fixed, len(ranked)):
        j = ranked[t]
        change = max(out[site[j]] - 1e-11 * abs(score[j]), 0.0) * (1 - 1e-11)
        out[site[j]] = -change - 1e-300 if t < chosen else change
