"""A curve by steps: each finds the cheapest plan whose value is under the last one's.

Its values are cut into stretches, which are independent tasks.
"""

from collections.abc import Callable
from copy import copy
from dataclasses import fields, replace
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from pmedian_opt.core.archive import Brackets
from pmedian_opt.heuristic.descent import first_plans
from pmedian_opt.runtime.budget import Budget
from pmedian_opt.runtime.workers import Workers
from pmedian_opt.solving.curve import Curve, Spot
from pmedian_opt.solving.run import Run

# The problem of the plans under a value. It must be fit to send to another process.
Under = Callable[[Run, Curve, float], Brackets]
# Each step takes at most this share of the time that is left, so that a hard one holds up no other.
_STEP_SHARE = 0.2
# They do not depend on the workers, so neither does the answer.
_STRETCHES = 6


class _Steps(NamedTuple):
    run: dict[str, Any]  # its fields, but for the budget and the workers
    method: str  # of its prover
    curve: Curve
    under: Under
    tolerance: float


def step_down(run: Run, curve: Curve, under: Under, tolerance: float, tiny: bool) -> float | None:
    """Returns the proved gap. A `tiny` problem is not worth any stretches."""
    if not tiny:
        _steps(run, curve, under, tolerance, np.inf, np.inf)
    if not (tiny or run.budget.expired) and curve.gap() > tolerance:
        own = {f.name: getattr(run, f.name) for f in fields(run)}
        del own["budget"], own["workers"]
        edges = np.linspace(curve.spots[0].value, curve.spots[-1].value, _STRETCHES + 1).tolist()
        stretches = [(low, high) for low, high in pairwise(edges) if low < high]
        steps = _Steps(own, run.prover.method, curve, under, tolerance)
        for found in run.workers.spread(_stretch, steps, stretches, run.budget.share(0.8)):
            if found is not None:
                curve.offer(*(spot.sites for spot in found[0]))
                curve.bounds += found[1]
    while not run.budget.expired and curve.gap() > tolerance:
        if not _steps(run, curve, under, tolerance, -np.inf, np.inf):
            break
    return gap if (gap := curve.gap()) < 1 else None


def _stretch(
    steps: _Steps, ends: tuple[float, float], budget: Budget
) -> tuple[list[Spot], list[tuple[float, float]]]:
    """The curve's spots after these steps, and the bounds that they add."""
    run, curve = Run(**steps.run, budget=budget, workers=Workers(1)), copy(steps.curve)
    run.prover, curve.bounds = replace(run.prover, method=steps.method), [*curve.bounds]
    _steps(run, curve, steps.under, steps.tolerance, *ends)
    return curve.spots, curve.bounds[len(steps.curve.bounds) :]


def _steps(run: Run, curve: Curve, under: Under, tolerance: float, low: float, high: float) -> bool:
    """From the value `high` down, until one at `low` is reached. False if all were proved."""
    budget, rng, scale = run.budget, run.random(1), 1 - tolerance * (1 - 1e-9)
    value, worked = high, False
    while not budget.expired and (best := _cheapest_under(curve, value)) is not None:
        if curve.least_cost(value) + curve.cost_slack(best.cost) < scale * best.cost:
            budget.report(f"Proving the curve: {len(curve.spots)} points")
            brackets, step = under(run, curve, value), budget.share(_STEP_SHARE)
            brackets.offer(brackets.problem.plan_from(best.sites))
            first_plans(brackets, rng, step)
            run.prover.tighten(brackets, 1 - scale, step)
            curve.offer(brackets.problem.open_sites(brackets.plans[0]))
            curve.bound(value, brackets.lower[0])
            best, worked = _cheapest_under(curve, value) or best, True
        # A tolerance skips values, but not the lowest, which answers for the floor.
        first = curve.spots[0]
        lowest = np.nextafter(first.value + 2 * curve.value_slack(first.value), np.inf)
        if best is first or (value := max(scale * best.value, lowest)) <= low:
            break
    return worked


def _cheapest_under(curve: Curve, under: float) -> Spot | None:
    lower = [spot for spot in curve.spots if spot.value < under - curve.value_slack(under)]
    return lower[-1] if lower else None
