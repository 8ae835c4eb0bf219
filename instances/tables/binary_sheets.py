"""The errors and formulas on a sheet of an .xls or .xlsb workbook.

The records and their numbers are those of Microsoft's MS-XLS, MS-XLSB and MS-CFB.
"""

from collections.abc import Iterator, Sequence
from struct import unpack_from
from zipfile import ZipFile

from pmedian_opt.instances.tables.faults import UNREADABLE, Cell
from pmedian_opt.instances.tables.xml_sheets import linked_part, part

_ERRORS = {0: "#NULL!", 7: "#DIV/0!", 15: "#VALUE!", 23: "#REF!", 29: "#NAME?", 36: "#NUM!"}
_ZERO = bytes(8)
_FORMULA, _END, _UNCALCULATED, _SHEET, _ENGINE = 0x06, 0x0A, 0x5E, 0x85, 0x1C1
_BOOLEAN_OR_ERROR, _BEGIN = 0x205, 0x809
_B_ROW, _B_ERROR, _B_NUMBER_FORMULA, _B_ERROR_FORMULA, _B_SHEET, _B_SETTINGS = 0, 3, 9, 11, 156, 157
_B_CELLS, _B_FORMULAS, _B_SHORT_BLANK, _B_SHORT_CELLS = (
    range(1, 12),
    range(8, 12),
    12,
    range(13, 19),
)

Record = tuple[int, bytes]


def xls_cells(data: bytes, position: int) -> Iterator[Cell]:
    """`position` counts the workbook's sheets from 0."""
    stream = _workbook_stream(data)
    book = list(_xls_records(stream, 0))
    starts = [unpack_from("<I", body)[0] for kind, body in book if kind == _SHEET]
    # A program that calculates leaves the number of its engine.
    pending = not any(kind == _ENGINE and any(body[4:]) for kind, body in book)
    for kind, body in _xls_records(stream, starts[position]):
        pending |= kind == _UNCALCULATED
        if kind not in (_FORMULA, _BOOLEAN_OR_ERROR):
            continue
        row, column = unpack_from("<HH", body)
        if kind == _FORMULA:
            # A result that is no number ends in FFFF, and starts with 2 if an error, 3 if blank.
            other = body[6] if body[12:14] == b"\xff\xff" else None
            unset = other == 3 or body[6:14] == _ZERO
            yield Cell(row, column, _error(body[8]) if other == 2 else "", pending and unset)
        elif body[7]:
            yield Cell(row, column, _error(body[6]))


def xlsb_cells(archive: ZipFile, position: int) -> Iterator[Cell]:
    book = list(_xlsb_records(part(archive, "workbook.bin")))
    entry = [body for kind, body in book if kind == _B_SHEET][position]
    key = entry[12 : 12 + 2 * unpack_from("<I", entry, 8)[0]].decode("utf-16-le")
    pending = all(body[24] & 1 for kind, body in book if kind == _B_SETTINGS)
    row = column = 0
    for kind, body in _xlsb_records(linked_part(archive, "workbook.bin", key)):
        if kind == _B_ROW:
            row, column = unpack_from("<I", body)[0], -1
        elif kind in _B_CELLS:
            column = unpack_from("<I", body)[0]
        elif kind == _B_SHORT_BLANK or kind in _B_SHORT_CELLS:
            column += 1
        if kind in (_B_ERROR, _B_ERROR_FORMULA):
            yield Cell(row, column, _error(body[8]))
        elif kind in _B_FORMULAS:
            unset = kind == _B_NUMBER_FORMULA and body[8:16] == _ZERO
            yield Cell(row, column, doubtful=pending and unset)
        elif kind in _B_SHORT_CELLS:
            # Older versions of calamine pass over the cells that leave out their column.
            yield Cell(row, column, UNREADABLE)


def _error(code: int) -> str:
    return _ERRORS.get(code, "#N/A")


def _xls_records(stream: bytes, at: int) -> Iterator[Record]:
    """The records of one part, without those of the charts inside it."""
    depth = 0
    while at + 4 <= len(stream):
        kind, size = unpack_from("<HH", stream, at)
        depth += (kind == _BEGIN) - (kind == _END)
        if depth == 0:
            return
        if depth == 1:
            yield kind, stream[at + 4 : at + 4 + size]
        at += 4 + size


def _xlsb_records(stream: bytes) -> Iterator[Record]:
    at = 0
    while at < len(stream):
        kind, at = _short_number(stream, at)
        size, at = _short_number(stream, at)
        yield kind, stream[at : at + size]
        at += size


def _short_number(stream: bytes, at: int) -> tuple[int, int]:
    """Seven bits a byte, the lowest first; the eighth says that more follow."""
    value = shift = 0
    while stream[at] & 0x80:
        value, shift, at = value | (stream[at] & 0x7F) << shift, shift + 7, at + 1
    return value | stream[at] << shift, at + 1


def _workbook_stream(data: bytes) -> bytes:
    """An .xls file is a small file system, whose tables link each sector to the next."""
    size = 1 << unpack_from("<H", data, 30)[0]
    directory, _, small_below, small_table, _, more, count = unpack_from("<7I", data, 48)
    sectors = _pieces(data[size:], size)
    index = list(_numbers(data[76:512]))
    for _ in range(min(count, len(sectors))):
        *listed, more = _numbers(sectors[more])
        index += listed
    links = _numbers(b"".join(sectors[k] for k in index if k < len(sectors)))
    entries = _pieces(_chain(sectors, links, directory), 128)
    named = {e[:64].decode("utf-16-le", "replace").partition("\0")[0].lower(): e for e in entries}
    start, length = unpack_from("<II", named.get("workbook") or named["book"], 116)
    if length < small_below:
        store = _chain(sectors, links, unpack_from("<I", entries[0], 116)[0])
        sectors, links = _pieces(store, 64), _numbers(_chain(sectors, links, small_table))
    return _chain(sectors, links, start)[:length]


def _chain(sectors: list[bytes], links: Sequence[int], at: int) -> bytes:
    found: list[bytes] = []
    while at < len(sectors) and len(found) < len(sectors):
        found.append(sectors[at])
        at = links[at]
    return b"".join(found)


def _pieces(data: bytes, size: int) -> list[bytes]:
    return [data[at : at + size] for at in range(0, len(data), size)]


def _numbers(data: bytes) -> tuple[int, ...]:
    return unpack_from(f"<{len(data) // 4}I", data)
