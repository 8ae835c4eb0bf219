"""CSV and its relatives, with any usual separator."""

import csv
import re
from collections.abc import Iterable, Iterator
from itertools import chain, groupby, islice

import numpy as np

from pmedian_opt.instances.tables import numerals
from pmedian_opt.instances.tables.cells import TEXT, Column
from pmedian_opt.instances.tables.documents import MAX_CELLS, Document
from pmedian_opt.instances.tables.grids import find_table
from pmedian_opt.instances.tables.table import Table
from pmedian_opt.model.arrays import Ints
from pmedian_opt.model.errors import InputError

_DECLARED = re.compile(r'"?sep=(.)"?\s*$', re.IGNORECASE)


def read_delimited(document: Document, ragged: bool = False) -> Table:
    """Read the cells as text."""
    # The limit is global, and its default is below the size of a GIS export's outlines.
    limit = csv.field_size_limit(2**31 - 1)
    try:
        sample = [line[:1_000_000] for line in islice(document.lines(), 100)]
        declared = _DECLARED.match(sample[0]) if sample else None
        separator = declared[1] if declared else _separator(sample)
        try:
            columns, widths = _grid(document, separator, bool(declared), strict=True)
        except _BadQuoteError as error:
            # Text after a closing quote is harmless, but an open quote swallows whole rows.
            columns, widths = _grid(document, separator, bool(declared), strict=False)
            swallowed = any(
                (np.strings.find(column, end) >= 0).any() for column in columns for end in "\r\n"
            )
            if swallowed or "end of data" in str(error):
                raise InputError(
                    f"{document.name}, row {error.row}: a quote is opened and not closed; "
                    'close it, or write a quote inside a cell as ""'
                ) from error
    finally:
        csv.field_size_limit(limit)
    if ragged:
        widths = np.maximum(widths, next(iter(widths[widths > 1]), 0))
    table = find_table(document.name, columns, widths)
    table.separator = separator
    return table


class _BadQuoteError(Exception):
    def __init__(self, reason: str, row: int) -> None:
        super().__init__(reason)
        self.row = row


def _records(lines: Iterable[str], separator: str, strict: bool = False) -> Iterator[list[str]]:
    if separator == " ":
        lines = (line.strip().replace("\t", " ") for line in lines)
    return csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=strict)


def _separator(sample: list[str]) -> str:
    """The separator that cuts the longest run of rows into equal numbers of cells."""
    lines = [line for line in sample if line.strip() and not line.startswith("# ")]
    best, longest = ",", 0
    # Commas come late, since they also occur in numbers and names.
    for separator in "\t;,| ":
        records = list(_records(lines, separator))
        runs = [len(list(run)) for width, run in groupby(map(len, records)) if width > 1]
        length = max(runs, default=0)
        if separator in "| " and length:
            # A single column may hold lists, but then its header has none.
            numeric = len(records[-1]) > 2 and numerals.is_number(records[-1][-1])
            if len(records[0]) < 2 or (separator == " " and (longest or not numeric)):
                continue
        if length > longest:
            best, longest = separator, length
    return best


def _grid(
    document: Document, separator: str, declared: bool, strict: bool
) -> tuple[list[Column], Ints]:
    lines = document.lines()
    pieces: list[list[Column]] = []
    widths: list[int] = []
    if declared:
        lines.readline()
        widths.append(0)
    bare = separator != " " and b'"' not in document.data
    records = _records(lines, separator, strict)
    while True:
        done, count = len(widths), max(256, 12_000 // max(len(pieces), 1))
        if bare:
            # With no quotes a line is a row, and one split is far quicker than a list for each.
            run = list(islice(lines, count))
            widths += [line.count(separator) + 1 for line in run]
            cells = separator.join(run).split(separator)
        else:
            rows: list[list[str]] = []
            try:
                rows.extend(islice(records, count))
            except csv.Error as error:
                raise _BadQuoteError(str(error), done + len(rows) + 1) from error
            widths += map(len, rows)
            cells = list(chain.from_iterable(rows))
        if len(widths) == done:
            break
        width = max(len(pieces), *widths[done:])
        if width * len(widths) > MAX_CELLS:
            raise InputError(
                f"{document.name} has more than {MAX_CELLS:,} cells, which is the limit; "
                "keep only the rows and columns that are needed"
            )
        pieces += [[np.zeros(done, TEXT)] for _ in range(width - len(pieces))]
        cells = _padded(list(map(str.strip, cells)), widths[done:], width)
        for j, piece in enumerate(pieces):
            piece.append(np.array(cells[j::width], TEXT))
    columns = []
    while pieces:
        columns.append(np.concatenate(pieces.pop(0)))
    return columns, np.array(widths, np.int64)


def _padded(cells: list[str], widths: list[int], width: int) -> list[str]:
    """The cells of some rows, end to end, with blanks that make each row this wide."""
    if len(cells) == len(widths) * width:
        return cells
    source = iter(cells)
    return [cell for own in widths for cell in (*islice(source, own), *[""] * (width - own))]
