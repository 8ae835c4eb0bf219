"""What a plan means for its clients, in plain units."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import repeat
from typing import Any, TypeVar

import numpy as np

from pmedian_opt.model.arrays import Floats, Matrix, row_slices
from pmedian_opt.model.instance import Instance, money_of, site_positions
from pmedian_opt.model.layout import layout_of, nearest_sites

Answer = TypeVar("Answer")
# Nine of ten equal weights must count as 90%, whichever way their sum is rounded.
_NINE_TENTHS = 0.9 * (1 - 1e-12)
_COLUMNS = (
    "covered_share",
    "worst_covered_share",
    "mean_trip",
    "p90_trip",
    "longest_trip",
    "no_route_share",
    "nearer_share",
    "farther_share",
    "opening_cost",
)


@dataclass(frozen=True)
class Service:
    """A plan's trips. Scenarios are pooled: each trip weighs its probability times its demand.

    Every number is finite. A figure that does not exist is None, as are the means and shares of
    clients that have no demand.

    Attributes
    ----------
    mean_trip : float or None
        Over the demand that has a route.
    p90_trip : float or None
        The least distance that takes in 90% of all demand. None if over 10% has no route.
    longest_trip : float or None
        Of any client in any scenario, even one with no demand. None if one has no route.
    covered_share, worst_covered_share : float or None
        The share of demand at `within` or nearer: pooled, and in the scenario where it is least.
    demand : float
        The expected demand, which the shares are of.
    no_route_clients : int
        The clients that no open site reaches, in at least one scenario.
    no_route_share : float
        The demand that no open site reaches.
    nearer_share, farther_share : float or None
        The demand whose trip is shorter, and longer, than to today's sites, if those were given.
    group : str or None
        Whose figures these are; None for all clients.
    groups : tuple of Service
        The same for each group, in the order of their first clients.
    opening_cost : float or None
        Of all the plan's sites, if they have any. No group has one.
    """

    mean_trip: float | None
    p90_trip: float | None
    longest_trip: float | None
    covered_share: float | None
    worst_covered_share: float | None
    demand: float
    no_route_clients: int = 0
    no_route_share: float = 0.0
    nearer_share: float | None = None
    farther_share: float | None = None
    group: str | None = None
    groups: tuple["Service", ...] = ()
    opening_cost: float | None = None


def served(outcome: Answer, instance: Instance) -> Answer:
    """Any answer with every plan's service, and its layout if it has points."""
    answer: Any = outcome
    points, current = getattr(answer, "points", ()), getattr(answer, "current", None)
    optima = [scenario for scenario in answer.scenarios if hasattr(scenario, "sites")]
    drawn = [plan.sites for plan in (*points, current) if plan is not None]
    plans = list(dict.fromkeys(drawn + [scenario.sites for scenario in optima]))
    if not plans:
        return outcome
    found = nearest_sites(instance, plans)
    today = None if current is None else found[1][plans.index(current.sites)]
    service = dict(zip(plans, services(instance, found[1], today), strict=True))
    if instance.opening_cost is not None:
        for plan in plans:
            spent = money_of(instance).total(site_positions(instance, plan))
            service[plan] = replace(service[plan], opening_cost=spent)

    changes: dict[str, Any] = {
        name: tuple(type(r)(**vars(r) | {"service": service[r.sites]}) for r in records)
        for name, records in (("points", points), ("scenarios", optima))
        if records
    }
    if current is not None:
        changes["current"] = replace(current, service=_uncompared(service[current.sites]))
    if drawn:
        changes["layout"] = layout_of(instance, drawn, found)
    filled: Answer = replace(answer, **changes)
    return filled


def _uncompared(service: Service) -> Service:
    groups = tuple(map(_uncompared, service.groups))
    return replace(service, nearer_share=None, farther_share=None, groups=groups)


def services(instance: Instance, trips: Matrix, today: Matrix | None = None) -> list[Service]:
    """The service of each plan, from its trips, (plans, 1 or K, n), and today's, (1 or K, n)."""
    members: dict[str, list[int]] = {}
    for client, group in enumerate(instance.group or ()):
        members.setdefault(group, []).append(client)
    found: list[Service] = []
    for rows in row_slices(len(trips), trips[0].size):
        batch = trips[rows].astype(np.float64, copy=False)
        parts = [
            [Service(*row, group) for row in _figures(instance, batch, today, clients)]  # type: ignore[call-arg]
            for group, clients in members.items()
        ]
        groups = zip(*parts, strict=True) if parts else repeat(())
        whole = _figures(instance, batch, today, slice(None))
        found += [Service(*row, None, part) for row, part in zip(whole, groups, strict=False)]  # type: ignore[call-arg]
    return found


def _figures(
    instance: Instance, trips: Floats, today: Matrix | None, clients: list[int] | slice
) -> list[tuple[Any, ...]]:
    """For each plan, the numbers of a Service over these clients, in the order of its fields."""
    trips, demand = trips[:, :, clients], instance.demand[:, clients]
    count, shared = len(trips), trips.shape[1] == 1
    chances = instance.probabilities
    weights = chances @ demand if shared else (chances[:, None] * demand).ravel()
    flat, total = trips.reshape(count, -1), float(weights.sum())
    absent = [None] * count

    def share(part: Any) -> list[Any]:
        # Summing both sides makes none exactly 0 and all exactly 1.
        inside = part @ weights
        return (inside / (inside + ~part @ weights)).tolist() if total else absent

    longest, lost, lost_share = flat.max(1), [0] * count, [0.0] * count
    lengths, reached = flat, np.full(count, total)
    if longest.max() == np.inf:
        closed = np.isinf(flat)
        lengths, reached = np.where(closed, 0, flat), ~closed @ weights
        lost = closed.reshape(trips.shape).any(1).sum(1).tolist()
        lost_share = share(closed) if total else lost_share
    sums = zip((lengths @ weights).tolist(), reached.tolist(), strict=True)
    mean = [length / amount if amount else None for length, amount in sums]

    covered, worst, nearer, farther = absent, absent, absent, absent
    if instance.within is not None:
        near = trips <= instance.within
        covered, worst = share(near.reshape(count, -1)), _worst_shares(near, demand)
    if today is not None:
        before = today[:, clients].ravel()
        nearer, farther = share(flat < before), share(flat > before)
    p90 = _finite(_ninth_deciles(flat, weights)) if total else absent
    columns = (mean, p90, _finite(longest), covered, worst, [total] * count, lost, lost_share)
    return list(zip(*columns, nearer, farther, strict=True))


def _ninth_deciles(trips: Floats, weights: Floats) -> Floats:
    order, plans = trips.argsort(1), np.arange(len(trips))
    reached = weights[order].cumsum(1)
    first = (reached >= _NINE_TENTHS * reached[:, -1:]).argmax(1)
    return np.asarray(trips[plans, order[plans, first]])


def _worst_shares(near: Any, demand: Floats) -> list[Any]:
    """The least share covered in a scenario that has demand, however unlikely it is."""
    if not (asked := demand.any(1)).any():
        return [None] * len(near)
    inside, outside = (
        (part[:, 0] @ demand.T if near.shape[1] == 1 else (part * demand).sum(2))[:, asked]
        for part in (near, ~near)
    )
    return list((inside / (inside + outside)).min(1).tolist())


def _finite(values: Floats) -> list[Any]:
    return [None if value == math.inf else value for value in values.tolist()]


def service_columns(services: Sequence[Any]) -> dict[str, list[Any]]:
    """The figures that some of these plans have, as a table's columns; then each group's."""
    columns: dict[str, list[Any]] = {}
    if not services or None in services:
        return columns
    for parts in (services, *zip(*(service.groups for service in services), strict=True)):
        suffix = "" if parts[0].group is None else f"_{parts[0].group}"
        for name in _COLUMNS:
            values = [getattr(part, name) for part in parts]
            if any(values if name == "no_route_share" else (v is not None for v in values)):
                columns[name + suffix] = values
    return columns
