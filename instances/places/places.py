"""Clients, sites or attraction points, with what a table says about them."""

import unicodedata
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from typing import Literal, NamedTuple

import numpy as np

from pmedian_opt.instances.places import roles
from pmedian_opt.instances.places.locating import NoCoordinatesError, find_location
from pmedian_opt.instances.sources import Sources
from pmedian_opt.instances.tables import numerals, vocabulary
from pmedian_opt.instances.tables.systems import System
from pmedian_opt.instances.tables.table import Table
from pmedian_opt.model.arrays import Floats, Id, Ints, Matrix
from pmedian_opt.model.checks import LARGEST_VALUE
from pmedian_opt.model.distances import Distances
from pmedian_opt.model.errors import InputError, counted, listing
from pmedian_opt.model.geography import Areas, Lines
from pmedian_opt.model.limits import check_size

Kind = Literal["client", "site", "scenario"]
_ROLES = "id name geometry coordinates latitude longitude x y demand group"


@dataclass
class Places:
    """`demand` holds a column for each scenario's name; with none, each client has one unit."""

    source: str
    ids: list[Id]
    names: list[str] | None = None
    points: Floats | None = None
    geographic: bool = False
    demand: dict[str, Floats] = field(default_factory=dict)
    cut: set[str] = field(default_factory=set)  # the ids of the rows below --top
    no_points: str = ""  # why there are no coordinates
    group: list[str] | None = None
    system: System | None = None  # of the points
    origin: System | None = None  # as the source states it
    areas: Areas | None = None
    numbered: bool = False  # whether the ids only count the rows
    tables: list[Table] = field(default_factory=list)  # each has a row for each place, in order

    @property
    def keys(self) -> list[str]:
        """The ids as text, by which tables are joined."""
        return list(map(str, self.ids))

    def coordinates(self, purpose: str) -> Floats:
        if self.points is None:
            reason = self.no_points or f"{self.source} has no coordinates"
            raise InputError(f"{purpose} need coordinates, but {reason}")
        return self.points

    def described_by(self, other: "Places") -> "Places":
        """These places, with what they lack taken from `other`, if all of them are there."""
        position = {key: i for i, key in enumerate(other.keys)}
        # Rows that are only numbered, and lie somewhere, are not the other's places.
        if not position.keys() >= set(self.keys) or (self.numbered and self.points is not None):
            return self
        rows = [position[key] for key in self.keys]
        names = self.names or (other.names and [other.names[i] for i in rows])
        tables = self.tables + [t.take(np.array(rows)) for t in other.tables if other is not self]
        if self.points is not None or other.points is None:
            return replace(self, names=names, tables=tables)
        return replace(
            self,
            ids=[other.ids[i] for i in rows],
            names=names,
            tables=tables,
            points=other.points[rows],
            geographic=other.geographic,
            system=other.system,
            origin=other.origin,
        )


class Travel(NamedTuple):
    """Clients, sites, and a way to get the costs between them once their size is accepted."""

    clients: Places
    sites: Places
    layers: Sequence[str]
    matrix: Callable[[int], Matrix | Distances]
    units: str | None = None
    roads: "Roads | None" = None


class Roads(NamedTuple):
    """Lines to draw. Those of a higher rank are the first to be left out of a crowded map."""

    lines: Lines
    system: System | None
    ranks: Ints | None = None


def read_places(
    table: Table, kind: Kind, sources: Sources, known: set[str] | None = None, by_id: bool = True
) -> Places:
    """Read a table of places. `known` holds the ids of the cost tables or networks, if any.

    Unless they must be joined to those `by_id`, the places need no ids.
    """
    options, whole, own = sources.options, table, kind == "client"
    if own:
        table = table.take(slice(first_rows(len(table), table.name, options.top)))
    check_size(*((len(table), 1) if own else (1, len(table)) if kind == "site" else (1, 1)))
    places = Places(table.name, [], tables=[table])
    flagged = (options.opening_cost, options.require_column, options.capacity, *options.load)
    named = (name for name in flagged if isinstance(name, str))
    used = {"flagged": [j for j in map(table.find, named) if j is not None]}
    if own and options.demand:
        used["demand"] = roles.stated_demand(table, options.demand)
    used |= _locate(places, table, sources, own, needed=known is None)
    if own and known is None:
        places.coordinates("distances")

    flag = {"client": "--id", "site": "--site-id"}.get(kind, "a single column named id")
    stated = {"client": options.id, "site": options.site_id}.get(kind)
    if stated is None:
        needed = by_id and places.points is None
        key = roles.id_column(table, flag, _taken(used), known or set(), needed, sources)
    elif stated == roles.NO_COLUMN and table.find(stated) is None:
        key = None
    else:
        key = table.position(stated, flag)
    places.numbered = key is None and table.index is None
    if places.numbered and known is not None and by_id:
        raise InputError(
            f"{table.name} has no column of ids to join by; name one with {flag}, or join "
            f"by order with --by-position. Its columns are {listing(table.headers, 15)}"
        )
    places.ids = read_ids(table, key, flag)
    used["id"] = [] if key is None else [key]
    if key is not None:
        places.cut = set(whole.texts(key, slice(len(table), None)))
    elif len(whole) > len(table):
        places.cut = set(map(str, read_ids(whole, None)[len(table) :]))

    if own and options.group is not None:
        used["group"] = [table.position(options.group, "--group")]
        places.group = _groups(table, used["group"][0], sources)
    if options.name is not None and (own or table.find(options.name) is not None):
        label: int | None = table.position(options.name, "--name")
    else:
        label = roles.name_column(table, _taken(used))
    if label is not None:
        used["name"] = [label]
        places.names = [a or str(b) for a, b in zip(table.texts(label), places.ids, strict=True)]

    if own and "demand" not in used and sources.needs_demand:
        used["demand"] = _found_demand(table, sources, _taken(used))
    places.demand = {table.headers[j]: read_demand(table, j) for j in used.get("demand", [])}
    _describe(table, kind, used, places.origin, sources)
    return places


def _groups(table: Table, column: int, sources: Sources) -> list[str]:
    labels, first = table.texts(column), dict[str, str]()
    for label in dict.fromkeys(labels):
        plain = unicodedata.normalize("NFKC", label).casefold().strip(". ")
        if (twin := first.setdefault(plain, label)) != label:
            sources.warn(f"{table.name}: {twin!r} and {label!r} are taken as two groups.")
    return labels


def first_rows(count: int, name: str, top: int | None) -> int:
    if top is not None and top > count:
        raise InputError(f"--top is {top:,}, but {name} has {counted(count, 'place')}")
    return top or count


def read_ids(table: Table, column: int | None, flag: str = "") -> list[Id]:
    """Distinct ids: a column's, or else a data frame's index, or else the rows counted from 1."""
    if column is None:
        if table.index is None:
            return [str(row) for row in range(1, len(table) + 1)]
        table, column = replace(table, headers=["index"], columns=[table.index]), 0
    texts = table.texts(column)
    other = (
        f", or give {flag} another column, or none to number the rows"
        if flag.startswith("--")
        else ""
    )
    first: dict[str, int] = {}
    for row, text in enumerate(texts if len(set(texts) - {""}) < len(texts) else ()):
        if not text:
            raise InputError(f"{table.where(row, column)} is blank; give the row an id{other}")
        if first.setdefault(text, row) != row:
            raise InputError(
                f"{table.where(row, column)}: the id {text!r} is repeated from row "
                f"{table.rows[first[text]]}; make the ids differ{other}"
            )
    return table.as_ids(column, texts)


def read_demand(table: Table, column: int, what: str = "demand") -> Floats:
    values = table.numbers(column)
    if table.units.get(column) == numerals.CLOCK:
        raise InputError(
            f"{table.where(0, column)} holds times, not {what}; choose a column with --{what}"
        )
    if (bad := (values < 0) | (values > LARGEST_VALUE)).any():
        row = int(bad.argmax())
        fault = "negative" if values[row] < 0 else "too large"
        raise InputError(
            f"{table.where(row, column)}: the {what} {table.text(row, column)} is {fault}; "
            f"give a number from 0 to {LARGEST_VALUE:g}"
        )
    return values


def _taken(used: dict[str, list[int]]) -> set[int]:
    return {j for found in used.values() for j in found}


def _locate(
    places: Places, table: Table, sources: Sources, own: bool, needed: bool
) -> dict[str, list[int]]:
    """Give the places their points, and return the columns that held them."""
    try:
        found = find_location(table, sources, own)
    except NoCoordinatesError as error:
        places.no_points = str(error)
        return {}
    except InputError as error:
        if needed or sources.options.given("x", "y", "lat", "lon", "crs"):
            raise
        # The costs come from elsewhere, so only the maps are lost.
        places.no_points = str(error)
        sources.warn(f"the coordinates are not used: {error}.")
        return {}
    places.points, places.geographic, places.system, places.origin, places.areas = found[:5]
    return found.columns


def _found_demand(table: Table, sources: Sources, taken: set[int]) -> list[int]:
    # A graph's nodes carry all sorts of numbers, so there only a usual name counts.
    found = roles.demand_column(table, taken, "id" not in table.roles, sources)
    if found is None:
        return []
    header = table.headers[found]
    if not vocabulary.is_demand(header):
        sources.warn(
            f"{header!r} is taken as the demand, being the only other column of numbers in "
            f"{table.name}; for one unit each, give --demand {roles.NO_COLUMN}."
        )
    elif spare := roles.spare_numbers(table, {found, *taken}):
        sources.say(
            f"{table.name}: {listing(table.headers[j] for j in spare)} could also be demand; "
            "name the columns with --demand to make each a scenario."
        )
    return [found]


def _describe(
    table: Table, kind: Kind, used: dict[str, list[int]], system: System | None, sources: Sources
) -> None:
    parts = [
        f"{role} {listing(table.headers[j] for j in used[role])}"
        for role in _ROLES.split()
        if used.get(role)
    ]
    if not used["id"]:
        parts.insert(0, "ids from the index" if table.index is not None else "rows numbered from 1")
    if system and system.name:
        parts.append(f"in {system.label}")
    sources.say(f"{table.name}: {counted(len(table), kind)}; {', '.join(parts)}.")
