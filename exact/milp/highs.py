"""How HiGHS is set up, fed and stopped."""

import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import Future, wait
from contextlib import contextmanager
from typing import Any, NamedTuple

import numpy as np
from scipy.sparse import csr_array

from pmedian_opt.model.arrays import Floats
from pmedian_opt.runtime.budget import Budget
from pmedian_opt.runtime.interrupts import DEAF_THREAD

# A highspy.Highs. The package is imported only when a model is built.
Solver = Any

_POLL_SECONDS = 0.02
_PATIENCE_SECONDS = 0.7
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


def run_lp(solver: Solver, budget: Budget) -> str:
    """Solve an LP until the budget ends, and return the name of HiGHS's model status."""
    # The simplex clock runs on from one solve to the next.
    solver.setOptionValue("time_limit", solver.getRunTime() + budget.remaining)
    with _subscribed(solver.cbSimplexInterrupt, lambda event: event.interrupt(budget.expired)):
        solver.run()
    return str(solver.getModelStatus().name)


class Outcome(NamedTuple):
    status: str  # the name of HiGHS's model status
    solutions: list[Floats]  # the best last
    bound: float = -np.inf

    @property
    def stopped(self) -> bool:
        return self.status in ("kTimeLimit", "kInterrupt")


def run_milp(solver: Solver, budget: Budget, columns: int, grace: float = 0.0) -> Outcome:
    """Solve a MILP until the budget ends. Each solution holds the first `columns` values.

    A time limit, but not Ctrl-C, leaves the solve at least `grace` seconds. HiGHS hears no
    interrupt while it solves its root LP, so it runs on a thread that can be left to stop by
    itself. The solver must therefore not be used again after a stop.
    """
    until, stop = time.perf_counter() + grace, threading.Event()
    found: list[Floats] = []
    outcome: Future[Outcome] = Future()

    def must_stop() -> bool:
        return budget.interrupted or (budget.expired and time.perf_counter() >= until)

    def keep(event: Any) -> None:
        found.append(np.array(event.data_out.mip_solution[:columns]))

    def solve() -> None:
        try:
            with (
                _subscribed(solver.cbMipInterrupt, lambda event: event.interrupt(stop.is_set())),
                _subscribed(solver.cbMipImprovingSolution, keep),
            ):
                solver.run()
            status = str(solver.getModelStatus().name)
            if status == "kOptimal":
                found.append(np.array(solver.getSolution().col_value[:columns]))
            outcome.set_result(Outcome(status, found, solver.getInfo().mip_dual_bound))
        except BaseException as error:
            outcome.set_exception(error)

    if must_stop():
        return Outcome("kTimeLimit", [])
    solver.setOptionValue("threads", 1)
    solver.setOptionValue("time_limit", max(budget.remaining, grace))
    # Not a daemon: the process aborts if Python shuts down under a running HiGHS.
    threading.Thread(target=solve, name=DEAF_THREAD, daemon=False).start()
    try:
        while not outcome.done() and not must_stop():
            wait([outcome], _POLL_SECONDS)
    finally:
        stop.set()
    wait([outcome], _PATIENCE_SECONDS)
    return outcome.result() if outcome.done() else Outcome("kInterrupt", list(found))


@contextmanager
def _subscribed(hook: Any, callback: Callable[[Any], None]) -> Iterator[None]:
    hook.subscribe(callback)
    try:
        yield
    finally:
        hook.unsubscribe(callback)
