"""The open nodes of any number of claims, worked off widest gap first."""

import heapq
from dataclasses import dataclass
from itertools import count
from typing import NamedTuple

import numpy as np

from pmedian_opt.core.problem import Problem
from pmedian_opt.exact.bnb.ascent import Node
from pmedian_opt.exact.bnb.claims import Claim, Patience
from pmedian_opt.exact.bnb.dive import Dive
from pmedian_opt.exact.bnb.merits import Merits
from pmedian_opt.model.arrays import Floats, Ints
from pmedian_opt.runtime.budget import Budget
from pmedian_opt.runtime.workers import Workers

# Nodes are taken in batches that do not depend on the threads, so neither does the answer.
_SMALLEST_BATCH, _LARGEST_BATCH = 8, 64
# Past this, new nodes go depth first: the gap then closes more slowly, but memory stays level.
_MOST_BYTES = 400_000_000
# A millisecond or two, beside which Python's share is small.
_WORK_OF_A_DIVE = 600_000
# Radii may stay at their tops while their part of the cost is under this times the gap.
_SLIGHT = 0.02
_ROOT = Patience(rounds=600, window=25, progress=0.03, pace=0.3, sink=0.03)
_CHILD = Patience(rounds=400, window=10, progress=0.09, pace=0.3, sink=0.055)


class Lead(NamedTuple):
    """A plan rounded from a node's relaxation."""

    claim: Claim
    node: Node
    plan: Ints
    inside: bool  # it lies in one of the claim's boxes, or on the edge of one


@dataclass(slots=True)
class _Open:
    claim: Claim
    version: int  # of the claim's boxes, which the node's `alive` refers to
    node: Node

    def refresh(self) -> bool:
        """Follow the claim to its present boxes, and tell whether any is left to the node."""
        if self.version == self.claim.version:
            return True
        alive = self.claim.inherited(self.node.alive, self.version)
        if not alive.any():
            return False
        self.version, self.node = self.claim.version, self.node._replace(alive=alive)
        return True


class Tree:
    def __init__(
        self, problem: Problem, workers: Workers, budget: Budget, plan: Ints,
        sites: Ints | None = None, patience: Patience | None = None,
    ) -> None:  # fmt: skip
        """`plan` is a good one. No node has other `sites` than those given."""
        self.problem, self.workers, self.budget = problem, workers, budget
        self._plan, self._patience = problem.unpadded(plan), patience
        self._sites = np.arange(problem.sites) if sites is None else sites
        self.nodes, self._is_in_doubt = 0, False
        self._merits = Merits(problem.sites) if patience and patience.balanced else None
        self._heap: list[tuple[float, int, _Open]] = []
        self._deep: list[_Open] = []
        self._serial = count()
        node_bytes = 8 * (problem.columns + 2 * problem.sites) + 1500
        self._most_open = _MOST_BYTES // node_bytes

    def aim(self, claim: Claim, limits: Floats, levels: Floats) -> None:
        """Give a claim its present boxes."""
        fresh = claim.retarget(limits, levels)
        if fresh.any():
            # Boxes that leave different rows unlimited cannot share multipliers.
            kind = np.isinf(limits[:, 0]) + 2 * np.isinf(limits[:, -1])
            for each in sorted(set(kind[fresh].tolist())):
                self.add(claim, claim.root(fresh & (kind == each)))

    def add(self, claim: Claim, node: Node) -> None:
        entry = _Open(claim, claim.version, node)
        if len(self._heap) < self._most_open:
            heapq.heappush(self._heap, (-node.gap, next(self._serial), entry))
        else:
            self._deep.append(entry)

    def gap(self) -> float | None:
        """The widest gap of an open node; None once every claim is proved."""
        while self._heap and not self._heap[0][2].refresh():
            heapq.heappop(self._heap)
        self._deep = [entry for entry in self._deep if entry.refresh()]
        widest = [item[2] for item in self._heap[:1]] + self._deep
        return max((entry.node.gap for entry in widest), default=None)

    def advance(self) -> list[Lead]:
        """Work off a batch of nodes.

        The caller must take up each lead that is inside, which no open node may hold any more.
        """
        batch: list[_Open] = []
        size = min(max(len(self._heap) // 4, _SMALLEST_BATCH), _LARGEST_BATCH)
        while len(batch) < size and (self._deep or self._heap):
            entry = self._deep.pop() if self._deep else heapq.heappop(self._heap)[2]
            if entry.refresh():
                batch.append(entry)
        if batch and self.problem.store.is_partial:
            radius = np.max([entry.node.radius for entry in batch], 0)
            slight = 0.0 if self._is_in_doubt else _SLIGHT * batch[0].node.gap
            self.problem.deepen(self._sites, radius, self._plan, self.budget, slight)
        leads = []
        for entry, dive in zip(batch, self.workers.each(self._dive, batch), strict=True):
            self.nodes += dive.nodes
            if self._merits:
                self._merits.learn(entry.node, dive.first_gap)
            for node in dive.left:
                self.add(entry.claim, node)
            if len(dive.plan):
                leads.append(Lead(entry.claim, dive.last, dive.plan, dive.inside))
        if self._merits:
            self._merits.update()
        # A plan may only seem to be inside, for want of the pairs beyond a top.
        self._is_in_doubt = any(lead.inside for lead in leads)
        return leads

    def _dive(self, entry: _Open) -> Dive:
        # A root stops at once, since a walk from its plan often moves the claim's boxes.
        patience, allowance = (_ROOT, 0) if entry.node.depth == 0 else (_CHILD, _WORK_OF_A_DIVE)
        merit = self._merits.values if self._merits else None
        return entry.claim.dive(
            entry.node, self._patience or patience, allowance, self.budget, merit
        )
