"""Plans that cover a share of the demand, short of all, in every scenario.

Whether p sites can is itself a question of regret: measure the uncovered demand from what the
share can spare, and ask if the least maximum regret is zero.
"""

import math
from contextlib import suppress
from fractions import Fraction

import numpy as np

from pmedian_opt.core.archive import Archive
from pmedian_opt.core.goal import MAXIMUM, make_goal
from pmedian_opt.core.precision import equal_odds
from pmedian_opt.exact import bnb, covers, enumeration
from pmedian_opt.exact.covers import Bracket, Stopped, Undecided
from pmedian_opt.heuristic.descent import first_plans
from pmedian_opt.heuristic.memetic import Memetic
from pmedian_opt.model.arrays import Floats, Ints, row_slices
from pmedian_opt.model.errors import InfeasibleError, counted
from pmedian_opt.model.instance import Instance, site_positions, terms_of, with_terms, without_money
from pmedian_opt.model.phrases import radius_text
from pmedian_opt.model.sizes import Sizes
from pmedian_opt.model.terms import ANY_ROUTE
from pmedian_opt.runtime.budget import Budget
from pmedian_opt.solving.pricing import Pricing
from pmedian_opt.solving.run import Run

# Any proof that the regret is above zero will do.
_ABOVE_ZERO = 0.999
_EFFORT_OF_A_NODE = 1e6


def serving_plan(run: Run, instance: Instance, p: int, budget: Budget) -> Ints:
    """At most p sites that meet the cap and the share, or InfeasibleError with cause and remedy."""
    if (sites := _bare_plan(instance)) is not None:
        return sites
    if terms_of(instance).has_share:
        return Shares(run, instance, budget).feasible(p)
    return covers.feasible_sites(instance, p, budget)


def any_plan(run: Run, instance: Instance, p: int, budget: Budget) -> Ints | None:
    """The same, or None. May be Stopped."""
    if (sites := _bare_plan(instance)) is not None:
        return sites
    sites = covers.Search(covers.Needs(instance), budget).any_plan(p)
    if sites is None or not terms_of(instance).has_share:
        return sites
    return Shares(run, instance, budget).plan(p, sites, math.inf)


def _bare_plan(instance: Instance) -> Ints | None:
    pricing = Pricing(instance)
    sites = pricing.filled(pricing.required, 1)
    return sites if pricing.is_feasible(pricing.trips(sites)) else None


class Shares:
    def __init__(self, run: Run, instance: Instance, budget: Budget) -> None:
        self.run, self.instance, self.budget = run, without_money(instance), budget
        self.pricing, self.needs = Pricing(self.instance), covers.Needs(instance)
        self._layers = self.needs.distance.reshape(*self.pricing.reach.shape, -1)
        self._totals = instance.demand.sum(1)
        self._unit = np.where(self._totals > 0, self._totals, 1.0)

    def feasible(self, p: int) -> Ints:
        """At most p sites that meet every constraint, or InfeasibleError with cause and remedy."""
        self._check_within_reach()
        start = site_positions(self.instance, self.instance.require)
        if self.pricing.terms.needs_routes:
            start = covers.feasible_sites(self.instance, p, self.budget)
        budget = self.budget.extended(covers.GRACE_SECONDS)
        with covers.needing_a_plan(p, budget):
            sites = Shares(self.run, self.instance, budget).plan(p, start, math.inf)
        if sites is None:
            raise self._too_few(p, start)
        return sites

    def fewest(self, floor: int = 1, tolerance: float = 0.0) -> Bracket:
        self._check_within_reach()
        reach = Bracket(1, len(self.needs.required), self.needs.required)
        if self.pricing.terms.needs_routes:
            reach = covers.fewest_sites(self.instance, self.budget.share(0.5))
        search = covers.Search(self.needs, self.budget)

        def ask(count: float, effort: float) -> Ints | float:
            start = reach.sites if count >= reach.upper else search.any_plan(int(count))
            sites = None if start is None else self.plan(int(count), start, effort)
            return count + 1 if sites is None else sites

        sites = self._greedy(reach.sites, len(self.needs.allowed))
        bracket = Bracket(max(floor, reach.lower, self._counting_bound()), len(sites), sites)
        return covers.narrowed(bracket, ask, len, np.floor, tolerance)

    def least(self, p: int, tolerance: float = 0.0) -> Bracket:
        """The least cap. The instance's own cap is an upper limit."""
        run, needs = self.run, self.needs
        sites = Shares(run, self.instance, run.budget).feasible(p)
        reach = covers.least_cap(self.instance, p, self.budget.share(0.5), run.budget)
        search = covers.Search(needs, self.budget)

        def ask(cap: float, effort: float) -> Ints | float:
            start = reach.sites if cap >= reach.upper else search.any_plan(p, cap)
            capped = Shares(self.run, with_terms(self.instance, max_distance=cap), self.budget)
            sites = None if start is None else capped.plan(p, start, effort)
            return needs.next_cap(np.arange(len(needs.reach)), cap) if sites is None else sites

        bracket = Bracket(reach.lower, needs.longest(sites), sites)
        return covers.narrowed(bracket, ask, needs.longest, float, tolerance)

    def plan(self, p: int, start: Ints, effort: float) -> Ints | None:
        """`start` meets every reach. May be Stopped or Undecided."""
        sites = self._greedy(start, p)
        if not self._is_met(sites):
            sites, proved = self._closest(p, sites, self.pricing.spare, _ABOVE_ZERO, effort)
            if not self._is_met(sites):
                if proved:
                    return None
                raise Stopped if self.budget.expired else Undecided
        return sites

    def _is_met(self, sites: Ints) -> bool:
        return bool(self.pricing.is_feasible(self.pricing.trips(sites)))

    def _closest(
        self, p: int, start: Ints, spare: Floats, tolerance: float, effort: float
    ) -> tuple[Ints, bool]:
        """The p sites whose worst scenario has the least share uncovered beyond `spare`."""
        run, terms, odds = self.run, self.pricing.terms, equal_odds(len(spare))
        cap = min(terms.cap, ANY_ROUTE) if terms.needs_routes else None
        covering = with_terms(
            self.instance, measure="coverage", fade_to=None, power=None, min_coverage=None,
            max_distance=cap,
        )  # fmt: skip
        brackets = run.empty_brackets("reliable", covering, Sizes(p, p), odds=odds)
        problem = brackets.problem
        brackets.offer(problem.plan_from(start))
        first_plans(brackets, run.random(2), self.budget)
        # Whole amounts are compared exactly, unless the share itself is wanted.
        unit = None if problem.precision.whole and tolerance else self._unit
        goal = make_goal(
            "reliable", spare, odds, problem.precision, unit=unit, min_reliability=1, single=True,
            plain=problem.plain,
        )  # fmt: skip
        archive = Archive(brackets, goal)
        archive.offer(np.concatenate([brackets.plans, problem.plan_from(start)[None]]))
        gap: float | None = 0.0
        if problem.plain:
            gap = enumeration.enumerate_front(archive, run.workers, self.budget)
        elif archive.points[0, MAXIMUM] > 0:
            memetic, nodes = (
                Memetic(archive, run.stream(3), run.workers),
                effort / _EFFORT_OF_A_NODE,
            )
            gap = bnb.prove_front(archive, memetic, tolerance, run.workers, self.budget, nodes)
        return problem.open_sites(archive.plans[0]), gap is not None and gap <= tolerance

    def _gains(self, trips: np.ndarray) -> Floats:
        """(K, m): the demand of these trips, a (1 or K, n) mask, that each site covers."""
        pricing, demand = self.pricing, self.instance.demand
        gains = np.zeros((len(demand), len(self.instance.sites)))
        for k, matrix in enumerate(self._layers):
            own, clients = (
                slice(None) if len(trips) == 1 else slice(k, k + 1),
                trips[k].nonzero()[0],
            )
            for part in row_slices(len(clients), matrix.shape[1]):
                some = clients[part]
                gains[own] += demand[own, some] @ (1 - pricing.terms.uncovered(matrix[some]))
        gains[:, self.needs.forbidden] = 0
        return gains

    def _greedy(self, start: Ints, most: int) -> Ints:
        """Add the site that closes most of the shortfall, again and again."""
        pricing, sites = self.pricing, start.tolist()
        trips = pricing.trips(start)
        left = pricing.terms.uncovered(trips) > 0
        gains, closed = self._gains(left), self.needs.may_open.copy()
        closed[start] = False
        while len(sites) < most:
            short = np.maximum(pricing.uncovered(trips) - pricing.spare, 0)
            if sites and not short.any():
                break
            worth = (1 / self._unit) @ np.minimum(gains, short[:, None])
            sites.append(int(np.where(closed, worth, -np.inf).argmax()))
            closed[sites[-1]] = False
            trips = np.minimum(trips, self._layers[:, :, sites[-1]])
            newly = left & (pricing.terms.uncovered(trips) == 0)
            gains, left = gains - self._gains(newly), left & ~newly
        return np.sort(sites)

    def _counting_bound(self) -> int:
        """As if no two sites covered the same client."""
        pricing, required = self.pricing, self.needs.required
        trips = pricing.trips(required)
        short = pricing.uncovered(trips) - pricing.spare - 1e-9 * self._totals
        best = -np.sort(-self._gains(pricing.terms.uncovered(trips) > 0), 1).cumsum(1)
        return len(required) + int(((best < short[:, None]).sum(1) + (short > 0)).max())

    def _check_within_reach(self) -> None:
        pricing = self.pricing
        shortest = self.needs.shortest.reshape(pricing.reach.shape)
        if (shortest > pricing.reach).any():
            raise covers.explained(self.instance, None, self.budget)
        if not pricing.is_feasible(shortest):
            beyond = covers.beyond_within(self.instance)
            raise InfeasibleError(
                f"no plan {self._wish()}{beyond}; raise --within, or lower --min-coverage: all "
                f"sites together cover {self._share(shortest)}"
            )

    def _too_few(self, p: int, start: Ints) -> InfeasibleError:
        self.budget.report("No plan covers the share; looking for the best one")
        budget = Budget(covers.REMEDY_SECONDS, parent=self.budget).extended(covers.GRACE_SECONDS)
        half, sites = Shares(self.run, self.instance, budget.share(0.5)), self._greedy(start, p)
        sites, proved = half._closest(p, sites, 0 * self._unit, 0.0, math.inf)
        share, plan = self._share(self.pricing.trips(sites)), counted(p, "site")
        remedy = f"the best share {'' if proved else 'found '}that {plan} can cover is {share}"
        remedy += "; lower --min-coverage to that"
        with suppress(InfeasibleError):
            least, works, _ = Shares(self.run, self.instance, budget).fewest(p + 1)
            unsure = f" (as few as {least:.0f} may do)" if least < works else ""
            remedy += f", or raise p to {works}{unsure}"
        wish, terms = self._wish(), self.pricing.terms
        if not terms.by_coverage and terms.cap >= ANY_ROUTE and np.isinf(self._layers.max()):
            wish += " and also has a route to every client, as a distance needs"
            remedy += ", or give --measure coverage, under which a client needs no route"
        return InfeasibleError(f"no plan of {plan} {wish}; {remedy}")

    def _wish(self) -> str:
        terms = self.pricing.terms
        assert terms.min_coverage and terms.within is not None
        wish = f"covers {100 * terms.min_coverage:.12g}% of the demand"
        wish += f" within {radius_text(terms.within)}" + " in every scenario" * (
            len(self._unit) > 1
        )
        if terms.cap < ANY_ROUTE:
            return f"{wish}, with no trip over {radius_text(terms.cap)}"
        return wish

    def _share(self, trips: Floats) -> str:
        pairs = zip(self.pricing.uncovered(trips).tolist(), self._unit.tolist(), strict=True)
        worst = min(1 - Fraction(left) / Fraction(total) for left, total in pairs)
        return covers.share_that_works(worst, len(self._unit))
