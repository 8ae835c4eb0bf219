"""Share out the sites among the parts, given each part's cost for each number of them."""

from itertools import accumulate
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from pmedian_opt.model.arrays import Floats, row_slices


class _Table(NamedTuple):
    """Costs for the counts from `first` on."""

    first: int
    costs: Floats


class Counts:
    """`least` is the least total for a count in the range, and `best` the counts of a way to it.

    `through[c][k]` is the least total in which part c has k sites. Entries that would pass
    `limit` whatever the others do may come out as inf, and so may `least`.
    """

    def __init__(self, costs: list[Floats], sizes: range, price: float, limit: float) -> None:
        # At any price for a site, a total is at least the sum of each part's least priced cost.
        priced = [own + price * np.arange(len(own)) for own in costs]
        charged = max(price * sizes[0], price * sizes[-1])
        room = (
            limit + charged - sum(own.min() for own in priced) + 1e-9 * (abs(limit) + abs(charged))
        )
        self.least, self.best = np.inf, list[int]()
        self.through = [np.full(len(own), np.inf) for own in costs]
        if not 0 <= room < np.inf:
            return
        tables = []
        for own, shown in zip(costs, priced, strict=True):
            hopeful = np.flatnonzero(shown <= shown.min() + room)
            tables.append(_Table(int(hopeful[0]), own[hopeful[0] : hopeful[-1] + 1]))
        before = list(accumulate(tables, _joined, initial=_Table(0, np.zeros(1))))
        # What the later parts cost, by the count that the earlier ones have taken.
        taken = before[-1].first + np.arange(len(before[-1].costs))
        after, afters = np.where((taken >= sizes[0]) & (taken <= sizes[-1]), 0, np.inf), []
        for table, earlier, through in reversed(
            list(zip(tables, before, self.through, strict=False))
        ):
            afters.append(after)
            windows, own = sliding_window_view(after, len(table.costs)), through[table.first :]
            after = np.empty(len(windows))
            for rows in row_slices(*windows.shape):
                after[rows] = (totals := windows[rows] + table.costs).min(1)
                least = (totals + earlier.costs[rows, None]).min(0)
                np.minimum(own[: len(least)], least, out=own[: len(least)])
        self.least, offset = float(after[0]), 0
        for table, after in zip(tables, reversed(afters), strict=True):
            step = int((after[offset : offset + len(table.costs)] + table.costs).argmin())
            self.best.append(table.first + step)
            offset += step


def _joined(one: _Table, other: _Table) -> _Table:
    costs = np.full(len(one.costs) + len(other.costs) - 1, np.inf)
    short, long = sorted((one.costs, other.costs), key=len)
    for step, cost in enumerate(short):
        np.minimum(costs[step : step + len(long)], long + cost, out=costs[step : step + len(long)])
    return _Table(one.first + other.first, costs)
