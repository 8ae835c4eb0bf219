"""Read coordinates, and catch the usual mistakes in degrees."""

import numpy as np

from pmedian_opt.instances.sources import Sources
from pmedian_opt.instances.tables.systems import System
from pmedian_opt.instances.tables.table import Table
from pmedian_opt.model.arrays import Floats
from pmedian_opt.model.checks import LARGEST_VALUE
from pmedian_opt.model.errors import InputError


def read_points(table: Table, across: int, along: int, degrees: bool) -> Floats:
    """The points as (x, y), or as (longitude, latitude)."""
    read = table.angles if degrees else table.numbers
    points = np.column_stack([read(across), read(along)])
    if (wild := np.abs(points) > LARGEST_VALUE / 4).any():
        row, axis = np.argwhere(wild)[0]
        column = (across, along)[axis]
        raise InputError(
            f"{table.where(row, column)}: {table.text(row, column)!r} is too large for a coordinate"
        )
    return points


def are_degrees(points: Floats) -> bool:
    """Whether the values could be longitudes, which some data run to 360, and latitudes."""
    return not _beyond(points).any()


def check_degrees(table: Table, across: int, along: int, points: Floats) -> None:
    beyond = _beyond(points)
    if not beyond.any():
        return
    row = int(beyond.any(axis=1).argmax())
    is_latitude = bool(beyond[row, 1])
    column = along if is_latitude else across
    fault = f"{table.where(row, column)}: " + (
        f"the latitude {points[row, 1]:.10g} is beyond ±90"
        if is_latitude
        else f"the longitude {points[row, 0]:.10g} is beyond ±180"
    )
    if are_degrees(points[:, ::-1]):
        raise InputError(
            f"{fault}; latitude and longitude look swapped. Swap them, or give "
            f"--lat {table.headers[across]!r} --lon {table.headers[along]!r}"
        )
    if 2 * (np.abs(points) > 360).any(axis=1).sum() > len(points):
        raise InputError(
            f"{fault}; these look like projected coordinates, such as metres, not degrees. "
            "If so, give their system with --crs, or --metric euclidean"
        )
    swapped = are_degrees(points[row : row + 1, ::-1])
    remedy = "latitude and longitude look swapped in this row" if swapped else "give it in degrees"
    raise InputError(f"{fault}; {remedy}")


def warn_of_degrees(table: Table, points: Floats, sources: Sources) -> None:
    """Point out values that are valid degrees, but are unlikely to be meant so."""
    if len(nowhere := np.flatnonzero(~points.any(axis=1))) and np.abs(points).mean() > 15:
        sources.warn(
            f"{table.name}, row {table.rows[nowhere[0]]} is at latitude 0, longitude 0, "
            "which often stands for an address that was not found."
        )
    # As degrees, all of this range is open sea but for one small island.
    if (np.abs(points) <= (2 * np.pi, np.pi / 2)).all() and (points % 1).any():
        sources.warn(
            f"the coordinates of {table.name} look like radians, and are read as degrees; "
            "if they are radians, multiply them by 180/π."
        )
    if table.system and not table.system.name and not sources.options.metric:
        sources.warn(
            f"{table.name} states no coordinate system, and is read as longitude and latitude; "
            "if it is on a plane, give --crs, or --metric euclidean."
        )


def check_plane(name: str, system: System, points: Floats, sources: Sources) -> None:
    """Points in a stated system are about to be measured on a plane."""
    if system.degrees is None and are_degrees(points) and not sources.options.metric:
        raise InputError(
            f"{name} is in the coordinate system {system.label!r}, which is not known; give "
            "--metric haversine if it is in degrees, or --metric euclidean if it is on a plane"
        )
    if system is sources.crs and not system.degrees and are_degrees(points):
        sources.warn(f"the coordinates of {name} look like degrees, but --crs makes them a plane.")


def _beyond(points: Floats) -> np.typing.NDArray[np.bool_]:
    return (points < (-180, -90)) | (points > (360, 90))
