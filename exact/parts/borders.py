"""Where to cut a problem: around the places where its relaxation leaves a gap, along the lines
where that is surest of itself. Any cut is sound."""

from typing import Any

import numpy as np

from pmedian_opt.core.nearest import two_nearest
from pmedian_opt.core.runs import pairs_of
from pmedian_opt.exact.bnb import ScenarioProof
from pmedian_opt.model.arrays import Bools, Floats, Ints

# A site has a share in the relaxation from here on, and a whole one from as far under 1.
_SHARE = 0.01
# A knot gets a part of its own if it has this much of the gap; or that much, and alone could keep
# the proof from its limit.
_WORTH_A_PART, _MAY_MATTER = 0.01, 1e-4
# Its border lies within so many steps, from a site to a column or back, of the sites in doubt.
# Among ties, any border may flatter some plan, so the more have, the wider the margin is drawn.
_MARGIN = 3
_AT_RADIUS = 1.001


class Map:
    """The root's sites, by their places among them, and the columns that they serve."""

    def __init__(self, proof: ScenarioProof, before: "Map | None" = None) -> None:
        problem, root = proof.problem, proof.root
        self.sites, self.opened, self.top = root.sites, root.opened, problem.held.runs.top
        self.weight, self.radius = problem.weight[proof.k], np.minimum(root.radius, self.top)
        self.fee = (
            problem.fee[proof.k, self.sites] if problem.has_fees else np.zeros(len(self.sites))
        )
        reach = np.where(self.weight > 0, self.top, 0)
        self.site, self.column, self.away = pairs_of(problem.held, self.sites, reach)
        inside = self.away < self.radius[self.column]
        self._site, self._column = self.site[inside], self.column[inside]
        self._saves = self.weight[self._column] * (self.radius[self._column] - self.away[inside])
        gain = np.bincount(self._site, self._saves, len(self.sites)) - self.fee
        size = min(max(int(np.count_nonzero(gain > 0)), problem.least), problem.p, len(gain))
        self.price = float(np.sort(gain)[-size])
        self._worth = gain - self.price
        # Sites that keep the columns in their reach together.
        self._binding: Bools = self.opened > _SHARE
        self._bound = inside | _nearest_shared(self)
        self.seeds, self._bindings = self._gaps(proof), list[Ints]()
        for names in before._bindings if before else ():
            self.bind(np.isin(self._names(), names))

    def bind(self, pairs: Bools) -> None:
        """No later border parts these pairs, or passes through the reach of their sites."""
        self._binding[self.site[pairs]] = True
        # Pairs at their radii count from now on, or among ties a margin could not widen.
        self._bound |= pairs | (self.away <= _AT_RADIUS * self.radius[self.column])
        self._bindings.append(self._names()[pairs])

    def _names(self) -> Ints:
        """Numbers for the pairs that are the same on every map of this problem."""
        return np.asarray(self.sites[self.site] * len(self.top) + self.column)

    def parts(self) -> tuple[Ints, Ints]:
        """Each site's part and each column's, from 0."""
        from scipy.sparse.csgraph import connected_components, dijkstra, minimum_spanning_tree

        # A shortest spanning tree, with the seeds tied to one more node, parts them where the
        # sites across the border are furthest from opening. All that lies far is one more seed.
        count, (site, column) = len(self.sites) + len(self.top), self._links()
        firm = np.where(self._binding[site], 1.0, 3 + abs(self._worth[site]))
        steps = _graph(site, column, count, np.where(firm == 1, 1e-9, 1.0))
        margin = _MARGIN + len(self._bindings) ** 2 // 2
        far = dijkstra(steps, False, self.seeds, min_only=True, limit=margin + 0.5) == np.inf
        rest = np.flatnonzero(far[: len(self.sites)] & self._binding)
        seeds = np.r_[self.seeds, rest]
        ends = np.r_[site, seeds], np.r_[column, np.full(len(seeds), count)]
        tree = minimum_spanning_tree(_graph(*ends, count + 1, np.r_[firm, 0 * seeds + 2]))
        label = connected_components(tree[:-1, :-1], directed=False)[1]
        seeded = np.unique(label[self.seeds])
        part = np.full(count, len(seeded) if len(rest) else 0)
        part[seeded] = np.arange(len(seeded))
        sites, columns = np.split(part[label], [len(self.sites)])
        return sites, columns

    def _links(self) -> tuple[Ints, Ints]:
        """Pairs that a border had better not part, as nodes of a graph."""
        return self.site[self._bound], self.column[self._bound] + len(self.sites)

    def _gaps(self, proof: ScenarioProof) -> Ints:
        """A site of each cluster in doubt where the best plan costs more than the bound."""
        from scipy.sparse.csgraph import connected_components

        count, (site, column) = len(self.sites), self._links()
        own = self._binding[site]
        graph = _graph(site[own], column[own], count + len(self.top), np.ones(own.sum()))
        label = connected_components(graph, directed=False)[1]
        taken = np.isin(self.sites, proof.plan)
        nearest = two_nearest(*proof.problem.held, self.sites[taken]).first
        saved = np.bincount(self._column, self._saves * taken[self._site], len(self.top))
        lost = np.r_[
            np.maximum(np.where(taken, -self._worth, self._worth), 0),
            self.weight * (nearest - self.radius) + saved,
        ]
        gap = np.bincount(label, lost)
        doubtful = np.flatnonzero(self._binding & (self.opened < 1 - _SHARE))
        doubtful = doubtful[np.unique(label[doubtful], return_index=True)[1]]
        own = gap[label[doubtful]]
        allowed = proof.brackets.upper[proof.k] - proof.limit
        least = np.clip(allowed / 3, _MAY_MATTER * own.sum(), _WORTH_A_PART * own.sum())
        return np.asarray(doubtful[own > least])


def _nearest_shared(ground: Map) -> Bools:
    """Each column's pair with its nearest site that has a share."""
    shared = np.flatnonzero(ground.opened[ground.site] > _SHARE)
    order = shared[np.lexsort((ground.away[shared], ground.column[shared]))]
    pairs = np.zeros(len(ground.site), bool)
    pairs[order[np.unique(ground.column[order], return_index=True)[1]]] = True
    return pairs


def _graph(tails: Ints, heads: Ints, count: int, lengths: Floats) -> Any:
    from scipy.sparse import csr_array

    return csr_array((lengths, (tails.astype(np.int32), heads.astype(np.int32))), (count, count))
