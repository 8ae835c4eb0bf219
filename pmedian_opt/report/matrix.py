"""An instance's costs as a long table, which `read` takes back as ``distances``."""

import csv
import io
from pathlib import Path

import numpy as np

from pmedian_opt.instances.tables.formulas import protect
from pmedian_opt.model.arrays import row_slices
from pmedian_opt.model.errors import InputError
from pmedian_opt.model.instance import Instance, layers
from pmedian_opt.report.sheets import TABLES, Columns, extension, typed, write_table
from pmedian_opt.runtime.extras import geo
from pmedian_opt.runtime.files import PathLike, replacing

MATRICES = (*TABLES, ".parquet")
_ENDS = ("client", "site")
_EXCEL_ROWS = 1_048_575


def export_matrix(instance: Instance, path: PathLike) -> None:
    """Write a row for each client and site, with every digit of the cost; blank with no route.

    Parameters
    ----------
    instance : Instance
        Where distances differ by scenario, each scenario has a column, for ``weight=`` to name.
    path : path
        Ending in ``.csv``, ``.xlsx`` or ``.parquet``, which is by far the quickest to read.
    """
    kind = extension(path, MATRICES)
    if kind == ".xlsx":
        _workbook(instance, path)
        return
    with replacing(path) as draft:
        (_csv if kind == ".csv" else _parquet)(instance, draft)


def cost_headers(instance: Instance) -> list[str]:
    if instance.distances.ndim == 2:
        return [instance.units or "cost"]
    names = list(map(str, instance.scenarios))
    return [f"cost_{name}" for name in names] if set(names) & set(_ENDS) else names


def _workbook(instance: Instance, path: PathLike) -> None:
    clients, sites = (list(map(str, ids)) for ids in (instance.clients, instance.sites))
    if len(clients) * len(sites) > _EXCEL_ROWS:
        raise InputError(f"cannot write {path}: Excel has too few rows; use .parquet or .csv")
    columns: Columns = {"client": [c for c in clients for _ in sites], "site": sites * len(clients)}
    for header, matrix in zip(cost_headers(instance), layers(instance), strict=True):
        columns[header] = [cost if cost < np.inf else None for cost in matrix.ravel().tolist()]
    write_table(columns, path, "costs")


def _csv(instance: Instance, path: Path) -> None:
    def cell(value: object) -> str:
        csv.writer(text := io.StringIO()).writerow([protect(str(value))])
        return text.getvalue().removesuffix("\r\n")

    sites, costs = list(map(cell, instance.sites)), layers(instance)
    with path.open("w", encoding="utf-8", newline="") as file:
        file.write(",".join(map(cell, [*_ENDS, *cost_headers(instance)])) + "\r\n")
        for i, client in enumerate(map(cell, instance.clients)):
            texts = (["" if c == np.inf else repr(c) for c in row] for row in costs[:, i].tolist())
            file.writelines(
                f"{client},{','.join(row)}\r\n" for row in zip(sites, *texts, strict=True)
            )


def _parquet(instance: Instance, path: Path) -> None:
    arrow, parquet = (geo(module, "writing Parquet") for module in ("pyarrow", "pyarrow.parquet"))
    clients, sites = (
        arrow.array([typed(str(key)) for key in ids]) for ids in (instance.clients, instance.sites)
    )
    fields = [(end, arrow.string()) for end in _ENDS]
    schema = arrow.schema(fields + [(name, arrow.float64()) for name in cost_headers(instance)])
    with path.open("wb") as file, parquet.ParquetWriter(file, schema) as writer:
        for run in row_slices(len(clients), len(sites)):
            part = layers(instance)[:, run].astype(np.float64)
            rows, columns = np.indices(part.shape[1:]).reshape(2, -1)
            costs = [arrow.array(c.ravel(), mask=np.isinf(c).ravel()) for c in part]
            ends = [clients.take(rows + run.start), sites.take(columns)]
            writer.write_table(arrow.table(ends + costs, schema=schema))
