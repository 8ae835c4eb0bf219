"""Prove a front: keep claims that cover it, and work off their trees."""

import numpy as np

from pmedian_opt.exact.bnb.cores import Cores
from pmedian_opt.exact.bnb.nodes import TUNE
from pmedian_opt.exact.bnb.staircases import Staircases
from pmedian_opt.exact.bnb.tree import Lead, Tree
from pmedian_opt.heuristic.memetic import Memetic, Start
from pmedian_opt.heuristic.walk import Target
from pmedian_opt.model.archive import Archive
from pmedian_opt.model.budget import Budget
from pmedian_opt.model.goal import RELIABLE
from pmedian_opt.model.workers import Workers

TUNE[32:38] = [1.15, 200, 16, 0.1, 2, 0]


def prove_front(
    archive: Archive, memetic: Memetic, tolerance: float, workers: Workers, budget: Budget
) -> float | None:
    """Complete the archive's front. Returns the proved gap, or None if nothing is proved."""
    memetic.close(budget)
    for _ in range(int(TUNE[37])):
        memetic.breed(budget)
    tree = Tree(archive.problem, workers, budget)
    claims = (Cores if archive.goal.front == RELIABLE else Staircases)(archive, tree, tolerance)
    gap, found = 1.0, archive.plans[:0]
    next_generation, next_walk = TUNE[33], 0
    while True:
        if claims.update(found):
            if (widest := tree.gap()) is None:
                return tolerance
            # What closed a node is proved only to the tolerance, and an open one proves no zero.
            gap = min(gap, max(widest, tolerance, 1e-15))
        if budget.expired or gap <= tolerance:
            return gap if gap < 1 else None
        proved = f", within {gap:.2%}" if gap < 1 else ""
        budget.report(f"Proving the front: {len(archive.points)} points{proved}")

        leads = tree.advance()
        inside = [lead for lead in leads if lead.inside]
        found = np.array([lead.plan for lead in inside], np.int64).reshape(-1, archive.problem.p)
        before = archive.changes
        if inside:
            archive.offer(found)
        followed = [lead for lead in leads if lead.node.depth == 1 or lead.inside]
        if tree.nodes >= next_walk:
            followed, next_walk = followed or leads[:2], tree.nodes + TUNE[34] + tree.nodes // 50
        if followed:
            walks = memetic.walk([_start(lead) for lead in followed], budget)
            found = np.concatenate([found, [walk.plan for walk in walks]])
        if tree.nodes >= next_generation:
            moved = memetic.breed(budget)
            next_generation = tree.nodes + TUNE[33] if moved else tree.nodes * TUNE[36]
        if archive.changes != before:
            memetic.close(budget)


def _start(lead: Lead) -> Start:
    """A walk from the lead's plan, among its node's sites, into the box with the widest gap."""
    node, boxes = lead.node, lead.node.claim.boxes
    assert node.dual is not None
    live = np.flatnonzero(node.alive)
    levels = boxes.levels[live[len(live) // 2]] * (1 - TUNE[35])
    counts = boxes.blend > 0
    maximum, share, expected = np.full(counts.shape[1], np.inf), np.zeros(counts.shape[1]), 0.0
    for row, level in zip(boxes.blend, levels, strict=True):
        if np.count_nonzero(row) == 1:
            maximum[row > 0] = np.minimum(maximum[row > 0], level)
        elif level < np.inf:
            share, expected = 2 * row / row.sum(), 2 * float(level)
    return Start(lead.plan, Target(maximum, share, expected), node.sites)
