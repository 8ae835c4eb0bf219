"""How HiGHS is set up, fed and stopped."""

import time
from typing import Any

import numpy as np
from scipy.sparse import csr_array

from pmedian_opt.model.arrays import Floats
from pmedian_opt.model.budget import Budget

# A highspy.Highs. The package is imported only when a model is built.
Solver = Any

_OPTIONS = {
    "output_flag": False,
    "parallel": "off",
    # The default of 1e-4 is wider than the steps of a front.
    "mip_rel_gap": 0.0,
    # Local search has found the good plans already, so nearly all the work is proof.
    "mip_heuristic_effort": 0.0,
    "mip_heuristic_run_feasibility_jump": False,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_find_analytic_centre": False,
    "mip_detect_symmetry": False,
    "mip_allow_restart": False,
    "mip_pscost_minreliable": 0,
}


def configure(solver: Solver, **options: object) -> Solver:
    """Set our options. HiGHS passes over any that its version lacks."""
    for name, value in (_OPTIONS | options).items():
        solver.setOptionValue(name, value)
    return solver


def new_solver(**options: object) -> Solver:
    import highspy

    return configure(highspy.Highs(), **options)


def add_columns(solver: Solver, cost: Floats, lower: Floats, upper: Floats) -> None:
    none = np.zeros(0, np.int32)
    solver.addCols(len(cost), cost, lower, upper, 0, none, none, np.zeros(0))


def add_rows(
    solver: Solver, rows: csr_array, lower: Floats | float, upper: Floats | float = np.inf
) -> bool:
    """Add lower <= rows · x <= upper. False if HiGHS refuses them, as it does huge numbers."""
    count = rows.shape[0]
    lower, upper = np.full(count, lower, np.float64), np.full(count, upper, np.float64)
    starts, columns = rows.indptr[:-1].astype(np.int32), rows.indices.astype(np.int32)
    status = solver.addRows(count, lower, upper, rows.nnz, starts, columns, rows.data)
    return bool(status.name != "kError")


def run(solver: Solver, budget: Budget, *, integer: bool, grace: float = 0.0) -> str:
    """Solve until the budget ends, and return the name of HiGHS's model status.

    A time limit, but not Ctrl-C, leaves the solve at least `grace` seconds.
    """
    until = time.perf_counter() + grace

    def must_stop() -> bool:
        return budget.interrupted or (budget.expired and time.perf_counter() >= until)

    if must_stop():
        return "kTimeLimit"
    # The simplex clock runs on from solve to solve, while each MILP solve starts its own.
    spent = 0.0 if integer else solver.getRunTime()
    solver.setOptionValue("time_limit", spent + max(budget.remaining, grace))

    def poll(event: Any) -> None:
        event.interrupt(must_stop())

    hook = solver.cbMipInterrupt if integer else solver.cbSimplexInterrupt
    hook.subscribe(poll)
    try:
        solver.run()
    finally:
        hook.unsubscribe(poll)
    return str(solver.getModelStatus().name)
