"""What a plan means for its clients, in plain units."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from itertools import repeat
from typing import Any, TypeVar

import numpy as np

from pmedian_opt.model.arrays import Floats, Matrix, row_slices
from pmedian_opt.model.capacities import Assignment, use_of
from pmedian_opt.model.instance import Instance, money_of, site_positions
from pmedian_opt.model.layout import Plan, layout_of, nearest_sites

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
    "unserved_share",
    "diverted_share",
    "peak_use",
)
OF_CAPACITY = ("unserved_share", "diverted_share", "site_use")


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
    unserved_share, diverted_share : float or None
        With capacities or an unserved cost: the demand that no site serves, and the demand that is
        sent past its nearest open site. The trips above are then those that are made.
    site_use : tuple of float, or None
        Each of the plan's sites' load as a share of its capacity, in the scenario where it is most.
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
    unserved_share: float | None = None
    diverted_share: float | None = None
    site_use: tuple[float, ...] | None = None

    @property
    def peak_use(self) -> float | None:
        return None if self.site_use is None else max(self.site_use)


def plans_in(answer: Any) -> list[Plan]:
    """Each once: its points', today's, and then its optima's."""
    records: Any = (
        *getattr(answer, "points", ()),
        getattr(answer, "current", None),
        *answer.scenarios,
    )
    return list(dict.fromkeys(record.sites for record in records if hasattr(record, "sites")))


def served(
    outcome: Answer, instance: Instance, assign: Callable[[Plan], Assignment] | None = None
) -> Answer:
    """Any answer with every plan's service, and its layout if it has points.

    Clients go to their nearest sites, unless there is a way to `assign` them.
    """
    answer: Any = outcome
    points, current = getattr(answer, "points", ()), getattr(answer, "current", None)
    optima = [scenario for scenario in answer.scenarios if hasattr(scenario, "sites")]
    drawn = [plan.sites for plan in (*points, current) if plan is not None]
    if not (plans := plans_in(answer)):
        return outcome
    found = nearest_sites(instance, plans)
    today = None if current is None else found[1][plans.index(current.sites)]
    service = dict(zip(plans, services(instance, found[1], today), strict=True))
    parts = None if assign is None else {plan: assign(plan) for plan in plans}
    if parts is not None:
        before = None if current is None else parts[current.sites]
        for plan, nearest in zip(plans, found[1], strict=True):
            service[plan] = _assigned(instance, plan, service[plan], parts[plan], nearest, before)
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
        changes["layout"] = layout_of(instance, drawn, found, parts)
    else:
        changes["_parts"] = parts
    filled: Answer = replace(answer, **changes)
    return filled


def _assigned(
    instance: Instance, plan: Plan, nearby: Service, parts: Assignment, nearest: Matrix,
    today: Assignment | None,
) -> Service:  # fmt: skip
    """`nearby` is the service if everybody went to the `nearest` site."""
    labels, chances = np.array(instance.group or (), object), instance.probabilities[:, None]

    def among(base: Service) -> Service:
        clients = slice(None) if base.group is None else labels == base.group
        trip, demand = parts.trip[..., clients], (parts.share * instance.demand)[..., clients]
        # Each part counts as a client of its own.
        [row] = _figures(instance, np.hstack([*trip])[None], np.hstack([*demand]), None)

        def share(which: Any, amounts: Floats = demand) -> float:
            return float((chances * amounts * which).sum() / base.demand) if base.demand else 0.0

        made, changes = trip < np.inf, dict[str, Any]()
        if today is not None and base.demand:
            now, then = parts.mean_trips[:, clients], today.mean_trips[:, clients]
            moved = (now < then * (1 - 1e-12), now * (1 - 1e-12) > then)
            changes["nearer_share"], changes["farther_share"] = map(share, moved)
        return replace(
            base,
            mean_trip=row[0],
            p90_trip=row[1],
            longest_trip=float(trip[made].max()) if made.any() else None,
            covered_share=row[3],
            worst_covered_share=row[4],
            unserved_share=min(share(~made), 1.0),
            diverted_share=min(share(made & (trip > nearest[:, clients])), 1.0),
            **changes,
        )

    use = None
    if instance.capacity is not None:
        loads = parts.totals(instance.demand if instance.load is None else instance.load, len(plan))
        use = tuple(
            use_of(loads.max(0), instance.capacity[site_positions(instance, plan)]).tolist()
        )
    return replace(among(nearby), groups=tuple(map(among, nearby.groups)), site_use=use)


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
            [
                Service(*row, group)  # type: ignore[call-arg]
                for row in _figures(instance, batch, instance.demand, today, clients)
            ]
            for group, clients in members.items()
        ]
        groups = zip(*parts, strict=True) if parts else repeat(())
        whole = _figures(instance, batch, instance.demand, today)
        found += [Service(*row, None, part) for row, part in zip(whole, groups, strict=False)]  # type: ignore[call-arg]
    return found


def _figures(
    instance: Instance,
    trips: Floats,
    demand: Floats,
    today: Matrix | None,
    clients: list[int] | slice = slice(None),
) -> list[tuple[Any, ...]]:
    """For each plan, the numbers of a Service over these clients, in the order of its fields."""
    trips, demand = trips[:, :, clients], demand[:, clients]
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
