"""``pmedian evaluate``."""

from functools import partial
from typing import TYPE_CHECKING, Annotated

from pmedian_opt.cli import console, numerals, options, plans, wording
from pmedian_opt.cli.inputs import Inputs, with_inputs
from pmedian_opt.cli.options import flag
from pmedian_opt.cli.outputs import Outputs
from pmedian_opt.model.errors import counted

if TYPE_CHECKING:
    from pmedian_opt.model.instance import Instance
    from pmedian_opt.validation import Evaluation

Open = Annotated[list[str], flag("--open", "ID,...", "The plan's sites.")]
Size = Annotated[str | None, flag("-p", "N", "As for solve; by default, the plan's own size.")]
Keep = Annotated[
    list[str] | None, flag("--keep", "NAME,...", "The scenarios that count; all by default.")
]


@with_inputs
def evaluate(
    inputs: Inputs,
    sites: Open,
    p: Size = None,
    add: options.Add = None,
    keep: Keep = None,
    current: options.Current = None,
    regret: options.Regret = "absolute",
    optima: options.KnownOptima = None,
    assigned: options.Assigned = None,
    time_limit: options.TimeLimit = None,
    jobs: options.Jobs = None,
    assignments: options.Assignments = None,
    as_json: options.Json = False,
    quiet: options.Quiet = False,
) -> None:
    """Score one plan: its service, and its cost and regret in each scenario."""
    from pmedian_opt import validation
    from pmedian_opt.model.questions import settled
    from pmedian_opt.report.assignments import ASSIGNMENTS, check_assignments, export_assignments

    files = Outputs([*inputs.files, optima, assigned])
    files.claim([assignments], ASSIGNMENTS)
    instance = inputs.read(quiet)
    if assignments is not None:
        check_assignments(instance, assignments)
    wording.introduce(instance, as_json)

    try:
        with console.progress(quiet) as progress:
            scored = validation.evaluate(
                instance,
                options.ids("--open", sites, instance.sites),
                p=options.count(p),
                add=options.count(add),
                current=options.ids("--current", current, instance.sites) if current else None,
                scenarios=options.ids("--keep", keep, instance.scenarios) if keep else None,
                optima=options.known_optima(optima),
                regret=regret,
                assigned=assigned,
                time_limit=time_limit,
                jobs=jobs,
                progress=progress,
            )
            console.keep_answer()
    except validation.ProofError as error:
        raise console.broken_proof(error) from None

    instance = settled(instance, scored.least)
    if assignments is not None:
        writer = partial(export_assignments, instance, scored.sites, source=scored)
        files.write(assignments, writer, "the assignments")
    if as_json:
        console.say_json(scored.to_dict())
    else:
        wording.show(_blocks(instance, scored))
    files.finish(as_json)


def _blocks(instance: "Instance", scored: "Evaluation") -> list[str]:
    expected, largest = (
        numerals.regrets([value], scored.regret)[0]
        for value in (scored.expected_regret, scored.max_regret)
    )
    baseline = "optimum" if scored.proved else "given" if scored.status == "given" else "best"
    cut_short = {
        "time_limit": "The search for the optima, or for an assignment, stopped at the time limit.",
        "interrupted": "The search for the optima was interrupted.",
    }
    gap, span = "", scored.p_range
    if baseline == "best":
        pairs = zip(scored.optima, scored.lower_bounds, strict=True)
        share = max((best - bound) / (best or 1) for best, bound in pairs)
        gap = f"The optima's largest gap is {numerals.gap(share)}."
    summary = wording.prose(
        f"A plan of {counted(len(scored.sites), 'site')}, with reliability "
        f"{numerals.shares([scored.reliability])[0]}",
        f"Expected regret {expected}; max regret {largest}",
        wording.cost(instance),
        wording.measured_from(baseline, scored.regret),
        f"It is set against plans of {span[0]:,} to {span[1]:,} sites" if span else "",
        cut_short.get(scored.status, ""),
        gap,
    )
    lead = wording.prose(
        plans.spoken(instance, "", scored.service), wording.least(instance, scored)
    )
    return [lead, summary, *plans.tables_of(instance, scored, scored.regret, scored)]
