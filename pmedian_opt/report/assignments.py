"""Who goes where under one plan: a row for each client, as a table or a map layer."""

import json
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from pmedian_opt.model.arrays import Id, Ints
from pmedian_opt.model.capacities import Assignment
from pmedian_opt.model.errors import InputError, listing
from pmedian_opt.model.instance import Instance, site_positions, terms_of
from pmedian_opt.model.layout import Layout, layout_of
from pmedian_opt.report import geopackage
from pmedian_opt.report.clients import client_columns
from pmedian_opt.report.objectives import Plan
from pmedian_opt.report.sheets import TABLES, Columns, extension, typed, write_table
from pmedian_opt.runtime.budget import Budget
from pmedian_opt.runtime.files import PathLike, write_text

ASSIGNMENTS = (*TABLES, ".geojson", geopackage.SUFFIX)


def export_assignments(
    instance: Instance, sites: Iterable[Id] | Plan, path: PathLike, *, source: Any = None
) -> None:
    """Write one row for each client: its site, the distance, and its load in each scenario.

    With `within`, ``covered`` is 1 or 0. A client with no route has no site and no distance.

    Parameters
    ----------
    instance : Instance
        Where distances differ by scenario, so may the site: each scenario gets its own columns.
    sites : sequence of site ids, or a point
        The open sites. Of equally near ones, the earliest serves.
    path : path
        Ending in ``.csv``, ``.xlsx``, ``.geojson``, which has a point for each client, or
        ``.gpkg``, which has layers of the sites, the clients and their trips.
    source : Result, Tradeoff, Alternatives or Evaluation, optional
        With capacities: the answer that holds this plan's assignment. Without it, the cheapest
        assignment is worked out again, which may take as long as a solve.
    """
    kind = check_assignments(instance, path)
    layout, plan = laid_out(instance, sites.sites if isinstance(sites, Plan) else sites, source)
    if kind == geopackage.SUFFIX:
        geopackage.write_plans(layout, {"": plan}, instance.scenarios, instance.within, path)
        return
    columns = client_columns(layout, plan, instance.scenarios, instance.within, kind == ".geojson")
    if kind == ".geojson":
        write_text(path, _geojson(columns, layout))
    else:
        write_table(columns, path, "assignments")


def laid_out(instance: Instance, sites: Iterable[Id], source: Any) -> tuple[Layout, tuple[Id, ...]]:
    """The layout of these sites alone, and their key in it."""
    positions = np.sort(site_positions(instance, [sites] if isinstance(sites, str) else sites))
    if not len(positions):
        raise InputError("the plan has no site; name at least one")
    plan = tuple(instance.sites[j] for j in positions)
    if terms_of(instance).assigns:
        return layout_of(
            instance, [plan], parts={plan: _parts(instance, positions, plan, source)}
        ), plan
    layout = layout_of(instance, [plan])
    stranded = np.flatnonzero((layout.serving(plan).slot < 0).any((0, 1)))
    if len(stranded) and not terms_of(instance).by_coverage:
        clients = listing(instance.clients[i] for i in stranded)
        raise InputError(f"no site of the plan reaches client {clients}; open one that does")
    return layout, plan


def _parts(instance: Instance, positions: Ints, plan: tuple[Id, ...], source: Any) -> Assignment:
    layout, own = getattr(source, "layout", None), getattr(source, "_parts", None)
    if isinstance(own, Assignment) and source.sites == plan:
        return own
    if layout and layout.parts and plan in layout.parts:
        return Assignment(*layout.parts[plan])
    if source is not None:
        raise InputError("the source holds no assignment for these sites; leave it out")
    from pmedian_opt.solving.pricing import Pricing
    from pmedian_opt.solving.run import AUTO_SECONDS

    pricing, budget = Pricing(instance), Budget(AUTO_SECONDS)
    budget.run(lambda: pricing.admit(positions, budget, "the plan's sites"))
    if pricing.doubts(positions).any():
        raise InputError("the plan's cheapest assignment was not proved in time; give its source")
    return pricing.assignment(positions)


def check_assignments(instance: Instance, path: PathLike) -> str:
    """Return the path's format, if this instance's assignments can be written in it."""
    kind = extension(path, ASSIGNMENTS)
    if kind == ".geojson" and instance.client_coordinates is None:
        raise InputError(f"cannot write {path}: the clients have no coordinates; use .csv")
    geopackage.check(instance, [path])
    return kind


def _geojson(columns: Columns, layout: Layout) -> str:
    assert layout.client_coordinates is not None
    rows: Iterable[Sequence[object]] = zip(*columns.values(), strict=True)
    features = []
    for point, row in zip(layout.client_coordinates.tolist(), rows, strict=True):
        cells = (typed(cell) if isinstance(cell, str) else cell for cell in row)
        feature = {
            "type": "Feature",
            "geometry": {"type": "Point", "coordinates": point},
            "properties": dict(zip(columns, cells, strict=True)),
        }
        features.append(json.dumps(feature, ensure_ascii=False, allow_nan=False))
    system = ""
    if not layout.geographic:
        # Without this, a map would take x and y for degrees.
        name = layout.crs or 'LOCAL_CS["unknown"]'
        system = f'"crs": {json.dumps({"type": "name", "properties": {"name": name}})}, '
    body = ",\n".join(features)
    return f'{{"type": "FeatureCollection", {system}"features": [\n{body}\n]}}\n'
