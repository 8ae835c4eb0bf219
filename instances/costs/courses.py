"""Where a network's edges run."""

import re
from typing import NamedTuple

import numpy as np

from pmedian_opt.instances.places.coordinates import are_degrees
from pmedian_opt.instances.places.geometry import metres_between
from pmedian_opt.instances.tables import vocabulary
from pmedian_opt.instances.tables.systems import WGS84, System
from pmedian_opt.instances.tables.table import Table
from pmedian_opt.model.arrays import Floats, Ints
from pmedian_opt.model.errors import InputError
from pmedian_opt.model.geography import Lines

_LINE = re.compile(r"LINESTRING\s*[ZM]*\s*\(([^()]+)\)", re.IGNORECASE)


class Course(NamedTuple):
    """A line for each edge, from its tail to its head. A graph also says where its `nodes` are."""

    edges: Lines
    system: System | None
    nodes: Floats | None = None

    @property
    def degrees(self) -> bool:
        return bool(self.system and self.system.degrees)


def steps_of(lines: Lines, degrees: bool) -> Floats:
    """The distance to each point from the one before it on its line; in metres, from degrees."""
    steps: Floats = np.r_[0, apart(lines.points[:-1], lines.points[1:], degrees)]
    steps[lines.starts] = 0
    return steps


def apart(points: Floats, others: Floats, degrees: bool) -> Floats:
    return metres_between(points, others) if degrees else np.hypot(*(points - others).T)


def course_of_graph(nodes: Table, tails: Ints, heads: Ints, shapes: list[object]) -> Course | None:
    """From the nodes' coordinates, and the `geometry` that OSMnx gives a bent edge."""
    axes = {vocabulary.axis(header): j for j, header in enumerate(nodes.headers)}
    axes |= {axis: nodes.headers.index(axis) for axis in "xy" if axis in nodes.headers}
    pair = next((pair for pair in ("xy", ("lon", "lat")) if set(pair) <= axes.keys()), None)
    if pair is None or not len(tails):
        return None
    try:
        points = np.column_stack([nodes.numbers(axes[axis]) for axis in pair])
    except InputError:
        return None
    system = nodes.system if pair == "xy" else WGS84
    if not np.isfinite(points).all() or (system and system.degrees and not are_degrees(points)):
        return None
    lines = list(np.stack([points[tails], points[heads]], axis=1))
    for edge, shape in enumerate(shapes):
        if shape is not None and (bends := _bends(str(getattr(shape, "wkt", shape)))) is not None:
            # An undirected graph may list an edge from either end.
            ends, size = lines[edge], np.ptp(bends, axis=0).max()
            misses = [np.abs(way[[0, -1]] - ends).max() for way in (bends, bends[::-1])]
            if min(misses) <= size:
                inner = bends[1:-1] if misses[0] <= misses[1] else bends[-2:0:-1]
                lines[edge] = np.concatenate([ends[:1], inner, ends[1:]])
    return Course(Lines(np.concatenate(lines), np.array(list(map(len, lines)))), system, points)


def _bends(text: str) -> Floats | None:
    found = _LINE.fullmatch(text.strip())
    try:
        points = np.array(
            [point.split()[:2] for point in found[1].split(",")] if found else [], float
        )
    except ValueError:
        return None
    return points if points.shape[1:] == (2,) and np.isfinite(points).all() else None
