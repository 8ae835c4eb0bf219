"""Scenario optima, V_k*, and their lower bounds."""

from concurrent.futures import Executor

from pmedian_opt.core.archive import Brackets
from pmedian_opt.exact import enumeration
from pmedian_opt.exact.optima import lagrangian_optima
from pmedian_opt.model.errors import check_choice
from pmedian_opt.model.instance import Instance
from pmedian_opt.model.result import Optima
from pmedian_opt.model.service import served
from pmedian_opt.runtime.budget import Budget, Progress
from pmedian_opt.solving.constraints import find_first_plans, settle
from pmedian_opt.solving.run import Run, start_run

OPTIMA_METHODS = ("auto", "bnb", "milp", "lp", "lagrangian", "enumerate")


def scenario_optima(
    instance: Instance,
    p: int | str | None = None,
    method: str = "auto",
    *,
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
    p : int or "fewest", optional
        As for `solve`.
    method : str
        ``auto``, ``bnb``, ``milp`` and ``enumerate`` prove the optimum. ``lagrangian`` and ``lp``
        stop at that relaxation's bound, with a good plan.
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
        time_limit=time_limit,
        tolerance=tolerance,
        seed=seed,
        jobs=jobs,
        formulation=formulation,
        executor=executor,
        progress=progress,
    )

    def work() -> Optima:
        settle(run)
        brackets = run.empty_brackets()
        if method == "enumerate":
            enumeration.check_enumerable(brackets.problem)
        find_first_plans(run, brackets)
        cut_short = tighten(run, brackets, method, run.tolerance, run.budget)
        gap = max(map(brackets.gap, range(brackets.problem.scenarios)))
        scenarios = run.optima(brackets)
        return served(Optima(scenarios=scenarios, **run.outcome(gap, cut_short)), run.instance)

    with run.workers:
        return run.budget.run(work)


def tighten(run: Run, brackets: Brackets, method: str, tolerance: float, budget: Budget) -> bool:
    """Work on the scenarios that are still open. True if the budget cut the work short."""
    if not brackets.open_scenarios(tolerance):
        return False
    budget.report("Solving each scenario on its own")
    if method == "enumerate" or brackets.problem.plain:
        enumeration.enumerate_optima(brackets, run.workers, budget)
    elif method in ("milp", "lp"):
        from pmedian_opt.exact import milp

        if method == "lp":
            milp.bound_optima(brackets, budget, tolerance=tolerance)
        else:
            milp.prove_optima(brackets, budget, formulation=run.formulation, tolerance=tolerance)
    else:
        return lagrangian_optima(brackets, method, tolerance, run.workers, budget)
    return budget.expired
