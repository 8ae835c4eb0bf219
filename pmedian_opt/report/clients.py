"""The columns that every export of a plan's clients has."""

from collections.abc import Sequence

import numpy as np

from pmedian_opt.model.arrays import Id, Ints
from pmedian_opt.model.layout import Layout, Plan
from pmedian_opt.report.sheets import Columns


def servers(layout: Layout, plan: Plan) -> Ints:
    """Each client's site by position, or -1 with no route: (1, n), or else (K, n)."""
    sites = np.array([layout.site_position[site] for site in plan])[layout.assignments[plan]]
    return sites if layout.trips is None else np.where(layout.trips[plan] < np.inf, sites, -1)


def client_columns(
    layout: Layout, plan: Plan, scenarios: Sequence[Id], within: float | None, located: bool = False
) -> Columns:
    """Where distances differ by scenario, each has its own. A `located` site has coordinates."""
    served_by = servers(layout, plan)
    suffixes = [f"_{name}" for name in scenarios] if len(served_by) > 1 else [""]
    trips = [] if layout.trips is None else list(layout.trips[plan].astype(np.float64))
    columns: Columns = {"client": [str(client) for client in layout.clients]}
    if layout.client_names is not None:
        columns["client_name"] = layout.client_names
    of_site: Columns = {"site": list(map(str, layout.sites))}
    if layout.site_names is not None:
        of_site["site_name"] = layout.site_names
    if located and layout.site_coordinates is not None:
        axes = ("lon", "lat") if layout.geographic else ("x", "y")
        for axis, values in zip(axes, layout.site_coordinates.T, strict=True):
            of_site[f"site_{axis}"] = values.tolist()
    for k, suffix in enumerate(suffixes):
        for field, cells in of_site.items():
            columns[field + suffix] = [cells[j] if j >= 0 else None for j in served_by[k].tolist()]
        if trips:
            columns[f"distance{suffix}"] = [d if d < np.inf else None for d in trips[k].tolist()]
    for name, demand in zip(scenarios, layout.demand, strict=True):
        columns[f"load_{name}"] = demand.tolist()
    if within is not None:
        for suffix, lengths in zip(suffixes, trips, strict=False):
            columns[f"covered{suffix}"] = (lengths <= within).astype(int).tolist()
    if layout.group is not None:
        columns["group"] = layout.group
    return columns
