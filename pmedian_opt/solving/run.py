"""What one call of `solve` or `scenario_optima` works with, from checked options to a status."""

from concurrent.futures import Executor
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from pmedian_opt.core.archive import Brackets
from pmedian_opt.core.precision import odds_of
from pmedian_opt.core.problem import reduce_instance
from pmedian_opt.exact import enumeration
from pmedian_opt.heuristic.descent import first_plans
from pmedian_opt.model.arrays import Id, Ints
from pmedian_opt.model.errors import (
    InfeasibleError,
    InputError,
    check_choice,
    check_number,
    check_whole,
)
from pmedian_opt.model.instance import Instance, checked_p, fingerprint
from pmedian_opt.model.result import ScenarioOptimum
from pmedian_opt.runtime.budget import Budget, Progress
from pmedian_opt.runtime.workers import Workers

FORMULATIONS = ("cuts", "assignment")
AUTO_SECONDS = 300.0


@dataclass
class Run:
    instance: Instance
    p: int
    method: str
    tolerance: float
    seed: int
    formulation: str
    budget: Budget
    workers: Workers
    settings: dict[str, Any]
    notes: list[str] = field(default_factory=list)

    def random(self, stage: int) -> np.random.Generator:
        """Each stage has its own stream, so that skipping one does not change the next."""
        return np.random.default_rng([self.seed, stage])

    def note(self, text: str) -> None:
        self.notes.append(text)
        self.budget.report(text)

    def empty_brackets(self, front: str = "robust") -> Brackets:
        try:
            problem = reduce_instance(self.instance, self.p)
        except InfeasibleError:
            from pmedian_opt.exact.feasibility import explained

            raise explained(self.instance, self.p, self.budget) from None
        odds = odds_of(self.instance.probabilities)
        if self.method in ("auto", "enumerate") and enumeration.is_small(problem, front, odds):
            problem = replace(problem, plain=True)
        return Brackets(problem)

    def find_first_plans(self, brackets: Brackets) -> None:
        """Make sure of a feasible plan for each scenario, however little time there is."""
        rng = self.random(0)
        first_plans(brackets, rng, self.budget)
        if not np.isfinite(brackets.upper).all():
            from pmedian_opt.exact.feasibility import ensure_feasible_plan

            ensure_feasible_plan(self.instance, self.p, brackets, self.budget)
            first_plans(brackets, rng, self.budget)

    def site_ids(self, brackets: Brackets, plan: Ints) -> tuple[Id, ...]:
        return tuple(self.instance.sites[j] for j in brackets.problem.open_sites(plan).tolist())

    def status(self, gap: float | None, cut_short: bool) -> str:
        if gap is not None and gap <= self.tolerance:
            return "within_tolerance" if gap > 0 else "optimal"
        if self.budget.interrupted:
            return "interrupted"
        return "time_limit" if cut_short else "heuristic"

    def outcome(self, brackets: Brackets, gap: float | None, cut_short: bool) -> dict[str, Any]:
        """The fields that optima and results share."""
        scenarios = tuple(
            ScenarioOptimum(
                name,
                float(self.instance.probabilities[k]),
                float(brackets.upper[k]),
                float(brackets.lower[k]),
                self.site_ids(brackets, brackets.plans[k]),
            )
            for k, name in enumerate(self.instance.scenarios)
        )
        return {
            "method": self.method,
            "p": self.p,
            "status": self.status(gap, cut_short),
            "gap": gap,
            "seconds": self.budget.elapsed,
            "scenarios": scenarios,
            "fingerprint": fingerprint(self.instance, self.p),
            "seed": self.seed,
            "settings": self.settings,
            "notes": tuple(self.notes),
        }


def start_run(
    instance: Instance,
    p: int | None,
    method: str,
    *,
    time_limit: float | None,
    tolerance: float,
    seed: int,
    jobs: int | None,
    formulation: str | None,
    executor: Executor | None,
    progress: Progress | None,
) -> Run:
    """Check the options that both entry points take, and start the clock."""
    if not isinstance(instance, Instance):
        raise InputError(
            f"expected an Instance, not a {type(instance).__name__}; make one with read or Instance"
        )
    p = checked_p(instance, p)
    if time_limit is None:
        time_limit = AUTO_SECONDS if method == "auto" else np.inf
    time_limit = check_number("the time limit", time_limit, 0)
    tolerance = check_number("tolerance", tolerance, 0, 1)
    if tolerance == 1:
        raise InputError("tolerance is 1, which any plan meets; give a share such as 0.01 for 1%")
    settings: dict[str, Any] = {
        "time_limit": time_limit if np.isfinite(time_limit) else None,
        "tolerance": tolerance,
    }
    if formulation is not None:
        check_choice("formulation", formulation, FORMULATIONS)
        if method != "milp":
            raise InputError(f"formulation is a setting of the method milp, not of {method}")
    formulation = formulation or FORMULATIONS[0]
    if method == "milp":
        settings["formulation"] = formulation
    seed, workers = check_whole("seed", seed, 0), Workers(jobs, executor)
    # Identifying the data belongs to reading it, so it is done before the clock starts.
    fingerprint(instance, p)
    budget = Budget(time_limit, progress)
    # Doubts about the data stay with the answer, in saved files and reports too.
    notes = [note for note in instance.notes if note.startswith("Warning:")]
    return Run(instance, p, method, tolerance, seed, formulation, budget, workers, settings, notes)
