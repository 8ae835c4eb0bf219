"""The bundled countries and US state lines, projected and cut to a map's frame."""

import gzip
import json
from collections.abc import Iterable, Iterator
from functools import cache
from importlib.resources import files

import numpy as np

from pmedian_opt.model.arrays import Floats
from pmedian_opt.report.projection import Projection

# A ring that holds the centre's antipode would turn inside out. None that comes this near does.
_FARTHEST_DEGREES = 105.0


def outlines(
    projection: Projection, frame: Floats, step: float
) -> tuple[list[Floats], list[Floats]]:
    """Rings of land and state lines in a frame of two corners, with no detail below `step`."""
    rings, lines = _bundled()
    return (
        list(_framed(_projected(rings, projection), frame, step)),
        list(_framed(_projected(lines, projection), frame, step)),
    )


@cache
def _bundled() -> tuple[list[Floats], list[Floats]]:
    packed = files(__package__).joinpath("assets", "outlines.json.gz").read_bytes()
    document = json.loads(gzip.decompress(packed))
    arcs, lines = (
        [np.reshape(steps, (-1, 2)).cumsum(0) / document["steps_per_degree"] for steps in part]
        for part in (document["arcs"], document["lines"])
    )
    rings = [
        np.concatenate([arcs[n] if n >= 0 else arcs[~n][::-1] for n in ring])
        for ring in document["rings"]
    ]
    # The source also has a ring round the very pole, which is no coast.
    return [ring for ring in rings if ring[:, 1].max() > -89.9], lines


def _projected(shapes: list[Floats], projection: Projection) -> Iterator[Floats]:
    for shape in shapes:
        if projection.world:
            yield from _on_both_sides(shape, projection)
        elif projection.degrees_from_centre(shape).min() < _FARTHEST_DEGREES:
            yield projection.project(shape)


def _on_both_sides(shape: Floats, projection: Projection) -> Iterator[Floats]:
    """A shape on a world map: once for each side of the seam that it reaches."""
    east, latitudes = np.unwrap(projection.east_of_centre(shape[:, 0]), period=360), shape[:, 1]
    if abs(east[-1] - east[0]) > 180:
        # Antarctica's coast goes round the globe, and is closed through the pole.
        down = np.linspace(latitudes[0], -90, 12)
        east = np.concatenate([east, np.full(12, east[-1]), np.full(12, east[0])])
        latitudes = np.concatenate([latitudes, down, down[::-1]])
    for turn in (-360, 0, 360):
        if (np.abs(east + turn) < 180).any():
            yield projection.flatten(np.clip(east + turn, -180, 180), latitudes)


def _framed(shapes: Iterable[Floats], frame: Floats, step: float) -> Iterator[Floats]:
    """Press what lies outside onto the frame, which keeps every fill inside it right."""
    for shape in shapes:
        if (shape.max(0) < frame[0]).any() or (shape.min(0) > frame[1]).any():
            continue
        points = np.rint(np.clip(shape, frame[0], frame[1]) / step) * step
        points = points[np.append(True, np.diff(points, axis=0).any(1))]
        if len(points) > 2:
            between = ((points[:-2] == points[1:-1]) & (points[1:-1] == points[2:])).any(1)
            points = points[np.concatenate([[True], ~between, [True]])]
        if len(points) > 1:
            yield points
