"""What the figures and the report both read from a result."""

from collections import Counter
from collections.abc import Iterable, Sequence

import numpy as np

from pmedian_opt.model.arrays import Floats, Id
from pmedian_opt.model.errors import InputError
from pmedian_opt.model.result import Point, Result

EXPECTED, MAXIMUM, RELIABILITY = "expected_regret", "max_regret", "reliability"
# The horizontal axis, the vertical one, and the colour.
OBJECTIVES = {
    "robust": (EXPECTED, MAXIMUM),
    "reliable": (RELIABILITY, MAXIMUM),
    "robust-reliable": (EXPECTED, MAXIMUM, RELIABILITY),
}
PROJECTIONS = ((EXPECTED, MAXIMUM), (RELIABILITY, MAXIMUM), (RELIABILITY, EXPECTED))


def check_result(result: object, what: str = "result") -> None:
    if not isinstance(result, Result):
        raise InputError(
            f"{what} must be a Result, not {type(result).__name__}; "
            "get one from solve or load_result"
        )
    if not result.points:
        raise InputError(f"{what} has no points, so there is nothing to draw")


def values(points: Iterable[Point], objective: str) -> Floats:
    return np.array([getattr(point, objective) for point in points], np.float64)


def site_counts(result: Result) -> list[tuple[Id, int]]:
    """Each site that is ever open, and in how many points of the front; commonest first."""
    return Counter(site for point in result.points for site in point.sites).most_common()


def today_fits(result: Result, objectives: Sequence[str]) -> bool:
    """Whether today's plan can share axes with the front and leave it a quarter of each."""
    if result.current is None:
        return False
    for objective in set(objectives) - {RELIABILITY}:
        front = values(result.points, objective)
        if 0 < np.ptp(front) < np.ptp([*front, getattr(result.current, objective)]) / 4:
            return False
    return True
