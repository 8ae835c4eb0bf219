"""The open nodes of any number of claims, worked off widest gap first."""

import heapq
from itertools import count
from typing import NamedTuple

import numpy as np

from pmedian_opt.exact.bnb.claims import Claim
from pmedian_opt.exact.bnb.nodes import TUNE, Node, bound_node, root_of, split
from pmedian_opt.model.arrays import Floats, Ints
from pmedian_opt.model.budget import Budget
from pmedian_opt.model.problem import Problem
from pmedian_opt.model.workers import Workers

# Nodes are taken in batches that do not depend on the threads, so neither does the answer.
_SMALLEST_BATCH, _LARGEST_BATCH = 8, 64
# Past this, new nodes go depth first: the gap then closes more slowly, but memory stays level.
_MOST_BYTES = 400_000_000


class Lead(NamedTuple):
    """A plan rounded from a node's relaxation."""

    node: Node
    plan: Ints
    inside: bool  # it lies in one of the claim's boxes, or on the edge of one


class Tree:
    def __init__(self, problem: Problem, workers: Workers, budget: Budget) -> None:
        self.problem, self.workers, self.budget = problem, workers, budget
        self.nodes = 0
        self._heap: list[tuple[float, int, Node]] = []
        self._deep: list[Node] = []
        self._serial = count()
        self._most_open = _MOST_BYTES // (8 * (problem.distance.shape[1] + problem.sites) + 1000)

    def aim(self, claim: Claim, limits: Floats, levels: Floats) -> None:
        """Give a claim its present boxes."""
        fresh = claim.retarget(limits, levels)
        # Boxes that leave different rows unlimited cannot share multipliers.
        kind = np.isinf(limits[:, 0]) + 2 * np.isinf(limits[:, -1])
        for each in sorted(set(kind[fresh].tolist())):
            self.add(root_of(self.problem, claim, fresh & (kind == each)))

    def add(self, node: Node) -> None:
        if len(self._heap) < self._most_open:
            heapq.heappush(self._heap, (-node.gap, next(self._serial), node))
        else:
            self._deep.append(node)

    def gap(self) -> float | None:
        """The widest gap of an open node; None once every claim is proved."""
        while self._heap and not _refresh(self._heap[0][2]):
            heapq.heappop(self._heap)
        self._deep = [node for node in self._deep if _refresh(node)]
        widest = [entry[2] for entry in self._heap[:1]] + self._deep
        return max((node.gap for node in widest), default=None)

    def advance(self) -> list[Lead]:
        """Work off a batch of nodes.

        The caller must take up each lead that is inside: a node of one plan ends with its lead.
        """
        batch: list[Node] = []
        size = min(max(len(self._heap) // 4, _SMALLEST_BATCH), _LARGEST_BATCH)
        while len(batch) < size and (self._deep or self._heap):
            node = self._deep.pop() if self._deep else heapq.heappop(self._heap)[2]
            if _refresh(node):
                batch.append(node)
        self.nodes += len(batch)
        leads = []
        for children, lead in self.workers.each(self._expand, batch):
            for child in children:
                self.add(child)
            if lead is not None:
                leads.append(lead)
        return leads

    def _expand(self, node: Node) -> tuple[list[Node], Lead | None]:
        if self.budget.flag[0]:
            return [node], None
        problem, rounds = self.problem, TUNE[22] if node.dual is None else TUNE[23]
        bounded = bound_node(problem, node, self.budget, int(rounds), int(TUNE[24]), TUNE[25])
        if bounded.is_empty:
            return [], None
        if self.budget.flag[0]:
            return [bounded.node], None
        plan, boxes = bounded.rounded(problem.p), node.claim.boxes
        costs = problem.costs(plan)[0]
        inside = costs[0] < np.inf and bool(
            (boxes.blend @ costs * (1 - problem.precision.relative / 8) <= boxes.limits).all(1).any()
        )
        children = split(problem, bounded, self.budget) if bounded.bound.live > problem.p else []
        return children, Lead(bounded.node, plan, inside or not children)


def _refresh(node: Node) -> bool:
    """Bring a node up to its claim's present boxes, and tell whether any is left to it."""
    if node.version != node.claim.version:
        node.alive, node.version = node.claim.inherited(node.alive, node.version), node.claim.version
    return bool(node.alive.any())
