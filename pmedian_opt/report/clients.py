"""The columns that every export of a plan's clients has."""

from collections.abc import Sequence

import numpy as np

from pmedian_opt.model.arrays import Id, Ints
from pmedian_opt.model.capacities import Assignment
from pmedian_opt.model.layout import Layout, Plan
from pmedian_opt.report.sheets import Columns


def servers(layout: Layout, plan: Plan, parts: Assignment) -> Ints:
    """The position of each part's site among all sites, or -1 for none."""
    return np.array([*(layout.site_position[site] for site in plan), -1])[parts.slot]


def client_columns(
    layout: Layout, plan: Plan, scenarios: Sequence[Id], within: float | None, located: bool = False
) -> Columns:
    """Where the site may differ by scenario, each has its own. A `located` site has coordinates.

    A client that is split has its further parts under site2, site3 and so on.
    """
    parts = layout.serving(plan)
    served_by = servers(layout, plan, parts)
    suffixes = [f"_{name}" for name in scenarios] if parts.slot.shape[1] > 1 else [""]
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
        for part, shares in enumerate(parts.share[:, k]):
            if not shares.any():
                break
            sites, number = (
                np.where(shares > 0, served_by[part, k], -1).tolist(),
                str(part + 1) * bool(part),
            )
            for field, cells in of_site.items():
                columns[f"site{number}{field[4:]}{suffix}"] = [
                    cells[j] if j >= 0 else None for j in sites
                ]
            if layout.trips is not None:
                trips = zip(parts.trip[part, k].tolist(), sites, strict=True)
                columns[f"distance{number}{suffix}"] = [d if j >= 0 else None for d, j in trips]
            if len(parts.share) > 1:
                columns[f"share{number}{suffix}"] = [share or None for share in shares.tolist()]
    for name, demand in zip(scenarios, layout.demand, strict=True):
        columns[f"load_{name}"] = demand.tolist()
    if within is not None and layout.trips is not None:
        covered = (parts.share * (parts.trip <= within)).sum(0).round(14)
        for suffix, own in zip(suffixes, covered, strict=True):
            columns[f"covered{suffix}"] = (
                own if len(parts.share) > 1 else own.astype(int)
            ).tolist()
    if layout.group is not None:
        columns["group"] = layout.group
    return columns
