"""What the columns that flags name say about the sites: opening costs, and which are required."""

import math
import re
from collections.abc import Collection
from typing import Any

import numpy as np

from pmedian_opt.instances.options import flag
from pmedian_opt.instances.places.places import Places
from pmedian_opt.instances.sources import Sources
from pmedian_opt.instances.tables import numerals
from pmedian_opt.instances.tables.table import Table
from pmedian_opt.model.arrays import Floats
from pmedian_opt.model.checks import LARGEST_VALUE
from pmedian_opt.model.errors import InputError, counted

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
    given = sources.options.opening_cost
    if not isinstance(given, str):
        return given
    if _is_number(given):
        if not any(given.strip() in table.headers for table in sites.tables):
            return float(given)
        sources.warn(
            f"--opening-cost {given} is read as the column of that name; for that amount at "
            f"every site, write +{given}."
        )
    elif re.fullmatch(r"[$€£]?[\d,. ]+", given) and not any(
        table.find(given) is not None for table in sites.tables
    ):
        raise InputError(
            f"--opening-cost {given} is neither a column nor a plain number; write it like "
            "1500.25, with no commas or units"
        )
    table, column = _located(sites, given, "opening_cost")
    costs = table.numbers(column, blank=math.nan)
    _check(table, column, costs, np.array([key in exempt for key in sites.keys]))
    sources.say(f"{table.name}: the opening costs are in {table.headers[column]!r}.")
    return costs


def _check(table: Table, column: int, costs: Floats, exempt: np.ndarray) -> None:
    if table.units.get(column) in (numerals.CLOCK, "%"):
        raise InputError(
            f"{table.where(0, column)} holds no amounts of money; choose another column"
        )
    if (blank := np.isnan(costs) & ~exempt).any():
        raise InputError(
            f"{table.where(int(blank.argmax()), column)} is blank; give the site's opening cost, "
            "0 if it is free, or --forbid it"
        )
    if (bad := (costs < 0) | (costs > LARGEST_VALUE)).any():
        row = int(bad.argmax())
        raise InputError(
            f"{table.where(row, column)}: the opening cost {table.text(row, column)} is "
            f"{'negative' if costs[row] < 0 else 'too large'}; "
            f"give a number from 0 to {LARGEST_VALUE:g}"
        )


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
