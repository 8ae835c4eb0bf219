"""Can so many sites serve these rows? The cheapest means that can tell is the one that answers."""

from contextlib import suppress

import numpy as np

from pmedian_opt.exact.covers import plain
from pmedian_opt.exact.covers.bisection import Undecided, check_time
from pmedian_opt.exact.covers.reduction import reduced
from pmedian_opt.exact.covers.tree import Tree
from pmedian_opt.exact.covers.weighting import Weighting
from pmedian_opt.model.arrays import Bools, Ints
from pmedian_opt.runtime.budget import Budget

# The local search and the tree take turns, each time with twice the effort.
_FIRST_TURN = 100_000


class _Part:
    """Rows and sites that no others touch, with a bracket on their least cover."""

    def __init__(self, serves: Bools, sites: Ints, start: Ints, effort: float) -> None:
        self.serves, self.sites, self._effort = serves, sites, effort
        self.cover, self.lower = plain.greedy_cover(serves), max(2, len(plain.apart(serves)))
        self._start = np.flatnonzero(np.isin(sites, start))
        self._walk: Weighting | None = None
        self._tree: Tree | None = None

    def work(self, count: int, effort: int, budget: Budget) -> None:
        """Look for a cover of `count` sites, and then for a proof that there is none."""
        self._walk = self._walk or Weighting(self.serves, self._start)
        self.cover = self._walk.improved(self.cover, count, effort, budget.flag)
        if len(self.cover) > count:
            self._tree = self._tree or Tree(self.serves, self._effort)
            with suppress(Undecided):
                if (cover := self._tree.cover(count, effort, budget.flag)) is None:
                    self.lower = count + 1
                else:
                    self.cover = cover


def decide(
    serves: Bools, count: int, small: bool, start: Ints, effort: float, budget: Budget
) -> Ints | None:
    """At most `count` columns with a True in every row, or None if there are none."""
    if small:
        with suppress(Undecided):
            return plain.small_cover(serves, count, budget)
    if not len(serves):
        return np.zeros(0, np.int64)
    if (found := reduced(serves)) is None:
        return None
    forced, pieces = found
    parts = [_Part(serves[rows].take(sites, 1), sites, start, effort) for rows, sites in pieces]
    parts.sort(key=lambda part: part.serves.size)
    count, turn = count - len(forced), _FIRST_TURN
    while sum(len(part.cover) for part in parts) > count:
        if sum(part.lower for part in parts) > count:
            return None
        check_time(budget)
        if turn > effort:
            raise Undecided
        # Small parts are solved outright. The largest need only make up the difference.
        *others, last = [part for part in parts if part.lower < len(part.cover)]
        for part in others:
            size = -1
            while part.lower < len(part.cover) != size:
                part.work((size := len(part.cover)) - 1, turn, budget)
        rest = [part for part in parts if part is not last]
        most = count - sum(part.lower for part in rest)
        enough = count - sum(len(part.cover) for part in rest)
        wanted = most if most < len(last.cover) else max(enough, last.lower)
        if last.lower <= wanted < len(last.cover):
            last.work(wanted, turn, budget)
        turn *= 2
    return np.concatenate([forced, *(part.sites[part.cover] for part in parts)])
