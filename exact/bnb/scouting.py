"""Local search beside a front's proof. A tree is slow to find the plan in a box that has one."""

import numpy as np

from pmedian_opt.exact.bnb.tree import Lead
from pmedian_opt.heuristic.memetic import Memetic, Start
from pmedian_opt.heuristic.walk import Target
from pmedian_opt.model.arrays import Ints
from pmedian_opt.runtime.budget import Budget

_NODES_BETWEEN_WALKS = 64
_NODES_BETWEEN_GENERATIONS = 1000
# A walk aims this share under its box's levels, so that it does not stop on the edge.
_DEPTH = 0.1


class Scout:
    """Searches only among the sites that some relaxation has opened: a small share of them all."""

    def __init__(self, memetic: Memetic, budget: Budget) -> None:
        self._memetic, self._archive, self._budget = memetic, memetic.archive, budget
        self._promising = np.zeros(self._archive.problem.sites, bool)
        self._promising[self._archive.problem.unpadded(self._archive.brackets.plans)] = True
        self._next_walk, self._next_generation = 0, _NODES_BETWEEN_GENERATIONS
        memetic.sites = np.flatnonzero(self._promising)
        memetic.close(budget)

    def follow(self, leads: list[Lead], nodes: int) -> Ints:
        """Take up the leads of a tree that has so many nodes behind it. Returns the plans found."""
        archive, memetic, before = self._archive, self._memetic, self._archive.changes
        for lead in leads:
            self._promising[lead.node.sites[lead.node.opened > 0.002]] = True
        memetic.sites = np.flatnonzero(self._promising)

        found = [lead.plan for lead in leads if lead.inside]
        if found:
            archive.offer(np.array(found))
        followed = [lead for lead in leads if lead.inside or lead.node.depth == 1]
        if nodes >= self._next_walk:
            followed = followed or leads[:2]
            self._next_walk = nodes + _NODES_BETWEEN_WALKS + nodes // 50
        if followed:
            walks = memetic.walk([self._start(lead) for lead in followed], self._budget)
            found += [walk.plan for walk in walks]
        if nodes >= self._next_generation:
            moved = memetic.breed(self._budget)
            self._next_generation = nodes + (_NODES_BETWEEN_GENERATIONS if moved else nodes)
        if archive.changes != before:
            memetic.close(self._budget)
        return np.array(found, np.int64).reshape(-1, archive.problem.p)

    def _start(self, lead: Lead) -> Start:
        """A walk from the lead's plan, among its node's sites, into the node's middle box."""
        node, boxes = lead.node, lead.claim.boxes
        live = np.flatnonzero(node.alive)
        levels = boxes.levels[live[len(live) // 2]] * (1 - _DEPTH)
        counts = boxes.blend > 0
        single = counts.sum(1) == 1
        maximum = np.where(counts & single[:, None], levels[:, None], np.inf).min(0)
        share, expected = np.zeros(len(maximum)), 0.0
        if not single[-1] and levels[-1] < np.inf:
            # A miss in the mean counts twice, against one for each scenario's own.
            share, expected = 2 * boxes.blend[-1] / boxes.blend[-1].sum(), 2 * float(levels[-1])
        sites = node.sites[self._promising[node.sites]]
        return Start(lead.plan, Target(maximum, share, expected), sites)
