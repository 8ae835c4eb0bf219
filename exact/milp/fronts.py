"""The ε-constraint method for the three fronts.

A plan adds a point exactly if it lies under a corner of the archive's staircase. A step takes one
corner's limits as its ε and minimises regret within them. A plan found moves the staircase; when
every corner's box is empty, the front is complete. When every box is empty after its limits are
multiplied by `scale`, the front is proved within a gap of 1 - scale.
"""

from contextlib import suppress

import numpy as np

from pmedian_opt.core.archive import Archive
from pmedian_opt.core.goal import EXPECTED, MAXIMUM, RELIABLE, ROBUST, just_below
from pmedian_opt.exact.milp.box import Box, Verdict
from pmedian_opt.exact.milp.cuts import OutOfTime
from pmedian_opt.exact.milp.proofs import Proofs
from pmedian_opt.exact.milp.prover import BoxProver
from pmedian_opt.exact.milp.scenario_sets import all_sets, unrefuted_sets
from pmedian_opt.model.arrays import Bools
from pmedian_opt.runtime.budget import Budget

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
    # A known plan may be excluded from a step only because the archive has seen it.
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


class _Sweep:
    """Passes over all the corners. Cuts and proofs carry over from one pass to the next."""

    def __init__(self, archive: Archive, formulation: str) -> None:
        self.archive, self.goal, self.formulation = archive, archive.goal, formulation
        self.proofs = Proofs(archive.problem.scenarios)
        self.prover = BoxProver(archive, self.proofs)
        self._settled: list[tuple[float, float]] = []  # (mass, level) of the empty big-M models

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
            verdict = self.prover.by_assignment(box, self.budget)
            if verdict is not Verdict.UNDECIDED:
                return verdict is Verdict.EMPTY
        certificate = self.prover.relax(box, self.budget)
        if certificate is None:
            return False
        if self.prover.slack(certificate, box) < 0:
            return True
        if not self.relaxed:
            return self.prover.by_cuts(box, certificate, self.budget) is Verdict.EMPTY
        scale = self.prover.empty_share(certificate, box._replace(level=level, expected=expected))
        self.gap = min(1.0, max(self.gap, 1 - scale + 1e-12))
        return True

    def _reliable(self, mass: float, level: float) -> bool:
        """Prove that no plan beats the level on scenarios of this mass. False if one does."""
        possible = self.goal.mass > 0
        box = self._box(possible, np.inf, level)
        if self.formulation == "assignment" and box.level >= 0:
            if any(mass >= least and box.level <= most for least, most in self._settled):
                return True
            verdict = self.prover.by_assignment(box, self.budget, mass)
            if verdict is Verdict.EMPTY:
                self._settled.append((mass, box.level))
            if verdict is not Verdict.UNDECIDED:
                return verdict is Verdict.EMPTY

        def conflicts() -> Bools:
            limit = self._box(possible, np.inf, level).level
            # No plan meets a negative limit, even on no scenarios at all.
            return (
                self.proofs.conflicts(limit) if limit >= 0 else np.zeros((1, len(possible)), bool)
            )

        # Big-M rows for the choice of scenarios make a weak LP. So the sets are tried one by one,
        # and each proof names the few scenarios that conflict, which rules out many other sets.
        for kept in unrefuted_sets(self.goal.mass, mass, conflicts, self.budget):
            if not self._corner(kept, np.inf, level):
                return False
            self.proofs.add_empty(self._box(kept, np.inf, level))
        return True
