"""The rows to be judged, from a result, a file, a data frame or plain Python values."""

import json
import math
import os
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from difflib import get_close_matches
from typing import Any

import numpy as np

from pmedian_opt.instances.tables.documents import Document, open_document
from pmedian_opt.instances.tables.formats import read_table
from pmedian_opt.instances.tables.records import is_frame
from pmedian_opt.instances.tables.table import Table
from pmedian_opt.model.capacities import Assignment
from pmedian_opt.model.document import FORMAT_VERSION, plain
from pmedian_opt.model.errors import InputError, check_number
from pmedian_opt.model.fields import stored_parts
from pmedian_opt.model.result import Point, Result
from pmedian_opt.model.sizes import P
from pmedian_opt.model.terms import TERMS
from pmedian_opt.model.tradeoff import Plans, TradeoffPoint
from pmedian_opt.validation.curves import PAIR
from pmedian_opt.validation.ids import Names
from pmedian_opt.validation.scoring import OBJECTIVES, Scorer

_WORDS = ("measure", "opening", "assignment")
_FORMS = "a Result, a file's path, a data frame, or a list or array of plans"


@dataclass(frozen=True)
class Row:
    """One plan as it was handed in. `number` is its row in the file, or its place from 1."""

    number: int
    sites: tuple[str, ...]
    scenarios: tuple[str, ...] | None = None
    claims: dict[str, float] = field(default_factory=dict)
    service: Any = None


@dataclass(frozen=True)
class Submission:
    """The rows, and what a result says of itself: its p, front, baselines and so on."""

    rows: list[Row]
    stated: Mapping[str, Any] = field(default_factory=dict)
    notes: tuple[str, ...] = ()
    parts: Mapping[tuple[str, ...], Assignment] = field(default_factory=dict)  # by a row's sites


def read_plans(
    source: Any,
    scorer: Scorer,
    p: P | None,
    encoding: str | None,
    decimal: str | None,
    curve: bool,
) -> Submission:
    """Read any form that `validate` takes. Whether the rows are plans is not checked here."""
    sites, scenarios = Names(scorer.sites), Names(scorer.scenarios)
    if isinstance(source, str | os.PathLike):
        source = _parsed(open_document(source, encoding))
    if isinstance(source, Document) or is_frame(source):
        return _from_table(read_table(source, decimal=decimal), sites, scenarios, curve)
    parts = _assignments_in(source)
    if isinstance(source, Result | Plans):
        source = source.to_dict()
    stated: Mapping[str, Any] = {}
    if isinstance(source, Point | TradeoffPoint) or (
        isinstance(source, Mapping) and "sites" in source
    ):
        source = [source]
    elif isinstance(source, Mapping):
        stated, source = source, _points_of(source)
    if isinstance(source, np.ndarray):
        source = source.tolist()
    if not isinstance(source, Iterable) or isinstance(source, bytes):
        raise InputError(f"the plans are a {type(source).__name__}; give {_FORMS}")
    items = list(source)
    if not items:
        raise InputError("there are no plans to validate; give at least one")
    flags = all(isinstance(item, bool | np.bool_) for item in items)
    if flags or (p != 1 and all(map(sites.is_single, items))):
        items = [items]
    curve = (
        curve or "against" in stated or "differ" in stated or isinstance(items[0], TradeoffPoint)
    )
    names = PAIR if curve else OBJECTIVES
    rows = [_row(number, item, sites, scenarios, names) for number, item in enumerate(items, 1)]
    return Submission(rows, stated, parts=parts)


def _assignments_in(source: Any) -> dict[tuple[str, ...], Assignment]:
    if isinstance(source, Result | Plans):
        found = (source.layout and source.layout.parts) or {}
        return {tuple(map(str, sites)): parts for sites, parts in found.items()}
    if not isinstance(source, Mapping) or not isinstance(layout := source.get("layout"), Mapping):
        return {}
    try:
        shape = len(layout["demand"]), len(layout["clients"])
        return {
            tuple(map(str, entry["sites"])): stored_parts(
                entry["parts"], shape, len(entry["sites"])
            )
            for entry in layout["assignments"]
            if "parts" in entry
        }
    except (KeyError, TypeError, ValueError) as error:
        raise InputError(f"the result's assignments are damaged: {error}") from error


def _parsed(document: Document) -> Any:
    """A JSON file's value. Any other file is left to the table reader.

    A result is not opened with `load_result`: a bad plan in it is a finding, not damage.
    """
    if document.data.startswith((b"{", b"[")):
        document.check_parsed_size()
        # JSON is UTF-8, whatever encoding was named for the tables beside it.
        with suppress(ValueError, RecursionError):
            return json.loads(document.data)
    if document.is_workbook or not document.start.startswith(("{", "[")):
        return document
    document.check_parsed_size()
    try:
        return json.loads(document.lines().read())
    except (ValueError, RecursionError) as error:
        if document.start.startswith("["):
            return document
        raise InputError(f"{document.name} is damaged or is not JSON: {error}") from error


def _points_of(result: Mapping[str, Any]) -> list[Any]:
    version = result.get("format_version", FORMAT_VERSION)
    if version not in range(1, FORMAT_VERSION + 1):
        raise InputError(
            f"the result has format version {version!r}, and this release reads up to "
            f"{FORMAT_VERSION}; upgrade pmedian-opt"
        )
    points = result.get("points")
    if not isinstance(points, list | tuple):
        raise InputError(f"the result has no list of points; give {_FORMS}")
    return list(points)


def _row(number: int, item: Any, sites: Names, scenarios: Names, names: Iterable[str]) -> Row:
    if isinstance(item, Point | TradeoffPoint):
        item = plain(item)
    if not isinstance(item, Mapping):
        return Row(number, sites.read(item))
    if "sites" not in item:
        raise InputError(f"plan {number} has no key 'sites'; its keys are {list(item)}")
    claims = {
        name: check_number(f"{name} of plan {number}", item[name], -math.inf)
        for name in names
        if item.get(name) is not None
    }
    kept = None if item.get("scenarios") is None else scenarios.read(item["scenarios"])
    return Row(number, sites.read(item["sites"]), kept, claims, item.get("service"))


def _from_table(table: Table, sites: Names, scenarios: Names, curve: bool) -> Submission:
    table, stated = _below_title(table), dict[str, Any]()
    # An exported curve says what it is against.
    if (said := table.find("against")) is not None and table.find(PAIR[0]) is not None:
        stated["against"] = table.texts(said)[0]
    if (said := table.find("differ")) is not None and table.find(PAIR[0]) is not None:
        stated["differ"] = int(table.numbers(said)[0])
    curve = curve or bool(stated)
    if table.find("status") is not None and table.find("gap") is not None:
        stated |= _exported_question(table)
    opened, kept = (_list_column(table, name) for name in ("sites", "scenarios"))
    plans = table.texts(table.position("sites") if opened is None else opened)
    sets = [""] * len(table) if kept is None else table.texts(kept)
    claimed = {}
    for name in PAIR if curve else OBJECTIVES:
        if (column := table.find(name)) is not None:
            values = table.numbers(column, blank=math.nan)
            claimed[name] = (values / 100 if table.units.get(column) == "%" else values).tolist()
    rows = [
        Row(
            int(table.rows[t]),
            sites.read(plans[t]),
            scenarios.read(sets[t]) if sets[t] else None,
            {name: values[t] for name, values in claimed.items() if not math.isnan(values[t])},
        )
        for t in range(len(table))
    ]
    return Submission(rows, stated, (*table.notes, *_near_misses(table)))


def _exported_question(table: Table) -> dict[str, Any]:
    terms = {
        name: table.texts(column)[0] if name in _WORDS else table.numbers(column).item(0)
        for name in TERMS
        if (column := table.find(name)) is not None
    }
    stated: dict[str, Any] = {"question": terms} if terms else {}
    if (column := table.find("p_range")) is not None:
        stated["p_range"] = table.texts(column)[0].replace(" to ", ":")
    return stated


def _below_title(table: Table) -> Table:
    """In a file of one column, nothing but its name tells the header from a title above it."""
    if len(table.headers) == 1 and _list_column(table, "sites") is None:
        cells = [text.casefold() for text in table.texts(0)[:-1]]
        if "sites" in cells:
            return replace(table.take(slice(cells.index("sites") + 1, None)), headers=["sites"])
    return table


def _near_misses(table: Table) -> list[str]:
    """A misspelt column would otherwise go unchecked without a word."""
    headers = {header.casefold(): header for header in table.headers}
    return [
        f"{table.name}: the column {headers[close]!r} is not read; is {name!r} meant?"
        for name in ("scenarios", *OBJECTIVES)
        if _list_column(table, name) is None
        for close in get_close_matches(name, headers, 1, 0.75)
    ]


def _list_column(table: Table, plural: str) -> int | None:
    found = table.find(plural)
    return table.find(plural.removesuffix("s")) if found is None else found
