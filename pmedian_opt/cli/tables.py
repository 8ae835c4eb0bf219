"""Plain tables that fit the terminal by wrapping lists between their items, never within one."""

from collections.abc import Sequence
from itertools import zip_longest
from typing import NamedTuple

from rich.cells import cell_len

from pmedian_opt.cli import console

_GUTTER = "  "
# In a narrower column than this, a list reads better below its row.
_LEAST_LIST_WIDTH = 30


class Column(NamedTuple):
    """Cells that are never broken: numbers to the right, or text to the left."""

    title: str
    cells: Sequence[str]
    left: bool = False


class Lists(NamedTuple):
    """A column with a list in each row."""

    title: str
    rows: Sequence[Sequence[str]]


def table(columns: Sequence[Column], lists: Sequence[Lists] = ()) -> str:
    """The columns, and then the lists: beside them where there is room, or else below each row."""
    fixed = [Column(c.title, [_one_line(cell) for cell in c.cells], c.left) for c in columns]
    widths = [max(map(cell_len, [column.title, *column.cells])) for column in fixed]
    if fixed[0].left:
        # Names too long for the row go on a line above it.
        spare = console.width() - sum(widths[1:]) - len(_GUTTER) * (len(fixed) - 1)
        widths[0] = max(cell_len(fixed[0].title), min(widths[0], spare))
    beside = list(lists)
    while True:
        room = console.width() - sum(widths) - len(_GUTTER) * (len(fixed) + len(beside) - 1)
        if (spans := _list_widths(beside, room)) is not None:
            break
        beside.pop()
    sides = [column.left for column in fixed] + [True] * len(beside)

    def line(cells: Sequence[str]) -> str:
        padded = map(_padded, cells, [*widths, *spans], sides)
        return _GUTTER.join(padded).rstrip()

    lines = [line([c.title for c in fixed] + [c.title for c in beside])]
    lines.append(line(["-" * width for width in (*widths, *spans)]))
    for row in range(len(fixed[0].cells)):
        blocks = [[column.cells[row]] for column in fixed]
        if cell_len(blocks[0][0]) > widths[0]:
            lines.append(blocks[0].pop())
        blocks += [flow(c.rows[row], span) for c, span in zip(beside, spans, strict=True)]
        lines += map(line, zip_longest(*blocks, fillvalue=""))
        for below in lists[len(beside) :]:
            if below.rows[row]:
                lines.append(labelled(f"    {below.title}: ", below.rows[row]))
    return "\n".join(lines)


def fits(columns: Sequence[Column]) -> bool:
    widths = [max(map(cell_len, [column.title, *column.cells])) for column in columns]
    return sum(widths) + len(_GUTTER) * (len(columns) - 1) <= console.width()


def labelled(label: str, items: Sequence[str]) -> str:
    """A label and its items, which wrap under the first one."""
    return label + f"\n{' ' * len(label)}".join(flow(items, console.width() - len(label)))


def flow(items: Sequence[str], width: int) -> list[str]:
    """Lines of whole items. One that is wider than a line gets a line to itself."""
    lines: list[str] = []
    for piece in _pieces(items):
        if lines and cell_len(f"{lines[-1]} {piece}") <= width:
            lines[-1] += f" {piece}"
        else:
            lines.append(piece)
    return lines


def _pieces(items: Sequence[str]) -> list[str]:
    mark = ";" if any("," in item for item in items) else ","
    return [_one_line(item) + mark * (n < len(items)) for n, item in enumerate(items, 1)]


def _list_widths(lists: Sequence[Lists], room: int) -> list[int] | None:
    """Share out the room, most of it to the last list. None if it is too little."""
    widths = []
    for column in lists:
        rows = [_pieces(row) for row in column.rows]
        least = max(map(cell_len, [column.title, *(piece for row in rows for piece in row)]))
        most = max([least, *(cell_len(" ".join(row)) for row in rows)])
        last = column is lists[-1]
        if room < max(least, min(most, _LEAST_LIST_WIDTH) if last else 0):
            return None
        widths.append(min(most, room if last else max(least, room // 4)))
        room -= widths[-1]
    return widths


def _one_line(text: str) -> str:
    return console.printable(text).replace("\n", "\\n")


def _padded(text: str, width: int, left: bool) -> str:
    space = " " * (width - cell_len(text))
    return text + space if left else space + text
