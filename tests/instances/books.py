"""The least workbook of each format that holds a grid of text, numbers and `Formula`s."""

import io
import zipfile
from struct import pack
from typing import NamedTuple

ERROR = "#DIV/0!"
LINKS = (
    '<Relationships xmlns="http://schemas.openxmlformats.org/package/2006/relationships">'
    '<Relationship Id="r1" Target="{}" Type="http://schemas.openxmlformats.org/officeDocument/'
    '2006/relationships/{}"/></Relationships>'
)


class Formula(NamedTuple):
    """`result` is a number or ERROR."""

    result: float | str


def zipped(parts):
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w") as archive:
        for name, content in parts.items():
            archive.writestr(name, content)
    return data.getvalue()


def xlsx(grid, calculated):
    """With a prefix, single quotes and no cell references, all of which are allowed."""

    def cell(value):
        if isinstance(value, Formula):
            kind = "e" if value.result == ERROR else "n"
            return f"<x:c t='{kind}'><x:f>Z9</x:f><x:v>{value.result}</x:v></x:c>"
        if value == ERROR:
            return f"<x:c t='e' s='0'><x:v>{value}</x:v></x:c>"
        if isinstance(value, str):
            return f"<x:c t='inlineStr'><x:is><x:t>{value}</x:t></x:is></x:c>"
        return f"<x:c><x:v>{value}</x:v></x:c>"

    spaces = (
        'xmlns:x="http://schemas.openxmlformats.org/spreadsheetml/2006/main" '
        'xmlns:r="http://schemas.openxmlformats.org/officeDocument/2006/relationships"'
    )
    rows = "".join(f"<x:row>{''.join(map(cell, row))}</x:row>" for row in grid)
    return zipped(
        {
            "_rels/.rels": LINKS.format("xl/workbook.xml", "officeDocument"),
            "xl/workbook.xml": f'<x:workbook {spaces}><x:sheets><x:sheet r:id="r1" name="S"/>'
            f'</x:sheets><x:calcPr fullCalcOnLoad="{str(not calculated).lower()}"/></x:workbook>',
            "xl/_rels/workbook.xml.rels": LINKS.format("worksheets/s.xml", "worksheet"),
            "xl/worksheets/s.xml": f"<x:worksheet {spaces}><x:sheetData>{rows}</x:sheetData>"
            "</x:worksheet>",
        }
    )


def ods(grid, calculated):
    """Errors are stored as OpenOffice stores them: as 0, with the error as the text shown."""

    def cell(value):
        formula = ' table:formula="of:=[.Z9]"' * (isinstance(value, Formula) or value == ERROR)
        shown = value = getattr(value, "result", value)
        if isinstance(value, str) and value != ERROR:
            said = 'office:value-type="string"'
        else:
            said = f'office:value-type="float" office:value="{0 if value == ERROR else value}"'
        text = f"<text:p>{shown}</text:p>" * bool(calculated or value or not formula)
        return f"<table:table-cell{formula} {said}>{text}</table:table-cell>"

    spaces = " ".join(
        f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"'
        for name in ("office", "table", "text")
    )
    rows = "".join(f"<table:table-row>{''.join(map(cell, row))}</table:table-row>" for row in grid)
    return zipped(
        {
            "mimetype": "application/vnd.oasis.opendocument.spreadsheet",
            "META-INF/manifest.xml": "<manifest/>",
            "content.xml": f"<office:document-content {spaces}><office:body><office:spreadsheet>"
            f'<table:table table:name="S">{rows}</table:table>'
            "</office:spreadsheet></office:body></office:document-content>",
        }
    )


def xls(grid, calculated):
    def record(kind, body=b""):
        return pack("<HH", kind, len(body)) + body

    def cell(row, column, value):
        at = pack("<3H", row, column, 0)
        if isinstance(value, Formula):
            failed = value.result == ERROR
            result = b"\2\0\7\0\0\0\xff\xff" if failed else pack("<d", value.result)
            return record(6, at + result + bytes(6) + b"\3\0\x1e\1\0")
        if value == ERROR:
            return record(0x205, at + b"\7\1")
        if isinstance(value, str):
            return record(0x204, at + pack("<HB", len(value), 0) + value.encode())
        return record(0x203, at + pack("<d", value))

    def begin(kind):
        return record(0x809, pack("<HH12x", 0x600, kind))

    head = begin(5) + record(0x1C1, pack("<II", 0x1C1, 191029)) * calculated
    stream = head + record(0x85, pack("<IHBB", len(head) + 17, 0, 1, 0) + b"S") + record(10)
    cells = (cell(i, j, value) for i, row in enumerate(grid) for j, value in enumerate(row))
    stream += begin(16) + b"".join(cells) + record(10)

    def entry(name, kind, start, size):
        text = f"{name}\0".encode("utf-16-le")
        return pack("<64sHBB3i36xiQ", text, len(text), kind, 1, -1, -1, 1, start, size)

    # Sector 0 holds the links, 1 the directory, and 2 to 9 the stream.
    header = b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1" + pack("<16x5H6x", 62, 3, 0xFFFE, 9, 6)
    header += pack("<10i", 0, 1, 1, 0, 4096, -2, 0, -2, 0, 0)
    links = pack("<10i", -3, -2, *range(3, 10), -2)
    directory = entry("Root Entry", 5, -2, 0) + entry("Workbook", 2, 2, 4096)
    tables = header.ljust(512, b"\xff") + links.ljust(512, b"\xff")
    return tables + directory.ljust(512, b"\0") + stream.ljust(4096, b"\0")


def xlsb(grid, calculated, short=False):
    """If `short`, errors leave out their column, as the format allows."""

    def record(kind, body=b""):
        number = [kind] if kind < 128 else [kind & 127 | 128, kind >> 7]
        return bytes([*number, len(body)]) + body

    def text(value):
        return pack("<I", len(value)) + value.encode("utf-16-le")

    def cell(column, value):
        at = pack("<II", column, 0)
        if isinstance(value, Formula):
            kind, result = (11, b"\7") if value.result == ERROR else (9, pack("<d", value.result))
            return record(kind, at + result + bytes(10))
        if isinstance(value, str):
            error = record(14, b"\0\0\0\0\7") if short else record(3, at + b"\7")
            return error if value == ERROR else record(6, at + text(value))
        return record(5, at + pack("<d", value))

    rows = b"".join(
        record(0, pack("<I13x", i)) + b"".join(cell(j, value) for j, value in enumerate(row))
        for i, row in enumerate(grid)
    )
    size = pack("<4I", 0, len(grid) - 1, 0, len(grid[0]) - 1)
    sheet = record(129) + record(148, size) + record(145) + rows + record(146) + record(130)
    book = record(156, bytes(8) + text("r1") + text("S")) + record(144)
    return zipped(
        {
            "_rels/.rels": LINKS.format("xl/workbook.bin", "officeDocument"),
            "xl/workbook.bin": book + record(157, pack("<24xH", not calculated)) + record(132),
            "xl/_rels/workbook.bin.rels": LINKS.format("worksheets/s.bin", "worksheet"),
            "xl/worksheets/s.bin": sheet,
        }
    )
