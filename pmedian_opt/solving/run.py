"""What one call of `solve`, `scenario_optima`, `tradeoff` or `alternatives` works with."""

import math
from collections.abc import Callable, Iterable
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
from pmedian_opt.exact.capacity.listing import check_listable
from pmedian_opt.exact.capacity.problem import Capacitated, capacitated
from pmedian_opt.model.arrays import Floats, Id, Ints
from pmedian_opt.model.errors import (
    InfeasibleError,
    InputError,
    check_choice,
    check_number,
    check_whole,
)
from pmedian_opt.model.instance import (
    Instance,
    distances_of,
    fingerprint,
    money_of,
    site_positions,
    terms_of,
)
from pmedian_opt.model.phrases import money_text
from pmedian_opt.model.questions import asking, for_curve
from pmedian_opt.model.result import ScenarioOptimum
from pmedian_opt.model.sizes import P, Sizes, check_fixed, checked_sizes, with_added
from pmedian_opt.model.terms import Least
from pmedian_opt.runtime.budget import Budget, Progress
from pmedian_opt.runtime.workers import Workers
from pmedian_opt.solving.pricing import Pricing, current_sites
from pmedian_opt.solving.ties import Tie, Ties
from pmedian_opt.solving.tightening import Prover

FORMULATIONS = ("cuts", "assignment")
EXACT_METHODS = ("auto", "bnb", "milp", "enumerate")
_NEED_A_MATRIX = ("milp", "lp", "enumerate", "nsga2")
AUTO_SECONDS = 300.0
# A method that proves nothing, and has no time limit, waits this long at most for each stage.
_STAGE_SECONDS = 60.0


@dataclass
class Run:
    """`instance` and `sizes` are final once ``fewest`` or ``least`` (`sought`) is settled."""

    instance: Instance
    sizes: Sizes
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
    start: Ints | None = None  # sites that meet the constraints, and still do when filled up
    seeds: list[Ints] = field(default_factory=list)  # good sites that may lack room
    cut_short: bool = False

    def __post_init__(self) -> None:
        # `own_prover` has the method that was asked for, and `prover` always an exact one.
        self.own_prover = Prover(self.method, self.workers, self.formulation, self.seed)
        exact = self.method if self.method in EXACT_METHODS else "auto"
        self.prover = replace(self.own_prover, method=exact)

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
        sizes: Sizes | None = None,
        *,
        odds: Odds | None = None,
        **pooling: Any,
    ) -> Brackets:
        """For the run's own instance and sizes, unless others are given."""
        instance, sizes = instance or self.instance, sizes or self.sizes
        if terms_of(instance).assigns:
            return Brackets(capacitated(self.pricing.ledger, sizes, pooling.get("pooled")))
        if self.method in _NEED_A_MATRIX:
            distances_of(instance).matrix_for(f"the method {self.method}", "use the method bnb")
            pooling["dense_up_to"] = np.inf
        try:
            problem = reduce_instance(instance, sizes, **pooling)
        except InfeasibleError:
            raise covers.explained(instance, sizes.most, self.budget) from None
        odds = odds or odds_of(instance.probabilities)
        small = problem.store.is_dense and enumeration.is_small(problem, front, odds)
        if small and self.method in ("auto", "enumerate"):
            problem = replace(problem, plain=True)
        return Brackets(problem)

    def choose_exact(self, problem: Problem, quick: bool = False) -> None:
        """Say what ``auto`` stands for, and refuse to enumerate too much."""
        if self.method == "enumerate" and isinstance(problem, Capacitated):
            check_listable(problem)
        elif self.method == "enumerate":
            enumeration.check_enumerable(problem)
        elif self.method == "auto":
            self.method = "enumerate" if quick or problem.plain else "bnb"

    def today(self, current: Iterable[Id] | None, figure: str | None = None) -> Ints | None:
        """Today's sites, if given. They must have a cost, or this `figure` of every trip."""
        terms = terms_of(self.instance)
        figure = figure or (None if terms.by_coverage or terms.assigns else "cost")
        return None if current is None else current_sites(self.instance, current, figure)

    def compare(self, today: Ints | None) -> None:
        if today is not None and self.pricing.terms.assigns:
            self.pricing.admit(today, self.stage(0.2).extended(covers.GRACE_SECONDS))
        if today is not None and not self.pricing.is_plan(today, self.sizes):
            self.notes.append(
                "Today's sites differ from p in number or break a constraint, so the plans "
                "shown need not match them."
            )

    @cached_property
    def _ties(self) -> Ties:
        return Ties(self.pricing, self.budget.extended(covers.GRACE_SECONDS))

    def untie(self, sites: Ints, tie: Tie, chances: Floats, least: int | None = None) -> Ints:
        """A tied plan with no idle site, and under coverage with shorter trips, if there is one."""
        least = least or self.sizes.least
        if self.pricing.terms.assigns:
            return self._ties.leanest_assigned(sites, tie, least)
        if len(sites) > least:
            sites = self._ties.leanest(sites, tie, least)
        while self.pricing.terms.by_coverage:
            was_cut, swapped = self._ties.cut_short, self._ties.shortest(sites, tie, chances)
            if self._ties.cut_short and not was_cut:
                self.notes.append("There was no time to look among tied plans for shorter trips.")
            sites = self._ties.leanest(swapped, tie, least) if len(swapped) > least else swapped
            if len(sites) == len(swapped):
                break
        return sites

    @property
    def has_ties(self) -> bool:
        return self.pricing.terms.by_coverage or not self.sizes.fixed

    def optima(self, brackets: Brackets) -> tuple[ScenarioOptimum, ...]:
        problem, found = brackets.problem, []
        for k, name in enumerate(self.instance.scenarios):
            cost, sites = brackets.upper.item(k), problem.open_sites(brackets.plans[k])
            if self.has_ties:
                own = (np.arange(problem.scenarios) == k).astype(np.float64)
                same = _same_cost(k, cost, problem.precision.slack(cost) / 4)
                sites = self.untie(sites, Tie(own, cost, same, alone=True), own)
            if self.pricing.terms.opening and not math.isclose(self.pricing.costs(sites)[k], cost):
                raise RuntimeError("a plan's cost in the solvers' form is not its cost in the data")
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
            "p": self.sizes.fixed,
            "p_range": self.sizes.span,
            "status": self.status(gap, cut_short),
            "gap": gap,
            "seconds": self.budget.elapsed,
            "fingerprint": fingerprint(self.instance, self.sizes),
            "seed": self.seed,
            "settings": self.settings,
            "notes": tuple(self.notes),
            "question": terms_of(self.instance),
            "least": self.least,
        }


def _same_cost(k: int, cost: float, slack: float) -> Callable[[Ints, Floats, Floats], Any]:
    return lambda _plans, costs, _trips: abs(costs[:, k] - cost) <= slack


def _refuse_with_capacities(
    instance: Instance, method: str, against: str | None, formulation: object, executor: object
) -> None:
    flag = "--unserved-cost" if instance.capacity is None else "--capacity"
    for given, what, remedy in (
        (method in ("nsga2", "consensus"), f"the method {method}", "use memetic or auto"),
        (method == "lp", "the method lp", "use lagrangian"),
        (
            against in ("coverage", "longest"),
            f"--against {against}",
            "go against sites or opening-cost",
        ),
        (formulation is not None, "--formulation", "leave it out, since there is only one"),
        (executor is not None, "--scheduler, or an executor,", "leave it out, and use --jobs"),
    ):
        if given:
            raise InputError(f"{what} does not work with {flag}; {remedy}")


def start_run(
    instance: Instance,
    p: P | None,
    method: str,
    *,
    time_limit: float | None,
    tolerance: float,
    seed: int,
    jobs: int | None,
    progress: Progress | None,
    formulation: str | None = None,
    executor: Executor | None = None,
    add: P | None = None,
    against: str | None = None,
    fixed_for: str | None = None,
) -> Run:
    """Check the options that every entry point takes, and start the clock.

    `fixed_for` names whatever cannot take a range.
    """
    if not isinstance(instance, Instance):
        raise InputError(
            f"expected an Instance, not a {type(instance).__name__}; make one with read or Instance"
        )
    p = with_added(instance, p, add)
    instance, sought = asking(for_curve(instance, against), p)
    if terms_of(instance).assigns:
        _refuse_with_capacities(instance, method, against, formulation, executor)
    if fixed_for is not None:
        check_fixed(instance, p, fixed_for)
    p = max(1, len(instance.require)) if sought == "p" else p
    sizes = checked_sizes(instance, p, each=against == "sites")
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
    if method == "milp" and not terms_of(instance).assigns:
        settings["formulation"] = formulation
    seed, workers = check_whole("seed", seed, 0), Workers(jobs, executor)
    # Identifying the data belongs to reading it, so it is done before the clock starts.
    if sought != "max_distance":
        fingerprint(instance, sizes)
    budget = Budget(time_limit, progress)
    # Doubts about the data stay with the answer, in saved files and reports too.
    notes = [note for note in instance.notes if note.startswith("Warning:")]
    if add is not None and not instance.require:
        notes.append(f"No site is required, so --add counts from none: p is {sizes}.")
    if spent := money_of(instance).total(site_positions(instance, instance.require)):
        notes.append(
            f"The required sites are charged their opening cost, {money_text(spent)} in all; "
            "make it 0 for those that are already paid for."
        )
    return Run(
        instance, sizes, method, tolerance, seed, formulation, budget, workers, settings, notes,
        sought,
    )  # fmt: skip
