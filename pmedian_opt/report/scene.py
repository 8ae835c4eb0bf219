"""What a map shows, on a flat plane: the same for the figure and for the report."""

from contextlib import suppress
from dataclasses import dataclass, field, replace

import numpy as np

from pmedian_opt.instances.tables.systems import WGS84, reprojected
from pmedian_opt.model.arrays import Floats, Id
from pmedian_opt.model.errors import InputError
from pmedian_opt.model.geography import Geography, Lines
from pmedian_opt.report.areas import Rings, rings_of
from pmedian_opt.report.objectives import plans_of, site_counts
from pmedian_opt.report.outlines import outlines
from pmedian_opt.report.projection import Projection, projection_for
from pmedian_opt.report.style import PALETTE
from pmedian_opt.report.wording import Answer

_KM_PER_MILE = 1.609344
# The outlines are off by some kilometres, so on a town's map they would put streets in the sea.
_LEAST_KM_FOR_OUTLINES = 20.0


@dataclass(frozen=True)
class Scene:
    """Places as (x, y), one unit long both ways: a kilometre, if they are `geographic`.

    `sites` holds those that some plan opens, and is empty if they have no coordinates. `box` is
    the two corners of the view. `unit` is a scale bar's unit and its length, where one would be
    true. A trip wider than `widest_trip` goes round the back of a world map, and gets no line.
    """

    clients: Floats
    sites: dict[Id, Floats]
    colours: dict[Id, int]
    box: Floats
    geographic: bool = False
    land: list[Floats] = field(default_factory=list)
    lines: list[Floats] = field(default_factory=list)
    unit: tuple[str, float] | None = None
    widest_trip: float = np.inf
    areas: Rings | None = None
    roads: Lines | None = None
    projection: Projection | None = None  # unless it is a plane, or the whole world


def used_sites(result: Answer) -> list[Id]:
    """The front's sites, commonest first, and then the rest of today's."""
    today = result.current.sites if result.current else ()
    return list(dict.fromkeys([*(site for site, _ in site_counts(result)), *today]))


def scene_of(result: Answer) -> Scene | None:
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
    known = layout.geography or Geography()
    rings = rings_of(known.areas) if known.areas else None
    roads = np.empty((0, 2)) if known.roads is None else known.roads.points
    edges = np.empty((0, 2))
    if known.areas and rings:
        edges = reprojected(rings.lines.points, known.areas.crs, layout.crs)
    parts, geographic = [clients, sites, edges, roads], layout.geographic
    if not geographic and known.crs:
        # A plane that cannot be put on the earth, or lacks the extra for it, is drawn as it is.
        with suppress(InputError):
            parts, geographic = [reprojected(part, known.crs, WGS84.name) for part in parts], True
    projection = projection_for(np.concatenate(parts[:2])) if geographic else None
    clients, sites, edges, roads = map(projection.project, parts) if projection else parts
    box = _box_around(np.concatenate([clients, sites, edges]), 200.0 if projection else 1.0)
    scene = Scene(
        clients,
        dict(zip(used, sites, strict=False)),
        _colours(result, used, sites),
        box,
        areas=rings and rings._replace(lines=rings.lines._replace(points=edges)),
        roads=known.roads and known.roads._replace(points=roads),
    )
    return scene if projection is None else _on_earth(scene, projection, layout.units)


def _on_earth(scene: Scene, projection: Projection, units: str | None) -> Scene:
    size = float(np.ptp(scene.box, axis=0).max())
    if size >= _LEAST_KM_FOR_OUTLINES:
        # The frame is wider than the view, which takes the shape of the screen.
        frame = scene.box.mean(0) + size * np.array([[-1.5], [1.5]])
        land, lines = outlines(projection, frame, size / 4000)
        scene = replace(scene, land=land, lines=lines)
    if projection.world:
        half_equator = projection.flatten(np.array([180.0]), np.zeros(1))[0, 0]
        areas = scene.areas and _off_the_seam(scene.areas, half_equator / 2)
        return replace(
            scene, geographic=True, widest_trip=float(half_equator), areas=areas, roads=None
        )
    unit = ("miles", _KM_PER_MILE) if units == "miles" else ("km", 1.0)
    return replace(scene, geographic=True, unit=unit, projection=projection)


def _off_the_seam(areas: Rings, longest: float) -> Rings:
    """A ring across a world map's seam would be drawn right across the world."""
    lines, clients = areas
    leaps = np.r_[0, np.abs(np.diff(lines.points[:, 0]))] > longest
    leaps[lines.starts] = False
    whole = np.bincount(lines.owners, leaps, len(clients)) == 0
    return Rings(lines.only(whole), clients[whole])


def _box_around(places: Floats, size_of_one_place: float) -> Floats:
    low, high = places.min(0), places.max(0)
    size = (high - low).max() or size_of_one_place
    half = np.maximum(high - low, 0.4 * size) / 2 + 0.06 * size
    return np.array([(low + high) / 2 - half, (low + high) / 2 + half])


def _colours(result: Answer, used: list[Id], places: Floats) -> dict[Id, int]:
    """A site keeps one colour in every plan, unlike those of the sites open near it."""
    column = {site: at for at, site in enumerate(used)}
    plans = {point.sites for point in plans_of(result)}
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
