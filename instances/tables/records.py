"""Tables from data that come with types: data frames, GeoJSON and lists of records."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import replace
from numbers import Integral
from typing import Any

import numpy as np

from pmedian_opt.instances.tables.cells import Column, clean, column_of, text_of
from pmedian_opt.instances.tables.documents import Document
from pmedian_opt.instances.tables.faults import REPEATED
from pmedian_opt.instances.tables.geometries import as_objects
from pmedian_opt.instances.tables.systems import BY_DEFAULT, System, system_of
from pmedian_opt.instances.tables.table import Table
from pmedian_opt.model.errors import InputError, listing


def is_frame(source: object) -> bool:
    return hasattr(source, "iloc") and hasattr(source, "columns")


def read_frame(frame: Any, name: str) -> Table:
    """Read a pandas DataFrame, or a GeoDataFrame. Rows count from 1."""
    if frame.empty:
        raise InputError(f"{name} is empty")
    if frame.columns.nlevels > 1:
        raise InputError(f"{name} has {frame.columns.nlevels} levels of column names; keep one")
    shaped = "geometry" in map(str, frame.dtypes) and hasattr(type(frame), "geom_type")
    layer, frame = frame, frame.loc[:, [str(kind) != "geometry" for kind in frame.dtypes]]
    titles = [clean(text_of(title)) for title in frame.columns]
    columns = [_series_cells(frame.iloc[:, j]) for j in range(len(titles))]
    table = Table(name, titles, columns, np.arange(1, len(frame) + 1), typed=True)
    for level in reversed(range(frame.index.nlevels)):
        labels = frame.index.get_level_values(level)
        if labels.name is None and labels.dtype.kind in "iu" and frame.index.nlevels == 1:
            table.index = _series_cells(labels)
        elif labels.name is None or str(labels.name) not in titles:
            titles.insert(0, "" if labels.name is None else str(labels.name))
            columns.insert(0, _series_cells(labels))
    if shaped:
        if not hasattr(layer, "geometry"):
            raise InputError(f"{name} has no active geometry; choose one with set_geometry")
        table.shapes = np.array(layer.geometry, object)
        table.system = System("", True) if layer.crs is None else system_of(layer.crs, name)
    whole = {str(title): int(title) for title in frame.columns if isinstance(title, Integral)}
    table.labels = [whole.get(title, title) for title in titles]
    return table


def _series_cells(series: Any) -> Column:
    if isinstance(series.dtype, np.dtype) and series.dtype.kind in "iuf":
        return np.asarray(series)
    cells = np.array(series.astype(object), object)
    cells[np.asarray(series.isna())] = None
    return column_of(cells)


def load_json(document: Document) -> Any:
    document.check_parsed_size()
    name = document.name
    try:
        return json.loads(document.lines().read(), object_pairs_hook=_json_object)
    except json.JSONDecodeError as error:
        raise InputError(
            f"{name}, line {error.lineno}, column {error.colno} is not valid JSON: {error.msg}"
        ) from error
    except (RecursionError, ValueError) as error:
        raise InputError(f"{name} is not valid JSON: {error}") from error


def read_json(name: str, data: Any) -> Table:
    """Read GeoJSON, or a list of objects. Features count as rows from 1."""
    items = data
    if isinstance(data, dict):
        items = [data] if data.get("type") == "Feature" else data.get("features")
    if not isinstance(items, list) or not items or not all(isinstance(i, dict) for i in items):
        raise InputError(f"{name} must hold GeoJSON features, or a list of objects")
    if not any("geometry" in item or item.get("type") == "Feature" for item in items):
        return from_records(name, items)
    records = []
    for item in items:
        given = item.get("properties")
        record = given if isinstance(given, dict) else {}
        own = "id" in item and "id" not in map(str.casefold, record)
        records.append({"id": item["id"], **record} if own else record)
    table = replace(from_records(name, records), row_word="feature")
    shapes = [item.get("geometry") for item in items]
    # A feature or its geometry may state a system of its own, as PostGIS does.
    stated = [
        next((o["crs"] for o in (shape, item, data) if isinstance(o, dict) and o.get("crs")), None)
        for shape, item in zip(shapes, items, strict=True)
    ]
    systems = [system_of(crs or 4326, name) for crs in {str(crs): crs for crs in stated}.values()]
    if len(set(systems)) > 1 and not all(system.degrees for system in systems):
        raise InputError(
            f"{name} has features in the coordinate systems "
            f"{listing(system.name for system in systems)}; convert them to one"
        )
    table.shapes = as_objects([shape if isinstance(shape, dict) else None for shape in shapes])
    table.system = systems[0] if any(stated) else BY_DEFAULT
    return table


def _json_object(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    """The parser would keep the last value of a repeated key. Using such a value is an error."""
    found = dict(pairs)
    for key, value in pairs if len(found) < len(pairs) else ():
        if found[key] != value:
            if isinstance(value, dict | list):
                raise ValueError(f"the key {key!r} is given twice in one object; keep one")
            found[key] = REPEATED
    return found


def from_records(name: str, records: Sequence[Mapping[Any, Any]]) -> Table:
    """A table with a column for every key that any record has."""
    keys = list(dict.fromkeys(key for record in records for key in record))
    columns = [column_of(record.get(key) for record in records) for key in keys]
    return Table(name, [clean(str(key)) for key in keys], columns, np.arange(1, len(records) + 1))
