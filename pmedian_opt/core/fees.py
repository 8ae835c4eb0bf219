"""Problems with one more row, which sums a fee that is given for each site."""

from typing import Any

import numpy as np

from pmedian_opt.core.compiled.lanes import LANES
from pmedian_opt.core.precision import power_of_two, precision_of
from pmedian_opt.core.problem import Problem
from pmedian_opt.model.arrays import Floats

# The searches weigh rows against each other. Fees do best at about this share of a likely cost.
_SHARE = 0.25


def fee_rows(count: int, sites: int) -> Floats:
    """Zeros, with room for the blank and up to a whole run of lanes."""
    return np.zeros((count, (sites // LANES + 1) * LANES))


def scale_for(problem: Problem, total: float, size: int) -> float:
    """An exact factor for fees that come to about this total in a plan of this size."""
    sample = np.linspace(0, problem.sites - 1, np.clip(size, problem.least, problem.p))
    weight, sites = problem.weight.mean(0) * ~problem.is_cover, sample.astype(np.int64)
    farthest = problem.distance[sites].max(0) if problem.store.is_dense else problem.top
    cost = max(weight @ problem.store.nearest(sites), weight @ farthest / 256)
    return power_of_two(_SHARE * cost / max(total, 1e-300))


def with_limit(problem: Problem, fee: Floats, limit: float) -> Problem:
    """As a side row."""
    return _with_row(problem, len(problem.rows), 0.0, fee, limit)


def with_cost(problem: Problem, fee: Floats) -> Problem:
    """As one more scenario, in which a missed cover column still costs more than any plan."""
    factor = power_of_two(4 * max(fee.sum(), 1.0) / problem.ceiling[0])
    whole = problem.precision.whole and not (fee % 1).any()
    return _with_row(
        problem,
        problem.scenarios,
        factor * problem.weight[0] * problem.is_cover,
        fee,
        factor * problem.ceiling[0],
        scenarios=problem.scenarios + 1,
        precision=problem.precision._replace(whole=whole),
    )


def counting(problem: Problem, counts: Floats) -> Problem:
    """As the only scenario, in whole numbers."""
    both, own = with_cost(problem, counts), slice(problem.scenarios, None)
    rows, fee, limits = both.rows[own], both.fee[own], both.limits[own]
    return both.varied(
        rows=rows, fee=fee, limits=limits, scenarios=1, precision=precision_of(True, problem.p)
    )


def _with_row(
    problem: Problem, at: int, weight: Floats | float, fee: Floats, limit: float, **changes: Any
) -> Problem:
    fees = problem.fee if problem.has_fees else fee_rows(len(problem.rows), problem.sites)
    fees = np.insert(fees, at, 0.0, 0)
    fees[at, : problem.sites] = fee
    rows, limits = np.insert(problem.rows, at, weight, 0), np.insert(problem.limits, at, limit)
    return problem.varied(rows=rows, fee=fees, limits=limits, **changes)
