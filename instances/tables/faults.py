"""Cells that hold no value though they seem to: errors, and formulas never calculated.

calamine makes an error blank, which would mean "no route", and believes any stored result. So
each format is scanned once more, for its errors and formulas alone.
"""

import re
from collections.abc import Iterable
from typing import NamedTuple

UNCALCULATED = "a formula that was never calculated"
UNREADABLE = "a cell that cannot be read"
REPEATED = "a key that is given twice"
OF_THE_FILE = {
    UNCALCULATED: "recalculate the workbook in a spreadsheet program, and save it",
    UNREADABLE: "save the workbook as .xlsx",
    REPEATED: "keep one of its values",
}
_FAULT = re.compile(r"#(N/A|NAME\?|GETTING_DATA|[A-Z][A-Z/0]+!)|Err:\d{3}|" + "|".join(OF_THE_FILE))


class Cell(NamedTuple):
    """A formula or an error, with its position from 0.

    `fault` is the text to show in its place. It is `doubtful` if it holds what programs that do
    not calculate store as the result, in a file that seems to come from one.
    """

    row: int
    column: int
    fault: str = ""
    doubtful: bool = False


def is_fault(text: str) -> bool:
    return bool(_FAULT.fullmatch(text))


def remedy(text: str) -> str:
    """What to do about a cell that reads as this fault."""
    return OF_THE_FILE.get(text, "correct it")


def is_calculated(cells: Iterable[Cell]) -> bool:
    """Whether any formula has a result, so that a 0 in another may be one too."""
    return any(not (cell.fault or cell.doubtful) for cell in cells)
