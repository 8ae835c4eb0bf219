"""The errors and formulas on a sheet of an .xlsx or .ods workbook."""

import io
import re
from collections.abc import Iterator
from itertools import product
from xml.etree.ElementTree import Element, fromstring, iterparse
from zipfile import ZipFile

from pmedian_opt.instances.tables.faults import UNCALCULATED, Cell, is_fault

_ERROR = "#ERROR!"
_TRUE = ("1", "true")
# Most sheets have neither, and a search is far quicker than a parse.
_XLSX_SIGNS = (rb"<f[\s/>]", rb":f[\s/>]", rb'"e"', rb"'e'")


def part(archive: ZipFile, ending: str) -> bytes:
    """The part whose path ends so. Writers differ in its folder, slashes and letter case."""
    for name in sorted(archive.namelist(), key=len):
        if f"/{name}".replace("\\", "/").lower().endswith(f"/{ending}".lower()):
            return archive.read(name)
    raise KeyError(ending)


def linked_part(archive: ZipFile, book: str, key: str) -> bytes:
    links = fromstring(part(archive, f"_rels/{book}.rels"))
    target = {link.get("Id"): link.attrib["Target"] for link in links}[key]
    return part(archive, target.lstrip("./"))


def xlsx_cells(archive: ZipFile, sheet: str) -> Iterator[Cell]:
    book = fromstring(part(archive, "workbook.xml"))
    entries = {entry.get("name"): _attributes(entry) for entry in book.iterfind(".//{*}sheet")}
    xml = linked_part(archive, "workbook.xml", entries[sheet]["id"])
    if not any(re.search(sign, xml) for sign in _XLSX_SIGNS):
        return
    settings = book.find("{*}calcPr")
    pending = settings is None or (
        settings.get("fullCalcOnLoad") in _TRUE or settings.get("calcOnSave", "1") not in _TRUE
    )
    row = -1
    for _, line in iterparse(io.BytesIO(xml)):
        if _name(line.tag) != "row":
            continue
        row, column = int(line.get("r", row + 2)) - 1, -1
        for cell in line:
            column += 1
            if place := re.fullmatch(r"([A-Z]+)(\d+)", cell.get("r", "").upper()):
                row, column = int(place[2]) - 1, _column(place[1])
            inside = {_name(child.tag): (child.text or "").strip() for child in cell}
            kind, value = cell.get("t", "n"), inside.get("v")
            if kind == "e":
                yield Cell(row, column, value if value and is_fault(value) else _ERROR)
            elif "f" not in inside:
                continue
            elif value or "is" in inside or (kind == "str" and value is not None):
                yield Cell(row, column, doubtful=pending and value in ("0", "0.0", ""))
            else:
                yield Cell(row, column, UNCALCULATED)
        line.clear()


def ods_cells(archive: ZipFile, sheet: str) -> Iterator[Cell]:
    xml = archive.read("content.xml")
    if b"formula" not in xml and b"error" not in xml:
        return
    row, wanted = 0, False
    for event, element in iterparse(io.BytesIO(xml), ("start", "end")):
        name = _name(element.tag)
        if (event, name) == ("start", "table"):
            row, wanted = 0, _attributes(element).get("name") == sheet
        elif (event, name) == ("end", "table-row"):
            height = int(_attributes(element).get("number-rows-repeated", 1))
            if wanted:
                yield from _ods_row(element, range(row, row + height))
            row += height
            element.clear()


def _ods_row(line: Element, rows: range) -> Iterator[Cell]:
    columns = range(0)
    for cell in line:
        said = _attributes(cell)
        columns = range(columns.stop, columns.stop + int(said.get("number-columns-repeated", 1)))
        # LibreOffice gives a second type, in a namespace of its own.
        kinds = {value for key, value in cell.items() if _name(key) == "value-type"}
        if "error" not in kinds and "formula" not in said:
            continue
        shown = "".join(text for p in cell.iterfind("{*}p") for text in p.itertext()).strip()
        fault = shown if is_fault(shown) else _ERROR if "error" in kinds else ""
        if not kinds and cell.find("{*}p") is None:
            fault = UNCALCULATED
        doubtful = not shown and said.get("value") in ("0", "0.0")
        yield from (Cell(*place, fault, doubtful) for place in product(rows, columns))


def _name(tag: str) -> str:
    return tag.rpartition("}")[2]


def _attributes(element: Element) -> dict[str, str]:
    return {_name(key): value for key, value in element.items()}


def _column(letters: str) -> int:
    return sum(26**k * (ord(letter) - 64) for k, letter in enumerate(reversed(letters))) - 1
