"""How HiGHS is set up, fed and stopped."""

from contextlib import ExitStack
from queue import Empty, SimpleQueue
from typing import Any, NamedTuple

import numpy as np
from scipy.sparse import csc_array, csr_array, vstack

from pmedian_opt.exact.milp import child
from pmedian_opt.model.arrays import Floats
from pmedian_opt.runtime.budget import Budget

# A highspy.Highs. The package is imported only when a model is built.
Solver = Any

_POLL_SECONDS = 0.02
# With fewer nonzeros, HiGHS is deaf for about a second at most, and most solves are quicker than
# the start of a child.
_CHILD_FROM = 15_000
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
# A second solve takes another path from the start: other reductions, scaling, pivots and branches.
_SECOND = {
    "random_seed": 7919,
    "simplex_scale_strategy": 0,
}


def new_solver(**options: object) -> Solver:
    """HiGHS passes over any option that its version lacks."""
    import highspy

    solver = highspy.Highs()
    for name, value in (_OPTIONS | options).items():
        solver.setOptionValue(name, value)
    return solver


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
    solver.cbSimplexInterrupt.subscribe(lambda event: event.interrupt(budget.expired))
    try:
        solver.run()
    finally:
        solver.cbSimplexInterrupt.clear()
    return str(solver.getModelStatus().name)


class Milp:
    """A MILP as arrays. Each solve gets a HiGHS of its own, so none inherits from the last."""

    def __init__(self, **options: object) -> None:
        self.options = options
        self.cost, self.lower, self.upper, self.integer = np.zeros((4, 0))
        self._rows: list[tuple[csr_array, Floats, Floats]] = []

    def take(self, model: Any, columns: list[Any]) -> None:
        """Take the rows of a PuLP model, and these columns, which are all that it has."""
        import pulp

        # PuLP 3 leaves out a column that no row uses, so this row stands until HiGHS has them all.
        model += pulp.lpSum(columns) >= 0
        interface = pulp.HiGHS(msg=False, output_flag=False)
        if hasattr(interface, "createAndConfigureSolver"):
            # A step of its own in PuLP 3; part of the next one in PuLP 4.
            interface.createAndConfigureSolver(model)
        interface.buildSolverModel(model)
        solver = model.solverModel
        solver.deleteRows(1, np.array([solver.getNumRow() - 1], np.int32))
        solver.ensureColwise()
        lp = solver.getLp()
        integer = np.array([int(kind) for kind in lp.integrality_])
        self.add_columns(lp.col_cost_, lp.col_lower_, lp.col_upper_, integer)
        entries = lp.a_matrix_.value_, lp.a_matrix_.index_, lp.a_matrix_.start_
        rows = csc_array(entries, (lp.num_row_, lp.num_col_)).tocsr()
        self.add_rows(rows, lp.row_lower_, lp.row_upper_)

    @property
    def size(self) -> int:
        return sum(rows.nnz for rows, _, _ in self._rows)

    def add_columns(self, cost: Floats, lower: Floats, upper: Floats, integer: Floats) -> None:
        self.cost, self.integer = np.r_[self.cost, cost], np.r_[self.integer, integer]
        self.lower, self.upper = np.r_[self.lower, lower], np.r_[self.upper, upper]

    def add_rows(
        self, rows: csr_array, lower: Floats | float, upper: Floats | float = np.inf
    ) -> None:
        count = rows.shape[0]
        self._rows.append((rows, np.full(count, lower, float), np.full(count, upper, float)))

    def arguments(self) -> tuple[Any, ...]:
        """The model as passModel takes it."""
        blocks, lowers, uppers = zip(*self._rows, strict=True)
        width, rowwise, minimise = len(self.cost), 2, 1
        rows = vstack(
            [csr_array((b.data, b.indices, b.indptr), (b.shape[0], width)) for b in blocks], "csr"
        )
        return (
            width, rows.shape[0], rows.nnz, rowwise, minimise, 0.0,
            self.cost, self.lower, self.upper, np.concatenate(lowers), np.concatenate(uppers),
            rows.indptr.astype(np.int32), rows.indices.astype(np.int32), rows.data,
            self.integer.astype(np.int32),
        )  # fmt: skip


class Outcome(NamedTuple):
    status: str  # the name of HiGHS's model status
    solutions: list[Floats]  # the best last
    bound: float = -np.inf

    @property
    def stopped(self) -> bool:
        return self.status in ("kTimeLimit", "kInterrupt")


def run_milp(milp: Milp, budget: Budget, columns: int, second: bool = False) -> Outcome:
    """Solve a MILP until the budget ends. Each solution holds the first `columns` values.

    A `second` solve has other settings, to check the word of the first.
    """
    if budget.expired:
        return Outcome("kInterrupt", [])
    options = _OPTIONS | milp.options | {"threads": 1, "time_limit": budget.remaining}
    if second:
        options |= _SECOND | {"presolve": "on" if options.get("presolve") == "off" else "off"}
    task = milp.arguments(), options, columns
    messages: SimpleQueue[Any] = SimpleQueue()
    found: list[Floats] = []
    with ExitStack() as running:
        try:
            start = child.in_child if milp.size >= _CHILD_FROM else child.on_thread
            running.enter_context(start(task, messages.put))
        except OSError:
            running.enter_context(child.on_thread(task, messages.put))
        while not (budget.expired and messages.empty()):
            try:
                message = messages.get(timeout=_POLL_SECONDS)
            except Empty:
                continue
            if isinstance(message, BaseException):
                raise message
            if isinstance(message, tuple):
                return Outcome(message[0], found, message[1])
            found.append(message)
    return Outcome("kInterrupt", found)
