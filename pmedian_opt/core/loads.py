"""The form of an instance whose clients must be assigned, since the nearest site may be full."""

from typing import NamedTuple

import numpy as np

from pmedian_opt.core.precision import has_whole_losses
from pmedian_opt.model.arrays import FloatRows, Floats, IntRows, Ints
from pmedian_opt.model.instance import Instance, distances_of, terms_of
from pmedian_opt.model.money import Money
from pmedian_opt.model.terms import SPLIT

# Costs that are not whole numbers count as equal within this share.
RELATIVE = 1e-9


class Loads(NamedTuple):
    """Serving client i from site j costs `weight[k, i] * loss[row, j]`, and takes `load[k, i]`.

    The row is i where all scenarios share their losses, and else k·n + i.
    """

    loss: FloatRows  # inf where the pair may not be used
    order: IntRows  # each row's sites, nearest first
    weight: FloatRows
    load: FloatRows
    leave: FloatRows  # the cost of leaving the client unserved; inf where it may not be
    room: Floats
    slack: float  # the share by which rounding may make a sum of loads pass the room
    split: bool

    def losses(self, k: int) -> Floats:
        count = self.weight.shape[1]
        return self.loss[k * count : (k + 1) * count] if len(self.loss) > count else self.loss

    def costs(self, k: int) -> Floats:
        """(clients, sites + 1), of which the last is for leaving the client unserved."""
        loss = self.losses(k)
        costs = np.full((len(loss), loss.shape[1] + 1), np.inf)
        np.multiply(self.weight[k, :, None], loss, out=costs[:, :-1], where=loss < np.inf)
        costs[:, -1] = self.leave[k]
        return costs

    @property
    def most(self) -> Floats:
        """The largest sum of loads that fits each site, and last the unserved."""
        return np.append(self.room * (1 + self.slack), np.inf)


class Form:
    """Makes `Loads` of any of an instance's sites. Loads and rooms are whole units if possible."""

    def __init__(self, instance: Instance) -> None:
        self.instance, self.terms = instance, terms_of(instance)
        terms, demand = self.terms, instance.demand
        load = demand if instance.load is None else instance.load
        room = (
            np.full(len(instance.sites), np.inf) if instance.capacity is None else instance.capacity
        )
        # Room for more than everybody is no limit, and need not be a short decimal.
        binds = room < 2 * load.sum(1).max()
        units = Money(np.concatenate([load.ravel(), room[binds]]))
        self.per_one, self.split = units.per_one, terms.assignment == SPLIT
        self.slack = 0.0 if units.exact else (demand.shape[1] + 64) * 2.0**-52
        self.load = units.units[: load.size].reshape(load.shape)
        self.room = np.full(len(room), np.inf)
        self.room[binds] = units.units[load.size :]
        self.weight = terms.unit_cost * demand
        self.leave = np.full(demand.shape, np.inf)
        if not terms.needs_routes:
            self.leave = self.weight * (1.0 if terms.unserved_cost is None else terms.unserved_cost)
        self.reach = np.full((1, demand.shape[1]), terms.cap)
        if terms.min_coverage == 1:
            self.leave[demand > 0] = np.inf
            self.reach = np.where(demand > 0, min(terms.cap, terms.within or 0.0), terms.cap)
            self.reach = self.reach[:1] if (self.reach == self.reach[0]).all() else self.reach
        self.spare = terms.spare(demand) if terms.has_share else None

    def distances(self, sites: Ints) -> Floats:
        """(1 or K, n, sites)."""
        cells = distances_of(self.instance).block(sites=sites)
        return np.asarray(cells, np.float64).reshape(-1, len(self.instance.clients), len(sites))

    def loads(self, sites: Ints) -> Loads:
        distances = self.distances(sites)
        barred = (distances > self.reach[..., None]) | np.isinf(distances)
        loss = np.where(barred, np.inf, self.terms.loss(distances))
        order = np.broadcast_to(distances.argsort(2, kind="stable"), loss.shape)
        return Loads(
            np.ascontiguousarray(loss.reshape(-1, len(sites))),
            np.array(order.reshape(-1, len(sites)), order="C"),
            self.weight,
            self.load,
            self.leave,
            self.room[sites],
            self.slack,
            self.split,
        )

    def uncovered(self, k: int, sites: Ints) -> Floats:
        """The demand that each choice of `Loads.costs` leaves uncovered."""
        beyond = self.terms.uncovered(distances_of(self.instance).layer(k).block(sites=sites))
        return np.asarray(self.instance.demand[k, :, None] * np.c_[beyond, np.ones(len(beyond))])

    def is_whole(self) -> bool:
        """Whether every cheapest assignment costs a whole number."""
        whole = all((a == np.floor(a)).all() for a in (self.weight, self.leave))
        if not (whole and has_whole_losses(self.terms, distances_of(self.instance))):
            return False
        # A split moves whole units of load, and so costs whole numbers if one unit does.
        per_unit = np.divide(self.weight, self.load, out=0 * self.load, where=self.load > 0)
        unit_cost = 0 if self.terms.unserved_cost is None else self.terms.unserved_cost
        steps = not (self.slack or (per_unit % 1).any() or unit_cost % 1 or self.terms.has_share)
        return steps or not self.split
