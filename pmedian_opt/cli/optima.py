"""``pmedian optima``."""

from functools import partial
from typing import TYPE_CHECKING, Annotated

from pmedian_opt.cli import console, numerals, options, plans, wording
from pmedian_opt.cli.inputs import Inputs, with_inputs
from pmedian_opt.cli.options import SEARCH, flag
from pmedian_opt.cli.outputs import OUTCOMES, Outputs, layered
from pmedian_opt.cli.tables import Column, Lists, table

if TYPE_CHECKING:
    from pmedian_opt.model.instance import Instance
    from pmedian_opt.model.result import Optima

_METHODS = "auto (the default), bnb, milp, enumerate; quick bounds: lagrangian, lp; or memetic."


@with_inputs
def optima(
    inputs: Inputs,
    p: options.P = None,
    add: options.Add = None,
    method: Annotated[str, flag("--method", "NAME", _METHODS, SEARCH)] = "auto",
    time_limit: options.TimeLimit = None,
    tolerance: options.Tolerance = 0.0,
    seed: options.Seed = 0,
    jobs: options.Jobs = None,
    formulation: options.Formulation = None,
    scheduler: options.Scheduler = None,
    output: options.Output = None,
    as_json: options.Json = False,
    quiet: options.Quiet = False,
) -> None:
    """Find each scenario's best plan, with a proved lower bound."""
    from pmedian_opt.model.questions import settled
    from pmedian_opt.report import geopackage
    from pmedian_opt.solving import scenario_optima

    files = Outputs(inputs.files)
    files.claim(output or (), OUTCOMES)
    instance = inputs.read(quiet)
    geopackage.check(instance, output or ())
    wording.introduce(instance, as_json)

    with options.cluster(scheduler) as executor, console.progress(quiet) as progress:
        found = scenario_optima(
            instance,
            options.count(p),
            method,
            add=options.count(add),
            time_limit=time_limit,
            tolerance=tolerance,
            seed=seed,
            jobs=jobs,
            formulation=formulation,
            executor=executor,
            progress=progress,
        )
        console.keep_answer()

    files.save(found, output)
    for path in layered(output):
        files.write(path, partial(geopackage.write_optima, instance, found), "the optima's layers")
    notes = wording.new_notes(instance, found)
    if as_json:
        console.notes(notes, as_json)
        console.say_json(found.to_dict())
    else:
        heading = wording.heading("Scenario optima", found)
        instance = settled(instance, found.least)
        summary = wording.prose(heading, _proof(found), wording.cost(instance), *notes)
        wording.show([_lead(instance, found), summary, _table(instance, found)])
    files.finish(as_json)


def _lead(instance: "Instance", found: "Optima") -> str:
    first, *others = found.scenarios
    spoken = "" if others else plans.spoken(instance, "", first.service)
    return wording.prose(wording.least(instance, found), spoken)


def _proof(found: "Optima") -> str:
    if found.status == "optimal":
        return "Proved optimal: in each scenario, no plan costs less."
    gap = "" if found.gap is None else f" The largest gap is {numerals.gap(found.gap)}."
    return f"{wording.ENDINGS[found.status]}{gap} No plan costs less than the lower bound."


def _table(instance: "Instance", found: "Optima") -> str:
    scenarios = found.scenarios
    columns = [Column("Scenario", [str(scenario.name) for scenario in scenarios], left=True)]
    if found.status == "optimal":
        columns.append(Column("Optimum", numerals.amounts(s.optimum for s in scenarios)))
    else:
        texts = numerals.amounts(v for s in scenarios for v in (s.optimum, s.lower_bound))
        gaps = [(s.optimum - s.lower_bound) / (s.optimum or 1) for s in scenarios]
        columns += [
            Column("Best found", texts[::2]),
            Column("Lower bound", texts[1::2]),
            Column("Gap", [numerals.gap(gap) for gap in gaps]),
        ]
    columns += plans.service_columns(instance, [scenario.service for scenario in scenarios])
    labels = wording.site_labels(instance, (scenario.sites for scenario in scenarios))
    return table(columns, [Lists("Sites", labels)])
