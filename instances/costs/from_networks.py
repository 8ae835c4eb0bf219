"""Costs as shortest paths through networks."""

from collections.abc import Sequence

from pmedian_opt.instances.costs.shortest_paths import Network, shortest_paths
from pmedian_opt.instances.costs.values import layer_names, unit_of
from pmedian_opt.instances.places.ids import absent, mismatch, positions
from pmedian_opt.instances.places.places import Places, Travel, first_rows, read_places
from pmedian_opt.instances.sources import Sources
from pmedian_opt.model.arrays import Matrix
from pmedian_opt.model.errors import InputError, counted, listing


def by_networks(
    networks: Sequence[Network], clients: Places | None, sites: Places | None, sources: Sources
) -> Travel:
    """With no places given, every node is a client; with no sites, every client is a site."""
    options = sources.options
    if not any(network.directed for network in networks):
        options.refuse("direction", "on an undirected network (see --directed)")
    clients = clients or _own_clients(networks, sources)
    sites = sites or clients
    from_site = options.direction == "from-site"
    for network in networks:
        nodes = list(map(str, network.nodes))
        for kind, places in (("client", clients), ("site", sites)):
            if missing := absent(places.keys, nodes):
                extra = absent(nodes, [*clients.keys, *sites.keys])
                raise mismatch(kind, places.source, missing, f"the nodes of {network.name}", extra)
        way = "from site to client" if from_site else "from client to site"
        by = f" by {listing(network.lengths)}" if any(network.lengths) else ""
        sources.say(
            f"Distances: shortest paths{by} through the {counted(len(nodes), 'node')} and "
            f"{counted(len(network.tails), 'edge')} of {network.name}, "
            + (
                f"directed {way} ({options.direction or 'to-site'})."
                if network.directed
                else "undirected."
            )
        )
    layers = [(network, weight) for network in networks for weight in network.lengths]

    def matrix(k: int) -> Matrix:
        network, weight = layers[k]
        here, there = (positions(p.keys, map(str, network.nodes)) for p in (clients, sites))
        return shortest_paths(network, weight, here, there, from_site, options.rounding or "none")

    weights = [weight for _, weight in layers]
    names = layer_names([network.name for network in networks], weights)
    return Travel(clients, sites, names, matrix, unit_of(weights))


def _own_clients(networks: Sequence[Network], sources: Sources) -> Places:
    first = networks[0]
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
