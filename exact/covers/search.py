"""Narrow a bracket on the number of sites or on the cap, by asking for one cover after another."""

from contextlib import suppress

import numpy as np

from pmedian_opt.exact.covers import plain
from pmedian_opt.exact.covers.bisection import (
    FIRST_EFFORT,
    GROWTH,
    Bracket,
    Stopped,
    Undecided,
    check_time,
    narrowed,
)
from pmedian_opt.exact.covers.decision import decide
from pmedian_opt.exact.covers.needs import Needs
from pmedian_opt.model.arrays import Bools, Floats, Ints
from pmedian_opt.runtime.budget import Budget

# The rows to start with, for each site to open: where the cap moves, and where it is fixed.
_FEW_ROWS, _MANY_ROWS = 4, 200


class Search:
    """A few rows decide a cover, so a row becomes `active` only once some plan has missed it."""

    def __init__(self, needs: Needs, budget: Budget) -> None:
        self.needs, self.budget = needs, budget
        self.active = np.zeros(len(needs.reach), bool)
        self._unaided = needs.nearest(needs.required)
        self._last = np.zeros(0, np.int64)

    def any_plan(self, count: int, cap: float = np.inf) -> Ints | None:
        """At most `count` sites that meet the needs, or None if there are none. May be Stopped."""
        if (self.needs.shortest > self.needs.under(cap)).any():
            return None
        first, effort = self._first_cover(cap), FIRST_EFFORT
        if not first.lower <= count < first.upper:
            return first.sites if first.upper <= count else None
        self._last = first.sites
        while True:
            with suppress(Undecided):
                return self._plan(count, cap, effort, _FEW_ROWS)
            effort *= GROWTH

    def fewest(self, cap: float = np.inf, floor: int = 1, tolerance: float = 0.0) -> Bracket:
        """Every row must have some site in reach. No count under `floor` may work."""

        def ask(count: float, effort: float) -> Ints | float:
            plan = self._plan(int(count), cap, effort, _MANY_ROWS)
            return int(count) + 1 if plan is None else plan

        lower, upper, sites = self._first_cover(cap)
        bracket, free = Bracket(max(lower, floor), upper, sites), len(self.needs.allowed)
        # From below, a case whose answer has few plans meets no question that needs the compiler.
        with suppress(Stopped, Undecided):
            while bracket.is_wide(tolerance) and plain.is_small(free, int(bracket.lower)):
                bracket = bracket.after(ask(bracket.lower, FIRST_EFFORT), len)
        self._last = bracket.sites
        return narrowed(bracket, ask, len, np.floor, tolerance)

    def least(self, count: int, plan: Ints, floor: float = 0.0, tolerance: float = 0.0) -> Bracket:
        """The least cap for `count` sites, from a plan that meets some cap."""
        needs = self.needs

        def ask(cap: float, effort: float) -> Ints | float:
            plan = self._plan(count, cap, effort, _FEW_ROWS)
            # The active rows have no cover until one of them gains a site.
            return needs.next_cap(np.flatnonzero(self.active), cap) if plan is None else plan

        lower = max(floor, float(needs.shortest.max(where=needs.capped, initial=0)))
        bracket, self._last = Bracket(lower, needs.longest(plan), plan), plan
        return narrowed(bracket, ask, needs.longest, float, tolerance)

    def _first_cover(self, cap: float) -> Bracket:
        """A bracket on the number of sites that takes no search, and so no time limit."""
        needs, reach = self.needs, self.needs.under(cap)
        serves = needs.serves(np.flatnonzero(self._unaided > reach), reach)
        serves = serves[_hardest_first(serves)]
        sites = self._with_required(plain.greedy_cover(serves))
        return Bracket(max(1, len(needs.required) + len(plain.apart(serves))), len(sites), sites)

    def _plan(self, count: int, cap: float, effort: float, rows_each: int) -> Ints | None:
        needs, reach = self.needs, self.needs.under(cap)
        count -= len(needs.required)
        small = plain.is_small(len(needs.allowed) - len(needs.required), count)
        needy = self._unaided > reach
        if (wanted := (_FEW_ROWS if small else rows_each) * count - self.active.sum()) > 0:
            self._activate(np.flatnonzero(needy & ~self.active), reach, int(wanted))
        while True:
            check_time(self.budget)
            serves = needs.serves(np.flatnonzero(self.active & needy), reach)
            cover = decide(serves, count, small, self._last, effort, self.budget)
            if cover is None:
                return None
            self._last = plan = self._with_required(cover)
            missed = np.flatnonzero(needs.nearest(plan) > reach)
            if len(cover) > count or self.active[missed].any():
                raise RuntimeError("the search for a cover returned one that breaks its terms")
            if not len(missed):
                return plan
            self._activate(missed, reach, 8 + len(serves) // 8)

    def _activate(self, rows: Ints, reach: Floats, most: int) -> None:
        """Take about `most` of the rows: those with few sites, and first those that share none."""
        if len(rows) > most:
            serves = self.needs.serves(rows, reach)
            order = _hardest_first(serves)
            self.active[rows[order[plain.apart(serves[order])]]] = True
            rows = rows[order[:most]]
        self.active[rows] = True

    def _with_required(self, cover: Ints) -> Ints:
        sites = np.union1d(cover, self.needs.required)
        return sites if len(sites) else self.needs.allowed[:1]


def _hardest_first(serves: Bools) -> Ints:
    return np.argsort(np.bitwise_count(np.packbits(serves, 1)).sum(1), kind="stable")
