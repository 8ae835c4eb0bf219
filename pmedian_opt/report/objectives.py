"""What the figures and the report both read from a front or a trade-off curve.

Both are plans on axes. To draw a new kind of curve, declare its axis in `_AXES` under the name
that its `against` has.
"""

from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from operator import attrgetter
from typing import Literal

import numpy as np

from pmedian_opt.model.arrays import Floats, Id
from pmedian_opt.model.errors import InputError
from pmedian_opt.model.result import Point, Result
from pmedian_opt.model.tradeoff import Alternatives, Plans, Tradeoff, TradeoffPoint
from pmedian_opt.report import wording
from pmedian_opt.report.wording import Answer

Plan = Point | TradeoffPoint

EXPECTED, MAXIMUM, RELIABILITY = "expected_regret", "max_regret", "reliability"
COST, RANK = "expected_cost", "rank"
# The horizontal axis, the vertical one, and the colour.
OBJECTIVES = {
    "robust": (EXPECTED, MAXIMUM),
    "reliable": (RELIABILITY, MAXIMUM),
    "robust-reliable": (EXPECTED, MAXIMUM, RELIABILITY),
}
PROJECTIONS = ((EXPECTED, MAXIMUM), (RELIABILITY, MAXIMUM), (RELIABILITY, EXPECTED))


@dataclass(frozen=True)
class Axis:
    """One count on which plans are compared.

    `field` is where a plan holds it. A ``ratio`` and a ``share`` are shown in per cent, and a
    ``count`` is whole. Less is better, except of a share, which ends at 100%. On a curve, `best`
    names the plan at the good end, and `minimised` what the proof is about.
    """

    title: str
    unit: str
    field: str
    kind: Literal["amount", "count", "ratio", "share"] = "amount"
    best: str = ""
    minimised: str = ""

    @property
    def label(self) -> str:
        return f"{self.title} ({self.unit})" if self.unit else self.title

    @property
    def in_per_cent(self) -> bool:
        return self.kind in ("ratio", "share")

    def values(self, plans: Iterable[Plan]) -> Floats:
        """NaN where a plan has no finite value, as has the longest trip without a route."""
        found = np.array(list(map(attrgetter(self.field), plans)), np.float64)
        return np.where(np.isfinite(found), found, np.nan)

    def text(self, plan: Plan, digits: int = 3) -> str:
        (value,) = self.values([plan]).tolist()
        if np.isnan(value):
            return "unbounded"
        return (wording.percent if self.in_per_cent else wording.amount)(value, digits)


def _regret(result: Answer, title: str, field: str) -> Axis:
    assert isinstance(result, Result)
    kind: Literal["amount", "ratio"] = "ratio" if result.regret == "relative" else "amount"
    return Axis(title, wording.regret_unit(result), field, kind)


def _cost(result: Answer) -> Axis:
    title = "Expected cost" if len(result.scenarios) > 1 else "Cost"
    return Axis(title, wording.cost_unit(result), COST, best=f"Least {title.lower()}")


def _coverage(result: Answer) -> Axis:
    words = {"best": "Most covered", "minimised": "uncovered demand"}
    if any(plan.service is None or plan.service.covered_share is None for plan in plans_of(result)):
        return Axis("Uncovered demand", "", "value", "amount", **words)
    title = f"Demand within {wording.radius(result)}"
    return Axis(title, "", "service.covered_share", "share", **words)


def _longest(result: Answer) -> Axis:
    unit = wording.units(result) or ""
    return Axis("Longest trip", unit, "value", best="Least longest trip", minimised="longest trip")


_AXES: dict[str, Callable[[Answer], Axis]] = {
    EXPECTED: lambda result: _regret(result, "Expected regret", EXPECTED),
    MAXIMUM: lambda result: _regret(result, "Maximum regret", MAXIMUM),
    RELIABILITY: lambda _: Axis("Reliability", "probability covered", RELIABILITY, "share"),
    COST: _cost,
    "coverage": _coverage,
    "longest": _longest,
    "sites": lambda _: Axis("Number of sites", "", "value", "count", "Fewest sites", "sites"),
    "opening-cost": lambda _: Axis(
        "Opening cost", "", "value", best="Least opening cost", minimised="opening cost"
    ),
    RANK: lambda _: Axis("Place in the list", "", "value", "count"),
}


def axis_of(result: Answer, objective: str) -> Axis:
    return _AXES[objective](result)


def objectives_of(result: Answer) -> tuple[str, ...]:
    """The horizontal axis, the vertical one, and maybe the colour."""
    if isinstance(result, Result):
        return OBJECTIVES[result.front]
    return result.against if isinstance(result, Tradeoff) else RANK, COST


def axes_of(result: Answer) -> list[Axis]:
    return [axis_of(result, objective) for objective in objectives_of(result)]


def check_result(result: object, what: str = "result", *, or_curve: bool = False) -> None:
    if isinstance(result, Plans) and not or_curve:
        kind = "a Tradeoff" if isinstance(result, Tradeoff) else "a list of alternatives"
        raise InputError(
            f"{what} is {kind}, which has no regrets; draw it with plot_front or plot_plan"
        )
    if not isinstance(result, Result | Plans):
        raise InputError(
            f"{what} must be a Result, not {type(result).__name__}; get one from solve or "
            f"load_result{', or give a Tradeoff' if or_curve else ''}"
        )
    if not result.points:
        raise InputError(f"{what} has no points, so there is nothing to draw")


def plans_of(result: Answer) -> list[Plan]:
    """The points, and then today's plan if there is one."""
    return [*result.points, *([result.current] if result.current else [])]


def site_counts(result: Answer) -> list[tuple[Id, int]]:
    """Each site that is ever open, and in how many points; commonest first."""
    return Counter(site for point in result.points for site in point.sites).most_common()


def today_fits(result: Answer, axes: Sequence[Axis]) -> bool:
    """Whether today's plan can share axes with the points and leave them a quarter of each."""
    if result.current is None or isinstance(result, Alternatives):
        return False
    for axis in axes:
        front, (today,) = axis.values(result.points), axis.values([result.current])
        if np.isnan(today):
            return False
        front = front[~np.isnan(front)]
        squashed = len(front) > 0 and 0 < np.ptp(front) < np.ptp([*front, today]) / 4
        if squashed and axis.field != RELIABILITY:
            return False
    return True
