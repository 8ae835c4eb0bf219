"""Shapefiles and GeoPackages, the only formats that GDAL is given.

GDAL picks a driver by a file's name and content, and some drivers follow paths and URLs in it. So
it never sees the user's path: only bytes in memory, under names of ours, that start with the
signature of one of these two formats.
"""

import io
import sqlite3
import warnings
import zipfile
from contextlib import closing
from typing import Any

import numpy as np

from pmedian_opt.instances.tables.cells import TEXT, Column, clean, column_of
from pmedian_opt.instances.tables.documents import Document, choose_layer
from pmedian_opt.instances.tables.systems import UNSTATED, check_definition, looked_up
from pmedian_opt.instances.tables.table import Table
from pmedian_opt.model.errors import InputError
from pmedian_opt.runtime.extras import geo

_PURPOSE = {".shx": "its index", ".dbf": "its columns"}


def read_shapefile(document: Document) -> Table:
    name, parts = document.name, document.parts
    for end, purpose in _PURPOSE.items():
        if not parts.get(end):
            raise InputError(
                f"{name} lacks its {end} file, with {purpose}; a shapefile is several files of "
                "one name, so keep its .shp, .shx, .dbf and .prj together"
            )
    _check_whole(document)
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        for end, data in ((".shp", document.data), *((end, parts[end]) for end in _PURPOSE)):
            archive.writestr(f"layer{end}", data)
    encoding = _encoding(document)
    table = _read(name, packed.getvalue(), encoding=encoding)
    definition = parts.get(".prj", b"").decode("utf-8-sig", "replace").strip()
    table.system = looked_up(definition, name) if definition else UNSTATED
    return table


def _check_whole(document: Document) -> None:
    """GDAL reads on past a part that is cut short, or that belongs to another layer."""
    shp, shx, dbf = document.data, document.parts[".shx"], document.parts[".dbf"]
    rows, start, width = (
        int.from_bytes(dbf[a:b], "little") for a, b in ((4, 8), (8, 10), (10, 12))
    )
    sizes = {
        ".shp": (len(shp), 2 * int.from_bytes(shp[24:28])),
        ".shx": (len(shx), 2 * int.from_bytes(shx[24:28])),
        ".dbf": (len(dbf), start + rows * width),
    }
    for end, (size, stated) in sizes.items():
        if size < max(stated, 32):
            raise InputError(f"{document.name}: its {end} file is cut short; copy it again")
    if (shapes := (sizes[".shx"][1] - 100) // 8) != rows:
        raise InputError(
            f"{document.name} has {shapes:,} shapes, but {rows:,} rows in its .dbf file; "
            "export the layer again, so that its parts belong together"
        )


def _encoding(document: Document) -> str:
    """As --encoding or the .cpg file says; or else as for any text file."""
    dbf = document.parts[".dbf"]
    page = document.parts.get(".cpg", b"").decode("ascii", "ignore").strip().lower()
    page = page.removeprefix("ansi ").removeprefix("oem ")
    if page.startswith("8859"):
        page = f"iso8859-{page[4:].lstrip('-_')}"
    page = "utf-8" if page == "65001" else f"cp{page}" if page.isdecimal() else page
    try:
        "a".encode(page)
    except (LookupError, ValueError):
        page = ""
    # Each field's name is followed by bytes that are not text.
    start = int.from_bytes(dbf[8:10], "little")
    names = [dbf[at : at + 11].partition(b"\0")[0] for at in range(32, start - 31, 32)]
    text = b" ".join([*names, dbf[start:]])
    stated = document.stated_encoding or page or None
    return Document(f"{document.name} (.dbf)", text, stated, notes=document.notes).encoding


def read_geopackage(document: Document) -> Table:
    data = document.data
    # Any other SQLite file would go to a driver that opens the files which it names.
    if data[68:70] != b"GP":
        raise InputError(f"{document.name} is an SQLite database, but no GeoPackage; export one")
    if data[18:20] == b"\2\2":
        # SQLite cannot open a database in memory that is marked as having a write-ahead log.
        data = data[:18] + b"\1\1" + data[20:]
    with closing(sqlite3.connect(":memory:")) as database:
        try:
            database.deserialize(data)
            layer, several, definition = _inspect(database, document.name, document.sheet)
        except sqlite3.Error as error:
            raise InputError(
                f"{document.name} cannot be opened as a GeoPackage ({error}); "
                "export the layer again as one"
            ) from error
    name = f"{document.name}#{layer}" if several else document.name
    table = _read(name, data, layer=layer)
    if table.shapes is not None:
        table.system = looked_up(definition, name) if definition else UNSTATED
    return table


def _inspect(database: sqlite3.Connection, name: str, wanted: str | None) -> tuple[str, bool, str]:
    """The layer to read, whether there are others, and its coordinate system."""
    query = "SELECT table_name, data_type FROM gpkg_contents WHERE table_name != 'layer_styles'"
    kinds = {str(layer): kind for layer, kind in database.execute(query)}
    layers = [layer for layer, kind in kinds.items() if kind in ("features", "attributes")]
    layer = choose_layer(name, layers, wanted)
    # GDAL adds functions and virtual tables that open files. What plain SQLite can read has none.
    query = "SELECT name, rootpage FROM sqlite_master WHERE type IN ('table', 'view')"
    for table, page in database.execute(query).fetchall():
        # Only views and virtual tables have no page of their own.
        if not page and (table in kinds or not table.lower().startswith("st_")):
            quoted = table.replace('"', '""')
            database.execute(f'SELECT * FROM "{quoted}" LIMIT 0')
    if kinds[layer] != "features":
        return layer, len(layers) > 1, ""
    found = database.execute(
        "SELECT s.* FROM gpkg_spatial_ref_sys s JOIN gpkg_geometry_columns USING (srs_id) "
        "WHERE lower(table_name) = lower(?)",
        [layer],
    )
    row = dict(
        zip((column[0] for column in found.description), found.fetchone() or (), strict=False)
    )
    texts = [str(row.get(key) or "undefined") for key in ("definition_12_063", "definition")]
    for text in texts:
        check_definition(text, name)
    definition = next((text for text in texts if text != "undefined"), "")
    if str(row.get("organization")).upper() in ("EPSG", "ESRI") and not definition:
        definition = f"{row['organization']}:{row['organization_coordsys_id']}"
    unstated = str(row.get("srs_name")).lower().startswith("undefined")
    return layer, len(layers) > 1, "" if unstated else definition


def _read(name: str, data: bytes, **choices: Any) -> Table:
    pyogrio = geo("pyogrio", f"reading {name}")
    faults = (pyogrio.errors.DataSourceError, pyogrio.errors.DataLayerError, ValueError)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            about, keys, wkb, fields = pyogrio.raw.read(
                data, force_2d=True, datetime_as_string=True, return_fids=True, **choices
            )
            # A GeoPackage's key is not among its fields, though it may be the layer's id.
            key = pyogrio.read_info(data, **choices)["fid_column"] if "layer" in choices else ""
        except faults as error:
            raise InputError(f"{name} cannot be read ({error}); export the layer again") from error
    if not len(keys):
        raise InputError(f"{name} has no features")
    headers, columns = [clean(str(title)) for title in about["fields"]], list(map(_cells, fields))
    if key:
        headers, columns = [key, *headers], [keys, *columns]
    table = Table(
        name, headers, columns, np.arange(1, len(keys) + 1), row_word="feature", shapes=wkb
    )
    # GDAL reads a number that it cannot parse as 0, and only warns.
    for warning in caught:
        if "parsed incompletely" in str(warning.message):
            raise InputError(f"{name}: {str(warning.message).rstrip('.')}; correct the value")
    return table


def _cells(values: Column) -> Column:
    if values.dtype.kind in "iuf":
        return values
    cells = values.tolist()
    return np.array(cells, TEXT) if set(map(type, cells)) == {str} else column_of(cells)
