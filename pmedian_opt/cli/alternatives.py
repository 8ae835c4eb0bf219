"""``pmedian alternatives``."""

from typing import TYPE_CHECKING, Annotated

from pmedian_opt.cli import console, options, plans, wording
from pmedian_opt.cli.delivery import Delivery
from pmedian_opt.cli.inputs import Inputs, with_inputs
from pmedian_opt.cli.options import flag
from pmedian_opt.cli.outputs import Outputs
from pmedian_opt.model.errors import counted

if TYPE_CHECKING:
    from pmedian_opt.model.instance import Instance
    from pmedian_opt.model.tradeoff import Alternatives

Size = Annotated[str | None, flag("-p", "N", "The number of sites to open, or fewest.")]
Count = Annotated[int, flag("--count", "N", "How many plans to list; 10 by default.")]
Differ = Annotated[
    int, flag("--differ", "N", "The fewest sites in which any two plans differ; 1 by default.")
]


@with_inputs
def alternatives(
    inputs: Inputs,
    p: Size = None,
    add: options.Add = None,
    count: Count = 10,
    differ: Differ = 1,
    current: options.Current = None,
    method: options.CostMethod = "auto",
    time_limit: options.TimeLimit = None,
    tolerance: options.Tolerance = 0.0,
    seed: options.Seed = 0,
    jobs: options.Jobs = None,
    output: options.Output = None,
    report: options.Report = None,
    plan: options.Plan = None,
    assignments: options.Assignments = None,
    as_json: options.Json = False,
    quiet: options.Quiet = False,
) -> None:
    """List the best plans in order, no two alike."""
    from pmedian_opt import solving

    delivery = Delivery(Outputs(inputs.files), output, report, plan, assignments, as_json)
    instance = delivery.read(inputs, quiet)
    with console.progress(quiet) as progress:
        found = solving.alternatives(
            instance,
            options.count(p),
            method,
            count=count,
            differ=differ,
            add=options.count(add),
            time_limit=time_limit,
            tolerance=tolerance,
            seed=seed,
            jobs=jobs,
            current=options.ids("--current", current, instance.sites) if current else None,
            progress=progress,
        )
        console.keep_answer()
    delivery.hand_over(instance, found, _blocks)


def _blocks(instance: "Instance", found: "Alternatives", chosen: int | None) -> list[str]:
    apart = f"differs from every earlier one in {counted(found.differ, 'site')} or more"
    summary = wording.prose(
        wording.heading(f"Alternatives: {counted(len(found.points), 'plan')}", found),
        wording.proof(
            found, f"Proved optimal: each plan is the best that {apart}.", "on its place"
        ),
        wording.cost(instance),
        *wording.new_notes(instance, found),
    )
    return [
        plans.lead(instance, found, [(chosen or 1) - 1]),
        summary,
        *plans.overview(instance, found, plans.cost_columns(found, found.points[0].expected_cost)),
        *plans.details(instance, found, chosen),
    ]
