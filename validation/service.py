"""A plan's service figures, straight from its trips, and whether stated ones are true."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from pmedian_opt.model.arrays import Bools, Floats, Ints
from pmedian_opt.model.service import Service
from pmedian_opt.validation.scoring import Scorer

COVERED = ("covered_share", "worst_covered_share")
COMPARED = ("nearer_share", "farther_share")
FIGURES = ("mean_trip", "p90_trip", "longest_trip", *COVERED)
_COUNTS = ("demand", "no_route_clients", "no_route_share", "opening_cost")


def service_of(scorer: Scorer, plan: Ints, today: Floats | None = None) -> Service:
    """`today` is (K, n), as `trips_made` gives it."""
    instance = scorer.instance
    labels, chances = np.array(instance.group or (), object), instance.probabilities

    def among(clients: Bools | slice) -> Service:
        return _part(scorer, plan, today, slice(None), clients, chances)

    groups = [replace(among(labels == name), group=name) for name in dict.fromkeys(labels)]
    spent = None if instance.opening_cost is None else float(scorer.spent(plan))
    whole = replace(among(slice(None)), groups=tuple(groups), opening_cost=spent)
    return replace(whole, site_use=_use(scorer, plan, slice(None)))


def scenario_services(scorer: Scorer, plan: Ints, today: Floats | None) -> tuple[Service, ...]:
    def alone(k: slice) -> Service:
        figures = _part(scorer, plan, today, k, slice(None), np.ones(1))
        return replace(figures, worst_covered_share=None, site_use=_use(scorer, plan, k))

    return tuple(alone(slice(k, k + 1)) for k in range(len(scorer.weight)))


def trips_made(scorer: Scorer, plan: Ints) -> Floats:
    """(K, n). A client that is split makes its mean trip."""
    if not scorer.assigns:
        return scorer.trips(plan)
    shares = scorer.shares(plan)
    return np.asarray((np.where(shares > 0, lengths_of(scorer, plan), 0) * shares).sum(2))


def lengths_of(scorer: Scorer, plan: Ints) -> Floats:
    """The trip for each of `Scorer.shares`."""
    return np.array([scorer.choices(plan, k).trips for k in range(len(scorer.weight))])


def _use(scorer: Scorer, plan: Ints, scenarios: slice) -> tuple[float, ...] | None:
    instance = scorer.instance
    if instance.capacity is None:
        return None
    load = instance.demand if instance.load is None else instance.load
    taken = np.einsum("ki,kij->kj", load[scenarios], scorer.shares(plan)[scenarios]).max(0)
    pairs = zip(taken.tolist(), instance.capacity[plan].tolist(), strict=False)
    return tuple(min(amount / room, 1.0) if room else 0.0 for amount, room in pairs)


def _part(
    scorer: Scorer, plan: Ints, today: Floats | None, scenarios: slice, clients: Bools | slice,
    chances: Floats,
) -> Service:  # fmt: skip
    def cut(values: Floats) -> Floats:
        return values[scenarios][:, clients]

    within, demand, nearest = (
        scorer.instance.within,
        cut(scorer.instance.demand),
        cut(scorer.trips(plan)),
    )
    before = None if today is None else cut(today)
    nearby = _figures(within, chances, demand, nearest, before)
    if not scorer.assigns:
        return nearby
    shares, lengths = cut(scorer.shares(plan)), cut(lengths_of(scorer, plan))
    amounts = demand[..., None] * shares
    flat = len(demand), -1
    parts = _figures(within, chances, amounts.reshape(flat), lengths.reshape(flat), None)
    moved = _figures(within, chances, demand, cut(trips_made(scorer, plan)), before)
    made = (shares > 0) & np.isfinite(lengths)
    past = chances @ (amounts * (made & (lengths > nearest[..., None]))).sum((1, 2))
    return replace(
        parts,
        longest_trip=float(lengths[made].max()) if made.any() else None,
        no_route_clients=nearby.no_route_clients,
        no_route_share=nearby.no_route_share,
        nearer_share=moved.nearer_share,
        farther_share=moved.farther_share,
        unserved_share=parts.no_route_share,
        diverted_share=float(past / parts.demand) if parts.demand else 0.0,
    )


def _figures(
    within: float | None, chances: Floats, demand: Floats, trips: Floats, today: Floats | None
) -> Service:
    weight, routed = chances[:, None] * demand, np.isfinite(trips)
    total, reached = float(weight.sum()), float(weight[routed].sum())

    def share(which: Bools) -> float | None:
        return float((weight * which).sum()) / total if total else None

    covered = worst = None
    if within is not None:
        near = trips <= within
        sums = zip((demand * near).sum(1).tolist(), demand.sum(1).tolist(), strict=True)
        covered, worst = (
            share(near),
            min((part / all_ for part, all_ in sums if all_), default=None),
        )
    return Service(
        mean_trip=float(weight[routed] @ trips[routed]) / reached if reached else None,
        p90_trip=_ninth_decile(trips, weight) if total else None,
        longest_trip=float(trips.max()) if routed.all() else None,
        covered_share=covered,
        worst_covered_share=worst,
        demand=total,
        no_route_clients=int((~routed).any(0).sum()),
        no_route_share=share(~routed) or 0.0,
        nearer_share=None if today is None else share(trips < today),
        farther_share=None if today is None else share(trips > today),
    )


def _ninth_decile(trips: Floats, weight: Floats) -> float | None:
    lengths, which = np.unique(trips, return_inverse=True)
    so_far = np.bincount(which.ravel(), weight.ravel()).cumsum()
    # Rounding must not turn exactly 90% into a little less.
    length = float(lengths[so_far.searchsorted(0.9 * so_far[-1] * (1 - 1e-12))])
    return length if math.isfinite(length) else None


def stated_figures(
    stated: Mapping[str, Any], actual: Service, prefix: str = ""
) -> Iterator[tuple[str, Any, float | None]]:
    """The name, stated value and true value of each figure, in the groups that both have too."""
    for name in (*FIGURES, *_COUNTS, *COMPARED):
        if name in stated:
            yield prefix + name, stated[name], getattr(actual, name)
    known = {part.group: part for part in actual.groups}
    for part in stated.get("groups") or ():
        if part["group"] in known:
            yield from stated_figures(part, known[part["group"]], f"group {part['group']}: ")
