"""How plans serve their clients, as the figures and the report show it."""

from dataclasses import dataclass

import numpy as np

from pmedian_opt.model.phrases import (
    change_text,
    headline,
    money_text,
    radius_text,
    share_text,
    trip_text,
)
from pmedian_opt.model.service import Service
from pmedian_opt.model.tradeoff import scenarios_of
from pmedian_opt.report import style, wording
from pmedian_opt.report.objectives import Plan
from pmedian_opt.report.wording import Answer

_MOST_GROUPS_IN_WORDS = 4


@dataclass(frozen=True)
class Band:
    """How a map draws the clients whose trips are beyond the band before, and at most `limit`.

    The `mark` is a ``dot`` or a ``ring``, so that bands differ without colour too.
    """

    label: str
    limit: float
    colour: str
    mark: str


def bands(result: Answer) -> list[Band]:
    """Empty where there is no radius, or no trips to hold against it. No route is in no band."""
    within, fade_to = result.question.within, result.question.fade_to
    if within is None or result.layout is None or result.layout.trips is None:
        return []
    found = [Band(f"Covered: within {wording.radius(result)}", within, style.BLUE, "dot")]
    if fade_to is not None:
        end = radius_text(fade_to, wording.units(result))
        found.append(Band(f"Fading: up to {end}", fade_to, style.ORANGE, "ring"))
    return [*found, Band("Not covered", float(np.finfo(float).max), style.VERMILION, "ring")]


def trip_bands(result: Answer) -> list[Band]:
    """Round steps, the same for every plan. The last takes the few longest trips too."""
    if result.layout is None or result.layout.trips is None:
        return []
    trips = next(iter(result.layout.trips.values()))
    lengths = trips[(trips > 0) & (trips < np.inf)]
    rough = float(np.quantile(lengths, 0.95)) / len(style.TRIPS) if len(lengths) else 1.0
    power = 10.0 ** np.floor(np.log10(rough))
    step = next(
        float(n * power) for n in (1, 1.5, 2, 2.5, 3, 4, 5, 7.5, 10) if 1.1 * n * power >= rough
    )
    limits = [float(f"{step * n:.4g}") for n in range(1, len(style.TRIPS))]
    labels = [f"Up to {radius_text(limit, wording.units(result))}" for limit in limits]
    ends = zip([*labels, "Longer"], [*limits, float(np.finfo(float).max)], style.TRIPS, strict=True)
    return [Band(*end, "dot") for end in ends]


def fills(result: Answer) -> dict[str, list[Band]]:
    """The ways to colour the clients, the usual one first. By site, there are no bands."""
    found = {"coverage": bands(result), "site": [], "trip": trip_bands(result)}
    return {name: classes for name, classes in found.items() if classes or name == "site"}


def lacks_routes(result: Answer) -> bool:
    layout = result.layout
    return layout is not None and any(layout.serving(p).slot.min() < 0 for p in layout.assignments)


def spoken(result: Answer, service: Service) -> str:
    return headline(service, result.question.within, wording.units(result))


def lead(result: Answer) -> list[tuple[str, str]]:
    """The paragraphs that open the report, if the result has service figures."""
    first, several = result.points[0].service, len(result.points) > 1
    if first is None:
        return []
    who = "Plan 1: " if several else ""
    text = _capital(f"{who}{spoken(result, first)}.")
    if (worst := first.worst_covered_share) is not None and len(result.scenarios) > 1:
        text += f" In its worst scenario, {share_text(worst)} is covered."
    parts = [("The service", text + _spread(result))]
    if first.groups:
        parts.append(("By group", _capital(_groups(result, first.groups, several))))
    return parts


def _capital(text: str) -> str:
    return text[0].upper() + text[1:]


def _spread(result: Answer) -> str:
    """How far the plans differ in the figure that leads."""
    services = [point.service for point in result.points if point.service]
    if shares := [each.covered_share for each in services if each.covered_share is not None]:
        what, low, high = "cover", share_text(min(shares)), share_text(max(shares))
    elif means := [each.mean_trip for each in services if each.mean_trip is not None]:
        what, low, high = "have mean trips", trip_text(min(means)), trip_text(max(means))
        high += "" if low == high else f" {wording.units(result) or ''}".rstrip()
    else:
        return ""
    return "" if low == high else f" The {len(services):,} plans {what} from {low} to {high}."


def _groups(result: Answer, groups: tuple[Service, ...], several: bool) -> str:
    opening = "With Plan 1, " if several else ""
    if len(groups) > _MOST_GROUPS_IN_WORDS:
        opening += f"the worst served of the {len(groups):,} groups are as follows. "
        groups = tuple(sorted(groups, key=_hardship, reverse=True)[: _MOST_GROUPS_IN_WORDS - 1])
    elif several:
        opening = "These are for Plan 1. "
    return opening + " ".join(f"“{each.group}”: {spoken(result, each)}." for each in groups)


def _hardship(service: Service) -> tuple[float, float, float]:
    uncovered = 0.0 if service.covered_share is None else 1 - service.covered_share
    return uncovered, service.no_route_share, service.mean_trip or 0.0


def figures(result: Answer, plan: Plan) -> list[dict[str, str]]:
    """A plan's figures as text: for all clients, then for each group. Empty if none is known."""
    if plan.service is not None:
        words = {"headline": _capital(spoken(result, plan.service))}
        words["change"] = change_text(plan.service)
        whole, *groups = (_texts(result, each) for each in (plan.service, *plan.service.groups))
        return [whole | words, *groups]
    chances = scenarios_of(result)[1]
    if result.layout is None or not wording.cost_is_distance(result):
        return []
    # A stored result may have no service, but a total distance gives the mean.
    demand = float(chances @ result.layout.demand.sum(1))
    total = float(chances @ plan.costs)
    return [{"mean": trip_text(total / demand, result.layout.units)}] if demand else []


def _texts(result: Answer, service: Service) -> dict[str, str]:
    """A figure that does not exist is left out, unless a missing route is the reason."""
    within, units = result.question.within, wording.units(result)
    trips = {"mean": service.mean_trip, "p90": service.p90_trip, "longest": service.longest_trip}
    shares = {
        "covered": service.covered_share,
        "worst": service.worst_covered_share if len(result.scenarios) > 1 else None,
        "nearer": service.nearer_share,
        "farther": service.farther_share,
        "unserved": service.unserved_share,
        "diverted": service.diverted_share,
        "use": service.peak_use,
    }
    texts = {"demand": wording.amount(service.demand)}
    texts |= {key: share_text(share) for key, share in shares.items() if share is not None}
    for key, trip in trips.items():
        if trip is not None:
            texts[key] = trip_text(trip, units, None if key == "mean" else within)
        elif service.demand or key == "longest":
            texts[key] = "no route"
    if service.opening_cost is not None:
        texts["opening"] = money_text(round(service.opening_cost, 2))
    if service.no_route_clients:
        texts["lost"] = share_text(service.no_route_share)
    return texts


def group_names(result: Answer) -> list[str]:
    service = result.points[0].service
    return [str(each.group) for each in service.groups] if service else []
