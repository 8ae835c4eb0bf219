"""The scenarios: their names, demands and probabilities."""

from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from pmedian_opt.instances.options import several
from pmedian_opt.instances.places import attraction, roles
from pmedian_opt.instances.places.geometry import ruler_for
from pmedian_opt.instances.places.ground import beside
from pmedian_opt.instances.places.places import Places, Travel, read_places
from pmedian_opt.instances.sources import Sources
from pmedian_opt.instances.tables import vocabulary
from pmedian_opt.model.arrays import Floats
from pmedian_opt.model.checks import as_probabilities
from pmedian_opt.model.errors import InputError, counted, listing
from pmedian_opt.model.limits import check_size
from pmedian_opt.model.ruler import round_off


class Scenarios(NamedTuple):
    names: list[str]
    demand: Floats
    probabilities: Floats


def make_scenarios(travel: Travel, points: Any, probabilities: Any, sources: Sources) -> Scenarios:
    """One scenario for each demand column, attraction point or set of costs."""
    clients, layers = travel.clients, list(travel.layers)
    if not clients.demand:
        sources.say("There is no demand column, so each client has one unit of demand.")
    names = list(clients.demand) or ["demand"]
    demand = np.array(list(clients.demand.values()) or [np.ones(len(clients.ids))])
    listed = None
    if points is not None or sources.options.preset:
        if len(names) > 1:
            raise InputError(
                f"attraction points start from one demand column, but --demand names {len(names)}"
            )
        names, demand, listed = _attracted(clients, demand[0], points, sources)
    if len(layers) > 1 and len(names) not in (1, len(layers)):
        raise InputError(
            f"there are {len(names)} demand scenarios ({listing(names)}), but {len(layers)} sets "
            f"of costs ({listing(layers)}); give one set for all scenarios, or one for each"
        )
    if len(names) < len(layers):
        check_size(len(clients.ids), len(travel.sites.ids), len(layers), len(layers))
        names, demand = layers, np.repeat(demand, len(layers), axis=0)
    elif len(layers) > 1:
        pairs = (f"{name!r} with {layer!r}" for name, layer in zip(names, layers, strict=True))
        sources.say(f"Demands and costs are paired in order: {', '.join(pairs)}.")

    stated = _probabilities(probabilities, names) if several(probabilities) else listed
    shares = as_probabilities(stated, len(names))
    if len(names) > 1:
        odds = "equal" if np.ptp(shares) == 0 else ", ".join(f"{q:g}" for q in shares[:12])
        more = ", ..." if len(names) > 12 and odds != "equal" else ""
        sources.say(f"Scenarios: {listing(names, 12)}; probabilities {odds}{more}.")
    return Scenarios(names, demand, shares)


def _attracted(
    clients: Places, base: Floats, source: Any, sources: Sources
) -> tuple[list[str], Floats, Sequence[float] | None]:
    options = sources.options
    here = clients.coordinates("attraction points")
    listed = None
    if source is None:
        if not clients.geographic:
            raise InputError(
                f"the daskin preset needs latitudes and longitudes, which {clients.source} "
                "does not have; use --scenarios compass"
            )
        names, points = list("123456789"), attraction.DASKIN_POINTS
        which = "the nine points of the daskin preset"
        if not (np.abs(np.median(here, axis=0) - points.mean(axis=0)) < 40).all():
            sources.warn(
                "the daskin preset's points lie around the United States, far from these places; "
                "--scenarios compass puts nine around the data."
            )
    elif isinstance(source, str) and source == "compass":
        names = list(attraction.COMPASS)
        points = attraction.compass_points(here, clients.geographic)
        which = "nine compass points around the clients"
    else:
        table = sources.table(source, "the scenarios DataFrame")
        check_size(len(here), 1, len(table))
        found = [j for j, header in enumerate(table.headers) if vocabulary.is_probability(header)]
        odds = roles.only(table, found, "probability", "a single column named probability")
        if odds is not None:
            listed = (table.numbers(odds) / (100 if table.units.get(odds) == "%" else 1)).tolist()
        given = read_places(table, "scenario", sources)
        given.coordinates("attraction points")
        names, points = given.keys, beside(clients, given, sources).coordinates("attraction points")
        which = f"the {counted(len(names), 'point')} of {table.name}"
    demand = attraction.pulled_demand(
        base, ruler_for(clients.geographic, options)[0].exact(points, here)
    )
    sources.say(f"Each scenario pulls extra demand toward one of {which}.")
    return names, round_off(demand, "nearest" if options.preset else "none"), listed


def _probabilities(stated: Any, names: list[str]) -> Sequence[float] | None:
    if hasattr(stated, "to_dict") and set(map(str, stated.keys())) == set(names):
        stated = stated.to_dict()
    if isinstance(stated, Mapping):
        by_name = {str(name): value for name, value in stated.items()}
        if by_name.keys() != set(names):
            raise InputError(
                f"the probabilities are for {listing(by_name)}, "
                f"but the scenarios are {listing(names)}"
            )
        stated = [by_name[name] for name in names]
    items = stated.split(",") if isinstance(stated, str) else several(stated)
    word = str(items[0]).strip() if len(items) == 1 else None
    if word == "equal":
        return None
    if word == "daskin" and len(names) != len(attraction.DASKIN_PROBABILITIES):
        raise InputError(
            f"the daskin probabilities are for 9 scenarios, but the data have {len(names)}; "
            "add --preset daskin or --scenarios compass, or list the probabilities"
        )
    return attraction.DASKIN_PROBABILITIES if word == "daskin" else list(map(_share, items))


def _share(item: Any) -> float:
    text = str(item).strip()
    try:
        return float(Fraction(text.removesuffix("%")) / (100 if text.endswith("%") else 1))
    except (ValueError, ZeroDivisionError, OverflowError) as error:
        raise InputError(
            f"--probabilities has {text!r}; give equal, daskin, or one number for each "
            "scenario, such as 0.25, 1/4 or 25%"
        ) from error
