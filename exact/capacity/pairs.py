"""The assignment of clients to sites as columns and rows for HiGHS.

A model is looser than the question by `MARGIN`, and every solution that it returns is priced from
the data and then cut off. HiGHS's word that nothing is left counts only if a second solve agrees.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from scipy.sparse import coo_array, csr_array

from pmedian_opt.exact.capacity.packing import Packing
from pmedian_opt.exact.milp import highs
from pmedian_opt.model.arrays import Floats, Ints
from pmedian_opt.runtime.budget import Budget

MARGIN = 2.0**-21
SIZE, SMALLEST, _MOST_REFUSALS = 1024.0, 1e-7, 50
OPTIONS = {
    "mip_feasibility_tolerance": 1e-8,
    "mip_abs_gap": 0.0,
    "mip_heuristic_effort": 0.05,
    "mip_heuristic_run_feasibility_jump": True,
    "mip_heuristic_run_rins": True,
    "mip_heuristic_run_rens": True,
}


class Pairs(NamedTuple):
    """One scenario's columns, each with its client and its site's slot."""

    column: Ints
    client: Ints
    slot: Ints

    def slots(self, solution: Floats) -> Ints:
        order = np.argsort(solution[self.column], kind="stable")
        slots = np.zeros(self.client.max() + 1, np.int64)
        slots[self.client[order]] = self.slot[order]
        return slots


def add_rows(milp: highs.Milp, values: Any, row: Any, column: Any, lower: Any, upper: Any) -> None:
    shape = int(np.max(row, initial=-1)) + 1, len(milp.cost)
    milp.add_rows(coo_array((values, (row, column)), shape).tocsr(), lower, upper)


def scaled(values: Floats, limit: float) -> Floats:
    """Against a limit of `SIZE`. Only what loosens the row is changed."""
    sizes = np.minimum(values / limit, 2) * SIZE if limit > 0 else 2 * SIZE * (values > 0)
    return np.where(sizes < SMALLEST, 0, sizes)


def add_pairs(milp: highs.Milp, packing: Packing, split: bool, linked: bool) -> Pairs:
    """Each client is served once, within the rooms. If `linked`, column j opens site j."""
    usable = (packing.costs < np.inf) & (split | (packing.load[:, None] <= packing.most))
    if split:
        usable &= (packing.most > 0) | (packing.load[:, None] == 0)
    client, slot = np.nonzero(usable)
    count, sites = len(slot), len(packing.most) - 1
    pairs = Pairs(len(milp.cost) + np.arange(count), client, slot)
    milp.add_columns(np.zeros(count), np.zeros(count), np.ones(count), np.full(count, not split))
    once = coo_array((np.ones(count), (client, pairs.column)), (len(usable), len(milp.cost)))
    milp.add_rows(once.tocsr(), 1.0, 1.0)

    tight = np.flatnonzero((packing.most < packing.load.sum()) & (packing.most > 0))
    own = np.isin(slot, tight)
    sizes = SIZE * packing.load[client[own]] / packing.most[slot[own]]
    sizes, row = np.where(sizes < SMALLEST, 0, sizes), np.searchsorted(tight, slot[own])
    full = SIZE * (1 + MARGIN / 16)
    if not linked:
        add_rows(milp, sizes, row, pairs.column[own], -np.inf, full)
    else:
        values, every = np.r_[sizes, np.full(len(tight), -full)], np.arange(len(tight))
        add_rows(milp, values, np.r_[row, every], np.r_[pairs.column[own], tight], -np.inf, 0.0)
        served = np.arange((slot < sites).sum())
        columns = np.r_[pairs.column[slot < sites], slot[slot < sites]]
        add_rows(milp, np.repeat([1.0, -1], len(served)), np.tile(served, 2), columns, -np.inf, 0.0)
    if packing.uncovered is not None:
        total = float(packing.uncovered[:, -1].sum()) or 1.0
        missed = scaled(packing.uncovered[client, slot], total)
        add_rows(
            milp, missed, 0 * slot, pairs.column, -np.inf, SIZE * (packing.spare / total + MARGIN)
        )
    return pairs


def solve_packing(
    packing: Packing, wanted: Callable[[], float], offer: Callable[[Ints], None], budget: Budget
) -> bool:
    """As `prove_packing`."""
    if not (packing.costs < np.inf).any(1).all():
        return True
    milp, scale = highs.Milp(**OPTIONS), max(wanted(), 1e-300)
    pairs = add_pairs(milp, packing, False, False)
    milp.cost = scaled(packing.costs[pairs.client, pairs.slot], scale)

    def take(solution: Floats) -> tuple[Floats, float]:
        offer(slots := pairs.slots(solution))
        return (pairs.slot == slots[pairs.client]).astype(float), len(slots) - 1.0

    return exhaust(milp, lambda: SIZE * (wanted() / scale + MARGIN), take, budget, _MOST_REFUSALS)


def exhaust(
    milp: highs.Milp,
    limit: Callable[[], float],
    take: Callable[[Floats], tuple[Floats, float] | None],
    budget: Budget,
    rounds: float = np.inf,
) -> bool:
    """Hand over solutions until none is within the limit. `take` returns the row against one."""
    second, top = False, np.inf
    while limit() >= 0 and (rounds := rounds - 1) >= 0:
        if limit() < top and milp.cost.any():
            milp.add_rows(csr_array(milp.cost[None]), -np.inf, top := limit())
        outcome = highs.run_milp(milp, budget, len(milp.cost), second)
        cuts = [take(solution) for solution in outcome.solutions[:-4:-1]]
        if limit() < 0:
            break
        if None in cuts or outcome.status not in ("kOptimal", "kInfeasible"):
            return False
        for row, most in filter(None, cuts):
            milp.add_rows(csr_array(row[None]), -np.inf, most)
        empty = outcome.bound > limit() if cuts else outcome.status == "kInfeasible"
        if empty and second:
            return True
        second = empty
    return limit() < 0
