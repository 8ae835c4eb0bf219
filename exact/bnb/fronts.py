"""Prove a front: keep claims that cover it, and work off their trees."""

import math

from pmedian_opt.core.archive import Archive
from pmedian_opt.core.goal import RELIABLE
from pmedian_opt.exact.bnb.cores import Cores
from pmedian_opt.exact.bnb.scouting import Scout
from pmedian_opt.exact.bnb.staircases import Staircases
from pmedian_opt.exact.bnb.tree import Tree
from pmedian_opt.heuristic.memetic import Memetic
from pmedian_opt.runtime.budget import Budget
from pmedian_opt.runtime.workers import Workers


def prove_front(
    archive: Archive,
    memetic: Memetic,
    tolerance: float,
    workers: Workers,
    budget: Budget,
    nodes: float = math.inf,
) -> float | None:
    """Complete the archive's front, or stop after about so many nodes.

    Returns the proved gap, or None if nothing is proved.
    """
    scout, tree = Scout(memetic, budget), Tree(archive.problem, workers, budget, archive.plans[0])
    claims = (Cores if archive.goal.front == RELIABLE else Staircases)(archive, tree, tolerance)
    gap, found = 1.0, archive.plans[:0]
    while True:
        if claims.update(found):
            if (widest := tree.gap()) is None:
                return tolerance
            # What closed a node is proved only to the tolerance, and an open one proves no zero.
            gap = min(gap, max(widest, tolerance, 1e-15))
        if budget.expired or gap <= tolerance or tree.nodes >= nodes:
            return gap if gap < 1 else None
        proved = f", within {gap:.2%}" if gap < 1 else ""
        budget.report(f"Proving the front: {len(archive.points)} points{proved}")
        found = scout.follow(tree.advance(), tree.nodes)
