"""What regret is measured from, and what an unproved baseline adds to the gap."""

import os
from collections.abc import Sequence

import numpy as np

from pmedian_opt.core.archive import Brackets
from pmedian_opt.core.goal import EXPECTED, MAXIMUM, RELIABLE, WHOLE_SLACK, Goal
from pmedian_opt.core.precision import EXACT_BELOW
from pmedian_opt.model import checks
from pmedian_opt.model.arrays import Floats
from pmedian_opt.model.errors import InputError
from pmedian_opt.model.instance import Instance, fingerprint, site_positions
from pmedian_opt.model.questions import other_question
from pmedian_opt.model.result import Optima, Outcome, Result
from pmedian_opt.model.sizes import Sizes
from pmedian_opt.model.storage import load_optima
from pmedian_opt.runtime.budget import Budget
from pmedian_opt.runtime.files import PathLike
from pmedian_opt.solving.pricing import Pricing

KnownOptima = Optima | Result | PathLike | Sequence[float] | Floats
# The most that the regrets of one scenario may be blurred, as a share of its cost.
_MOST_BLUR = 1e-5


def checked_optima(
    known: KnownOptima | None, instance: Instance, p: Sizes
) -> Outcome | Floats | None:
    """Return saved optima that belong to this instance and p, or else plain numbers."""
    if known is None:
        return None
    if isinstance(known, str | os.PathLike):
        known = load_optima(known)
    if isinstance(known, Outcome):
        if known._sizes != p:
            raise InputError(
                f"the saved optima are for p = {known._sizes}, not {p}; compute them again"
            )
        if known.fingerprint != fingerprint(instance, p):
            raise InputError(
                f"the saved optima are for {other_question(known.question, instance)}; compute "
                "them again for this instance"
            )
        if len(known.scenarios) != len(instance.scenarios):
            raise InputError("the saved optima are damaged: they do not hold every scenario")
        return known
    count = len(instance.scenarios)
    values = np.atleast_1d(checks.as_array("optima", known, (0, 1), f"({count},)"))
    if len(values) != count:
        raise InputError(f"there are {len(values)} optima for {count} scenarios")
    if bad := checks.first_bad_value(values[None], allow_infinite=False):
        raise InputError(f"the optimum of scenario {instance.scenarios[bad[1]]!r} is {bad[2]}")
    return values.astype(np.float64)


def restore(brackets: Brackets, saved: Outcome, pricing: Pricing, budget: Budget) -> None:
    """Take over saved plans and bounds, after checking that the plans cost what the file says."""
    problem, instance = brackets.problem, pricing.instance
    for k, scenario in enumerate(saved.scenarios):
        sites = site_positions(instance, scenario.sites, "saved")
        if assigns := pricing.terms.assigns:
            pricing.ledger.prove_all(sites := np.sort(sites), budget.extended(1.0))
        feasible = pricing.is_plan(sites, saved._sizes)
        cost = pricing.costs(sites)[k] if feasible else np.inf
        # Saved optima hold no assignments, and an unproved one need not be found again.
        excused = (
            assigns
            and feasible
            and (scenario.lower_bound < scenario.optimum or pricing.doubts(sites)[k])
        )
        if not (
            excused or abs(cost - scenario.optimum) <= problem.precision.relative * scenario.optimum
        ):
            raise InputError(
                f"the saved optima are damaged: scenario {scenario.name!r} states "
                f"{scenario.optimum:.17g}, but its sites cost {cost:.17g}"
            )
        brackets.offer(problem.plan_from(sites))
    for k, scenario in enumerate(saved.scenarios):
        brackets.raise_bound(k, scenario.lower_bound)


def check_not_beaten(brackets: Brackets, claimed: Floats, instance: Instance) -> None:
    """Refuse optima or bounds from outside if a plan has been found that costs less."""
    for k, name in enumerate(instance.scenarios):
        if brackets.upper[k] < claimed[k] * (1 - brackets.problem.precision.relative):
            raise InputError(
                f"the optimum given for scenario {name!r} is {claimed[k]:.17g}, but a plan costs "
                f"{brackets.upper[k]:.17g}; correct it, or leave the optima out"
            )


def check_positive(baseline: Floats, brackets: Brackets, instance: Instance) -> None:
    """Relative regret divides by the baseline."""
    for k in np.flatnonzero(baseline == 0):
        cause, remedy = "optimum", "use absolute regret"
        if brackets.upper[k] > 0:
            cause, remedy = "baseline", "measure from the best cost found, or allow more time"
        raise InputError(
            f"relative regret is undefined: the {cause} of scenario {instance.scenarios[k]!r} "
            f"is 0; {remedy}"
        )


def check_comparable(goal: Goal, brackets: Brackets, instance: Instance) -> None:
    """Refuse scenarios so unlike in size that rounding in one would hide the regrets in another."""
    problem = brackets.problem
    if goal.whole and goal.slack[MAXIMUM] == WHOLE_SLACK:
        return
    sizes = np.where(brackets.upper > 0, brackets.upper, problem.ceiling) / goal.unit
    sizes[~problem.weight[:, ~problem.is_cover].any(1)] = np.inf
    if goal.slack[MAXIMUM] > _MOST_BLUR * sizes.min():
        small, large = (instance.scenarios[k] for k in (sizes.argmin(), brackets.upper.argmax()))
        raise InputError(
            f"scenario {large!r} costs so much more than scenario {small!r} that its rounding "
            "errors would hide the other's regrets; use relative regret, or rescale the demand"
        )


def is_optimum(baseline: Floats, brackets: Brackets) -> bool:
    """Whether every baseline value is its scenario's proved optimum."""
    slack = brackets.problem.precision.relative * brackets.upper
    if brackets.problem.precision.whole:
        slack = np.where(brackets.upper < EXACT_BELOW, np.minimum(slack, 1e-6), slack)
    return not brackets.open_scenarios() and bool((abs(baseline - brackets.upper) <= slack).all())


def true_gap(
    gap: float | None, goal: Goal, points: Floats, brackets: Brackets, relative: bool
) -> float | None:
    """Turn a gap proved for the goal's baseline into one that holds from the true V_k*.

    A true point's measured value x has a reported y with (1 - gap) y <= x. The true values are
    at least x - below and at most y + above, where V_k* may lie anywhere in its bracket.
    """
    if gap is None or is_optimum(goal.baseline, brackets):
        return gap
    low, high = np.minimum(brackets.lower, goal.baseline), np.maximum(brackets.upper, goal.baseline)
    below, above = high - goal.baseline, goal.baseline - low
    shrink, grow = 1.0, 1.0
    if relative:
        if (low == 0).any():
            return 1.0
        # With V* = B / s, the relative regret V / V* - 1 is s (V / B - 1) + s - 1.
        shrink, grow = (goal.baseline / high).min(), (goal.baseline / low).max()
        below, above = below / high, above / low
    worst = gap
    for objective in [MAXIMUM] if goal.front == RELIABLE else [EXPECTED, MAXIMUM]:
        down, up = (s.max() if objective == MAXIMUM else goal.mass @ s for s in (below, above))
        least = np.maximum(shrink * (1 - gap) * points[:, objective] - down, 0)
        most = grow * points[:, objective] + up
        worst = max(worst, float((1 - least[most > 0] / most[most > 0]).max(initial=0)))
    # The baseline is not proved, so rounding must not make the gap zero.
    return min(1.0, max(worst, 1e-15))
