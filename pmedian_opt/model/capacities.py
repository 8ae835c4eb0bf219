"""Capacities and loads: their checks, and who goes where under them."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from pmedian_opt.model import checks
from pmedian_opt.model.arrays import Floats, Id, Ints
from pmedian_opt.model.errors import InputError, listing

UNSERVED = -1


class Assignment(NamedTuple):
    """Each array is (parts, 1 or K, n). A client's largest part is its first.

    A part has a `slot`, its site's position in the plan, or else `UNSERVED` and an infinite `trip`.
    A client with fewer parts than others repeats its first, with a `share` of 0.
    """

    slot: Ints
    share: Floats
    trip: Floats

    @property
    def mean_trips(self) -> Floats:
        """(1 or K, n); inf where any part is unserved."""
        return np.asarray((np.where(self.share > 0, self.trip, 0) * self.share).sum(0))

    def totals(self, amounts: Floats, size: int) -> Floats:
        """How much of these amounts, (K, n), each site of a plan of this size gets: (K, size)."""
        parts = self.share * amounts
        cells = np.arange(len(amounts))[:, None] * (size + 1) + self.slot + 1
        sums = np.bincount(cells.ravel(), parts.ravel(), len(amounts) * (size + 1))
        return np.asarray(sums.reshape(-1, size + 1)[:, 1:], np.float64)


def assignment_of(
    shape: tuple[int, int], scenario: Ints, client: Ints, slot: Ints, share: Floats, trip: Floats
) -> Assignment:
    """From a list of parts, in which every client of every scenario has one or more."""
    cell = scenario * shape[1] + client
    order = np.lexsort((slot, -share, cell))
    first = np.searchsorted(cell[order], np.arange(shape[0] * shape[1]))
    rank = np.arange(len(order)) - first[cell[order]]
    source = np.tile(order[first], (rank.max() + 1, 1))
    source[rank, cell[order]] = order
    shares = np.zeros(source.shape)
    shares[rank, cell[order]] = share[order]
    size = (-1, *shape)
    return Assignment(slot[source].reshape(size), shares.reshape(size), trip[source].reshape(size))


def use_of(loads: Floats, capacity: Floats) -> Floats:
    """Loads as shares of the capacities. A full site is at 1, whichever way its sum was rounded."""
    use = np.divide(loads, capacity, out=np.zeros(loads.shape), where=capacity > 0)
    return np.where(abs(use - 1) < 1e-12, 1.0, use)


def as_capacities(values: Any, sites: Sequence[Id]) -> Floats | None:
    """One number for all sites, or one each, in order or by id. A blank is no limit, and is inf."""
    if values is None:
        return None
    given = checks.per_id("capacity", values, sites, "site")
    given[np.isnan(given)] = np.inf
    if bad := checks.first_bad_value(given[None], allow_infinite=True):
        raise InputError(f"the capacity of site {sites[bad[1]]!r} is {bad[2]}")
    return checks.frozen(given + 0.0)


def as_loads(values: Any, clients: Sequence[Id], scenarios: int) -> Floats | None:
    """(K, n), from one value for each client, in order or by id, or a row for each scenario."""
    if values is None:
        return None
    nested = not hasattr(values, "items") and np.ndim(values) == 2
    rows = [
        checks.per_id("load", row, clients, "client") for row in (values if nested else [values])
    ]
    if len(rows) not in (1, scenarios):
        raise InputError(
            f"there are {len(rows)} loads for {scenarios} scenarios; give one, or one for each"
        )
    loads = np.array(rows * (scenarios // len(rows)))
    if (blank := np.isnan(loads).any(0)).any():
        absent = listing(clients[i] for i in np.flatnonzero(blank).tolist())
        raise InputError(f"the load is missing for client {absent}; give 0 if it takes no room")
    if bad := checks.first_bad_value(loads, allow_infinite=False):
        raise InputError(f"the load of client {clients[bad[1]]!r} is {bad[2]}")
    return checks.frozen(loads + 0.0)
