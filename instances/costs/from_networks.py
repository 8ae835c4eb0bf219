"""Costs as shortest paths through networks."""

from collections.abc import Sequence
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from pmedian_opt.instances.costs.courses import apart
from pmedian_opt.instances.costs.joining import join
from pmedian_opt.instances.costs.shortest_paths import Network, shortest_paths
from pmedian_opt.instances.costs.snapping import MAX_SNAP, check_gaps, warn_of_islands
from pmedian_opt.instances.costs.values import layer_names, unit_of, warn_of_units
from pmedian_opt.instances.places.ground import beside, in_system, known_system
from pmedian_opt.instances.places.ids import absent, mismatch, positions
from pmedian_opt.instances.places.places import Places, Roads, Travel, first_rows, read_places
from pmedian_opt.instances.sources import Sources
from pmedian_opt.instances.tables.systems import metres_per_unit
from pmedian_opt.model.arrays import Floats, Ints, Matrix
from pmedian_opt.model.errors import InputError, counted, listing
from pmedian_opt.model.limits import check_matrix


class _Placed(NamedTuple):
    network: Network
    clients: Ints
    sites: Ints
    joined: bool


def by_networks(
    networks: Sequence[Network], clients: Places | None, sites: Places | None, sources: Sources
) -> Travel:
    """With no places given, every node is a client; with no sites, every client is a site."""
    options = sources.options
    if not any(network.directed for network in networks):
        options.refuse("direction", "on an undirected network (see --directed)")
    clients = clients or _own_clients(networks, sources)
    sites = sites.described_by(clients) if sites else clients
    from_site = options.direction == "from-site"
    placed = [_place(network, clients, sites, sources) for network in networks]
    if not any(each.joined for each in placed):
        options.refuse("max_snap", "where every place is a node")
    for network in networks:
        way = "from site to client" if from_site else "from client to site"
        by = f" by {listing(network.lengths)}" if any(network.lengths) else ""
        sources.say(
            f"Distances: shortest paths{by} through the {counted(len(network.nodes), 'node')} and "
            f"{counted(len(network.tails), 'edge')} of {network.name}, "
            + (
                f"directed {way} ({options.direction or 'to-site'})."
                if network.directed
                else "undirected."
            )
        )
    layers = [(each, weight) for each in placed for weight in each.network.lengths]

    check_matrix(len(layers) * len(clients.ids), len(sites.ids), "a network")

    def matrix(k: int) -> Matrix:
        (network, here, there, joined), weight = layers[k]
        costs = shortest_paths(network, weight, here, there, from_site, options.rounding or "none")
        if joined:
            warn_of_islands(costs, clients, sites, sources)
        return costs

    weights = [weight for _, weight in layers]
    names = layer_names([network.name for network in networks], weights)
    warn_of_units("the networks' lengths", (unit_of([own]) for own in weights), sources)
    course = networks[0].course
    roads = course and Roads(course.edges, course.system)
    return Travel(clients, sites, names, matrix, unit_of(weights), roads)


def _place(network: Network, clients: Places, sites: Places, sources: Sources) -> _Placed:
    """A table is joined by id if all of its ids are nodes, and else by where its places lie."""
    keys = list(map(str, network.nodes)) if network.named else []
    groups = {"client": clients} | ({} if sites is clients else {"site": sites})
    nodes = {kind: positions(places.keys, keys) for kind, places in groups.items()}
    loose = {}
    for kind, places in groups.items():
        if not places.numbered and nodes[kind].min() >= 0:
            _warn_of_strangers(network, places, nodes[kind], sources)
        elif network.course is not None and places.points is not None:
            loose[kind] = _beside(network, places, sources)
        elif network.named and not places.numbered:
            extra = absent(keys, [*clients.keys, *sites.keys])
            where, missing = f"the nodes of {network.name}", absent(places.keys, keys)
            more = "; or give both coordinates, so that each place joins at the nearest point"
            raise mismatch(kind, places.source, missing, where, extra, more)
        else:
            places.coordinates(f"places with no node of {network.name} as their id")
    if loose:
        course = network.course
        assert course is not None
        joined = join(network, np.concatenate(list(loose.values())))
        system = course.system
        scale = 1 if course.degrees else system and metres_per_unit(system)
        start = 0
        for kind, points in loose.items():
            run, start = slice(start, start + len(points)), start + len(points)
            # A place that is a node keeps it, though a bridge may pass as near.
            own = (nodes[kind] >= 0) & (not groups[kind].numbered)
            if course.nodes is not None:
                own &= apart(points, course.nodes[nodes[kind]], course.degrees) <= joined.gaps[run]
            nodes[kind] = np.where(own, nodes[kind], joined.nodes[run])
            gaps = joined.gaps[run] * (scale or 1)
            check_gaps(groups[kind], kind, gaps, network.name, sources, "m" if scale else "")
        network = joined.network
    return _Placed(network, nodes["client"], nodes.get("site", nodes["client"]), bool(loose))


def _beside(network: Network, places: Places, sources: Sources) -> Floats:
    """The places' points in the network's coordinate system."""
    course = network.course
    assert course is not None
    if course.system is None and sources.crs is not None:
        network.course = course = course._replace(system=sources.use_crs())
    ground = Places(network.name, [], geographic=course.degrees, system=course.system)
    return beside(ground, places, sources).coordinates("places beside a network")


def _warn_of_strangers(network: Network, places: Places, nodes: Ints, sources: Sources) -> None:
    """Places and nodes that are both numbered may share their ids by chance."""
    course, system = network.course, known_system(places)
    if course is None or course.nodes is None or places.points is None:
        return
    if system and course.system and course.system.degrees is not None:
        with suppress(InputError):
            places = in_system(places, course.system)
    if course.degrees != places.geographic:
        return
    gaps = apart(places.coordinates("nodes"), course.nodes[nodes], course.degrees)
    if gaps.max() > (MAX_SNAP / 10 if system else np.ptp(course.nodes, axis=0).max() / 10):
        sources.warn(
            f"the places of {places.source} are taken to be the nodes with their ids, though "
            f"{places.ids[gaps.argmax()]!r} lies elsewhere; to join them by their coordinates, "
            "give --id none, or --site-id none for sites."
        )


def _own_clients(networks: Sequence[Network], sources: Sources) -> Places:
    first = networks[0]
    if unnamed := [network.name for network in networks if not network.named]:
        raise InputError(
            f"{unnamed[0]} is a layer of lines, which names no places; give PLACES too"
        )
    keys = list(map(str, first.nodes))
    for other in networks[1:]:
        if extra := absent(map(str, other.nodes), keys):
            raise InputError(
                f"these nodes of {other.name} are not in {first.name}: {listing(extra)}; "
                "give the networks the same nodes, or list the clients in a table of places"
            )
    sources.options.refuse("id", f"on {first.name}, whose nodes are the ids")
    if first.attributes is not None:
        return read_places(first.attributes, "client", sources, set(keys))
    reason = f"on {first.name}, which describes no places"
    sources.options.refuse("name demand x y lat lon", reason)
    count = first_rows(len(keys), first.name, sources.options.top)
    return Places(first.name, list(first.nodes[:count]))
