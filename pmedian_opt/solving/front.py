"""`solve`: a Pareto front of regret and reliability."""

import os
from collections.abc import Iterable
from concurrent.futures import Executor
from dataclasses import asdict
from typing import Any

import numpy as np

from pmedian_opt.heuristic.nsga2 import Nsga2Settings
from pmedian_opt.model.arrays import Id, Ints
from pmedian_opt.model.errors import InputError, check_choice
from pmedian_opt.model.instance import Instance
from pmedian_opt.model.result import Outcome, Point, Result
from pmedian_opt.model.sizes import P
from pmedian_opt.model.storage import load_optima
from pmedian_opt.runtime.budget import Progress
from pmedian_opt.solving.answering import answered
from pmedian_opt.solving.baseline import KnownOptima, checked_optima
from pmedian_opt.solving.points import front_rows, history_rows, make_point, tie_of
from pmedian_opt.solving.question import checked_question
from pmedian_opt.solving.run import Run, start_run
from pmedian_opt.solving.search import HEURISTICS, Search

METHODS = ("auto", "bnb", "milp", "enumerate", *HEURISTICS)


def solve(
    instance: Instance,
    p: P | None = None,
    front: str | None = None,
    method: str = "auto",
    *,
    add: P | None = None,
    time_limit: float | None = None,
    tolerance: float = 0.0,
    seed: int = 0,
    jobs: int | None = None,
    alpha: float | None = None,
    min_reliability: float | None = None,
    regret: str = "absolute",
    optima: KnownOptima | None = None,
    baseline: str = "best",
    current: Iterable[Id] | None = None,
    formulation: str | None = None,
    population: int | None = None,
    generations: int | None = None,
    crossover: float | None = None,
    mutation: float | None = None,
    bit_threshold: float | None = None,
    runs: int | None = None,
    executor: Executor | None = None,
    progress: Progress | None = None,
) -> Result:
    """Find the plans that trade expected regret, maximum regret and reliability best.

    Parameters
    ----------
    instance : Instance
    p : int, (int, int), "any" or "fewest", optional
        The number of sites to open, required ones included; a range, in which opening costs or a
        budget decide; or the fewest that meet the instance's constraints. It may be left out where
        the instance's file or the saved optima state it.
    front : str, optional
        ``robust`` (the default), ``reliable`` or ``robust-reliable``.
    method : str
        ``auto`` searches, then proves. ``bnb``, ``milp`` and ``enumerate`` are exact;
        ``memetic``, ``nsga2`` and ``consensus`` prove nothing.
    add : int or (int, int), optional
        In place of p: so many more than the required sites.
    time_limit : float, optional
        Seconds, compiling aside. None means 300 for ``auto``, and no limit for the others.
    tolerance : float
        Stop once the front is proved within this share; see `Result.gap`.
    seed : int
        The same seed gives the same answer, for any `jobs`, unless a time limit cuts the run.
    jobs : int, optional
        Threads. All cores if left out.
    alpha : float, optional
        Return only the plan of least maximum regret with at least this reliability.
    min_reliability : float, optional
        Return only the part of the front with at least this reliability.
    regret : str
        ``absolute``, or ``relative``: a share of the scenario's optimum.
    optima : Optima, Result, path or sequence of K numbers, optional
        Saved optima are used as they are, if their fingerprint matches. Plain numbers become the
        baseline; they prove nothing, so the exact methods check them.
    baseline : str
        Where an optimum is unproved, measure regret from the ``best`` cost or the lower ``bound``.
    current : sequence of site ids, optional
        Today's sites, to be scored beside the front.
    formulation : str, optional
        For ``milp``: ``cuts`` (the default) or the published ``assignment`` model.
    population, generations, crossover, mutation, bit_threshold, runs : optional
        For ``nsga2``; see docs/heuristics.md.
    executor : concurrent.futures.Executor, optional
        Runs the scenario optima and the runs of ``nsga2``, in place of local threads.
    progress : callable, optional
        Called with a line of text now and then, from any thread.

    Returns
    -------
    Result
        At a time limit or Ctrl-C too: the best front so far, with its true status and gap.
    """
    check_choice("method", method, METHODS)
    check_choice("baseline", baseline, ("best", "bound"))
    question = checked_question(front, alpha, min_reliability, regret)
    nsga2 = _nsga2_settings(
        method,
        population=population,
        generations=generations,
        crossover=crossover,
        mutation=mutation,
        bit_threshold=bit_threshold,
        runs=runs,
    )
    if isinstance(optima, str | os.PathLike):
        optima = load_optima(optima)
    saved = optima if isinstance(optima, Outcome) else None
    run = start_run(
        instance,
        saved._asked_p if p is None and add is None and saved else p,
        method,
        add=add,
        fixed_for=f"the method {method}" if method in ("nsga2", "consensus") else None,
        time_limit=time_limit,
        tolerance=tolerance,
        seed=seed,
        jobs=jobs,
        formulation=formulation,
        executor=executor,
        progress=progress,
    )
    if method == "nsga2":
        run.settings |= asdict(nsga2)
    today = run.today(current)

    def work(run: Run) -> Result:
        known = checked_optima(optima, run.instance, run.sizes)
        run.compare(today)
        return _result(Search(run, question, known, baseline == "bound", nsga2), today)

    return answered(run, work, saved, given=optima is not None)


def _nsga2_settings(method: str, **options: Any) -> Nsga2Settings:
    given = {name: value for name, value in options.items() if value is not None}
    if given and method != "nsga2":
        raise InputError(f"{next(iter(given))} is a setting of the method nsga2, not of {method}")
    return Nsga2Settings(**given)


def _result(search: Search, today: Ints | None) -> Result:
    found = search.find()
    run, problem, goal = search.run, search.brackets.problem, found.goal
    instance, pricing, costs = run.instance, run.pricing, problem.costs(found.plans)

    def point(row: int) -> Point:
        sites, own, kept = problem.open_sites(found.plans[row]), costs[row], found.kept[row]
        if run.has_ties:
            sites = run.untie(sites, tie_of(goal, own, kept), instance.probabilities)
            own = pricing.costs(sites)
        return make_point(instance, goal, pricing.ids(sites), own, kept)

    points, current = tuple(map(point, front_rows(goal, costs, found.kept).tolist())), None
    if today is not None:
        own, every = pricing.costs(today), np.ones(len(instance.scenarios), bool)
        current = make_point(instance, goal, pricing.ids(today), own, every)
    return Result(
        scenarios=run.optima(search.brackets),
        **run.outcome(found.gap, search.cut_short),
        **vars(search.question),
        points=points,
        baseline=search.baseline_name(goal),
        baselines=tuple(goal.baseline.tolist()),
        current=current,
        history=history_rows(goal, found.history),
    )
