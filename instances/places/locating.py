"""Where a table's places stand: by its geometry or its columns, and in which coordinate system."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from pmedian_opt.instances.places import packed, roles
from pmedian_opt.instances.places.coordinates import (
    are_degrees,
    check_degrees,
    check_plane,
    read_points,
    warn_of_degrees,
)
from pmedian_opt.instances.sources import Sources
from pmedian_opt.instances.tables.cells import Column
from pmedian_opt.instances.tables.geometries import locate
from pmedian_opt.instances.tables.systems import BY_DEFAULT, UNSTATED, WGS84, System, converted
from pmedian_opt.instances.tables.table import Table
from pmedian_opt.model.arrays import Floats
from pmedian_opt.model.errors import InputError, listing
from pmedian_opt.model.geography import Areas

PLANAR = ("euclidean", "manhattan")
_FAR = 20_000  # metres or feet


class NoCoordinatesError(InputError):
    """The table does not try to say where its places are."""


class Location(NamedTuple):
    """`system` is that of the points, and `origin` the one that the table gave them in."""

    points: Floats
    geographic: bool
    system: System | None
    origin: System | None
    areas: Areas | None
    columns: dict[str, list[int]]  # those that were used, by role


def find_location(table: Table, sources: Sources, own: bool) -> Location:
    """Named columns come first, then a layer's shapes, then usual names, then a packed column."""
    options, areas, used = sources.options, None, dict[str, list[int]]()
    named = any(
        own or table.find(getattr(options, axis)) is not None
        for axis in options.given("x", "y", "lat", "lon")
    )
    if table.shapes is not None and all(shape is None for shape in table.shapes):
        table = replace(table, shapes=None)
    found = roles.coordinate_columns(table, options, own) if named or table.shapes is None else None
    if found is None and table.shapes is None:
        if (column := packed.wkt_column(table)) is not None:
            table, used = packed.with_shapes(table, column), {"geometry": [column]}
        elif (column := packed.pair_column(table)) is not None:
            table, found = _with_columns(table, *packed.unpacked(table, column, sources))
            used = {"coordinates": [column]}
        else:
            raise NoCoordinatesError(
                f"{table.name} has none under a usual name: its columns are "
                f"{listing(table.headers, 15)}. Name them with --lat and --lon, or --x and --y; "
                "or give the costs with --distances or --network"
            )
    if found is None:
        table, found, areas = _by_shapes(table, sources)
        used = used or {"geometry": []}
    else:
        areas = _areas_beside(table) if own else None
        table = replace(table, system=_system_of_columns(table, found, sources))

    across, along, degrees = found
    system = origin = table.system
    degrees = degrees if system is None or system.degrees is None else system.degrees
    wanted = options.metric not in PLANAR and bool(degrees or options.metric or options.preset)
    projected = system is not None and system.degrees is False
    points = read_points(table, across, along, wanted and not projected)
    # Degrees under a plane's name are a mislabelled file, which --metric haversine overrules.
    convert = projected and wanted and not (options.metric and are_degrees(points))
    if system and (system.foreign or convert):
        points, system, degrees = converted(points, system, WGS84, table.name), WGS84, True
        sources.say(f"{table.name}: the coordinates are taken to degrees.")
        wanted = options.metric not in PLANAR
    elif wanted:
        check_degrees(table, across, along, points)
        warn_of_degrees(table, points, sources)
        system = origin = system if system and system.degrees else None
    elif system:
        check_plane(table.name, system, points, sources)
    first, second = ("longitude", "latitude") if wanted else ("x", "y")
    geographic = wanted or (degrees and are_degrees(points))
    return Location(
        points, geographic, system, origin, areas, used or {first: [across], second: [along]}
    )


def system_of_shapes(table: Table, sources: Sources) -> System | None:
    """As the layer states it, or else as --crs does."""
    stated = table.system
    if stated is None or not stated.name or stated == BY_DEFAULT:
        return sources.use_crs() or stated
    return stated


def _by_shapes(table: Table, sources: Sources) -> tuple[Table, roles.Axes, Areas | None]:
    located = None
    if table.system == BY_DEFAULT:
        located = locate(table, degrees=True)
        trial, (across, along, _) = _with_columns(table, *located[:2], True)
        if sources.crs is None or are_degrees(read_points(trial, across, along, True)):
            table = replace(table, system=WGS84)
        else:
            located = None
    system = system_of_shapes(table, sources)
    if system == UNSTATED and not sources.options.metric:
        raise InputError(
            f"{table.name} states no coordinate system, as when a shapefile lacks its .prj file; "
            "give it with --crs, such as EPSG:4326, or give --metric euclidean for a plane"
        )
    if system is None and not sources.options.metric and not sources.options.preset:
        sources.warn(
            f"{table.name} states no coordinate system, and is read as x and y on a plane; "
            "if it is in longitude and latitude, give --crs EPSG:4326."
        )
        system = System("", False)
    degrees = bool(system and system.degrees)
    located = located or locate(table, degrees)
    areas = None
    if located.areas is not None:
        areas = Areas(tuple(located.areas), system and system.crs)
        sources.say(f"{table.name}: each area stands at its centroid, or else at a point inside.")
    return *_with_columns(replace(table, system=system), *located[:2], degrees), areas


def _areas_beside(table: Table) -> Areas | None:
    """Where columns give the points, as for centres of population, areas still fill the map."""
    if table.shapes is None or not (table.system and table.system.name):
        return None
    try:
        wkb = locate(table, degrees=False).areas
    except InputError:
        return None
    return None if wkb is None else Areas(tuple(wkb), table.system.crs)


def _system_of_columns(table: Table, found: roles.Axes, sources: Sources) -> System | None:
    """A stated system holds for columns of its own kind only."""
    across, along, degrees = found
    stated, given = table.system, sources.crs
    if stated and stated.name and stated != BY_DEFAULT and stated.degrees in (None, degrees):
        if degrees or not _far_from_shapes(table, across, along):
            return stated
        if given is None:
            titles = listing(table.headers[j] for j in (across, along))
            sources.warn(
                f"the columns {titles} of {table.name} are taken to be in its system, "
                f"{stated.label}, but lie far from its shapes; if they are not, give --crs."
            )
            return stated
    if given is None:
        return None
    if degrees and not given.degrees and are_degrees(read_points(table, across, along, True)):
        return None
    return sources.use_crs()


def _far_from_shapes(table: Table, across: int, along: int) -> bool:
    if table.shapes is None:
        return False
    try:
        shapes = np.column_stack(locate(table, degrees=False)[:2]).astype(float)
    except (InputError, ValueError):
        return False
    gaps = np.abs(read_points(table, across, along, False) - shapes).max(axis=1)
    return bool(np.median(gaps) > np.ptp(shapes, axis=0).max() + _FAR)


def _with_columns(
    table: Table, across: Column, along: Column, degrees: bool
) -> tuple[Table, roles.Axes]:
    names = ("lon", "lat") if degrees else ("x", "y")
    wider = replace(
        table,
        headers=[*table.headers, *(f"geometry {name}" for name in names)],
        columns=[*table.columns, np.asarray(across), np.asarray(along)],
    )
    return wider, (len(table.headers), len(table.headers) + 1, degrees)
