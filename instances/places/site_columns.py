"""What the columns that flags name say: opening costs, capacities, loads and required sites."""

import math
import re
from collections.abc import Collection
from typing import Any

import numpy as np

from pmedian_opt.instances.options import flag
from pmedian_opt.instances.places.places import Places, read_demand
from pmedian_opt.instances.sources import Sources
from pmedian_opt.instances.tables import numerals
from pmedian_opt.instances.tables.table import Table
from pmedian_opt.model.arrays import Floats
from pmedian_opt.model.checks import LARGEST_VALUE
from pmedian_opt.model.errors import InputError, counted, listing

_YES_WORDS = (
    "yes y true t 1 1.0 1,0 ✓ ✔ ☑ ✅ si sí sì sim s oui ja j "
    "verdadero verdadeiro vrai wahr vero waar"
)
_NO_WORDS = "no n false f 0 0.0 0,0 - – — ☐ non nein nee não nao falso faux falsch onwaar"
_YES, _NO = set(_YES_WORDS.split()), {"", *_NO_WORDS.split()}
_CROSSES = set("x×✗✘")


def required_sites(sites: Places, sources: Sources) -> list[str]:
    if (header := sources.options.require_column) is None:
        return []
    table, column = _located(sites, header, "require_column")
    words = [text.casefold().removesuffix(".") for text in table.texts(column)]
    # Beside ticks a cross is a no, and alone it is a mark.
    yes = _YES if _YES.intersection(words) else _YES | {"x"}
    for row, word in enumerate(words):
        if word not in yes and word not in _NO:
            fault = "could be yes or no" if word in _CROSSES else "is neither yes nor no"
            raise InputError(
                f"{table.where(row, column)}: {table.text(row, column)!r} {fault}; write yes for a "
                "site that must be open, and no or nothing for the others"
            )
    required = [key for key, word in zip(sites.keys, words, strict=True) if word in yes]
    marks = f"{table.headers[column]!r} marks {counted(len(required), 'site')} as required"
    (sources.say if required else sources.warn)(f"{table.name}: {marks}.")
    return required


def opening_costs(sites: Places, exempt: Collection[str], sources: Sources) -> Any:
    """As `Instance` takes them. The `exempt` sites may have a blank."""
    costs, table, column = _amounts(sites, "opening_cost", sources)
    if table and (blank := np.isnan(costs) & [key not in exempt for key in sites.keys]).any():
        raise InputError(
            f"{table.where(int(blank.argmax()), column)} is blank; give the site's opening cost, "
            "0 if it is free, or --forbid it"
        )
    return costs


def capacities(sites: Places, sources: Sources) -> Any:
    rooms, table, _ = _amounts(sites, "capacity", sources)
    if table and (unlimited := int((~np.isfinite(rooms)).sum())):
        tell = sources.warn if unlimited == len(rooms) else sources.say
        tell(f"{table.name}: there is no limit on {counted(unlimited, 'site')}.")
    return rooms


def loads(clients: Places, sources: Sources) -> Floats | None:
    if not (headers := sources.options.load):
        return None
    if not clients.tables:
        raise InputError(
            f"--load names a column, but no table describes the clients of {clients.source}"
        )
    table = clients.tables[0]
    columns = [table.position(header, "--load") for header in headers]
    sources.say(f"{table.name}: the loads are in {listing(table.headers[j] for j in columns)}.")
    return np.array([read_demand(table, j, "load") for j in columns])


def _amounts(sites: Places, option: str, sources: Sources) -> tuple[Any, Table | None, int]:
    """What an option says of each site; and the table and column, if it names one."""
    given, what = getattr(sources.options, option), option.replace("_", " ")
    if not isinstance(given, str):
        return given, None, 0
    if _is_number(given):
        if not any(given.strip() in table.headers for table in sites.tables):
            return float(given), None, 0
        sources.warn(
            f"{flag(option)} {given} is read as the column of that name; for that amount at "
            f"every site, write +{given}."
        )
    elif re.fullmatch(r"[$€£]?[\d,. ]+", given) and not any(
        table.find(given) is not None for table in sites.tables
    ):
        raise InputError(
            f"{flag(option)} {given} is neither a column nor a plain number; write it like "
            "1500.25, with no commas or units"
        )
    table, column = _located(sites, given, option)
    amounts = table.numbers(column, blank=math.nan)
    if table.units.get(column) in (numerals.CLOCK, "%"):
        kind = "loads" if option == "capacity" else "amounts of money"
        raise InputError(f"{table.where(0, column)} holds no {kind}; choose another column")
    unlimited = np.isinf(amounts) & (option == "capacity")
    if (bad := (amounts < 0) | ((amounts > LARGEST_VALUE) & ~unlimited)).any():
        row = int(bad.argmax())
        raise InputError(
            f"{table.where(row, column)}: the {what} {table.text(row, column)} is "
            f"{'negative' if amounts[row] < 0 else 'too large'}; "
            f"give a number from 0 to {LARGEST_VALUE:g}"
        )
    plural = "capacities" if option == "capacity" else f"{what}s"
    sources.say(f"{table.name}: the {plural} are in {table.headers[column]!r}.")
    return amounts, table, column


def _is_number(text: str) -> bool:
    try:
        return math.isfinite(float(text))
    except ValueError:
        return False


def _located(sites: Places, header: str, option: str) -> tuple[Table, int]:
    if not sites.tables:
        raise InputError(
            f"{flag(option)} names the column {header!r}, but no table describes the sites of "
            f"{sites.source}; give one with --sites"
        )
    table = next((t for t in sites.tables if t.find(header) is not None), sites.tables[0])
    return table, table.position(header, flag(option))
