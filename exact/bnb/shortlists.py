"""A few of very many sites, on which an ascent is quick. Which ones they are proves nothing."""

import numpy as np

from pmedian_opt.core.compiled import rare_kernel
from pmedian_opt.core.compiled.lanes import LANES, larger, load, spread, total
from pmedian_opt.core.nearest import two_nearest
from pmedian_opt.core.problem import Problem
from pmedian_opt.core.runs import Runs
from pmedian_opt.exact.bnb.ascent import Node
from pmedian_opt.model.arrays import Floats, Ints, Matrix

# Around each open site, those of these ranks in gain join the list.
_RANKS = (0, 1, 2, 4, 7, 12, 20, 35, 60, 100, 170, 300)
# A listed site stays while its gain is within this share of the price of a site.
_HOPEFUL = 0.1


def sample_of(problem: Problem, size: int) -> Ints:
    """Of the sites that are held."""
    has = problem.store.has
    held = np.arange(problem.sites) if has is None else np.flatnonzero(has[: problem.sites])
    return np.asarray(held[np.linspace(0, len(held) - 1, size).astype(np.int64)])


def widened(node: Node, other: Node) -> Node:
    """The other node, with this one's radii and shares."""
    opened = np.zeros(max(node.sites.max(), other.sites.max()) + 1)
    opened[node.sites] = node.opened
    return other._replace(radius=node.radius, opened=opened[other.sites])


def entering(problem: Problem, k: int, node: Node, sites: Ints, plan: Ints) -> tuple[Ints, float]:
    """The next list, of `sites` and the plan's; and about what the sites off the node's list take
    from its bound."""
    gain = np.full(problem.sites, -np.inf)
    every = np.union1d(sites, plan)
    gain[every] = _gains(*problem.held, every, problem.weight[k], node.radius)
    gain -= problem.fee[k, : problem.sites] if problem.has_fees else 0
    listed = np.sort(gain[np.union1d(node.sites, plan)])[-len(plan) :]
    excess = np.sort(gain)[-len(plan) :].sum() - listed.sum()
    hopeful = gain >= listed[0] - _HOPEFUL * abs(listed[0])
    outside = np.setdiff1d(np.flatnonzero(gain > listed[0]), node.sites)
    cell = two_nearest(*problem.held, plan).first_slot[problem.places.home[outside]]
    order = np.lexsort((-gain[outside], cell))
    rank = np.arange(len(order)) - np.searchsorted(cell[order], cell[order])
    joining = outside[order[np.isin(rank, _RANKS)]]
    return np.unique(np.r_[node.sites[hopeful[node.sites]], joining, plan]), float(excess)


@rare_kernel
def _gains(cells: Matrix, runs: Runs, sites: Ints, weight: Floats, radius: Floats) -> Floats:
    gain = np.empty(len(sites))
    for a in range(len(sites)):
        sums = spread(0.0)
        for run in range(runs.start[sites[a]], runs.start[sites[a] + 1]):
            i = runs.block[run] * LANES
            inside = larger(load(radius, i) - load(cells, runs.at[run] * LANES), spread(0.0))
            sums = sums + load(weight, i) * inside
        gain[a] = total(sums)
    return gain
