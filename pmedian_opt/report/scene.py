"""What a map shows, on a flat plane: the same for the figure and for the report."""

from dataclasses import dataclass

import numpy as np

from pmedian_opt.model.arrays import Floats, Id
from pmedian_opt.model.result import Result
from pmedian_opt.report.objectives import site_counts
from pmedian_opt.report.outlines import outlines
from pmedian_opt.report.projection import projection_for
from pmedian_opt.report.style import PALETTE

_KM_PER_MILE = 1.609344
# The outlines are off by some kilometres, so on a town's map they would put streets in the sea.
_LEAST_KM_FOR_OUTLINES = 40.0


@dataclass(frozen=True)
class Scene:
    """Places as (x, y), one unit long both ways.

    `sites` holds those that some plan opens, and is empty if they have no coordinates. `box` is
    the two corners of the view. `unit` names the plane's unit where a scale bar would be true.
    """

    clients: Floats
    sites: dict[Id, Floats]
    colours: dict[Id, int]
    box: Floats
    land: list[Floats]
    lines: list[Floats]
    geographic: bool
    unit: str | None


def used_sites(result: Result) -> list[Id]:
    """The front's sites, commonest first, and then the rest of today's."""
    today = result.current.sites if result.current else ()
    return list(dict.fromkeys([*(site for site, _ in site_counts(result)), *today]))


def scene_of(result: Result) -> Scene | None:
    """The result's map, or None if it has no coordinates."""
    layout = result.layout
    if layout is None or (layout.client_coordinates is None and layout.site_coordinates is None):
        return None
    used = used_sites(result)
    clients, sites = np.empty((0, 2)), np.empty((0, 2))
    if layout.client_coordinates is not None:
        clients = layout.client_coordinates
    if layout.site_coordinates is not None:
        sites = layout.site_coordinates[[layout.site_position[site] for site in used]]
    places, land, lines, unit = np.concatenate([clients, sites]), [], [], None
    if layout.geographic:
        projection = projection_for(places)
        places = projection.project(places)
        box = _box_around(places, 200.0)
        size = float(np.ptp(box, axis=0).max())
        if size >= _LEAST_KM_FOR_OUTLINES:
            # The frame is wider than the view, which takes the shape of the screen.
            frame = box.mean(0) + size * np.array([[-1.5], [1.5]])
            land, lines = outlines(projection, frame, size / 4000)
        unit = None if projection.world else "miles" if layout.units == "miles" else "km"
    if unit == "miles":
        places, box = places / _KM_PER_MILE, box / _KM_PER_MILE
        land, lines = ([shape / _KM_PER_MILE for shape in part] for part in (land, lines))
    elif not layout.geographic:
        box = _box_around(places, 1.0)
    clients, sites = places[: len(clients)], places[len(clients) :]
    return Scene(
        clients,
        dict(zip(used, sites, strict=False)),
        _colours(result, used, sites),
        box,
        land,
        lines,
        layout.geographic,
        unit,
    )


def _box_around(places: Floats, size_of_one_place: float) -> Floats:
    low, high = places.min(0), places.max(0)
    size = (high - low).max() or size_of_one_place
    half = np.maximum(high - low, 0.4 * size) / 2 + 0.06 * size
    return np.array([(low + high) / 2 - half, (low + high) / 2 + half])


def _colours(result: Result, used: list[Id], places: Floats) -> dict[Id, int]:
    """A site keeps one colour in every plan, unlike those of the sites open near it."""
    column = {site: at for at, site in enumerate(used)}
    plans = {point.sites for point in (*result.points, result.current) if point is not None}
    is_open = np.zeros((len(plans), len(used)), bool)
    for row, plan in enumerate(plans):
        is_open[row, [column[site] for site in plan]] = True
    colours = np.zeros(len(used), np.int64)
    for at in range(1, len(used)):
        clash = is_open[is_open[:, at], :at].any(0).astype(np.float64)
        if len(places):
            apart = np.hypot(*(places[:at] - places[at]).T)
            clash /= (apart / (apart.max() or 1.0)) ** 2 + 1e-9
        colours[at] = np.bincount(colours[:at], clash, len(PALETTE)).argmin()
    return dict(zip(used, colours.tolist(), strict=True))
