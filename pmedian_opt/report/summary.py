"""The plain sentences that open the report. None may claim more than the result has proved."""

from collections.abc import Sequence

import numpy as np

from pmedian_opt.model.errors import counted
from pmedian_opt.model.phrases import change_text
from pmedian_opt.model.result import Point, Result
from pmedian_opt.model.tradeoff import Alternatives, Plans, scenarios_of
from pmedian_opt.report import service, wording
from pmedian_opt.report.objectives import (
    EXPECTED,
    MAXIMUM,
    Axis,
    Plan,
    axes_of,
    axis_of,
    plans_of,
    site_counts,
)
from pmedian_opt.report.question import proof, question
from pmedian_opt.report.wording import Answer, joined, percent


def headline(result: Answer) -> str:
    clients = f" for {counted(len(result.layout.clients), 'client')}" if result.layout else ""
    return f"Where to open {wording.sizes(result)}{clients}"


def summary(result: Answer) -> list[tuple[str, str]]:
    """Paragraphs, each with its heading."""
    parts = [
        *service.lead(result),
        ("The question", question(result)),
        ("The proof", proof(result)),
        ("The sites", _shared_sites(result)),
        ("The trade-off", _trade_off(result) if isinstance(result, Result) else _price(result)),
    ]
    if result.current is not None:
        parts.append(("Today", _today(result, result.current)))
    if result.notes:
        parts.append(("Notes", " ".join(result.notes)))
    return parts


def expected_cost(result: Answer, point: Plan) -> float:
    """Over all scenarios, kept or not."""
    return float(np.dot(scenarios_of(result)[1], point.costs))


def extremes(result: Answer) -> list[tuple[str, int]]:
    """The plans at the ends: what each is best at, and its position."""
    if isinstance(result, Alternatives):
        return []
    if not isinstance(result, Result):
        (x, y), cheapest = axes_of(result), _cheapest(result)
        return [(x.best, 0), (y.best, cheapest)] if cheapest else []
    first, safest, boldest = 0, _safest(result), _boldest(result)
    ends = {first: "Least expected regret" if result.front == "robust" else "Most reliable"}
    if result.front == "robust-reliable" and safest != first:
        ends = {first: "Most reliable, least expected", safest: "Most reliable, least maximum"}
    ends.setdefault(boldest, "Least maximum regret")
    return [(name, position) for position, name in ends.items()] if len(ends) > 1 else []


def _cheapest(curve: Plans) -> int:
    return int(np.argmin([point.expected_cost for point in curve.points]))


def _safest(result: Result) -> int:
    """Of the most reliable points, which come first, the one of least maximum regret."""
    top = result.points[0].reliability
    return _least_maximum([p for p in result.points if p.reliability >= top * (1 - 1e-9)])


def _boldest(result: Result) -> int:
    return _least_maximum(result.points)


def _least_maximum(points: Sequence[Point]) -> int:
    return min(range(len(points)), key=lambda position: points[position].max_regret)


def _shared_sites(result: Answer) -> str:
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
    rest, *more = {len(point.sites) - len(shared) for point in result.points}
    others = "The other site is one of" if rest == 1 else f"The other {rest:,} come from"
    others = "The others come from" if more else others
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
    sentences, expected, maximum = [], axis_of(result, EXPECTED), axis_of(result, MAXIMUM)
    if safest:
        other = result.points[safest]
        high, low = _pair(maximum, first, other)
        least, more = _pair(expected, first, other)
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
        high, low = _pair(maximum, result.points[safest], other)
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
    expected, maximum = (axis_of(result, name).text(point) for name in (EXPECTED, MAXIMUM))
    lead = _no_trade_off(result) if result.alpha is None else "One plan was asked for."
    cover = "" if result.front == "robust" else f", with {percent(point.reliability)} reliability"
    return f"{lead} Its expected regret is {expected} and its maximum regret {maximum}{cover}."


def _no_trade_off(result: Answer) -> str:
    if result.status == "optimal":
        return "There is none: one plan is best on every count."
    return "None was found: one plan beat all others that were tried."


def _price(curve: Plans) -> str:
    """What the way from the curve's cheap end to its other end buys, and costs."""
    if len(curve.points) == 1:
        return "The list has one plan." if isinstance(curve, Alternatives) else _no_trade_off(curve)
    if isinstance(curve, Alternatives):
        return _extra_costs(curve)
    if curve._grows:
        return _returns(curve)
    (x, y), best, cheapest = axes_of(curve), curve.points[0], curve.points[-1]
    before, after = _pair(x, cheapest, best)
    text = (
        f"Plan {len(curve.points):,} costs least. Going from it to Plan 1 takes the "
        f"{wording.in_sentence(x.title)} from {before} to {after} {x.unit}".rstrip()
    )
    if cheapest.expected_cost > 0:
        rise = percent(best.expected_cost / cheapest.expected_cost - 1, 2)
        return f"{text}, and adds {rise} to the {y.title.lower()}."
    return f"{text}, and the {y.title.lower()} from 0 to {y.text(best)}."


def _extra_costs(found: Alternatives) -> str:
    best, last = found.points[0].expected_cost, len(found.points)

    def extra(place: int) -> str:
        more = found._gains()["extra_cost"][place - 1]
        amount = percent(more / best, 2) if best else wording.amount(more)
        return f"Plan {place:,} costs " + (
            f"{amount} more than Plan 1" if more else "as much as Plan 1"
        )

    return ", and ".join(map(extra, sorted({2, last}))) + "."


def _returns(curve: Plans) -> str:
    """What the first and the last step along the curve save, for each site or unit of money."""
    (x, y), points, cheapest = axes_of(curve), curve.points, _cheapest(curve)

    def step(to: int) -> str:
        before, after = points[to - 1], points[to]
        saved, (start, end) = before.expected_cost - after.expected_cost, _pair(x, before, after)
        change = f"{'saves' if saved >= 0 else 'adds'} {wording.amount(abs(saved))}"
        if x.kind == "count":
            return f"from {start} to {end} sites {change}"
        rate = wording.amount(saved / (after.value - before.value))
        return f"from an opening cost of {start} to {end} {change}, or {rate} for each unit spent"

    steps = ", and going ".join(map(step, sorted({1, len(points) - 1})))
    text = f"Going {steps}. That is in {y.unit}."
    return text + f" Plan {cheapest + 1:,} costs least." * (cheapest < len(points) - 1)


def _today(result: Answer, today: Plan) -> str:
    costs = [expected_cost(result, point) for point in result.points]
    position, now = costs.index(min(costs)), expected_cost(result, today)
    text = f"Today's plan has {counted(len(today.sites), 'site')}"
    if isinstance(result, Result) and not result._sizes.holds(len(today.sites)):
        text += f", but its regret is measured against plans of {result._sizes.spoken}"
    text += f": {service.spoken(result, today.service)}." if today.service else "."
    for at, point in enumerate(plans_of(result)[:-1]):
        if set(point.sites) == set(today.sites):
            return f"{text} It is on the {wording.noun(result)}, as Plan {at + 1}."
    who = f"Plan {position + 1}" + (", the cheapest on average," if len(costs) > 1 else "")
    kept = len(set(today.sites) & set(result.points[position].sites))
    if costs[position] == now:
        change = "has the same expected cost"
    elif now == 0:
        change = f"raises the expected cost from 0 to {wording.amount(costs[position])}"
    else:
        verb = "cuts" if costs[position] < now else "raises"
        change = f"{verb} the expected cost by {percent(abs(costs[position] / now - 1))}"
    text += f" {who} keeps {kept or 'none'} of them and {change}."
    served = result.points[position].service
    return f"{text} With it, {moves}." if served and (moves := change_text(served)) else text


def _pair(axis: Axis, one: Plan, other: Plan) -> tuple[str, str]:
    """Two plans' values, with the digits that it takes to tell them apart."""
    digits = next((n for n in range(3, 16) if axis.text(one, n) != axis.text(other, n)), 3)
    return axis.text(one, digits), axis.text(other, digits)
