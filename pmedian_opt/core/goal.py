"""Which front is wanted, and how costs turn into its objectives.

Solvers hold a point as three floats: Σ mass·regret over the kept scenarios (0 on the `reliable`
front), their largest regret, and their mass. Mass is probability times `Odds.total`, so with
whole-number data all three are whole numbers.
"""

from typing import NamedTuple

import numpy as np

from pmedian_opt.core.precision import EXACT_BELOW, Odds, Precision
from pmedian_opt.model.arrays import Floats
from pmedian_opt.model.result import FRONTS

ROBUST, RELIABLE, ROBUST_RELIABLE = range(3)
EXPECTED, MAXIMUM, MASS = range(3)
WHOLE_SLACK = 0.25


class Goal(NamedTuple):
    """All that a kernel needs to turn costs into points and to compare them."""

    front: int  # ROBUST, RELIABLE or ROBUST_RELIABLE
    baseline: Floats  # regret_k = max(0, cost_k - baseline_k) / unit_k
    unit: Floats  # ones, or the baseline for relative regret
    mass: Floats
    least_mass: float  # points with less are not wanted
    single: bool  # only the point of least maximum regret is wanted
    # A value v is as good as w if v <= w + slack + relative_slack * w, objective by objective.
    slack: Floats
    relative_slack: float
    whole: bool  # costs are whole numbers
    lowest_first: bool  # a plan only ever keeps its scenarios of lowest regret
    plain: bool  # as in `Problem`
    worst_from: int  # the maximum leaves out the scenarios before this one


def make_goal(
    front: str,
    baseline: Floats,
    odds: Odds,
    precision: Precision,
    *,
    unit: Floats | None = None,
    min_reliability: float = 0.0,
    single: bool = False,
    plain: bool = False,
    worst_from: int = 0,
) -> Goal:
    baseline = np.array(baseline, np.float64)
    exact = precision.whole and unit is None and not (baseline % 1).any()
    unit = np.ones(len(baseline)) if unit is None else np.array(unit, np.float64)
    size = baseline / unit
    maximum, expected = (
        precision.relative * size[worst_from:].max(),
        precision.relative * float(odds.mass @ size),
    )
    relative_slack = precision.relative
    if exact and size.max() < EXACT_BELOW:
        # Whole regrets and their sums are exact below 2^52, where this slack stays under one.
        maximum, relative_slack = WHOLE_SLACK, 2.0**-53
        expected = WHOLE_SLACK if odds.whole else 0.0
        if not odds.whole:
            relative_slack = (len(baseline) + 8) * 2.0**-52
    return Goal(
        FRONTS.index(front),
        baseline,
        unit,
        np.array(odds.mass),
        float(odds.needed_for(min_reliability) - odds.slack / 2),
        bool(single),
        np.array([expected, maximum, odds.slack]),
        float(relative_slack),
        bool(precision.whole and baseline.max() < EXACT_BELOW),
        front == "reliable" or odds.equal or odds.has_many_sums,
        plain,
        worst_from,
    )


def regrets_of(goal: Goal, costs: Floats) -> Floats:
    """Regrets of costs (..., scenarios)."""
    return np.maximum(costs - goal.baseline, 0.0) / goal.unit


def just_below(goal: Goal, objective: int, level: Floats | float) -> Floats:
    """The bound under which a regret objective beats `level`. Negative if nothing does."""
    # The tiny term makes the bound for a level of zero negative even where the slack is zero.
    below = (np.asarray(level) - goal.slack[objective] - 1e-300) / (1 + goal.relative_slack)
    return np.asarray(below, np.float64)


class Step(NamedTuple):
    """The front after a generation, in the solvers' form, and the plans priced until then."""

    generation: int
    evaluations: int
    points: Floats
