"""A part's turns: a tree for one number of its sites, or a scan for all numbers at once."""

from typing import NamedTuple

import numpy as np

from pmedian_opt.core.archive import Brackets
from pmedian_opt.exact.bnb import ScenarioProof
from pmedian_opt.exact.parts.cutting import Part
from pmedian_opt.exact.scan import scan
from pmedian_opt.heuristic.descent import improve
from pmedian_opt.model.arrays import Floats, Ints
from pmedian_opt.runtime.budget import Budget
from pmedian_opt.runtime.workers import Workers

_NODES_OF_A_ROOT = 4
# So many states of a scan count as one node. They take longer than that, and prove more.
_STATES_PER_NODE = 300


class TreeTurn(NamedTuple):
    part: Part
    size: int
    plan: Ints
    radius: Floats
    opened: Floats
    cutoff: float  # no higher bound is wanted,
    slack: float  # nor one nearer than this to the best plan
    nodes: int
    jobs: int

    @property
    def effort(self) -> float:
        return _effort(self.part, self.nodes + _NODES_OF_A_ROOT)


class ScanTurn(NamedTuple):
    part: Part
    price: float
    level: float  # no higher bound on cost + price·count is wanted
    width: int

    @property
    def nodes(self) -> float:
        """That are worth as much."""
        return self.width / _STATES_PER_NODE

    @property
    def effort(self) -> float:
        return _effort(self.part, self.nodes)


Turn = TreeTurn | ScanTurn


class Answer(NamedTuple):
    plans: list[tuple[Ints, float]]  # with their costs
    bounds: Floats  # for every number of sites
    finished: bool  # a longer turn would prove no more
    effort: float
    start: tuple[Floats, Floats] | None = None  # a tree's radii and shares


def _effort(part: Part, nodes: float) -> float:
    return nodes * (len(part.sites) + 100)


def take_turn(_: None, turn: Turn, budget: Budget) -> Answer:
    if isinstance(turn, TreeTurn):
        return _search_tree(turn, budget)
    part, price, level, width = turn
    found = scan(part.ground, part.radius, price, level, width, budget)
    plans = [(plan, part.ground.cost(plan)) for plan in found.plans]
    return Answer(plans, found.bounds, found.finished, turn.effort)


def _search_tree(turn: TreeTurn, budget: Budget) -> Answer:
    part, whole = turn.part, turn.part.precision.whole
    brackets = Brackets(problem := part.problem(turn.size))
    brackets.offer(improve(problem, 0, turn.plan, budget))
    brackets.radii[0], cost, plan = turn.radius, brackets.upper.item(0), brackets.plans[0].copy()
    # To the proof, a cutoff is a plan that it has to beat.
    aim = brackets.upper[0] = min(cost, np.ceil(turn.cutoff) if whole else turn.cutoff)
    tolerance = 0.0 if whole and turn.slack < 1 else turn.slack / max(aim, 2 * turn.slack, 1e-300)
    proof = ScenarioProof(brackets, 0, tolerance, Budget(parent=budget), turn.opened)
    proof.relax(0.5)
    with Workers(turn.jobs) as workers:
        if turn.nodes:
            proof.branch(workers, turn.nodes)
    if (upper := brackets.upper.item(0)) < aim:
        cost, plan = upper, brackets.plans[0]
    opened, root = np.zeros(len(part.sites)), proof.root
    opened[root.sites] = root.opened
    # A bound that has reached the cost only ties with it.
    lower = min(brackets.lower.item(0), upper - part.precision.slack(upper))
    bounds, finished = part.bounds(root.radius), brackets.gap(0) <= tolerance
    bounds[turn.size] = max(bounds[turn.size], lower)
    effort = _effort(part, proof.nodes + _NODES_OF_A_ROOT)
    return Answer([(plan, cost)], bounds, finished, effort, (root.radius, opened))
