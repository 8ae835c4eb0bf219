"""A plan as a GeoPackage, with layers of its sites, clients and trips."""

import warnings
from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from pmedian_opt.instances.tables.systems import reprojected
from pmedian_opt.model.arrays import Floats, Id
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
        layout_of(instance, plans.values()), plans, instance.scenarios, instance.within, path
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
    served_by = servers(layout, plan)
    opened, count = [layout.site_position[site] for site in plan], len(layout.sites) + 1
    sites: Columns = {"site": list(map(str, plan))}
    if layout.site_names is not None:
        sites["site_name"] = layout.labels(plan)
    if len(served_by) == 1:
        sites["clients"] = np.bincount(served_by[0] % count, minlength=count)[opened].tolist()
    for k, name in enumerate(scenarios):
        loads = np.bincount(served_by[k % len(served_by)] % count, layout.demand[k], count)
        sites[f"load_{name}"] = loads[opened].tolist()
    if here is not None and there is not None:
        layer, client = np.nonzero(served_by >= 0)
        site = served_by[layer, client]
        trips: Columns = {
            "client": [str(layout.clients[i]) for i in client.tolist()],
            "site": [str(layout.sites[j]) for j in site.tolist()],
        }
        if len(served_by) > 1:
            trips["scenario"] = [str(scenarios[k]) for k in layer.tolist()]
        if layout.trips is not None:
            trips["distance"] = layout.trips[plan][layer, client].tolist()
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
    if title.startswith(("distance", "load_")):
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
