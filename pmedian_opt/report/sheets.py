"""Write columns as CSV or Excel, so that no text runs as a formula."""

import csv
import io
from collections.abc import Collection, Sequence
from pathlib import Path
from typing import Any

from pmedian_opt.instances.tables.formulas import protect, restore
from pmedian_opt.model.errors import InputError
from pmedian_opt.runtime.files import PathLike, replacing

TABLES = (".csv", ".xlsx")

Columns = dict[str, Sequence[Any]]


def extension(path: PathLike, choices: Collection[str]) -> str:
    """The path's extension in lower case, which must be one of the choices."""
    kind = Path(path).suffix.lower()
    if kind not in choices:
        raise InputError(
            f"cannot write {path}: the format goes by the extension; use {' or '.join(choices)}"
        )
    return kind


def write_table(columns: Columns, path: PathLike, title: str) -> None:
    rows = [list(columns), *zip(*columns.values(), strict=True)]
    data = _csv(rows) if extension(path, TABLES) == ".csv" else _workbook(rows, path, title)
    with replacing(path) as draft:
        draft.write_bytes(data)


def _csv(rows: list[Sequence[Any]]) -> bytes:
    file = io.StringIO()
    csv.writer(file).writerows(
        [protect(cell) if isinstance(cell, str) else _short(cell) for cell in row] for row in rows
    )
    text = file.getvalue()
    # Excel garbles accents unless the file starts with a byte order mark.
    return text.encode("utf-8" if text.isascii() else "utf-8-sig")


def _workbook(rows: list[Sequence[Any]], path: PathLike, title: str) -> bytes:
    from xlsxwriter import Workbook

    file = io.BytesIO()
    with Workbook(file, {"in_memory": True}) as book:
        sheet = book.add_worksheet(title)
        # With this prefix, text stays text even after the cell is edited.
        text, heading = book.add_format({"quote_prefix": True}), book.add_format({"bold": True})
        for r, row in enumerate(rows):
            for c, cell in enumerate(row):
                if not isinstance(cell, str):
                    fault = cell is not None and sheet.write_number(r, c, cell)
                elif cell.startswith("<r>"):
                    # XlsxWriter would copy it into the file as XML, were it in one piece.
                    fault = sheet.write_rich_string(r, c, cell[0], cell[1], cell[2:], text)
                else:
                    fault = sheet.write_string(r, c, typed(cell), text if r else heading)
                if fault:
                    raise InputError(
                        f"cannot write {path}: row {r + 1:,}, column {c + 1:,} is more than "
                        "Excel can hold; use .csv"
                    )
        sheet.freeze_panes(1, 1)
        sheet.autofit()
    return file.getvalue()


def typed(text: str) -> str:
    """Text for a format with types, which runs none of it; our readers still undo `protect`."""
    return text if restore(text) == text else protect(text)


def _short(number: float | None) -> float | None:
    whole = isinstance(number, float) and number.is_integer() and abs(number) < 1e16
    return int(number) if whole and number is not None else number
