"""Excel and OpenDocument workbooks."""

import io
import re
import zipfile
from typing import Any
from xml.etree import ElementTree

from pmedian_opt.instances.tables.documents import Document
from pmedian_opt.instances.tables.grids import find_table
from pmedian_opt.instances.tables.table import Table, column_of
from pmedian_opt.model.errors import InputError, listing

_FAULTY = re.compile(
    rb'<c r="([A-Z]+)(\d+)"(?:[^>]* t="e"[^>]*>.*?<v>([^<]*)</v>'
    rb"|[^>/]*><f(?:[^>]*/>|[^>]*>[^<]*</f>)(?:<v ?/>|<v></v>)?</c>)",
    re.DOTALL,
)


def read_workbook(document: Document, sheet: str | int | None) -> Table:
    """Read the given sheet, or the only one that holds a table."""
    from python_calamine import CalamineError, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    document.check_parsed_size()
    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(document.data))
        sheets = [s for s in book.sheets_metadata if s.typ == SheetTypeEnum.WorkSheet]
        if sheet is None:
            names = [s.name for s in sheets if s.visible == SheetVisibleEnum.Visible]
        else:
            names = [_sheet_name(document.name, [s.name for s in sheets], sheet)]
        grids = {n: book.get_sheet_by_name(n).to_python(skip_empty_area=False) for n in names}
    except (CalamineError, OSError) as error:
        raise InputError(
            f"{document.name} cannot be opened as a workbook ({error}); "
            "save it again as .xlsx or CSV, with no password"
        ) from error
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
    _show_faults(document.data, tables[0], grid)
    name = f"{document.name}#{tables[0]}" if len(sheets) > 1 else document.name
    return find_table(name, [column_of(cells) for cells in zip(*grid, strict=True)])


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


def _holds_table(grid: list[list[Any]]) -> bool:
    rows = [row for row in grid[:200] if sum(cell != "" for cell in row) > 1]
    digits = [row for row in rows if any(re.fullmatch(r"[-\d., ]+", str(c)) for c in row)]
    return len(rows) > 1 and 2 * len(digits) >= len(rows)


def _show_faults(data: bytes, sheet: str, grid: list[list[Any]]) -> None:
    """Put back errors such as #REF!, which calamine makes blank, and so would mean "no route"."""
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            sheets = ElementTree.fromstring(archive.read("xl/workbook.xml")).iterfind(".//{*}sheet")
            entry = next(entry for entry in sheets if entry.get("name") == sheet)
            key = next(value for name, value in entry.items() if name.endswith("}id"))
            links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
            target = next(link.attrib["Target"] for link in links if link.get("Id") == key)
            xml = archive.read(target[1:] if target.startswith("/") else f"xl/{target}")
    except (zipfile.BadZipFile, KeyError, StopIteration, ElementTree.ParseError):
        return  # not .xlsx
    for found in _FAULTY.finditer(xml):
        if found[3] is None and b't="str"' in found[0]:
            continue  # a formula whose result is blank
        row, column = int(found[2]) - 1, 0
        for letter in found[1]:
            column = 26 * column + letter - ord("A") + 1
        grid += [[""] * len(grid[0]) for _ in range(row + 1 - len(grid))]
        if column > len(grid[0]):
            for cells in grid:
                cells += [""] * (column - len(cells))
        grid[row][column - 1] = (found[3] or b"a formula that was never calculated").decode()
