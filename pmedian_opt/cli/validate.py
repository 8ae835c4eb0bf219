"""``pmedian validate``."""

from collections.abc import Sequence
from functools import partial
from typing import TYPE_CHECKING, Annotated, Any

import typer

from pmedian_opt.cli import console, numerals, options, wording
from pmedian_opt.cli.inputs import Inputs, with_inputs
from pmedian_opt.cli.options import flag
from pmedian_opt.cli.tables import Column, Lists, table
from pmedian_opt.model.errors import InputError

if TYPE_CHECKING:
    from pmedian_opt.model.instance import Instance
    from pmedian_opt.validation import Validation

_MOST_ROWS = 25
_LIMITS = "Thresholds"

Plans = Annotated[str, flag("--plans", "FILE", "A saved result, or a table with a sites column.")]
Against = Annotated[
    str | None, flag("--against", "NAME", "Judge by the curve of tradeoff against this.")
]
Differ = Annotated[
    int | None, flag("--differ", "N", "Judge as a list of alternatives that differ so much.")
]
Regret = Annotated[
    str | None, flag("--regret", "KIND", "absolute or relative; by default, as the result says.")
]
Reference = Annotated[
    str | None, flag("--reference", "FILE", "A saved front to judge by, in place of proving it.")
]
MinRecall = Annotated[
    float | None, flag("--min-recall", "R", "The share of the front to be found.", _LIMITS)
]
MinPrecision = Annotated[
    float | None, flag("--min-precision", "R", "The share of rows to be on the front.", _LIMITS)
]
MaxEpsilon = Annotated[
    float | None,
    flag("--max-epsilon", "E", "The largest factor off the front; 1 is none.", _LIMITS),
]
MinHypervolume = Annotated[
    float | None,
    flag("--min-hypervolume-ratio", "R", "The share of the front's hypervolume.", _LIMITS),
]


@with_inputs
def validate(
    inputs: Inputs,
    plans: Plans,
    p: options.P = None,
    add: options.Add = None,
    front: options.Front = None,
    against: Against = None,
    differ: Differ = None,
    alpha: options.Alpha = None,
    min_reliability: options.MinReliability = None,
    regret: Regret = None,
    reference: Reference = None,
    optima: options.KnownOptima = None,
    min_recall: MinRecall = None,
    min_precision: MinPrecision = None,
    max_epsilon: MaxEpsilon = None,
    min_hypervolume_ratio: MinHypervolume = None,
    assigned: options.Assigned = None,
    time_limit: options.TimeLimit = None,
    jobs: options.Jobs = None,
    as_json: options.Json = False,
    quiet: options.Quiet = False,
) -> None:
    """Judge any plans against the proved front; exit 1 if they fail."""
    from pmedian_opt import validation

    instance = inputs.read(quiet)
    wording.introduce(instance, as_json)
    judge = partial(
        validation.validate,
        instance,
        plans,
        options.count(p),
        front,
        add=options.count(add),
        against=against,
        differ=differ,
        min_recall=min_recall,
        min_precision=min_precision,
        max_epsilon=max_epsilon,
        min_hypervolume_ratio=min_hypervolume_ratio,
        reference=reference,
        optima=options.known_optima(optima),
        alpha=alpha,
        min_reliability=min_reliability,
        regret=regret,
        time_limit=time_limit,
        jobs=jobs,
        assigned=assigned,
        encoding=inputs.options.get("encoding"),
    )
    try:
        with console.progress(quiet) as progress:
            try:
                verdict = judge(progress=progress)
            except InputError as error:
                # Plans seldom come from the tool that wrote the places, and our own exports use
                # a point. So the places' mark serves only where the plans' own is in doubt.
                if "decimal" not in inputs.options or "--decimal" not in str(error):
                    raise
                verdict = judge(progress=progress, decimal=inputs.options["decimal"])
    except validation.ProofError as error:
        raise console.broken_proof(error) from None

    if as_json:
        console.notes(verdict.notes, as_json)
        console.say_json(verdict.to_dict())
    else:
        wording.show(_blocks(instance, verdict))
    if not verdict.passed:
        raise typer.Exit(console.FAILED)


def _blocks(instance: "Instance", verdict: "Validation") -> list[str]:
    summary = wording.prose(
        verdict._heading,
        *(f"- {failure}" for failure in verdict.failures),
        *verdict.notes,
    )
    found = verdict.front_size - len(verdict.missed)
    indicators = {
        "Recall": (verdict.recall, f"{found:,} of {verdict.front_size:,} points found"),
        "Precision": (verdict.precision, f"{verdict.on_front:,} of {verdict.rows:,} rows on it"),
        "Coverage": (verdict.coverage, ""),
        "Epsilon": (verdict.epsilon, ""),
        "Additive epsilon": (verdict.additive_epsilon, ""),
        "Hypervolume ratio": (verdict.hypervolume_ratio, ""),
        "IGD+": (verdict.igd_plus, ""),
    }
    scores = [
        Column("Indicator", list(indicators), left=True),
        Column("Value", [numerals.shares([value])[0] for value, _ in indicators.values()]),
        Column("The front", [remark for _, remark in indicators.values()], left=True),
    ]
    point = sorted(verdict._objectives, key=lambda name: name != "reliability")
    claim = ["row", "objective", "claimed", "actual"]
    sections = [
        ("Wrong claims", verdict.wrong_claims, claim),
        ("Missed points", verdict.missed, point),
        ("Dominated rows", verdict.dominated, ["row", *point]),
    ]
    blocks = [summary, table(scores)]
    if verdict.invalid:
        lines = (f"Row {row['row']}: {row['reason']}" for row in verdict.invalid[:_MOST_ROWS])
        blocks.append(_titled("Invalid plans", len(verdict.invalid), wording.prose(*lines)))
    for title, entries, keys in sections:
        if entries:
            body = _entries(instance, verdict.regret, entries[:_MOST_ROWS], keys)
            blocks.append(_titled(title, len(entries), body))
    return blocks


def _titled(title: str, count: int, body: str) -> str:
    rest = f"; the first {_MOST_ROWS} here, and all with --json" if count > _MOST_ROWS else ""
    return f"{title} ({count:,}{rest}):\n{body}"


def _entries(
    instance: "Instance", regret: str, entries: Sequence[dict[str, Any]], keys: list[str]
) -> str:
    columns = []
    for key in keys:
        values = [entry[key] for entry in entries]
        if key.endswith("_regret"):
            cells = numerals.regrets(values, regret)
        elif key == "reliability":
            cells = numerals.shares(values)
        elif key in ("value", "expected_cost"):
            cells = numerals.amounts(values)
        else:
            # A claim may be wrong in its last digit only.
            cells = [f"{v:,.15g}" if isinstance(v, float) else str(v) for v in values]
        columns.append(Column(key.replace("_", " ").capitalize(), cells, key == "objective"))
    plans = wording.site_labels(instance, (entry["sites"] for entry in entries))
    return table(columns, [Lists("Sites", plans)])
