"""Read coordinates, and catch the usual mistakes in degrees."""

import numpy as np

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
            "If so, give --metric euclidean"
        )
    swapped = are_degrees(points[row : row + 1, ::-1])
    remedy = "latitude and longitude look swapped in this row" if swapped else "give it in degrees"
    raise InputError(f"{fault}; {remedy}")


def _beyond(points: Floats) -> np.typing.NDArray[np.bool_]:
    return (points < (-180, -90)) | (points > (360, 90))
