"""Prove each part by itself, for the numbers of sites that it may get, and add up the bounds.

The parts' best plans, put together, are a plan. If that costs more than the parts do, a border
has flattered it, and is drawn anew.
"""

from typing import NamedTuple

import numpy as np

from pmedian_opt.core.runs import runs_of
from pmedian_opt.exact.bnb import ScenarioProof
from pmedian_opt.exact.parts.borders import Map
from pmedian_opt.exact.parts.counts import Counts
from pmedian_opt.exact.parts.cutting import Cut
from pmedian_opt.exact.parts.records import Record
from pmedian_opt.exact.parts.turns import Answer, Turn, take_turn
from pmedian_opt.model.arrays import Ints
from pmedian_opt.runtime.budget import Budget
from pmedian_opt.runtime.workers import Workers

# Turns go together if none takes more than so many times the least effort.
_TOGETHER = 3
# The whole's tree gets this times the parts' work, times the cube of the largest knot's share;
# and less while that knot can be scanned.
_RIVAL, _RIVAL_OF_SCANS, _LEAST_NODES = 24, 3, 16
# Counts take a turn if their bound is within this share of the way from the least to the limit.
_NEAR = 0.3
# Cutting lists every pair of the sites that are left. With more runs, the tree goes on alone.
_MOST_RUNS = 3_000_000


class _Wish(NamedTuple):
    effort: float
    record: Record
    turn: Turn


def prove_in_parts(proof: ScenarioProof, workers: Workers) -> None:
    """Go on until the scenario is settled, or no part can prove more."""
    if not proof.is_open or len(runs_of(proof.problem.held.runs, proof.root.sites)[0]) > _MOST_RUNS:
        return
    ground, known = Map(proof), dict[tuple[bytes, ...], Record]()
    while proof.is_open:
        cut = Cut(ground, proof.problem.precision)
        known = {part.key: known.get(part.key) or Record(part) for part in cut.parts}
        flattered = _work(proof, ground, list(known.values()), workers)
        if flattered is None or len(known) < len(cut.parts):
            return
        if (pairs := cut.misjudged(flattered)).any():
            ground.bind(pairs)
        elif proof.deepen(flattered):
            ground = Map(proof, ground)
        else:
            return


def _work(
    proof: ScenarioProof, ground: Map, records: list[Record], workers: Workers
) -> Ints | None:
    """Returns the plan that keeps these parts from a proof, if there is one."""
    sizes, tried = range(proof.problem.least, proof.problem.p + 1), None
    sharing = np.sqrt([record.part.opened.sum() + 1 for record in records])
    # Where one knot is most of the problem, its tree is needed for several counts, and the tree of
    # the whole may be done first. So that one takes turns with the parts.
    knot = max(records, key=lambda record: len(record.part.sites) * record.part.is_knot)
    share, owed = len(knot.part.sites) * knot.part.is_knot / len(ground.sites), 0.0
    while proof.is_open:
        upper = proof.brackets.upper.item(proof.k)
        found = Counts([record.upper for record in records], sizes, ground.price, upper)
        plan = None
        if found.least < upper:
            plan = np.sort(np.concatenate([*map(Record.plan, records, found.best)]))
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
            cutoffs = record.lower + (upper - through)
            trees = [
                record.tree_turn(k, proof.plan, cutoffs[k], slack, workers.jobs)
                for k in record.due(through <= near, count, slack)
                if len(records) > 1
            ]
            # One scan stands for the trees of all counts.
            for turns in (record.scan_turns(cutoffs, ground.price, slack), trees):
                wanted += [_Wish(len(turns) * turn.effort, record, turn) for turn in turns]
        if not wanted or (proof.is_tied and min(w.turn.nodes for w in wanted) > _LEAST_NODES):
            return plan
        # Cheap turns go first: what they prove spares the dear ones.
        most = _TOGETHER * min(w.effort for w in wanted)
        wanted = sorted((w for w in wanted if w.effort <= most), key=lambda w: -w.turn.effort)
        effort = _take_turns(wanted, workers, proof.budget)
        owed += (_RIVAL_OF_SCANS if knot.width else _RIVAL) * share**3 * effort / len(ground.sites)
        if owed > _LEAST_NODES:
            before = proof.nodes
            proof.branch(workers, owed)
            owed -= proof.nodes - before
    return None


def _take_turns(wanted: list[_Wish], workers: Workers, budget: Budget) -> float:
    """Returns the effort that they took. None gets a mere share of the time, since a scan that is
    cut short proves nothing."""
    answers: dict[int, Answer] = {}
    turns = [wish.turn for wish in wanted]
    workers.stream(take_turn, None, turns, budget, lambda t, own: answers.update({id(t): own}))
    for _, record, turn in wanted:
        if id(turn) in answers:
            record.take(turn, answers[id(turn)])
    return sum(answer.effort for answer in answers.values())
