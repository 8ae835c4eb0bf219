"""The point at which a feature stands. GeoJSON and WKT points need no GIS library.

A column of shapes holds what its format gave: GeoJSON objects, WKB, WKT or shapely geometries,
with None for a feature that has none.
"""

import re
import warnings
from typing import Any, NamedTuple

import numpy as np

from pmedian_opt.instances.tables.cells import Column, column_of
from pmedian_opt.instances.tables.table import Table
from pmedian_opt.model.arrays import Bools, Floats
from pmedian_opt.model.errors import InputError
from pmedian_opt.runtime.extras import geo

_WKT_POINT = re.compile(r"POINT\s*[ZM]*\s*\(\s*([^\s(),]+)\s+([^\s(),]+)[^(),]*\)", re.IGNORECASE)
_GEOJSON_AREAS = ("Polygon", "MultiPolygon", "GeometryCollection")
_FAULTS = {"None": "has no geometry", "empty": "has an empty geometry"}


class Located(NamedTuple):
    """A point for each shape. `areas` holds the shapes as WKB, if any of them is an area."""

    across: Column
    along: Column
    areas: Column | None = None


def as_objects(items: list[Any]) -> Column:
    return np.fromiter(items, object, len(items))


def as_shapely(table: Table) -> Column:
    """Shapely geometries, with None for those that are absent. A broken one is an error."""
    shapely, shapes = geo("shapely", f"reading the shapes of {table.name}"), table.shapes
    assert shapes is not None
    first = next((shape for shape in shapes if shape is not None), None)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", RuntimeWarning)
        if isinstance(first, bytes | str):
            parse = shapely.from_wkb if isinstance(first, bytes) else shapely.from_wkt
            made = parse(shapes, on_invalid="ignore")
        elif first is None or isinstance(first, shapely.Geometry):
            return shapes
        else:
            made = as_objects([_from_geojson(shape, shapely) for shape in shapes])
    for row in np.flatnonzero(shapely.is_missing(made)):
        if shapes[row] is not None:
            raise InputError(
                f"{feature(table, row)} has a geometry that cannot be read; repair or remove it"
            )
    return np.asarray(made)


def _from_geojson(shape: Any, shapely: Any) -> Any:
    try:
        return shapely.geometry.shape(shape) if shape else None
    except (shapely.errors.ShapelyError, ValueError, TypeError, LookupError, AttributeError):
        return None


def feature(table: Table, row: Any) -> str:
    return f"{table.name}, {table.row_word} {table.rows[row]}"


def locate(table: Table, degrees: bool) -> Located:
    """An area stands at its centroid, or at a point inside it if that falls outside."""
    if (plain := _plain_points(table)) is not None:
        return plain
    shapely, made = geo("shapely", f"reading the shapes of {table.name}"), as_shapely(table)
    dimensions = shapely.get_dimensions(made)
    unfit = (dimensions < 0) | (dimensions == 1) | shapely.is_empty(made)
    unfit[dimensions == 0] |= shapely.get_num_geometries(made[dimensions == 0]) > 1
    if unfit.any():
        shape = made[row := unfit.argmax()]
        kind = None if shape is None else "empty" if shape.is_empty else shape.geom_type
        raise _no_place(table, row, kind)
    if not (dimensions == 2).any():
        return Located(*_centroids(table, made, shapely).T)
    whole = _made_whole(made, shapely) if degrees else made
    points = _centroids(table, whole, shapely)
    outside = (dimensions == 2) & ~shapely.intersects_xy(whole, *points.T)
    points[outside] = shapely.get_coordinates(shapely.point_on_surface(whole[outside]))
    if whole is not made:
        points[_torn(made, shapely) & (points[:, 0] > 180), 0] -= 360
    assert table.shapes is not None
    as_given = isinstance(table.shapes[0], bytes)
    return Located(points[:, 0], points[:, 1], table.shapes if as_given else shapely.to_wkb(made))


def _centroids(table: Table, shapes: Column, shapely: Any) -> Floats:
    with np.errstate(invalid="ignore"):
        found, rows = shapely.get_coordinates(shapely.centroid(shapes), return_index=True)
    points = np.full((len(shapes), 2), np.nan)
    points[rows] = found
    if not (finite := np.isfinite(points).all(axis=1)).all():
        raise _no_place(table, finite.argmin(), "empty")
    return points


def _torn(shapes: Column, shapely: Any) -> Bools:
    west, _, east, _ = shapely.bounds(shapes).T
    return np.asarray((west < -150) & (east > 150) & (east <= 180.001))


def _made_whole(shapes: Column, shapely: Any) -> Column:
    """An area across the 180th meridian would have its centroid on the far side of the earth."""
    if not (torn := _torn(shapes, shapely)).any():
        return shapes
    whole = shapes.copy()
    whole[torn] = shapely.transform(shapes[torn], lambda xy: xy + (xy[:, :1] < 0) * [360, 0])
    return whole


def _plain_points(table: Table) -> Located | None:
    """The points, unless some shape needs shapely."""
    assert table.shapes is not None
    points = []
    for row, shape in enumerate(table.shapes):
        if shape is None:
            raise _no_place(table, row, None)
        if isinstance(shape, str) and (found := _WKT_POINT.fullmatch(shape)):
            points.append(found.groups())
            continue
        if not isinstance(shape, dict) or shape.get("type") in _GEOJSON_AREAS:
            return None
        kind, point = shape.get("type"), shape.get("coordinates")
        if kind == "MultiPoint" and isinstance(point, list | tuple) and len(point) == 1:
            kind, point = "Point", point[0]
        if str(kind).lower() != "point":
            raise _no_place(table, row, kind)
        if not isinstance(point, list | tuple) or len(point) < 2:
            raise _no_place(table, row, "empty")
        points.append(tuple(point))
    return Located(column_of(p[0] for p in points), column_of(p[1] for p in points))


def _no_place(table: Table, row: Any, kind: object) -> InputError:
    fault = _FAULTS.get(str(kind), f"is a {kind}, not a point or an area")
    roads = ". Lines are read as --network" if "Line" in fault else ""
    return InputError(
        f"{feature(table, row)} {fault}; give it one point or area, or remove it{roads}"
    )
