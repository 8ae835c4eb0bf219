"""A result as the report's script reads it. The large arrays are deflated."""

import base64
import json
import zlib
from collections.abc import Iterable
from dataclasses import asdict
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from pmedian_opt.model.arrays import Floats, Id, Ints, Matrix
from pmedian_opt.model.geography import Lines
from pmedian_opt.model.layout import Layout
from pmedian_opt.model.result import Point, Result
from pmedian_opt.model.tradeoff import scenarios_of
from pmedian_opt.report import service, style, wording
from pmedian_opt.report.objectives import (
    OBJECTIVES,
    PROJECTIONS,
    RANK,
    RELIABILITY,
    Plan,
    axis_of,
    objectives_of,
    plans_of,
    site_counts,
    today_fits,
)
from pmedian_opt.report.projection import EARTH_KM
from pmedian_opt.report.scene import Scene, scene_of, used_sites
from pmedian_opt.report.summary import extremes
from pmedian_opt.report.wording import Answer

# The map's longer side, in the whole units that outlines are written in.
_MAP_SIZE = 4000
# Roads and areas are looked at more closely than a coast.
_FINE_STEP = 1 / 16


def payload(result: Answer) -> dict[str, Any]:
    """Points that open the same sites share one plan, with its costs, service and assignments."""
    points = plans_of(result)
    plans: dict[tuple[Id, ...], Plan] = {}
    for point in points:
        plans.setdefault(point.sites, point)
    plan_number = {sites: number for number, sites in enumerate(plans)}
    used, times = used_sites(result), dict(site_counts(result))
    site_number = {site: number for number, site in enumerate(used)}
    names, chances = scenarios_of(result)
    objectives, scene, layout = objectives_of(result), scene_of(result), result.layout
    views = PROJECTIONS if len(objectives) > 2 else [objectives]
    # A front's points have all three values, whichever of them it weighs.
    held = OBJECTIVES["robust-reliable"] if isinstance(result, Result) else objectives
    axes = {name: axis_of(result, name) for name in held}
    return {
        "axes": {name: asdict(axis) | {"label": axis.label} for name, axis in axes.items()},
        "held": held,
        "weighed": [name for name in held if name in objectives],
        "setsAside": RELIABILITY in objectives,
        "views": [
            {"axes": view, "today": today_fits(result, [axes[name] for name in view])}
            for view in views
        ],
        # What a plan is compared with: the one before it, the first, or neither.
        "follows": "previous" if result._grows else "first" if RANK in objectives else None,
        "extremes": extremes(result),
        "distanceUnit": wording.units(result) or "",
        "within": result.question.within,
        "radius": wording.radius(result),
        "bands": [asdict(band) for band in service.bands(result)],
        "fills": {name: list(map(asdict, found)) for name, found in service.fills(result).items()},
        "lacksRoutes": service.lacks_routes(result),
        "costIsDistance": wording.cost_is_distance(result),
        "groups": service.group_names(result),
        "service": _packed_json([service.figures(result, plan) for plan in plans.values()]),
        "scenarios": [
            {"name": str(name), "probability": chance}
            for name, chance in zip(names, chances.tolist(), strict=True)
        ],
        "totalDemand": layout and layout.demand.sum(1).tolist(),
        "sites": [
            {"id": str(site), "name": name, "times": times.get(site, 0)}
            for site, name in zip(used, wording.site_labels(result, used), strict=True)
        ],
        "plans": [[site_number[site] for site in sites] for sites in plans],
        "costs": _packed([point.costs for point in plans.values()], "<f8"),
        "regrets": _packed([p.regrets for p in plans.values() if isinstance(p, Point)], "<f8"),
        # Today's plan, if there is one, follows the front's points.
        "count": len(result.points),
        "plan": _packed([plan_number[point.sites] for point in points], "<u4"),
        "objectives": _packed([axis.values(points) for axis in axes.values()], "<f8"),
        "kept": _packed([_kept(point, names) for point in points], "u1"),
        "clients": layout and _clients(result, layout, list(plans), site_number, scene),
        "map": scene and _map(scene, used),
    }


def _kept(point: Plan, names: list[Id]) -> list[bool]:
    kept = set(point.scenarios if isinstance(point, Point) else names)
    return [name in kept for name in names]


def _packed(array: ArrayLike, kind: str) -> dict[str, str]:
    """An array, flat and in a little-endian type that the script has a typed array for."""
    data = zlib.compress(np.ascontiguousarray(array, kind).tobytes())
    return {"type": np.dtype(kind).name, "deflated": base64.b64encode(data).decode()}


def _packed_json(value: object) -> dict[str, str]:
    text = json.dumps(value, separators=(",", ":")).encode()
    return _packed(np.frombuffer(text, np.uint8), "u1") | {"type": "json"}


def _clients(
    result: Answer,
    layout: Layout,
    plans: list[tuple[Id, ...]],
    site_number: dict[Id, int],
    scene: Scene | None,
) -> dict[str, Any]:
    # A client that no site serves has the place after the plan's last.
    nearest = np.array(
        [(layout.serving(sites).slot[0] % (len(sites) + 1)).astype(np.uint16) for sites in plans]
    )
    # Clients that go to the same sites are put side by side, which makes long runs to deflate.
    order = np.lexsort(nearest[:: len(plans) // 16 + 1, 0])
    clients: dict[str, Any] = {
        "count": len(order),
        "layers": nearest.shape[1],
        "nearest": _packed(nearest[:, :, order], "u1" if nearest.max() < 256 else "<u2"),
        "demand": _packed(_demand_shares(layout.demand)[:, order], "<f4"),
    }
    if layout.trips is not None:
        servers = (
            np.array([*(site_number[site] for site in sites), len(site_number)])[own[:, order]]
            for sites, own in zip(plans, nearest, strict=True)
        )
        trips = (layout.serving(sites).trip[0][:, order] for sites in plans)
        limits = sorted(band.limit for found in service.fills(result).values() for band in found)
        clients |= _pairs(zip(servers, trips, strict=True), len(site_number) + 1, limits)
    if layout.parts is not None:
        clients["assigned"] = _packed_json([_assigned(layout, p, np.argsort(order)) for p in plans])
    if scene is not None and len(scene.clients):
        names = layout.client_names
        clients["names"] = [(names and names[i]) or str(layout.clients[i]) for i in order.tolist()]
        clients["places"] = _packed(_on_map(scene, scene.clients[order]), "<f4")
        if scene.areas is not None:
            owners = _packed(np.argsort(order)[scene.areas.clients], "<u4")
            clients["areas"] = _lines(scene, scene.areas.lines) | {"clients": owners}
    return clients


def _assigned(layout: Layout, plan: tuple[Id, ...], number: Ints) -> dict[str, Any]:
    """The sites' loads in each scenario, and each part of a split client but its first."""
    (loads, room), (slot, share, trip) = layout.site_loads(plan), layout.serving(plan)
    _, scenario, client = further = np.nonzero(share[1:])
    lengths = np.where(trip[1:][further] < np.inf, trip[1:][further], -1)
    columns = (scenario, number[client], slot[1:][further], share[1:][further], lengths)
    return {
        "loads": loads.tolist(),
        "capacity": [None if most == np.inf else most for most in room.tolist()],
        "parts": list(zip(*(column.tolist() for column in columns), strict=True)),
    }


def _pairs(plans: Iterable[tuple[Ints, Matrix]], sites: int, limits: list[float]) -> dict[str, Any]:
    """Each plan's sites and trips, (layers, clients), as the few pairs that some plan uses.

    For each layer and client in turn there is a count of pairs, and each pair has a site and a
    length. Plans mostly agree, so this is far smaller than all their trips.
    """
    keys, lengths, last = [], [], np.array(-1)
    for servers, trips in plans:
        key = np.arange(servers.size) * sites + servers.ravel()
        keys.append(key[key != last])
        lengths.append(trips.ravel()[key != last])
        last = key
    pairs, first = np.unique(np.concatenate(keys), return_index=True)
    exact = np.concatenate(lengths)[first].astype(np.float64)
    short = _rounded(exact)
    # Rounding must carry no trip into another band.
    same = np.searchsorted(limits, short) == np.searchsorted(limits, exact)
    return {
        "pairCounts": _packed(np.bincount(pairs // sites), "<u4"),
        "pairSites": _packed(pairs % sites, "<u2" if sites <= 2**16 else "<u4"),
        "pairTrips": _packed(np.where(same, short, exact), "<f8"),
    }


def _demand_shares(demand: Floats) -> Floats:
    """Shares of each scenario's total, which cannot overflow a float32 as demands can."""
    totals = demand.sum(1, keepdims=True)
    return _rounded(demand / np.where(totals > 0, totals, 1))


def _rounded(values: Floats) -> Floats:
    """Keep 16 bits, more than the page shows; the zeros that follow deflate well."""
    fraction, exponent = np.frexp(values)
    return np.asarray(np.ldexp(np.rint(fraction * 2**16), exponent - 16))


def _scale(scene: Scene) -> float:
    return _MAP_SIZE / float(np.ptp(scene.box, axis=0).max())


def _on_map(scene: Scene, places: Floats) -> Floats:
    """From the view's centre, with y downward as on a screen."""
    return np.asarray((places - scene.box.mean(0)) * _scale(scene) * [1, -1])


def _path(scene: Scene, shapes: list[Floats], end: str) -> str:
    parts = []
    for shape in shapes:
        points = np.rint(_on_map(scene, shape)).astype(np.int64)
        steps = " ".join(map(str, np.diff(points, axis=0).ravel().tolist()))
        parts.append(f"M{points[0, 0]} {points[0, 1]}l{steps}{end}")
    return "".join(parts).replace(" -", "-")


def _lines(scene: Scene, lines: Lines) -> dict[str, Any]:
    """As steps from point to point: all those across, and then all those down."""
    points = np.rint(_on_map(scene, lines.points) / _FINE_STEP).clip(-1e9, 1e9)
    steps = np.diff(points, axis=0, prepend=0).T
    return {
        "step": _FINE_STEP,
        "steps": _packed(steps, "<i4"),
        "sizes": _packed(lines.sizes, "<u4"),
    }


def _globe(scene: Scene) -> dict[str, Any] | None:
    """What the script needs to put street tiles in their places."""
    if scene.projection is None:
        return None
    return {
        "centre": [scene.projection.longitude, scene.projection.latitude],
        "radius": EARTH_KM * _scale(scene),
        "origin": _on_map(scene, np.zeros(2)).tolist(),
    }


def _map(scene: Scene, used: list[Id]) -> dict[str, Any]:
    return {
        "size": (np.ptp(scene.box, axis=0) * _scale(scene)).tolist(),
        "sites": [_on_map(scene, place).round(3).tolist() for place in scene.sites.values()],
        "colours": [style.PALETTE[scene.colours[site]] for site in used],
        "land": _path(scene, scene.land, "z"),
        "lines": _path(scene, scene.lines, ""),
        "unit": scene.unit and {"name": scene.unit[0], "length": scene.unit[1] * _scale(scene)},
        "widestTrip": min(scene.widest_trip * _scale(scene), _MAP_SIZE),
        "roads": scene.roads and _lines(scene, scene.roads),
        "globe": _globe(scene),
        "paint": {
            "land": style.LAND,
            "water": style.WATER,
            "border": style.BORDER,
            "road": style.ROAD,
        },
    }
