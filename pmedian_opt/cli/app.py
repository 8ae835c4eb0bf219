"""The commands, gathered under one name."""

from collections.abc import Callable
from typing import Annotated

import typer

import pmedian_opt
from pmedian_opt.cli import console
from pmedian_opt.cli.alternatives import alternatives
from pmedian_opt.cli.compile import compile
from pmedian_opt.cli.evaluate import evaluate
from pmedian_opt.cli.help import Command, Group
from pmedian_opt.cli.matrix import matrix
from pmedian_opt.cli.optima import optima
from pmedian_opt.cli.report import report
from pmedian_opt.cli.solve import solve
from pmedian_opt.cli.study import study
from pmedian_opt.cli.tradeoff import tradeoff
from pmedian_opt.cli.validate import validate

app = typer.Typer(
    cls=Group,
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
    epilog="Exit codes: 0 done, 1 validation failed, 2 bad input, 130 interrupted.",
)


@console.guarded
def _print_version(wanted: bool) -> None:
    if wanted:
        console.say(f"pmedian-opt {pmedian_opt.__version__}")  # type: ignore[attr-defined]
        raise typer.Exit


@app.callback()
def pmedian(
    version: Annotated[
        bool,
        typer.Option("--version", help="Show the version.", callback=_print_version, is_eager=True),
    ] = False,
) -> None:
    """Choose sites when demand is uncertain, and prove the choice."""


_COMMANDS: list[Callable[..., None]] = [
    solve,
    tradeoff,
    alternatives,
    optima,
    evaluate,
    validate,
    report,
    matrix,
    study,
    compile,
]
for command in _COMMANDS:
    app.command(cls=Command)(console.guarded(command))
