"""The options of `read` as flags, for every command that takes PLACES.

@with_inputs
def command(inputs: Inputs, p: int = 5) -> None:
    instance = inputs.read()
"""

import csv
import functools
import inspect
import os
from collections.abc import Callable, Collection, Iterable
from contextlib import nullcontext
from dataclasses import dataclass, field
from fractions import Fraction
from typing import TYPE_CHECKING, Annotated, Any

import typer

from pmedian_opt.cli import console
from pmedian_opt.instances.options import OPTIONS, Options, flag
from pmedian_opt.model.errors import InputError

if TYPE_CHECKING:
    from pmedian_opt.model.instance import Instance


@dataclass(frozen=True)
class Inputs:
    """PLACES, and the keywords of `read` for the flags that were given."""

    places: str | None = None
    options: dict[str, Any] = field(default_factory=dict)

    def read(self, quiet: bool = False, costs_only: bool = False) -> "Instance":
        from pmedian_opt.instances import read
        from pmedian_opt.instances.reading import read_costs

        slow = "roads" in self.options
        with console.progress(quiet) if slow else nullcontext() as progress:
            options: dict[str, Any] = self.options | {"progress": progress}
            if costs_only:
                return read_costs(Options(self.places, **options))
            return read(self.places, **options)

    @property
    def files(self) -> list[str]:
        """Every value that may name a file to read, which no output should replace."""
        given = {"places": self.places, **self.options}
        values = [
            value for name, value in given.items() if OPTIONS[name].file and value is not None
        ]
        return [path for v in values for path in (v if isinstance(v, list) else [v])]


def split(spelling: str, values: Iterable[str]) -> list[str]:
    """The items of a flag that may be repeated. One that holds a comma goes in double quotes."""
    items = []
    for value in values:
        try:
            parts = next(csv.reader([value.strip()], skipinitialspace=True, strict=True))
        except csv.Error:
            raise InputError(
                f"{spelling} is {value!r}, which cannot be split at its commas; put double quotes "
                "around a whole item, as in '\"Portland, OR\",Boise'"
            ) from None
        if not parts or not all(part.strip() for part in parts):
            raise InputError(f"{spelling} is {value!r}, with an empty item; write it as A,B,C")
        items += [part.strip() for part in parts]
    return items


def numbers(spelling: str, text: str) -> list[float]:
    """Numbers between commas. Fractions serve where decimals would not sum to 1."""
    found = []
    for item in split(spelling, [text]):
        try:
            found.append(float(Fraction(item)) if "/" in item else float(item))
        except (ValueError, ZeroDivisionError, OverflowError):
            raise InputError(
                f"{spelling} holds {item!r}, which is not a number; write it as in 0.25,0.5,1/4"
            ) from None
    return found


def with_inputs(
    command: Callable[..., None], only: Collection[str] = OPTIONS
) -> Callable[..., None]:
    """Give a command PLACES and the input flags, in place of its parameter of type `Inputs`.

    PLACES follows the command's own arguments. It gets `only` these options.
    """
    own = list(inspect.signature(command, eval_str=True).parameters.values())
    [receiver] = [parameter for parameter in own if parameter.annotation is Inputs]
    parameters = [p.replace(kind=p.KEYWORD_ONLY) for p in own if p is not receiver]
    parameters += [_parameter(name) for name in OPTIONS if name in only and OPTIONS[name].flag]

    @functools.wraps(command)
    def run(**given: Any) -> None:
        values = {name: given.pop(f"input_{name}", None) for name in OPTIONS}
        options = {name: _parsed(name, v) for name, v in values.items() if v not in (None, [], ())}
        command(**given, **{receiver.name: Inputs(options.pop("places", None), options)})

    # Typer reads a command's flags from these two.
    vars(run)["__signature__"] = inspect.Signature(parameters)
    run.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return run


def _parsed(name: str, value: Any) -> Any:
    option = OPTIONS[name]
    if option.repeated and option.file:
        lists = ([text] if os.path.lexists(text) else split(flag(name), [text]) for text in value)
        return [path for paths in lists for path in paths]
    return (
        split(flag(name), value) if option.repeated and option.metavar.endswith(",...") else value
    )


def _number(text: str) -> float:
    try:
        return float(text)
    except ValueError:
        raise typer.BadParameter(
            f"{text!r} is not a plain number; write it like 1500.25, with no commas or units"
        ) from None


def _parameter(name: str) -> inspect.Parameter:
    option = OPTIONS[name]
    text = f"{option.help} Choices: {', '.join(option.choices)}." if option.choices else option.help
    shown: dict[str, Any] = {"metavar": option.metavar or None, "help": text, "show_default": False}
    if name == "places":
        info = typer.Argument(**shown)
    else:
        spelling = "--directed/--undirected" if name == "directed" else flag(name)
        shown |= {"parser": _number} if option.kind is float else {}
        info = typer.Option(spelling, rich_help_panel=option.group, **shown)
    kind: Any = list[str] if option.repeated else option.kind
    # The prefix leaves a command free to call its own parameters `name` or `sites`.
    return inspect.Parameter(
        f"input_{name}",
        inspect.Parameter.KEYWORD_ONLY,
        default=None,
        annotation=Annotated[kind | None, info],
    )
