"""Plans within a budget. The cheapest plan that meets the constraints settles whether one exists,
and finding it is the usual question at a rate of zero."""

import numpy as np

from pmedian_opt.exact import covers
from pmedian_opt.exact.covers import Bracket, Stopped
from pmedian_opt.heuristic.descent import first_plans
from pmedian_opt.model.arrays import Ints
from pmedian_opt.model.errors import InfeasibleError, counted
from pmedian_opt.model.instance import Instance, money_of, with_terms
from pmedian_opt.model.phrases import money_text
from pmedian_opt.model.sizes import Sizes
from pmedian_opt.model.terms import ADDED
from pmedian_opt.runtime.budget import Budget
from pmedian_opt.solving.pricing import Pricing
from pmedian_opt.solving.run import Run
from pmedian_opt.solving.shares import any_plan, serving_plan
from pmedian_opt.solving.tightening import Prover


class Purse:
    """The instance holds the money to spend, and `budget` the time."""

    def __init__(self, run: Run, instance: Instance, budget: Budget) -> None:
        self.run, self.instance, self.budget = run, instance, budget
        self.pricing, self.money = Pricing(instance), money_of(instance)

    def feasible(self, sizes: Sizes) -> Ints:
        """A plan that meets every constraint, or InfeasibleError with cause and remedy."""
        start = serving_plan(self.run, self.instance, sizes.most, self.budget)
        budget = self.budget.extended(covers.GRACE_SECONDS)
        with covers.needing_a_plan(sizes.most, budget):
            sites = Purse(self.run, self.instance, budget).plan(sizes, start)
        if sites is None:
            raise self._too_little(sizes, start)
        return sites

    def plan(self, sizes: Sizes, start: Ints | None = None) -> Ints | None:
        """None if there is none. May be Stopped. A `start` meets the other constraints."""
        if not self.pricing.is_affordable(self._bare(sizes)):
            return None
        if start is None or len(start) > sizes.most:
            start = any_plan(self.run, self.instance, sizes.most, self.budget)
        if start is None:
            return None
        lower, upper, sites = self.cheapest(sizes, start, until_decided=True)
        if self.pricing.is_affordable(sites):
            return sites
        if lower < upper and not self._is_beyond(lower):
            raise Stopped
        return None

    def cheapest(self, sizes: Sizes, start: Ints, until_decided: bool = False) -> Bracket:
        """The least that a plan costs to open, whatever the budget."""
        pricing, sites = self.pricing, self._bare(sizes)
        lower = self.money.total(sites)
        if pricing.is_feasible(pricing.trips(sites)):
            return Bracket(lower, lower, sites)
        sites = pricing.filled(start, sizes.least)
        if until_decided and pricing.is_affordable(sites):
            return Bracket(lower, self.money.total(sites), sites)

        opening = with_terms(self.instance, opening=ADDED, rate=0.0, budget=None)
        alone = (np.arange(len(self.instance.scenarios)) == 0).astype(np.float64)
        brackets = self.run.empty_brackets(instance=opening, sizes=sizes, pooled=alone)
        brackets.offer(brackets.problem.plan_from(sites))
        brackets.raise_bound(0, lower * (1 - 1e-15))
        first_plans(brackets, self.run.random(4), self.budget)
        for method in ("lp", "milp"):
            sites = brackets.problem.open_sites(brackets.plans[0])
            decided = pricing.is_affordable(sites) or self._is_beyond(brackets.lower[0])
            if not (until_decided and decided):
                Prover(method).tighten(brackets, 0.0, self.budget)
        sites = brackets.problem.open_sites(brackets.plans[0])
        upper = self.money.total(sites)
        return Bracket(brackets.lower.item(0) if brackets.gap(0) else upper, upper, sites)

    def fewest(self, tolerance: float) -> Bracket:
        least = max(1, len(self.instance.require))
        sites = self.feasible(Sizes(least, len(self.instance.sites) - len(self.instance.forbid)))

        def ask(count: float, _: float) -> Ints | float:
            sites = self.plan(Sizes(least, int(count)))
            return count + 1 if sites is None else sites

        return covers.narrowed(Bracket(least, len(sites), sites), ask, len, np.floor, tolerance)

    def least(self, sizes: Sizes, tolerance: float) -> Bracket:
        """The least cap. The instance's own cap is an upper limit."""
        needs = covers.Needs(self.instance)
        sites = Purse(self.run, self.instance, self.run.budget).feasible(sizes)

        def ask(cap: float, _: float) -> Ints | float:
            capped = with_terms(self.instance, max_distance=cap)
            sites = Purse(self.run, capped, self.budget).plan(sizes)
            return needs.next_cap(np.arange(len(needs.reach)), cap) if sites is None else sites

        bracket = Bracket(float(needs.shortest.max()), needs.longest(sites), sites)
        return covers.narrowed(bracket, ask, needs.longest, float, tolerance)

    def _bare(self, sizes: Sizes) -> Ints:
        """The cheapest sites, which may break the constraints."""
        return self.pricing.filled(np.zeros(0, np.int64), sizes.least)

    def _is_beyond(self, bound: float) -> bool:
        return self.instance.budget is not None and bound * (1 - 1e-9) > self.instance.budget

    def _too_little(self, sizes: Sizes, start: Ints) -> InfeasibleError:
        self.budget.report("The budget buys no plan; looking for the least that does")
        budget = Budget(covers.REMEDY_SECONDS, parent=self.budget).extended(covers.GRACE_SECONDS)
        least, works, sites = Purse(self.run, self.instance, budget).cheapest(sizes, start)
        assert self.instance.budget is not None
        plans = f"plan of {counted(sizes.fixed, 'site')}" if sizes.fixed else "plan"
        cause = f"--budget {money_text(self.instance.budget)} buys no {plans}"
        if not self.pricing.is_affordable(self.pricing.required):
            spent = money_text(self.money.total(self.pricing.required))
            cause += f": the required sites alone cost {spent}"
        elif self.pricing.is_affordable(self._bare(sizes)):
            cause += " that serves every client as asked"
        remedy = f"the least budget that does is {money_text(works)}"
        if least < works:
            remedy = f"{money_text(works)} would do, and nothing under {least:,.6g} (time ran out)"
        return InfeasibleError(f"{cause}; {remedy}, for {counted(len(sites), 'site')}")
