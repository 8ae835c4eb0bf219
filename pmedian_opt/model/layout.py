"""The part of an instance that a result keeps, so that it can be drawn without the input files."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from pmedian_opt.model.arrays import Floats, Id
from pmedian_opt.model.instance import Instance, layers, site_positions


@dataclass(frozen=True, eq=False)
class Layout:
    """Fields mean what they do on an Instance.

    `assignments` maps a point's `sites` to the index, within them, of each client's nearest open
    site: (1, n) where scenarios share distances, or else (K, n).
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
    assignments: dict[tuple[Id, ...], NDArray[np.uint16]]

    @cached_property
    def site_position(self) -> dict[Id, int]:
        return {site: position for position, site in enumerate(self.sites)}

    def labels(self, sites: Iterable[Id]) -> tuple[str, ...]:
        """The sites' names, or their ids where they have none."""
        names = self.site_names
        return tuple((names and names[self.site_position[site]]) or str(site) for site in sites)


def layout_of(instance: Instance, plans: Iterable[tuple[Id, ...]]) -> Layout:
    assignments = {
        plan: layers(instance)[:, :, site_positions(instance, plan)].argmin(2).astype(np.uint16)
        for plan in dict.fromkeys(plans)
    }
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
        assignments,
    )
