"""``pmedian solve``."""

from typing import Annotated

from pmedian_opt.cli import console, options
from pmedian_opt.cli.delivery import Delivery
from pmedian_opt.cli.front import front_blocks
from pmedian_opt.cli.inputs import Inputs, with_inputs
from pmedian_opt.cli.options import SEARCH, flag
from pmedian_opt.cli.outputs import Outputs

_NSGA2 = "Settings of nsga2"
_METHODS = "auto (the default); exact: bnb, milp, enumerate; heuristic: memetic, nsga2, consensus."

Method = Annotated[str, flag("--method", "NAME", _METHODS, SEARCH)]
Baseline = Annotated[
    str,
    flag("--baseline", "KIND", "For an unproved optimum: the best cost (default) or the bound."),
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
    add: options.Add = None,
    front: options.Front = None,
    alpha: options.Alpha = None,
    min_reliability: options.MinReliability = None,
    regret: options.Regret = "absolute",
    current: options.Current = None,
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
    report: options.Report = None,
    plan: options.Plan = None,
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
    from pmedian_opt import solving

    delivery = Delivery(
        Outputs([*inputs.files, optima]), output, report, plan, assignments, as_json
    )
    instance = delivery.read(inputs, quiet)
    with options.cluster(scheduler) as executor, console.progress(quiet) as progress:
        result = solving.solve(
            instance,
            options.count(p),
            front,
            method,
            add=options.count(add),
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
    delivery.hand_over(instance, result, front_blocks)
