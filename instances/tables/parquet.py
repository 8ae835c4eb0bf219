"""Parquet files, with or without GeoParquet's geometry."""

import json
from typing import Any

import numpy as np

from pmedian_opt.instances.tables.cells import TEXT, Column, clean, column_of
from pmedian_opt.instances.tables.documents import MAX_CELLS, MAX_FILE_BYTES, Document
from pmedian_opt.instances.tables.systems import UNSTATED, System, looked_up
from pmedian_opt.instances.tables.table import Table
from pmedian_opt.model.errors import InputError
from pmedian_opt.runtime.extras import geo


def read_parquet(document: Document) -> Table:
    name = document.name
    arrow, parquet = (geo(module, f"reading {name}") for module in ("pyarrow", "pyarrow.parquet"))
    try:
        about = parquet.read_metadata(arrow.BufferReader(document.data))
        _check_size(name, about)
        schema = about.schema.to_arrow_schema()
        texts = [f.name for f in schema if f.type in (arrow.string(), arrow.large_string())]
        file = parquet.ParquetFile(arrow.BufferReader(document.data), read_dictionary=texts)
        return _table(name, file.read(), about.metadata or {}, arrow)
    except InputError:
        raise
    except (arrow.ArrowException, OSError, ValueError, LookupError, TypeError) as error:
        raise InputError(
            f"{name} cannot be opened as Parquet ({error}); write or copy it again"
        ) from error


def _check_size(name: str, about: Any) -> None:
    if not about.num_rows:
        raise InputError(f"{name} is empty")
    size = sum(about.row_group(k).total_byte_size for k in range(about.num_row_groups))
    if about.num_rows * about.num_columns > MAX_CELLS or size > MAX_FILE_BYTES:
        raise InputError(
            f"{name}, unpacked, is past the limit of {MAX_CELLS:,} cells or {MAX_FILE_BYTES:,} "
            "bytes; keep only the rows and columns that are needed"
        )


def _table(name: str, data: Any, metadata: dict[bytes, bytes], arrow: Any) -> Table:
    table = Table(name, [], [], np.arange(1, data.num_rows + 1))
    described = json.loads(metadata.get(b"geo", b"{}"))
    shaped = described.get("columns", {})
    # pandas stores a frame's index after its columns.
    index = json.loads(metadata.get(b"pandas", b"{}")).get("index_columns", [])
    if len(index) == 1 and isinstance(run := index[0], dict):
        # An index that counts is only described.
        counted = range(run["start"], run["stop"], run["step"])
        if len(counted) == len(table) and run["name"] not in (None, *data.column_names):
            table.headers, table.columns = [clean(str(run["name"]))], [np.array(counted)]
        elif len(counted) == len(table) and counted != range(len(table)):
            table.index = np.array(counted)
    pairs = zip(data.column_names, data.columns, strict=True)
    for title, chunks in sorted(pairs, key=lambda pair: pair[0] not in index):
        column, unnamed = chunks.combine_chunks(), title.startswith("__index_level_")
        if title in shaped:
            if title == described["primary_column"]:
                table.shapes = _wkb(name, column, shaped[title]["encoding"])
                table.system, table.row_word = _system(name, shaped[title]), "feature"
        elif unnamed and len(index) == 1 and arrow.types.is_integer(column.type):
            table.index = np.asarray(column)
        elif not (arrow.types.is_nested(column.type) or "binary" in str(column.type)):
            table.headers.append("" if unnamed else clean(title))
            table.columns.append(_cells(column, table, arrow))
    if not table.headers and table.shapes is None:
        raise InputError(f"{name} has no columns of text or numbers")
    return table


def _cells(column: Any, table: Table, arrow: Any) -> Column:
    kinds = arrow.types
    if kinds.is_dictionary(column.type):
        distinct = column_of([*column.dictionary.to_pylist(), *[None] * bool(column.null_count)])
        codes = column.indices
        codes = np.asarray(codes.fill_null(len(distinct) - 1) if column.null_count else codes)
        # Objects are shared where text would be copied into every row.
        cells: Column = distinct.astype(object if distinct.dtype == TEXT else distinct.dtype)[codes]
        table.codings.append((cells, distinct, codes))
        return cells
    if kinds.is_floating(column.type) or (kinds.is_integer(column.type) and not column.null_count):
        return np.asarray(column.to_numpy(zero_copy_only=False))
    values = column.to_pylist()
    if kinds.is_decimal(column.type):
        number = float if column.type.scale else int
        values = [None if value is None else number(value) for value in values]
    return column_of(values)


def _wkb(name: str, column: Any, encoding: str) -> Column:
    if encoding.upper() != "WKB":
        raise InputError(
            f"{name} holds its geometry as {encoding!r}; write it as WKB, GeoParquet's default"
        )
    return np.asarray(getattr(column, "storage", column).to_numpy(zero_copy_only=False))


def _system(name: str, column: dict[str, Any]) -> System:
    # In GeoParquet an absent system means longitude and latitude, and a null one is not known.
    stated = column.get("crs", "EPSG:4326")
    if stated is None:
        return UNSTATED
    return looked_up(json.dumps(stated) if isinstance(stated, dict) else str(stated), name)
