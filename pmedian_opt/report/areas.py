"""The clients' areas as rings to fill, with no more detail than a map can show."""

from typing import Any, NamedTuple

import numpy as np

from pmedian_opt.model.arrays import Ints
from pmedian_opt.model.errors import InputError
from pmedian_opt.model.geography import Areas, Lines
from pmedian_opt.runtime.extras import geo

# Some 3 bytes each in the report.
MOST_POINTS = 600_000
_DETAIL = 20_000


class Rings(NamedTuple):
    """Holes run the other way round. `clients` has the position of each ring's client."""

    lines: Lines
    clients: Ints


def shapes_of(areas: Areas) -> Any:
    shapely = geo("shapely", "drawing areas")
    try:
        return shapely.force_2d(shapely.from_wkb(np.fromiter(areas.wkb, object)))
    except shapely.errors.ShapelyError as error:
        raise InputError(f"an area of the result is damaged: {error}") from error


def rings_of(areas: Areas) -> Rings:
    """In the areas' own coordinate system."""
    shapely = geo("shapely", "drawing areas")
    parts, clients = shapes_of(areas), np.arange(len(areas.wkb))
    # A collection may hold multipolygons.
    for _ in range(2):
        parts, owners = shapely.get_parts(parts, return_index=True)
        clients = clients[owners]
    filled = (shapely.get_type_id(parts) == 3) & ~shapely.is_empty(parts)
    parts, clients = parts[filled], clients[filled]
    if not len(parts):
        return Rings(Lines(np.empty((0, 2)), clients), clients)
    west, south, east, north = shapely.bounds(parts).T
    size = max(east.max() - west.min(), north.max() - south.min())
    spans = np.maximum(east - west, north - south)
    # Each client keeps its largest part, however small; and a small part keeps its shape.
    largest = np.zeros(len(areas.wkb))
    np.maximum.at(largest, clients, spans)
    step, most = size / _DETAIL, max(MOST_POINTS, 12 * len(areas.wkb))
    while True:
        shown = (spans >= step) | (spans == largest[clients])
        tolerance = np.minimum(step, spans[shown] / 8)
        simple = shapely.simplify(parts[shown], tolerance, preserve_topology=False)
        lost = shapely.is_empty(simple)
        simple[lost] = shapely.simplify(parts[shown][lost], tolerance[lost])
        if shapely.get_num_coordinates(simple).sum() <= most or step > size:
            break
        step *= 2
    pieces, owners = shapely.get_parts(shapely.normalize(simple), return_index=True)
    rings, piece = shapely.get_rings(pieces, return_index=True)
    sizes = shapely.get_num_coordinates(rings).astype(np.int64)
    return Rings(Lines(shapely.get_coordinates(rings), sizes), clients[shown][owners][piece])
