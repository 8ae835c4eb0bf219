"""Whether the objective values that a row states are the ones that its plan gives."""

import math
from decimal import Decimal

import numpy as np

from pmedian_opt.model.arrays import Bools, Floats
from pmedian_opt.validation.reference import Scored
from pmedian_opt.validation.scoring import OBJECTIVES, Scorer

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
    if not claims:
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

    columns = [OBJECTIVES.index(name) for name in claims]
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
