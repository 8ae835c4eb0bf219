"""Claims: every exact question is asked as "no plan lies in any of these boxes"."""

import math
from copy import copy
from functools import cached_property
from typing import NamedTuple

import numpy as np

from pmedian_opt.core.archive import Brackets
from pmedian_opt.core.compiled.lanes import (
    LANES,
)
from pmedian_opt.core.goal import EXPECTED, MAXIMUM, RELIABLE, Goal, just_below
from pmedian_opt.core.problem import Problem
from pmedian_opt.exact.bnb.ascent import Effort, Node
from pmedian_opt.exact.bnb.boxes import Boxes
from pmedian_opt.exact.bnb.dive import Dive, balanced_dive, dive
from pmedian_opt.exact.bnb.roots import first_radii, root_of
from pmedian_opt.exact.bnb.volume import Scale
from pmedian_opt.model.arrays import Bools, Floats, Ints
from pmedian_opt.runtime.budget import Budget

# Below this, a sum of two whole numbers and a quarter is exact.
_FLOOR_BELOW = 2.0**50


class Patience(NamedTuple):
    """How long an ascent goes on; see `Effort`."""

    rounds: int
    window: int
    progress: float
    pace: float = 0.0
    sink: float = 0.0
    balanced: bool = False  # by `balance`, which has no use for the two above


class Claim:
    """Boxes over fixed rows. As better plans turn up, the boxes shrink and the tree carries on."""

    def __init__(self, brackets: Brackets, blend: Floats, origin: Floats, regret: float) -> None:
        nothing = np.empty((0, len(origin)))
        self.problem, self.boxes = brackets.problem, Boxes(blend, nothing, origin, nothing)
        self.regret = regret  # the least that a known plan has in its worst row
        self._brackets, self._searched = brackets, self.boxes
        # For each change: the old box that holds each new one, or -1.
        self._parents: list[Ints] = []

    @cached_property
    def _start(self) -> tuple[Floats, float]:
        blend = self.boxes.blend
        return first_radii(self._brackets, blend[0] if len(blend) == 1 else blend.sum(0))

    def root(self, alive: Bools) -> Node:
        return root_of(self.problem, self._start[0], alive, len(self.boxes.origin))

    def _with_side_rows(self) -> Boxes:
        """Every box has them, at their limits and with no level, since no gap is measured there."""
        problem, (blend, limits, origin, levels) = self.problem, self.boxes
        if not problem.side_rows:
            return self.boxes
        # On the scale of the other rows, by a factor that is exact.
        factor = 2.0 ** np.round(np.log2(blend.sum(1).mean()))
        side = factor * problem.limits[problem.scenarios :]
        both = np.zeros((len(blend) + len(side), len(problem.rows)))
        both[: len(blend), : problem.scenarios] = blend
        both[len(blend) :, problem.scenarios :] = factor * np.eye(len(side))
        each = np.tile(side, (len(limits), 1))
        return Boxes(
            both, np.hstack([limits, each]), np.append(origin, side), np.hstack([levels, 0 * each])
        )

    def dive(
        self,
        node: Node,
        patience: Patience,
        allowance: int,
        budget: Budget,
        merit: Floats | None = None,
    ) -> Dive:
        problem = self.problem
        # A sum adds one term a block in each lane; then come the lanes, sites, rows and scenarios.
        terms = problem.columns // LANES + LANES + problem.p + 2 * len(problem.rows) + 16
        effort = Effort(*patience[:-1], Scale(self._start[1], self.regret), terms * 2.0**-52)
        (cells, runs), (apart, known, home) = problem.held, problem.places
        # Once the budget has ended, the kernel returns the node as it is.
        if not (problem.store.holds(node.sites) or budget.expired):
            raise RuntimeError("a bound was asked of sites whose distances are not held")
        given = (
            cells, runs, apart, known, home, problem.rows, problem.fee, problem.limits,
            problem.least, problem.p, self._searched, node, effort, allowance, budget.flag,
        )  # fmt: skip
        if patience.balanced:
            found = balanced_dive(*given, np.zeros(problem.sites) if merit is None else merit)
        else:
            found = dive(*given)
        short = 0 < len(found.plan) < problem.p
        return found._replace(plan=problem.padded(found.plan)) if short else found

    def aimed_at(self, cost: float) -> "Claim":
        """Another claim on this one row."""
        other, box = copy(self), np.array([[cost]])
        other._parents = []
        other.retarget(box, box)
        return other

    @property
    def version(self) -> int:
        return len(self._parents)

    def retarget(self, limits: Floats, levels: Floats) -> Bools:
        """Replace the boxes. Returns those inside no old box, which need a tree of their own."""
        old = self.boxes.limits
        if len(old) == len(limits) and old.tobytes() == limits.tobytes():
            return np.zeros(len(limits), bool)
        if len(old) and len(limits):
            lower = (limits[:, None] <= old) & (levels[:, None] <= self.boxes.levels)
            holds = np.asarray(lower.all(2))
            parent = np.where(holds.any(1), holds.argmax(1), -1)
        else:
            parent = np.array([-1] * len(limits), np.int64)
        self._parents.append(parent)
        self.boxes = Boxes(self.boxes.blend, limits, self.boxes.origin, levels)
        self._searched = self._with_side_rows()
        return parent < 0

    def inherited(self, alive: Bools, version: int) -> Bools:
        """The present boxes that a node answers for, given those it had at an earlier version."""
        for parent in self._parents[version:]:
            alive = np.append(alive, False)[parent]
        return alive


def cost_claim(brackets: Brackets, k: int) -> Claim:
    """A claim on one scenario's cost."""
    blend = np.zeros((1, brackets.problem.scenarios))
    blend[0, k] = 1
    return Claim(brackets, blend, np.zeros(1), 0.0)


def cost_limit(problem: Problem, upper: float, tolerance: float) -> float:
    """The highest cost that would beat `upper` by more than the tolerance."""
    limit = upper * (1 - tolerance * (1 - 1e-9))
    if problem.precision.whole and upper < _FLOOR_BELOW:
        limit = math.ceil(limit) - 1
    return min(limit, problem.precision.just_below(upper))


def regret_claim(brackets: Brackets, goal: Goal, kept: Ints, regret: float) -> Claim:
    """A claim on the kept scenarios' regrets, with a last row for their mean where it counts."""
    own = kept[goal.worst_from :]
    blend = np.zeros((len(own) + (goal.front != RELIABLE), len(goal.mass)))
    blend[np.arange(len(own)), own] = 1 / goal.unit[own]
    if goal.front != RELIABLE:
        blend[-1, kept] = goal.mass[kept] / goal.unit[kept] / goal.mass[kept].sum()
    return Claim(brackets, blend, blend @ goal.baseline, regret)


def regret_boxes(
    problem: Problem, goal: Goal, kept: Ints, corners: Floats, tolerance: float
) -> tuple[Floats, Floats]:
    """The limits and levels of the boxes under (expected, maximum) corners."""

    def below(objective: int) -> Floats:
        level = corners[:, objective]
        return np.minimum(just_below(goal, objective, level), level * (1 - tolerance))

    expected, maximum = below(EXPECTED), below(MAXIMUM)
    # No regret is negative, so a box under zero is empty.
    possible = (expected >= 0) & (maximum >= 0)
    corners, expected, maximum = corners[possible], expected[possible], maximum[possible]
    unit, mass = goal.unit[kept], goal.mass[kept]
    own = kept[goal.worst_from :]
    limits, levels = np.empty((2, len(corners), len(own) + (goal.front != RELIABLE)))

    costs = goal.baseline[own] + maximum[:, None] * goal.unit[own]
    # Under the ceiling, a box holds no plan that leaves a client unserved.
    costs = np.where(np.isinf(costs), costs, np.minimum(costs, problem.ceiling[own]))
    limits[:, : len(own)] = _rounded_down(costs, goal.whole) / goal.unit[own]
    levels[:, : len(own)] = corners[:, MAXIMUM, None]
    if goal.front != RELIABLE:
        whole = goal.whole and (unit == 1).all() and not (mass % 1).any()
        sums = _rounded_down(mass @ (goal.baseline[kept] / unit) + expected, bool(whole))
        limits[:, -1], levels[:, -1] = sums / mass.sum(), corners[:, EXPECTED] / mass.sum()
    return limits, levels


def _rounded_down(limits: Floats, whole: bool) -> Floats:
    return np.where(limits < _FLOOR_BELOW, np.floor(limits), limits) if whole else limits
