"""Who goes where under capacities, worked out by HiGHS from the data, and checked from the data."""

import math
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from pmedian_opt.model.arrays import Floats, Ints
from pmedian_opt.model.errors import listing
from pmedian_opt.model.instance import Instance, distances_of
from pmedian_opt.runtime.budget import Budget

# A share is a rounded number, so a split load may pass a capacity by this part of it.
SHARE_NOISE = 1e-11
_MOST_REFUSALS = 200
_LOOSER = 2.0**-8


class Best(NamedTuple):
    """`shares` is (clients, sites + 1), with the unserved last; None if no assignment was found."""

    shares: Floats | None
    proved: bool


class Choices:
    """One scenario of one plan. `losses` is like `shares`, with inf for a choice that is barred."""

    def __init__(self, instance: Instance, plan: Ints, k: int, losses: Floats) -> None:
        self.instance, self.plan, self.demand = instance, plan, instance.demand[k]
        self.load = self.demand if instance.load is None else instance.load[k]
        self.room = (
            np.full(len(plan), np.inf) if instance.capacity is None else instance.capacity[plan]
        )
        matrix = distances_of(instance).layer(k).block(sites=plan)
        self.trips = np.c_[matrix.astype(np.float64), np.full(len(matrix), np.inf)]
        cap, leaving = instance.max_distance, instance.unserved_cost
        leaving = 1.0 if instance.measure == "coverage" and cap is None else leaving
        self.losses = np.c_[losses, np.full(len(matrix), np.inf if leaving is None else leaving)]
        sites = self.trips[:, :-1]
        self.losses[:, :-1][
            np.isinf(sites) | (sites > (cap if isinstance(cap, float) else np.inf))
        ] = np.inf
        self.missed, self.spare = np.zeros(self.trips.shape), Fraction(0)
        if instance.min_coverage:
            self.missed = self.demand[:, None] * (self.trips > (instance.within or 0.0))
            self.spare = (1 - Fraction(str(instance.min_coverage))) * _typed_sum(self.demand)
        self.where = f" in scenario {instance.scenarios[k]!r}" * (len(instance.scenarios) > 1)

    def cost(self, shares: Floats) -> float:
        clients, slots = np.nonzero(shares)
        return math.fsum(
            self.demand[clients] * shares[clients, slots] * self.losses[clients, slots]
        )

    def fault(self, shares: Floats) -> str | None:
        """What is wrong with an assignment, if anything is."""
        instance, used = self.instance, shares > 0

        def named(which: np.ndarray) -> str:
            return listing((instance.clients[i] for i in np.flatnonzero(which)), 3) + self.where

        if (odd := (abs(shares.sum(1) - 1) > 1e-9) | (shares < 0).any(1)).any():
            return f"the shares do not sum to 1 for client {named(odd)}"
        if not instance.split and (odd := used.sum(1) > 1).any():
            return f"client {named(odd)} is shared between sites, but there is no --split"
        if (odd := used[:, -1] & np.isinf(self.losses[:, -1])).any():
            return f"client {named(odd)} is left unserved"
        if (odd := (used & np.isinf(self.losses)).any(1)).any():
            return f"client {named(odd)} goes to a site that is too far, or has no route"
        for slot in self._overfull(shares):
            taken, site = float(self.load @ shares[:, slot]), instance.sites[self.plan[slot]]
            return (
                f"site {site!r} takes a load of {taken:,.15g}{self.where}, but its capacity is "
                f"{self.room[slot]:,.15g}"
            )
        if self._exceeds(self.missed[used], shares[used], self.spare):
            left = float((self.missed * shares).sum())
            return (
                f"a demand of {left:,.12g} is uncovered{self.where}, more than min_coverage allows"
            )
        return None

    def _overfull(self, shares: Floats) -> list[int]:
        near = np.flatnonzero(self.load @ shares[:, :-1] > self.room * (1 - 1e-9)).tolist()
        return [
            j for j in near if self._exceeds(self.load, shares[:, j], Fraction(str(self.room[j])))
        ]

    def _exceeds(self, amounts: Floats, shares: Floats, most: Fraction) -> bool:
        """Whole amounts add up as the decimals that were typed, if they are short ones."""
        if (shares % 1).any():
            noisy = most * (1 + SHARE_NOISE) + 1e-13 * float(amounts.sum())
            return math.fsum(amounts * shares) > noisy
        typed = (self.load.round(9) == self.load).all() and (amounts.round(9) == amounts).all()
        noise = 0 if typed and not self.instance.split else Fraction((len(amounts) + 64) * 2.0**-48)
        return bool(_typed_sum(amounts[shares > 0]) > most * (1 + noise))

    def lack(self) -> str:
        """What to say where there is no assignment."""
        needed, room = self.load[np.isinf(self.losses[:, -1])].sum(), self.room.sum()
        if needed > room:
            return (
                f"the load is {needed:,.12g}{self.where}, but the plan's sites take {room:,.12g}, "
                f"which is {needed - room:,.12g} too little"
            )
        whole = "" if self.instance.split else " whole"
        return f"the plan's sites have no room near enough for every client{whole}{self.where}"

    def best(self, budget: Budget) -> Best:
        nearest = np.lexsort((self.trips, self.losses))[:, 0]
        shares = np.eye(self.trips.shape[1])[nearest]
        if np.isinf(self.losses.min(1)).any():
            return Best(None, True)
        return Best(shares, True) if self.fault(shares) is None else self._solved(budget)

    def _solved(self, budget: Budget) -> Best:
        from scipy.sparse import coo_array

        from pmedian_opt.exact.milp import highs

        split, usable = self.instance.split, np.isfinite(self.losses)
        usable[:, :-1] &= (self.load[:, None] <= self.room) | (split & (self.room > 0))
        clients, slots = np.nonzero(usable)
        if not usable.any(1).all():
            return Best(None, True)
        count, costs = len(clients), self.demand[clients] * self.losses[clients, slots]
        milp = highs.Milp(
            mip_abs_gap=0.0,
            mip_feasibility_tolerance=1e-9,
            mip_heuristic_effort=0.05,
            primal_feasibility_tolerance=1e-9,
        )
        scale = 2.0 ** np.ceil(np.log2(1e4 / (np.median(costs[costs > 0]) if costs.any() else 1)))
        milp.add_columns(scale * costs, np.zeros(count), np.ones(count), np.full(count, not split))

        def limit(factors: Floats, most: float) -> None:
            """Scaled so that HiGHS's tolerance is far under that of `fault`. For whole clients it
            is loosened, since HiGHS may lose a solution that only just fits."""
            size = 2.0 ** np.ceil(np.log2(4096 / (most or factors.max() or 1)))
            top = size * most + (0 if split else _LOOSER)
            milp.add_rows(coo_array(size * factors[None]).tocsr(), -np.inf, top)

        milp.add_rows(coo_array((np.ones(count), (clients, np.arange(count)))).tocsr(), 1.0, 1.0)
        for slot in np.flatnonzero(self.room < self.load.sum()).tolist():
            limit(self.load[clients] * (slots == slot), self.room[slot])
        if self.missed.any():
            limit(self.missed[clients, slots], float(self.spare))
        second = False
        for _ in range(_MOST_REFUSALS):
            outcome = highs.run_milp(milp, budget, count, second)
            if not outcome.solutions:
                if outcome.status != "kInfeasible" or second:
                    return Best(None, outcome.status == "kInfeasible")
                second = True
                continue
            shares, values = np.zeros(usable.shape), outcome.solutions[-1]
            shares[clients, slots] = (
                np.where(values < 1e-13, 0, values) if split else values.round()
            )
            shares /= shares.sum(1, keepdims=True)
            if self.fault(shares) is None:
                return Best(shares, outcome.status == "kOptimal")
            if split and second:
                break
            if split:
                second = True
                continue
            # Within HiGHS's tolerance, but not in truth: those clients cannot all go there.
            taken = (shares[clients, slots] > 0) & np.isin(
                slots, self._overfull(shares)[:1] or slots
            )
            limit(taken.astype(np.float64), taken.sum() - 1.0)
        return Best(None, False)


def _typed_sum(amounts: Floats) -> Fraction:
    if not (amounts % 1).any():
        return Fraction(sum(map(int, amounts.tolist())))
    return sum(map(Fraction, map(str, amounts.tolist())), Fraction())
