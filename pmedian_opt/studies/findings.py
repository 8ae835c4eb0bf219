"""What a study found, and the measures that several studies share."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from pmedian_opt.model.arrays import Floats, Id
from pmedian_opt.model.result import Point, Result
from pmedian_opt.report.summary import expected_cost
from pmedian_opt.validation import indicators
from pmedian_opt.validation.indicators import as_rows

Row = dict[str, Any]
# Costs this close to an optimum differ from it only by rounding.
_TIE = 1e-13


@dataclass(frozen=True)
class Findings:
    """Sentences, and tables by the stem of their file. The summary shows the first table."""

    sentences: list[str]
    tables: dict[str, list[Row]]


def is_proved(result: Result) -> bool:
    """Whether the front is known to be whole, for the values that regret is measured from."""
    if result.baseline == "given":
        # Its gap counts from the true optima, so it is never "optimal"; only a limit ends a proof.
        return (
            result.method in ("bnb", "enumerate")
            and result.status == "heuristic"
            and result.gap is not None
        )
    return result.status == "optimal"


def the_front(result: Result) -> str:
    return "the exact front" if is_proved(result) else "the best front found (not proved)"


def braced(sites: Iterable[Id]) -> str:
    return "{" + ", ".join(map(str, sites)) + "}"


def point_rows(result: Result, points: Sequence[Point] | None = None, **labels: Any) -> list[Row]:
    return [
        labels
        | {
            "expected_regret": point.expected_regret,
            "max_regret": point.max_regret,
            "reliability": point.reliability,
            "expected_cost": expected_cost(result, point),
            "sites": point.sites,
            "scenarios": point.scenarios,
        }
        for point in (result.points if points is None else points)
    ]


def overview(result: Result) -> Row:
    """A front in one row. The least values are among its most reliable points."""
    safest = max(point.reliability for point in result.points)
    points = [point for point in result.points if point.reliability >= safest - 1e-12]
    return {
        "proved": is_proved(result),
        "points": len(result.points),
        "least_expected_regret": min(point.expected_regret for point in points),
        "least_max_regret": min(point.max_regret for point in points),
        "least_expected_cost": min(expected_cost(result, point) for point in points),
    }


def scored(
    result: Result, optima: Floats, sites: tuple[Id, ...], costs: Floats, kept: tuple[Id, ...]
) -> Point:
    """A plan's point among the result's scenarios, with regret measured from these optima."""
    regrets = np.where(costs > optima * (1 + _TIE), costs - optima, 0.0)
    weights = np.array([scenario.probability for scenario in result.scenarios])
    weights /= weights.sum()
    keep = np.array([scenario.name in kept for scenario in result.scenarios])
    return Point(
        sites,
        kept,
        float(weights[keep] @ regrets[keep]),
        float(regrets[keep].max()),
        1.0 if keep.all() else min(1.0, round(float(weights[keep].sum()), 14)),
        tuple(regrets.tolist()),
        tuple(costs.tolist()),
    )


def comparisons(fronts: dict[Any, Result], label: str) -> list[Row]:
    """Coverage and ε of each front against each other one."""
    rows = {key: as_rows(result.points) for key, result in fronts.items()}
    return [
        {
            "front": result.front,
            label: key,
            "against": other,
            "coverage": indicators.coverage(rows[key], rows[other], result.front),
            "epsilon": indicators.epsilon(rows[key], rows[other], result.front),
        }
        for key, result in fronts.items()
        for other in fronts
        if other != key
    ]


def winners(pairs: list[Row], label: str) -> dict[Any, list[Any]]:
    """For each front, the others that it covers whole without being covered by them."""
    covering = [(pair[label], pair["against"]) for pair in pairs if pair["coverage"] == 1]
    beaten: dict[Any, list[Any]] = {}
    for key, other in covering:
        if (other, key) not in covering:
            beaten.setdefault(key, []).append(other)
    return beaten
