"""The literature's file formats: OR-Library's, capacitated points, TSPLIB, and SITATION's .grt."""

import re
from typing import NamedTuple

import numpy as np

from pmedian_opt.instances.costs.shortest_paths import Network
from pmedian_opt.instances.places.places import Travel
from pmedian_opt.instances.tables.cells import TEXT
from pmedian_opt.instances.tables.documents import Document
from pmedian_opt.instances.tables.table import Table
from pmedian_opt.instances.warehouses import read_warehouses
from pmedian_opt.model.arrays import Floats
from pmedian_opt.model.errors import InputError
from pmedian_opt.model.limits import check_size
from pmedian_opt.model.terms import ANY

NOT_FOR_ORLIB = "weight from_column to_column directed unreachable"
_ORLIB = re.compile(r"\d+[ \t]+\d+([ \t]+\d+)?[ \t]*([\r\n]|$)")
_TSPLIB = re.compile(r"(NAME|TYPE|COMMENT|DIMENSION|EDGE_WEIGHT_TYPE)[ \t]*:")
_TSPLIB_KEY = re.compile(r"^\s*(DIMENSION\s*:|EDGE_WEIGHT_TYPE|NODE_COORD_SECTION)", re.MULTILINE)
_SITATION = re.compile(r"\d+([ \t]+[-+.\deE]+){5}[ \t]*(<|[^\W\d]|[\r\n]|$)")
_METRICS = {
    "EUC_2D": "euclidean",
    "CEIL_2D": "euclidean",
    "ATT": "euclidean",
    "MAN_2D": "manhattan",
    "GEO": "haversine",
}

Line = tuple[int, str]


class Benchmark(NamedTuple):
    """Places, a network or the costs themselves, and the settings that the file states."""

    content: Table | Network | Travel
    note: str
    p: int | str | None = None
    metric: str | None = None
    capacitated: bool = False


def read_benchmark(document: Document) -> Benchmark | None:
    """Read the file if its content shows one of the formats."""
    start = document.start
    if _ORLIB.match(start):
        if len((lines := _lines(document))[0][1].split()) > 2:
            return _orlib(document.name, lines)
        if _is_capacitated(lines):
            return _capacitated(document.name, lines)
        note = (
            f"{document.name} is an OR-Library warehouse file, which implies -p any. Each client "
            "counts once, as its costs are for its whole demand. Its capacities count only with "
            "--capacity capacity --load load."
        )
        return Benchmark(read_warehouses(document.name, lines), note, ANY)
    if _TSPLIB.match(start.upper()) and (_TSPLIB_KEY.search(start.upper()) or "," not in start):
        return _tsplib(document.name, _lines(document))
    if _SITATION.match(start):
        return _sitation(document.name, _lines(document))
    return None


def whole_orlib(document: Document) -> Network | None:
    """The network, if this is a sound OR-Library file and so not a bare list of edges."""
    start = document.start.split(maxsplit=3)
    # In a bare list, the second node would have to equal the number of lines that follow.
    if not _ORLIB.match(document.start) or len(lines := _lines(document)) != int(start[1]) + 1:
        return None
    try:
        content = _orlib(document.name, lines).content
    except InputError:
        return None
    return content if isinstance(content, Network) else None


def _lines(document: Document) -> list[Line]:
    # Files from DOS may end with a Ctrl-Z.
    stripped = map(str.strip, document.lines().read().rstrip("\x1a").splitlines())
    return [(number, line) for number, line in enumerate(stripped, 1) if line]


def _numbers(name: str, lines: list[Line], fields: tuple[str, ...]) -> Floats:
    """A row of numbers for each line."""
    try:
        values = np.loadtxt([line for _, line in lines], ndmin=2, comments=None)
        if values.shape[1] == len(fields) and np.isfinite(values).all():
            return values
    except ValueError:
        pass
    number, line = next((row for row in lines if not _holds(row[1], len(fields))), lines[0])
    raise InputError(
        f"{name}, line {number}: expected {len(fields)} numbers ({', '.join(fields)}), "
        f"but found {line[:60]!r}"
    )


def _holds(line: str, count: int) -> bool:
    try:
        values = np.loadtxt([line], ndmin=1, comments=None)
    except ValueError:
        return False
    return len(values) == count and bool(np.isfinite(values).all())


def _check_count(name: str, lines: list[Line], count: int, what: str, stated_in: int) -> None:
    stated = f"the {count:,} {what} that line {stated_in} states"
    if len(lines) > count:
        raise InputError(f"{name}, line {lines[count][0]}: there are more than {stated}")
    if len(lines) < count:
        raise InputError(
            f"{name} is truncated: it ends at line {lines[-1][0] if lines else stated_in}, "
            f"with {len(lines):,} of {stated}"
        )


def _orlib(name: str, lines: list[Line]) -> Benchmark:
    first, edges = lines[0][0], lines[1:]
    n, count, p = map(int, _numbers(name, lines[:1], ("nodes", "edges", "p"))[0])
    if not 1 <= p <= n:
        raise InputError(f"{name}, line {first}: p is {p}, but it must be from 1 to the {n} nodes")
    check_size(n, 1)
    values = _numbers(name, edges, ("node", "node", "length")) if edges else np.empty((0, 3))
    _check_count(name, edges, count, "edges", first)
    ends, lengths = values[:, :2], values[:, 2]
    if (bad := (ends < 1) | (ends > n) | (ends % 1 != 0)).any():
        row, side = np.argwhere(bad)[0]
        raise InputError(
            f"{name}, line {edges[row][0]}: there is no node {ends[row, side]:g}; "
            f"they run from 1 to {n}"
        )
    if (lengths < 0).any():
        row = (lengths < 0).argmax()
        raise InputError(f"{name}, line {edges[row][0]}: the length {lengths[row]:g} is negative")
    tails, heads = np.sort(ends.astype(np.int64) - 1, axis=1).T
    # The published optima hold only if the last of a repeated edge counts, not the shortest.
    last = count - 1 - np.unique((tails * n + heads)[::-1], return_index=True)[1]
    nodes = [str(node) for node in range(1, n + 1)]
    network = Network(name, nodes, tails[last], heads[last], {"length": lengths[last]}, False)
    return Benchmark(network, f"{name} is an OR-Library file, which states p = {p}.", p)


def _is_capacitated(lines: list[Line]) -> bool:
    """Its first line is like a warehouse file's, but four numbers to a point follow."""
    first, second = map(int, lines[0][1].split())
    counts = [len(line.split()) for _, line in lines[1:]]
    return counts[:1] == [4] and sum(counts) != 2 * first + second * (first + 1)


def _capacitated(name: str, lines: list[Line]) -> Benchmark:
    (first, counts), *points = lines
    n, p = map(int, counts.split())
    if not 1 <= p <= n:
        raise InputError(f"{name}, line {first}: p is {p}, but it must be from 1 to the {n} points")
    fields = ("x", "y", "capacity", "load")
    values = _numbers(name, points, fields)
    _check_count(name, points, n, "points", first)
    table = Table(name, [*fields], [*values.T], _line_numbers(points), row_word="line")
    note = (
        f"{name} is a capacitated p-median file, which states p = {p}; the published values of "
        "Osman and Christofides's files use --rounding floor."
    )
    return Benchmark(table, note, p, capacitated=True)


def _tsplib(name: str, lines: list[Line]) -> Benchmark:
    stated, sections = _tsplib_parts(name, lines)
    for key in ("DIMENSION", "EDGE_WEIGHT_TYPE"):
        if key not in stated:
            raise InputError(f"{name} ends at line {lines[-1][0]} and has not stated its {key}")
    (size_line, size), (kind_line, kind) = stated["DIMENSION"], stated["EDGE_WEIGHT_TYPE"]
    if not re.fullmatch(r"0*[1-9][0-9]{0,15}", size):
        raise InputError(f"{name}, line {size_line}: DIMENSION is {size!r}, not a count of nodes")
    if kind not in _METRICS:
        raise InputError(
            f"{name}, line {kind_line}: EDGE_WEIGHT_TYPE is {kind!r}, but only coordinates in "
            f"two dimensions are read: {', '.join(_METRICS)}"
        )
    if not (nodes := sections.get("NODE_COORD_SECTION")):
        raise InputError(f"{name} ends at line {lines[-1][0]} and has no NODE_COORD_SECTION rows")
    values = _numbers(name, nodes, ("node", "x", "y"))
    _check_count(name, nodes, int(size), "nodes", size_line)
    titles, cells = ["node", "x", "y"], [_first_words(nodes), values[:, 1], values[:, 2]]
    if kind == "GEO":
        # DDD.MM: degrees, then minutes.
        titles[1:] = "latitude", "longitude"
        cells[1:] = (np.trunc(angle) + (angle - np.trunc(angle)) / 0.6 for angle in cells[1:])
    if loads := sections.get("DEMAND_SECTION"):
        demand = _numbers(name, loads, ("node", "demand"))
        _check_count(name, loads, int(size), "demands", size_line)
        if (astray := demand[:, 0] != values[:, 0]).any():
            line = loads[astray.argmax()][0]
            raise InputError(f"{name}, line {line}: the demands are not in the nodes' order")
        titles, cells = [*titles, "demand"], [*cells, demand[:, 1]]
    table = Table(name, titles, cells, _line_numbers(nodes), roles={"id": 0}, row_word="line")
    note = f"{name} is a TSPLIB file; published p-median optima use --rounding floor."
    return Benchmark(table, note, metric=_METRICS[kind])


def _tsplib_parts(name: str, lines: list[Line]) -> tuple[dict[str, Line], dict[str, list[Line]]]:
    stated: dict[str, Line] = {}
    sections: dict[str, list[Line]] = {}
    section = None
    for number, line in lines:
        key, colon, value = (part.strip().upper() for part in line.partition(":"))
        if key == "EOF":
            break
        if key.endswith("_SECTION"):
            section = sections.setdefault(key, [])
        elif colon and key.isidentifier():
            stated[key] = (number, value)
        elif section is not None:
            section.append((number, line))
        else:
            raise InputError(
                f"{name}, line {number}: expected KEYWORD : VALUE or NODE_COORD_SECTION, "
                f"but found {line[:60]!r}"
            )
    return stated, sections


def _sitation(name: str, lines: list[Line]) -> Benchmark:
    fields = ("node", "longitude", "latitude", "demand1", "demand2", "fixed cost")
    parts = [line.replace("<", " <", 1).split(maxsplit=len(fields)) for _, line in lines]
    starts = [
        (line[0], " ".join(part[: len(fields)])) for line, part in zip(lines, parts, strict=True)
    ]
    values = _numbers(name, starts, fields)
    labels = ["".join(part[len(fields) :]) for part in parts]
    for (number, _), label in zip(lines, labels, strict=True):
        if labels[0].startswith("<") and not label.endswith(">"):
            raise InputError(f"{name}, line {number} is truncated: it must end with < a name >")
    names = np.array([label.strip("<> \t") for label in labels], TEXT)
    # The format counts longitude westward.
    cells = [_first_words(lines), -values[:, 1], *values[:, 2:].T, names]
    roles = {"id": 0, "demand": 3}
    table = Table(
        name, [*fields, "name"], cells, _line_numbers(lines), roles=roles, row_word="line"
    )
    return Benchmark(table, f"{name} is a SITATION file, whose longitudes are positive west.")


def _first_words(lines: list[Line]) -> np.typing.NDArray[np.generic]:
    return np.array([line.split(maxsplit=1)[0] for _, line in lines], TEXT)


def _line_numbers(lines: list[Line]) -> np.typing.NDArray[np.int64]:
    return np.array([number for number, _ in lines], np.int64)
