"""Settle one box of a front: prove it empty, or find a plan that moves the front."""

import numpy as np

from pmedian_opt.core.archive import Archive
from pmedian_opt.core.goal import regrets_of
from pmedian_opt.exact.milp.box import Box, Certificate, Verdict
from pmedian_opt.exact.milp.cuts import OutOfTime
from pmedian_opt.exact.milp.formulations import assignment_program, cuts_program
from pmedian_opt.exact.milp.proofs import Proofs
from pmedian_opt.exact.milp.relaxation import RegretRelaxation
from pmedian_opt.exact.milp.tree import branch
from pmedian_opt.model.arrays import Ints
from pmedian_opt.runtime.budget import Budget

# A box that a few LP re-solves can close is not worth the time that a MILP takes to start.
_QUICK_NODES = 15


class _Step:
    """It ends when the front moves or, if `partial`, when any plan is found in the box."""

    def __init__(self, archive: Archive, box: Box, partial: bool = False) -> None:
        self.archive, self.box, self.partial = archive, box, partial
        self.inside = np.zeros((0, archive.problem.p), np.int64)

    def offer(self, plans: Ints) -> bool:
        if self.archive.offer(plans):
            return True
        if self.partial:
            plans = np.atleast_2d(plans)
            self.inside = plans[self.box.holds(self.archive.problem.costs(plans))]
        return len(self.inside) > 0


class BoxProver:
    """Holds the one LP that serves the whole front. Its methods raise OutOfTime when time ends."""

    def __init__(self, archive: Archive, proofs: Proofs) -> None:
        self.archive, self.problem, self.proofs = archive, archive.problem, proofs
        self._relaxation: RegretRelaxation | None = None
        self._free = np.zeros(self.problem.sites, np.int64)
        # Plans that met part of some box. They save a solve whenever that part comes up again.
        self._witnesses = np.zeros((0, self.problem.p), np.int64)
        self._steps = 0

    def relax(self, box: Box, budget: Budget) -> Certificate | None:
        """Solve the box's LP and keep its bound. None if its rounded plan moves the front."""
        self._report(budget)
        relaxation = self._aimed_at(box, budget)
        certificate = relaxation.solve(box, self._free, budget)
        self.proofs.add_bound(certificate.blend * box.unit, certificate.excess(box, self._free))
        if budget.expired:
            raise OutOfTime
        return None if self.archive.offer(relaxation.rounded()) else certificate

    def slack(self, certificate: Certificate, box: Box) -> float:
        return certificate.slack(box, self._free)

    def empty_share(self, certificate: Certificate, box: Box) -> float:
        """The certificate proves the box empty once its limits are multiplied by less than this."""
        room = float(box.room((certificate.blend * box.unit)[None])[0])
        return max(certificate.excess(box, self._free), 0.0) / room if room > 0 else 0.0

    def by_cuts(self, box: Box, certificate: Certificate, budget: Budget) -> Verdict:
        """Finish a box that its LP left open.

        A limit on maximum regret alone is tried on as few scenarios as will do, since that proof
        serves every set that holds them. They start as those that bind in the LP, and each plan
        that meets them brings in its worst other scenario.
        """
        kept = box.kept & (certificate.blend > 0)
        while box.expected == np.inf and kept.any() and (kept != box.kept).any():
            step = _Step(self.archive, box._replace(kept=kept.copy()), partial=True)
            if not step.offer(self._known()):
                verdict = self._finish(step, certificate, budget)
                if not len(step.inside):
                    return verdict
                self._witnesses = np.concatenate([self._witnesses[-500:], step.inside])
            if not len(step.inside):
                return Verdict.ANSWERED
            regrets = regrets_of(self.archive.goal, self.problem.costs(step.inside))
            others = np.where(box.kept & ~kept, regrets, -1)
            kept[others[others.max(1).argmin()].argmax()] = True
        return self._finish(_Step(self.archive, box), certificate, budget)

    def by_assignment(self, box: Box, budget: Budget, least_mass: float | None = None) -> Verdict:
        """One step of the published model. With `least_mass`, it also chooses the scenarios."""
        self._report(budget)
        step = _Step(self.archive, box)
        verdict = assignment_program(self.problem, step, self._known(), budget, least_mass).solve(
            step
        )
        return self._noted(verdict, box if least_mass is None else None)

    def _finish(self, step: _Step, certificate: Certificate, budget: Budget) -> Verdict:
        self._report(budget)
        relaxation = self._aimed_at(step.box, budget)
        state = certificate.settle(step.box, self._free)
        verdict = branch(relaxation, step, state, budget, _QUICK_NODES)
        if verdict is Verdict.UNDECIDED:
            # The MILP's first cuts are chosen around the root's solution.
            relaxation.solve(step.box, state, budget)
            program = cuts_program(relaxation, step, state, self._known(), budget)
            verdict = program.solve(step)
            relaxation.add(program.cuts)
        if verdict is Verdict.UNDECIDED:
            verdict = branch(relaxation, step, state, budget)
        return self._noted(verdict, step.box)

    def _aimed_at(self, box: Box, budget: Budget) -> RegretRelaxation:
        if self._relaxation is None:
            sizes = self.problem.costs(self.archive.plans).max(0)
            self._relaxation = RegretRelaxation(self.problem, sizes, budget)
            self._relaxation.add(self._relaxation.neighbours.of_plan(self.archive.plans[0]))
        self._relaxation.aim(box)
        return self._relaxation

    def _known(self) -> Ints:
        return np.concatenate([self.archive.plans, self.archive.brackets.plans, self._witnesses])

    def _noted(self, verdict: Verdict, box: Box | None) -> Verdict:
        if verdict is Verdict.STOPPED:
            raise OutOfTime
        if verdict is Verdict.EMPTY and box is not None:
            self.proofs.add_empty(box)
        return verdict

    def _report(self, budget: Budget) -> None:
        self._steps += 1
        points = len(self.archive.points)
        budget.report(f"Proving the front with HiGHS: step {self._steps}, {points} points")
