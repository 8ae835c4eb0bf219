"""What the maps of an instance need: one coordinate system, the areas, and the roads in view."""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from pmedian_opt.instances.places.ground import in_system, known_system
from pmedian_opt.instances.places.places import Places, Roads
from pmedian_opt.instances.sources import Sources
from pmedian_opt.instances.tables.systems import converted
from pmedian_opt.model.arrays import Floats
from pmedian_opt.model.errors import InputError
from pmedian_opt.model.geography import Geography, Lines

MOST_ROAD_POINTS = 250_000
_DETAIL = 8000


def mapped_sites(clients: Places, sites: Places, sources: Sources) -> Places:
    """The sites in the clients' system; or with no points, if they cannot be drawn beside them."""
    if clients.points is None or sites.points is None:
        return sites
    if (target := known_system(clients)) and known_system(sites):
        try:
            return in_system(sites, target)
        except InputError as error:
            sources.warn(f"the sites are not mapped: {error}.")
            return replace(sites, points=None)
    return sites if clients.geographic == sites.geographic else replace(sites, points=None)


def geography_of(clients: Places, sites: Places, roads: Roads | None) -> Geography | None:
    located = [places for places in (clients, sites) if places.points is not None]
    if not located:
        return None
    first = located[0]
    lines = None
    with suppress(InputError):
        points = np.concatenate([places.coordinates("maps") for places in located])
        lines = roads and _roads_in_view(roads, first, points)
    crs, source = (system and system.crs for system in (first.system, first.origin))
    if not (crs or source or lines or clients.areas):
        return None
    return Geography(crs, source or crs, clients.areas, lines)


def _roads_in_view(roads: Roads, places: Places, points: Floats) -> Lines | None:
    own, theirs = known_system(places), roads.system
    convert = own and theirs and own.name != theirs.name and not (own.degrees and theirs.degrees)
    if not convert and places.geographic != bool(theirs and theirs.degrees):
        return None
    if convert and own and theirs:
        points = converted(points, own, theirs, places.source)
    lines, low, high = roads.lines, points.min(axis=0), points.max(axis=0)
    if not len(lines.sizes):
        return None
    size = float((high - low).max() or np.ptp(lines.points, axis=0).max() or 1)
    seen = (np.minimum.reduceat(lines.points, lines.starts) <= high + size / 2).all(axis=1)
    seen &= (np.maximum.reduceat(lines.points, lines.starts) >= low - size / 2).all(axis=1)
    if not seen.any():
        return None
    ranks = np.zeros(seen.sum()) if roads.ranks is None else roads.ranks[seen]
    lines = _thinned(lines.only(seen), size / _DETAIL)
    if len(lines.points) > MOST_ROAD_POINTS:
        lines = _main_roads(lines, ranks)
    if convert and own and theirs:
        lines = lines._replace(points=converted(lines.points, theirs, own, "the roads"))
    return lines


def _thinned(lines: Lines, step: float) -> Lines:
    """Without the points that add no detail at this step."""
    cells = np.rint(lines.points / step)
    kept = np.r_[True, (cells[1:] != cells[:-1]).any(axis=1)]
    kept[lines.starts] = kept[lines.starts + lines.sizes - 1] = True
    return Lines(lines.points[kept], np.add.reduceat(kept.astype(np.int64), lines.starts))


def _main_roads(lines: Lines, ranks: np.ndarray) -> Lines:
    """Those of the first ranks, and of a rank the longest, up to the limit."""
    ends = lines.points[lines.starts + lines.sizes - 1] - lines.points[lines.starts]
    order = np.lexsort((-np.hypot(*ends.T), ranks))
    chosen = np.zeros(len(order), bool)
    chosen[order[np.cumsum(lines.sizes[order]) <= MOST_ROAD_POINTS]] = True
    return lines.only(chosen)
