"""The words for a question and for a plan's service, the same in the terminal and the report."""

import math
from decimal import ROUND_CEILING, ROUND_FLOOR, Context, Decimal

from pmedian_opt.model.errors import counted
from pmedian_opt.model.service import Service
from pmedian_opt.model.terms import ADDED, Least, Terms


def headline(service: Service, within: float | None, units: str | None) -> str:
    """What a planner would say aloud, such as "94.1% within 30 km; longest trip 52 km"."""
    parts = []
    if within is not None and service.covered_share is not None:
        parts.append(f"{share_text(service.covered_share)} within {radius_text(within, units)}")
    elif service.mean_trip is not None:
        parts.append(f"mean trip {trip_text(service.mean_trip, units)}")
    if service.longest_trip is not None:
        parts.append(f"longest trip {trip_text(service.longest_trip, units, within)}")
    elif service.unserved_share is None:
        lost = counted(service.no_route_clients, "client")
        parts.append(f"no route for {lost} ({share_text(service.no_route_share)} of demand)")
    if service.unserved_share:
        parts.append(f"{share_text(service.unserved_share)} unserved")
    if service.diverted_share:
        parts.append(f"{share_text(service.diverted_share)} sent past the nearest site")
    if service.opening_cost is not None:
        parts.append(f"opening cost {money_text(service.opening_cost)}")
    return "; ".join(parts) or "no demand is served"


def change_text(service: Service) -> str:
    """Such as "31.0% of demand gets nearer and 4.2% farther"; empty without today's sites."""
    if service.nearer_share is None or service.farther_share is None:
        return ""
    nearer, farther = share_text(service.nearer_share), share_text(service.farther_share)
    return f"{nearer} of demand gets nearer and {farther} farther"


def share_text(share: float) -> str:
    """A percentage to one decimal. Only all is 100%, and only none is 0%."""
    if share in (0, 1):
        return f"{share:.0%}"
    for decimals in range(1, 5):
        if 0 < float(text := f"{100 * share:.{decimals}f}") < 100:
            return f"{text}%"
    return "<0.0001%" if share < 0.5 else ">99.9999%"


def trip_text(length: float, units: str | None = None, within: float | None = None) -> str:
    """Three digits and the whole part, or as many as keep it on its own side of `within`."""
    for digits in range(3, 18):
        decimals = max(0, digits - 1 - math.floor(math.log10(length))) if length else 0
        if within is None or (round(length, decimals) > within) == (length > within):
            break
    text = f"{length:,.{decimals}f}"
    if length and not 1e-6 <= length < 1e15:
        text = f"{length:.{digits}g}"
    elif decimals:
        text = text.rstrip("0").rstrip(".")
    return f"{text} {units}" if units else text


def radius_text(radius: float, units: str | None = None) -> str:
    """A distance that the user gave, with all its digits."""
    return f"{radius:,.15g} {units}" if units else f"{radius:,.15g}"


def money_text(amount: float) -> str:
    """Every digit, so that a budget of this much is enough."""
    whole, _, cents = f"{amount:,}".partition(".")
    return whole if cents in ("", "0") else f"{whole}.{cents:0<2}"


def cost_meaning(terms: Terms, units: str | None) -> str:
    """What completes "Cost is"."""
    text = _loss_meaning(terms, units)
    if terms.rate not in (None, 1):
        text = f"{terms.rate:,.15g} times {text}"
    if terms.opening == ADDED:
        return "the sites' opening costs" + ("" if terms.rate == 0 else f" plus {text}")
    return f"{text}, without the opening costs" if terms.opening else text


def _loss_meaning(terms: Terms, units: str | None) -> str:
    if not terms.by_coverage:
        power = "" if terms.power in (None, 1) else f" to the power {terms.power:g}"
        unserved = terms.unserved_cost
        rest = "" if unserved is None else f", with {unserved:,.15g} for each unit left unserved"
        return f"the total of demand times distance{power}{rest}"
    assert terms.within is not None
    lacking = "no open site" if terms.assignment is None else "no room at an open site"
    text = f"the demand with {lacking} within {radius_text(terms.within, units)}"
    if terms.fade_to is not None:
        text += (
            f", counted in part up to {radius_text(terms.fade_to, units)} and in full from there"
        )
    return text


def least_text(least: Least | None, units: str | None) -> str:
    """The answer to ``fewest`` or ``least``, and how much of it is proved."""
    if least is None:
        return ""
    if least.of == "p":
        found = counted(int(least.value), "site")
        if not least.gap:
            return f"The fewest that will do is proved to be {found}."
        return f"The fewest found is {found}; the proved lower bound is {least.lower_bound:,.0f}."
    # The cap must work when it is typed back in, and the bound must claim no more than is proved.
    cap = radius_text(_rounded(least.value, ROUND_CEILING), units)
    if not least.gap:
        return f"The least possible longest trip is proved to be {cap}."
    bound = radius_text(_rounded(least.lower_bound, ROUND_FLOOR), units)
    return f"The least cap found on trips is {cap}; the proved lower bound is {bound}."


def _rounded(length: float, way: str) -> float:
    """To six digits and the whole part."""
    exact = Decimal(repr(float(length)))
    return float(Context(max(6, exact.adjusted() + 1), way).plus(exact))
