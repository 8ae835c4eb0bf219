"""Read a table from whatever holds it. The format is told by content, not by extension."""

import os
import re
from typing import Any

from pmedian_opt.instances.tables.delimited import read_delimited
from pmedian_opt.instances.tables.documents import Document, open_document
from pmedian_opt.instances.tables.kml import is_kml, read_kml
from pmedian_opt.instances.tables.parquet import read_parquet
from pmedian_opt.instances.tables.records import is_frame, load_json, read_frame, read_json
from pmedian_opt.instances.tables.table import Table
from pmedian_opt.instances.tables.workbooks import read_workbook
from pmedian_opt.model.errors import InputError

_MARKS = {".": ".", ",": ",", "point": ".", "comma": ","}


def read_table(
    source: Any,
    *,
    encoding: str | None = None,
    sheet: str | int | None = None,
    decimal: str | None = None,
    name: str = "the DataFrame",
    ragged: bool = False,
) -> Table:
    """Read a text table, a workbook, a GIS layer, a Parquet file or a DataFrame.

    Parameters
    ----------
    source : path or DataFrame
    encoding : str, optional
        The encoding of a text file. Detected if left out.
    sheet : str or int, optional
        A workbook's sheet, by name or counted from 1.
    decimal : {".", ","}, optional
        The decimal mark of numbers that are written as text. Detected if left out.
    name : str
        What messages call a DataFrame.
    ragged : bool
        Whether a text file's rows may end early, as those of a triangle do.

    Returns
    -------
    Table
        With `headers`, `rows`, `texts(column)`, `numbers(column)` and `where(row, column)`.
    """
    if decimal is not None and str(decimal) not in _MARKS:
        raise InputError(f"--decimal is {decimal!r}; choose . or ,")
    if isinstance(source, str | os.PathLike):
        source = open_document(source, encoding)
    if isinstance(source, Document):
        table = _read_document(source, sheet, ragged)
        table.notes[:0] = source.notes
    elif is_frame(source):
        table = read_frame(source, name)
    else:
        raise InputError(
            f"a table must be a path or a DataFrame, not {type(source).__name__}; "
            "for arrays, use Instance(demand, distances)"
        )
    table.decimal = _MARKS[decimal] if decimal else table.decimal
    return table


def _read_document(document: Document, sheet: str | int | None, ragged: bool) -> Table:
    if document.is_workbook:
        return read_workbook(document, document.sheet or sheet)
    if document.kind in ("shapefile", "geopackage"):
        # It loads SQLite, which no other format should wait for.
        from pmedian_opt.instances.tables import gdal_files

        shapefile = document.kind == "shapefile"
        return (gdal_files.read_shapefile if shapefile else gdal_files.read_geopackage)(document)
    if document.kind == "parquet":
        return read_parquet(document)
    if document.kind == "array":
        raise InputError(f"{document.name} is a NumPy array, which can only be --distances")
    if is_kml(document):
        return read_json(*read_kml(document))
    if document.is_json:
        return read_json(document.name, load_json(document))
    if re.search(r"<osm[\s>]", document.start[:500]):
        raise InputError(f"{document.name} is an OpenStreetMap map; give it as --roads")
    if re.match(r"<(\?xml|!doctype|html|table|ogr|graphml)", document.start, re.IGNORECASE):
        raise InputError(f"{document.name} is XML or HTML, not a table; save it as CSV or Excel")
    return read_delimited(document, ragged)
