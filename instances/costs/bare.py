"""Matrices with no ids: NumPy files, routers' JSON replies, and grids of numbers alone."""

import io
import math
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from pmedian_opt.instances.costs import wide_columns
from pmedian_opt.instances.sources import Sources, is_text
from pmedian_opt.instances.tables import numerals, vocabulary
from pmedian_opt.instances.tables.documents import Document
from pmedian_opt.instances.tables.records import load_json
from pmedian_opt.instances.tables.table import Table
from pmedian_opt.model.arrays import Floats
from pmedian_opt.model.errors import InputError, listing

_DURATIONS = ("durations", "duration", "time")
_DISTANCES = ("distances", "distance")
_UNITS = {"kilometers": "km", "km": "km", "miles": "miles", "mi": "miles", "m": "m"}


class Bare(NamedTuple):
    """A table whose every column is costs. It is `hollow` if 0 runs along a square's diagonal."""

    table: Table
    hollow: bool
    units: str | None = None


def bare_file(source: Any, weights: tuple[str, ...], sources: Sources) -> Bare | None:
    """The matrix in an opened source, if it is of a format that has no ids."""
    if isinstance(source, Document) and source.kind == "array":
        sources.options.refuse("weight from_column to_column", f"on {source.name}, an array")
        return _numbered(source.name, _array(source))
    if not (is_text(source) and source.is_json) or '"features"' in source.start:
        return None
    data = load_json(source)
    if isinstance(data, list) and data and isinstance(data[0], list):
        sources.options.refuse("weight from_column to_column", f"on {source.name}, an array")
        return _numbered(source.name, _grid(source.name, data))
    return _reply(source.name, data, weights, sources) if isinstance(data, dict) else None


def _array(document: Document) -> Floats:
    """Not `np.load`, which would believe a false size and reserve the memory."""
    stream, npy = io.BytesIO(document.data), np.lib.format
    try:
        first = npy.read_magic(stream) == (1, 0)
        read_header = npy.read_array_header_1_0 if first else npy.read_array_header_2_0
        shape, by_column, kind = read_header(stream)
        if kind.kind not in "iuf" or len(shape) != 2 or min(shape) < 1:
            raise ValueError(f"it holds {kind.name} in the shape {shape}")
        values = np.frombuffer(document.data, kind, math.prod(shape), stream.tell())
    except Exception as error:  # the header is Python source, and can fail in many ways
        raise InputError(
            f"{document.name} is not a matrix of numbers ({error}); save one matrix to a file"
        ) from error
    return values.reshape(shape, order="F" if by_column else "C")


def _reply(
    name: str, data: dict[str, Any], weights: tuple[str, ...], sources: Sources
) -> Bare | None:
    nested = data.get("sources_to_targets")
    if nested is None and not data.keys() & {"durations", "distances"}:
        if fault := data.get("error") or (data.get("code", "Ok") != "Ok" and data["code"]):
            raise InputError(
                f"{name} is a router's error, not a table: {data.get('message', fault)}"
            )
        return None
    sources.options.refuse("from_column to_column", f"on {name}, a router's reply")
    tables = data if nested is None else nested
    if isinstance(nested, list):
        tables = {
            keys[0]: _valhalla_cells(name, nested, keys[-1]) for keys in (_DURATIONS, _DISTANCES)
        }
    held = [k for k in ("durations", "distances") if isinstance(tables, dict) and tables.get(k)]
    wanted = [keys[0] for keys in (_DURATIONS, _DISTANCES) for w in weights if w.lower() in keys]
    key = next(iter(wanted if weights else held), None)
    if len(weights) > 1 or key not in held:
        raise InputError(f"{name} holds {listing(held) or 'no costs'}; --weight may name one")
    about = data.get("metadata")
    if nested is not None:
        router, unit = "Valhalla", data.get("units", "km")
    elif isinstance(about, dict):
        query = about.get("query")
        router, unit = (
            "openrouteservice",
            query.get("units", "m") if isinstance(query, dict) else "m",
        )
    else:
        router, unit = "OSRM", "m"
    values = _grid(name, tables[key])
    if key == "durations":
        # A marker is given as it stands in the file.
        markers = [n[0] for text in sources.options.unreachable if (n := numerals.parse(text, "."))]
        values = np.where(np.isin(values, markers), np.nan, values / 60)
    units = "minutes" if key == "durations" else _UNITS.get(str(unit))
    sources.say(f"{name} is a reply of {router}: its {key}{f', in {units}' if units else ''}.")
    if data.get("fallback_speed_cells"):
        sources.warn(f"{name} has pairs with no route, whose costs OSRM made up (fallback_speed).")
    return _numbered(name, values)._replace(units=units)


def _valhalla_cells(name: str, rows: list[Any], key: str) -> list[Any]:
    try:
        cells = [cell for row in rows for cell in (row if isinstance(row, list) else [row])]
        found = {(cell["from_index"], cell["to_index"]): cell.get(key) for cell in cells}
        count = 1 + max(start for start, _ in found)
        grid = [[found[i, j] for j in range(len(found) // count)] for i in range(count)]
        if len(cells) != count * len(grid[0]):
            raise KeyError(count)
    except (KeyError, TypeError, ValueError, IndexError, ZeroDivisionError) as error:
        raise InputError(
            f"{name}: sources_to_targets must have each from_index with each to_index once"
        ) from error
    return grid


def _grid(name: str, rows: Any) -> Floats:
    """Rows of numbers, with null for no route."""
    for i, row in enumerate(rows if isinstance(rows, list) else [None]):
        if not isinstance(row, list) or not row or len(row) != len(rows[0]):
            raise InputError(
                f"{name}: row {i + 1} of the matrix is not a list as long as the first"
            )
        if not set(map(type, row)) <= {int, float, type(None)}:
            odd = next(cell for cell in row if type(cell) not in (int, float, type(None)))
            raise InputError(f"{name}: row {i + 1} of the matrix holds {odd!r}, which is no number")
    try:
        return np.array(rows, np.float64)
    except OverflowError as error:
        raise InputError(f"{name} holds a cost that is too large") from error


def _numbered(name: str, values: Floats) -> Bare:
    count, size = values.shape
    table = Table(name, _counted(size), list(values.T), np.arange(1, count + 1))
    return Bare(table, _is_hollow(table))


def _counted(size: int, first: int = 1) -> list[str]:
    return [str(j) for j in range(first, first + size)]


def bare_table(table: Table, sources: Sources) -> Bare | None:
    """The table as costs alone, if it has no ids. Where its first numbers could be ids, stop."""
    corner, size, by_position = table.headers[0], len(table.headers), sources.options.by_position
    labelled = vocabulary.is_known(corner) or vocabulary.is_serial(corner)
    if labelled or not table.is_numeric(0) or wide_columns.id_column(table) not in (0, None):
        return None
    if sources.options.from_column is not None or (table.index is not None and not by_position):
        return None
    if _is_hollow(table):
        return Bare(table, True)
    if not numerals.is_number(corner) or not table.header_row:
        return Bare(table, False) if by_position else None
    whole = replace(table.headless(_counted(size)), labels=[])
    if _is_hollow(whole):
        if by_position or not _could_be_ids(table):
            return Bare(whole, True)
        if table.headers == _counted(size, 0) and _is_shortcut(table):
            return None
        raise _ambiguous(table)
    counts = table.headers in (_counted(size, 0), _counted(size))
    top = all(map(str.isdecimal, table.headers[1:])) and len(set(table.headers[1:])) == size - 1
    named = not all(
        not text or numerals.is_number(text) or text in sources.options.unreachable
        for text in table.headers
    )
    if not by_position and (named or table.is_counter(0) or (top and not counts)):
        raise _ambiguous(table)
    if counts or named:
        sources.say(f"{table.name}: row {table.header_row} is read as the columns' labels.")
        return Bare(table, False)
    return Bare(whole, False)


def _ambiguous(table: Table) -> InputError:
    return InputError(
        f"{table.name} seems to hold costs with no ids, but its first row or column could be "
        "ids. If they are, leave the corner blank; if all are costs, give --by-position"
    )


def _could_be_ids(table: Table) -> bool:
    """Whether the first row and column, under a corner of 0, may both list the same ids."""
    top = table.headers[1:]
    if not all(map(str.isdecimal, top)) or len(set(top)) < max(len(top), 2):
        return False
    return top == table.texts(0) and (top == sorted(top, key=int) or _is_shortcut(table))


def _is_shortcut(table: Table) -> bool:
    """Whether, as costs, the first row would halve some trip from the second place."""
    first = np.array(table.headers[1:], float)
    second = [numerals.parse(table.text(0, j + 1), ".") for j in range(len(first))]
    return any(
        own and own[0] > 2 * (first[0] + via) for own, via in zip(second, first, strict=True)
    )


def _is_hollow(table: Table) -> bool:
    size = len(table.headers)
    return size == len(table) and all(
        numerals.parse(table.text(j, j).replace(",", "."), ".") == (0, "") for j in range(size)
    )
