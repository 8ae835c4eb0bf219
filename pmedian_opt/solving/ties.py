"""Choose among tied plans: close the sites that do no good, and under coverage, which ties many
plans, swap until no swap shortens the trips."""

from collections.abc import Callable
from functools import cached_property
from itertools import cycle
from typing import NamedTuple

import numpy as np

from pmedian_opt.model.arrays import Bools, Floats, Ints, Matrix
from pmedian_opt.model.instance import site_positions
from pmedian_opt.runtime.budget import Budget
from pmedian_opt.solving.pricing import Pricing

_SITES_AT_A_TIME, _SWAPS_AT_A_TIME = 256, 32
# With no matrix at hand, the search for shorter trips works out about so many distances at most.
_MOST_CELLS = 500_000_000
# A trip with no route counts as this many times the longest that has one.
_NO_ROUTE = 1000.0


class Tie(NamedTuple):
    """Which plans are as good as one."""

    blend: Floats  # of the scenarios,
    most: float  # in which no tied plan costs more than this
    holds: Callable[[Ints, Floats, Floats], Bools]  # the test: on many plans, their costs and trips
    alone: bool = False  # the other scenarios do not count


class _Near(NamedTuple):
    """For each trip: the nearest open site's place in the plan, its distance, and the next one."""

    slot: Ints
    first: Floats
    second: Floats


class _Pairs(NamedTuple):
    """Some sites, and their trips whose loss is under 1."""

    sites: Ints
    place: Ints
    trip: Ints
    loss: Matrix


class Ties:
    """Works on the instance itself, since the solvers' form drops sites that are only nearer."""

    def __init__(self, pricing: Pricing, budget: Budget) -> None:
        self.pricing, self.budget, self.cut_short = pricing, budget, False
        self._distances, self._cells = pricing.distances, 0

    def leanest(self, sites: Ints, tie: Tie, least: int) -> Ints:
        """A tied plan, of `least` sites or more, in which none can close and raise no cost."""
        pricing, near = self.pricing, self._near(sites)
        weight = pricing.weights(tie.blend) * pricing.terms.unit_cost
        counts = (weight > 0) & (near.second > near.first)
        first, second = (pricing.terms.loss(trips[counts]) for trips in (near.first, near.second))
        harm = np.bincount(near.slot[counts], weight[counts] * (second - first), len(sites))
        idle = harm <= pricing.fees[sites] * tie.blend.sum() + 1e-9 * tie.most
        costs = pricing.costs(sites)
        for site in np.setdiff1d(sites[idle], pricing.required)[::-1]:
            if len(sites) == least:
                break
            trips = pricing.trips(rest := sites[sites != site])
            if pricing.is_feasible(trips):
                after = pricing.costs(rest, trips)
                harmless = (after <= costs * (1 + 1e-15))[tie.blend > 0 if tie.alone else ...]
                if harmless.all() and tie.holds(rest[None], after[None], trips[None])[0]:
                    sites = rest
        return sites

    def leanest_assigned(self, sites: Ints, tie: Tie, least: int) -> Ints:
        """The same where closing a site may move any client."""
        pricing, costs = self.pricing, self.pricing.costs(sites)
        counted = tie.blend > 0 if tie.alone else slice(None)
        for site in np.setdiff1d(sites, pricing.required)[::-1]:
            if len(sites) <= least or self.budget.expired:
                break
            bounds = (
                pricing.ledger.entry(rest := sites[sites != site]).lower + pricing.fees[rest].sum()
            )
            if (bounds <= costs * (1 + 1e-12))[counted].all():
                pricing.ledger.prove_all(rest, self.budget)
                after = pricing.costs(rest)
                harmless = (after <= costs * (1 + 1e-12))[counted].all()
                if harmless and tie.holds(rest[None], after[None], pricing.trips(rest)[None])[0]:
                    sites = rest
        return sites

    def shortest(self, sites: Ints, tie: Tie, chances: Floats) -> Ints:
        """A tied plan whose trips, in this blend of the scenarios, no tied swap shortens."""
        if self._is_spent:
            self.cut_short = True
            return sites
        sites, still = sites.copy(), 0
        near, fixed = self._near(sites), np.isin(sites, self.pricing.required)
        travel, hopeful = self.pricing.weights(chances), self._sieve(near, sites, tie)
        for pairs in cycle(self._pairs):
            while not self._is_spent:
                swaps = hopeful(pairs) & ~fixed[:, None] & ~np.isin(pairs.sites, sites)
                if (swap := self._best(near, sites, pairs.sites, swaps, travel, tie)) is None:
                    break
                sites[swap[0]], still = swap[1], 0
                near = self._near(sites)
                hopeful = self._sieve(near, sites, tie)
            else:
                self.cut_short = True
                break
            if (still := still + 1) >= len(self._pairs):
                break
        return np.sort(sites)

    @cached_property
    def _pairs(self) -> list[_Pairs]:
        instance, terms = self.pricing.instance, self.pricing.terms
        allowed = np.delete(
            np.arange(len(instance.sites)), site_positions(instance, instance.forbid)
        )
        count = self._distances.rows
        reach = np.full(count, terms.fade_to or terms.within, np.float64)
        trip, place, away = self._distances.pairs(np.arange(count), allowed, reach)
        step, order = (
            max(1, min(_SITES_AT_A_TIME, 2**21 // count)),
            np.argsort(place, kind="stable"),
        )
        starts = range(0, len(allowed), step)
        parts = np.split(order, np.searchsorted(place[order], starts[1:]))
        return [
            _Pairs(
                allowed[start : start + step], place[own] - start, trip[own], terms.loss(away[own])
            )
            for start, own in zip(starts, parts, strict=True)
        ]

    @property
    def _is_spent(self) -> bool:
        return self.budget.expired or (self._cells > _MOST_CELLS and not self._distances.at_hand)

    @cached_property
    def _far(self) -> float:
        return _NO_ROUTE * max(self._distances.longest, 1)

    def _near(self, sites: Ints) -> _Near:
        slot, away = self._distances.nearest(sites, 2)
        return _Near(slot[0], *away)

    def _sieve(self, near: _Near, plan: Ints, tie: Tie) -> Callable[[_Pairs], Bools]:
        """A test of which swaps, (p, sites), may cost no more than a tied plan."""
        weight = self.pricing.weights(tie.blend) * self.pricing.terms.unit_cost
        fees, p = self.pricing.fees * tie.blend.sum(), len(plan)
        first, second = map(self.pricing.terms.loss, (near.first, near.second))
        closed = weight @ first + np.bincount(near.slot, weight * (second - first), p)
        closed += fees[plan].sum()
        excess = closed - fees[plan] - tie.most - 1e-9 * closed
        # A new site changes nothing for a trip that two open sites cover in full.
        matters = (second > 0) & (weight > 0)

        def hopeful(pairs: _Pairs) -> Bools:
            kept, count = np.flatnonzero(matters[pairs.trip]), len(pairs.sites)
            trip, place, loss = pairs.trip[kept], pairs.place[kept], pairs.loss[kept]
            own, after = weight[trip], np.maximum(loss, first[trip])
            saving = np.bincount(place, own * (after - loss), count) - fees[pairs.sites]
            relief = own * np.maximum(second[trip] - after, 0)
            reliefs = np.bincount(near.slot[trip] * count + place, relief, p * count)
            return np.asarray(reliefs.reshape(p, count) + saving >= excess[:, None])

        return hopeful

    def _best(
        self, near: _Near, plan: Ints, sites: Ints, swaps: Bools, travel: Floats, tie: Tie
    ) -> tuple[int, int] | None:
        """Of these swaps, the slot and site of the tied one that shortens the trips most."""
        if not (wanted := swaps.any(0)).any():
            return None
        pricing, sites, swaps = self.pricing, sites[wanted], swaps[:, wanted]
        order = np.argsort(near.slot, kind="stable")
        block = self._distances.block(sites=sites)
        cells, self._cells = block[order], self._cells + 4 * block.size
        first, second = (np.minimum(d[order, None], self._far) for d in (near.first, near.second))
        weight, nearest = travel[order], np.minimum(cells, first)
        change = np.tile(weight @ (nearest - first), (len(swaps), 1))
        detours = weight[:, None] * (np.minimum(cells, second) - nearest)
        serving, starts = np.unique(near.slot[order], return_index=True)
        change[serving] += np.add.reduceat(detours, starts)
        slots, places = np.nonzero(swaps & (change < -1e-12 * (weight @ first)))
        ranked = np.argsort(change[slots, places], kind="stable")
        for start in range(0, len(ranked), _SWAPS_AT_A_TIME):
            some = ranked[start : start + _SWAPS_AT_A_TIME]
            slot, site = slots[some], sites[places[some]]
            left = np.where(near.slot == slot[:, None], near.second, near.first)
            trips = np.minimum(left, block.T[places[some]])
            trips = trips.reshape(len(some), self._distances.layers, -1)
            plans = np.where(np.arange(len(plan)) == slot[:, None], site[:, None], plan)
            tied = tie.holds(plans, pricing.costs(plans, trips), trips)
            tied = tied & pricing.is_feasible(trips) & pricing.is_affordable(plans)
            if tied.any():
                return int(slot[tied.argmax()]), int(site[tied.argmax()])
        return None
