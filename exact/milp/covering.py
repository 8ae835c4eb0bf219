"""Set cover: can so many sites serve every client? All its numbers are 0 or 1, so it is exact."""

import time

import numpy as np
from scipy.sparse import csr_array

from pmedian_opt.exact.milp import highs
from pmedian_opt.exact.milp.cuts import OutOfTime
from pmedian_opt.model.arrays import Bools, Ints
from pmedian_opt.runtime.budget import Budget


def find_cover(serves: Bools, count: int, budget: Budget, grace: float = 0.0) -> Ints | None:
    """At most `count` columns of `serves` with a True in every row, or None if there are none.

    Raises OutOfTime once the budget has ended and the search has had `grace` seconds.
    """
    choices = serves.sum(1)
    if not choices.all():
        return None
    # A few hard clients decide the matter, so rows join the model only when a cover misses them.
    hardest = np.argsort(choices, kind="stable")
    chosen, solver, until = np.zeros(0, np.int64), None, time.perf_counter() + grace
    while True:
        missed = hardest[~serves[np.ix_(hardest, chosen)].any(1)]
        completed = _completed(serves, missed, chosen, count)
        if completed is not None:
            return completed
        apart = _apart(serves, missed)
        if solver is None and len(apart) > count:
            return None
        solver = solver or _model(serves.shape[1], count)
        rows = np.union1d(apart, missed[:: len(missed) // 32 + 1])
        highs.add_rows(solver, csr_array(serves[rows], dtype=np.float64), 1.0)
        outcome = highs.run_milp(solver, budget, serves.shape[1], until - time.perf_counter())
        if outcome.status == "kInfeasible":
            return None
        if outcome.stopped:
            raise OutOfTime
        if outcome.status != "kOptimal":
            raise RuntimeError(f"HiGHS failed on a set-cover model: {outcome.status}")
        chosen = np.flatnonzero(outcome.solutions[-1] > 0.5)


def _model(sites: int, count: int) -> highs.Solver:
    # Any cover within the count will do. The objective only guides the search.
    solver = highs.new_solver(
        mip_abs_gap=float(count), mip_heuristic_effort=0.1, mip_heuristic_run_feasibility_jump=True
    )
    highs.add_columns(solver, np.ones(sites), np.zeros(sites), np.ones(sites))
    solver.changeColsIntegrality(sites, np.arange(sites, dtype=np.int32), np.ones(sites, np.uint8))
    highs.add_rows(solver, csr_array(np.ones((1, sites))), 0.0, count)
    return solver


def _completed(serves: Bools, missed: Ints, chosen: Ints, count: int) -> Ints | None:
    """Serve the first missed client from the site that serves most others, again and again."""
    cover, gain = chosen.tolist(), serves[missed].sum(0)
    while len(missed):
        if len(cover) >= count:
            return None
        cover.append(int((gain * serves[missed[0]]).argmax()))
        served = serves[missed, cover[-1]]
        gain, missed = gain - serves[missed[served]].sum(0), missed[~served]
    return np.array(cover, np.int64)


def _apart(serves: Bools, clients: Ints) -> Ints:
    """Some of the clients, no two of which share a site. Each needs a site of its own."""
    taken, apart = np.zeros(serves.shape[1], bool), []
    for client in clients.tolist():
        if not (taken & serves[client]).any():
            taken |= serves[client]
            apart.append(client)
    return np.array(apart, np.int64)
