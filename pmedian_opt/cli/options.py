"""The flags that several commands share, besides the input flags."""

import os
from collections.abc import Iterable
from concurrent.futures import Executor
from contextlib import AbstractContextManager, nullcontext
from typing import TYPE_CHECKING, Annotated, Any

import typer

from pmedian_opt.cli.inputs import numbers, split
from pmedian_opt.model.errors import InputError

if TYPE_CHECKING:
    from pmedian_opt.model.arrays import Id


def flag(spellings: str, metavar: str | None, text: str, group: str | None = None) -> Any:
    """A typer option. Defaults belong to the library, so the text states them."""
    return typer.Option(
        *spellings.split(), metavar=metavar, help=text, rich_help_panel=group, show_default=False
    )


SEARCH, OUTPUT = "Search", "Output"

P = Annotated[str | None, flag("-p", "N", "How many sites: a number, A:B, any or fewest.")]
Add = Annotated[
    str | None, flag("--add", "N", "In place of -p: so many more than the required sites, or A:B.")
]
Current = Annotated[
    list[str] | None, flag("--current", "ID,...", "Today's sites, to compare with.")
]
Front = Annotated[
    str | None, flag("--front", "NAME", "robust (the default), reliable or robust-reliable.")
]
Alpha = Annotated[
    float | None, flag("--alpha", "A", "Only the plan of least maximum regret at this reliability.")
]
MinReliability = Annotated[
    float | None, flag("--min-reliability", "A", "Only the part of the front at or above this.")
]
Regret = Annotated[
    str, flag("--regret", "KIND", "absolute (the default), or relative to the optimum.")
]
KnownOptima = Annotated[
    str | None, flag("--optima", "FILE", "Saved optima, or their values as V,V,...")
]
TimeLimit = Annotated[
    float | None, flag("--time-limit", "S", "Seconds; 300 for the method auto.", SEARCH)
]
Tolerance = Annotated[
    float, flag("--tolerance", "T", "Stop once proved within this share, such as 0.01.", SEARCH)
]
Seed = Annotated[int, flag("--seed", "N", "The random seed; 0 by default.", SEARCH)]
Jobs = Annotated[int | None, flag("--jobs -j", "N", "Threads; all cores by default.", SEARCH)]
CostMethod = Annotated[
    str,
    flag(
        "--method",
        "NAME",
        "auto (the default); exact: bnb, milp, enumerate; heuristic: memetic.",
        SEARCH,
    ),
]
Formulation = Annotated[
    str | None, flag("--formulation", "NAME", "For milp: cuts (the default) or assignment.", SEARCH)
]
Scheduler = Annotated[
    str | None, flag("--scheduler", "ADDRESS", "Use the Dask cluster at this address.", SEARCH)
]
Output = Annotated[
    list[str] | None,
    flag("--output -o", "FILE", "Save as .json, .csv, .xlsx or .gpkg. May be repeated.", OUTPUT),
]
Assignments = Annotated[
    str | None,
    flag("--assignments", "FILE", "Each client's site, as .csv, .xlsx, .geojson or .gpkg.", OUTPUT),
]
Assigned = Annotated[
    str | None, flag("--assigned", "FILE", "With capacities: who goes where, to be checked.")
]
Report = Annotated[str | None, flag("--report", "FILE", "Write an HTML report.", OUTPUT)]
Plan = Annotated[
    int | None,
    flag("--plan", "N", "The plan to show in detail, assign and map; the first is 1.", OUTPUT),
]
Json = Annotated[bool, flag("--json", None, "Print one JSON document instead of tables.", OUTPUT)]
Quiet = Annotated[bool, flag("--quiet -q", None, "Show no progress.", OUTPUT)]


def count(p: str | None) -> int | str | None:
    """``-p`` as the library takes it, which reads any other text itself."""
    try:
        return None if p is None else int(p)
    except ValueError:
        return p


def known_optima(text: str | None) -> str | list[float] | None:
    """A path, unless no such file exists and the text is made as numbers are."""
    if text is not None and text.lower().endswith((".csv", ".xlsx")):
        raise InputError(
            f"--optima cannot use the table {text}, which does not record the data that it is "
            "for; save the optima with -o FILE.json, or give their values as V,V,..."
        )
    if text is None or os.path.lexists(text) or text.strip("0123456789.,eE+-/ "):
        return text
    return numbers("--optima", text)


def ids(name: str, values: list[str], known: Iterable["Id"]) -> list[str]:
    """Ids between commas, or one cell of an exported table, pasted as it is."""
    from pmedian_opt.validation.ids import Names

    positions = {str(item): position for position, item in enumerate(known)}
    found = []
    for value in values:
        items = split(name, [value])
        if not all(item in positions for item in items):
            pasted = Names(positions).read(value)
            items = list(pasted) if pasted and set(pasted) <= positions.keys() else items
        found += items
    return found


def cluster(address: str | None) -> AbstractContextManager[Executor | None]:
    """The executor that ``--scheduler`` asks for; None for this machine."""
    if address is None:
        return nullcontext()
    from pmedian_opt.studies.cluster import connect

    return connect(address)
