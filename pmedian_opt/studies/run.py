"""`run_study`: from checked settings, through the cases, to a folder of tables and figures."""

from collections.abc import Iterable
from concurrent.futures import Executor
from dataclasses import dataclass, field
from pathlib import Path

import pandas as pd

from pmedian_opt.model.errors import InputError, check_choice
from pmedian_opt.model.instance import Instance, terms_of
from pmedian_opt.report import require_plotting, style
from pmedian_opt.runtime.budget import Budget, Progress
from pmedian_opt.runtime.files import PathLike, write_text
from pmedian_opt.runtime.workers import Workers
from pmedian_opt.studies import bounds, consensus, objectives, output, runs, sites, size, surface
from pmedian_opt.studies.cases import Lab
from pmedian_opt.studies.figures import draw
from pmedian_opt.studies.folder import Folder
from pmedian_opt.studies.settings import checked_settings

_MODULES = {
    "bounds": bounds,
    "sites": sites,
    "size": size,
    "consensus": consensus,
    "surface": surface,
    "runs": runs,
    "objectives": objectives,
}
STUDIES = tuple(_MODULES)


@dataclass(frozen=True, kw_only=True)
class Study:
    """A finished study.

    Attributes
    ----------
    name : str
    folder : Path
    findings : tuple of str
        The summary's sentences, with what was not proved.
    proved : bool
        Whether every front that should be exact is.
    tables : dict of DataFrame
        The CSV files, by their stems.
    files : tuple of Path
        The summary, the tables and the figures.
    cases, resumed : int
        How many cases there are, and how many of them the folder already held.
    """

    name: str
    folder: Path
    findings: tuple[str, ...]
    proved: bool
    tables: dict[str, pd.DataFrame] = field(repr=False, compare=False)
    files: tuple[Path, ...] = field(repr=False)
    cases: int
    resumed: int


def run_study(
    name: str,
    instance: Instance,
    folder: PathLike,
    p: int | str | None = None,
    *,
    front: str | None = None,
    deltas: Iterable[float] | None = None,
    counts: Iterable[int] | None = None,
    sizes: Iterable[int] | None = None,
    compare: Iterable[Instance] = (),
    min_reliability: float | None = None,
    runs: int | None = None,
    populations: Iterable[int] | None = None,
    generations: int | None = None,
    crossover: float | None = None,
    mutation: float | None = None,
    optimum_runs: int | None = None,
    effort: int | None = None,
    time_limit: float = 60.0,
    figures: bool = True,
    seed: int = 0,
    jobs: int | None = None,
    executor: Executor | None = None,
    progress: Progress | None = None,
) -> Study:
    """Run a study into a folder, or finish the one that is there. docs/studies.md has defaults.

    Parameters
    ----------
    name : str
        One of `STUDIES`.
    instance : Instance
    folder : path
        New, empty, or made by this study with the same data and settings.
    p : int, optional
        The number of sites to open. ``sites`` adds it to its counts.
    front : str, optional
        For ``bounds``, ``sites``, ``consensus`` and ``runs``.
    deltas : numbers from 0 to 1, optional
        For ``bounds``: the shares of the optima to measure regret from.
    counts : whole numbers, optional
        For ``sites``: the values of p.
    sizes : whole numbers, optional
        For ``size``: how many of the first clients to keep.
    compare : Instances
        For ``size``: other data to set beside the instance.
    min_reliability : float, optional
        For ``surface``: a floor on the reliability.
    runs, populations, generations, crossover, mutation : optional
        For ``runs`` and ``objectives``: so many runs of NSGA-II with each population.
    optimum_runs : int, optional
        For ``runs``: the runs on each scenario alone.
    effort : int, optional
        For ``objectives``: three objectives get this many times the generations.
    time_limit : float
        Seconds for each exact case; ``inf`` for no limit.
    figures : bool
        False leaves the figures out, and needs no ``plot`` extra.
    seed, jobs, executor, progress
        As for `solve`. The executor gets whole cases.

    Returns
    -------
    Study

    Raises
    ------
    KeyboardInterrupt
        On Ctrl-C. The finished cases are in the folder, and the same call resumes.
    """
    check_choice("the study", name, STUDIES)
    instances = (instance, *(compare if isinstance(compare, Iterable) else [compare]))
    for data in instances:
        if not isinstance(data, Instance):
            raise InputError(
                f"expected an Instance, not a {type(data).__name__}; make one with read or Instance"
            )
        if terms_of(data).assigns:
            raise InputError("a study does not work with --capacity or --unserved-cost; use solve")
    given = {
        "front": front,
        "deltas": deltas,
        "counts": counts,
        "sizes": sizes,
        "min_reliability": min_reliability,
        "runs": runs,
        "populations": populations,
        "generations": generations,
        "optimum_runs": optimum_runs,
        "effort": effort,
        "crossover": crossover,
        "mutation": mutation,
    }
    settings = checked_settings(name, instances, p, seed, time_limit, given)
    if figures:
        _require_figures()
    with Workers(jobs, executor) as workers:
        store = Folder(folder, settings.stated(), instances)
        lab = Lab(instances, settings, store, workers, Budget(None, progress))
        findings = _MODULES[name].conduct(lab)

    lab.budget.report("Writing the tables and figures")
    tables = findings.tables | {"cases": output.case_rows(lab)}
    tables, names = {stem: rows for stem, rows in tables.items() if rows}, []
    for stem, rows in tables.items():
        names.append(f"{stem}.csv")
        output.write_csv(rows, store.path / names[-1])
    for stem, drawing in draw(lab, findings) if figures else ():
        names.append(f"{stem}.png")
        style.save_figure(drawing, store.path / names[-1])
    # The summary comes last, so a folder that has one is complete.
    summary = output.summary_text(lab, _MODULES[name].QUESTION, findings, names)
    write_text(store.path / "summary.md", summary)
    return Study(
        name=name,
        folder=store.path,
        findings=(*findings.sentences, *output.proof_sentences(lab)),
        proved=not output.unproved(lab),
        tables={stem: pd.DataFrame(rows) for stem, rows in tables.items()},
        files=tuple(store.path / file for file in ["summary.md", *names]),
        cases=len(lab.answers),
        resumed=lab.resumed,
    )


def _require_figures() -> None:
    try:
        require_plotting()
    except InputError as error:
        raise InputError(f"{error}, or leave the figures out with --no-figures") from error
