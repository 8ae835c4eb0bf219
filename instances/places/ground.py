"""Bring places that came in different coordinate systems onto one."""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from pmedian_opt.instances.places.coordinates import are_degrees
from pmedian_opt.instances.places.locating import PLANAR
from pmedian_opt.instances.places.places import Places
from pmedian_opt.instances.sources import Sources
from pmedian_opt.instances.tables.systems import WGS84, System, converted
from pmedian_opt.model.errors import InputError

# About five metres. Today's datums differ by less, and old ones by up to some hundreds.
_SAME_DATUM = 5e-5


def known_system(places: Places) -> System | None:
    system = places.system
    if system and system.name and system.degrees is not None:
        return system
    return WGS84 if places.geographic else None


def in_system(places: Places, target: System) -> Places:
    """The places, whose own system must be known, in another."""
    system = known_system(places)
    assert system is not None
    assert places.points is not None
    if system.name == target.name:
        return places
    if system.degrees and target.degrees:
        with suppress(InputError):
            points = converted(places.points, system, target, places.source)
            if np.abs((points - places.points + 180) % 360 - 180).max() > _SAME_DATUM:
                return replace(places, points=points, system=target, origin=places.origin or system)
        return places
    return replace(
        places,
        points=converted(places.points, system, target, places.source),
        geographic=bool(target.degrees),
        system=target,
        origin=places.origin or system,
    )


def in_degrees(places: Places, purpose: str) -> Places:
    places.coordinates(purpose)
    if known_system(places) is None:
        raise InputError(
            f"{purpose} need places on the earth, but the x and y of {places.source} are in no "
            "known coordinate system; give it with --crs, such as EPSG:4326"
        )
    return in_system(places, WGS84)


def together(clients: Places, sites: Places, sources: Sources) -> tuple[Places, Places]:
    """Two systems are both taken to degrees; or, under a planar metric, to the first plane."""
    one, other = known_system(clients), known_system(sites)
    if one is None or other is None or one.name == other.name:
        return clients, beside(clients, sites, sources)
    planes = [system for system in (one, other) if not system.degrees]
    target = planes[0] if planes and sources.options.metric in PLANAR else WGS84
    moved = in_system(clients, target), in_system(sites, target)
    if moved[0] is not clients or moved[1] is not sites:
        sources.say(
            f"{clients.source} is in {one.label} and {sites.source} in {other.label}, so both are "
            f"taken to {'degrees' if target.degrees else target.label}."
        )
    return moved


def beside(places: Places, others: Places, sources: Sources) -> Places:
    """The `others` in the system of the places. Where one is not known, they must look alike."""
    if (target := known_system(places)) and known_system(others):
        return in_system(others, target)
    if places.geographic != others.geographic:
        degrees, plane = (places, others) if places.geographic else (others, places)
        raise InputError(
            f"{degrees.source} has latitudes and longitudes, but {plane.source} has x and y; "
            "give the system of those with --crs, or --metric haversine if they are degrees"
        )
    one, other = places.system, others.system
    if one and other and one.name and other.name and one.name != other.name:
        fault = (
            f"{places.source} is in the coordinate system {one.label!r}, but {others.source} "
            f"in {other.label!r}; convert both to one"
        )
        if not sources.options.metric:
            raise InputError(f"{fault}, or give --metric euclidean if they are the same plane")
        sources.warn(f"{fault}, unless they are the same plane.")
    elif target or known_system(others):
        stated, bare = (places, others) if target else (others, places)
        taken = f"x and y of {bare.source} are taken to be in the system of {stated.source}"
        small = [each.points is not None and are_degrees(each.points) for each in (bare, stated)]
        if small[0] and not small[1]:
            sources.warn(f"the {taken}; if they are degrees, head them lon and lat.")
        else:
            sources.say(f"The {taken}.")
    return others
