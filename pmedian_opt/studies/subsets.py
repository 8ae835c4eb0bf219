"""Parts of an instance that are instances themselves."""

from typing import Any

import numpy as np

from pmedian_opt.model.arrays import Ints
from pmedian_opt.model.errors import InfeasibleError
from pmedian_opt.model.instance import Instance, distances_of


def first_clients(instance: Instance, count: int, p: int) -> Instance:
    """Keep the first clients, with their demand as it is.

    Where the sites are the clients, the sites of the others go with them, unless required.
    """
    if count == len(instance.clients):
        return instance
    rows, columns = np.arange(count), np.arange(len(instance.sites))
    if _sites_are_clients(instance):
        required = np.array([site in instance.require for site in instance.sites])
        columns = columns[(columns < count) | required]
    sites = _taken(instance.sites, columns)
    forbid = [site for site in instance.forbid if site in sites]
    if (allowed := len(sites) - len(forbid)) < p:
        raise InfeasibleError(
            f"p is {p}, but the first {count} places have {allowed} allowed sites"
        )
    distances = distances_of(instance)
    kept = np.arange(distances.rows).reshape(distances.layers, -1)[:, :count]
    return instance.replace(
        demand=instance.demand[:, :count],
        distances=distances.part(kept.ravel(), columns, len(kept) * (len(distances.shape) == 3)),
        clients=_taken(instance.clients, rows),
        client_names=_taken(instance.client_names, rows),
        client_coordinates=_taken(instance.client_coordinates, rows),
        group=_taken(instance.group, rows),
        sites=sites,
        site_names=_taken(instance.site_names, columns),
        site_coordinates=_taken(instance.site_coordinates, columns),
        forbid=forbid,
        opening_cost=_taken(instance.opening_cost, columns),
    )


def one_scenario(instance: Instance, k: int) -> Instance:
    """An instance with the same feasible plans, in which only scenario k costs anything."""
    if len(distances_of(instance).shape) == 2:
        return instance.replace(
            demand=instance.demand[k], probabilities=None, scenarios=[instance.scenarios[k]]
        )
    # The other scenarios' distances still decide which plans serve every client.
    alone = np.arange(len(instance.scenarios)) == k
    return instance.replace(demand=instance.demand * alone[:, None], probabilities=alone)


def _sites_are_clients(instance: Instance) -> bool:
    """Equal ids are not enough: positions stand in for the ids of any square table."""
    if instance.sites != instance.clients:
        return False
    if instance.sites != tuple(range(len(instance.sites))):
        return True
    return not instance.distances.diagonal(axis1=-2, axis2=-1).any()


def _taken(values: Any, positions: Ints) -> Any:
    return None if values is None else [values[position] for position in positions]
