"""Shortest paths between some of a network's nodes."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from pmedian_opt.instances.costs.courses import Course
from pmedian_opt.instances.tables.table import Table
from pmedian_opt.model.arrays import Floats, Id, Ints, Matrix, filled, row_slices
from pmedian_opt.model.ruler import round_off

_SMALL = 1000


@dataclass
class Network:
    """Edges as positions in `nodes`. An infinite length closes an edge."""

    name: str
    nodes: Sequence[Id]
    tails: Ints
    heads: Ints
    lengths: dict[str, Floats]
    directed: bool
    attributes: Table | None = None  # a row for each node
    course: Course | None = None
    named: bool = True  # whether places may refer to the nodes by id


def shortest_paths(
    network: Network, weight: str, clients: Ints, sites: Ints, from_site: bool, rounding: str
) -> Matrix:
    """The length of the shortest trip for each client and site, both given as node positions."""
    size = len(network.nodes)
    usable = np.isfinite(network.lengths[weight])
    tails, heads = network.tails[usable], network.heads[usable]
    lengths = network.lengths[weight][usable]
    if not network.directed:
        tails, heads, lengths = np.r_[tails, heads], np.r_[heads, tails], np.r_[lengths, lengths]
    # One search for each place on the smaller side, against the edges if the trips end there.
    turned = len(sites) < len(clients)
    starts, goals = (sites, clients) if turned else (clients, sites)
    if turned != from_site:
        tails, heads = heads, tails

    every = None
    if size <= min(_SMALL, 2 * len(starts)):
        every = _small_whole_paths(size, tails, heads, lengths)
    search = _dijkstra(size, tails, heads, lengths) if every is None else every.__getitem__

    def piece(rows: slice) -> Floats:
        chosen = starts[rows]
        found = [search(chosen[run])[:, goals] for run in row_slices(len(chosen), size)]
        return round_off(np.concatenate(found), rounding)

    return filled(len(starts), len(goals), piece, turned)


def _dijkstra(size: int, tails: Ints, heads: Ints, lengths: Floats) -> Callable[[Ints], Floats]:
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import dijkstra

    # Keep the shortest of parallel edges, which SciPy would add up.
    order = np.argsort(lengths)
    kept = order[np.unique((tails * size + heads)[order], return_index=True)[1]]
    ends = tails[kept].astype(np.int32), heads[kept].astype(np.int32)
    graph = csr_array((lengths[kept], ends), shape=(size, size))
    return lambda starts: dijkstra(graph, indices=starts)


def _small_whole_paths(size: int, tails: Ints, heads: Ints, lengths: Floats) -> Floats | None:
    """All shortest paths by Floyd and Warshall, if they are whole numbers that fit in two bytes.

    On narrow integers, the processor's vector operations make this quicker than the searches.
    """
    if not len(lengths) or (lengths % 1).any():
        return None
    for kind in (np.uint8, np.uint16):
        # "No path yet" is half the range, so that a sum of two cannot overflow.
        far = np.iinfo(kind).max // 2
        if lengths.max() >= far:
            continue
        paths = np.full((size, size), far, kind)
        np.minimum.at(paths, (tails, heads), lengths.astype(kind))
        np.fill_diagonal(paths, 0)
        through = np.empty_like(paths)
        for via in range(size):
            np.minimum(paths, np.add(paths[:, via, None], paths[via], out=through), out=paths)
        if paths.max() < far:
            return paths.astype(np.float64)
    return None
