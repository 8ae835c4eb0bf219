"""An order of the sites in which few columns are half decided at any time. Any order is sound."""

import numpy as np

from pmedian_opt.core.compiled import rare_kernel
from pmedian_opt.exact.scan.steps import spans
from pmedian_opt.model.arrays import Bools, Floats, Ints

# A pair beyond its radius counts as so much of one inside.
_OUTSIDE = 0.15
# How much a site's place between the two ends counts, beside the columns that it would complete.
_ONWARD = 3.0


def order_of(site: Ints, column: Ints, inside: Bools, sites: int, columns: int) -> Ints:
    """The pairs are sorted by site."""
    strength, by_column = np.where(inside, 1.0, _OUTSIDE), np.argsort(column, kind="stable")
    tie, share = (strength / np.bincount(own, strength)[own] for own in (site, column))
    forth = np.searchsorted(site, np.arange(sites + 1)), column, share
    back = np.searchsorted(column[by_column], np.arange(columns + 1)), site[by_column]
    along = _ONWARD * _along(site, column, inside, sites, columns)
    own = 1 - np.bincount(site, tie * share, sites)
    orders = [_greedy(own + way * along, *forth, *back, tie[by_column]) for way in (1, -1)]

    def breadth(order: Ints) -> float:
        first, last = spans(np.argsort(order)[site[inside]], column[inside], columns)
        waiting = np.bincount(first, minlength=sites) - np.bincount(last, minlength=sites)
        return float((waiting.cumsum() ** 4.0).sum())

    return min(orders, key=breadth)


def _along(site: Ints, column: Ints, inside: Bools, sites: int, columns: int) -> Floats:
    """Each site's place from one end of its piece of the map to the other. The largest spans 1."""
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import connected_components, dijkstra

    ends = site.astype(np.int32), (column + sites).astype(np.int32)
    graph = csr_array((np.where(inside, 1.0, 2.0), ends), (sites + columns,) * 2)
    piece = connected_components(graph, directed=False)[1][:sites]
    away = [np.zeros(sites)]
    for _ in range(3):
        furthest = np.lexsort((-away[-1], piece))
        starts = furthest[np.unique(piece[furthest], return_index=True)[1]]
        away.append(dijkstra(graph, False, starts, min_only=True)[:sites])
    rank = np.argsort(np.lexsort((away[2] - away[3], piece)))
    return np.asarray(rank / np.bincount(piece)[piece].max(initial=1) + piece)


@rare_kernel
def _greedy(
    score: Floats, of_site: Ints, column: Ints, share: Floats, of_column: Ints, site: Ints,
    tie: Floats,
) -> Ints:  # fmt: skip
    """Take the site of least score, and lower the scores of those that share columns with it."""
    order = np.empty(len(score), np.int64)
    for t in range(len(order)):
        taken = 0
        for other in range(len(order)):
            taken = other if score[other] < score[taken] else taken
        order[t], score[taken] = taken, np.inf
        for pair in range(of_site[taken], of_site[taken + 1]):
            for back in range(of_column[column[pair]], of_column[column[pair] + 1]):
                score[site[back]] -= 2 * share[pair] * tie[back]
    return order
