"""One node of a claim's tree: bound it, draw a plan from it, and split it."""

import os
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from pmedian_opt.exact.bnb.ascent import Bound, Dual, Effort, ascend
from pmedian_opt.exact.bnb.branching import clusters
from pmedian_opt.exact.bnb.claims import Claim
from pmedian_opt.exact.bnb.relaxation import Sites
from pmedian_opt.model.arrays import Bools, Floats, Ints
from pmedian_opt.model.budget import Budget
from pmedian_opt.model.compiled import LANES
from pmedian_opt.model.problem import Problem

TUNE = np.zeros(50)
TUNE[:30] = [.1,1.1,8,.66,1,1,1.15,.1,1,60,0,.02,.002,1.1,.02,0, .9,1,.5,1,1,1, 600,150,20,.05,.5,1,.5,.5]
STATS = [0,0,0]


@dataclass(slots=True)
class Node:
    """The plans within `sites` that open a site of every group, for some boxes of a claim."""

    claim: Claim
    version: int
    alive: Bools
    sites: Ints
    group: Ints
    groups: int
    dual: Dual | None  # None at a root
    reach: float
    gap: float
    depth: int = 0


class Bounded(NamedTuple):
    """A node after its ascent, with what the relaxation says of it."""

    node: Node
    opened: Floats
    pressed: Floats
    bound: Bound

    @property
    def is_empty(self) -> bool:
        return self.bound.live == 0

    def rounded(self, p: int) -> Ints:
        """The p sites that the relaxation opened most often."""
        return self.node.sites[np.argpartition(self.opened, -p)[-p:]]


def root_of(problem: Problem, claim: Claim, alive: Bools) -> Node:
    everywhere, free = np.arange(problem.sites), np.zeros(problem.sites, np.int64)
    return Node(claim, claim.version, alive, everywhere, free, 0, None, 0.0, 1.0)


def bound_node(
    problem: Problem, node: Node, budget: Budget, rounds: int, window: int, progress: float
) -> Bounded:
    claim, p = node.claim, problem.p
    if node.dual is None:
        dual, reach = _first_dual(problem, claim)
    else:
        dual, reach = Dual(node.dual.radius.copy(), node.dual.mix.copy(), np.array([TUNE[26], node.dual.pace[1]])), node.reach
    alive, pressed = node.alive.copy(), np.zeros(len(node.alive))
    sites = Sites(node.sites.copy(), node.group.copy(), np.zeros(len(node.sites)))
    # A sum adds one term a block in each lane; then come the lanes, sites, rows and scenarios.
    terms = problem.floor.shape[1] + LANES + p + 2 * problem.scenarios + 16
    effort = Effort(rounds, window, progress, reach, terms * 2.0**-52)
    bound = ascend(
        problem.distance, problem.floor, problem.weight, p, claim.boxes, alive, pressed, sites,
        node.groups, dual, effort, budget.flag, TUNE,
    )  # fmt: skip
    STATS[0] += 1; STATS[1] += bound.rounds; STATS[2] += bound.work
    live, gap = bound.live, min(node.gap, bound.gap)
    after = Node(
        claim, node.version, alive, sites.site[:live], sites.group[:live], node.groups, dual,
        reach, gap, node.depth + 1,
    )  # fmt: skip
    return Bounded(after, sites.opened[:live], pressed, bound)


def _first_dual(problem: Problem, claim: Claim) -> tuple[Dual, float]:
    """Radii a little past a good plan's distances, and a typical one of them."""
    rows = problem.distance[claim.near].astype(np.float64, copy=False)
    first, second = np.partition(rows, 1, axis=0)[:2] if len(rows) > 1 else (rows[0], 2 * rows[0])
    radius = np.where(problem.is_cover, 0.0, first + 0.3 * (second - first))
    weight = claim.boxes.blend.sum(0) @ problem.weight * ~problem.is_cover
    reach = float(weight @ radius / weight.sum()) if weight.any() else 0.0
    count = len(claim.boxes.origin)
    return Dual(radius, np.full(count, 1 / count), np.array([TUNE[29], 1.0])), reach or 1.0


def split(problem: Problem, bounded: Bounded, budget: Budget) -> list[Node]:
    """Children that between them hold all of the node's plans, for all of its boxes."""
    node = bounded.node
    assert node.dual is not None
    if (lower := _box_half(bounded, node.dual.mix)) is not None:
        return [replace(node, alive=node.alive & lower), replace(node, alive=node.alive & ~lower)]
    sites = Sites(node.sites, node.group, bounded.opened)
    demand_mix = node.dual.mix @ node.claim.boxes.blend
    count = int(TUNE[27]) if node.depth <= TUNE[30] else 1
    options = clusters(problem.distance, problem.weight, demand_mix, node.dual.radius, sites, count, TUNE)[0]
    if not len(options):
        return _children(problem, node, _single_site(bounded))
    if len(options) == 1:
        return _children(problem, node, options[0])
    best, top = None, -1.0
    for inside in options:
        kids = [bound_node(problem, c, budget, int(TUNE[31]), 1000, 0.0) for c in _children(problem, node, inside)]
        score = 1.0
        for kid in kids:
            score *= 1.0 if kid.is_empty else max(0.02, 1 - kid.bound.shortfall / bounded.bound.shortfall)
        if score > top:
            top, best = score, [kid.node for kid in kids if not kid.is_empty]
    return best


def _box_half(bounded: Bounded, mix: Floats) -> Bools | None:
    """Half of the boxes, if the ascent is torn between boxes that lie far apart."""
    node = bounded.node
    if np.count_nonzero(node.alive) < 2:
        return None
    pressed = np.flatnonzero(node.alive & (bounded.pressed > 0.05))
    if len(pressed) < 2:
        return None
    limits, used = node.claim.boxes.limits, mix > 0
    apart = mix[used] @ abs(limits[pressed[0], used] - limits[pressed[-1], used])
    if apart <= TUNE[28] * bounded.bound.shortfall:
        return None
    return np.arange(len(node.alive)) <= (pressed[0] + pressed[-1]) // 2


def _single_site(bounded: Bounded) -> Bools:
    """The most open site that is not yet forced open. A node with over p sites has one."""
    group = bounded.node.group
    undecided = (group == 0) | (np.bincount(group)[group] > 1)
    merit = np.where(undecided, bounded.opened - 2 * (bounded.opened > 0.97), -np.inf)
    merit = np.where(undecided & (bounded.opened < 0.03), -2.0, merit)
    return np.arange(len(group)) == merit.argmax()


def _children(problem: Problem, node: Node, inside: Bools) -> list[Node]:
    """None of the cluster is open, or at least one. It lies strictly within one group."""
    without = replace(node, sites=node.sites[~inside], group=node.group[~inside])
    outer = node.group[inside.argmax()]
    if outer > 0:
        # The cluster satisfies its group, whose other sites become free.
        return [without, replace(node, group=np.where((node.group == outer) & ~inside, 0, node.group))]
    if node.groups == problem.p:
        return [without]
    groups = node.groups + 1
    return [without, replace(node, group=np.where(inside, groups, node.group), groups=groups)]
