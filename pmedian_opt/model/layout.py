"""The part of an instance that a result keeps, so that it can be drawn without the input files."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from pmedian_opt.model.arrays import Floats, Id, Ints, Matrix, row_slices
from pmedian_opt.model.capacities import UNSERVED, Assignment, use_of
from pmedian_opt.model.geography import Geography
from pmedian_opt.model.instance import Instance, distances_of

Plan = tuple[Id, ...]
# A search for a client's nearest site costs about as much as its distances to so many.
_SITES_OF_A_SEARCH = 40


@dataclass(frozen=True, eq=False)
class Layout:
    """Fields mean what they do on an Instance.

    `assignments` maps a point's `sites` to the index, within them, of each client's nearest open
    site: (1, n) where scenarios share distances, or else (K, n). `trips` maps them to the distance
    to that site, in the same shape, and is None in files that do not hold it. Where a trip is inf,
    the client has no route and no site, and its index means nothing. With capacities, `parts` says
    where the clients go instead.
    """

    clients: tuple[Id, ...]
    sites: tuple[Id, ...]
    client_names: tuple[str, ...] | None
    site_names: tuple[str, ...] | None
    client_coordinates: Floats | None
    site_coordinates: Floats | None
    geographic: bool
    units: str | None
    demand: Floats
    assignments: dict[Plan, NDArray[np.uint16]]
    trips: dict[Plan, Matrix] | None = None
    group: tuple[str, ...] | None = None
    geography: Geography | None = None
    parts: dict[Plan, Assignment] | None = None
    capacity: Floats | None = None
    load: Floats | None = None

    @cached_property
    def site_position(self) -> dict[Id, int]:
        return {site: position for position, site in enumerate(self.sites)}

    @property
    def crs(self) -> str | None:
        """The system of the coordinates, if it is known."""
        return (self.geography and self.geography.crs) or ("EPSG:4326" if self.geographic else None)

    def serving(self, plan: Plan) -> Assignment:
        """Who goes where. In a file that holds no trips, all are 0."""
        if self.parts is not None:
            return self.parts[plan]
        slot = self.assignments[plan].astype(np.int64)[None]
        trip = np.zeros(slot.shape) + (0 if self.trips is None else self.trips[plan])
        return Assignment(np.where(trip < np.inf, slot, UNSERVED), np.ones(slot.shape), trip)

    def site_loads(self, plan: Plan) -> tuple[Floats, Floats]:
        """What the plan's sites take of their capacities, (K, sites), and those capacities."""
        loads = self.serving(plan).totals(
            self.demand if self.load is None else self.load, len(plan)
        )
        room = np.full(len(self.sites), np.inf) if self.capacity is None else self.capacity
        room = room[[self.site_position[site] for site in plan]]
        return np.where(use_of(loads, room) == 1, room, loads), room

    def labels(self, sites: Iterable[Id]) -> tuple[str, ...]:
        """The sites' names, or their ids where they have none."""
        names = self.site_names
        return tuple((names and names[self.site_position[site]]) or str(site) for site in sites)


def nearest_sites(instance: Instance, plans: Sequence[Plan]) -> tuple[NDArray[np.uint16], Matrix]:
    """For each plan, layer and client: the index of the nearest site in the plan, and the trip."""
    size, position = max(map(len, plans)), instance._site_position
    # Repeating a site pads a short plan and changes nothing: of equals, the first serves.
    columns = np.array(
        [[position[str(site)] for site in plan + plan[:1] * (size - len(plan))] for plan in plans]
    )
    distances = distances_of(instance)
    shape = (len(plans), distances.layers, distances.clients)
    used, places = np.unique(columns, return_inverse=True)
    if not distances.at_hand and len(used) > _SITES_OF_A_SEARCH * len(plans):
        nearest, trips = map(np.array, zip(*map(distances.nearest, columns), strict=True))
        return nearest.astype(np.uint16).reshape(shape), trips.reshape(shape)
    kind = distances.matrix.dtype if distances.at_hand else np.float64
    nearest, trips = (np.empty((len(plans), distances.rows), t) for t in (np.uint16, kind))
    # All plans read a row while it is in the processor's cache.
    for rows in row_slices(distances.rows, columns.size):
        choices = distances.block(rows, used).take(places.reshape(columns.shape), 1)
        best = choices.argmin(2)
        starts = np.arange(0, choices.size, size).reshape(best.shape)
        nearest[:, rows], trips[:, rows] = best.T, choices.take(starts + best).T
    return nearest.reshape(shape), trips.reshape(shape)


def layout_of(
    instance: Instance,
    plans: Iterable[Plan],
    found: tuple[NDArray[np.uint16], Matrix] | None = None,
    parts: Mapping[Plan, Assignment] | None = None,
) -> Layout:
    """`found` is `nearest_sites` of a list that starts with these plans, each once."""
    distinct = list(dict.fromkeys(plans))
    nearest, trips = found or nearest_sites(instance, distinct)
    return Layout(
        instance.clients,
        instance.sites,
        instance.client_names,
        instance.site_names,
        instance.client_coordinates,
        instance.site_coordinates,
        instance.geographic,
        instance.units,
        instance.demand,
        dict(zip(distinct, nearest, strict=False)),
        dict(zip(distinct, trips, strict=False)),
        instance.group,
        instance.geography,
        None if parts is None else {plan: parts[plan] for plan in distinct},
        instance.capacity,
        instance.load,
    )


def distinct_trips(layout: Layout) -> tuple[Ints, int]:
    """Number the pairs of a client and its site that the plans use, by layer, client and site.

    Returns each plan's numbers, in the shape of its `assignments`, and how many there are.
    """
    keys = []
    for plan, nearest in layout.assignments.items():
        sites = np.array([layout.site_position[site] for site in plan])[nearest]
        keys.append(np.arange(sites.size).reshape(sites.shape) * len(layout.sites) + sites)
    pairs, numbers = np.unique(keys, return_inverse=True)
    return numbers.reshape(len(keys), *keys[0].shape), len(pairs)
