"""What is known of each plan's costs: a bound, and the cheapest assignment found, in each scenario.

Sites are positions in the instance. The costs here leave opening costs out.
"""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from pmedian_opt.core.loads import RELATIVE, Form, Loads
from pmedian_opt.core.precision import Precision
from pmedian_opt.core.transport import Flow, cheapest_flow, cheapest_within
from pmedian_opt.exact.capacity.packing import Packing, prove_packing
from pmedian_opt.exact.capacity.regions import Regions
from pmedian_opt.heuristic.rebuilding import rebuild, town_of
from pmedian_opt.model.arrays import Floats, Ints
from pmedian_opt.model.capacities import UNSERVED, Assignment, assignment_of
from pmedian_opt.model.instance import Instance
from pmedian_opt.runtime.budget import Budget

# Past so many nodes, or in a plan of so many pairs, HiGHS takes over.
_NODES, _MOST_PAIRS = 3000, 200_000
_STEPS_A_CLIENT = 10
_NEVER = np.zeros(1, np.uint8)


@dataclass
class Entry:
    """`upper` is inf until an assignment is known, and `lower` once there is known to be none."""

    lower: Floats
    upper: Floats
    slots: dict[int, Ints] = field(default_factory=dict)  # of whole clients
    searched: set[int] = field(default_factory=set)


class Ledger:
    def __init__(self, instance: Instance) -> None:
        self.instance, self.form = instance, Form(instance)
        self.count = len(instance.scenarios)
        self._entries: dict[bytes, Entry] = {}
        self._last: tuple[bytes, Loads] | None = None

    @cached_property
    def loads(self) -> Loads:
        """Of all sites."""
        return self.form.loads(np.arange(len(self.instance.sites)))

    @cached_property
    def precision(self) -> Precision:
        return Precision(self.form.is_whole(), RELATIVE)

    @cached_property
    def regions(self) -> Regions:
        return Regions(self.loads.losses(0)[:, : len(self.instance.sites)])

    def loads_of(self, sites: Ints) -> Loads:
        last = self._last
        if last is None or last[0] != sites.tobytes():
            last = self._last = sites.tobytes(), self.form.loads(sites)
        return last[1]

    def packing(self, sites: Ints, k: int) -> Packing:
        loads, spare = self.loads_of(sites), self.form.spare
        packing = Packing(loads.costs(k), loads.load[k], loads.most)
        if spare is None:
            return packing
        return packing._replace(uncovered=self.form.uncovered(k, sites), spare=spare[k])

    def nearest(self, sites: Ints) -> tuple[Ints, Floats]:
        """Each client's slot where room is no object, (K, n); and each scenario's cost of that,
        or inf if it does not fit."""
        loads, size, form = self.loads_of(sites), len(sites), self.form
        slots, unserved = loads.order[:, :1], form.terms.unserved_cost
        loss = np.take_along_axis(loads.loss, slots, 1).reshape(-1, loads.load.shape[1])
        dearer = (loss > (np.inf if unserved is None else unserved)) & (loads.leave < np.inf)
        left = np.isinf(loss) | dearer
        slots = np.where(left, size, slots.reshape(loss.shape))
        costs = np.where(left, loads.leave, loads.weight * np.where(left, 0, loss)).sum(1)
        for k, own in enumerate(slots):
            if form.spare is not None:
                costs[k] = self.packing(sites, k).cost_of(own)
            elif (np.bincount(own, loads.load[k], size + 1) > loads.most).any():
                costs[k] = np.inf
        return slots, costs

    def is_unbound(self, sites: Ints) -> bool:
        """Whether the plan is known to cost no more than it would without capacities."""
        if self.nearest(sites)[1].max() < np.inf:
            return True
        entry = self.entry(sites)
        least = np.array([self.packing(sites, k).costs.min(1).sum() for k in range(self.count)])
        most = least * (1 + 1e-13)
        return bool(
            least.max() < np.inf
            and (entry.lower <= most).all()
            and (self.costs(sites) <= most).all()
        )

    def flow(self, sites: Ints, k: int) -> tuple[Flow, float]:
        """With clients split; and the price of a unit of uncovered demand."""
        packing, loads = self.packing(sites, k), self.loads_of(sites)
        costs, room = packing.costs, np.append(loads.room, np.inf)
        if not loads.split:
            costs = np.where(packing.load[:, None] <= packing.most, costs, np.inf)
            room = packing.most
        if packing.uncovered is None:
            return cheapest_flow(costs, packing.load, room, loads.slack), 0.0
        # Whole demands leave a whole spare, but a part of a client may use the rest.
        spare = (
            self.form.terms.exact_spare(self.instance.demand)[k] if loads.split else packing.spare
        )
        return cheapest_within(costs, packing.load, room, loads.slack, packing.uncovered, spare)

    def entry(self, sites: Ints) -> Entry:
        """With the bounds that flows give. They are the costs, if clients may be split."""
        if (entry := self._entries.get(sites.tobytes())) is not None:
            return entry
        entry = Entry(np.zeros(self.count), np.full(self.count, np.inf))
        nearest, costs = self.nearest(sites)
        # The fullest scenario is the likeliest to rule the plan out.
        for k in np.argsort(-self.form.load.sum(1), kind="stable").tolist():
            if costs[k] < np.inf:
                entry.lower[k] = entry.upper[k] = costs[k]
                entry.slots |= {} if self.form.split else {k: nearest[k].copy()}
                continue
            flow = self.flow(sites, k)[0]
            if flow.cost == np.inf:
                entry.lower[:] = entry.upper[:] = np.inf
                break
            if self.form.split:
                whole = self.precision.whole
                entry.lower[k] = entry.upper[k] = round(flow.cost) if whole else flow.cost
            else:
                entry.lower[k] = flow.cost * (1 - 1e-11)
                self._keep(entry, self.packing(sites, k), k, flow.share.argmax(0))
        self._entries[sites.tobytes()] = entry
        return entry

    def offer(self, sites: Ints, k: int, slots: Ints) -> None:
        """An assignment of whole clients, which is checked here."""
        if not self.form.split:
            self._keep(self.entry(sites), self.packing(sites, k), k, slots)

    def _keep(self, entry: Entry, packing: Packing, k: int, slots: Ints) -> None:
        if (cost := packing.cost_of(slots)) < entry.upper[k]:
            entry.upper[k], entry.slots[k] = cost, slots
        self._raise(entry, k, entry.lower[k])

    def _raise(self, entry: Entry, k: int, bound: float) -> None:
        if bound < entry.upper[k] and self.precision.whole:
            bound = np.ceil(bound)
        proved = entry.upper[k] < np.inf and bound > self.precision.just_below(entry.upper[k])
        entry.lower[k] = entry.upper[k] if proved else max(entry.lower[k], bound)
        if bound == np.inf == entry.upper[k]:
            entry.lower[:] = entry.upper[:] = np.inf

    def costs(self, sites: Ints) -> Floats:
        """The best known after a short search; all inf unless each scenario has an assignment."""
        entry = self.entry(sites)
        for k in range(self.count):
            if k not in entry.slots:
                self._search(sites, entry, k)
            if entry.upper[k] == np.inf:
                return np.full(self.count, np.inf)
        return entry.upper.copy()

    def _search(self, sites: Ints, entry: Entry, k: int) -> None:
        if entry.lower[k] < entry.upper[k] and k not in entry.searched:
            entry.searched.add(k)
            size, slots = len(sites), entry.slots.get(k)
            slots = self.flow(sites, k)[0].share.argmax(0) if slots is None else slots
            town = town_of(self.loads_of(sites), k, np.zeros(size), np.zeros(size, bool))
            steps = _STEPS_A_CLIENT * len(slots)
            self.offer(sites, k, rebuild(town, np.arange(size), slots, steps, 0.1, k, _NEVER)[1])

    def prove(
        self, sites: Ints, k: int, budget: Budget, cutoff: float = np.inf, any_: bool = False
    ) -> bool:
        """Find the cost, if within the cutoff; or just `any_` assignment. False if stopped."""
        entry = self.entry(sites)

        def is_open() -> bool:
            found = any_ and entry.upper[k] < np.inf
            return bool(entry.lower[k] < entry.upper[k] and entry.lower[k] <= cutoff and not found)

        if is_open() and cutoff == np.inf and not budget.expired:
            self._search(sites, entry, k)
        if not is_open() or budget.expired:
            return not is_open()
        packing = self.packing(sites, k)
        dearest = float(packing.costs.max(1, where=packing.costs < np.inf, initial=0).sum())
        dearest = dearest * (1 + RELATIVE) + (not dearest)

        def wanted() -> float:
            if entry.upper[k] == np.inf:
                return min(cutoff, dearest)
            # Nothing costs less than nothing, though a share of nothing is no less.
            below = self.precision.just_below(entry.upper[k]) if entry.upper[k] and not any_ else -1
            return min(cutoff, below)

        def offer(slots: Ints) -> None:
            self._keep(entry, packing, k, slots)

        flow, price = self.flow(sites, k)
        nodes = _NODES if packing.costs.size <= _MOST_PAIRS else 0
        done = prove_packing(packing, flow.price, price, wanted, offer, nodes, budget)
        if not done and is_open():
            from pmedian_opt.exact.capacity.pairs import solve_packing

            done = solve_packing(packing, wanted, offer, budget)
        if done and is_open():
            self._raise(entry, k, np.inf if wanted() == dearest else np.nextafter(wanted(), np.inf))
        return not is_open()

    def is_feasible(self, sites: Ints, budget: Budget) -> bool | None:
        """None if time ran out."""
        entry = self.entry(sites)
        known = all(self.prove(sites, k, budget, any_=True) for k in range(self.count))
        return bool(entry.upper.max() < np.inf) if known else None

    def prove_all(self, sites: Ints, budget: Budget) -> None:
        for k in range(self.count):
            self.prove(sites, k, budget)

    def assignment(self, sites: Ints) -> Assignment:
        """Of a plan whose costs are known."""
        (nearest, costs), distances = self.nearest(sites), self.form.distances(sites)
        if costs.max() < np.inf:
            lost = nearest == len(sites)
            trips = np.where(lost, np.inf, distances.min(2))[None]
            return Assignment(np.where(lost, UNSERVED, nearest)[None], np.ones(trips.shape), trips)
        entry, parts = self.entry(sites), []
        for k, slots in enumerate(nearest):
            packing = self.packing(sites, k)
            trips = np.c_[distances[k % len(distances)], np.full(len(slots), np.inf)]
            share = np.zeros(trips.shape)
            if costs[k] < np.inf:
                share[np.arange(len(slots)), slots] = 1
            elif self.form.split:
                share = self.flow(sites, k)[0].share.T.copy()
            else:
                share[np.arange(len(slots)), entry.slots[k]] = 1
            _shorten(packing, trips, share, bool(self.form.split))
            client, slot = np.nonzero(share)
            ends = np.where(slot == len(sites), UNSERVED, slot)
            parts.append((0 * slot + k, client, ends, share[client, slot], trips[client, slot]))
        return assignment_of(
            self.instance.demand.shape, *map(np.concatenate, zip(*parts, strict=True))
        )


def _shorten(packing: Packing, trips: Floats, share: Floats, split: bool) -> None:
    """Among equal costs, as under coverage, move clients to a nearer site that has room."""
    load, left = packing.load, packing.most - packing.load @ share
    clients, slots = np.nonzero(share)
    nearer = trips[clients] < trips[clients, slots, None]
    nearer &= packing.costs[clients] == packing.costs[clients, slots, None]
    for at in np.flatnonzero(nearer.any(1)).tolist():
        i, slot = clients[at], slots[at]
        for j in np.flatnonzero(nearer[at])[np.argsort(trips[i, nearer[at]], kind="stable")]:
            spare = left[j] - 1e-9 * load.sum() * bool(load[i] % 1 or split)
            part = share[i, slot] if share[i, slot] * load[i] <= max(spare, 0) else 0.0
            share[i, j], share[i, slot] = share[i, j] + part, share[i, slot] - part
            left[j], left[slot] = left[j] - part * load[i], left[slot] + part * load[i]
