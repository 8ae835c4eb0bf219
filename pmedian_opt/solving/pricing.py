"""What a set of sites costs, and whether it meets the constraints, on the instance itself."""

from collections.abc import Iterable
from functools import cached_property

import numpy as np

from pmedian_opt.exact.capacity.diagnosis import shortfall
from pmedian_opt.exact.capacity.ledger import Ledger
from pmedian_opt.model.arrays import Bools, Floats, Id, Ints, Matrix
from pmedian_opt.model.capacities import Assignment
from pmedian_opt.model.errors import InputError, listing
from pmedian_opt.model.instance import (
    Instance,
    distances_of,
    money_of,
    reaches,
    site_positions,
    terms_of,
    with_terms,
)
from pmedian_opt.model.sizes import Sizes
from pmedian_opt.model.terms import ADDED
from pmedian_opt.runtime.budget import Budget


class Pricing:
    """Sites are positions in the instance. Trips are (..., 1 or K, n), by layer."""

    def __init__(self, instance: Instance) -> None:
        self.instance, self.terms = instance, terms_of(instance)
        self.distances = distances_of(instance)
        self._loose: dict[bytes, Ledger] = {}

    @cached_property
    def reach(self) -> Floats:
        return reaches(self.instance)

    @cached_property
    def spare(self) -> Floats:
        return self.terms.spare(self.instance.demand)

    @cached_property
    def required(self) -> Ints:
        return site_positions(self.instance, self.instance.require)

    @cached_property
    def fees(self) -> Floats:
        """What each site adds to a cost."""
        prices = self.instance.opening_cost
        if prices is None or self.terms.opening != ADDED:
            return np.zeros(len(self.instance.sites))
        return prices

    def ids(self, sites: Ints) -> tuple[Id, ...]:
        return tuple(map(self.instance.sites.__getitem__, sites.tolist()))

    def trips(self, sites: Ints) -> Floats:
        return self.distances.trips(sites).reshape(self.distances.layers, -1)

    def costs(self, sites: Ints, trips: Floats | None = None) -> Floats:
        """Of one plan; or of many, with their trips, where clients go to their nearest sites."""
        if self.terms.assigns:
            return np.asarray(self._ledger_of(sites).costs(sites) + self.fees[sites].sum())
        totals = self._totals(self.terms.loss(self.trips(sites) if trips is None else trips))
        return np.asarray(self.terms.unit_cost * totals + self.fees[sites].sum(-1)[..., None])

    def uncovered(self, trips: Floats) -> Floats:
        return self._totals(self.terms.uncovered(trips))

    def is_feasible(self, trips: Floats) -> Bools:
        """Whether the trips keep to the cap and the share."""
        feasible: Bools = np.asarray((trips <= self.reach).all((-2, -1)))
        if self.terms.has_share:
            return feasible & (self.uncovered(trips) <= self.spare).all(-1)
        return feasible

    def is_affordable(self, sites: Ints) -> Bools:
        money, budget = money_of(self.instance), self.terms.budget
        limit = np.inf if budget is None else money.limit(budget)
        return np.asarray(money.units[sites].sum(-1) <= limit)

    def is_plan(self, sites: Ints, sizes: Sizes) -> bool:
        ids, instance = set(self.ids(sites)), self.instance
        allowed = ids.issuperset(instance.require) and ids.isdisjoint(instance.forbid)
        allowed = allowed and sizes.holds(len(sites))
        if not (allowed and self.is_affordable(sites)):
            return False
        if self.terms.assigns:
            return bool(self.ledger.costs(sites).max() < np.inf)
        return bool(self.is_feasible(self.trips(sites)))

    @cached_property
    def ledger(self) -> Ledger:
        return Ledger(self.instance)

    def admit(self, today: Ints, budget: Budget, who: str = "the current sites") -> None:
        """Assign the clients to today's sites: within the constraints, if that can be done."""
        self.ledger.prove_all(today, budget)
        if self.ledger.costs(today).max() < np.inf:
            return
        loose = Ledger(with_terms(self.instance, max_distance=None, min_coverage=None))
        loose.prove_all(today, budget)
        self._loose[today.tobytes()] = loose
        if loose.costs(today).max() == np.inf:
            cause = shortfall(loose, today, "them") or (
                "no way was found to fit every client whole; give --split, or --unserved-cost"
            )
            raise InputError(f"{who} have no cost: {cause}")

    def assignment(self, sites: Ints) -> Assignment:
        return self._ledger_of(sites).assignment(sites)

    def doubts(self, sites: Ints) -> Floats:
        """The share by which each scenario's cost may be too high."""
        entry = self._ledger_of(sites).entry(sites)
        return np.asarray((entry.upper - entry.lower) / np.maximum(self.costs(sites), 1e-300))

    def _ledger_of(self, sites: Ints) -> Ledger:
        return self._loose.get(sites.tobytes(), self.ledger)

    def filled(self, sites: Ints, p: int) -> Ints:
        """These sites, the required ones, and the cheapest others that may open, up to p."""
        sites = np.union1d(sites, self.required)
        taken = np.concatenate([sites, site_positions(self.instance, self.instance.forbid)])
        others = np.setdiff1d(np.arange(len(self.instance.sites)), taken)
        others = others[np.argsort(money_of(self.instance).units[others], kind="stable")]
        return np.union1d(sites, others[: max(0, p - len(sites))])

    def weights(self, blend: Floats) -> Floats:
        """What each trip, flattened, weighs in this blend of the scenarios."""
        demand = self.instance.demand
        return blend @ demand if self.distances.layers == 1 else (blend[:, None] * demand).ravel()

    def _totals(self, values: Matrix) -> Floats:
        demand = self.instance.demand
        return (
            values[..., 0, :] @ demand.T
            if self.distances.layers == 1
            else (values * demand).sum(-1)
        )


def current_sites(instance: Instance, ids: Iterable[Id] | Id, figure: str | None) -> Ints:
    """Today's sites. They may differ in number and break the side constraints.

    If they are to have a `figure` that takes every trip, they must reach every client.
    """
    wanted = [ids] if isinstance(ids, str | int) else ids
    sites = np.sort(site_positions(instance, wanted, "current"))
    if not len(sites):
        raise InputError("current names no site")
    stranded = np.flatnonzero(np.isinf(Pricing(instance).trips(sites)).any(0))
    if figure and len(stranded):
        clients = listing(instance.clients[i] for i in stranded)
        raise InputError(
            f"the current sites have no {figure}: none of them reaches client {clients}"
        )
    return sites
