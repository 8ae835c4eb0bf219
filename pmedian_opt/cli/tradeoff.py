"""``pmedian tradeoff``."""

from typing import TYPE_CHECKING, Annotated

from pmedian_opt.cli import console, numerals, options, plans, wording
from pmedian_opt.cli.delivery import Delivery
from pmedian_opt.cli.inputs import Inputs, with_inputs
from pmedian_opt.cli.options import SEARCH, flag
from pmedian_opt.cli.outputs import Outputs
from pmedian_opt.cli.tables import Column
from pmedian_opt.model.errors import counted

if TYPE_CHECKING:
    from pmedian_opt.model.instance import Instance
    from pmedian_opt.model.tradeoff import Tradeoff

Against = Annotated[str, flag("--against", "NAME", "coverage (with --within), or longest.")]
_METHODS = "auto (the default); exact: bnb, milp, enumerate; heuristic: memetic."


@with_inputs
def tradeoff(
    inputs: Inputs,
    against: Against,
    p: options.P = None,
    current: options.Current = None,
    method: Annotated[str, flag("--method", "NAME", _METHODS, SEARCH)] = "auto",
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
    """Show what more coverage, or a shorter longest trip, costs."""
    from pmedian_opt import solving

    delivery = Delivery(Outputs(inputs.files), output, report, plan, assignments, as_json)
    instance = delivery.read(inputs)
    with console.progress(quiet) as progress:
        curve = solving.tradeoff(
            instance,
            options.count(p),
            against,
            method,
            time_limit=time_limit,
            tolerance=tolerance,
            seed=seed,
            jobs=jobs,
            current=options.ids("--current", current, instance.sites) if current else None,
            progress=progress,
        )
        console.keep_answer()
    delivery.hand_over(instance, curve, _blocks)


def _blocks(instance: "Instance", curve: "Tradeoff", chosen: int | None) -> list[str]:
    rows, cheapest = plans.rows_of(curve), curve.points[-1].expected_cost
    what = "coverage" if curve.against == "coverage" else "the longest trip"
    subject = f"Cost against {what}: {counted(len(curve.points), 'point')}"
    complete = "Proved optimal: no plan beats these, and no point of the curve is missing."
    summary = wording.prose(
        wording.heading(subject, curve),
        wording.proof(curve, complete, "on this curve's two figures"),
        wording.cost(instance),
        *wording.new_notes(instance, curve),
    )
    title = "Expected cost" if len(curve.scenarios) > 1 else "Cost"
    columns = [Column(title, numerals.amounts(row.expected_cost for row in rows))]
    if cheapest > 0:
        extra = [row.expected_cost / cheapest - 1 for row in rows]
        columns.append(Column("Extra", [f"{share:+.2%}" if share else "" for share in extra]))
    return [
        plans.lead(instance, curve, [0, len(curve.points) - 1] if chosen is None else [chosen - 1]),
        summary,
        *plans.overview(instance, curve, columns),
        *plans.details(instance, curve, chosen),
    ]
