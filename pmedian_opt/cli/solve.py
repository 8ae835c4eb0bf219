"""``pmedian solve``."""

from functools import partial
from typing import Annotated

from pmedian_opt.cli import console, options, wording
from pmedian_opt.cli.front import front_blocks
from pmedian_opt.cli.inputs import Inputs, with_inputs
from pmedian_opt.cli.options import OUTPUT, SEARCH, flag
from pmedian_opt.cli.outputs import OUTCOMES, PAGES, Outputs
from pmedian_opt.model.errors import check_whole, counted

_NSGA2 = "Settings of nsga2"
_METHODS = "auto (the default); exact: bnb, milp, enumerate; heuristic: memetic, nsga2, consensus."

Method = Annotated[str, flag("--method", "NAME", _METHODS, SEARCH)]
Baseline = Annotated[
    str,
    flag("--baseline", "KIND", "For an unproved optimum: the best cost (default) or the bound."),
]
Current = Annotated[
    list[str] | None, flag("--current", "ID,...", "Today's sites, to score beside the front.")
]
Report = Annotated[str | None, flag("--report", "FILE", "Write an HTML report.", OUTPUT)]
Plan = Annotated[
    int | None,
    flag("--plan", "N", "The plan to show in detail and to assign; the first is 1.", OUTPUT),
]
Population = Annotated[int | None, flag("--population", "N", "Plans in a generation.", _NSGA2)]
Generations = Annotated[int | None, flag("--generations", "N", "Generations in a run.", _NSGA2)]
Crossover = Annotated[float | None, flag("--crossover", "Q", "Crossover probability.", _NSGA2)]
Mutation = Annotated[float | None, flag("--mutation", "Q", "Mutation probability.", _NSGA2)]
BitThreshold = Annotated[
    float | None,
    flag("--bit-threshold", "Q", "The chance that a scenario starts left out.", _NSGA2),
]
Runs = Annotated[int | None, flag("--runs", "N", "Independent runs to merge.", _NSGA2)]


@with_inputs
def solve(
    inputs: Inputs,
    p: options.P = None,
    front: options.Front = None,
    alpha: options.Alpha = None,
    min_reliability: options.MinReliability = None,
    regret: options.Regret = "absolute",
    current: Current = None,
    optima: options.KnownOptima = None,
    baseline: Baseline = "best",
    method: Method = "auto",
    time_limit: options.TimeLimit = None,
    tolerance: options.Tolerance = 0.0,
    seed: options.Seed = 0,
    jobs: options.Jobs = None,
    formulation: options.Formulation = None,
    scheduler: options.Scheduler = None,
    output: options.Output = None,
    report: Report = None,
    plan: Plan = None,
    assignments: options.Assignments = None,
    as_json: options.Json = False,
    quiet: options.Quiet = False,
    population: Population = None,
    generations: Generations = None,
    crossover: Crossover = None,
    mutation: Mutation = None,
    bit_threshold: BitThreshold = None,
    runs: Runs = None,
) -> None:
    """Find the plans that trade regret and reliability best."""
    from pmedian_opt import report as reports
    from pmedian_opt import solving
    from pmedian_opt.report import exports

    files = Outputs([*inputs.files, optima])
    files.claim(output or (), OUTCOMES)
    files.claim([assignments], exports.ASSIGNMENTS)
    files.claim([report], PAGES)
    if report is not None:
        reports.require_plotting()
    if plan is not None:
        check_whole("--plan", plan, 1)
    instance = inputs.read()
    if assignments is not None:
        exports.check_assignments(instance, assignments)
    wording.introduce(instance, as_json)

    with options.cluster(scheduler) as executor, console.progress(quiet) as progress:
        result = solving.solve(
            instance,
            p,
            front,
            method,
            time_limit=time_limit,
            tolerance=tolerance,
            seed=seed,
            jobs=jobs,
            alpha=alpha,
            min_reliability=min_reliability,
            regret=regret,
            optima=options.known_optima(optima),
            baseline=baseline,
            current=options.ids("--current", current, instance.sites) if current else None,
            formulation=formulation,
            population=population,
            generations=generations,
            crossover=crossover,
            mutation=mutation,
            bit_threshold=bit_threshold,
            runs=runs,
            executor=executor,
            progress=progress,
        )
        console.keep_answer()

    # Files come before the table: a pager that waits for its reader must not hold them up.
    files.save(result, output)
    if plan is None and (assignments is not None or len(result.points) == 1):
        plan = 1
    if plan is not None and plan > len(result.points):
        points = counted(len(result.points), "point")
        files.fault(f"--plan is {plan}, but the front has {points}; choose one from its table")
        plan = None
    if plan is not None and assignments is not None:
        writer = partial(exports.export_assignments, instance, result.points[plan - 1].sites)
        files.write(assignments, writer, f"the assignments of plan {plan}")
    if report is not None:
        files.write(report, partial(reports.write_report, result), "the report")

    if as_json:
        console.notes(wording.new_notes(instance, result), as_json)
        console.say_json(result.to_dict())
    else:
        wording.show(front_blocks(instance, result, plan))
    files.finish(as_json)
