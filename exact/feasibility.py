"""Find a plan that serves every client, or say why there is none and what would help."""

from contextlib import suppress

import numpy as np

from pmedian_opt.core.archive import Brackets
from pmedian_opt.exact.milp.covering import find_cover
from pmedian_opt.exact.milp.cuts import OutOfTime
from pmedian_opt.model.arrays import Bools, Floats, Ints, row_slices
from pmedian_opt.model.errors import InfeasibleError, InputError, listing
from pmedian_opt.model.instance import Instance, layers, site_positions
from pmedian_opt.runtime.budget import Budget

# Without a plan there is no result, so the search for one may pass the time limit by this much.
_GRACE_SECONDS = 1.0
# A remedy is itself a hard problem. After this long, the message gives the best one found.
_REMEDY_SECONDS = 30.0
_ANY_DISTANCE = float(np.finfo(np.float64).max)


def explained(instance: Instance, p: int, budget: Budget) -> InfeasibleError:
    """The error for an instance in which no site can serve some client, with its remedy."""
    return InfeasibleError(_Diagnosis(instance, p, budget).message())


def ensure_feasible_plan(instance: Instance, p: int, brackets: Brackets, budget: Budget) -> None:
    """Offer a plan that serves every client, or raise InfeasibleError with cause and remedy.

    If time runs out before either is proved, the error is a plain InputError.
    """
    problem = brackets.problem
    serves = (problem.distance == 0)[:, problem.is_cover].T
    budget.report("Looking for a plan that serves every client")
    try:
        cover = find_cover(np.ascontiguousarray(serves), problem.p, budget, _GRACE_SECONDS)
    except OutOfTime:
        if budget.interrupted:
            raise KeyboardInterrupt from None
        raise InputError(
            f"the time limit came before any plan of {_sites(p)} was found to serve every client, "
            "though one may exist; allow more time"
        ) from None
    if cover is not None:
        brackets.offer(problem.plan_from(problem.site[cover]))
        return
    try:
        raise InfeasibleError(_Diagnosis(instance, p, budget).message())
    except _Feasible as found:
        brackets.offer(problem.plan_from(found.args[0]))


class _Feasible(Exception):
    """Holds a plan that the search for a remedy has met, though HiGHS said that there is none."""


class _Diagnosis:
    """Why an instance has no feasible plan. A *row* is a client under one distance matrix."""

    def __init__(self, instance: Instance, p: int, budget: Budget) -> None:
        self.instance, self.p = instance, p
        self.budget = Budget(_REMEDY_SECONDS, parent=budget)
        budget.report("No plan serves every client; looking for the cause")
        self.distance = layers(instance).reshape(-1, len(instance.sites))
        self.required = site_positions(instance, instance.require)
        self.forbidden = site_positions(instance, instance.forbid)
        self.allowed = np.setdiff1d(np.arange(len(instance.sites)), self.forbidden)
        self.nearest = self._nearest(self.allowed)
        # Short searches get their answer even after the time limit, and share this allowance.
        self._grace_ends = self.budget.elapsed + _GRACE_SECONDS

    def message(self) -> str:
        if np.isinf(self.nearest).any():
            return self._unreachable()
        if self.instance.max_distance is None:
            return self._disconnected()
        try:
            plan = self._plan(self._serves(_ANY_DISTANCE), self.p)
        except OutOfTime:
            return self._too_tight(self.instance.max_distance, None)
        if plan is None:
            return self._disconnected()
        return self._too_tight(self.instance.max_distance, plan)

    def _unreachable(self) -> str:
        rows = np.flatnonzero(np.isinf(self.nearest))
        them = "it" if len(set(rows % len(self.instance.clients))) == 1 else "them"
        where = ""
        if self.instance.distances.ndim == 3:
            scenarios = np.unique(rows // len(self.instance.clients))
            where = f" in scenario {listing(self.instance.scenarios[k] for k in scenarios)}"
        barred = self.forbidden[np.isfinite(self.distance[np.ix_(rows, self.forbidden)]).any(0)]
        remedy = f"add a route or a site for {them}, or leave {them} out"
        if len(barred):
            names = listing(self.instance.sites[j] for j in barred)
            remedy = f"allow a forbidden site that can ({names}), {remedy}"
        which = "no site that may open" if len(barred) else "no site"
        return f"{which} can reach {self._clients(rows)}{where}; {remedy}"

    def _disconnected(self) -> str:
        serves = self._serves(_ANY_DISTANCE)
        cause = f"{self._plans()} can reach every client"
        parts = _parts(serves)
        if len(parts) > 1:
            cause += (
                f": they fall into {len(parts):,} parts that no site joins, "
                f"such as those of {self._clients(parts)}"
            )
        else:
            rows = np.flatnonzero(np.isinf(self._nearest(self.required)))
            rows = rows[np.argsort(serves[rows].sum(1), kind="stable")][:3]
            cause += f": some pairs have no route, and the fewest sites reach {self._clients(rows)}"
        even = ""
        if self.instance.max_distance is not None:
            cause, even = f"{cause}, whatever max_distance is", " and lift max_distance"
        return f"{cause}; {self._more_sites(serves)}{even}, or add routes"

    def _too_tight(self, cap: float, plan: Ints | None) -> str:
        cause = f"{self._plans()} has every client within max_distance {_number(cap)}"
        beyond = np.flatnonzero(self.nearest > cap)
        if len(beyond):
            cause += f": no site that may open is that near to {self._clients(beyond)}"
        if plan is None:
            return f"{cause}; raise max_distance or p, or allow more time to find out by how much"
        least, works = self._smallest_cap(cap, plan)
        remedy = f"the smallest max_distance that works for p = {self.p} is {_number(works)}"
        if least < works:
            remedy = (
                f"max_distance {_number(works)} works for p = {self.p} and none below "
                f"{_number(least)} does (time ran out before the smallest was found)"
            )
        if not len(beyond):
            remedy += f"; or keep it and {self._more_sites(self._serves(cap))}"
        return f"{cause}; {remedy}"

    def _smallest_cap(self, fails: float, plan: Ints) -> tuple[float, float]:
        """Bisect for the p-centre radius. Returns a bound on it, and the best cap that works."""
        least = floor = max(self._next_distance(fails), float(self.nearest.max()))
        works = float(self._nearest(plan).max())
        with suppress(OutOfTime):
            while least < works:
                cap = min(least + (works - least) / 2, float(np.nextafter(works, 0)))
                found = self._plan(self._serves(cap), self.p)
                if found is None:
                    least = self._next_distance(cap)
                else:
                    works = float(self._nearest(found).max())
                    # A plan that belies an earlier verdict voids it.
                    least = floor if works < least else least
        return least, works

    def _more_sites(self, serves: Bools) -> str:
        least, works = self.p + 1, len(self.allowed)
        with suppress(OutOfTime):
            count = works
            while least < works:
                found = self._plan(serves, count)
                least, works = (count + 1, works) if found is None else (least, len(found))
                least = self.p + 1 if works < least else least
                count = (least + works) // 2
        unsure = f" (as few as {least} may do)" if least < works else ""
        return f"raise p to {works}{unsure}"

    def _serves(self, cap: float) -> Bools:
        # A float64 cap, so that float32 distances are compared with it as given.
        serves: Bools = self.distance <= np.float64(cap)
        serves[:, self.forbidden] = False
        return serves

    def _plan(self, serves: Bools, count: int) -> Ints | None:
        """At most `count` sites, the required ones among them, that serve every row."""
        grace = self._grace_ends - self.budget.elapsed
        if self.budget.interrupted or (self.budget.expired and grace <= 0):
            raise OutOfTime
        left = serves[~serves[:, self.required].any(1)]
        cover = find_cover(left, count - len(self.required), self.budget, grace)
        if cover is None:
            return None
        plan, cap = np.union1d(cover, self.required), self.instance.max_distance
        if len(plan) <= self.p and self._nearest(plan).max() <= (
            _ANY_DISTANCE if cap is None else cap
        ):
            raise _Feasible(plan)
        return plan

    def _nearest(self, sites: Ints) -> Floats:
        parts = row_slices(*self.distance.shape)
        nearest = [self.distance[rows][:, sites].min(1, initial=np.inf) for rows in parts]
        return np.concatenate(nearest).astype(np.float64)

    def _next_distance(self, cap: float) -> float:
        parts = (self.distance[rows] for rows in row_slices(*self.distance.shape))
        return float(min(part.min(where=part > np.float64(cap), initial=np.inf) for part in parts))

    def _plans(self) -> str:
        required = self.instance.require
        among = f" with the required {listing(required)}" if required else ""
        return f"no plan of {_sites(self.p)}{among}"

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


def _sites(count: int) -> str:
    return f"{count} site{'s' * (count > 1)}"


def _number(value: float) -> str:
    """Every digit, so that the number works when it is typed back in."""
    return repr(float(value)).removesuffix(".0")
