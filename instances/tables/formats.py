"""Read a table from whatever holds it. The format is told by content, not by extension."""

import os
import re
from typing import Any

from pmedian_opt.instances.tables.delimited import read_delimited
from pmedian_opt.instances.tables.documents import Document, open_document
from pmedian_opt.instances.tables.records import is_frame, read_frame, read_json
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
) -> Table:
    """Read a CSV, TSV, Excel or GeoJSON file, or a DataFrame.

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
        table = _read_document(source, sheet)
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


def _read_document(document: Document, sheet: str | int | None) -> Table:
    if document.is_workbook:
        return read_workbook(document, document.sheet or sheet)
    if re.match(r"(//.*\s+|/\*.*\*/\s*|```.*\s+)*(\{|\[\s*[\[{\]])", document.start):
        return read_json(document)
    if re.match(r"<(\?xml|!doctype|html|table|kml|graphml)", document.start, re.IGNORECASE):
        raise InputError(f"{document.name} is XML or HTML, not a table; save it as CSV or Excel")
    return read_delimited(document)
