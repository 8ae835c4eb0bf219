"""KML placemarks, as GeoJSON features. GDAL's drivers would follow links, or drop the data."""

import re
from collections import Counter
from collections.abc import Iterator
from typing import Any
from xml.etree.ElementTree import Element, ParseError, fromstring

from pmedian_opt.instances.tables.documents import Document, choose_layer
from pmedian_opt.instances.tables.faults import REPEATED
from pmedian_opt.model.errors import InputError

_SHAPES = ("Point", "LineString", "LinearRing", "Polygon")


def is_kml(document: Document) -> bool:
    return document.start.startswith("<") and bool(re.search(r"<(\w+:)?kml[\s>]", document.start))


def read_kml(document: Document) -> tuple[str, list[dict[str, Any]]]:
    """The name and the features of a folder, which is KML's layer."""
    name = document.name
    document.check_parsed_size()
    try:
        root = fromstring(document.xml())
        folders: dict[str, list[Element]] = {}
        found = list(_placemarks(root, ()))
        ends = Counter(path[-1] for path in {path for path, _ in found})
        for path, placemark in found:
            folder = path[-1] if ends[path[-1]] == 1 else "/".join(path)
            folders.setdefault(folder, []).append(placemark)
        if root.find(".//{*}NetworkLink") is not None:
            fault = f"{name} links to other files, which are not opened"
            if not folders:
                raise InputError(f"{fault}; export the map with its data, and no network link")
            document.notes.append(f"Warning: {fault}.")
        chosen = choose_layer(name, list(folders), document.sheet)
        features = list(map(_feature, folders[chosen]))
    except InputError:
        raise
    except (ParseError, ValueError, RecursionError) as error:
        raise InputError(f"{name} is not valid KML: {error}") from error
    return f"{name}#{chosen}" if len(folders) > 1 else name, features


def _tag(element: Element) -> str:
    return element.tag.rpartition("}")[2]


def _placemarks(
    parent: Element, path: tuple[str, ...]
) -> Iterator[tuple[tuple[str, ...], Element]]:
    for child in parent:
        if _tag(child) == "Placemark":
            yield path or ("places",), child
        elif _tag(child) in ("Document", "Folder"):
            name = child.findtext("{*}name", "").strip()
            yield from _placemarks(child, (*path, name) if name else path)


def _feature(placemark: Element) -> dict[str, Any]:
    values: dict[str, str] = {}
    for datum in placemark.iterfind("{*}ExtendedData//*"):
        if _tag(datum) in ("Data", "SimpleData"):
            value = datum.findtext("{*}value", datum.text or "").strip()
            if values.setdefault(key := datum.get("name", ""), value) != value:
                values[key] = REPEATED
    if (label := placemark.findtext("{*}name")) and "name" not in map(str.casefold, values):
        values = {"name": label, **values}
    shapes = list(_shapes(placemark))
    kinds = {shape["type"] for shape in shapes}
    if len(shapes) > 1 and len(kinds) == 1:
        parts = [shape["coordinates"] for shape in shapes]
        shapes = [{"type": f"Multi{kinds.pop()}", "coordinates": parts}]
    elif len(shapes) > 1:
        shapes = [{"type": "GeometryCollection", "geometries": shapes}]
    return {"properties": values, "geometry": shapes[0] if shapes else None}


def _shapes(parent: Element) -> Iterator[dict[str, Any]]:
    for child in parent:
        if (tag := _tag(child)) == "MultiGeometry":
            yield from _shapes(child)
        elif tag == "Polygon":
            sides = (f"{{*}}{side}BoundaryIs/{{*}}LinearRing" for side in ("outer", "inner"))
            rings = [_points(ring) for side in sides for ring in child.iterfind(side)]
            yield {"type": tag, "coordinates": [r + r[:1] * (r[:1] != r[-1:]) for r in rings]}
        elif tag == "Point":
            yield {"type": tag, "coordinates": next(iter(_points(child)), [])}
        elif tag in _SHAPES:
            yield {"type": "LineString", "coordinates": _points(child)}


def _points(shape: Element) -> list[list[float]]:
    text = re.sub(r"\s*,\s*", ",", shape.findtext("{*}coordinates", ""))
    return [[float(number) for number in point.split(",")[:2]] for point in text.split()]
