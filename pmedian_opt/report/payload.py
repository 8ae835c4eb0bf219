"""A result as the report's script reads it. The large arrays are deflated."""

import base64
import zlib
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from pmedian_opt.model.arrays import Floats, Id
from pmedian_opt.model.layout import Layout
from pmedian_opt.model.result import Point, Result
from pmedian_opt.report import style, wording
from pmedian_opt.report.objectives import OBJECTIVES, PROJECTIONS, site_counts, today_fits, values
from pmedian_opt.report.scene import Scene, scene_of, used_sites
from pmedian_opt.report.summary import extremes

# The map's longer side, in the whole units that outlines are written in.
_MAP_SIZE = 4000


def payload(result: Result) -> dict[str, Any]:
    """Points that open the same sites share one plan, with its costs and assignments."""
    points = [*result.points, *([result.current] if result.current else [])]
    plans: dict[tuple[Id, ...], Point] = {point.sites: point for point in points}
    plan_number = {sites: number for number, sites in enumerate(plans)}
    used, times = used_sites(result), dict(site_counts(result))
    site_number = {site: number for number, site in enumerate(used)}
    names = [scenario.name for scenario in result.scenarios]
    views = PROJECTIONS if result.front == "robust-reliable" else [OBJECTIVES[result.front]]
    scene, layout = scene_of(result), result.layout
    return {
        "front": result.front,
        "relative": result.regret == "relative",
        "distanceUnit": (layout and layout.units) or "",
        "axes": {name: wording.axis_label(result, name) for name in wording.TITLES},
        "views": [{"axes": axes, "today": today_fits(result, axes)} for axes in views],
        "extremes": extremes(result),
        "scenarios": [
            {"name": str(scenario.name), "probability": scenario.probability}
            for scenario in result.scenarios
        ],
        "totalDemand": layout and layout.demand.sum(1).tolist(),
        "sites": [
            {"id": str(site), "name": name, "times": times.get(site, 0)}
            for site, name in zip(used, wording.site_labels(result, used), strict=True)
        ],
        "plans": [[site_number[site] for site in sites] for sites in plans],
        "costs": _packed([point.costs for point in plans.values()], "<f8"),
        "regrets": _packed([point.regrets for point in plans.values()], "<f8"),
        # Today's plan, if there is one, follows the front's points.
        "count": len(result.points),
        "plan": _packed([plan_number[point.sites] for point in points], "<u4"),
        "objectives": _packed([values(points, name) for name in wording.TITLES], "<f8"),
        "kept": _packed([_kept(point, names) for point in points], "u1"),
        "clients": layout and _clients(layout, list(plans), scene),
        "map": scene and _map(scene, used),
    }


def _kept(point: Point, names: list[Id]) -> list[bool]:
    kept = set(point.scenarios)
    return [name in kept for name in names]


def _packed(array: ArrayLike, kind: str) -> dict[str, str]:
    """An array, flat and in a little-endian type that the script has a typed array for."""
    data = zlib.compress(np.ascontiguousarray(array, kind).tobytes())
    return {"type": np.dtype(kind).name, "deflated": base64.b64encode(data).decode()}


def _clients(layout: Layout, plans: list[tuple[Id, ...]], scene: Scene | None) -> dict[str, Any]:
    nearest = np.array([layout.assignments[sites] for sites in plans])
    # Clients that go to the same sites are put side by side, which makes long runs to deflate.
    order = np.lexsort(nearest[:: len(plans) // 16 + 1, 0])
    clients: dict[str, Any] = {
        "count": len(order),
        "layers": nearest.shape[1],
        "nearest": _packed(nearest[:, :, order], "u1" if nearest.max() < 256 else "<u2"),
        "demand": _packed(_demand_shares(layout.demand)[:, order], "<f4"),
    }
    if scene is not None and len(scene.clients):
        names = layout.client_names
        clients["names"] = [(names and names[i]) or str(layout.clients[i]) for i in order.tolist()]
        clients["places"] = _packed(_on_map(scene, scene.clients[order]), "<f4")
    return clients


def _demand_shares(demand: Floats) -> Floats:
    """Shares of each scenario's total, which cannot overflow a float32 as demands can.

    They keep 16 bits, more than the page shows; the zeros that follow deflate well.
    """
    totals = demand.sum(1, keepdims=True)
    fraction, exponent = np.frexp(demand / np.where(totals > 0, totals, 1))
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


def _map(scene: Scene, used: list[Id]) -> dict[str, Any]:
    return {
        "size": (np.ptp(scene.box, axis=0) * _scale(scene)).tolist(),
        "sites": [_on_map(scene, place).round(3).tolist() for place in scene.sites.values()],
        "colours": [style.PALETTE[scene.colours[site]] for site in used],
        "land": _path(scene, scene.land, "z"),
        "lines": _path(scene, scene.lines, ""),
        "unit": scene.unit and {"name": scene.unit[0], "length": scene.unit[1] * _scale(scene)},
        "widestTrip": min(scene.widest_trip * _scale(scene), _MAP_SIZE),
        "paint": {"land": style.LAND, "water": style.WATER, "border": style.BORDER},
    }
