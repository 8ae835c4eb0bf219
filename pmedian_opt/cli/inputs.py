"""The flags that say what to read, defined once for every command that takes PLACES.

@with_inputs
def command(inputs: Inputs, p: int = 5) -> None:
    instance = inputs.read()
"""

import csv
import functools
import inspect
import os
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from fractions import Fraction
from typing import TYPE_CHECKING, Annotated, Any, NamedTuple

import typer

from pmedian_opt.model.errors import InputError

if TYPE_CHECKING:
    from pmedian_opt.model.instance import Instance


@dataclass(frozen=True)
class Inputs:
    """PLACES, and the keywords of `read` for the flags that were given."""

    places: str | None = None
    options: dict[str, Any] = field(default_factory=dict)

    def read(self) -> "Instance":
        from pmedian_opt.instances import read

        return read(self.places, **self.options)

    @property
    def files(self) -> list[str]:
        """Every value that may name a file to read, which no output should replace."""
        values = [self.places]
        for name in ("scenarios", "sites", "distances", "network"):
            value = self.options.get(name)
            values += value if isinstance(value, list) else [value]
        return [value for value in values if value is not None]


def split(flag: str, values: Iterable[str]) -> list[str]:
    """The items of a flag that may be repeated. One that holds a comma goes in double quotes."""
    items = []
    for value in values:
        try:
            parts = next(csv.reader([value.strip()], skipinitialspace=True, strict=True))
        except csv.Error:
            raise InputError(
                f"{flag} is {value!r}, which cannot be split at its commas; put double quotes "
                "around a whole item, as in '\"Portland, OR\",Boise'"
            ) from None
        if not parts or not all(part.strip() for part in parts):
            raise InputError(f"{flag} is {value!r}, with an empty item; write it as A,B,C")
        items += [part.strip() for part in parts]
    return items


def numbers(flag: str, text: str) -> list[float]:
    """Numbers between commas. Fractions serve where decimals would not sum to 1."""
    found = []
    for item in split(flag, [text]):
        try:
            found.append(float(Fraction(item)) if "/" in item else float(item))
        except (ValueError, ZeroDivisionError, OverflowError):
            raise InputError(
                f"{flag} holds {item!r}, which is not a number; write it as in 0.25,0.5,1/4"
            ) from None
    return found


def _files(flag: str, values: list[str]) -> str | list[str]:
    paths = []
    for value in values:
        paths += [value] if os.path.lexists(value) else split(flag, [value])
    return paths[0] if len(paths) == 1 else paths


class _Flag(NamedTuple):
    name: str
    metavar: str
    help: str
    kind: Any = str
    parse: Callable[[str, Any], Any] | None = None


_MANY = list[str]
_GROUPS = {
    "Places and sites": [
        _Flag("id", "COL", "The column of the places' ids."),
        _Flag("name", "COL", "The column of their names."),
        _Flag("demand", "COL,...", "Demand columns; each is a scenario.", _MANY, split),
        _Flag("lat", "COL", "The column of latitudes."),
        _Flag("lon", "COL", "The column of longitudes."),
        _Flag("x", "COL", "The column of x, on a plane."),
        _Flag("y", "COL", "The column of y, on a plane."),
        _Flag("sites", "FILE", "Candidate sites, if they are not the places."),
        _Flag("site_id", "COL", "The column of the sites' ids."),
        _Flag("top", "N", "Use the first N places only.", int),
        _Flag("sheet", "NAME", "The sheet of a workbook."),
        _Flag("encoding", "NAME", "The files' encoding, if the guess is wrong."),
        _Flag("decimal", "MARK", "The decimal mark: a point or a comma."),
    ],
    "Scenarios": [
        _Flag(
            "probabilities",
            "Q,...",
            "One for each scenario, or equal (the default), or daskin.",
        ),
        _Flag("scenarios", "FILE", "Points that attract demand: a table, or compass."),
        _Flag("preset", "NAME", "daskin: nine attraction points, whole miles."),
    ],
    "Distances": [
        _Flag("distances", "FILE", "A cost table; or one for each scenario.", _MANY, _files),
        _Flag("network", "FILE", "An edge list or GraphML; or one each.", _MANY, _files),
        _Flag("weight", "COL,...", "The cost column or attribute; or one each.", _MANY, split),
        _Flag("from_column", "COL", "Where a long table's trips start."),
        _Flag("to_column", "COL", "Where they end."),
        _Flag("directed", "", "Whether edges are one-way.", bool),
        _Flag("direction", "WAY", "Which way trips go: to-site or from-site."),
        _Flag("unreachable", "VALUE", "A cost that means no route, such as 9999.", _MANY),
        _Flag("metric", "NAME", "haversine, euclidean or manhattan."),
        _Flag("units", "NAME", "km (the default) or miles."),
        _Flag("rounding", "NAME", "none (the default), nearest or floor."),
    ],
    "Constraints": [
        _Flag("require", "ID,...", "Sites open in every plan; they count toward p.", _MANY, split),
        _Flag("forbid", "ID,...", "Sites open in no plan.", _MANY, split),
        _Flag("max_distance", "D", "Every client needs a site this near.", float),
    ],
}
_PLACES = typer.Argument(
    metavar="PLACES",
    help="A table of clients, a benchmark file, or us-cities:N. Left out: us-cities:88, p = 5.",
    show_default=False,
)


def with_inputs(command: Callable[..., None]) -> Callable[..., None]:
    """Give a command PLACES and the input flags, in place of its parameter of type `Inputs`.

    PLACES follows the command's own arguments.
    """
    own = list(inspect.signature(command, eval_str=True).parameters.values())
    [receiver] = [parameter for parameter in own if parameter.annotation is Inputs]
    parameters = [p.replace(kind=p.KEYWORD_ONLY) for p in own if p is not receiver]
    parameters.append(_parameter("places", str, _PLACES))
    for group, flags in _GROUPS.items():
        parameters += [_parameter(f.name, f.kind, _option(f, group)) for f in flags]

    @functools.wraps(command)
    def run(**given: Any) -> None:
        options = {}
        for flag in (flag for flags in _GROUPS.values() for flag in flags):
            value = given.pop(f"input_{flag.name}", None)
            if value not in (None, [], ()):
                options[flag.name] = flag.parse(_spelt(flag), value) if flag.parse else value
        inputs = Inputs(given.pop("input_places", None), options)
        command(**given, **{receiver.name: inputs})

    # Typer reads a command's flags from these two.
    vars(run)["__signature__"] = inspect.Signature(parameters)
    run.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return run


def _spelt(flag: _Flag) -> str:
    return "--" + flag.name.replace("_", "-")


def _option(flag: _Flag, group: str) -> Any:
    spelling = f"--{flag.name}/--un{flag.name}" if flag.kind is bool else _spelt(flag)
    metavar = flag.metavar or None
    return typer.Option(
        spelling, metavar=metavar, help=flag.help, rich_help_panel=group, show_default=False
    )


def _parameter(name: str, kind: Any, info: Any) -> inspect.Parameter:
    # The prefix leaves a command free to call its own parameters `name` or `sites`.
    return inspect.Parameter(
        f"input_{name}",
        inspect.Parameter.KEYWORD_ONLY,
        default=None,
        annotation=Annotated[kind | None, info],
    )
