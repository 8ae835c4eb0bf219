"""Distances that are measured between coordinates when they are asked for."""

from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from functools import cached_property
from itertools import islice
from typing import Any

import numpy as np

from pmedian_opt.model.arrays import CELLS_IN_CACHE, Bools, Floats, Ints, Matrix, row_slices
from pmedian_opt.model.distances import ALL, SMALL, Choice, Distances, Finder, halved
from pmedian_opt.model.ruler import Ruler
from pmedian_opt.runtime.workers import core_count

# Neighbours looked at beyond those that are wanted, since rounding makes ties.
_SPARE = 3


class Measured(Distances):
    """A k-d tree only narrows down the sites. Every distance comes from the ruler."""

    def __init__(self, ruler: Ruler, here: Floats, there: Floats) -> None:
        super().__init__((len(here), len(there)))
        self.ruler, self.here, self.there = ruler, here, there

    @cached_property
    def _marks(self) -> tuple[Floats, Floats]:
        return self.ruler.marks(self.here), self.ruler.marks(self.there)

    @cached_property
    def _spots(self) -> tuple[Floats, Floats]:
        return self.ruler.spots(self.here), self.ruler.spots(self.there)

    def _block(self, rows: Choice, sites: Choice) -> Matrix:
        here, there = self._marks
        return self.ruler.rounded(here[:, rows, None], np.ascontiguousarray(there[:, sites]))

    def nearest(self, sites: Ints, count: int = 1, rows: Choice = ALL) -> tuple[Ints, Floats]:
        chosen = np.arange(self.rows)[rows]
        few = len(chosen) * len(sites) <= (SMALL if self.at_hand else SMALL // 16)
        if few or len(sites) <= 2 * (count + _SPARE):
            return super().nearest(sites, count, rows)
        here, there = self._marks
        place = self._tree(sites).query(self._spots[0][chosen], count + _SPARE, p=self.ruler.norm)[
            1
        ]
        place.sort(1)
        away = self.ruler.rounded(here[:, chosen, None], there[:, sites[place]])
        order = np.argsort(away, 1, kind="stable")
        place, away = np.take_along_axis(place, order, 1).T, np.take_along_axis(away, order, 1).T
        # A site that the tree left out could only tie with the last one that it found.
        unsure = np.flatnonzero(away[-1] <= away[count - 1] + self.ruler.error(away[-1]))
        place, away = place[:count].copy(), away[:count].copy()
        place[:, unsure], away[:, unsure] = super().nearest(sites, count, chosen[unsure])
        return place, away

    def finder(self, sites: Ints) -> Finder:
        if self.at_hand and self.size <= SMALL:
            return super().finder(sites)
        tree, norm = self._tree(sites), self.ruler.norm

        def find(rows: Ints, reach: Floats) -> Ints:
            spots = self._spots[0][rows]
            middle = (spots.min(0) + spots.max(0)) / 2
            span = (np.linalg.norm(spots - middle, norm, 1) + self.ruler.span(reach)).max()
            return np.array(tree.query_ball_point(middle, span * (1 + 1e-9), norm), np.int64)

        return find

    def _tree(self, sites: Ints) -> Any:
        from scipy.spatial import KDTree

        return KDTree(self._spots[1][sites], balanced_tree=False)

    def farthest(self, sites: Ints, reach: Floats) -> tuple[Floats, Bools]:
        """By way of a site near the middle."""
        spots, there = self._spots[1][sites], self._marks[1]
        hub = sites[[np.linalg.norm(spots - (spots.min(0) + spots.max(0)) / 2, axis=1).argmin()]]
        onward = self.ruler.rounded(there[:, hub], there[:, sites]).max()
        longest = self._block(ALL, hub)[:, 0] + onward
        longest += self.ruler.error(longest) + 2 * (self.ruler.rounding != "none")
        longest = np.ceil(longest) if self.is_whole else longest
        if (beyond := longest > reach).any():
            within = self.nearest(sites)[1][0] <= reach
            most = np.floor(reach) if self.is_whole else reach
            longest = np.where(within, np.minimum(longest, most), -1)
        return longest, beyond

    def nearby_order(self, rows: Ints, run: int) -> Ints:
        def side(order: Ints, group: Ints, starts: Ints) -> Floats:
            spots = self._spots[0][order]
            extent = np.maximum.reduceat(spots, starts) - np.minimum.reduceat(spots, starts)
            return np.asarray(spots[np.arange(len(order)), extent.argmax(1)[group]])

        return halved(rows, run, side)

    @cached_property
    def is_whole(self) -> bool:
        if self.ruler.rounding != "none":
            return True
        if self.size <= SMALL:
            return not (self.matrix % 1).any()
        return self.ruler.metric == "manhattan" and not (
            (self.here % 1).any() or (self.there % 1).any()
        )

    @cached_property
    def longest(self) -> float:
        if self.size <= SMALL:
            return float(self.matrix.max())
        return float(self.farthest(np.arange(self.sites), np.full(self.rows, np.inf))[0].max())

    def pieces(self) -> Iterator[Matrix]:
        runs = row_slices(self.rows, self.sites, CELLS_IN_CACHE)
        if self.at_hand:
            yield from map(self.block, runs)
            return
        with ThreadPoolExecutor(min(core_count(), 4)) as threads:
            while some := list(islice(runs, 64)):
                yield from threads.map(self.block, some)

    def signatures(self, sites: Ints) -> Iterator[bytes]:
        return (point.tobytes() for point in self.there[sites])

    def routes(self) -> Ints:
        return np.full(self.rows, self.sites)

    def essence(self) -> list[Any]:
        return [np.frombuffer(repr(tuple(self.ruler)).encode(), np.uint8), self.here, self.there]

    def part(self, rows: Ints, sites: Ints, layers: int = 0) -> "Measured":
        return Measured(self.ruler, self.here[rows], self.there[sites])
