"""The best plans in order. Each one that is found adds a side row, which limits how many of its
sites a later plan may share."""

from collections.abc import Sequence

import numpy as np

from pmedian_opt.core.archive import Brackets
from pmedian_opt.core.fees import counting, with_limit
from pmedian_opt.core.precision import power_of_two
from pmedian_opt.exact.covers import Stopped
from pmedian_opt.heuristic.descent import improve
from pmedian_opt.model.arrays import Bools, Floats, Ints
from pmedian_opt.runtime.budget import Budget
from pmedian_opt.solving.constraints import find_first_plans
from pmedian_opt.solving.curve import Curve
from pmedian_opt.solving.run import Run
from pmedian_opt.solving.tightening import Prover

# What a shared site weighs in its row, as a share of the cost for each site.
_WEIGHT = 0.25


class Ranking:
    """`plans` are positions in the instance, and `lower` bounds the cost of each place."""

    def __init__(self, run: Run, differ: int) -> None:
        self.run, self.differ = run, differ
        self.curve = Curve(run.pricing, "sites")
        self.plans: list[Ints] = []
        self.lower: list[float] = []
        self._first = run.empty_brackets(pooled=self.curve.odds.mass, every_site=True)
        self._radii: dict[int, Floats] = {}
        self.curve.whole_costs = self._first.problem.precision.whole
        run.choose_exact(self._first.problem)

    def find(self, count: int, given: Sequence[Ints] = ()) -> float | None:
        """Fill the list, and return the proved gap.

        Where a place has a `given` plan, the later places differ from that one instead.
        """
        run, proved = self.run, True
        find_first_plans(run, self._first)
        try:
            while len(self.plans) < count:
                place = len(self.plans)
                budget = run.budget.share(1.0 if place == count - 1 else 0.5)
                if (
                    sites := self._next([*given[:place], *self.plans[len(given) :]], budget)
                ) is None:
                    break
                self._enter(sites, reorder=not given)
        except Stopped:
            proved, run.cut_short = False, True
        costs = [self.curve.spot(sites).cost for sites in self.plans]
        gaps = [
            1 - lower / cost if lower + self.curve.cost_slack(cost) < cost else 0.0
            for lower, cost in zip(self.lower, costs, strict=False)
        ]
        return max(gaps) if proved and max(gaps) < 1 and run.method != "memetic" else None

    def _enter(self, sites: Ints, reorder: bool) -> None:
        """A plan that beats an unproved earlier one takes its place, and the rest are void."""
        cost = self.curve.spot(sites).cost
        for place, earlier in enumerate(self.plans if reorder else ()):
            if cost + self.curve.cost_slack(cost) < self.curve.spot(earlier).cost:
                del self.plans[place:], self.lower[place + 1 :]
                break
        self.plans.append(sites)

    def _next(self, earlier: list[Ints], budget: Budget) -> Ints | None:
        run, brackets = self.run, self._first
        if earlier:
            if run.budget.expired:
                raise Stopped
            run.budget.report(f"Looking for plan {len(earlier) + 1}")
            if (apart := self._apart_from(earlier)) is None:
                return None
            brackets = apart
            brackets.raise_bound(0, self.lower[-1])
            brackets.radii = dict(self._radii)
        run.cut_short |= run.own_prover.tighten(brackets, run.tolerance, budget)
        self._radii = self._radii or brackets.radii
        self.lower.append(brackets.lower.item(0))
        spot = self.curve.spot(brackets.problem.open_sites(brackets.plans[0]))
        tie = self.curve.tie(spot)

        def holds(plans: Ints, costs: Floats, trips: Floats) -> Bools:
            fresh = [(~np.isin(plans, sites)).sum(1) >= self.differ for sites in earlier]
            return np.asarray(np.all([tie.holds(plans, costs, trips), *fresh], 0))

        return run.untie(spot.sites, tie._replace(holds=holds), run.instance.probabilities)

    def _apart_from(self, earlier: list[Ints]) -> Brackets | None:
        """Brackets with a plan that differs enough from all of these, if there is one."""
        problem, budget = self._first.problem, self.run.budget
        if problem.p < self.differ:
            return None
        typical = max(self._first.upper.item(0), problem.ceiling.item(0) / 1024) / problem.p
        weight = power_of_two(_WEIGHT * typical)
        start = self._first.plans[0]
        for sites in earlier:
            before, shared = problem, np.isin(problem.site, sites).astype(np.float64)
            problem = with_limit(problem, weight * shared, weight * (problem.p - self.differ))
        brackets, last = Brackets(problem), problem.plan_from(earlier[-1])
        if not problem.plain:
            brackets.offer(np.array([improve(problem, 0, plan, budget) for plan in (start, last)]))
        if np.isinf(brackets.upper[0]):
            fewest = Brackets(counting(before, shared))
            fewest.offer(last)
            most = problem.p - self.differ
            for method in ("lp", "milp"):
                if fewest.lower[0] <= most < fewest.upper[0]:
                    Prover(method).tighten(fewest, 0.0, budget)
            if fewest.lower[0] > most:
                return None
            if np.isinf(brackets.offer(fewest.plans)[0, 0]):
                raise Stopped
        return brackets
