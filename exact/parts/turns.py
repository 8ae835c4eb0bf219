"""One part's turns: a task for one number of its sites, and the record of what they have proved."""

from typing import NamedTuple

import numpy as np

from pmedian_opt.core.archive import Brackets
from pmedian_opt.exact.bnb import ScenarioProof
from pmedian_opt.exact.parts.cutting import Part
from pmedian_opt.heuristic.descent import improve
from pmedian_opt.model.arrays import Bools, Floats, Ints
from pmedian_opt.runtime.budget import Budget
from pmedian_opt.runtime.workers import Workers

# A count gets the root at its first turn, so many nodes at its second, and then ever more.
_FIRST_NODES, _GROWTH = 60, 12
NODES_OF_A_ROOT = 4


class Task(NamedTuple):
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
    def effort(self) -> int:
        return (self.nodes + NODES_OF_A_ROOT) * (len(self.part.sites) + 100)


class Answer(NamedTuple):
    plan: Ints
    cost: float
    radius: Floats
    opened: Floats
    bounds: Floats  # for every number of sites
    nodes: int
    finished: bool


class Record:
    """What is known of one part, for each number of sites. No cost has the part's shift in it."""

    def __init__(self, part: Part) -> None:
        self.part, self.shifts = part, part.shift * np.arange(len(part.sites) + 1)
        self.lower, self.upper = np.full((2, len(self.shifts)), [[-np.inf], [np.inf]])
        self.turns = np.zeros(len(self.shifts), np.int64)
        self._spent = np.arange(len(self.shifts)) == 0
        self.answers: dict[int, Answer] = {}
        self._raise(part.bounds(part.radius))
        self.upper[0] = float(part.weight @ part.top)
        self._raise(part.bounds(part.top)[:1])

    def task(self, count: int, best: Ints, cutoff: float, slack: float, jobs: int) -> Task:
        known = self.answers.get(count)
        nodes = _FIRST_NODES * _GROWTH ** int(self.turns[count] - 1) if self.turns[count] else 0
        start = known or self.answers.get(count - 1) or self.answers.get(count + 1) or self.part
        likely = start.opened + np.isin(self.part.sites, best)
        plan = known.plan if known else np.argsort(-likely, kind="stable")[:count]
        return Task(
            self.part, count, plan, start.radius, start.opened,
            cutoff + self.shifts[count], slack, nodes, jobs,
        )  # fmt: skip

    def take(self, count: int, answer: Answer) -> None:
        self.turns[count] += 1
        self.answers[count], self.upper[count] = answer, answer.cost - self.shifts[count]
        before = self.lower[count]
        self._raise(answer.bounds)
        # Rounding can keep a bound just short of where it is wanted.
        self._spent[count] |= answer.finished and self.lower[count] == before

    def due(self, hopeful: Bools, best: int, slack: float) -> list[int]:
        """The counts whose turn it is. The first bounds are flat, so they spread outward."""
        tried = np.append(np.flatnonzero(self.turns), round(self.part.opened.sum()))
        unsettled = (self.lower < self.upper - slack) & ~self._spent
        counts = np.flatnonzero(hopeful & unsettled)
        beside: list[int] = counts[abs(counts[:, None] - tried).min(1) <= 1].tolist()
        if unsettled[best] and best not in beside and (self.turns.any() or not beside):
            beside.append(best)
        return beside

    def plan(self, count: int) -> Ints:
        return self.part.sites[self.answers[count].plan] if count else self.part.sites[:0]

    def _raise(self, bounds: Floats) -> None:
        shifts = self.shifts[: len(bounds)]
        if self.part.precision.whole:
            bounds = np.ceil(bounds) - shifts
        else:
            bounds = bounds - shifts - 2.0**-51 * (abs(bounds) + shifts)
        np.maximum(self.lower[: len(bounds)], bounds, out=self.lower[: len(bounds)])


def take_turn(_: None, task: Task, budget: Budget) -> Answer:
    part, whole = task.part, task.part.precision.whole
    brackets = Brackets(problem := part.problem(task.size))
    brackets.offer(improve(problem, 0, task.plan, budget))
    brackets.radii[0], cost, plan = task.radius, brackets.upper.item(0), brackets.plans[0].copy()
    # To the proof, a cutoff is a plan that it has to beat.
    aim = brackets.upper[0] = min(cost, np.ceil(task.cutoff) if whole else task.cutoff)
    tolerance = 0.0 if whole and task.slack < 1 else task.slack / max(aim, 2 * task.slack, 1e-300)
    proof = ScenarioProof(brackets, 0, tolerance, Budget(parent=budget), task.opened)
    proof.relax(0.5)
    with Workers(task.jobs) as workers:
        if task.nodes:
            proof.branch(workers, task.nodes)
    if (upper := brackets.upper.item(0)) < aim:
        cost, plan = upper, brackets.plans[0]
    opened, root = np.zeros(len(part.sites)), proof.root
    opened[root.sites] = root.opened
    # A bound that has reached the cost only ties with it.
    lower = min(brackets.lower.item(0), upper - part.precision.slack(upper))
    bounds, finished = part.bounds(root.radius), brackets.gap(0) <= tolerance
    bounds[task.size] = max(bounds[task.size], lower)
    return Answer(plan, cost, root.radius, opened, bounds, proof.nodes, finished)
