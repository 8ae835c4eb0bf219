"""Branch and bound on regions, then sites, best bound first. The ledger prices what is left."""

import heapq
from functools import partial
from itertools import count
from typing import NamedTuple

import numpy as np

from pmedian_opt.exact.capacity.ascent import CLOSED, FREE, OPEN, Climb, Effort, Rows, ascend
from pmedian_opt.exact.capacity.boxes import Box
from pmedian_opt.exact.capacity.counts import any_of
from pmedian_opt.exact.capacity.regions import Quotas
from pmedian_opt.model.arrays import Floats, Ints
from pmedian_opt.runtime.budget import Budget
from pmedian_opt.runtime.workers import Workers

ROOT_STEPS, NODE_STEPS = 600, 40
_PATIENCE, _PACE, _SWAY = 3, 0.3, 200.0
# With so few open, a client's offer reaches much of the map, and a pass over all pairs is quicker.
_FEW_SITES = 16
# It does not depend on the workers, so neither does the answer.
_BATCH = 8
# With more than this in waiting nodes, the search goes depth first.
_MOST_BYTES = 200_000_000


class _Node(NamedTuple):
    depth: float  # no wanted plan of this node is less deep
    turn: int
    state: np.ndarray
    offer: Floats
    weight: Floats
    quotas: Quotas  # empty until a region is branched on


class Tree:
    """`start` holds sites whose prices give the first offers."""

    def __init__(self, box: Box, start: Ints, floor: float = -np.inf) -> None:
        self.box, self.problem, self._turns = box, box.problem, count()
        problem, ledger, own = box.problem, box.problem.ledger, box.scenarios
        loads, n = ledger.loads, ledger.loads.weight.shape[1]
        rows = (own[:, None] * n + np.arange(n)).ravel()
        layered = n < len(loads.loss) != len(rows)
        self.loads = loads._replace(
            loss=loads.loss[rows] if layered else loads.loss,
            order=loads.order[rows] if layered else loads.order,
            weight=loads.weight[own],
            load=loads.load[own],
            leave=loads.leave[own],
        )
        offers = np.array([self._first_offers(start, k) for k in own.tolist()])
        shares = [
            a / np.maximum(a.mean(1, keepdims=True), 1e-300)
            for a in (self.loads.weight, self.loads.load)
        ]
        typical = np.maximum(offers.mean(1, keepdims=True), (box.span / box.blend.sum(1)).min() / n)
        self._stride = offers / 2 + typical * (shares[0] + shares[1] + 0.2) / 4

        sides, most = problem.sides, problem.most
        room = np.minimum(ledger.form.room, problem.needed_room)
        if np.ptp(room[problem.allowed]) or (problem.is_ranged and problem.needed_room):
            sides, most = np.vstack([sides, -room]), np.append(most, -problem.needed_room)
        # A side row that is broken by a whole plan's worth weighs as much as a whole cost.
        size = float(((abs(box.base) + box.span) / box.span).min())
        scale = size / np.maximum(np.maximum(abs(most), abs(sides).max(1, initial=0)), 1e-300)
        scale = np.where(sides.any(1), scale, size)
        blend = box.blend[:, own] / box.span[:, None]
        self._blend = np.ascontiguousarray(np.vstack([blend, np.zeros((len(most), len(own)))]))
        self._fee = np.vstack([np.outer(blend.sum(1), problem.opening), sides * scale[:, None]])
        self._most, self._aim = most * scale, 0.2 * size / n

        state = np.where(problem.forced, OPEN, problem.allowed * FREE).astype(np.int8)
        weight = np.r_[np.ones(len(blend)), np.full(len(most), 0.05)]
        self._waiting = [_Node(floor, 0, state, offers, weight / weight.sum(), {})]
        self._deep: list[_Node] = []
        self._stuck, self.nodes = np.inf, 0

    def _first_offers(self, sites: Ints, k: int) -> Floats:
        ledger = self.problem.ledger
        packing = ledger.packing(sites, k)
        paid = np.sort(packing.costs + packing.load[:, None] * ledger.flow(sites, k)[0].price, 1)
        second = np.where(paid[:, 1] < np.inf, paid[:, 1], paid[:, 0])
        return np.asarray(np.nan_to_num(0.75 * paid[:, 0] + 0.25 * second, posinf=0.0))

    @property
    def is_open(self) -> bool:
        reach = self.box.reach()
        return any(node.depth <= reach for node in (*self._waiting[:1], *self._deep))

    @property
    def depth(self) -> float:
        """No plan is less deep than this, unless it has been offered or is past the reach."""
        return min([self._stuck, *(node.depth for node in (*self._waiting[:1], *self._deep))])

    def grow(self, nodes: float, workers: Workers, budget: Budget) -> None:
        until = self.nodes + nodes
        while self.nodes < until and self.is_open and not budget.expired:
            batch: list[_Node] = []
            while len(batch) < _BATCH and self.is_open:
                node = self._deep.pop() if self._deep else heapq.heappop(self._waiting)
                if node.depth > self.box.reach():
                    continue
                if self._has_choices(node, budget):
                    batch.append(node)
            reach = self.box.reach()
            if reach == -np.inf:
                return
            steps = NODE_STEPS if self.nodes else ROOT_STEPS
            answers = workers.each(
                partial(self._bound, reach=reach, steps=steps, budget=budget), batch
            )
            for node, (excess, climb) in zip(batch, answers, strict=True):
                self.nodes += 1
                if excess <= 0:
                    self._branch(node, reach, excess, climb)

    def relax(self, steps: int, budget: Budget) -> None:
        """Raise the root's bound further, before any branching."""
        if self.nodes or not self.is_open:
            return
        if self._has_choices(node := self._waiting.pop(), budget):
            excess, climb = self._bound(node, reach := self.box.reach(), steps, budget)
            if excess <= 0:
                self._waiting.append(self._tightened(node, reach, excess, climb))
                self.box.try_plan(np.flatnonzero((node.state == OPEN) | (climb.penalty < 0)))

    def _has_choices(self, node: _Node, budget: Budget) -> bool:
        """False if the node holds no plan, or one, which is then settled."""
        problem, opened, free = self.problem, node.state == OPEN, node.state == FREE
        size, spare = int(opened.sum()), int(free.sum())
        if size > problem.p or size + spare < problem.least or not problem.has_room(opened, free):
            return False
        if size < problem.p and spare and size + spare > problem.least:
            return True
        sites = np.flatnonzero(opened if size >= problem.least else opened | free)
        if not self.box.settle(sites, budget):
            self._stuck = min(self._stuck, node.depth)
        return False

    def _bound(self, node: _Node, reach: float, steps: int, budget: Budget) -> tuple[float, Climb]:
        box, m = self.box, len(node.state)
        rows = Rows(self._blend, self._fee, np.r_[box.base / box.span + reach, self._most])
        climb = Climb(
            node.offer.copy(), node.weight.copy(), self._stride, np.zeros(m), np.zeros(m),
            np.zeros((0, 0)),
        )  # fmt: skip
        patience = max(_PATIENCE, steps // 40)
        effort = Effort(steps, patience, _PACE, self._aim, _SWAY, box.problem.p <= _FEW_SITES)
        state, counts = node.state.astype(np.int64), any_of(m, box.problem.least, box.problem.p)
        if node.quotas:
            counts = box.problem.ledger.regions.counts(node.quotas)
        return ascend(self.loads, rows, counts, state, climb, effort, budget.flag), climb

    def _tightened(self, node: _Node, reach: float, excess: float, climb: Climb) -> _Node:
        state, settled = node.state.copy(), (node.state == FREE) & (abs(climb.penalty) > -excess)
        state[settled] = np.where(climb.penalty[settled] < 0, OPEN, CLOSED)
        depth = reach + excess / climb.weight[: len(self.box.span)].sum()
        depth, turn = max(node.depth, depth), next(self._turns)
        return _Node(depth, turn, state, climb.offer, climb.weight, node.quotas)

    def _branch(self, node: _Node, reach: float, excess: float, climb: Climb) -> None:
        chosen = (node.state == OPEN) | (climb.penalty < 0)
        node = self._tightened(node, reach, excess, climb)
        doubt = np.minimum(climb.opened, 1 - climb.opened)
        if doubt.max() < 0.2 or self.nodes % 32 == 1:
            self.box.try_plan(np.flatnonzero(chosen))
        children, regions = [node], self.problem.ledger.regions
        quotas = node.quotas or regions.all(self.problem.least, self.problem.p)
        if parts := regions.split(quotas, climb.opened):
            children = [node._replace(quotas=part, turn=next(self._turns)) for part in parts]
        elif (free := node.state == FREE).any():
            site = np.where(
                free, np.minimum(climb.opened, 2 * (1 - climb.opened)) + 1e-3 * chosen, -1
            ).argmax()
            children = [node._replace(state=node.state.copy(), turn=next(self._turns)), node]
            children[0].state[site], children[1].state[site] = CLOSED, OPEN
        held = len(self._waiting) * (node.offer.nbytes // 2 + node.state.nbytes + 600)
        for child in children:
            if held > _MOST_BYTES or self._deep:
                self._deep.append(child)
            else:
                heapq.heappush(self._waiting, child)
