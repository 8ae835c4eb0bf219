"""A plan as a GeoPackage, with layers of its sites, clients and trips."""

import warnings
from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from pmedian_opt.instances.tables.systems import reprojected
from pmedian_opt.model.arrays import Floats, Id
from pmedian_opt.model.capacities import use_of
from pmedian_opt.model.errors import InputError
from pmedian_opt.model.geography import Geography
from pmedian_opt.model.instance import Instance
from pmedian_opt.model.layout import Layout, Plan, layout_of
from pmedian_opt.model.result import Optima
from pmedian_opt.report.areas import shapes_of
from pmedian_opt.report.clients import client_columns, servers
from pmedian_opt.report.sheets import Columns, typed
from pmedian_opt.runtime.extras import geo
from pmedian_opt.runtime.files import PathLike, replacing

SUFFIX = ".gpkg"
_KINDS = {
    (0,): "Point",
    (1,): "LineString",
    (3,): "Polygon",
    (6,): "MultiPolygon",
    (3, 6): "MultiPolygon",
}

Layer = tuple[str, Any, Columns]


def check(places: Instance | Layout | None, paths: Iterable[PathLike]) -> None:
    """Refuse those of the paths that are GeoPackages, if none could be written."""
    for path in (path for path in paths if Path(path).suffix.lower() == SUFFIX):
        if places is None:
            raise InputError(f"cannot write {path}: the result has no places; save it with -o")
        if places.client_coordinates is None and places.site_coordinates is None:
            raise InputError(f"cannot write {path}: the places have no coordinates; use .csv")
        for module in ("pyogrio", "shapely", "pyproj"):
            geo(module, f"writing {path}")


def write_optima(instance: Instance, optima: Optima, path: PathLike) -> None:
    """With several scenarios, each one's best plan has layers under its name."""
    ends = _distinct(f"_{s.name}" for s in optima.scenarios) if optima.scenarios[1:] else [""]
    plans = dict(zip(ends, (s.sites for s in optima.scenarios), strict=True))
    write_plans(
        layout_of(instance, plans.values(), parts=optima._parts),
        plans,
        instance.scenarios,
        instance.within,
        path,
    )


def write_plans(
    layout: Layout,
    plans: Mapping[str, Plan],
    scenarios: Sequence[Id],
    within: float | None,
    path: PathLike,
) -> None:
    """Each plan's layers have its key at the end of their names."""
    check(layout, [path])
    pyogrio, shapely = geo("pyogrio", f"writing {path}"), geo("shapely", f"writing {path}")
    known = layout.geography or Geography()
    crs = known.source_crs or layout.crs
    here, there = (
        None if points is None else reprojected(points, layout.crs, crs)
        for points in (layout.client_coordinates, layout.site_coordinates)
    )
    shapes = None if here is None else shapely.points(here)
    if known.areas:
        stated = known.areas.crs
        shapes = shapely.transform(shapes_of(known.areas), lambda xy: reprojected(xy, stated, crs))
    with replacing(path) as draft, warnings.catch_warnings():
        warnings.filterwarnings("ignore", "'crs' was not provided")
        try:
            for end, plan in plans.items():
                clients = client_columns(layout, plan, scenarios, within)
                layers = [
                    ("clients", shapes, clients),
                    *_of_sites(layout, plan, scenarios, here, there, shapely),
                ]
                for name, geometry, columns in layers:
                    _write(draft, (name + end, geometry, columns), crs, pyogrio, shapely)
        except (pyogrio.errors.DataSourceError, pyogrio.errors.DataLayerError) as error:
            raise InputError(f"cannot write {path}: {error}") from error


def _of_sites(
    layout: Layout,
    plan: Plan,
    scenarios: Sequence[Id],
    here: Floats | None,
    there: Floats | None,
    shapely: Any,
) -> Iterator[Layer]:
    parts = layout.serving(plan)
    opened, one_layer = [layout.site_position[site] for site in plan], parts.slot.shape[1] == 1
    sites: Columns = {"site": list(map(str, plan))}
    if layout.site_names is not None:
        sites["site_name"] = layout.labels(plan)
    made = np.nonzero((parts.share > 0) & (parts.slot >= 0))
    if one_layer:
        sites["clients"] = np.bincount(parts.slot[made], minlength=len(plan)).tolist()
    for name, loads in zip(scenarios, parts.totals(layout.demand, len(plan)), strict=True):
        sites[f"load_{name}"] = loads.tolist()
    if layout.capacity is not None:
        taken, room = layout.site_loads(plan)
        sites["capacity"] = np.where(room < np.inf, room, np.nan).tolist()
        sites |= {
            f"use_{n}": use.tolist() for n, use in zip(scenarios, use_of(taken, room), strict=True)
        }
    if here is not None and there is not None:
        (_, layer, client), site = made, servers(layout, plan, parts)[made]
        trips: Columns = {
            "client": [str(layout.clients[i]) for i in client.tolist()],
            "site": [str(layout.sites[j]) for j in site.tolist()],
        }
        if not one_layer:
            trips["scenario"] = [str(scenarios[k]) for k in layer.tolist()]
        if layout.trips is not None:
            trips["distance"] = parts.trip[made].tolist()
        if len(parts.share) > 1:
            trips["share"] = parts.share[made].tolist()
        yield "trips", shapely.linestrings(np.stack([here[client], there[site]], axis=1)), trips
    yield "sites", None if there is None else shapely.points(there[opened]), sites


def _write(path: Path, layer: Layer, crs: str | None, pyogrio: Any, shapely: Any) -> None:
    name, shapes, columns = layer
    kind = None
    if shapes is not None:
        kind = _KINDS.get(tuple(np.unique(shapely.get_type_id(shapes)).tolist()) or (1,), "Unknown")
    pyogrio.raw.write(
        str(path),
        None if shapes is None else shapely.to_wkb(shapes),
        [_field(title, cells) for title, cells in columns.items()],
        _distinct(columns),
        layer=name,
        driver="GPKG",
        geometry_type=kind,
        crs=None if shapes is None else crs,
        promote_to_multi=kind == "MultiPolygon",
        # Older releases of QGIS warn of a later version.
        dataset_options={"VERSION": "1.2"},
    )


def _field(title: str, cells: Sequence[Any]) -> np.ndarray:
    if title.startswith("distance") or any(isinstance(cell, float) for cell in cells):
        return np.array(cells, np.float64)
    if len(cells) and isinstance(cells[0], int):
        return np.array(cells, np.int64)
    return np.array([cell and typed(cell) for cell in cells], object)


def _distinct(titles: Iterable[str]) -> list[str]:
    """SQLite takes names that differ only in case for one."""
    names: dict[str, str] = {}
    for title in titles:
        while title.lower() in names:
            title += "_"
        names[title.lower()] = title
    return list(names.values())
