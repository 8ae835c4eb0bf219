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

    None rests on counting, or on two solves with different settings that both find no cover.
    Raises OutOfTime once the budget has ended and the search has had `grace` seconds.
    """
    choices = serves.sum(1)
    if not choices.all():
        return None
    # A few hard clients decide the matter, so rows join the model only when a cover misses them.
    hardest = np.argsort(choices, kind="stable")
    chosen, model, until = np.zeros(0, np.int64), None, time.perf_counter() + grace
    while True:
        missed = hardest[~serves[np.ix_(hardest, chosen)].any(1)]
        completed = _completed(serves, missed, chosen, count)
        if completed is not None:
            return completed
        apart = _apart(serves, missed)
        if model is None and len(apart) > count:
            return None
        model = model or _model(serves.shape[1], count)
        rows = np.union1d(apart, missed[:: len(missed) // 32 + 1])
        model.add_rows(csr_array(serves[rows], dtype=np.float64), 1.0)
        for second in (False, True):
            left = until - time.perf_counter()
            outcome = highs.run_milp(model, budget, serves.shape[1], second, left)
            if outcome.solutions:
                break
            if outcome.stopped:
                raise OutOfTime
            if outcome.status != "kInfeasible":
                raise RuntimeError(f"HiGHS failed on a set-cover model: {outcome.status}")
        else:
            return None
        chosen = np.flatnonzero(outcome.solutions[-1] > 0.5)
        if len(chosen) > count or not serves[np.ix_(rows, chosen)].any(1).all():
            raise RuntimeError("HiGHS returned a cover that breaks its own model")


def _model(sites: int, count: int) -> highs.Milp:
    # Any cover within the count will do. The objective only guides the search.
    model = highs.Milp(
        mip_abs_gap=float(count), mip_heuristic_effort=0.1, mip_heuristic_run_feasibility_jump=True
    )
    model.add_columns(np.ones(sites), np.zeros(sites), np.ones(sites), np.ones(sites))
    model.add_rows(csr_array(np.ones((1, sites))), 0.0, count)
    return model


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
