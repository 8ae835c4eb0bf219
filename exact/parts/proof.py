"""Prove each part by itself, for the numbers of sites that it may get, and add up the bounds.

The parts' best plans, put together, are a plan. If that costs more than the parts do, a border
has flattered it, and is drawn anew.
"""

from typing import NamedTuple

import numpy as np

from pmedian_opt.core.archive import Brackets
from pmedian_opt.exact.bnb import ScenarioProof
from pmedian_opt.exact.parts.borders import Map
from pmedian_opt.exact.parts.counts import Counts
from pmedian_opt.exact.parts.cutting import Cut, Part
from pmedian_opt.heuristic.descent import improve
from pmedian_opt.model.arrays import Bools, Floats, Ints
from pmedian_opt.runtime.budget import Budget
from pmedian_opt.runtime.workers import Workers

# A count gets the root at its first turn, so many nodes at its second, and then ever more.
_FIRST_NODES, _GROWTH = 60, 12
_NODES_OF_A_ROOT, _LEAST_NODES = 4, 16
# Turns go together if none takes more than so many times the least effort.
_TOGETHER = 3
# The whole's tree gets this times the parts' work, times the cube of the largest knot's share.
_RIVAL = 24
# Counts take a turn if their bound is within this share of the way from the least to the limit.
_NEAR = 0.3


class _Task(NamedTuple):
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
        return (self.nodes + _NODES_OF_A_ROOT) * (len(self.part.sites) + 100)


class _Answer(NamedTuple):
    plan: Ints
    cost: float
    lower: float
    radius: Floats
    opened: Floats
    bounds: Floats
    nodes: int


class _Record:
    """What is known of one part, for each number of sites. No cost has the part's shift in it."""

    def __init__(self, part: Part) -> None:
        self.part, self.shifts = part, part.shift * np.arange(len(part.sites) + 1)
        self.lower, self.upper = np.full((2, len(self.shifts)), [[-np.inf], [np.inf]])
        self.turns = np.zeros(len(self.shifts), np.int64)
        self.answers: dict[int, _Answer] = {}
        self._raise(part.bounds(part.radius))
        self.upper[0] = float(part.weight @ part.top)
        self._raise(part.bounds(part.top)[:1])

    def task(self, count: int, best: Ints, cutoff: float, slack: float, jobs: int) -> _Task:
        known = self.answers.get(count)
        nodes = _FIRST_NODES * _GROWTH ** int(self.turns[count] - 1) if self.turns[count] else 0
        start = known or self.answers.get(count - 1) or self.answers.get(count + 1) or self.part
        likely = start.opened + np.isin(self.part.sites, best)
        plan = known.plan if known else np.argsort(-likely, kind="stable")[:count]
        return _Task(
            self.part, count, plan, start.radius, start.opened,
            cutoff + self.shifts[count], slack, nodes, jobs,
        )  # fmt: skip

    def take(self, count: int, answer: _Answer) -> None:
        self.turns[count] += 1
        self.answers[count], self.upper[count] = answer, answer.cost - self.shifts[count]
        answer.bounds[count] = max(answer.bounds[count], answer.lower)
        self._raise(answer.bounds)

    def plan(self, count: int) -> Ints:
        return self.part.sites[self.answers[count].plan] if count else self.part.sites[:0]

    def _raise(self, bounds: Floats) -> None:
        shifts = self.shifts[: len(bounds)]
        if self.part.precision.whole:
            bounds = np.ceil(bounds) - shifts
        else:
            bounds = bounds - shifts - 2.0**-51 * (abs(bounds) + shifts)
        np.maximum(self.lower[: len(bounds)], bounds, out=self.lower[: len(bounds)])


def prove_in_parts(proof: ScenarioProof, workers: Workers) -> None:
    """Go on until the scenario is settled, or what is left of it is one part."""
    if not proof.is_open:
        return
    ground, known = Map(proof), dict[tuple[bytes, ...], _Record]()
    while proof.is_open:
        cut = Cut(ground, proof.problem.precision)
        if len(cut.parts) < 2:
            return
        known = {part.key: known.get(part.key) or _Record(part) for part in cut.parts}
        flattered = _work(proof, ground, list(known.values()), workers)
        if flattered is None or len(known) < len(cut.parts):
            return
        if (pairs := cut.misjudged(flattered)).any():
            ground.bind(pairs)
        elif proof.deepen(flattered):
            ground = Map(proof)
        else:
            return


def _work(
    proof: ScenarioProof, ground: Map, records: list[_Record], workers: Workers
) -> Ints | None:
    """Returns the plan that keeps these parts from a proof, if there is one."""
    sizes, tried = range(proof.problem.least, proof.problem.p + 1), None
    sharing = np.sqrt([record.part.opened.sum() + 1 for record in records])
    # Where one knot is most of the problem, its tree is needed for several counts, and the tree of
    # the whole may be done first. So that one takes turns with the parts.
    knot = max(len(record.part.sites) * record.part.is_knot for record in records) / len(
        ground.sites
    )
    rival, owed = _RIVAL * knot**3 / len(ground.sites), 0.0
    while proof.is_open:
        upper = proof.brackets.upper.item(proof.k)
        found = Counts([record.upper for record in records], sizes, ground.price, upper)
        plan = None
        if found.least < upper:
            plan = np.sort(np.concatenate([*map(_Record.plan, records, found.best)]))
            if found.least != tried:
                proof.take(plan)
            upper, tried = proof.brackets.upper.item(proof.k), found.least
        limit = proof.limit
        bound = Counts([record.lower for record in records], sizes, ground.price, upper)
        magnitude = sum(abs(r.lower[k]) for r, k in zip(records, bound.best, strict=False))
        proof.conclude(min(bound.least - len(records) * 2.0**-52 * magnitude, upper))
        proof.report()
        if found.least <= limit or not proof.is_open:
            return plan

        slacks, wanted = 0.8 * (upper - limit) * sharing / sharing.sum(), []
        near = bound.least + _NEAR * (limit - bound.least)
        for record, through, count, slack in zip(
            records, bound.through, bound.best, slacks, strict=False
        ):
            for k in _due(record, through <= near, count, slack):
                cutoff = record.lower[k] + upper - through[k]
                wanted.append((record, record.task(k, proof.plan, cutoff, slack, workers.jobs)))
        if not wanted:
            return plan
        # Cheap turns go first: what they prove spares the dear ones.
        most = _TOGETHER * min(task.effort for _, task in wanted)
        wanted = sorted((w for w in wanted if w[1].effort <= most), key=lambda w: -w[1].effort)
        answers = workers.spread(_solve, None, [task for _, task in wanted], proof.budget)
        for (record, task), answer in zip(wanted, answers, strict=True):
            if answer is not None:
                record.take(task.size, answer)
                owed += rival * (answer.nodes + _NODES_OF_A_ROOT) * len(task.part.sites)
        if owed > _LEAST_NODES:
            before = proof.nodes
            proof.branch(workers, owed)
            owed -= proof.nodes - before
    return None


def _due(record: _Record, hopeful: Bools, best: int, slack: float) -> list[int]:
    """The counts whose turn it is. The first bounds are flat, so they spread from the middle."""
    tried = np.append(np.flatnonzero(record.turns), round(record.part.opened.sum()))
    unsettled = record.lower < record.upper - slack
    unsettled[0] = False
    counts = np.flatnonzero(hopeful & unsettled)
    beside = counts[abs(counts[:, None] - tried).min(1) <= 1].tolist()
    if unsettled[best] and best not in beside and (record.turns.any() or not beside):
        beside.append(best)
    return list(beside)


def _solve(_: None, task: _Task, budget: Budget) -> _Answer:
    part, quiet = task.part, Budget(parent=budget)
    brackets = Brackets(problem := part.problem(task.size))
    brackets.offer(improve(problem, 0, task.plan, budget))
    brackets.radii[0], cost, plan = task.radius, brackets.upper.item(0), brackets.plans[0].copy()
    aim = brackets.upper[0] = min(
        cost, np.ceil(task.cutoff) if part.precision.whole else task.cutoff
    )
    tolerance = 0.0 if part.precision.whole and task.slack < 1 else task.slack / max(aim, 1e-300)
    proof = ScenarioProof(brackets, 0, min(tolerance, 0.5), quiet, task.opened)
    proof.relax(0.5)
    with Workers(task.jobs) as workers:
        if task.nodes:
            proof.branch(workers, task.nodes)
    if brackets.upper[0] < aim:
        cost, plan = brackets.upper.item(0), brackets.plans[0]
    opened = np.zeros(len(part.sites))
    opened[proof.root.sites] = proof.root.opened
    # A bound that has reached the cost only ties with it.
    lower = min(
        brackets.lower.item(0),
        brackets.upper.item(0) - part.precision.slack(brackets.upper.item(0)),
    )
    return _Answer(
        plan, cost, lower, proof.root.radius, opened, part.bounds(proof.root.radius), proof.nodes
    )
