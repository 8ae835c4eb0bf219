"""`pmedian study`."""

from dataclasses import replace
from typing import Annotated, Any

import typer

from pmedian_opt.cli import console, options
from pmedian_opt.cli.inputs import Inputs, numbers, with_inputs

_FORMAT_VERSION = 1


def _setting(spelling: str, metavar: str, text: str) -> Any:
    return options.flag(spelling, metavar, text, "Settings of single studies, with their defaults")


@with_inputs
def study(
    name: Annotated[
        str,
        typer.Argument(
            metavar="NAME", help="bounds, sites, size, consensus, surface, runs or objectives."
        ),
    ],
    inputs: Inputs,
    output: Annotated[
        str, options.flag("--output -o", "FOLDER", "A new folder, or one to resume.")
    ],
    p: options.P = None,
    front: Annotated[
        str | None, _setting("--front", "NAME", "bounds, sites, consensus: robust. runs: reliable.")
    ] = None,
    deltas: Annotated[
        str | None, _setting("--deltas", "D,...", "bounds: 0,0.25,0.5,0.75,1 times the optima.")
    ] = None,
    counts: Annotated[
        str | None, _setting("--counts", "P,...", "sites: p = 2,3,4,5,10,15,20,30.")
    ] = None,
    sizes: Annotated[
        str | None, _setting("--sizes", "N,...", "size: how many first clients; the quarters.")
    ] = None,
    compare: Annotated[
        list[str] | None,
        _setting("--compare", "PLACES", "size: other places, read alike. May be repeated."),
    ] = None,
    min_reliability: Annotated[
        float | None, _setting("--min-reliability", "A", "surface: a floor on the reliability.")
    ] = None,
    runs: Annotated[
        int | None, _setting("--runs", "N", "runs, objectives: 30 runs of NSGA-II.")
    ] = None,
    populations: Annotated[
        str | None, _setting("--populations", "N,...", "runs: 100,300. objectives: 100.")
    ] = None,
    generations: Annotated[
        int | None, _setting("--generations", "N", "runs: 300. objectives: 100.")
    ] = None,
    crossover: Annotated[
        float | None, _setting("--crossover", "Q", "runs, objectives: 0.9.")
    ] = None,
    mutation: Annotated[float | None, _setting("--mutation", "Q", "runs, objectives: 0.2.")] = None,
    optimum_runs: Annotated[
        int | None, _setting("--optimum-runs", "N", "runs: 5 on each scenario alone.")
    ] = None,
    effort: Annotated[
        int | None, _setting("--effort", "N", "objectives: three get 10 times the generations.")
    ] = None,
    time_limit: Annotated[
        float, options.flag("--time-limit", "S", "Seconds for each exact case; 60.", options.SEARCH)
    ] = 60.0,
    seed: options.Seed = 0,
    jobs: options.Jobs = None,
    scheduler: options.Scheduler = None,
    no_figures: Annotated[
        bool, options.flag("--no-figures", None, "Needs no plot extra.", options.OUTPUT)
    ] = False,
    as_json: options.Json = False,
    quiet: options.Quiet = False,
) -> None:
    """Run one of the thesis's experiments into a folder. The same command resumes it."""
    from pmedian_opt.model.errors import check_choice
    from pmedian_opt.studies import STUDIES, run_study

    check_choice("the study", name, STUDIES)
    lists = {"deltas": deltas, "counts": counts, "sizes": sizes, "populations": populations}
    listed: dict[str, Any] = {key: _values(key, v) for key, v in lists.items() if v is not None}
    instance = inputs.read(quiet)
    others = [replace(inputs, places=places).read() for places in compare or []]
    console.notes(dict.fromkeys(n for data in [instance, *others] for n in data.notes), as_json)
    try:
        with options.cluster(scheduler) as executor, console.progress(quiet) as progress:
            done = run_study(
                name,
                instance,
                output,
                options.count(p),
                front=front,
                compare=others,
                min_reliability=min_reliability,
                runs=runs,
                generations=generations,
                optimum_runs=optimum_runs,
                effort=effort,
                crossover=crossover,
                mutation=mutation,
                time_limit=time_limit,
                figures=not no_figures,
                seed=seed,
                jobs=jobs,
                executor=executor,
                progress=progress,
                **listed,
            )
    except KeyboardInterrupt:
        console.tell(f"Finished cases are kept in {output}; the same command resumes the study.")
        raise
    if as_json:
        fields = ("name", "findings", "proved", "cases", "resumed")
        document = {"format_version": _FORMAT_VERSION} | {f: getattr(done, f) for f in fields}
        paths = {"folder": str(done.folder), "files": list(map(str, done.files))}
        console.say_json(document | paths)
        return
    console.notes(done.findings)
    if done.resumed:
        console.say(f"Resumed: {done.resumed:,} of {done.cases:,} cases were already finished.")
    console.say(f"Wrote {', '.join(file.name for file in done.files)} in {done.folder}")


def _values(name: str, text: str) -> list[float]:
    return [int(value) if value.is_integer() else value for value in numbers(f"--{name}", text)]
