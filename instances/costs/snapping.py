"""What to say of places that lie beside the roads, or on roads that lead nowhere."""

from itertools import compress

import numpy as np

from pmedian_opt.instances.places.places import Places
from pmedian_opt.instances.sources import Sources
from pmedian_opt.model.arrays import Floats, Matrix, row_slices
from pmedian_opt.model.errors import InputError, listing

MAX_SNAP = 2000.0
_FAR = 500.0


def check_gaps(
    places: Places, kind: str, gaps: Floats, roads: str, sources: Sources, unit: str = "m"
) -> None:
    """Stop on a place that is off the map. With no `unit`, only a given limit holds."""
    given = sources.options.max_snap
    limit = given if given is not None else MAX_SNAP if unit else np.inf
    order = np.argsort(-gaps, kind="stable")

    def length(gap: float) -> str:
        if unit == "m" and gap >= 10_000:
            return f"{gap / 1000:,.0f} km"
        return f"{gap:,.0f} {unit}" if unit else f"{gap:.4g}"

    def beyond(least: float) -> str:
        found = order[gaps[order] > least]
        more = f" and {len(found) - 5:,} more" if len(found) > 5 else ""
        return ", ".join(f"{places.ids[i]!r} ({length(gaps[i])})" for i in found[:5]) + more

    if gaps.max() > limit:
        swapped = ", and that latitude and longitude are not swapped" * bool(gaps.min() > limit)
        raise InputError(
            f"these {kind}s of {places.source} are more than {length(limit)} from any road of "
            f"{roads}: {beyond(limit)}. Check that the map covers them{swapped}; if they do lie "
            "that far from a road, raise --max-snap"
        )
    sources.say(
        f"The {kind}s join {roads} at the nearest road: half within {length(np.median(gaps))}, and "
        f"{places.ids[order[0]]!r} farthest at {length(gaps.max())}. That stretch is not counted."
    )
    if unit and given is None and gaps.max() > _FAR:
        sources.warn(f"these {kind}s lie far from a road, and may be off the map: {beyond(_FAR)}.")


def warn_of_islands(costs: Matrix, clients: Places, sites: Places, sources: Sources) -> None:
    """A place that the others cannot reach needs a site of its own, which may go unnoticed."""
    routes = [np.isfinite(costs[run]).sum(axis=1) for run in row_slices(*costs.shape)]
    reached = np.concatenate(routes)
    if (apart := 2 * reached < reached.max()).any():
        sources.warn(
            f"these clients are on roads that are cut off from most sites, as on an island or a "
            f"stray line: {listing(compress(clients.ids, apart))}. If that is wrong, move them "
            "onto a through road."
        )
    served = sum(np.isfinite(costs[run]).sum(axis=0) for run in row_slices(*costs.shape))
    named = apart if sites.ids == clients.ids else np.zeros(len(sites.ids), bool)
    if (apart := (2 * served < np.max(served)) & ~named).any():
        sources.warn(
            f"these sites are on roads that are cut off from most clients: "
            f"{listing(compress(sites.ids, apart))}."
        )
