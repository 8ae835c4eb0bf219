"""Costs measured between the coordinates of clients and sites."""

import numpy as np

from pmedian_opt.instances.coordinates import are_degrees
from pmedian_opt.instances.geometry import DASKIN_RADIUS_MILES, EARTH_RADIUS_KM, KM_PER_UNIT, Ruler
from pmedian_opt.instances.options import Options
from pmedian_opt.instances.places import Places, Travel
from pmedian_opt.instances.sources import Sources
from pmedian_opt.model.errors import InputError

ROUNDED = {"none": "not rounded", "nearest": "rounded to whole numbers", "floor": "rounded down"}


def ruler_for(places: Places, options: Options) -> tuple[Ruler, str | None]:
    """The ruler and its unit: as the options say, or else the preset, or else the columns."""
    metric = options.metric or ("haversine" if places.geographic else "euclidean")
    rounding = options.rounding or ("nearest" if options.preset else "none")
    if metric != "haversine":
        return Ruler(metric, rounding), None
    units = options.units or ("miles" if options.preset else "km")
    if options.preset:
        radius = DASKIN_RADIUS_MILES * (KM_PER_UNIT["miles"] / KM_PER_UNIT[units])
    else:
        radius = EARTH_RADIUS_KM / KM_PER_UNIT[units]
    return Ruler(metric, rounding, radius), units


def check_same_kind(places: Places, others: Places) -> None:
    if places.geographic != others.geographic:
        degrees, plane = (places, others) if places.geographic else (others, places)
        raise InputError(
            f"{degrees.source} has latitudes and longitudes, but {plane.source} has x and y; "
            "use one kind in both, or give --metric haversine if x and y are degrees"
        )


def by_coordinates(clients: Places, sites: Places, sources: Sources) -> Travel:
    options = sources.options
    here, there = clients.coordinates("distances"), sites.coordinates("distances")
    check_same_kind(clients, sites)
    ruler, units = ruler_for(clients, options)
    if units is None:
        options.refuse("units", f"on {ruler.metric} distances, which keep the coordinates' unit")
    unit = units or ("degrees" if clients.geographic else "the coordinates' unit")
    sources.say(f"Distances: {ruler.metric}, in {unit}, {ROUNDED[ruler.rounding]}.")
    finely_given = (np.round(here, 3) != here).any()
    if not (options.metric or units) and finely_given and are_degrees(here):
        sources.say("If x and y are longitude and latitude, give --metric haversine.")
    return Travel(clients, sites, ["distance"], lambda _: ruler.matrix(here, there), units)
