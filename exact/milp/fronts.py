"""The ε-constraint method for the three fronts.

A plan adds a point exactly if it lies under a corner of the archive's staircase. A step takes one
corner's limits as its ε and minimises regret within them. A plan found moves the staircase; when
every corner's box is empty, the front is complete. When every box is empty after its limits are
multiplied by `scale`, the front is proved within a gap of 1 - scale.
"""

from contextlib import suppress

import numpy as np

from pmedian_opt.exact.milp.box import Box, Certificate, Verdict
from pmedian_opt.exact.milp.cuts import OutOfTime
from pmedian_opt.exact.milp.proofs import Proofs
from pmedian_opt.exact.milp.relaxation import RegretRelaxation
from pmedian_opt.exact.milp.scenario_sets import all_sets, unrefuted_set
from pmedian_opt.exact.milp.steps import QUICK_NODES, assignment_program, cuts_program
from pmedian_opt.exact.milp.tree import branch
from pmedian_opt.model.archive import Archive
from pmedian_opt.model.arrays import Bools, Ints
from pmedian_opt.model.budget import Budget
from pmedian_opt.model.goal import EXPECTED, MAXIMUM, RELIABLE, ROBUST, just_below, regrets_of

# Under a time limit, this share of it goes to the full proof before the gap is narrowed by steps.
_DIRECT_SHARE = 0.3
_NARROWING = 0.6
_LAST_GAP = 0.003


def prove_front(
    archive: Archive, budget: Budget, *, formulation: str = "cuts", tolerance: float = 0.0
) -> float | None:
    """Complete the archive's front, which must hold a point already.

    Returns the gap proved from the goal's baseline: 0 for a complete front, None for no proof.
    """
    archive.offer(archive.brackets.plans)
    sweep, gap = _Sweep(archive, formulation), 1.0
    with suppress(OutOfTime):
        if formulation == "cuts":
            gap = sweep.run(0.0, budget, relaxed=True)
        if formulation == "cuts" and gap > tolerance and budget.remaining < np.inf:
            with suppress(OutOfTime):
                gap = sweep.run(tolerance, budget.share(_DIRECT_SHARE))
            while gap * _NARROWING > max(tolerance, _LAST_GAP):
                gap = sweep.run(gap * _NARROWING, budget)
        if gap > tolerance:
            gap = sweep.run(tolerance, budget)
    return gap if gap < 1 else None


class _Step:
    """It ends when the front moves or, if `partial`, when any plan is found in the box."""

    def __init__(self, archive: Archive, box: Box, partial: bool = False) -> None:
        self.archive, self.box, self.partial = archive, box, partial
        self.inside: Ints | None = None

    def offer(self, plans: Ints) -> bool:
        if self.archive.offer(plans):
            return True
        if self.partial:
            plans = np.atleast_2d(plans)
            self.inside = next(iter(plans[self.box.holds(self.archive.problem.costs(plans))]), None)
        return self.inside is not None


class _Sweep:
    """Passes over all the corners. Cuts and proofs carry over from one pass to the next."""

    def __init__(self, archive: Archive, formulation: str) -> None:
        self.archive, self.formulation = archive, formulation
        self.problem, self.goal = archive.problem, archive.goal
        self.proofs = Proofs(self.problem.scenarios)
        self._relaxation: RegretRelaxation | None = None
        self._free = np.zeros(self.problem.sites, np.int64)
        self._steps = 0

    def run(self, gap: float, budget: Budget, *, relaxed: bool = False) -> float:
        """Prove the gap and return it. If `relaxed`, widen it to what LPs alone can prove."""
        self.gap, self.budget, self.relaxed = gap, budget, relaxed
        goal = self.goal
        if goal.front == RELIABLE:
            while not all(self._reliable(*corner) for corner in self._reliable_corners()):
                pass
        elif goal.front == ROBUST:
            self._staircase(np.ones(len(goal.mass), bool))
        else:
            for kept in all_sets(goal.mass, goal.least_mass):
                self._staircase(kept)
        return self.gap

    def _reliable_corners(self) -> list[tuple[float, float]]:
        # For a single point, a tie with more mass matters only once its regret is settled.
        corners = self.archive.reliable_corners()
        return corners[::-1] if self.goal.single else corners

    def _box(self, kept: Bools, expected: float, level: float) -> Box:
        """The plans that beat a corner in both objectives, by the gap or more."""
        goal, limits = self.goal, []
        whole = goal.whole and (goal.unit == 1).all() and not (goal.baseline % 1).any()
        for objective, value in ((MAXIMUM, level), (EXPECTED, expected)):
            limit = float(just_below(goal, objective, value))
            if value < np.inf:
                limit = min(limit, (1 - self.gap) * value) if self.gap < 1 else -1.0
            if whole and (objective == MAXIMUM or not (goal.mass % 1).any()):
                limit = float(np.floor(limit))
            limits.append(limit)
        return Box(goal.baseline, goal.unit, goal.mass, kept, *limits)

    def _staircase(self, kept: Bools) -> None:
        """Settle the two regret objectives for one set of kept scenarios."""
        while True:
            corners = self.archive.corners(float(self.goal.mass[kept].sum())).tolist()
            if all(self._corner(kept, *corner) for corner in corners):
                return

    def _corner(self, kept: Bools, expected: float, level: float) -> bool:
        """Prove a corner's box empty. False if the front moved instead."""
        if self.budget.expired:
            raise OutOfTime
        box = self._box(kept, expected, level)
        if self.proofs.rules_out(box):
            return True
        if self.formulation == "assignment":
            step = _Step(self.archive, box)
            verdict = self._assignment(step)
            if verdict is not Verdict.UNDECIDED:
                return self._note(step, verdict)
        certificate = self._relax(box)
        if certificate is None:
            return False
        if certificate.slack(box, self._free) < 0:
            return True
        if self.relaxed:
            self._widen(certificate, kept, expected, level)
            return True
        if box.expected == np.inf:
            return self._by_parts(box, certificate)
        return self._settle(_Step(self.archive, box), certificate)

    def _reliable(self, mass: float, level: float) -> bool:
        """Prove that no plan beats the level on scenarios of this mass. False if one does."""
        possible = self.goal.mass > 0
        box = self._box(possible, np.inf, level)
        if self.formulation == "assignment" and box.level >= 0:
            sets = self.proofs.conflicts(box.level)
            if unrefuted_set(self.goal.mass, mass, sets, self.budget) is not None:
                verdict = self._assignment(_Step(self.archive, box), mass)
                if verdict is Verdict.STOPPED:
                    raise OutOfTime
                if verdict is not Verdict.UNDECIDED:
                    return verdict is Verdict.EMPTY
        # Big-M rows for the choice of scenarios make a weak LP. So the sets are tried one by one,
        # and each proof names the few scenarios that conflict, which rules out many other sets.
        while (limit := self._box(possible, np.inf, level).level) >= 0:
            kept = unrefuted_set(self.goal.mass, mass, self.proofs.conflicts(limit), self.budget)
            if kept is None:
                break
            if not self._corner(kept, np.inf, level):
                return False
            if not (~self.proofs.conflicts(limit)[:, ~kept].any(1)).any():
                self.proofs.add_empty(self._box(kept, np.inf, level))
        return True

    def _relax(self, box: Box) -> Certificate | None:
        """Solve the box's LP and keep its bound. None if its rounded plan moved the front."""
        self._report()
        if self._relaxation is None:
            sizes = self.problem.costs(self.archive.plans).max(0)
            self._relaxation = RegretRelaxation(self.problem, sizes, self.budget)
            self._relaxation.add(self._relaxation.neighbours.of_plan(self.archive.plans[0]))
        relaxation = self._relaxation
        relaxation.aim(box)
        certificate = relaxation.solve(box, self._free, self.budget)
        self.proofs.add_bound(certificate.blend * box.unit, certificate.excess(box, self._free))
        if self.budget.expired:
            raise OutOfTime
        return None if self.archive.offer(relaxation.rounded()) else certificate

    def _widen(self, certificate: Certificate, kept: Bools, expected: float, level: float) -> None:
        """Widen the gap until the certificate proves it for this corner."""
        goal = self.goal
        box = Box(goal.baseline, goal.unit, goal.mass, kept, level, expected)
        room = float(box.room((certificate.blend * box.unit)[None])[0])
        scale = max(certificate.excess(box, self._free), 0.0) / room if room > 0 else 0.0
        self.gap = min(1.0, max(self.gap, 1 - scale + 1e-12))

    def _by_parts(self, box: Box, certificate: Certificate) -> bool:
        """Settle a limit on maximum regret with as few of its scenarios as will do.

        They start as those that bind in the LP. A plan that meets them brings in its worst other.
        """
        kept = box.kept & (certificate.blend > 0)
        while kept.any() and (kept != box.kept).any():
            step = _Step(self.archive, box._replace(kept=kept.copy()), partial=True)
            step.inside = next(iter(self._known[step.box.holds(self._known_costs)]), None)
            if step.inside is None:
                assert self._relaxation is not None
                self._relaxation.aim(step.box)
                if self._settle(step, certificate):
                    return True
                if step.inside is None:
                    return False
            regrets = regrets_of(self.goal, self.problem.costs(step.inside))[0]
            kept[np.where(box.kept & ~kept, regrets, -1).argmax()] = True
        assert self._relaxation is not None
        self._relaxation.aim(box)
        return self._settle(_Step(self.archive, box), certificate)

    @property
    def _known(self) -> Ints:
        return np.concatenate([self.archive.plans, self.archive.brackets.plans])

    @property
    def _known_costs(self):
        return self.problem.costs(self._known)

    def _settle(self, step: _Step, certificate: Certificate) -> bool:
        """Finish a step that the LP left open. False if a plan has answered it."""
        relaxation, budget = self._relaxation, self.budget
        assert relaxation is not None
        state = certificate.settle(step.box, self._free)
        verdict = branch(relaxation, step, state, budget, QUICK_NODES)
        if verdict is Verdict.UNDECIDED:
            relaxation.solve(step.box, state, budget)
            program = cuts_program(relaxation, step, state, self._known, budget)
            verdict = program.solve(step)
            relaxation.add(program.cuts)
        if verdict is Verdict.UNDECIDED:
            verdict = branch(relaxation, step, state, budget)
        return self._note(step, verdict)

    def _assignment(self, step: _Step, least_mass: float | None = None) -> Verdict:
        self._report()
        program = assignment_program(self.problem, step, self._known, self.budget, least_mass)
        return program.solve(step)

    def _note(self, step: _Step, verdict: Verdict) -> bool:
        if verdict is Verdict.STOPPED:
            raise OutOfTime
        if verdict is Verdict.EMPTY:
            self.proofs.add_empty(step.box)
        return verdict is Verdict.EMPTY

    def _report(self) -> None:
        self._steps += 1
        points = len(self.archive.points)
        self.budget.report(f"Proving the front with HiGHS: step {self._steps}, {points} points")
