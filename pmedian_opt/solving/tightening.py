"""Narrow the brackets on scenario optima, by any method."""

from dataclasses import dataclass, field

from pmedian_opt.core.archive import Archive, Brackets
from pmedian_opt.core.goal import make_goal
from pmedian_opt.core.precision import equal_odds
from pmedian_opt.exact import enumeration
from pmedian_opt.exact.capacity import methods
from pmedian_opt.exact.capacity.problem import Capacitated
from pmedian_opt.exact.optima import lagrangian_optima
from pmedian_opt.heuristic.memetic import Memetic
from pmedian_opt.runtime.budget import Budget
from pmedian_opt.runtime.workers import Workers


@dataclass(frozen=True)
class Prover:
    method: str
    workers: Workers = field(default_factory=lambda: Workers(1))
    formulation: str = "cuts"
    seed: int = 0

    def tighten(self, brackets: Brackets, tolerance: float, budget: Budget) -> bool:
        """Work on the scenarios that are still open. True if the budget cut the work short."""
        if not brackets.open_scenarios(tolerance):
            return False
        problem = brackets.problem
        budget.report("Solving each scenario on its own")
        if isinstance(problem, Capacitated):
            methods.tighten(brackets, self.method, tolerance, self.seed, self.workers, budget)
            ends_early = self.method in ("memetic", "lagrangian") and not budget.expired
            return bool(brackets.open_scenarios(tolerance)) and not ends_early
        if self.method == "enumerate" or problem.plain:
            enumeration.enumerate_optima(brackets, self.workers, budget)
        elif self.method == "memetic":
            odds = equal_odds(problem.scenarios)
            goal = make_goal("robust", brackets.lower, odds, problem.precision)
            (archive := Archive(brackets, goal)).offer(brackets.plans)
            Memetic(archive, [self.seed, 1], self.workers).evolve(budget, patience=5)
        elif self.method in ("milp", "lp"):
            from pmedian_opt.exact import milp

            if self.method == "lp":
                milp.bound_optima(brackets, budget, tolerance=tolerance)
            else:
                milp.prove_optima(
                    brackets, budget, formulation=self.formulation, tolerance=tolerance
                )
        else:
            return lagrangian_optima(brackets, self.method, tolerance, self.workers, budget)
        return budget.expired
