"""Scenario optima, V_k*, and their lower bounds."""

from concurrent.futures import Executor

from pmedian_opt.model.errors import check_choice
from pmedian_opt.model.instance import Instance
from pmedian_opt.model.result import Optima
from pmedian_opt.model.sizes import P
from pmedian_opt.runtime.budget import Progress
from pmedian_opt.solving.answering import answered
from pmedian_opt.solving.constraints import find_first_plans
from pmedian_opt.solving.run import Run, start_run

OPTIMA_METHODS = ("auto", "bnb", "milp", "lp", "lagrangian", "enumerate", "memetic")


def scenario_optima(
    instance: Instance,
    p: P | None = None,
    method: str = "auto",
    *,
    add: P | None = None,
    time_limit: float | None = None,
    tolerance: float = 0.0,
    seed: int = 0,
    jobs: int | None = None,
    formulation: str | None = None,
    executor: Executor | None = None,
    progress: Progress | None = None,
) -> Optima:
    """Find each scenario's best plan, with a proved lower bound on its cost.

    Parameters
    ----------
    instance : Instance
    p, add : optional
        As for `solve`.
    method : str
        ``auto``, ``bnb``, ``milp`` and ``enumerate`` prove the optimum. ``lagrangian`` and ``lp``
        stop at that relaxation's bound, with a good plan. ``memetic`` gives no bound.
    time_limit : float, optional
        Seconds. None means 300 for ``auto``, and no limit for the others.
    tolerance : float
        Stop once every plan is proved within this share of its optimum.
    seed, jobs, formulation, executor, progress
        As for `solve`.

    Returns
    -------
    Optima
        At a time limit or Ctrl-C too, with the bounds proved so far.
    """
    check_choice("method", method, OPTIMA_METHODS)
    run = start_run(
        instance,
        p,
        method,
        add=add,
        time_limit=time_limit,
        tolerance=tolerance,
        seed=seed,
        jobs=jobs,
        formulation=formulation,
        executor=executor,
        progress=progress,
    )

    def work(run: Run) -> Optima:
        brackets = run.empty_brackets()
        if method == "enumerate":
            run.choose_exact(brackets.problem)
        find_first_plans(run, brackets)
        cut_short = run.own_prover.tighten(brackets, run.tolerance, run.budget)
        gap = max(map(brackets.gap, range(brackets.problem.scenarios)))
        scenarios = run.optima(brackets)
        return Optima(scenarios=scenarios, **run.outcome(gap, cut_short))

    return answered(run, work)
