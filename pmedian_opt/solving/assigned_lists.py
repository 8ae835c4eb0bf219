"""Curves and alternatives where clients must be assigned: one least expected cost after another."""

from contextlib import suppress

import numpy as np

from pmedian_opt.core.archive import Brackets
from pmedian_opt.exact.capacity.problem import Capacitated, capacitated_in
from pmedian_opt.exact.capacity.starts import any_plans
from pmedian_opt.exact.covers import Stopped
from pmedian_opt.model.arrays import Ints
from pmedian_opt.model.sizes import Sizes
from pmedian_opt.runtime.budget import Budget
from pmedian_opt.solving.constraints import find_first_plans
from pmedian_opt.solving.curve import Curve
from pmedian_opt.solving.ranking import Ranking
from pmedian_opt.solving.run import Run
from pmedian_opt.solving.sweep import note_barred


def _started(run: Run, problem: Capacitated, seeds: list[Ints], budget: Budget) -> Brackets | None:
    """None if the problem has no plan. May be Stopped."""
    if run.budget.expired:
        raise Stopped
    brackets, plans = Brackets(problem), any_plans(problem, seeds, run.random(1), budget)
    for plan in plans:
        brackets.offer(problem.padded(plan))
    return brackets if plans else None


def _widest(run: Run, curve: Curve) -> Brackets:
    brackets = run.empty_brackets(pooled=curve.odds.mass)
    curve.whole_costs = brackets.problem.precision.whole
    run.choose_exact(brackets.problem)
    find_first_plans(run, brackets)
    return brackets


def sites_curve(run: Run, curve: Curve) -> float | None:
    widest, gap, barred = _widest(run, curve), 0.0, []
    seeds = [first := widest.problem.open_sites(widest.plans[0])]
    for p in range(run.sizes.least, run.sizes.most + 1):
        share = run.budget.share(1 / (run.sizes.most + 1 - p))
        run.budget.report(f"Proving the curve: {p} sites")
        problem = capacitated_in(run.empty_brackets(sizes=Sizes(p, p), pooled=curve.odds.mass))
        try:
            brackets = _started(run, problem, seeds, share)
        except Stopped:
            gap, run.cut_short = 1.0, True
            continue
        if brackets is None:
            barred.append(p)
            continue
        run.cut_short |= run.own_prover.tighten(brackets, run.tolerance, share)
        gap, seeds = max(gap, brackets.gap(0)), [first, problem.open_sites(brackets.plans[0])]
        curve.spots.append(curve.spot(seeds[1]))
    note_barred(run, barred)
    if len(curve.spots) + len(barred) <= run.sizes.most - run.sizes.least:
        run.notes.append("Time ran out before it was known whether some sizes have a plan.")
    curve.spots = curve.spots or [curve.spot(first)]
    return gap if gap < 1 and run.method != "memetic" else None


def opening_curve(run: Run, curve: Curve) -> float | None:
    """From the cheapest plan on, each step has a budget just under the last plan's."""
    brackets: Brackets | None = (widest := _widest(run, curve))
    problem, under, money = capacitated_in(widest), np.inf, curve.money
    curve.floor = float(money.units[problem.forced].sum())
    with suppress(Stopped):
        while brackets is not None:
            run.budget.report(f"Proving the curve: {len(curve.spots)} points")
            run.cut_short |= run.own_prover.tighten(brackets, run.tolerance, run.budget.share(0.3))
            curve.offer(sites := problem.open_sites(brackets.plans[0]))
            curve.bound(under, brackets.lower.item(0))
            under, lower = float(money.units[sites].sum()), brackets.lower.item(0)
            most = under - 1 if money.exact else np.nextafter(under - curve.value_slack(under), -1)
            brackets = _started(run, problem.with_side(money.units, most), [], run.budget)
            if brackets is not None:
                brackets.raise_bound(0, lower)
        curve.floor = under
    gap = curve.gap()
    return gap if gap < 1 and run.method != "memetic" else None


class AssignedRanking(Ranking):
    def _apart_from(self, earlier: list[Ints]) -> Brackets | None:
        problem = capacitated_in(self._first)
        for sites in earlier:
            shared = np.isin(problem.site, sites).astype(np.float64)
            problem = problem.with_side(shared, problem.p - self.differ)
        seeds = [sites[~problem.forced[sites]][self.differ :] for sites in earlier[:3]]
        return _started(self.run, problem, seeds, self.run.budget)
