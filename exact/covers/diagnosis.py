"""Say why no plan meets every client's need, and what would help."""

from contextlib import suppress
from fractions import Fraction

import numpy as np

from pmedian_opt.exact.covers.bisection import Stopped
from pmedian_opt.exact.covers.needs import Needs
from pmedian_opt.exact.covers.search import Search
from pmedian_opt.model.arrays import Bools, Ints
from pmedian_opt.model.errors import InfeasibleError, counted, listing
from pmedian_opt.model.instance import Instance, distances_of, reaches, terms_of, with_terms
from pmedian_opt.model.terms import ANY_ROUTE, LEAST
from pmedian_opt.runtime.budget import Budget

# Without a plan there is no result, so the search for one may pass the time limit by this much.
GRACE_SECONDS = 1.0
# A remedy is itself a hard problem. After this long, the message gives the best one found.
REMEDY_SECONDS = 30.0


def explained(instance: Instance, p: int | None, budget: Budget) -> InfeasibleError:
    """The error for an instance in which no p sites meet every reach; with None, no number does."""
    if instance.max_distance == LEAST:
        instance = with_terms(instance, max_distance=ANY_ROUTE)
    budget.report("No plan serves every client; looking for the cause")
    budget = Budget(REMEDY_SECONDS, parent=budget).extended(GRACE_SECONDS)
    return InfeasibleError(_Diagnosis(instance, p, budget).message())


def beyond_within(instance: Instance) -> str:
    """A clause that names the clients with demand whom no site covers."""
    diagnosis = _Diagnosis(instance, None, Budget())
    return diagnosis.beyond(np.flatnonzero(diagnosis.wanting & diagnosis.uncoverable))


def share_that_works(share: Fraction, scenarios: int) -> str:
    """Rounded down, so that it works when it is typed back in."""
    worst = " in the worst scenario" * (scenarios > 1)
    return f"{min(int(share * 10_000), 9_999) / 100:g}%{worst}"


class _Diagnosis:
    """Lift the cap, and then the coverage too. The last thing lifted is the one to blame."""

    def __init__(self, instance: Instance, p: int | None, budget: Budget) -> None:
        self.instance, self.p, self.budget = instance, p, budget
        self.needs, self.cap = Needs(instance), min(terms_of(instance).cap, ANY_ROUTE)
        self.count = p or len(self.needs.allowed)
        routes = ANY_ROUTE if terms_of(instance).needs_routes else None
        self.uncapped = with_terms(instance, max_distance=routes)
        self.covering = instance.min_coverage == 1
        all_demand = with_terms(instance, max_distance=None, measure="coverage", min_coverage=1.0)
        self.wanting = np.isfinite(reaches(all_demand)).ravel()
        self.uncoverable = self.needs.shortest > (instance.within or 0.0)

    def message(self) -> str:
        needs = self.needs
        cut_off = np.isinf(needs.shortest) & np.isfinite(needs.reach)
        if cut_off.any() and terms_of(self.instance).needs_routes:
            return self._unreachable(np.flatnonzero(cut_off))
        if self.cap < ANY_ROUTE:
            search, plan = self._search(self.uncapped), None
            try:
                plan = search.any_plan(self.count)
            except Stopped:
                return self._too_tight(search, None)
            if plan is not None:
                return self._too_tight(search, plan)
        if self.covering:
            with suppress(Stopped):
                routes = self._search(with_terms(self.uncapped, min_coverage=None))
                if routes.any_plan(self.count) is None:
                    return self._disconnected(routes)
            return self._uncovered()
        return self._disconnected(self._search(self.uncapped))

    def _unreachable(self, rows: Ints) -> str:
        them = "it" if len(set(rows % len(self.instance.clients))) == 1 else "them"
        forbidden = self.needs.forbidden
        barred = forbidden[np.isfinite(self.needs.distance[np.ix_(rows, forbidden)]).any(0)]
        remedy = f"add a route or a site for {them}, or leave {them} out"
        if len(barred):
            names = listing(self.instance.sites[j] for j in barred)
            remedy = f"allow a forbidden site that can ({names}), {remedy}"
        if self.instance.within is not None and self.cap == ANY_ROUTE and not self.instance.measure:
            remedy += "; or give --measure coverage, under which a client needs no route"
        which = "no site that may open" if len(barred) else "no site"
        return f"{which} can reach {self._clients(rows)}{self._scenarios(rows)}; {remedy}"

    def _disconnected(self, routes: Search) -> str:
        needs = routes.needs
        serves = needs.serves(np.arange(len(needs.reach)), needs.reach)
        cause = f"{self._plans()} can reach every client"
        parts = _parts(serves)
        if len(parts) > 1:
            cause += (
                f": they fall into {len(parts):,} parts that no site joins, "
                f"such as those of {self._clients(parts)}"
            )
        else:
            rows = np.flatnonzero(np.isinf(needs.nearest(needs.required)))
            rows = rows[np.argsort(serves[rows].sum(1), kind="stable")][:3]
            cause += f": some pairs have no route, and {self._clients(rows)} can reach fewest sites"
        lifted = ["max_distance"] * (self.cap < ANY_ROUTE) + ["--min-coverage"] * self.covering
        cause += ", whatever max_distance is" * (self.cap < ANY_ROUTE)
        even = f" and lift {' and '.join(lifted)}" if lifted else ""
        return f"{cause}; {self._more_sites(routes)}{even}, or add routes"

    def _too_tight(self, search: Search, plan: Ints | None) -> str:
        cause = f"{self._plans()} has every client within max_distance {_number(self.cap)}"
        if self.covering:
            cause += f" and all demand --within {_number(self.instance.within or 0)}"
        beyond = np.flatnonzero(self.needs.shortest > self.cap)
        cause += self.beyond(beyond)
        if plan is None:
            return f"{cause}; raise max_distance or p, or allow more time to find out by how much"
        remedy = self._smallest("max_distance", search, plan, self.cap)
        if not len(beyond):
            remedy += f"; or keep it and {self._more_sites(self._search(self.instance))}"
        return f"{cause}; {remedy}"

    def _uncovered(self) -> str:
        within, instance = self.instance.within or 0.0, self.instance
        wanting, beyond = self.wanting, np.flatnonzero(self.wanting & self.uncoverable)
        cause = f"{self._plans()} covers all demand --within {_number(within)}"
        remedies = []
        with suppress(Stopped):
            for kept in dict.fromkeys([instance, self.uncapped]):
                search = Search(Needs(with_terms(kept, min_coverage=None), wanting), self.budget)
                if (plan := search.any_plan(self.count, ANY_ROUTE)) is not None:
                    lifted = " once max_distance is lifted" * (kept is not instance)
                    remedies.append(self._smallest("--within", search, plan, within) + lifted)
                    break
        if len(beyond):
            share = self._largest_share(within)
            remedies.append(f"lower --min-coverage: all sites together cover {share}")
        elif (self.needs.shortest <= self.needs.reach).all():
            remedies += [self._more_sites(self._search(instance)), "lower --min-coverage"]
        else:
            more = self._more_sites(self._search(self.uncapped))
            remedies.append(f"{more} and lift max_distance")
        return f"{cause}{self.beyond(beyond)}; {'; or '.join(remedies)}"

    def _smallest(self, name: str, search: Search, plan: Ints, fails: float) -> str:
        floor = search.needs.next_cap(np.arange(len(search.needs.reach)), fails)
        plan = plan if self.p else search.needs.allowed
        least, works, _ = search.least(self.count, plan, min(floor, search.needs.longest(plan)))
        given = f" for p = {self.p}" if self.p else ""
        if least < works:
            return (
                f"{name} {_number(works)} works{given} and none below {_number(least)} does "
                "(time ran out before the smallest was found)"
            )
        return f"the smallest {name} that works{given} is {_number(works)}"

    def _more_sites(self, search: Search) -> str:
        least, works, _ = search.fewest(floor=self.count + 1)
        unsure = f" (as few as {least:.0f} may do)" if least < works else ""
        return f"raise p to {works}{unsure}"

    def _largest_share(self, within: float) -> str:
        demand = self.instance.demand
        covered = (demand * (self.needs.shortest <= within).reshape(-1, demand.shape[1])).sum(1)
        pairs = zip(covered.tolist(), demand.sum(1).tolist(), strict=True)
        share = min(Fraction(part) / Fraction(whole) for part, whole in pairs if whole)
        return share_that_works(share, len(demand))

    def beyond(self, rows: Ints) -> str:
        if not len(rows):
            return ""
        rows = rows[np.argsort(-self.needs.shortest[rows], kind="stable")]
        far, first = self.needs.shortest[rows[0]], self._clients(rows[:1])
        clients = self._clients(rows)
        whose = "it" if first == clients else first
        how = f"is {_number(far)} from the nearest" if far < np.inf else "has no route to any"
        where = self._scenarios(rows)
        return f": no site that may open is that near to {clients}{where} ({whose} {how})"

    def _search(self, instance: Instance) -> Search:
        return Search(Needs(instance), self.budget)

    def _plans(self) -> str:
        required = self.instance.require
        among = f" with the required {listing(required)}" if required else ""
        return f"no plan of {counted(self.p, 'site')}{among}" if self.p else "no plan"

    def _scenarios(self, rows: Ints) -> str:
        if len(distances_of(self.instance).shape) == 2:
            return ""
        scenarios = np.unique(rows // len(self.instance.clients))
        return f" in scenario {listing(self.instance.scenarios[k] for k in scenarios)}"

    def _clients(self, rows: Ints) -> str:
        ids, names = self.instance.clients, self.instance.client_names
        clients = dict.fromkeys((rows % len(ids)).tolist())
        labels = [
            ids[i] if names is None or names[i] in ("", str(ids[i])) else f"{ids[i]} ({names[i]})"
            for i in clients
        ]
        return f"client{'s' * (len(labels) > 1)} {listing(labels)}"


def _parts(serves: Bools) -> Ints:
    """The first row of each group of rows that shared sites link together."""
    firsts, unseen = [], np.ones(len(serves), bool)
    while unseen.any():
        rows, linked = np.array([unseen.argmax()]), np.zeros(serves.shape[1], bool)
        firsts.append(rows[0])
        while len(rows):
            unseen[rows] = False
            new = serves[rows].any(0) & ~linked
            linked |= new
            rows = np.flatnonzero(serves[:, new].any(1) & unseen)
    return np.array(firsts, np.int64)


def _number(value: float) -> str:
    """Every digit, so that the number works when it is typed back in."""
    return repr(float(value)).removesuffix(".0")
