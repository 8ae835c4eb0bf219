"""An instance's costs as a long table, which `read` takes back as ``distances``."""

import csv
import io
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from pmedian_opt.instances.tables.formulas import protect
from pmedian_opt.model.arrays import Floats, Ints, row_slices
from pmedian_opt.model.errors import InputError
from pmedian_opt.model.instance import Instance, distances_of
from pmedian_opt.model.limits import check_matrix
from pmedian_opt.model.sparse import Sparse
from pmedian_opt.report.sheets import TABLES, extension, typed, write_table
from pmedian_opt.runtime.extras import geo
from pmedian_opt.runtime.files import PathLike, replacing

MATRICES = (*TABLES, ".parquet")
_ENDS = ("client", "site")
_EXCEL_ROWS = 1_048_575


def export_matrix(instance: Instance, path: PathLike) -> None:
    """Write a row for each client and site, with every digit of the cost; blank with no route.

    Where the costs came as a sparse matrix, or a long table of few pairs, so does the file.

    Parameters
    ----------
    instance : Instance
        Where distances differ by scenario, each scenario has a column, for ``weight=`` to name.
    path : path
        Ending in ``.csv``, ``.xlsx`` or ``.parquet``, which is by far the quickest to read.
    """
    kind = extension(path, MATRICES)
    if not isinstance(distances := distances_of(instance), Sparse):
        check_matrix(distances.rows, distances.sites, "a table of every pair")
    if kind == ".xlsx":
        _workbook(instance, path)
        return
    with replacing(path) as draft:
        (_csv if kind == ".csv" else _parquet)(instance, draft)


def cost_headers(instance: Instance) -> list[str]:
    if len(distances_of(instance).shape) == 2:
        return [instance.units or "cost"]
    names = list(map(str, instance.scenarios))
    return [f"cost_{name}" for name in names] if set(names) & set(_ENDS) else names


def _rows(instance: Instance) -> Iterator[tuple[Ints, Ints, Floats]]:
    """Some rows at a time: their clients, their sites, and their costs in each layer."""
    distances = distances_of(instance)
    layers = [distances.layer(k) for k in range(distances.layers)]
    if not isinstance(distances, Sparse):
        for run in row_slices(distances.clients, distances.sites):
            costs = np.array([layer.block(run) for layer in layers], np.float64)
            clients, sites = np.indices(costs.shape[1:]).reshape(2, -1)
            yield clients + run.start, sites, costs.reshape(len(layers), -1)
        return
    every = np.arange(distances.sites)
    for run in row_slices(distances.clients, distances.table.nnz // distances.clients):
        own = np.arange(run.start, run.stop)
        found = [layer.pairs(own, every, np.full(len(own), np.inf)) for layer in layers]
        keys = [own[place] * distances.sites + site for place, site, _ in found]
        # A client with no route keeps one row, so that it is still there when the file is read.
        listed = np.unique(np.concatenate(keys))
        listed = np.union1d(listed, np.setdiff1d(own, listed // distances.sites) * distances.sites)
        costs = np.full((len(layers), len(listed)), np.inf)
        for row, own_keys, (_, _, values) in zip(costs, keys, found, strict=True):
            row[np.searchsorted(listed, own_keys)] = values
        yield *np.divmod(listed, distances.sites), costs


def _workbook(instance: Instance, path: PathLike) -> None:
    columns: dict[str, list[Any]] = {name: [] for name in (*_ENDS, *cost_headers(instance))}
    for clients, sites, costs in _rows(instance):
        cells: list[list[Any]] = [
            [str(instance.clients[i]) for i in clients],
            [str(instance.sites[j]) for j in sites],
            *([cost if cost < np.inf else None for cost in row] for row in costs.tolist()),
        ]
        for column, more in zip(columns.values(), cells, strict=True):
            column += more
        if len(columns["client"]) > _EXCEL_ROWS:
            raise InputError(f"cannot write {path}: Excel has too few rows; use .parquet or .csv")
    write_table({**columns}, path, "costs")


def _csv(instance: Instance, path: Path) -> None:
    def cell(value: object) -> str:
        csv.writer(text := io.StringIO()).writerow([protect(str(value))])
        return text.getvalue().removesuffix("\r\n")

    clients, sites = (
        np.array(list(map(cell, i)), object) for i in (instance.clients, instance.sites)
    )
    with path.open("w", encoding="utf-8", newline="") as file:
        file.write(",".join(map(cell, [*_ENDS, *cost_headers(instance)])) + "\r\n")
        for here, there, costs in _rows(instance):
            texts = (["" if c == np.inf else repr(c) for c in row] for row in costs.tolist())
            rows = zip(clients[here], sites[there], *texts, strict=True)
            file.writelines(",".join(row) + "\r\n" for row in rows)


def _parquet(instance: Instance, path: Path) -> None:
    arrow, parquet = (geo(module, "writing Parquet") for module in ("pyarrow", "pyarrow.parquet"))
    clients, sites = (
        arrow.array([typed(str(key)) for key in ids]) for ids in (instance.clients, instance.sites)
    )
    fields = [(end, arrow.string()) for end in _ENDS]
    schema = arrow.schema(fields + [(name, arrow.float64()) for name in cost_headers(instance)])
    with path.open("wb") as file, parquet.ParquetWriter(file, schema) as writer:
        for here, there, costs in _rows(instance):
            values = [arrow.array(own, mask=np.isinf(own)) for own in costs]
            ends = [clients.take(here), sites.take(there)]
            writer.write_table(arrow.table(ends + values, schema=schema))
