"""The two help pages: ``-h`` has the flags that most people need, and ``--help`` has them all."""

from typing import Any

import typer
from typer.core import TyperCommand, TyperGroup, TyperOption

from pmedian_opt.instances.options import OPTIONS, flag

# Besides the common input flags. A command that is not listed shows all of its flags.
_COMMON = {
    "solve": "-p --front --time-limit --output --report --json",
    "tradeoff": "--against -p --time-limit --output --report --json",
    "alternatives": "-p --count --differ --output --report --json",
    "optima": "-p --method --time-limit --tolerance --output --json",
    "evaluate": "--open --keep --regret --optima --assignments --json",
    "validate": "--plans -p --front --min-recall --max-epsilon --json",
    "matrix": "--output --network --roads --mode --direction --metric --units --json --quiet",
    "study": "--output -p --front --runs --time-limit --json",
}
_EXAMPLES = {
    "pmedian": (
        "solve us-cities:88 -p 5 --measure coverage --within 500",
        "solve places.csv --demand low,high -p 3 --report front.html",
        "evaluate places.csv --demand low,high --open A,B,C",
    ),
    "solve": (
        "solve us-cities:88 -p 5 --front reliable --probabilities daskin",
        "solve places.csv --demand low,high -p 3 --report front.html",
        "solve places.csv --demand low,high -p fewest --within 30 -o out.xlsx",
    ),
    "tradeoff": (
        "tradeoff us-cities:88 -p 5 --against coverage --within 500",
        "tradeoff us-cities:88 -p 1:12 --against sites --report curve.html",
        "tradeoff places.csv --demand low,high -p 3 --against longest --json",
    ),
    "alternatives": (
        "alternatives us-cities:88 -p 5",
        "alternatives us-cities:88 -p 5 --count 5 --differ 2 --report plans.html",
        "alternatives places.csv --demand low,high --require A --add 2 --json",
    ),
    "optima": (
        "optima us-cities:88 -p 5",
        "optima places.csv --demand low,high -p 3 -o optima.json",
        "optima us-cities:88 -p 10 --method lagrangian --json",
    ),
    "evaluate": (
        "evaluate us-cities:88 --open 1,2,3,4,5",
        "evaluate places.csv --demand low,high --open A,B,C --regret relative",
        "evaluate places.csv --demand low --open A,B,C --assignments trips.csv",
    ),
    "validate": (
        "validate places.csv --demand low,high --plans front.json",
        "validate places.csv --demand low,high -p 3 --plans plans.csv --json",
        "validate places.csv --demand low,high --plans front.json --min-recall 1",
    ),
    "report": (
        "report front.json -o front.html",
        "report front.json -o front.csv",
        "report front.json -o front.html -o front.xlsx",
    ),
    "matrix": (
        "matrix us-cities:88 -o miles.csv",
        "matrix places.csv --metric manhattan -o blocks.xlsx",
        "matrix places.csv --distances minutes.csv --top 4 -o first.csv",
    ),
    "study": (
        "study bounds us-cities:30 -p 3 -o bounds",
        "study sites places.csv --demand low,high --counts 2,3,4 -o sites",
        "study consensus places.csv --demand low,high -p 3 -o consensus",
    ),
}


class Command(TyperCommand):
    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        # Both spellings are one option, and its callback is not told which was typed.
        self._brief = "--help" not in args and self.name in _COMMON
        return super().parse_args(ctx, args)

    def format_help(self, ctx: Any, formatter: Any) -> None:
        flags = _flags(self, ctx)
        if self._brief:
            common = {"--help", *_COMMON[str(self.name)].split()}
            common |= {flag(name) for name, option in OPTIONS.items() if option.common}
            for option in flags:
                option.hidden, option.rich_help_panel = common.isdisjoint(option.opts), None
        super().format_help(ctx, formatter)
        _print_examples(str(self.name))


class Group(TyperGroup):
    def format_help(self, ctx: Any, formatter: Any) -> None:
        _flags(self, ctx)
        super().format_help(ctx, formatter)
        _print_examples("pmedian")


def _flags(command: TyperCommand | TyperGroup, ctx: Any) -> list[TyperOption]:
    """The command's flags, made ready to be shown."""
    flags = [option for option in command.get_params(ctx) if isinstance(option, TyperOption)]
    for option in flags:
        if option.is_flag:
            # Typer would print <bool>, as if the flag took a value.
            option.metavar = ""
        if "--help" in option.opts and command.name in _COMMON:
            option.help = "-h shows the common flags, and --help shows all."
    return flags


def _print_examples(name: str) -> None:
    """An epilog would be wrapped to the terminal, and could then not be pasted."""
    if examples := _EXAMPLES.get(name):
        typer.echo("\n Examples:" + "".join(f"\n pmedian {line}" for line in examples))
