"""Distances that are listed for few pairs. The others have no route."""

import hashlib
from collections.abc import Callable, Iterator, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from pmedian_opt.model.arrays import Bools, Floats, Ints, Matrix, ShortInts
from pmedian_opt.model.distances import ALL, Choice, Distances, Finder
from pmedian_opt.model.errors import InputError


class Sparse(Distances):
    """`table` is a CSR array of (rows, sites), in order, with no pair twice and none at inf."""

    def __init__(self, table: Any, layers: int = 0) -> None:
        rows, sites = table.shape
        super().__init__((layers, rows // layers, sites) if layers else (rows, sites))
        self.table = table

    @cached_property
    def _by_site(self) -> Any:
        return self.table.tocsc()

    def _listed(self, rows: Ints, sites: Ints) -> Any:
        """That part of the table, found from its shorter side."""
        if len(rows) * self.sites <= len(sites) * self.rows:
            return self.table[rows][:, sites].sorted_indices()
        return self._by_site[:, sites].tocsr()[rows]

    def _block(self, rows: Choice, sites: Choice) -> Matrix:
        own = np.arange(self.rows)[rows] if isinstance(rows, slice) else rows
        listed = (self.table[own] if isinstance(sites, slice) else self._listed(own, sites)).tocoo()
        cells = np.full(listed.shape, np.inf)
        cells[listed.row, listed.col] = listed.data
        return cells

    def nearest(self, sites: Ints, count: int = 1, rows: Choice = ALL) -> tuple[Ints, Floats]:
        if self.at_hand:
            return super().nearest(sites, count, rows)
        listed = self._listed(np.arange(self.rows)[rows], sites)
        sizes, values = np.diff(listed.indptr), listed.data.copy()
        place, away = np.zeros((count, len(sizes)), np.int64), np.full((count, len(sizes)), np.inf)
        starts = listed.indptr[:-1][some := sizes > 0]
        for rank in range(count if some.any() else 0):
            away[rank, some] = np.minimum.reduceat(values, starts)
            least = np.flatnonzero(values == away[rank].repeat(sizes))
            first = least[np.searchsorted(least, starts)]
            place[rank, some], values[first] = listed.indices[first], np.inf
        return place, away

    def finder(self, sites: Ints) -> Finder:
        place = np.full(self.sites, -1)
        place[sites] = np.arange(len(sites))

        def find(rows: Ints, reach: Floats) -> Ints:
            listed = self.table[rows]
            near = place[
                np.unique(listed.indices[listed.data <= reach.repeat(np.diff(listed.indptr))])
            ]
            return np.asarray(near[near >= 0])

        return find

    def pairs(self, rows: Ints, sites: Ints, reach: Floats) -> tuple[Ints, Ints, Floats]:
        listed = self._listed(rows, sites).tocoo()
        near = listed.data <= reach[listed.row]
        return listed.row[near], listed.col[near], listed.data[near]

    def farthest(self, sites: Ints, reach: Floats) -> tuple[Floats, Bools]:
        listed = self.table if len(sites) == self.sites else self.table[:, sites]
        sizes, longest = np.diff(listed.indptr), np.full(self.rows, -1.0)
        values, starts = listed.data, listed.indptr[:-1][sizes > 0]
        longest[sizes > 0] = np.maximum.reduceat(values, starts)
        beyond = np.where(sizes < len(sites), np.inf, longest) > reach
        if (longest > reach).any():
            values = np.where(values <= reach.repeat(sizes), values, -1)
            longest[sizes > 0] = np.maximum.reduceat(values, starts)
        return np.where((sizes < len(sites)) & (reach == np.inf), np.inf, longest), beyond

    def nearby_order(self, rows: Ints, run: int) -> Ints:
        """By the nearest site in a small sample of them, then in ever larger ones."""
        sample, keys = np.random.default_rng(0).permutation(self.sites), [rows]
        sample = sample[: max(1, len(rows) // 3)]
        while len(sample):
            place, away = self.nearest(sample)
            keys.append(np.where(away[0] < np.inf, place[0], -1)[rows])
            sample = sample[: len(sample) // 3]
        return np.asarray(rows[np.lexsort(keys)])

    @cached_property
    def is_whole(self) -> bool:
        return bool((self.table.data == np.floor(self.table.data)).all())

    @cached_property
    def longest(self) -> float:
        return float(self.table.data.max(initial=0))

    def signatures(self, sites: Ints) -> Iterator[bytes]:
        table = self._by_site
        for own in map(slice, table.indptr[sites], table.indptr[sites + 1]):
            yield hashlib.sha256(table.indices[own].tobytes() + table.data[own].tobytes()).digest()

    def routes(self) -> Ints:
        return np.asarray(np.diff(self.table.indptr), np.int64)

    def essence(self) -> list[Any]:
        return [np.array(self.shape), self.table.indptr, self.table.indices, self.table.data]

    def part(self, rows: Ints, sites: Ints, layers: int = 0) -> "Sparse":
        return Sparse(self._listed(rows, sites), layers)

    @property
    def lacks_diagonal(self) -> bool:
        if self.clients != self.sites:
            return False
        own = (np.arange(self.rows, dtype=np.int32) % self.sites).repeat(self.routes())
        return bool(np.count_nonzero(own == self.table.indices) < self.rows)

    def marked(self, entries: Bools) -> Any:
        """The table with these values."""
        return type(self.table)((entries, self.table.indices, self.table.indptr), self.table.shape)

    def pair_at(self, entry: int) -> tuple[int, int]:
        """The row and the site of an entry of the table."""
        row = np.searchsorted(self.table.indptr, entry, "right") - 1
        return int(row), int(self.table.indices[entry])


def from_pairs(
    shape: tuple[int, int], rows: Ints | ShortInts, sites: Ints | ShortInts, values: Matrix,
    repeated: Callable[[int, int], object] | None = None,
) -> Sparse:  # fmt: skip
    """A pair may be listed again at the same value. `repeated` is told of one at another."""
    from scipy.sparse import csr_array

    keys = rows.astype(np.int64) * shape[1] + sites
    if not (keys[1:] > keys[:-1]).all():
        order = np.argsort(keys)
        keys, values = keys[order], values[order]
        again = np.append(False, keys[1:] == keys[:-1])
        if len(clash := np.flatnonzero(again[1:] & (values[1:] != values[:-1]))) and repeated:
            repeated(*divmod(int(keys[clash[0]]), shape[1]))
        keys, values = keys[~again], values[~again]
    keys, values = keys[usable := values != np.inf], values[usable]
    starts = np.searchsorted(keys, np.arange(shape[0] + 1) * shape[1]).astype(np.int32)
    entries = values.astype(np.float64, copy=False), (keys % shape[1]).astype(np.int32), starts
    return Sparse(csr_array(entries, shape))


def stacked(layers: Sequence[Sparse]) -> Sparse:
    from scipy.sparse import vstack

    return Sparse(vstack([layer.table for layer in layers], "csr"), len(layers))


def is_scipy(values: object) -> bool:
    """A scipy sparse matrix, or a list that has one. It does not import scipy."""
    if isinstance(values, list | tuple):
        return any(hasattr(each, "tocoo") for each in values)
    return hasattr(values, "tocoo")


def from_scipy(values: Any) -> Sparse:
    """One matrix of (n, m), or a list of K."""
    if isinstance(values, list | tuple):
        if not all(map(is_scipy, values)) or len({each.shape for each in values}) > 1:
            raise InputError("distances must be sparse in every scenario or in none, of one shape")
        return stacked(list(map(from_scipy, values)))
    if values.ndim != 2 or not min(values.shape):
        raise InputError(
            f"distances has shape {values.shape}; it must be (n, m), or a list of K such matrices"
        )
    if values.format in ("bsr", "dia"):
        raise InputError(
            f"distances is in the sparse format {values.format}, which cannot tell a distance of 0 "
            "from no route; build it as coo, csr or csc"
        )
    if values.dtype.kind not in "iuf":
        raise InputError(f"sparse distances must hold real numbers, not {values.dtype.name} values")

    def refuse(row: int, site: int) -> None:
        raise InputError(f"distances has different values for row {row}, column {site}; keep one")

    listed = values.tocoo()
    return from_pairs(listed.shape, listed.row, listed.col, listed.data, refuse)
