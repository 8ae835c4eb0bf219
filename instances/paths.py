"""Shortest paths between some of a network's nodes."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from pmedian_opt.instances.cells import Table
from pmedian_opt.instances.geometry import round_off
from pmedian_opt.instances.matrices import build
from pmedian_opt.model.arrays import Floats, Id, Ints, Matrix, row_slices

_LANDMARKS = 16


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


def shortest_paths(
    network: Network, weight: str, clients: Ints, sites: Ints, from_site: bool, rounding: str
) -> Matrix:
    """The length of the shortest trip for each client and site, both given as node positions."""
    from scipy.sparse.csgraph import dijkstra

    size = len(network.nodes)
    tails, heads, lengths = network.tails, network.heads, network.lengths[weight]
    if not network.directed:
        tails, heads, lengths = np.r_[tails, heads], np.r_[heads, tails], np.r_[lengths, lengths]
    # One search for each place on the smaller side, against the edges if the trips end there.
    turned = len(sites) < len(clients)
    starts, goals = (sites, clients) if turned else (clients, sites)
    if turned != from_site:
        tails, heads = heads, tails
    graph = _graph(size, tails, heads, lengths)
    if not network.directed and len(starts) > 8 * _LANDMARKS and graph.nnz > 8 * size:
        graph = _without_detours(graph)

    def piece(rows: slice) -> Floats:
        chosen = starts[rows]
        found = [
            dijkstra(graph, indices=chosen[r])[:, goals] for r in row_slices(len(chosen), size)
        ]
        return round_off(np.concatenate(found), rounding)

    return build(len(starts), len(goals), piece, turned)


def _graph(size: int, tails: Ints, heads: Ints, lengths: Floats) -> Any:
    """A sparse matrix with the shortest of parallel edges, which SciPy would add up."""
    from scipy.sparse import csr_array

    order = np.argsort(lengths)[: np.isfinite(lengths).sum()]
    kept = order[np.unique((tails * size + heads)[order], return_index=True)[1]]
    ends = tails[kept].astype(np.int32), heads[kept].astype(np.int32)
    return csr_array((lengths[kept], ends), shape=(size, size))


def _without_detours(graph: Any) -> Any:
    """Drop the edges that a way round by a landmark beats: in a dense graph, most of them."""
    from scipy.sparse.csgraph import dijkstra

    size, edges = graph.shape[0], graph.tocoo()
    needed = np.ones(edges.nnz, bool)
    for landmark in np.linspace(0, size - 1, _LANDMARKS).astype(int):
        away = dijkstra(graph, indices=landmark)
        # The margin keeps an edge that only rounding makes look longer.
        needed &= edges.data <= (away[edges.row] + away[edges.col]) * (1 + 1e-9)
    tails, heads = edges.row[needed].astype(np.int64), edges.col[needed].astype(np.int64)
    return _graph(size, tails, heads, edges.data[needed])
