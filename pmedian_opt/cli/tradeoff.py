"""``pmedian tradeoff``."""

from typing import TYPE_CHECKING, Annotated

from pmedian_opt.cli import console, options, plans, wording
from pmedian_opt.cli.delivery import Delivery
from pmedian_opt.cli.inputs import Inputs, with_inputs
from pmedian_opt.cli.options import flag
from pmedian_opt.cli.outputs import Outputs
from pmedian_opt.model.errors import counted

if TYPE_CHECKING:
    from pmedian_opt.model.instance import Instance
    from pmedian_opt.model.tradeoff import Tradeoff

Against = Annotated[str, flag("--against", "NAME", "coverage, longest, sites or opening-cost.")]
_SUBJECTS = {"longest": "the longest trip", "opening-cost": "the opening cost"}


@with_inputs
def tradeoff(
    inputs: Inputs,
    against: Against,
    p: options.P = None,
    add: options.Add = None,
    current: options.Current = None,
    method: options.CostMethod = "auto",
    time_limit: options.TimeLimit = None,
    tolerance: options.Tolerance = 0.0,
    seed: options.Seed = 0,
    jobs: options.Jobs = None,
    scheduler: options.Scheduler = None,
    output: options.Output = None,
    report: options.Report = None,
    plan: options.Plan = None,
    assignments: options.Assignments = None,
    as_json: options.Json = False,
    quiet: options.Quiet = False,
) -> None:
    """Weigh cost against coverage, the longest trip, sites or money."""
    from pmedian_opt import solving

    delivery = Delivery(Outputs(inputs.files), output, report, plan, assignments, as_json)
    instance = delivery.read(inputs, quiet)
    with options.cluster(scheduler) as executor, console.progress(quiet) as progress:
        curve = solving.tradeoff(
            instance,
            options.count(p),
            against,
            method,
            add=options.count(add),
            time_limit=time_limit,
            tolerance=tolerance,
            seed=seed,
            jobs=jobs,
            current=options.ids("--current", current, instance.sites) if current else None,
            executor=executor,
            progress=progress,
        )
        console.keep_answer()
    delivery.hand_over(instance, curve, _blocks)


def _blocks(instance: "Instance", curve: "Tradeoff", chosen: int | None) -> list[str]:
    what = _SUBJECTS.get(curve.against, curve.against)
    subject = f"Cost against {what}: {counted(len(curve.points), 'point')}"
    complete = "Proved optimal: no plan beats these, and no point of the curve is missing."
    if curve.against == "sites":
        complete = "Proved optimal: no plan of the same size costs less."
    summary = wording.prose(
        wording.heading(subject, curve),
        wording.proof(curve, complete, "on this curve's two figures"),
        wording.cost(instance),
        *wording.new_notes(instance, curve),
    )
    columns = plans.cost_columns(curve, None if curve._grows else curve.points[-1].expected_cost)
    return [
        plans.lead(instance, curve, [0, len(curve.points) - 1] if chosen is None else [chosen - 1]),
        summary,
        *plans.overview(instance, curve, columns),
        *plans.details(instance, curve, chosen),
    ]
