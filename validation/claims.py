"""Whether the objective values that a row states are the ones that its plan gives."""

import copy
import math
from collections.abc import Mapping
from decimal import Decimal
from typing import Any

import numpy as np

from pmedian_opt.model.arrays import Bools, Floats
from pmedian_opt.model.errors import InputError
from pmedian_opt.validation.asked import stated_question
from pmedian_opt.validation.plans import Row, Submission
from pmedian_opt.validation.reference import Scored
from pmedian_opt.validation.scoring import Scorer
from pmedian_opt.validation.service import COVERED, service_of, stated_figures

# Other programs sum in other orders, and may print only ten digits.
_TOLERANCE = 1e-9
# Up to here, every set of scenarios is tried for a row that names none.
_MOST_SCENARIOS_TRIED = 16


def wrong_claims(
    scorer: Scorer, claims: dict[str, float], scored: Scored, lower: Floats, upper: Floats
) -> list[tuple[str, float]]:
    """Each false claim's objective and true value, for optima anywhere from `lower` to `upper`.

    Without kept scenarios the claims are right if some set gives them all. Otherwise they are
    compared with the set that comes closest.
    """
    if not (claims := {name: claims[name] for name in scorer.objectives if name in claims}):
        return []
    regrets = scorer.regrets(scored.costs, upper), scorer.regret_ceilings(scored.costs, lower)
    if scored.kept is not None:
        least, most = (scorer.point(values, scored.kept)[None] for values in regrets)
    elif len(upper) <= _MOST_SCENARIOS_TRIED:
        least, most = (_every_point(scorer.weight, values) for values in regrets)
    else:
        least = scorer.best_points(regrets[0], "robust-reliable")
        most = least.copy()
        most[:, :2] = np.inf
    slack = scorer.shown(2 * scorer.slack(least, upper))
    least, most = scorer.shown(least), scorer.shown(most)
    actual = least.copy()
    if scored.kept is None and len(upper) > _MOST_SCENARIOS_TRIED:
        # Too many sets to try: only a claim that is better than the plan's best is refuted.
        least[:, 2] = 0.0

    columns = [scorer.objectives.index(name) for name in claims]
    stated = np.array(list(claims.values()))
    excess = np.maximum(least[:, columns] - stated, stated - most[:, columns])
    allowed = slack[:, columns] + _TOLERANCE * actual[:, columns]
    wrong: Bools = (excess > allowed) & ~(excess < list(map(_rounding, claims.values())))
    with np.errstate(invalid="ignore"):
        size = np.maximum(abs(stated), actual[:, columns]) + 1e-300
        distance = np.where(wrong, np.fmin(excess / size, 2.0), 0.0).sum(1)
    closest = np.lexsort((distance, wrong.sum(1)))[0]
    return [
        (name, float(actual[closest, column]))
        for name, column, false in zip(claims, columns, wrong[closest], strict=True)
        if false
    ]


def _every_point(weight: Floats, regrets: Floats) -> Floats:
    points = np.zeros((1, 3))
    for share, regret in zip(weight, regrets, strict=True):
        grown = points + np.array([share * regret, 0.0, share])
        grown[:, 1] = np.maximum(points[:, 1], regret)
        points = np.concatenate([points, grown])
    return points[points[:, 2] > 0]


def _rounding(claim: float) -> float:
    """How far a value may lie from the claim and still be written so, to three digits or more."""
    if claim == 0 or not math.isfinite(claim):
        return 0.0
    if claim.is_integer() and abs(claim) >= 100:
        return 1.0  # rounded, or cut off
    digits = Decimal(f"{claim:.15g}")
    return 0.5000001 * 10.0 ** min(int(digits.as_tuple().exponent), digits.adjusted() - 2)


def false_claims(
    scorer: Scorer,
    submission: Submission,
    rows: list[Row],
    scored: list[Scored],
    lower: Floats,
    upper: Floats,
) -> tuple[list[dict[str, Any]], list[str]]:
    """The wrong claims, and notes. A result's claims are read in the terms that it states."""
    stated, notes = submission.stated, []
    asked = "relative" if scorer.relative else "absolute"
    if stated.get("regret", asked) != asked:
        notes.append(f"The result sought {stated['regret']} regret, but is judged by {asked}.")
        scorer = copy.copy(scorer)
        scorer.relative = not scorer.relative
    if "baselines" in stated:
        try:
            baselines = np.array(stated["baselines"], np.float64).reshape(upper.shape)
        except (TypeError, ValueError) as error:
            raise InputError(f"the result is damaged: it needs {len(upper)} baselines") from error
        if not np.isfinite(baselines).all():
            raise InputError("the result is damaged: a baseline is not a finite number")
        differs = (abs(baselines - upper) > scorer.cost_slack(upper)).any()
        # One that says it measures from the optima is held to the real ones.
        if differs and stated.get("baseline") != "optimum":
            lower = upper = baselines
            notes.append(
                "The result measures regret from other values than the best costs known. Its "
                "claims are checked against its own values, and its plans against the best."
            )
    if (lower < upper).any() and any(row.claims for row in rows):
        notes.append(
            "The optima are not proved, so a claimed regret counts as wrong only if no optima "
            "within their bounds give it."
        )
    wrong = [
        {
            "row": row.number,
            "sites": scorer.site_ids(plan.plan),
            "objective": name,
            "claimed": row.claims[name],
            "actual": actual,
        }
        for row, plan in zip(rows, scored, strict=True)
        for name, actual in wrong_claims(scorer, row.claims, plan, lower, upper)
    ]
    for row, plan in zip(rows, scored, strict=True):
        where = {"row": row.number, "sites": scorer.site_ids(plan.plan)}
        wrong += [
            where | {"objective": name, "claimed": claimed, "actual": actual}
            for name, claimed, actual in _wrong_service(scorer, stated, row, plan)
        ]
    return wrong, notes


def _wrong_service(
    scorer: Scorer, stated: Mapping[str, Any], row: Row, plan: Scored
) -> list[tuple[str, Any, float | None]]:
    """A result's service figures. Those for another radius than the instance's are let be."""
    # With capacities they depend on which of the cheapest assignments was taken.
    if row.service is None or "fingerprint" not in stated or scorer.assigns:
        return []
    skipped = () if stated_question(stated)[0].within == scorer.instance.within else COVERED
    try:
        today = None
        if current := stated.get("current"):
            today = scorer.trips(np.array([scorer.sites[str(site)] for site in current["sites"]]))
        actual = service_of(scorer, plan.plan, today)
        return [
            (name, claimed, true)
            for name, claimed, true in stated_figures(row.service, actual)
            if not name.endswith(skipped) and claimed != true
            if None in (claimed, true) or not math.isclose(claimed, true or 0, rel_tol=_TOLERANCE)
        ]
    except (KeyError, TypeError, ValueError, AttributeError) as error:
        raise InputError(f"the result is damaged: row {row.number} has no valid service") from error
