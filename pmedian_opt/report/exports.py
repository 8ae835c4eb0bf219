"""Fronts, optima and assignments as tables that other tools open. Needs no extra."""

import csv
import io
import json
from collections.abc import Collection, Iterable, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from pmedian_opt.instances.tables.formulas import protect, restore
from pmedian_opt.model.arrays import Floats, Id, Ints
from pmedian_opt.model.errors import InputError, listing
from pmedian_opt.model.instance import Instance, layers, site_positions, terms_of
from pmedian_opt.model.result import Outcome, Result
from pmedian_opt.model.service import service_columns
from pmedian_opt.model.tradeoff import Alternatives, Plans, scenarios_of
from pmedian_opt.report import wording
from pmedian_opt.report.objectives import OBJECTIVES, Plan
from pmedian_opt.runtime.files import PathLike, replacing, write_text

TABLES = (".csv", ".xlsx")
ASSIGNMENTS = (*TABLES, ".geojson")

Columns = dict[str, Sequence[Any]]


def export_front(result: Result | Plans, path: PathLike) -> None:
    """Write one row for each point, in a form that `validate` reads back.

    Parameters
    ----------
    result : Result, Tradeoff or Alternatives
    path : path
        Ending in ``.csv`` or ``.xlsx``.
    """
    points, layout, names = result.points, result.layout, scenarios_of(result)[0]
    front = result.points if isinstance(result, Result) else ()
    every_site = layout.sites if layout else [site for point in points for site in point.sites]
    columns: Columns = {"plan": range(1, len(points) + 1)}
    for field in OBJECTIVES["robust-reliable"] if front else ("value", "expected_cost"):
        columns[field] = [getattr(point, field) for point in points]
    if isinstance(result, Plans):
        columns |= result._gains()
    columns["sites"] = id_cells([point.sites for point in points], every_site)
    if front:
        columns["scenarios"] = id_cells([point.scenarios for point in front], names)
    if layout is not None and layout.site_names is not None:
        columns["site_names"] = ["; ".join(layout.labels(point.sites)) for point in points]
    # A table is passed on without the words around it, so each row says what is proved.
    asked = "differ" if isinstance(result, Alternatives) else "baseline" if front else "against"
    for field in ("status", "gap", asked):
        columns[field] = [getattr(result, field)] * len(points)
    for k, name in enumerate(names if front else ()):
        columns[f"regret_{name}"] = [point.regrets[k] for point in front]
    for k, name in enumerate(names):
        columns[f"cost_{name}"] = [point.costs[k] for point in points]
    write_table(columns | _service_and_question(result, points), path, wording.noun(result))


def _service_and_question(answer: Outcome | Plans, plans: Sequence[Any]) -> Columns:
    stated = {name: value for name, value in vars(answer.question).items() if value is not None}
    if answer.least is not None:
        stated[f"{answer.least.of}_lower_bound"] = answer.least.lower_bound
    if answer.p_range is not None:
        stated["p_range"] = str(answer._sizes).replace(":", " to ")
    figures = service_columns([plan.service for plan in plans])
    return {**figures, **{name: [v] * len(plans) for name, v in stated.items()}}


def export_optima(outcome: Outcome, path: PathLike) -> None:
    """Write one row for each scenario, as ``.csv`` or ``.xlsx``."""
    scenarios = outcome.scenarios
    plans = [scenario.sites for scenario in scenarios]
    columns: Columns = {
        "scenario": [str(scenario.name) for scenario in scenarios],
        "probability": [scenario.probability for scenario in scenarios],
        "optimum": [scenario.optimum for scenario in scenarios],
        "lower_bound": [scenario.lower_bound for scenario in scenarios],
        "sites": id_cells(plans, [site for plan in plans for site in plan]),
    }
    write_table(columns | _service_and_question(outcome, scenarios), path, "optima")


def export_assignments(instance: Instance, sites: Iterable[Id] | Plan, path: PathLike) -> None:
    """Write one row for each client: its site, the distance, and its load in each scenario.

    With `within`, ``covered`` is 1 or 0. A client with no route has no site and no distance.

    Parameters
    ----------
    instance : Instance
        Where distances differ by scenario, so may the site: each scenario gets its own columns.
    sites : sequence of site ids, or a point
        The open sites. Of equally near ones, the earliest serves.
    path : path
        Ending in ``.csv``, ``.xlsx`` or ``.geojson``, which has a point for each client.
    """
    mapped = check_assignments(instance, path) == ".geojson"
    served_by, distances = assign(instance, sites.sites if isinstance(sites, Plan) else sites)
    suffixes = [f"_{name}" for name in instance.scenarios] if len(served_by) > 1 else [""]
    columns: Columns = {"client": [str(client) for client in instance.clients]}
    if instance.client_names is not None:
        columns["client_name"] = instance.client_names
    axes = ("lon", "lat") if instance.geographic else ("x", "y")
    for suffix, positions, trips in zip(suffixes, served_by, distances, strict=True):
        of_site: Columns = {"site": list(map(str, instance.sites))}
        if instance.site_names is not None:
            of_site["site_name"] = instance.site_names
        if mapped and instance.site_coordinates is not None:
            for axis, values in zip(axes, instance.site_coordinates.T, strict=True):
                of_site[f"site_{axis}"] = values.tolist()
        for field, cells in of_site.items():
            columns[field + suffix] = [cells[j] if j >= 0 else None for j in positions.tolist()]
        columns[f"distance{suffix}"] = [d if d < np.inf else None for d in trips.tolist()]
    for name, demand in zip(instance.scenarios, instance.demand, strict=True):
        columns[f"load_{name}"] = demand.tolist()
    if instance.within is not None:
        for suffix, trips in zip(suffixes, distances, strict=True):
            columns[f"covered{suffix}"] = (trips <= instance.within).astype(int).tolist()
    if instance.group is not None:
        columns["group"] = instance.group
    if mapped:
        write_text(path, _geojson(columns, instance))
    else:
        write_table(columns, path, "assignments")


def assign(instance: Instance, sites: Iterable[Id]) -> tuple[Ints, Floats]:
    """Each client's nearest open site, by position, and its distance: (1, n), or else (K, n).

    Under coverage a client may have no route, and then has the site -1.
    """
    positions = np.sort(site_positions(instance, [sites] if isinstance(sites, str) else sites))
    if not len(positions):
        raise InputError("the plan has no site; name at least one")
    choices = layers(instance)[:, :, positions]
    distances = choices.min(2).astype(np.float64)
    stranded = np.flatnonzero(np.isinf(distances).any(0))
    if len(stranded) and not terms_of(instance).by_coverage:
        clients = listing(instance.clients[i] for i in stranded)
        raise InputError(f"no site of the plan reaches client {clients}; open one that does")
    return np.where(distances < np.inf, positions[choices.argmin(2)], -1), distances


def check_assignments(instance: Instance, path: PathLike) -> str:
    """Return the path's format, if this instance's assignments can be written in it."""
    kind = extension(path, ASSIGNMENTS)
    if kind == ".geojson" and instance.client_coordinates is None:
        raise InputError(f"cannot write {path}: the clients have no coordinates; use .csv")
    return kind


def extension(path: PathLike, choices: Collection[str]) -> str:
    """The path's extension in lower case, which must be one of the choices."""
    kind = Path(path).suffix.lower()
    if kind not in choices:
        raise InputError(
            f"cannot write {path}: the format goes by the extension; use {' or '.join(choices)}"
        )
    return kind


def id_cells(sets: list[tuple[Id, ...]], known: Iterable[Id]) -> list[str]:
    """Ids between spaces; between bars if any has a space; as a list if bars will not do either."""
    texts = [str(name) for name in known]
    spaced = any(text.split() != [text] for text in texts)
    listed = spaced and any("|" in text for text in texts)
    return [
        repr([str(name) for name in ids])
        if listed and len(ids) > 1
        else ("|" if spaced else " ").join(map(str, ids))
        for ids in sets
    ]


def write_table(columns: Columns, path: PathLike, title: str) -> None:
    rows = [list(columns), *zip(*columns.values(), strict=True)]
    data = _csv(rows) if extension(path, TABLES) == ".csv" else _workbook(rows, path, title)
    with replacing(path) as draft:
        draft.write_bytes(data)


def _csv(rows: list[Sequence[Any]]) -> bytes:
    file = io.StringIO()
    csv.writer(file).writerows(
        [protect(cell) if isinstance(cell, str) else _short(cell) for cell in row] for row in rows
    )
    text = file.getvalue()
    # Excel garbles accents unless the file starts with a byte order mark.
    return text.encode("utf-8" if text.isascii() else "utf-8-sig")


def _workbook(rows: list[Sequence[Any]], path: PathLike, title: str) -> bytes:
    from xlsxwriter import Workbook

    file = io.BytesIO()
    with Workbook(file, {"in_memory": True}) as book:
        sheet = book.add_worksheet(title)
        # With this prefix, text stays text even after the cell is edited.
        text, heading = book.add_format({"quote_prefix": True}), book.add_format({"bold": True})
        for r, row in enumerate(rows):
            for c, cell in enumerate(row):
                if not isinstance(cell, str):
                    fault = cell is not None and sheet.write_number(r, c, cell)
                elif cell.startswith("<r>"):
                    # XlsxWriter would copy it into the file as XML, were it in one piece.
                    fault = sheet.write_rich_string(r, c, cell[0], cell[1], cell[2:], text)
                else:
                    fault = sheet.write_string(r, c, _typed(cell), text if r else heading)
                if fault:
                    raise InputError(
                        f"cannot write {path}: row {r + 1:,}, column {c + 1:,} is more than "
                        "Excel can hold; use .csv"
                    )
        sheet.freeze_panes(1, 1)
        sheet.autofit()
    return file.getvalue()


def _geojson(columns: Columns, instance: Instance) -> str:
    assert instance.client_coordinates is not None
    rows = zip(*columns.values(), strict=True)
    features = []
    for point, row in zip(instance.client_coordinates.tolist(), rows, strict=True):
        cells = (_typed(cell) if isinstance(cell, str) else cell for cell in row)
        feature = {
            "type": "Feature",
            "geometry": {"type": "Point", "coordinates": point},
            "properties": dict(zip(columns, cells, strict=True)),
        }
        features.append(json.dumps(feature, ensure_ascii=False, allow_nan=False))
    system = ""
    if not instance.geographic:
        # Without this, a map would take x and y for degrees.
        plane = {"type": "name", "properties": {"name": 'LOCAL_CS["unknown"]'}}
        system = f'"crs": {json.dumps(plane)}, '
    body = ",\n".join(features)
    return f'{{"type": "FeatureCollection", {system}"features": [\n{body}\n]}}\n'


def _typed(text: str) -> str:
    """Text for a format with types, which runs none of it; our readers still undo `protect`."""
    return text if restore(text) == text else protect(text)


def _short(number: float | None) -> float | None:
    whole = isinstance(number, float) and number.is_integer() and abs(number) < 1e16
    return int(number) if whole and number is not None else number
