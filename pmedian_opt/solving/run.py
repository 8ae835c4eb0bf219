"""What one call of `solve`, `scenario_optima` or `tradeoff` works with."""

from collections.abc import Callable
from concurrent.futures import Executor
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from pmedian_opt.core.archive import Brackets
from pmedian_opt.core.precision import Odds, odds_of
from pmedian_opt.core.problem import Problem
from pmedian_opt.core.reduction import reduce_instance
from pmedian_opt.exact import covers, enumeration
from pmedian_opt.model.arrays import Floats, Ints
from pmedian_opt.model.errors import (
    InfeasibleError,
    InputError,
    check_choice,
    check_number,
    check_whole,
)
from pmedian_opt.model.instance import Instance, asking, checked_p, fingerprint, terms_of
from pmedian_opt.model.result import ScenarioOptimum
from pmedian_opt.model.terms import Least
from pmedian_opt.runtime.budget import Budget, Progress
from pmedian_opt.runtime.workers import Workers
from pmedian_opt.solving.pricing import Pricing
from pmedian_opt.solving.ties import Tie, Ties

FORMULATIONS = ("cuts", "assignment")
EXACT_METHODS = ("auto", "bnb", "milp", "enumerate")
AUTO_SECONDS = 300.0
# A method that proves nothing, and has no time limit, waits this long at most for each stage.
_STAGE_SECONDS = 60.0


@dataclass
class Run:
    """`instance` and `p` are final once ``fewest`` or ``least``, which is `sought`, is settled."""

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
    sought: str | None = None
    least: Least | None = None
    start: Ints | None = None  # at most p sites that are known to meet the constraints

    def __post_init__(self) -> None:
        self.optima_method = self.method if self.method in EXACT_METHODS else "auto"

    @cached_property
    def pricing(self) -> Pricing:
        return Pricing(self.instance)

    def stream(self, stage: int) -> list[int]:
        """Each stage has its own seed, so that skipping one does not change the next."""
        return [self.seed, stage]

    def random(self, stage: int) -> np.random.Generator:
        return np.random.default_rng(self.stream(stage))

    def note(self, text: str) -> None:
        self.notes.append(text)
        self.budget.report(text)

    def stage(self, share: float) -> Budget:
        """The time for work that comes before the method's own."""
        if self.budget.remaining < np.inf or self.method in EXACT_METHODS:
            return self.budget.share(share)
        return Budget(_STAGE_SECONDS, self.budget.report, self.budget)

    def empty_brackets(
        self,
        front: str = "robust",
        instance: Instance | None = None,
        p: int | None = None,
        *,
        odds: Odds | None = None,
        **pooling: Any,
    ) -> Brackets:
        """For the run's own instance and p, unless others are given."""
        instance, p = instance or self.instance, p or self.p
        try:
            problem = reduce_instance(instance, p, **pooling)
        except InfeasibleError:
            raise covers.explained(instance, p, self.budget) from None
        odds = odds or odds_of(instance.probabilities)
        if self.method in ("auto", "enumerate") and enumeration.is_small(problem, front, odds):
            problem = replace(problem, plain=True)
        return Brackets(problem)

    def choose_exact(self, problem: Problem, quick: bool = False) -> None:
        """Say what ``auto`` stands for, and refuse to enumerate too much."""
        if self.method == "enumerate":
            enumeration.check_enumerable(problem)
        elif self.method == "auto":
            self.method = "enumerate" if quick or problem.plain else "bnb"

    def compare(self, today: Ints | None) -> None:
        if today is not None and not self.pricing.is_plan(today, self.p):
            self.notes.append(
                "Today's sites differ from p in number or break a constraint, so the plans of the "
                "front need not match them."
            )

    @cached_property
    def _ties(self) -> Ties:
        return Ties(self.pricing, self.budget.extended(covers.GRACE_SECONDS))

    def untie(self, sites: Ints, tie: Tie, chances: Floats) -> Ints:
        """Under coverage, a tied plan with shorter trips, if there is one."""
        if not self.pricing.terms.by_coverage:
            return sites
        was_cut, sites = self._ties.cut_short, self._ties.shortest(sites, tie, chances)
        if self._ties.cut_short and not was_cut:
            self.notes.append("There was no time to look among tied plans for shorter trips.")
        return sites

    def optima(self, brackets: Brackets) -> tuple[ScenarioOptimum, ...]:
        problem, found = brackets.problem, []
        for k, name in enumerate(self.instance.scenarios):
            cost, sites = brackets.upper.item(k), problem.open_sites(brackets.plans[k])
            if self.pricing.terms.by_coverage:
                own = (np.arange(problem.scenarios) == k).astype(np.float64)
                same = _same_cost(k, cost, problem.precision.slack(cost) / 4)
                sites = self.untie(sites, Tie(own, cost, same), own)
            chance, ids = self.instance.probabilities.item(k), self.pricing.ids(sites)
            found.append(ScenarioOptimum(name, chance, cost, brackets.lower.item(k), ids))
        return tuple(found)

    def status(self, gap: float | None, cut_short: bool) -> str:
        if gap is not None and gap <= self.tolerance:
            return "within_tolerance" if gap > 0 else "optimal"
        if self.budget.interrupted:
            return "interrupted"
        return "time_limit" if cut_short else "heuristic"

    def outcome(self, gap: float | None, cut_short: bool) -> dict[str, Any]:
        """The fields that all answers share."""
        if self.least is not None:
            gap = None if gap is None else max(gap, self.least.gap)
            cut_short |= self.least.gap > self.tolerance
        return {
            "method": self.method,
            "p": self.p,
            "status": self.status(gap, cut_short),
            "gap": gap,
            "seconds": self.budget.elapsed,
            "fingerprint": fingerprint(self.instance, self.p),
            "seed": self.seed,
            "settings": self.settings,
            "notes": tuple(self.notes),
            "question": terms_of(self.instance),
            "least": self.least,
        }


def _same_cost(k: int, cost: float, slack: float) -> Callable[[Floats, Floats], Any]:
    return lambda costs, _: abs(costs[:, k] - cost) <= slack


def start_run(
    instance: Instance,
    p: int | str | None,
    method: str,
    *,
    time_limit: float | None,
    tolerance: float,
    seed: int,
    jobs: int | None,
    progress: Progress | None,
    formulation: str | None = None,
    executor: Executor | None = None,
) -> Run:
    """Check the options that every entry point takes, and start the clock."""
    if not isinstance(instance, Instance):
        raise InputError(
            f"expected an Instance, not a {type(instance).__name__}; make one with read or Instance"
        )
    instance, sought = asking(instance, p)
    p = checked_p(instance, max(1, len(instance.require)) if sought == "p" else p)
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
    if sought != "max_distance":
        fingerprint(instance, p)
    budget = Budget(time_limit, progress)
    # Doubts about the data stay with the answer, in saved files and reports too.
    notes = [note for note in instance.notes if note.startswith("Warning:")]
    return Run(
        instance, p, method, tolerance, seed, formulation, budget, workers, settings, notes, sought
    )
