"""Costs measured between the coordinates of clients and sites."""

from contextlib import suppress

import numpy as np

from pmedian_opt.instances.costs.courses import apart
from pmedian_opt.instances.places.coordinates import are_degrees
from pmedian_opt.instances.places.geometry import (
    ruler_for,
)
from pmedian_opt.instances.places.ground import known_system, together
from pmedian_opt.instances.places.places import Places, Travel
from pmedian_opt.instances.sources import Sources
from pmedian_opt.instances.tables.systems import WEB_MERCATOR, WGS84, converted, metres_per_unit
from pmedian_opt.model.errors import InputError
from pmedian_opt.model.measured import Measured

ROUNDED = {"none": "not rounded", "nearest": "rounded to whole numbers", "floor": "rounded down"}


def by_coordinates(clients: Places, sites: Places, sources: Sources) -> Travel:
    options = sources.options
    sites.coordinates("distances")
    clients, sites = together(clients, sites, sources)
    here, there = clients.coordinates("distances"), sites.coordinates("distances")
    ruler, units = ruler_for(clients.geographic, options)
    if units is None:
        options.refuse("units", f"on {ruler.metric} distances, which keep the coordinates' unit")
    unit = units or ("degrees" if clients.geographic else "the coordinates' unit")
    sources.say(f"Distances: {ruler.metric}, in {unit}, {ROUNDED[ruler.rounding]}.")
    finely_given = (np.round(here, 3) != here).any()
    unstated = not (options.metric or units or clients.system)
    if unstated and finely_given and are_degrees(here) and np.abs(here).max() > 1:
        sources.warn(
            f"x and y of {clients.source} are measured on a plane; if they are longitude and "
            "latitude, give --metric haversine, and if not, --metric euclidean."
        )
    if clients.system and clients.system.name == WEB_MERCATOR:
        sources.warn(
            f"{clients.source} is in Web Mercator, which stretches distances away from the "
            "equator, to twice their length at latitude 60; for true ones, give --metric haversine."
        )
    elif (stretch := _stretch(clients)) > 1.05:
        sources.warn(
            f"the coordinate system of {clients.source} distorts distances here by up to "
            f"{stretch - 1:.0%}; for true ones, give --metric haversine."
        )
    return Travel(clients, sites, ["distance"], lambda _: Measured(ruler, here, there), units)


def _stretch(places: Places) -> float:
    """The most that their plane stretches or shrinks a step, as a factor. 1 if it is not known."""
    system = known_system(places)
    if system is None or system.degrees or places.points is None:
        return 1.0
    spots = places.points[[places.points[:, 1].argmin(), places.points[:, 1].argmax()]]
    starts = np.repeat(spots, 2, axis=0)
    with suppress(InputError):
        steps = np.vstack([starts, starts + np.tile(np.eye(2), (2, 1))])
        here, there = np.split(converted(steps, system, WGS84, ""), 2)
        ratios = apart(here, there, True) / (metres_per_unit(system) or np.nan)
        if (ratios > 0).all():
            return float(max(ratios.max(), 1 / ratios.min()))
    return 1.0
