"""Find the table among a sheet's rows: below titles, above totals and footnotes."""

import re
from collections import Counter
from collections.abc import Iterable
from itertools import accumulate

import numpy as np

from pmedian_opt.instances.tables import faults, numerals, vocabulary
from pmedian_opt.instances.tables.cells import Column, clean, text_of
from pmedian_opt.instances.tables.table import Table
from pmedian_opt.model.arrays import Bools, Ints
from pmedian_opt.model.errors import InputError

_TOP = 60
_REMARK = re.compile(
    r"#|\*|©|```|(sources?|notes?|quelle|fuente|exported|generated)\b", re.IGNORECASE
)
_UNIT = re.compile(rf"\(.*\)|\[.*\]|-|{numerals.UNITS}|count|text|number", re.IGNORECASE)


def find_table(name: str, columns: list[Column], widths: Ints | None = None) -> Table:
    """Make a table of a grid that starts at row 1. `widths` counts each row's fields in a CSV."""
    counts = np.zeros(len(columns[0]) if columns else 0, np.int64)
    for column in columns:
        counts += _filled(column)
    rows = np.flatnonzero(counts)
    if not len(rows):
        raise InputError(f"{name} is empty")
    top = [_row(columns, row) for row in rows[:_TOP]]
    start = _header_position(top, rows)
    notes = [f"{name}: the header is in row {rows[start] + 1}."] if start else []
    stacked = next((i for i in (start, start + 1) if _is_stacked(top, rows, i)), None)
    if stacked is not None:
        start, top[stacked] = stacked, _stacked_titles(top[stacked - 1], top[stacked])
        notes = [f"{name}: the header is in rows {rows[start]} and {rows[start] + 1}."]
    header_row, titles, rows = int(rows[start]), top[start], rows[start + 1 :]
    if (
        start
        and stacked is None
        and any(map(numerals.is_number, titles[:50]))
        and (sum(map(bool, top[start - 1])) > 1 or any(map(numerals.is_number, top[start - 1])))
    ):
        notes = [
            f"Warning: {name}: row {header_row + 1} is read as the header, though it holds "
            "numbers; if the header is above it, give every column a name there."
        ]

    left_out = _not_data(columns, titles, rows, counts, header_row)
    for row, what in left_out.items():
        notes.append(f"{name}: row {row + 1} was left out as {what}.")
    rows = rows[~np.isin(rows, list(left_out))]
    if not len(rows):
        raise InputError(f"{name} has a header in row {header_row + 1}, but no rows below it")
    if widths is not None:
        _check_widths(name, columns, titles, rows, widths, header_row)

    # A slice shares the cells, which halves the memory that a long file needs.
    body = slice(rows[0], rows[-1] + 1) if rows[-1] - rows[0] == len(rows) - 1 else rows
    kept = [j for j, title in enumerate(titles) if title or _filled(columns[j])[body].any()]
    return Table(
        name,
        [titles[j] for j in kept],
        [columns[j][body] for j in kept],
        rows + 1,
        header_row=header_row + 1,
        notes=notes[:10],
        stacked=stacked is not None,
    )


def _filled(column: Column) -> Bools:
    filled: Bools = ~np.isnan(column) if column.dtype.kind in "iuf" else column != ""
    return filled


def _row(columns: list[Column], row: int) -> list[str]:
    return [clean(text_of(column[row])) for column in columns]


def _header_position(top: list[list[str]], rows: Ints) -> int:
    filled = [{j for j, text in enumerate(row) if text} for row in top]
    lower = filled[len(top) // 2 :]
    used = sorted(
        j for j, n in Counter(j for row in lower for j in row).items() if n >= len(lower) / 2
    )

    def known(i: int) -> int:
        return sum(map(vocabulary.is_known, set(top[i][:50])))

    def has_number(i: int) -> bool:
        return any(map(numerals.is_number, top[i][:50]))

    def heads_numbers(i: int) -> bool:
        """Remarks at the side of a table often have no header."""
        below = top[i + 1] if i + 1 < len(top) and rows[i + 1] == rows[i] + 1 else []
        numbers = {j for j, text in enumerate(below) if numerals.is_number(text)}
        return len(numbers) > 1 and numbers - {0} <= filled[i] and len(filled[i]) > 1

    def spans(i: int) -> bool:
        if len(filled[i]) == 1 and re.match(r"# |#$", top[i][0]):
            return False
        reaches = not used or max(filled[i]) >= used[-1] or heads_numbers(i)
        return (reaches and 2 * len(filled[i]) >= len(used)) or known(i) >= 2

    def fuller(i: int) -> bool:
        return len(filled[i]) > 1 or max(map(len, filled)) == 1 or not top[i][0]

    candidates = [i for i in range(len(top)) if spans(i)]
    # A lone cell above wider rows is a title, unless it is the header of a list.
    if candidates and not fuller(candidates[0]) and not known(candidates[0]):
        candidates = [i for i in candidates if fuller(i)]
    best = candidates[0] if candidates else 0
    for i in candidates[1:12]:
        if i + 1 == len(top) or has_number(i):
            continue
        apart = rows[i] - rows[i - 1] > 1 and rows[i + 1] - rows[i] == 1 and has_number(i + 1)
        if known(i) > max(known(best), 1) or (apart and known(i) >= known(best) and known(i)):
            best = i
    return best


def _is_stacked(top: list[list[str]], rows: Ints, i: int) -> bool:
    """Whether row i ends a header of two rows, whose upper cells each span some columns."""
    if not 0 < i < len(top) - 1 or rows[i] - rows[i - 1] > 1:
        return False
    upper, lower, first = top[i - 1 : i + 2]
    if sum(map(bool, upper)) < 2 or any(map(numerals.is_number, upper)):
        return False
    years = [text for text in lower if numerals.is_number(text)]
    if not all(re.fullmatch(r"(19|20)\d\d", year) for year in years) or (years and lower[0]):
        return False
    spanned = [
        j
        for j in range(1, len(upper))
        if lower[j] and any(upper[:j]) and upper[j] in ("", upper[j - 1])
    ]
    named = list(filter(None, lower))
    lacking = any(a and not b and c for a, b, c in zip(upper, lower, first, strict=True))
    heads_numbers = any(numerals.is_number(first[j]) for j in spanned)
    return heads_numbers and (lacking or len(set(named)) < len(named))


def _stacked_titles(upper: list[str], lower: list[str]) -> list[str]:
    """The lower title, with the upper one in front where it would be repeated."""
    groups: Iterable[str] = accumulate(upper, lambda before, title: title or before)
    times = Counter(lower)
    return [
        (f"{group} {title}".strip() if times[title] > 1 else title) if title else above
        for group, above, title in zip(groups, upper, lower, strict=True)
    ]


def _not_data(
    columns: list[Column], titles: list[str], rows: Ints, counts: Ints, header_row: int
) -> dict[int, str]:
    left_out: dict[int, str] = {}
    if len(rows) < 2:
        return left_out
    first, second = _row(columns, rows[0]), _row(columns, rows[1])
    under = [a for a, b in zip(first, second, strict=True) if numerals.is_number(b)]
    if any(under) and all(not text or _UNIT.fullmatch(text) for text in first):
        left_out[int(rows[0])] = "a row of units"
    if sum(map(bool, titles)) > 1:
        for row in rows[counts[rows] == 1][:1000]:
            text = text_of(columns[0][row])
            if re.match(r"#(?!\d)", text) and not faults.is_fault(text):
                left_out[int(row)] = "a comment"

    end = len(rows)
    while end > max(1, len(rows) - 20) and len(titles) > 1 and counts[rows[end - 1]] == 1:
        end -= 1
    for at in range(end, len(rows)):
        text = "".join(_row(columns, rows[at]))
        after_remark = int(rows[at - 1]) in left_out
        prose = len(text.split()) > 3 and (after_remark or rows[at] - rows[at - 1] > 1)
        if prose or (_REMARK.match(text) and not re.match(r"#\d", text)):
            left_out[int(rows[at])] = "a footnote"
    if end > 1 and _is_total(columns, rows[:end], counts, left_out):
        left_out[int(rows[end - 1])] = "a total"

    # Files that were joined end to end repeat their header.
    lead = next(j for j, title in enumerate(titles) if title)
    if columns[lead].dtype.kind == "T" and not any(map(numerals.is_number, titles[:50])):
        for row in np.flatnonzero(columns[lead] == titles[lead])[:1000]:
            if row > header_row and len(titles) > 1 and _row(columns, row) == titles:
                left_out[int(row)] = "a repeated header"
    return left_out


def _is_total(columns: list[Column], rows: Ints, counts: Ints, left_out: dict[int, str]) -> bool:
    """A place may be called Total, so the row must also have gaps, or add up."""
    last = _row(columns, rows[-1])
    if not vocabulary.is_summary(next(filter(None, last), "")):
        return False
    if counts[rows[-1]] < counts[rows[-2]]:
        return True
    above = rows[:-1][~np.isin(rows[:-1], list(left_out))]
    for j in [j for j, text in enumerate(last) if numerals.is_number(text)][:10]:
        for mark in ".,":
            parts = [numerals.parse(text_of(cell), mark) for cell in columns[j][above].tolist()]
            total, stated = sum(part[0] for part in parts if part), numerals.parse(last[j], mark)
            if stated and np.isclose([total, total / max(len(above), 1)], stated[0], 1e-3).any():
                return True
    return False


def _check_widths(
    name: str, columns: list[Column], titles: list[str], rows: Ints, widths: Ints, header_row: int
) -> None:
    needed = 1 + max(j for j, title in enumerate(titles) if title)
    wrong = widths[rows] < needed
    # A separator at the end of every line must not hide a cell that was split in two.
    unnamed_from = needed if len(set(widths[rows[:1000]])) > 1 else widths[header_row]
    for column in columns[unnamed_from:]:
        wrong |= _filled(column)[rows] & (widths[rows] > widths[header_row])
    if wrong.any():
        row = int(rows[wrong.argmax()])
        remedy = (
            "add the missing cells, even if blank"
            if widths[row] < needed
            else "put quotes around a cell that holds the separator"
        )
        raise InputError(
            f"{name}, row {row + 1} has {widths[row]} cells, but the header in row "
            f"{header_row + 1} has {needed}; {remedy}"
        )
