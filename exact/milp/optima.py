"""Scenario optima: each is one step, whose box holds the plans that beat the best one found."""

import math
from collections.abc import Callable
from contextlib import suppress

import numpy as np

from pmedian_opt.core.archive import Brackets
from pmedian_opt.core.precision import EXACT_BELOW
from pmedian_opt.exact.milp.box import Box, Verdict
from pmedian_opt.exact.milp.cuts import OutOfTime, joined
from pmedian_opt.exact.milp.formulations import assignment_program, cuts_program
from pmedian_opt.exact.milp.program import Program
from pmedian_opt.exact.milp.relaxation import CostRelaxation
from pmedian_opt.exact.milp.tree import branch
from pmedian_opt.heuristic.descent import improve
from pmedian_opt.model.arrays import Floats, Ints
from pmedian_opt.runtime.budget import Budget

# One scenario's LP is nearly integral, so some re-solves often close it before a MILP could start.
_QUICK_NODES = 200
# On a core, the tree has beaten the MILP in all but the longest searches.
_CORE_NODES = 2000


class _Scenario:
    """The search for scenario k's optimum among `sites`. No such plan costs less than `bound`."""

    def __init__(self, brackets: Brackets, k: int, sites: Ints, tolerance: float) -> None:
        self.brackets, self.problem, self.k = brackets, brackets.problem, k
        self.sites, self.tolerance = sites, tolerance
        self.bound = float(brackets.lower[k])
        self.state = np.zeros(len(sites), np.int64)

    @property
    def upper(self) -> float:
        return float(min(self.brackets.upper[self.k], self.problem.ceiling[self.k]))

    @property
    def whole(self) -> bool:
        return self.problem.precision.whole and self.upper < EXACT_BELOW

    @property
    def target(self) -> float:
        """The bound that would end the search. Rounding must not put it beyond the tolerance."""
        target = self.upper * min(1.0, 1 - self.tolerance + 1e-15)
        return float(math.ceil(target)) if self.whole else target

    @property
    def box(self) -> Box:
        count = self.problem.scenarios
        below = self.problem.precision.just_below(self.upper)
        level = min(below, self.target - self.whole)
        ones = np.ones(count)
        return Box(np.zeros(count), ones, ones, np.arange(count) == self.k, level)

    @property
    def is_open(self) -> bool:
        return self.bound < self.target and self.bound <= self.box.level

    @property
    def proved(self) -> float:
        """The bound, rounded up as far as the precision of the costs allows."""
        bound = self.bound if self.is_open else max(self.bound, self.target)
        return float(min(math.ceil(bound) if self.whole else bound, self.upper))

    def offer(self, plans: Ints) -> bool:
        self.brackets.offer(plans)
        return self.upper == 0

    def relax(self, relaxation: CostRelaxation, budget: Budget) -> None:
        """Take the LP's bound, and a plan from its solution."""
        relaxation.aim(self.box)
        free = np.zeros(len(self.sites), np.int64)
        certificate = relaxation.solve(self.box, free, budget)
        if not certificate.blend.any():
            return
        bound = certificate.bound(free) / certificate.blend[self.k]
        self.bound = max(self.bound, float(np.nextafter(bound, 0)))
        if self.is_open:
            start, used = relaxation.rounded(), self.sites[relaxation.opened > 1e-6]
            start = improve(self.problem, self.k, start, budget, used)
            self.offer(improve(self.problem, self.k, start, budget, self.sites))
        if self.is_open:
            self.state = certificate.settle(self.box, free)

    def branch(self, relaxation: CostRelaxation, budget: Budget, nodes: float = np.inf) -> None:
        if self.is_open and branch(relaxation, self, self.state, budget, nodes) is Verdict.EMPTY:
            self.bound = self.target

    def solve(self, program: Program) -> Verdict:
        verdict = program.solve(self, 0.5 if self.whole else 0.0)
        if verdict is Verdict.EMPTY:
            self.bound = self.target
        return verdict

    def finish(self, relaxation: CostRelaxation, budget: Budget) -> None:
        """Close the gap that `relax` left."""
        if self.is_open and not budget.expired:
            best = self.brackets.plans[[self.k]]
            program = cuts_program(relaxation, self, self.state, best, budget)
            if self.solve(program) is Verdict.UNDECIDED:
                self.branch(relaxation, budget)


def solve_core(
    brackets: Brackets,
    k: int,
    sites: Ints,
    budget: Budget,
    *,
    radii: Floats | None = None,
    tolerance: float = 0.0,
) -> float:
    """Solve scenario k on the rows `sites` alone, and return a bound on the plans within them.

    Plans are offered to `brackets`, but the bound is not recorded there. It is at most the best
    cost found. `radii`, one for each column, guess at the LP's solution and choose the first cuts.
    """
    problem, sites = brackets.problem, np.asarray(sites, np.int64)
    if len(sites) <= problem.least:
        if len(sites) == problem.least:
            brackets.offer(problem.padded(sites))
        return float(brackets.upper[k])
    scenario = _Scenario(brackets, k, sites, tolerance)
    with suppress(OutOfTime):
        if scenario.is_open:
            relaxation = _relaxation(brackets, [k], sites, budget)
            neighbours = relaxation.neighbours
            hints = [neighbours.of_plan(brackets.plans[k]).radius]
            if radii is not None:
                hints = [np.asarray(radii, np.float64)[neighbours.columns]]
            relaxation.add(joined(*map(neighbours.around, hints)))
            scenario.relax(relaxation, budget)
            scenario.branch(relaxation, budget, _CORE_NODES)
            scenario.finish(relaxation, budget)
    return scenario.proved


def _relaxation(
    brackets: Brackets, scenarios: list[int], sites: Ints, budget: Budget
) -> CostRelaxation:
    problem = brackets.problem
    sizes = np.full(problem.scenarios, np.inf)
    sizes[scenarios] = np.minimum(brackets.upper, problem.ceiling)[scenarios]
    return CostRelaxation(problem, sites, sizes, budget)


def prove_optima(
    brackets: Brackets, budget: Budget, *, formulation: str = "cuts", tolerance: float = 0.0
) -> None:
    """Close each scenario's bracket to within the tolerance, or as far as the budget allows."""
    shared = _SharedRelaxations(brackets, budget)
    if formulation == "cuts" and len(brackets.open_scenarios(tolerance)) > 1:
        # Every scenario gets its LP bound before any of them gets a MILP.
        _in_turn(brackets, budget, tolerance, shared.bound)
    work = shared.prove if formulation == "cuts" else shared.prove_by_assignment
    while _in_turn(brackets, budget, tolerance, work) and not budget.expired:
        pass


def bound_optima(brackets: Brackets, budget: Budget, *, tolerance: float = 0.0) -> None:
    """Give each scenario the bound of its LP relaxation, and a plan from the LP's solution."""
    shared = _SharedRelaxations(brackets, budget)
    while _in_turn(brackets, budget, tolerance, shared.bound) and not budget.expired:
        pass


def _in_turn(
    brackets: Brackets,
    budget: Budget,
    tolerance: float,
    work: Callable[[_Scenario, Budget], None],
) -> bool:
    """Give each open scenario its share of the time. True if one of them needed more."""
    waiting, cut_short = brackets.open_scenarios(tolerance), False
    for turn, k in enumerate(waiting):
        budget.report(f"Solving scenario {k + 1} of {len(brackets.upper)} with HiGHS")
        scenario = _Scenario(brackets, k, np.arange(brackets.problem.sites), tolerance)
        share = budget.share(1 / (len(waiting) - turn))
        with suppress(OutOfTime):
            if scenario.is_open and not budget.expired:
                work(scenario, share)
        brackets.raise_bound(k, scenario.proved)
        cut_short |= share.expired and scenario.is_open
    return cut_short


class _SharedRelaxations:
    """One LP for all the scenarios with the same clients, so that they share cuts and a basis."""

    def __init__(self, brackets: Brackets, budget: Budget) -> None:
        self.brackets, self.budget = brackets, budget
        problem = brackets.problem
        self._served = (problem.weight > 0) & ~problem.is_cover
        self._latest: tuple[list[int], CostRelaxation] | None = None

    def _of(self, k: int) -> CostRelaxation:
        if self._latest is None or k not in self._latest[0]:
            alike = np.flatnonzero(self._served[:, self._served[k]].any(1)).tolist() or [k]
            sites = np.arange(self.brackets.problem.sites)
            self._latest = alike, _relaxation(self.brackets, alike, sites, self.budget)
        relaxation = self._latest[1]
        relaxation.add(relaxation.neighbours.of_plan(self.brackets.plans[k]))
        return relaxation

    def bound(self, scenario: _Scenario, budget: Budget) -> None:
        scenario.relax(self._of(scenario.k), budget)

    def prove(self, scenario: _Scenario, budget: Budget) -> None:
        relaxation = self._of(scenario.k)
        scenario.relax(relaxation, budget)
        scenario.branch(relaxation, budget, _QUICK_NODES)
        scenario.finish(relaxation, budget)

    def prove_by_assignment(self, scenario: _Scenario, budget: Budget) -> None:
        best = self.brackets.plans[[scenario.k]]
        program = assignment_program(scenario.problem, scenario, best, budget)
        if scenario.solve(program) is Verdict.UNDECIDED:
            self.prove(scenario, budget)
