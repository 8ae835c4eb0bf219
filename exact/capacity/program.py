"""The MILP of a box: the choice of sites stated in PuLP, with its pairs added as arrays."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from pmedian_opt.exact.capacity.boxes import Box
from pmedian_opt.exact.capacity.pairs import (
    MARGIN,
    OPTIONS,
    SIZE,
    SMALLEST,
    add_pairs,
    add_rows,
    exhaust,
    scaled,
)
from pmedian_opt.exact.capacity.problem import Capacitated
from pmedian_opt.exact.milp import highs
from pmedian_opt.model.arrays import Floats, Ints
from pmedian_opt.runtime.budget import Budget


class _Model:
    """Columns: y for each site, a scaled cost for each scenario, the depth, and then the pairs."""

    def __init__(self, problem: Capacitated, box: Box | None) -> None:
        import pulp

        self.problem, ledger = problem, problem.ledger
        model, created = pulp.LpProblem("plan", pulp.LpMinimize), list[Any]()

        def column(low: float, high: float | None, kind: str = "Continuous") -> Any:
            created.append(model.add_variable(f"x{len(created):09}", low, high, kind))
            return created[-1]

        def total(variables: Iterable[Any], factors: Floats) -> Any:
            return pulp.lpSum(f * v for v, f in zip(variables, factors.tolist(), strict=True) if f)

        ends = zip(problem.forced.tolist(), problem.allowed.tolist(), strict=True)
        y = [column(float(low), float(high), "Integer") for low, high in ends]
        cost, depth = [column(0.0, None) for _ in range(ledger.count)], column(0.0, None)
        model += pulp.lpSum(y) >= problem.least
        model += pulp.lpSum(y) <= problem.p
        for fee, most in zip(problem.sides, problem.most.tolist(), strict=True):
            model += total(y, scaled(fee, most)) <= SIZE * (1 + MARGIN) * (most > 0) - (most < 0)
        unit = np.ones(ledger.count)
        if box is not None:
            tops = box.base + box.reach() * box.span
            with np.errstate(divide="ignore"):
                unit = (tops[:, None] / box.blend).min(0)
            for blend, base, span, top in zip(box.blend, box.base, box.span, tops, strict=True):
                shares = blend * np.where(blend > 0, unit, 0) / top
                row = total(cost, np.where(shares < SMALLEST, 0, shares))
                row += total(y, scaled(blend.sum() * problem.opening, top))
                rate = max(span / top, SMALLEST)
                model += row - rate * depth <= SIZE * float(base / top + MARGIN)
        model.setObjective(1.0 * depth)
        self.milp = highs.Milp(**OPTIONS)
        self.milp.take(model, created)

        every, self.pairs = np.arange(len(y)), []
        for k in range(ledger.count):
            packing = ledger.packing(every, k)
            if ledger.form.split and packing.uncovered is not None:
                packing = packing._replace(
                    spare=ledger.form.terms.exact_spare(ledger.instance.demand)[k]
                )
            pairs = add_pairs(self.milp, packing, ledger.loads.split, True)
            self.pairs.append(pairs)
            if box is not None and unit[k] < np.inf:
                costs = packing.costs[pairs.client, pairs.slot] / unit[k] * SIZE
                # A far larger factor in the row makes HiGHS lose plans. A cap only loosens it.
                costs = np.r_[np.where(costs < SMALLEST, 0, np.minimum(costs, 8 * SIZE)), -1]
                columns = np.r_[pairs.column, len(y) + k]
                add_rows(self.milp, costs, 0 * columns, columns, -np.inf, 0.0)

    def sites_of(self, solution: Floats) -> Ints:
        """The ledger is given the solution's assignments too, which may be hard to find again."""
        m = self.problem.sites
        sites = np.flatnonzero(solution[:m] > 0.5)
        for k, pairs in enumerate(self.pairs):
            self.problem.ledger.offer(sites, k, np.searchsorted(sites, pairs.slots(solution)))
        return sites

    def cut(self, sites: Ints) -> tuple[Floats, float]:
        row = np.zeros(len(self.milp.cost))
        row[: self.problem.sites] = -1
        row[sites] = 1
        return row, len(sites) - 1.0


def empty_box(box: Box, budget: Budget) -> bool:
    """False if it was stopped."""
    if box.reach() < 0:
        return True
    model = _Model(box.problem, box)

    def take(solution: Floats) -> tuple[Floats, float] | None:
        sites = model.sites_of(solution)
        return model.cut(sites) if box.settle(sites, budget) else None

    return exhaust(model.milp, lambda: SIZE * (box.reach() + MARGIN), take, budget)


def find_plan(problem: Capacitated, budget: Budget) -> tuple[Ints | None, bool]:
    """Sites that meet every constraint, if there are any; and whether that is known."""
    model, found = _Model(problem, None), []

    def take(solution: Floats) -> tuple[Floats, float] | None:
        sites = model.sites_of(solution)
        feasible = problem.is_plan(sites) and problem.ledger.is_feasible(sites, budget)
        found.extend([sites] * bool(feasible))
        return None if feasible is None else model.cut(sites)

    known = exhaust(model.milp, lambda: -1.0 if found else 1.0, take, budget)
    return next(iter(found), None), known
