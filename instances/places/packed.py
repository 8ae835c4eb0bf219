"""Coordinates that share one column of text: WKT, or a pair such as (50.1, 8.7)."""

import re
from dataclasses import replace

from pmedian_opt.instances.places.roles import only
from pmedian_opt.instances.sources import Sources
from pmedian_opt.instances.tables import numerals, vocabulary
from pmedian_opt.instances.tables.cells import Column, column_of
from pmedian_opt.instances.tables.geometries import as_objects
from pmedian_opt.instances.tables.systems import system_of
from pmedian_opt.instances.tables.table import Table
from pmedian_opt.model.errors import InputError, listing

_WKT = re.compile(
    r"(?:SRID=(\d+);)?\s*((?:MULTI)?(?:POINT|POLYGON)\s*[ZM]*\s*(?:\(|EMPTY).*)", re.I | re.S
)
_FLAG = "a single such column, or two for --lat and --lon"
_SAMPLE = slice(50)
_AXES = re.compile(r"\w*(xy|yx|latlon|latlng|lonlat|lnglat|longlat)\w*|(lat|lon|lng)\w*|[xy]")


def holds_coordinates(table: Table) -> bool:
    return wkt_column(table) is not None or pair_column(table) is not None


def wkt_column(table: Table) -> int | None:
    found = [j for j in _text_columns(table) if any(map(_WKT.match, table.texts(j, slice(3))))]
    return only(table, found, "geometry", _FLAG)


def with_shapes(table: Table, column: int) -> Table:
    """The table as a layer whose shapes are in this column. PostGIS puts the system in front."""
    texts = table.texts(column)
    parts = [_WKT.match(text) for text in texts]
    codes = sorted({part[1] for part in parts if part and part[1]} - {"0"})
    if len(codes) > 1:
        raise InputError(
            f"{table.name} has rows in the coordinate systems {listing(codes)}; convert them to one"
        )
    shapes = [part[2] if part else text or None for part, text in zip(parts, texts, strict=True)]
    system = system_of(codes[0], table.name) if codes else None
    return replace(table, shapes=as_objects(shapes), system=system)


def pair_column(table: Table) -> int | None:
    """Under another header, only decimal points tell a pair from a list or a decimal comma."""
    found = []
    for j in _text_columns(table):
        pairs = [pair for pair in map(_pair, table.texts(j, _SAMPLE)) if pair]
        pointed = all("." in half or "°" in half for pair in pairs for half in pair)
        named = vocabulary.is_position(table.headers[j])
        if 2 * len(pairs) > len(table.rows[_SAMPLE]) and (pointed or named):
            found.append(j)
    located = [j for j in found if vocabulary.is_position(table.headers[j])]
    return only(table, located or found, "coordinates", _FLAG)


def unpacked(table: Table, column: int, sources: Sources) -> tuple[Column, Column, bool]:
    """The cells across and along, and whether they are meant as degrees."""
    pairs = []
    for row, text in enumerate(table.texts(column)):
        if (pair := _pair(text)) is None:
            fault = f": {text!r} is not a pair of coordinates" if text else " is blank"
            raise InputError(f"{table.where(row, column)}{fault}; correct it, or remove the row")
        pairs.append(pair)
    header = table.headers[column]
    first, second = zip(*pairs, strict=True)
    leading, reason = _leading_axis(header, first, second)
    if leading in ("lat", "lon") and sources.options.metric in ("euclidean", "manhattan"):
        leading, reason = ("x", "as --metric says") if not reason else (leading, reason)
    names = {"lat": "latitude, longitude", "lon": "longitude, latitude", "x": "x, y", "y": "y, x"}
    said = f"{table.name}: {header!r} is read as {names[leading]}"
    if reason:
        sources.say(f"{said}, {reason}.")
    else:
        # Square brackets are GeoJSON's habit, and there longitude comes first.
        tell = sources.warn if table.text(0, column).startswith("[") else sources.say
        tell(f"{said}; for the other order, head the column lon_lat.")
    across, along = (second, first) if leading in ("lat", "y") else (first, second)
    return column_of(across), column_of(along), leading in ("lat", "lon")


def _leading_axis(header: str, first: tuple[str, ...], second: tuple[str, ...]) -> tuple[str, str]:
    """Which axis comes first, and what shows it."""
    # "Population" and "Colony" name no axis.
    words = re.findall(r"[A-Z]?[a-z]+|[A-Z]+", header)
    letters = "".join(word for word in map(str.lower, words) if _AXES.fullmatch(word))
    if said := re.search(r"(lat).*(?:lon|lng)|(lon|lng).*lat|(x)y$|(y)x$", letters):
        return next(filter(None, said.groups())).replace("lng", "lon"), "as its header says"
    for axis, sides in (("lat", "NS"), ("lon", "EW")):
        if all(half[0] in sides or half[-1] in sides for half in first):
            return axis, "as its letters show"
    one, other = (
        max(abs(numerals.parse_angle(half) or 0) for half in halves) for halves in (first, second)
    )
    if max(one, other) > 360:
        return "x", "as its values are not degrees"
    return ("lon", "as its values show") if one > 90 >= other else ("lat", "")


def _pair(text: str) -> tuple[str, str] | None:
    if len(text) > 80 or (numerals.is_number(text) and not re.search(r"[,;] ", text)):
        return None
    inner = re.sub(r"^c?[(\[]\s*|\s*[)\]]$", "", text)
    for separator in (r"\s*[;|/]\s*", r",\s+", ",", r"(?<=[NSEW])\s+", r"\s+"):
        halves = re.split(separator, inner)
        if len(halves) == 2 and None not in map(numerals.parse_angle, halves):
            return halves[0], halves[1]
    return None


def _text_columns(table: Table) -> list[int]:
    return [j for j, cells in enumerate(table.columns) if cells.dtype.kind in "TO"]
