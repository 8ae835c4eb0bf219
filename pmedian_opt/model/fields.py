"""Read the parts of a stored document. A fault is a KeyError, TypeError or ValueError."""

import math
from base64 import b64decode
from dataclasses import replace
from typing import Any

import numpy as np

from pmedian_opt.model import checks
from pmedian_opt.model.arrays import Id
from pmedian_opt.model.capacities import (
    UNSERVED,
    Assignment,
    as_capacities,
    as_loads,
    assignment_of,
)
from pmedian_opt.model.errors import check_choice, check_number, check_whole
from pmedian_opt.model.geography import Areas, Geography, Lines
from pmedian_opt.model.layout import Layout, Plan, distinct_trips
from pmedian_opt.model.service import Service
from pmedian_opt.model.sizes import Sizes
from pmedian_opt.model.terms import LEAST, TERMS, Least, Terms, checked_terms

Fields = dict[str, Any]


def number(fields: Fields, key: str, most: float = math.inf) -> float:
    return finite(key, fields[key], most)


def finite(what: str, value: Any, most: float = math.inf, least: float = 0) -> float:
    if value in (math.inf, -math.inf):
        raise ValueError(f"{what} is infinite")
    return check_number(what, value, least, most)


def optional(fields: Fields, key: str, most: float = math.inf) -> float | None:
    return None if fields[key] is None else number(fields, key, most)


def choice(fields: Fields, key: str, choices: tuple[str, ...]) -> str:
    check_choice(key, fields[key], choices)
    return str(fields[key])


def items(fields: Fields, key: str, count: int | None = None) -> list[Any]:
    found = fields[key]
    if not isinstance(found, list) or not found or count not in (None, len(found)):
        raise ValueError(f"{key} must be a list of {count or 'one or more'} items")
    return found


def numbers(fields: Fields, key: str, count: int) -> tuple[float, ...]:
    return tuple(finite(key, value) for value in items(fields, key, count))


def ids(fields: Fields, key: str, count: int | None = None) -> tuple[Id, ...]:
    found = items(fields, key, count)
    return checks.as_ids(key.removesuffix("s"), found, len(found))


def sizes(document: Fields) -> Sizes:
    if document["p"] is not None or "p_range" not in document:
        return Sizes(p := check_whole("p", document["p"], 1), p)
    least, most = items(document, "p_range", 2)
    return Sizes(check_whole("p_range", least, 1), check_whole("p_range", most, least + 1))


def plan(fields: Fields, allowed: Sizes | None) -> tuple[Id, ...]:
    found = ids(fields, "sites", allowed and allowed.fixed)
    if allowed and not allowed.holds(len(found)):
        raise ValueError(f"a plan has {len(found)} sites, but p is {allowed}")
    return found


def question(document: Fields) -> Terms:
    stated = document.get("question") or {}
    if unknown := set(stated) - set(TERMS):
        raise ValueError(f"its question has the unknown term {min(unknown)!r}")
    terms = checked_terms(*map(stated.get, TERMS))
    if terms.max_distance == LEAST:
        raise ValueError("its max_distance is not a number")
    return terms


def least(document: Fields) -> Least | None:
    if (fields := document.get("least")) is None:
        return None
    of, value = choice(fields, "of", ("p", "max_distance")), number(fields, "value")
    if value != (document["p"] if of == "p" else question(document).max_distance):
        raise ValueError(f"the least {of} is not the one that was solved")
    kind = int if of == "p" else float
    return Least(of, kind(value), kind(number(fields, "lower_bound", value)))


def service(fields: Fields | None) -> Service | None:
    if fields is None:
        return None
    trips = {key: optional(fields, key) for key in ("mean_trip", "p90_trip", "longest_trip")}
    named = ("covered_share", "worst_covered_share", "nearer_share", "farther_share")
    figures: Fields = trips | {key: optional(fields, key, 1) for key in named}
    for key in ("opening_cost", "unserved_share", "diverted_share"):
        figures[key] = number(fields, key) if key in fields else None
    return Service(
        **figures,
        demand=number(fields, "demand"),
        no_route_clients=check_whole("no_route_clients", fields["no_route_clients"], 0),
        no_route_share=number(fields, "no_route_share", 1),
        group=None if fields["group"] is None else str(fields["group"]),
        groups=tuple(filter(None, map(service, fields["groups"]))),
        site_use=numbers(fields, "site_use", len(fields["site_use"]))
        if "site_use" in fields
        else None,
    )


def layout(fields: Fields | None, scenarios: int, plans: list[Plan]) -> Layout | None:
    if fields is None:
        return None
    clients, sites = ids(fields, "clients"), ids(fields, "sites")
    demand = np.array(fields["demand"], np.float64)
    if demand.shape != (scenarios, len(clients)) or checks.first_bad_value(demand, False):
        raise ValueError("the layout's demand does not fit its clients and scenarios")
    assignments, parts = {}, {}
    for entry in items(fields, "assignments"):
        opened, nearest = ids(entry, "sites"), np.array(entry["nearest"], np.uint16)
        fits = nearest.shape in ((1, len(clients)), demand.shape) and nearest.max() < len(opened)
        if not fits or not set(opened) <= set(sites):
            raise ValueError("an assignment does not fit the layout's clients and sites")
        assignments[opened] = nearest
        if "parts" in entry:
            parts[opened] = stored_parts(entry["parts"], demand.shape, len(opened))
    if parts and len(parts) < len(assignments):
        raise ValueError("only some plans of the layout have their parts")
    if any(opened not in assignments for opened in plans):
        raise ValueError("a point's sites have no assignment in the layout")
    found = Layout(
        clients,
        sites,
        checks.as_names("client", fields["client_names"], len(clients)),
        checks.as_names("site", fields["site_names"], len(sites)),
        checks.as_coordinates("client", fields["client_coordinates"], len(clients)),
        checks.as_coordinates("site", fields["site_coordinates"], len(sites)),
        bool(fields["geographic"]),
        None if fields["units"] is None else str(fields["units"]),
        demand,
        assignments,
        group=checks.as_groups(fields.get("group"), clients),
        parts=parts or None,
        capacity=as_capacities(fields.get("capacity"), sites),
        load=as_loads(fields.get("load"), clients, scenarios),
        geography=checks.as_geography(_geography(fields.get("geography")), len(clients)),
    )
    if "trips" not in fields:
        return found
    pair, count = distinct_trips(found)
    stored = items(fields, "trips", count)
    lengths = np.array([np.inf if trip is None else trip for trip in stored], np.float64)
    if not (lengths >= 0).all():
        raise ValueError("a trip in the layout is negative or not a number")
    return replace(found, trips=dict(zip(assignments, lengths[pair], strict=True)))


def stored_parts(fields: Fields, shape: tuple[int, int], size: int) -> Assignment:
    count = len(items(fields, "share"))
    scenario, client, slot = (
        np.array(items(fields, key, count), np.int64) for key in ("scenario", "client", "site")
    )
    share = np.array(numbers(fields, "share", count))
    trip = np.array(
        [np.inf if t is None else finite("a trip", t) for t in items(fields, "trip", count)]
    )
    sums = np.bincount(np.ravel_multi_index((scenario, client), shape), share, math.prod(shape))
    if not ((slot >= UNSERVED) & (slot < size)).all() or not np.allclose(sums, 1, 0, 1e-9):
        raise ValueError("the parts of an assignment do not fit its clients and sites")
    return assignment_of(shape, scenario, client, slot, share, trip)


def _geography(fields: Fields | None) -> Geography | None:
    if fields is None:
        return None

    def system(holder: Fields, key: str) -> str | None:
        return None if holder[key] is None else str(holder[key])

    areas = roads = None
    if (stored := fields["areas"]) is not None:
        shapes = (b64decode(text, validate=True) for text in items(stored, "wkb"))
        areas = Areas(tuple(shapes), system(stored, "crs"))
    if (stored := fields["roads"]) is not None:
        counts = np.array([check_whole("a road's size", n, 2) for n in items(stored, "sizes")])
        points = checks.as_coordinates("road", items(stored, "points"), int(counts.sum()))
        assert points is not None
        roads = Lines(points, counts)
    return Geography(system(fields, "crs"), system(fields, "source_crs"), areas, roads)
