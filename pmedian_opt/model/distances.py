"""How an instance holds its distances. Every reader of them asks for pieces, through `Distances`.

A *row* is a client under one matrix, so K matrices of n clients have K·n rows. `Dense` has every
cell, `sparse.Sparse` the pairs that have a route, and `measured.Measured` only coordinates.
"""

import hashlib
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from functools import cached_property
from typing import Any

import numpy as np

from pmedian_opt.model.arrays import Bools, Floats, Ints, Matrix, filled, row_slices
from pmedian_opt.model.limits import FEWER_SITES, check_matrix

Choice = Ints | slice
ALL = slice(None)
# Given rows and a reach for each: places among some sites, with all that lie within a reach.
Finder = Callable[[Ints, Floats], Ints]
# Up to this many cells, the matrix costs less than any way around it.
SMALL = 4_000_000


class Distances(ABC):
    """`shape` is (n, m) or (K, n, m). A pair with no route is at inf."""

    def __init__(self, shape: tuple[int, ...]) -> None:
        self.shape, (self.clients, self.sites) = shape, shape[-2:]
        self.layers = shape[0] if len(shape) == 3 else 1
        self.rows = self.layers * self.clients
        self.size = self.rows * self.sites

    def __getstate__(self) -> dict[str, Any]:
        """What can be worked out again does not travel."""
        kind = type(self)
        return {
            name: value
            for name, value in vars(self).items()
            if not isinstance(getattr(kind, name, None), cached_property)
        }

    @cached_property
    def matrix(self) -> Matrix:
        """(rows, sites), read only."""
        check_matrix(self.rows, self.sites, "the whole matrix, as in Instance.distances,")
        matrix = filled(self.rows, self.sites, lambda rows: self._block(rows, ALL))
        matrix.flags.writeable = False
        return matrix

    @cached_property
    def array(self) -> Matrix:
        return self.matrix.reshape(self.shape)

    def matrix_for(self, what: str, remedy: str = FEWER_SITES) -> Matrix:
        """The matrix, or a refusal that names what needs it."""
        check_matrix(self.rows, self.sites, what, remedy)
        return self.matrix

    @property
    def at_hand(self) -> bool:
        return self.size <= SMALL or "matrix" in vars(self)

    def block(self, rows: Choice = ALL, sites: Choice = ALL) -> Matrix:
        """These rows of these sites. It may be a view."""
        if not self.at_hand:
            return self._block(rows, sites)
        if isinstance(sites, slice):
            return self.matrix[rows, sites]
        if isinstance(rows, slice) or 8 * len(sites) > self.sites:
            return self.matrix[rows].take(sites, 1)
        return self.matrix[rows[:, None], sites]

    def nearest(self, sites: Ints, count: int = 1, rows: Choice = ALL) -> tuple[Ints, Floats]:
        """Each row's nearest sites, as places in `sites`, and their distances: (count, rows) each.

        Of equals, the first comes first. Where the distance is inf, the place means nothing.
        """
        chosen = np.arange(self.rows)[rows]
        place, away = (
            np.zeros((count, len(chosen)), np.int64),
            np.full((count, len(chosen)), np.inf),
        )
        for part in row_slices(len(chosen), len(sites)) if len(sites) else ():
            cells = self.block(part if rows is ALL else chosen[part], sites)
            each = np.arange(len(cells))
            for rank in range(count):
                place[rank, part] = best = cells.argmin(1)
                away[rank, part], cells[each, best] = cells[each, best], np.inf
        return place, away

    def trips(self, sites: Ints) -> Floats:
        """Each row's distance to the nearest of these sites."""
        if self.at_hand and self.rows * len(sites) <= SMALL:
            return np.asarray(self.matrix[:, sites].min(1, initial=np.inf), np.float64)
        return np.asarray(self.nearest(sites)[1][0])

    def finder(self, sites: Ints) -> Finder:
        return lambda rows, reach: np.flatnonzero(
            (self.block(rows, sites) <= reach[:, None]).any(0)
        )

    def pairs(self, rows: Ints, sites: Ints, reach: Floats) -> tuple[Ints, Ints, Floats]:
        """The pairs that have a route within their row's reach: places in both, and distances."""
        found: list[tuple[Ints, Ints, Matrix]] = []
        for own, near in self._patches(rows, sites, reach):
            cells = self.block(rows[own], sites[near])
            row, site = np.nonzero((cells <= reach[own, None]) & (cells < np.inf))
            found.append((own[row], near[site], cells[row, site]))
        row, site, away = map(np.concatenate, zip(*found, strict=True))
        return row, site, away

    def _patches(self, rows: Ints, sites: Ints, reach: Floats) -> Iterator[tuple[Ints, Ints]]:
        """Places in `rows` and in `sites`, whose blocks between them hold those pairs."""
        every, places = np.arange(len(sites)), np.arange(len(rows))
        if self.at_hand:
            yield from ((places[part], every) for part in row_slices(len(rows), len(sites)))
            return
        find, place_of = self.finder(sites), np.zeros(self.rows, np.int64)
        place_of[rows] = places
        for some in np.split(self.nearby_order(rows, 64), range(64, len(rows), 64)):
            yield place_of[some], find(some, reach[place_of[some]])

    def farthest(self, sites: Ints, reach: Floats) -> tuple[Floats, Bools]:
        """For each row, no less than its longest trip within its reach, which is -1 if it has none;
        and whether some site may lie beyond."""
        longest, beyond = np.empty(self.rows), np.zeros(self.rows, bool)
        for rows in row_slices(self.rows, len(sites)):
            # The reach is a float64, so that float32 distances are compared with it as given.
            cells, bound = self.block(rows, ALL if len(sites) == self.sites else sites), reach[rows]
            longest[rows] = cells.max(1)
            beyond[rows] = longest[rows] > bound
            if beyond[rows].any():
                longest[rows] = cells.max(1, where=cells <= bound[:, None], initial=-1)
        return longest, beyond

    def nearby_order(self, rows: Ints, run: int) -> Ints:
        """Order rows so that each run of so many lies close together.

        Each group is halved between two far-apart sites, again and again.
        """
        matrix = self.matrix
        home, position = matrix.argmin(1), np.arange(len(rows))
        largest = np.finfo(np.float32).max

        def side(order: Ints, group: Ints, starts: Ints) -> Matrix:
            pole, away = order[starts], []
            for _ in range(3):
                away.append(np.minimum(matrix[order, home[pole][group]], largest))
                farthest = away[-1] == np.maximum.reduceat(away[-1], starts)[group]
                pole = order[np.maximum.reduceat(position * farthest, starts)]
            return np.asarray(away[1] - away[2])

        return halved(rows, run, side)

    @cached_property
    def is_whole(self) -> bool:
        """Whether every distance is sure to be a whole number."""
        return all((values == np.floor(values)).all() for values in self.pieces())

    @cached_property
    def longest(self) -> float:
        """No route is longer."""
        return max(float(d.max(where=d < np.inf, initial=0)) for d in self.pieces())

    def signatures(self, sites: Ints) -> Iterator[bytes]:
        """Sites with the same one have the same distances."""
        for part in row_slices(len(sites), self.rows // 16):
            for own in np.ascontiguousarray(self.block(sites=sites[part]).T):
                yield hashlib.sha256(own).digest()

    def routes(self) -> Ints:
        """How many sites each row has a route to."""
        return np.concatenate([(cells < np.inf).sum(1) for cells in self.pieces()])

    def pieces(self) -> Iterator[Matrix]:
        """Every row, in order, a few at a time."""
        return map(self.block, row_slices(self.rows, self.sites))

    def essence(self) -> list[Any]:
        """Arrays that settle every cell, and stand for them where there are too many to read."""
        return [self.matrix]

    @abstractmethod
    def part(self, rows: Ints, sites: Ints, layers: int = 0) -> "Distances":
        """These rows of these sites, as one matrix, or cut into so many."""

    @abstractmethod
    def _block(self, rows: Choice, sites: Choice) -> Matrix: ...

    def layer(self, k: int) -> "Distances":
        if self.layers == 1:
            return self
        return self.part(k * self.clients + np.arange(self.clients), np.arange(self.sites))


class Dense(Distances):
    def __init__(self, array: Matrix) -> None:
        super().__init__(array.shape)
        self._array = array

    @cached_property
    def array(self) -> Matrix:
        return self._array

    @cached_property
    def matrix(self) -> Matrix:
        return self.array.reshape(self.rows, self.sites)

    @property
    def at_hand(self) -> bool:
        return True

    def part(self, rows: Ints, sites: Ints, layers: int = 0) -> "Dense":
        cells = self.block(rows, sites)
        cells.flags.writeable = False
        return Dense(cells.reshape(layers, -1, len(sites)) if layers else cells)

    def layer(self, k: int) -> "Dense":
        return Dense(self.array[k]) if self.layers > 1 else self

    def _block(self, rows: Choice, sites: Choice) -> Matrix:
        return self.block(rows, sites)


def halved(order: Ints, run: int, side: Callable[[Ints, Ints, Ints], Matrix]) -> Ints:
    """Sort each group by `side(order, group, starts)` and cut it in two, at a whole run, until
    none is longer than a run."""
    group, position = np.zeros(len(order), np.int64), np.arange(len(order))
    while len(order) and (sizes := np.bincount(group)).max() > run:
        starts = np.cumsum(sizes) - sizes
        order = order[np.lexsort((side(order, group, starts), group))]
        half = (sizes + 2 * run - 1) // (2 * run) * run
        within = position - starts[group]
        group = np.cumsum((within == 0) | (within == half[group])) - 1
    return order
