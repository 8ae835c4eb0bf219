"""Costs as minutes by road.

OSRM snaps a place to a road at any distance. It also leaves a small isolated network for the main
one, unless every place of a request lies on it. So each place is first snapped alone, and every
request then holds it within a radius of that: a stray path is still passed over, and an island is
not, whichever places share the request.
"""

import re
from collections.abc import Callable
from typing import Protocol

import numpy as np

from pmedian_opt.instances.costs.snapping import check_gaps, warn_of_islands
from pmedian_opt.instances.places.ground import in_degrees
from pmedian_opt.instances.places.places import Places, Travel
from pmedian_opt.instances.sources import Sources
from pmedian_opt.model.arrays import Floats, Matrix
from pmedian_opt.model.limits import check_matrix
from pmedian_opt.model.ruler import round_off

# To reach the main network, a place may go twice as far as to its nearest road, plus these metres.
SLACK = 250.0


class Engine(Protocol):
    """Points are rows of longitude and latitude; for `seconds`, with a radius in metres."""

    name: str
    block: int  # the most sources, and the most destinations, of one request

    def gaps(self, points: Floats) -> Floats:
        """The metres from each point to a road: the nearest, or one within `SLACK`."""

    def seconds(self, starts: Floats, ends: Floats) -> Floats:
        """A row for each start, with NaN where there is no route."""


def by_roads(clients: Places, sites: Places, sources: Sources) -> Travel:
    options, progress = sources.options, sources.options.progress or (lambda _: None)
    assert options.roads is not None
    address, mode = str(options.roads), options.mode or "car"
    groups = {"client": clients} | ({} if sites is clients else {"site": sites})
    points = [_for_osrm(places) for places in groups.values()]
    check_matrix(len(clients.ids), len(sites.ids), "--roads")
    engine: Engine
    if re.match(r"https?://", address, re.IGNORECASE):
        from pmedian_opt.instances.costs.roads.server import Server

        engine, roads, by = Server(address, mode, SLACK), None, ""
        if options.mode:
            sources.warn(
                f"--mode {mode} is passed to {engine.name}, but osrm-routed answers for the mode "
                "that its map was prepared with; check that it is the same."
            )
    else:
        from pmedian_opt.instances.costs.roads.local import open_map

        (engine, roads), by = open_map(address, mode, progress), f" by {mode}"

    for (kind, places), own in zip(groups.items(), points, strict=True):
        progress(f"Finding the roads nearest to the {kind}s")
        gaps = engine.gaps(own[:, :2])
        check_gaps(places, kind, gaps, engine.name, sources)
        own[:, 2] = np.ceil(2 * gaps + SLACK)
    from_site = options.direction == "from-site"
    way = "from site to client" if from_site else "from client to site"
    sources.say(f"Distances: minutes{by} on {engine.name}, {way}, from OSRM.")

    def matrix(_: int) -> Matrix:
        here, there = points[0], points[-1]
        costs = np.empty((len(here), len(there)))
        _fill(
            costs.T if from_site else costs,
            engine,
            *((there, here) if from_site else (here, there)),
            progress,
        )
        warn_of_islands(costs, clients, sites, sources)
        return round_off(costs, options.rounding or "none")

    return Travel(clients, sites, ["minutes"], matrix, "minutes", roads)


def _for_osrm(places: Places) -> Floats:
    """To the six decimals that OSRM keeps, with room for the radius."""
    east, north = in_degrees(places, "road times").coordinates("road times").T
    return np.column_stack([np.where(east > 180, east - 360, east), north, 0 * north]).round(6)


def _fill(
    minutes: Floats, engine: Engine, starts: Floats, ends: Floats, progress: Callable[[str], None]
) -> None:
    step = engine.block
    for i in range(0, len(starts), step):
        for j in range(0, len(ends), step):
            done = (i * len(ends) + j * len(starts[i : i + step])) / minutes.size
            progress(f"Road times: {done:.0%} of {minutes.size:,} pairs")
            seconds = engine.seconds(starts[i : i + step], ends[j : j + step])
            # On one segment, OSRM's rounding can give a tenth of a second below zero.
            minutes[i : i + step, j : j + step] = np.nan_to_num(seconds.clip(0) / 60, nan=np.inf)
