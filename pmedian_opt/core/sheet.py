"""A Problem's distances as a recipe, from which any of them can be worked out."""

from collections.abc import Callable, Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np

from pmedian_opt.core.compiled.lanes import LANES
from pmedian_opt.core.runs import Held, listed_runs, runs_of
from pmedian_opt.model.arrays import Bools, Floats, Ints, Matrix
from pmedian_opt.model.distances import ALL, Distances
from pmedian_opt.runtime.budget import Budget

_COLUMNS_AT_A_TIME = 64
_SAMPLE_COLUMNS, _SAMPLE_SITES = 256, 4096


class Strip(NamedTuple):
    """Columns that come from one table in one way. They fill whole runs of lanes."""

    table: Distances
    clients: Ints  # the table's row for each column
    # From the distances (clients, sites) of these clients. No value falls as a distance grows.
    values: Callable[[Matrix, Ints], Matrix]
    is_graded: bool  # whether a column takes more than two values


class Sheet:
    """Row j is the instance's site `site[j]`. If `narrow`, every value is a float32."""

    def __init__(self, strips: list[Strip], site: Ints, narrow: bool) -> None:
        self.strips, self.site, self.kind = strips, site, np.float32 if narrow else np.float64
        self._starts = np.cumsum([0, *(len(strip.clients) for strip in strips)])
        self.columns = int(self._starts[-1])

    def _each(self) -> Iterator[tuple[Strip, int]]:
        return zip(self.strips, self._starts.tolist(), strict=False)

    @cached_property
    def top(self) -> Floats:
        """No value in the column is larger."""
        far = (s.values(np.full((len(s.clients), 1), np.inf), s.clients) for s in self.strips)
        return np.concatenate([values[:, 0] for values in far], dtype=np.float64)

    @cached_property
    def is_graded(self) -> Bools:
        return np.repeat([strip.is_graded for strip in self.strips], np.diff(self._starts))

    def matrix(self) -> Matrix:
        """(sites, columns), and one spare row."""
        matrix = np.empty((len(self.site) + 1, self.columns), self.kind)
        for (table, clients, values, _), start in self._each():
            sites = ALL if len(self.site) == table.sites else self.site
            for first in range(0, len(clients), _COLUMNS_AT_A_TIME):
                some = clients[first : first + _COLUMNS_AT_A_TIME]
                out = matrix[:-1, start + first : start + first + len(some)]
                # Adding zero turns -0.0 into 0.0.
                np.add(values(table.block(some, sites), some).T, 0.0, out=out)
        return matrix

    def nearest(self, rows: Ints, count: int = 1, wanted: Bools | None = None) -> Floats:
        """The least values of these rows, (count, columns); 0 in a column that is not wanted."""
        least = np.zeros((count, self.columns))
        for (table, clients, values, _), start in self._each():
            own = np.arange(len(clients))
            if len(own := own if wanted is None else own[wanted[start + own]]):
                away = table.nearest(self.site[rows], count, clients[own])[1]
                least[:, start + own] = values(away.T, clients[own]).T
        return least

    def best_rows(self, columns: Ints) -> Ints:
        """A row that is least in each of these columns, in no order."""
        found = []
        for strip, start in self._each():
            own = columns[(columns >= start) & (columns < start + len(strip.clients))] - start
            found.append(strip.table.nearest(self.site, 1, strip.clients[own])[0][0])
        return np.concatenate(found)

    def distances(self, column: int, rows: Ints) -> Matrix:
        """From the column's client to these rows, as the instance has them."""
        at = int(np.searchsorted(self._starts, column, "right")) - 1
        table, clients = self.strips[at][:2]
        return np.asarray(table.block(clients[[column - self._starts[at]]], self.site[rows])[0])

    def pairs_under(self, rows: Ints, top: Floats) -> float:
        """About how many values of these rows are under `top`."""
        sample, total = rows[:: 1 + len(rows) // _SAMPLE_SITES], 0.0
        for (table, clients, values, _), start in self._each():
            own = np.arange(0, len(clients), 1 + len(clients) // _SAMPLE_COLUMNS)
            cells = values(table.block(clients[own], self.site[sample]), clients[own])
            total += float((cells < top[start + own, None]).mean()) * len(clients) * len(rows)
        return total

    def held(self, rows: Ints, top: Floats, old: Held | None, budget: Budget | None) -> Held | None:
        """Every run of these rows that has a value under `top`. The blank's row has none.

        `old` holds at least these rows, and lends the blocks in which no top has risen.
        None if the budget ends first.
        """
        cells, fresh = np.empty((0, LANES), self.kind), np.ones(self.columns // LANES, bool)
        owners, blocks = [np.empty(0, np.int32)], [np.empty(0, np.int32)]
        if old is not None:
            tops, (place, run) = top.reshape(-1, LANES), runs_of(old.runs, rows)
            fresh[:], own = (top > old.runs.top).reshape(-1, LANES).any(1), old.runs.block[run]
            kept = (old.runs.floor[run] < np.where(fresh, 0, tops.max(1))[own]).nonzero()[0]
            owners, blocks = [rows.astype(np.int32)[place[kept]]], [own[kept]]
            cells = old.cells.take(old.runs.at[run[kept]], 0)
            del place, run, own, kept
        for block, site, values in self._runs(rows, top, fresh.repeat(LANES)):
            if budget and budget.expired:
                return None
            # A large array grows in place, so there are never two of it.
            cells.resize((len(cells) + len(block), LANES), refcheck=False)
            cells[len(cells) - len(block) :] = values
            owners.append(site.astype(np.int32))
            blocks.append(block.astype(np.int32))
        owners, blocks = [np.concatenate(owners)], [np.concatenate(blocks)]
        return listed_runs(cells, owners[0], blocks[0], len(self.site) + 1, top, old is not None)

    def _runs(self, rows: Ints, top: Floats, wanted: Bools) -> Iterator[tuple[Ints, Ints, Matrix]]:
        """Some runs at a time: their blocks, their rows and their values."""
        for strip, start in self._each():
            part = slice(start, start + len(strip.clients))
            if not len(columns := np.flatnonzero(wanted[part])):
                continue
            find, reach = strip.table.finder(self.site[rows]), _reach(strip, top[part])
            for own in np.split(
                columns, np.flatnonzero(np.diff(columns // _COLUMNS_AT_A_TIME)) + 1
            ):
                if len(near := rows[find(clients := strip.clients[own], reach[own])]):
                    values = strip.values(strip.table.block(clients, self.site[near]), clients)
                    under = (values < top[start + own, None]).reshape(-1, LANES, len(near))
                    block, place = np.nonzero(under.any(1))
                    found = values.reshape(under.shape)[block, :, place]
                    yield (start + own[LANES * block]) // LANES, near[place], found


def _reach(strip: Strip, top: Floats) -> Floats:
    """For each column, a distance beyond which no value is under its top: by bisection, on the
    upper bits of the floats."""
    low, high = np.zeros(len(top), np.int64), np.full(len(top), np.inf).view(np.int64) >> 42
    for _ in range(21):
        middle = (low + high) // 2
        with np.errstate(over="ignore"):
            under = (
                strip.values((middle << 42).view(np.float64)[:, None], strip.clients)[:, 0] < top
            )
        low, high = np.where(under, middle, low), np.where(under, high, middle)
    return np.minimum((high << 42).view(np.float64), 1e100) * (1 + 1e-9)
