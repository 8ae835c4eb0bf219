"""The curve against sites: the best plan of each size.

All sizes share one matrix. They are cut into stretches, which are independent tasks, and within a
stretch each size starts from the plan and the radii of the one before.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from pmedian_opt.core.archive import Brackets
from pmedian_opt.core.precision import equal_odds
from pmedian_opt.core.problem import Problem
from pmedian_opt.core.reduction import DENSE_UP_TO
from pmedian_opt.exact import covers, enumeration
from pmedian_opt.heuristic.descent import grown, improve, scattered_plan
from pmedian_opt.model.arrays import Ints
from pmedian_opt.model.errors import counted
from pmedian_opt.model.sizes import Sizes
from pmedian_opt.runtime.budget import Budget
from pmedian_opt.solving.curve import Curve
from pmedian_opt.solving.purse import Purse
from pmedian_opt.solving.run import Run
from pmedian_opt.solving.shares import any_plan, serving_plan
from pmedian_opt.solving.tightening import Prover

# It does not depend on the workers, so neither does the answer.
_STRETCH = 5


class _Size(NamedTuple):
    """What is known of one size."""

    plan: Ints
    plain: bool
    lower: float = 0.0
    gap: float = 1.0
    cut_short: bool = True
    reached: bool = False


class _Stretch(NamedTuple):
    sizes: list[_Size]
    method: str
    tolerance: float
    seed: int


def sites_curve(run: Run, curve: Curve) -> float | None:
    """Returns the proved gap."""
    starts, complete = _feasible_sizes(run)
    required, gap = len(run.instance.require), 0.0
    barred = [p for p in range(run.sizes.least, run.sizes.most + 1) if p not in starts]
    note_barred(run, barred if complete else [])
    if required in starts:
        curve.spots.append(curve.spot(starts.pop(required)))
    if not starts:
        run.method = "enumerate" if run.method == "auto" else run.method
    else:
        most = Sizes(max(starts), max(starts))
        problem = run.empty_brackets(
            sizes=most, pooled=curve.odds.mass, dense_up_to=DENSE_UP_TO
        ).problem
        curve.whole_costs = problem.precision.whole
        sizes = _solved(run, problem, [_first(run, problem, p, starts[p]) for p in sorted(starts)])
        gap = max(size.gap for size in sizes)
        # The others have only an arbitrary plan, and scoring thousands would outlast the limit.
        shown = [size for size in sizes if size.reached or size is sizes[0]]
        curve.spots += [curve.spot(problem.open_sites(size.plan)) for size in shown]
        if left := len(sizes) - len(shown):
            run.notes.append(f"The search stopped before it came to {counted(left, 'size')}.")
    if not complete:
        run.notes.append("Time ran out before it was known whether some sizes have a plan.")
    return gap if complete and gap < 1 and run.method != "memetic" else None


def note_barred(run: Run, sizes: list[int]) -> None:
    if sizes:
        run.notes.append(f"With p = {_spans(sizes)}, no plan meets the constraints.")


def _spans(rising: list[int]) -> str:
    """Such as "1, 4 to 6"."""
    runs = np.split(rising, np.flatnonzero(np.diff(rising) > 1) + 1)
    return ", ".join(Sizes(int(run[0]), int(run[-1])).spoken for run in runs)


def _feasible_sizes(run: Run) -> tuple[dict[int, Ints], bool]:
    """For each size that has a plan, at most so many sites that make one; and whether all are."""
    instance, (least, most), budget = run.instance, run.sizes, run.stage(0.5)
    known = serving_plan(run, instance, most, run.budget) if run.start is None else run.start
    starts = {max(least, len(known)): known}
    try:
        for p in range(most, least - 1, -1):
            if instance.budget is not None:
                sites = Purse(run, instance, budget).plan(Sizes(p, p), known)
            elif (
                sites := known if len(known) <= p else any_plan(run, instance, p, budget)
            ) is None:
                break
            if sites is not None:
                starts[p], known = sites, known if len(known) <= p else sites
    except covers.Stopped:
        return starts, False
    return starts, True


def _first(run: Run, largest: Problem, p: int, sites: Ints) -> _Size:
    free = p - len(largest.required)
    problem = replace(largest, least=free, p=free)
    if run.method == "enumerate":
        enumeration.check_enumerable(problem)
    small = problem.store.is_dense and enumeration.is_small(problem, "robust", equal_odds(1))
    return _Size(problem.plan_from(sites), small and run.method in ("auto", "enumerate"))


def _solved(run: Run, problem: Problem, sizes: list[_Size]) -> list[_Size]:
    method, budget = run.method, run.budget
    run.choose_exact(replace(problem, plain=all(size.plain for size in sizes)))
    while waiting := [at for at, size in enumerate(sizes) if size.cut_short]:
        turns = [waiting[at : at + _STRETCH] for at in range(0, len(waiting), _STRETCH)]
        tasks = [_Stretch([sizes[at] for at in t], method, run.tolerance, run.seed) for t in turns]
        before = budget.remaining
        answers = run.workers.spread(_solve_stretch, problem, tasks, budget)
        for turn, answer in zip(turns, answers, strict=True):
            for at, size in zip(turn, answer or (), strict=False):
                sizes[at] = size
        # Sizes that ran out of their share try again, if the others left them a longer one.
        left = sum(size.cut_short for size in sizes)
        run.cut_short = left > 0
        if not left or budget.remaining / left <= before / len(waiting):
            break
    return sizes


def _solve_stretch(largest: Problem, stretch: _Stretch, budget: Budget) -> list[_Size]:
    prover, found, last = Prover(stretch.method, seed=stretch.seed), [], None
    for turn, size in enumerate(stretch.sizes):
        if budget.expired:
            break
        p = len(size.plan)
        budget.report(f"Proving the curve: {p + len(largest.required)} sites")
        brackets = Brackets(problem := largest.varied(least=p, p=p, plain=size.plain))
        brackets.offer(size.plan)
        brackets.raise_bound(0, size.lower)
        share = budget.share(1 / (len(stretch.sizes) - turn))
        if not problem.plain:
            if last is None:
                start = scattered_plan(problem, np.random.default_rng([stretch.seed, p]), p)
            else:
                start, brackets.radii = grown(problem, last.plans[0]), last.radii
            brackets.offer(improve(problem, 0, start, share))
        cut_short = prover.tighten(brackets, stretch.tolerance, share)
        gap, last = brackets.gap(0), brackets
        cut_short &= gap > stretch.tolerance
        lower = brackets.lower.item(0)
        found.append(_Size(brackets.plans[0], size.plain, lower, gap, cut_short, reached=True))
    return found
