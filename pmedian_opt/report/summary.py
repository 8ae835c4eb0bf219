"""The plain sentences that open the report. None may claim more than the result has proved."""

from collections.abc import Sequence

import numpy as np

from pmedian_opt.model.errors import counted
from pmedian_opt.model.result import Point, Result
from pmedian_opt.model.storage import optima_within
from pmedian_opt.report import wording
from pmedian_opt.report.objectives import site_counts
from pmedian_opt.report.wording import joined, percent

_AIMS = {
    "robust": "low expected regret against low maximum regret",
    "reliable": "low maximum regret against high reliability",
    "robust-reliable": "low expected regret, low maximum regret and high reliability",
}
_STOPS = {
    "time_limit": "The search stopped at its time limit",
    "interrupted": "The search was interrupted",
    "within_tolerance": "The search stopped at the tolerance that was asked for",
}
_BASELINES = {
    "best": "the best cost found in each scenario, which is not proved to be the least, so true "
    "regrets may be larger",
    "bound": "a lower bound on each scenario's cost, so true regrets may be smaller",
    "given": "the optima that were given, which were not proved",
}


def headline(result: Result) -> str:
    clients = f" for {counted(len(result.layout.clients), 'client')}" if result.layout else ""
    return f"Where to open {counted(result.p, 'site')}{clients}"


def summary(result: Result) -> list[tuple[str, str]]:
    """Paragraphs, each with its heading."""
    parts = [
        ("The question", _question(result)),
        ("The proof", _proof(result)),
        ("The sites", _shared_sites(result)),
        ("The trade-off", _trade_off(result)),
    ]
    if result.current is not None:
        parts.append(("Today", _today(result, result.current)))
    if result.notes:
        parts.append(("Notes", " ".join(result.notes)))
    return parts


def expected_cost(result: Result, point: Point) -> float:
    """Over all scenarios, kept or not."""
    return float(np.dot([scenario.probability for scenario in result.scenarios], point.costs))


def extremes(result: Result) -> list[tuple[str, int]]:
    """The plans at the front's ends: what each is best at, and its position."""
    first, safest, boldest = 0, _safest(result), _boldest(result)
    ends = {first: "Least expected regret" if result.front == "robust" else "Most reliable"}
    if result.front == "robust-reliable" and safest != first:
        ends = {first: "Most reliable, least expected", safest: "Most reliable, least maximum"}
    ends.setdefault(boldest, "Least maximum regret")
    return [(name, position) for position, name in ends.items()] if len(ends) > 1 else []


def _safest(result: Result) -> int:
    """Of the most reliable points, which come first, the one of least maximum regret."""
    top = result.points[0].reliability
    return _least_maximum([p for p in result.points if p.reliability >= top * (1 - 1e-9)])


def _boldest(result: Result) -> int:
    return _least_maximum(result.points)


def _least_maximum(points: Sequence[Point]) -> int:
    return min(range(len(points)), key=lambda position: points[position].max_regret)


def _question(result: Result) -> str:
    layout, count = result.layout, len(result.scenarios)
    text = f"Open {counted(result.p, 'site')}"
    if layout is not None:
        text += f" out of {len(layout.sites):,}, to serve {counted(len(layout.clients), 'client')}"
    if count == 1:
        return f"{text} at the least total of demand times distance."
    if result.alpha is not None:
        aim = f"with the least maximum regret at a reliability of {percent(result.alpha)} or more"
    else:
        aim = f"weighing {_AIMS[result.front]}"
    text += f" in {count:,} scenarios, {aim}."
    if result.min_reliability and result.front != "robust":
        text += f" Only a reliability of {percent(result.min_reliability)} or more counts."
    return f"{text} Regret is what a plan costs above the best plan for a scenario."


def _proof(result: Result) -> str:
    if result.status == "optimal":
        floor = (result.alpha or result.min_reliability) and result.front != "robust"
        choice = "choice that is reliable enough" if floor else "choice"
        if len(result.points) == 1:
            return f"The plan is proved optimal: no other {choice} does better."
        return (
            f"The front of {len(result.points):,} plans is proved optimal and complete: any other "
            f"{choice} is matched or beaten on every count by one of them."
        )
    stop = _STOPS.get(result.status, f"The method {result.method} searched without a full proof")
    if result.gap is None or result.gap >= 1:
        text = f"Not proved. {stop}, so better plans may exist."
    else:
        text = (
            f"Not proved optimal. {stop}. It is proved that no plan has regrets more than "
            f"{wording.gap_text(result.gap)} below those of some plan shown"
            + ("." if result.front == "robust" else " that is at least as reliable.")
        )
    if result.baseline in _BASELINES:
        text += f" Regret is measured from {_BASELINES[result.baseline]}."
    if 0 < (gap := optima_within(result).gap or 0) < 1:
        text += f" Each scenario's least cost is known to within {wording.gap_text(gap)}."
    return text


def _shared_sites(result: Result) -> str:
    counts = site_counts(result)
    names = wording.site_labels(result, [site for site, _ in counts])
    # "Every plan opens 3" would read as a count.
    names = [f"site {name}" if name.isdigit() else name for name in names]
    total = len(result.points)
    shared = [name for name, (_, times) in zip(names, counts, strict=True) if times == total]
    if len(shared) == len(names):
        who = "The plan opens" if total == 1 else "Every plan opens"
        return f"{who} {joined(shared)}."
    if not shared:
        return (
            f"No site is in every plan. Of the {len(names):,} that appear, none is open more "
            f"often than {names[0]}, in {counts[0][1]:,} of the {total:,} plans."
        )
    rest = result.p - len(shared)
    others = "The other site is one of" if rest == 1 else f"The other {rest:,} come from"
    return f"Every plan opens {joined(shared)}. {others} {len(names) - len(shared):,} candidates."


def _trade_off(result: Result) -> str:
    first, safest, boldest = result.points[0], _safest(result), _boldest(result)
    if len(result.scenarios) == 1:
        cost = wording.amount(first.costs[0])
        return (
            f"With one scenario there is none. The plan costs {cost} ({wording.cost_unit(result)})."
        )
    unit = "" if result.regret == "relative" else f" Regrets are in {wording.cost_unit(result)}."
    if len(result.points) == 1:
        return _single(result) + unit
    sentences = []
    if safest:
        other = result.points[safest]
        high, low = _pair(result, first.max_regret, other.max_regret)
        least, more = _pair(result, first.expected_regret, other.expected_regret)
        scope = "" if result.front == "robust" else f"At {percent(first.reliability)} reliability, "
        sentences.append(
            f"{scope}Plan 1 has the least expected regret, {least}, but risks a regret of {high}. "
            f"Plan {safest + 1} cuts that risk to {low}, and its expected regret is {more}."
        )
        before, after = expected_cost(result, first), expected_cost(result, other)
        if after > before > 0:
            sentences.append(f"That adds {percent(after / before - 1, 2)} to the expected cost.")
    if boldest != safest:
        other = result.points[boldest]
        high, low = _pair(result, result.points[safest].max_regret, other.max_regret)
        if not safest:
            sentences.append(
                f"Plan 1 keeps regret within {high} with {percent(first.reliability)} reliability."
            )
        sentences.append(
            f"Plan {boldest + 1} brings the maximum down to {low} by setting scenarios aside, "
            f"which leaves a reliability of {percent(other.reliability)}."
        )
    return " ".join(sentences) + unit


def _single(result: Result) -> str:
    point = result.points[0]
    expected, maximum = _pair(result, point.expected_regret, point.max_regret)
    if result.alpha is not None:
        lead = "One plan was asked for."
    elif result.status == "optimal":
        lead = "There is none: one plan is best on every count."
    else:
        lead = "None was found: one plan beat all others that were tried."
    cover = "" if result.front == "robust" else f", with {percent(point.reliability)} reliability"
    return f"{lead} Its expected regret is {expected} and its maximum regret {maximum}{cover}."


def _today(result: Result, today: Point) -> str:
    costs = [expected_cost(result, point) for point in result.points]
    position, now = costs.index(min(costs)), expected_cost(result, today)
    text = f"Today's plan has {counted(len(today.sites), 'site')}"
    same_size = len(today.sites) == result.p
    text += "." if same_size else f", but its regret is measured against plans of {result.p:,}."
    for at, point in enumerate(result.points):
        if set(point.sites) == set(today.sites):
            return f"{text} It is on the front, as Plan {at + 1}."
    who = f"Plan {position + 1}" + (", the cheapest on average," if len(costs) > 1 else "")
    kept = len(set(today.sites) & set(result.points[position].sites))
    if costs[position] == now:
        change = "has the same expected cost"
    elif now == 0:
        change = f"raises the expected cost from 0 to {wording.amount(costs[position])}"
    else:
        verb = "cuts" if costs[position] < now else "raises"
        change = f"{verb} the expected cost by {percent(abs(costs[position] / now - 1))}"
    return f"{text} {who} keeps {kept or 'none'} of them and {change}."


def _pair(result: Result, one: float, other: float) -> tuple[str, str]:
    """Two regrets, with the digits that it takes to tell them apart."""
    show = percent if result.regret == "relative" else wording.amount
    digits = next((n for n in range(3, 16) if show(one, n) != show(other, n)), 3)
    return show(one, digits), show(other, digits)
