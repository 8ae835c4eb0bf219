"""How close one set of points is to another.

Every function takes `points` and a `reference`, as arrays with a row of [expected regret, maximum
regret, reliability] for each point, and the name of the `front`, which says which columns count.
Regrets are minimised and reliability is maximised. `points` may be empty; the reference may not.
"""

from collections.abc import Iterable

import moocore
import numpy as np
from numpy.typing import ArrayLike

from pmedian_opt.model.arrays import Bools, Floats, row_slices
from pmedian_opt.model.errors import InputError, check_choice
from pmedian_opt.model.result import Point

COLUMNS = {"robust": [0, 1], "reliable": [1, 2], "robust-reliable": [0, 1, 2]}
_SIGN = np.array([1.0, 1.0, -1.0])
# Values within this share of each other are equal, so that 0.01 + 0.04 is as good as 0.05.
_TOLERANCE = 1e-12
# The hypervolume's corner lies past the reference's worst values, so that its ends count too.
_CORNER = 1.1


def as_rows(points: Iterable[Point]) -> Floats:
    """The points of a result as the (points, 3) array that the indicators take."""
    rows = [[point.expected_regret, point.max_regret, point.reliability] for point in points]
    return np.array(rows, np.float64).reshape(-1, 3)


def covers(
    points: ArrayLike, reference: ArrayLike, front: str, tolerance: float = _TOLERANCE
) -> Bools:
    """For each reference point, whether some point is at least as good in every objective."""
    ours, theirs = _minimised(points, front), _minimised(reference, front)
    limits, left = theirs + tolerance * abs(theirs), np.arange(len(theirs))
    # A few points from all over a front cover most of what it covers, and leave less for the rest.
    ours = ours[np.random.default_rng(0).permutation(len(ours))]
    while len(ours) and len(left):
        turn = ours[next(row_slices(len(ours), len(left)))]
        better = np.ones((len(turn), len(left)), bool)
        for column in range(ours.shape[1]):
            better &= turn[:, column, None] <= limits[left, column]
        ours, left = ours[len(turn) :], left[~better.any(0)]
    covered = np.ones(len(theirs), bool)
    covered[left] = False
    return covered


def non_dominated(points: ArrayLike, front: str) -> Bools:
    """Which points no other one dominates. Of equal points, one counts."""
    ours = _minimised(points, front)
    return np.array(moocore.is_nondominated(ours) if len(ours) else [], bool)


def coverage(points: ArrayLike, reference: ArrayLike, front: str) -> float:
    """The share of the reference that the points weakly dominate."""
    _pair(points, reference, front)
    return float(covers(points, reference, front).mean())


def recall(points: ArrayLike, reference: ArrayLike, front: str) -> float:
    """The share of the reference that is among the points."""
    ours, theirs = _pair(points, reference, front)
    return float(_among(theirs, ours).mean())


def precision(points: ArrayLike, reference: ArrayLike, front: str) -> float:
    """The share of the points that is in the reference; 0 if there are none."""
    ours, theirs = _pair(points, reference, front)
    return float(_among(ours, theirs).mean()) if len(ours) else 0.0


def epsilon(points: ArrayLike, reference: ArrayLike, front: str) -> float:
    """The least factor by which the reference must worsen for the points to cover all of it.

    Its regrets are multiplied by the factor and its reliabilities divided. A regret of zero is
    matched only by zero, at a factor of 1, so the answer may be infinite.
    """
    ours, theirs = map(np.abs, _pair(points, reference, front))
    maximise = _SIGN[COLUMNS[front]] < 0
    if not len(ours):
        return np.inf
    if ours.all() and theirs.all():
        return float(moocore.epsilon_mult(ours, theirs, maximise=maximise))
    # moocore takes no zeros.
    worst = 0.0
    for rows in row_slices(len(theirs), len(ours)):
        factors = np.zeros((len(theirs[rows]), len(ours)))
        for mine, target, inverse in zip(ours.T.copy(), theirs[rows].T, maximise, strict=True):
            with np.errstate(divide="ignore", invalid="ignore"):
                ratios = target[:, None] / mine if inverse else mine / target[:, None]
            ratios[np.ix_(target == 0, mine == 0)] = 1.0
            np.maximum(factors, ratios, out=factors)
        worst = max(worst, float(factors.min(1).max()))
    return worst


def additive_epsilon(points: ArrayLike, reference: ArrayLike, front: str) -> float:
    """The least shift of the reference that lets the points cover it, in units of its range."""
    ours, theirs = _normalised(points, reference, front)
    return float(moocore.epsilon_additive(ours, theirs)) + 0.0 if len(ours) else np.inf


def igd_plus(points: ArrayLike, reference: ArrayLike, front: str) -> float:
    """The mean shortfall of the point nearest to each reference point, in units of its range."""
    ours, theirs = _normalised(points, reference, front)
    return float(moocore.igd_plus(ours, theirs)) if len(ours) else np.inf


def hypervolume_ratio(points: ArrayLike, reference: ArrayLike, front: str) -> float:
    """The volume that the points dominate, over the reference's, up to 1.1 times its range."""
    ours, theirs = _normalised(points, reference, front)
    corner = np.full(theirs.shape[1], _CORNER)

    def volume(rows: Floats) -> float:
        rows = np.unique(rows[(rows < corner).all(1)], axis=0)
        # Equal fronts must give the same sum to the last bit, whatever else came with them.
        return moocore.hypervolume(moocore.filter_dominated(rows), corner) if len(rows) else 0.0

    return float(volume(ours) / volume(theirs))


def _minimised(points: ArrayLike, front: str) -> Floats:
    check_choice("front", front, COLUMNS)
    form = "rows of expected regret, maximum regret and reliability"
    try:
        rows = np.asarray(points, np.float64)
    except (TypeError, ValueError) as error:
        raise InputError(f"points must be {form}: {error}") from error
    if not rows.size:
        rows = np.empty((0, 3))
    if rows.ndim != 2 or rows.shape[1] != 3:
        raise InputError(f"the points have shape {rows.shape}; they must be {form}")
    counted = rows[:, COLUMNS[front]]
    if len(bad := counted[~(np.isfinite(counted) & (counted >= 0))]):
        raise InputError(f"a point holds {bad[0]:g}; every value must be finite, and 0 or more")
    return np.ascontiguousarray(counted * _SIGN[COLUMNS[front]])


def _pair(points: ArrayLike, reference: ArrayLike, front: str) -> tuple[Floats, Floats]:
    ours, theirs = _minimised(points, front), _minimised(reference, front)
    if not len(theirs):
        raise InputError("the reference has no points; give at least one")
    return ours, theirs


def _among(rows: Floats, others: Floats) -> Bools:
    found = np.zeros(len(rows), bool)
    for part in row_slices(len(rows), len(others)):
        near = abs(others - rows[part, None]) <= _TOLERANCE * abs(rows[part, None])
        found[part] = np.any(np.all(near, 2), 1)
    return found


def _normalised(points: ArrayLike, reference: ArrayLike, front: str) -> tuple[Floats, Floats]:
    """Map the reference to [0, 1]. An objective with no range is scaled by its value, or by 1."""
    ours, theirs = _pair(points, reference, front)
    best, span = theirs.min(0), np.ptp(theirs, axis=0)
    scale = np.where(span > _TOLERANCE * abs(best), span, np.where(best != 0, abs(best), 1.0))
    return (ours - best) / scale, (theirs - best) / scale
