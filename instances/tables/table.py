"""A table's cells, and their reading as ids or numbers, with errors that say where."""

import re
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, field, replace
from difflib import get_close_matches
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pmedian_opt.instances.tables import faults, numerals
from pmedian_opt.instances.tables.cells import (
    TEXT,
    Column,
    all_clean,
    clean,
    distinct_cells,
    text_of,
)
from pmedian_opt.instances.tables.systems import System
from pmedian_opt.instances.tables.vocabulary import squashed
from pmedian_opt.model.arrays import Floats, Id, Ints
from pmedian_opt.model.errors import InputError, listing

Codes = NDArray[np.int32]

_AT_A_TIME = 1 << 16
_SAMPLE = 500
_NOT_PLAIN = {mark: re.compile(rf"[^0-9eE+\-{mark}\n]") for mark in ".,"}
_PADDED = re.compile(r"0\d[\d.]*")  # zeros in front mark an id


@dataclass
class Table:
    """Columns under their headers. A column is named by its position or its header.

    `rows` holds each row's number in the file, as a spreadsheet would show it. `roles` holds
    the columns whose meaning the format fixes, and `index` a data frame's unnamed row labels.
    A table that is `typed` came from Python, so whole-number ids and `labels` stay numbers.
    A GIS layer has `shapes`, as `geometries` describes them, in the coordinate `system`.
    """

    name: str
    headers: list[str]
    columns: list[Column]
    rows: Ints
    decimal: str | None = None
    separator: str = ""
    header_row: int = 0
    roles: dict[str, int] = field(default_factory=dict)
    index: Column | None = None
    notes: list[str] = field(default_factory=list)
    units: dict[int, str] = field(default_factory=dict)
    typed: bool = False
    stacked: bool = False  # its header has two rows
    labels: list[Id] = field(default_factory=list)
    system: System | None = None
    shapes: Column | None = None
    # Columns that came coded, each with its distinct cells and every row's place among them.
    codings: list[tuple[Column, Column, Column]] = field(default_factory=list)
    row_word: str = "row"
    row_names: Callable[[int], str] | None = None

    def __len__(self) -> int:
        return len(self.rows)

    def take(self, rows: slice | NDArray[Any]) -> "Table":
        """The same table with only these rows."""
        return replace(
            self,
            columns=[column[rows] for column in self.columns],
            rows=self.rows[rows],
            index=None if self.index is None else self.index[rows],
            shapes=None if self.shapes is None else self.shapes[rows],
        )

    def headless(self, titles: list[str]) -> "Table":
        """The table under new headers, with the old ones as its first row."""
        columns = [
            np.concatenate([np.array([first], TEXT if cells.dtype == TEXT else object), cells])
            for first, cells in zip(self.headers, self.columns, strict=True)
        ]
        rows = np.r_[self.header_row, self.rows]
        return replace(self, headers=titles, columns=columns, rows=rows, header_row=0)

    def find(self, header: str) -> int | None:
        """The column with this header; failing that, with it in another case or spacing."""
        for same in (str, str.casefold, squashed):
            key = same(clean(header))
            found = [j for j, text in enumerate(self.headers) if same(text) == key]
            if len(found) > 1 and key:
                raise InputError(f"{self.name} has {len(found)} columns {header!r}; rename one")
            if found and (key or not header):
                return found[0]
        return None

    def position(self, column: int | str, flag: str = "") -> int:
        """Like `find`, but a missing column is an error that names the flag."""
        found = column if isinstance(column, int) else self.find(column)
        if found is None:
            close = get_close_matches(str(column), self.headers, 1)
            raise InputError(
                f"{self.name} has no column {column!r}{f' for {flag}' if flag else ''}; "
                + (f"did you mean {close[0]!r}? Its" if close else "its")
                + f" columns are {listing(self.headers, 15)}"
            )
        return found

    def where(self, row: int, column: int | str) -> str:
        """File, row and column, for a message. `row` is a position from 0."""
        j = self.position(column)
        header = repr(self.headers[j]) if self.headers[j] else j + 1
        if self.row_names:
            return f"{self.name}, {self.row_word} {self.row_names(row)}, attribute {header}"
        return f"{self.name}, {self.row_word} {self.rows[row]}, column {header}"

    def texts(self, column: int | str, rows: slice = slice(None)) -> list[str]:
        """The cells as trimmed text, with the protection against formulas undone."""
        cells = self.columns[self.position(column)][rows]
        if cells.dtype.kind in "iu":
            return list(map(str, cells.tolist()))
        return all_clean(cells.tolist() if cells.dtype == TEXT else [*map(text_of, cells.tolist())])

    def text(self, row: int, column: int | str) -> str:
        return self.texts(column, slice(row, row + 1))[0]

    def coded(self, column: int) -> tuple[list[str], Codes]:
        """The distinct texts in order of appearance, and each row's place among them."""
        cells = self.columns[column]
        coding = next((coding for coding in self.codings if coding[0] is cells), None)
        seen, codes = distinct_cells(cells if coding is None else coding[2])
        seen = seen if coding is None else coding[1][seen].tolist()
        texts: dict[str, int] = {}
        merged = [texts.setdefault(clean(text_of(cell)), len(texts)) for cell in seen]
        return list(texts), np.array(merged, np.int32)[codes]

    def is_numeric(self, column: int) -> bool:
        """Whether most of the first cells that are filled hold numbers."""
        filled = [text for text in self.texts(column, slice(_SAMPLE)) if text]
        numbers = [t for t in filled if numerals.is_number(t) and not _PADDED.fullmatch(t)]
        return bool(filled) and 2 * len(numbers) >= len(filled)

    def has_number(self, column: int) -> bool:
        """Whether any cell is a number, or all are faults, which may stand for numbers."""
        filled = [text for text in self.texts(column, slice(_SAMPLE)) if text]
        faulty = bool(filled) and all(map(faults.is_fault, filled))
        return faulty or any(map(numerals.is_number, filled))

    def is_text(self, column: int) -> bool:
        return any(self.texts(column, slice(_SAMPLE))) and not self.is_numeric(column)

    def is_counter(self, column: int) -> bool:
        """Whether the column holds whole numbers that do not repeat, as row labels do."""
        texts = self.texts(column, slice(_SAMPLE))
        return all(map(str.isdecimal, texts)) and len(set(texts)) == len(texts)

    def is_distinct(self, column: int) -> bool:
        """Whether every row has a text of its own."""
        return len(set(self.texts(column)) - {""}) == len(self)

    def as_ids(self, column: int, texts: list[str]) -> list[Id]:
        """Texts of this column as ids, in the type that they came in."""
        if fault := next(filter(faults.is_fault, texts), None):
            where = self.where(self.texts(column).index(fault), column)
            raise InputError(f"{where}: {fault!r} is not an id; {faults.remedy(fault)}")
        whole = self.typed and self.columns[column].dtype.kind in "iu"
        return [*map(int, texts)] if whole else [*texts]

    def numbers(
        self,
        column: int | str,
        *,
        blank: float | None = None,
        hint: str = "",
        skip: Collection[str] = (),
    ) -> Floats:
        """Parse a column. Blank cells, and those that read `skip`, are errors or become `blank`."""
        j = self.position(column)
        cells = self.columns[j]
        if cells.dtype.kind in "iuf":
            values = cells.astype(np.float64)
        elif cells.dtype == object:
            written = np.array([isinstance(cell, str) for cell in cells], bool)
            values = np.where(written, np.nan, cells).astype(np.float64)
            values[written] = self._parsed(
                j, np.where(written, cells, "").astype(TEXT), hint, skip
            )[written]
        else:
            values = self._parsed(j, cells, hint, skip)
        missing = np.isnan(values)
        if blank is None and missing.any():
            raise InputError(
                f"{self.where(int(missing.argmax()), j)} is blank; fill in a number, "
                "or remove the row"
            )
        values[missing] = blank
        return values

    def angles(self, column: int) -> Floats:
        """Parse a column of degrees."""
        if self.columns[column].dtype.kind in "iuf":
            return self.numbers(column)
        values = [numerals.parse_angle(text) for text in self.texts(column)]
        if None in values:
            text = self.text(row := values.index(None), column)
            fault = f": {text!r} is not a number of degrees" if text else " is blank"
            raise InputError(f"{self.where(row, column)}{fault}; correct it, or remove the row")
        return np.array(values, np.float64)

    def _parsed(self, j: int, cells: Column, hint: str, skip: Collection[str]) -> Floats:
        mark = self._mark(j, cells)
        values = np.empty(len(cells))
        units: dict[str, int] = {}
        for start in range(0, len(cells), _AT_A_TIME):
            texts = cells[start : start + _AT_A_TIME].tolist()
            if (plain := _plain_numbers(texts, mark)) is not None:
                values[start : start + len(texts)] = plain
                if (plain > 0).any():
                    units.setdefault("", start + int((plain > 0).argmax()))
                continue
            known = dict.fromkeys(("", *skip), np.nan)
            for row, text in enumerate(texts, start):
                if text not in known:
                    number = numerals.parse(clean(text), mark)
                    if number is None:
                        raise InputError(self._not_a_number(row, j, mark, hint))
                    known[text] = number[0]
                    if 0 < abs(number[0]) < np.inf:
                        units.setdefault(number[1], row)
            values[start : start + len(texts)] = [known[text] for text in texts]
        if len(units) > 1 and (minutes := numerals.in_minutes(units)):
            texts, codes = self.coded(j)
            read = (numerals.parse(text, mark) or (0, "") for text in texts)
            values *= np.array([minutes.get(unit, 1) for _, unit in read])[codes]
            units = {numerals.CLOCK: 0}
        if len(units) > 1:
            one, other = sorted(units.values())[:2]
            raise InputError(
                f"{self.where(other, j)}: {self.text(other, j)!r} is not in the same unit as "
                f"{self.text(one, j)!r} in row {self.rows[one]}; give plain numbers in one unit"
            )
        self.units.update((j, unit) for unit in units)
        return values

    def _not_a_number(self, row: int, j: int, mark: str, hint: str) -> str:
        text = self.text(row, j)
        if re.fullmatch(r"\d+:[0-5]\d", text):
            return (
                f"{self.where(row, j)}: {text!r} could be hours and minutes, or minutes and "
                "seconds; write durations in three parts, as 1:05:00, or as plain numbers"
            )
        if numerals.is_number(text):
            return (
                f"{self.where(row, j)}: {text!r} is not a number with the decimal mark {mark!r}; "
                "use one mark throughout, and name it with --decimal"
            )
        remedy = faults.remedy(text) + ("" if text in faults.OF_THE_FILE else hint)
        return f"{self.where(row, j)}: {text!r} is not a number; {remedy}"

    def _mark(self, j: int, cells: Column) -> str:
        """The column's decimal mark, from its own numbers, or else from the other columns'."""
        if self.decimal:
            return self.decimal
        rows = _marked_rows(cells)
        texts = cells[rows].tolist()
        if mark := numerals.shown_mark(texts):
            return mark
        doubtful = [(row, t) for row, t in zip(rows, texts, strict=True) if _differs(t)]
        if doubtful and self._marks == {","} and self.separator != ";":
            self.notes.append(
                f"Warning: {self.where(doubtful[0][0], j)}: {doubtful[0][1]!r} is read with a "
                "decimal comma, as another column has one; if that is wrong, give --decimal ."
            )
        if not doubtful or len(self._marks) == 1:
            return next(iter(self._marks)) if doubtful else "."
        # Semicolons are the habit of countries that write a thousand as 1.000.
        if self.separator != ";" and "," not in self._marks:
            doubtful = [(row, text) for row, text in doubtful if "," in text]
        if not doubtful:
            return "."
        row, text = doubtful[0]
        point, comma = (numerals.parse(text, mark) or (np.nan, "") for mark in ".,")
        raise InputError(
            f"{self.where(row, j)}: {text!r} could be {point[0]:g} (--decimal .) "
            f"or {comma[0]:g} (--decimal ,); say which"
        )

    @cached_property
    def _marks(self) -> set[str]:
        marks = set()
        for column in self.columns[:200]:
            if column.dtype == object:
                column = np.array([cell for cell in column if isinstance(cell, str)], TEXT)
            if column.dtype.kind == "T":
                marks.add(numerals.shown_mark(column[_marked_rows(column)].tolist()))
        return {mark for mark in marks if mark}


def _differs(text: str) -> bool:
    """Whether the decimal mark matters, which it does not in "1 day, 2:00:00"."""
    return numerals.parse(text, ".") != numerals.parse(text, ",")


def _marked_rows(cells: Column) -> list[int]:
    rows: list[int] = []
    for start in range(0, len(cells), _AT_A_TIME):
        part = cells[start : start + _AT_A_TIME]
        marked = (np.strings.find(part, ".") >= 0) | (np.strings.find(part, ",") >= 0)
        rows += (start + np.flatnonzero(marked)[: _SAMPLE - len(rows)]).tolist()
        if len(rows) == _SAMPLE:
            break
    return rows


def _plain_numbers(texts: Sequence[str], mark: str) -> Floats | None:
    """The quick way through cells that are all blank or bare numbers."""
    joined = "\n".join(texts)
    if _NOT_PLAIN[mark].search(joined) or joined.count("\n") != len(texts) - 1:
        return None
    if mark == ",":
        texts = joined.replace(",", ".").split("\n")
    try:
        return np.array([float(text) if text else np.nan for text in texts])
    except ValueError:
        return None
