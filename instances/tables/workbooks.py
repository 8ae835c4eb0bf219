"""Excel and OpenDocument workbooks."""

import io
import re
import struct
import zipfile
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any
from xml.etree.ElementTree import ParseError

from pmedian_opt.instances.tables import faults
from pmedian_opt.instances.tables.binary_sheets import xls_cells, xlsb_cells
from pmedian_opt.instances.tables.cells import column_of
from pmedian_opt.instances.tables.documents import Document
from pmedian_opt.instances.tables.grids import find_table
from pmedian_opt.instances.tables.table import Table
from pmedian_opt.instances.tables.xml_sheets import ods_cells, xlsx_cells
from pmedian_opt.model.errors import InputError, listing

Grid = list[list[Any]]
_DAMAGE = (zipfile.BadZipFile, ParseError, LookupError, ValueError, struct.error)


def read_workbook(document: Document, sheet: str | int | None) -> Table:
    """Read the given sheet, or the only one that holds a table."""
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    document.check_parsed_size()
    with _opening(document.name):
        book = CalamineWorkbook.from_filelike(io.BytesIO(document.data))
        sheets = [s for s in book.sheets_metadata if s.typ == SheetTypeEnum.WorkSheet]
        if sheet is None:
            names = [s.name for s in sheets if s.visible == SheetVisibleEnum.Visible]
        else:
            names = [_sheet_name(document.name, [s.name for s in sheets], sheet)]
        opened = {name: book.get_sheet_by_name(name) for name in names}
        grids = {name: opened[name].to_python(skip_empty_area=False) for name in names}
    filled = [name for name in names if grids[name]]
    tables = [name for name in filled if _holds_table(grids[name])] or filled
    if not tables:
        raise InputError(f"{document.name} is empty" + (f" on sheet {sheet!r}" if sheet else ""))
    if len(tables) > 1:
        raise InputError(
            f"{document.name} has tables on the sheets {listing(tables)}; choose one with "
            f"--sheet, or as {document.name}#{tables[0]}"
        )
    grid = grids[tables[0]]
    with _opening(document.name):
        doubt = _show_faults(document.data, book, tables[0], grid)
    name = f"{document.name}#{tables[0]}" if len(sheets) > 1 else document.name
    table = find_table(name, [column_of(cells) for cells in zip(*grid, strict=True)])
    if passed := [other for other in filled if other != tables[0]]:
        table.notes.append(f"{name}: no table of numbers was seen on {listing(passed)} (--sheet).")
    if doubt:
        table.notes.append(
            f"Warning: {name}, column {doubt.column + 1} has formulas that are all 0 or blank, and "
            f"may not have been calculated; if so, {faults.remedy(faults.UNCALCULATED)}."
        )
    # Older versions of calamine do not tell of merged cells.
    for (row, column), _ in getattr(opened[tables[0]], "merged_cell_ranges", None) or ():
        first = grid[row][column] if row < len(grid) and column < len(grid[0]) else ""
        if isinstance(first, int | float) and row >= table.header_row:
            table.notes.append(
                f"Warning: {name}, row {row + 1}, column {column + 1} is merged with other cells, "
                "which are read as blank; if its number holds for them too, fill each in."
            )
            break
    return table


@contextmanager
def _opening(name: str) -> Iterator[None]:
    from python_calamine import CalamineError

    try:
        yield
    except InputError:
        raise
    except (CalamineError, OSError, *_DAMAGE) as error:
        raise InputError(
            f"{name} cannot be opened as a workbook ({error}); "
            "save it again as .xlsx or CSV, with no password"
        ) from error


def _sheet_name(file: str, names: list[str], sheet: str | int) -> str:
    for name in names:
        if name.strip().casefold() == str(sheet).strip().casefold():
            return name
    if str(sheet).isdecimal() and 1 <= int(sheet) <= len(names):
        return names[int(sheet) - 1]
    raise InputError(
        f"{file} has no sheet {sheet!r}; choose one of {listing(names)}, or a number from 1. "
        f"--sheet holds for every workbook; {file}#{names[0] if names else 1} is for this one alone"
    )


def _holds_table(grid: Grid) -> bool:
    rows = [row for row in grid[:200] if sum(cell != "" for cell in row) > 1]
    digits = [row for row in rows if any(re.fullmatch(r"[-\d., ]+", str(c)) for c in row)]
    return len(rows) > 1 and 2 * len(digits) >= len(rows)


def _show_faults(data: bytes, book: Any, sheet: str, grid: Grid) -> faults.Cell | None:
    """Write the sheet's faults into its grid. Returns a cell in a column that stays in doubt."""
    from python_calamine import SheetTypeEnum

    cells = list(_cells(data, book, sheet))
    others = (s.name for s in book.sheets_metadata if s.typ == SheetTypeEnum.WorkSheet)
    calculated = any(cell.doubtful for cell in cells) and (
        faults.is_calculated(cells)
        or any(faults.is_calculated(_cells(data, book, name)) for name in others if name != sheet)
    )
    for row, column, fault, doubtful in cells:
        if not fault and (calculated or not doubtful):
            continue
        width = len(grid[0]) if grid else 0
        grid += [[""] * width for _ in range(row + 1 - len(grid))]
        if column >= width:
            for line in grid:
                line += [""] * (column + 1 - width)
        if fault != faults.UNREADABLE or grid[row][column] == "":
            grid[row][column] = fault or faults.UNCALCULATED
    unset = Counter(cell.column for cell in cells if cell.doubtful and calculated)
    total = Counter(cell.column for cell in cells)
    return next((cell for cell in cells if 1 < unset[cell.column] == total[cell.column]), None)


def _cells(data: bytes, book: Any, sheet: str) -> Iterator[faults.Cell]:
    position = book.sheet_names.index(sheet)
    if not data.startswith(b"PK"):
        return xls_cells(data, position)
    archive = zipfile.ZipFile(io.BytesIO(data))
    names = archive.namelist()
    if "content.xml" in names:
        return ods_cells(archive, sheet)
    if any(name.lower().endswith("workbook.bin") for name in names):
        return xlsb_cells(archive, position)
    return xlsx_cells(archive, sheet)
