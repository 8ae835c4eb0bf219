"""A plan's service figures, straight from its trips, and whether stated ones are true."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from pmedian_opt.model.arrays import Bools, Floats, Ints
from pmedian_opt.model.instance import Instance
from pmedian_opt.model.service import Service
from pmedian_opt.validation.scoring import Scorer

COVERED = ("covered_share", "worst_covered_share")
COMPARED = ("nearer_share", "farther_share")
FIGURES = ("mean_trip", "p90_trip", "longest_trip", *COVERED)
_COUNTS = ("demand", "no_route_clients", "no_route_share", "opening_cost")


def service_of(scorer: Scorer, plan: Ints, today: Floats | None = None) -> Service:
    """`today` is (K, n), as `Scorer.trips` gives it."""
    instance, trips = scorer.instance, scorer.trips(plan)

    def among(clients: Bools | slice) -> Service:
        before = None if today is None else today[:, clients]
        demand = instance.demand[:, clients]
        return _figures(instance.within, instance.probabilities, demand, trips[:, clients], before)

    labels = np.array(instance.group or (), object)
    groups = [replace(among(labels == name), group=name) for name in dict.fromkeys(labels)]
    spent = None if instance.opening_cost is None else float(scorer.spent(plan))
    return replace(among(slice(None)), groups=tuple(groups), opening_cost=spent)


def scenario_services(
    instance: Instance, trips: Floats, today: Floats | None
) -> tuple[Service, ...]:
    def alone(k: slice) -> Service:
        before = None if today is None else today[k]
        figures = _figures(instance.within, np.ones(1), instance.demand[k], trips[k], before)
        return replace(figures, worst_covered_share=None)

    return tuple(alone(slice(k, k + 1)) for k in range(len(trips)))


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
