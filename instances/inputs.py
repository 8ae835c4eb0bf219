"""Work out what kind each input is, and put clients, sites and costs together."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from pmedian_opt.instances.benchmark_files import NOT_FOR_ORLIB, read_benchmark, whole_orlib
from pmedian_opt.instances.costs import positions
from pmedian_opt.instances.costs.from_coordinates import ROUNDED, by_coordinates
from pmedian_opt.instances.costs.from_networks import by_networks
from pmedian_opt.instances.costs.from_tables import by_tables
from pmedian_opt.instances.costs.graphml import is_graphml
from pmedian_opt.instances.costs.mirror import mirrored
from pmedian_opt.instances.costs.networks import read_network
from pmedian_opt.instances.costs.roads.times import by_roads
from pmedian_opt.instances.costs.shapes import read_cost_table
from pmedian_opt.instances.costs.shortest_paths import Network
from pmedian_opt.instances.costs.values import weights_of
from pmedian_opt.instances.options import is_graph
from pmedian_opt.instances.places import packed
from pmedian_opt.instances.places.ids import absent, mismatch
from pmedian_opt.instances.places.places import Places, Travel, read_places
from pmedian_opt.instances.sources import Sources, is_text
from pmedian_opt.instances.tables.cells import column_of
from pmedian_opt.instances.tables.formats import read_table
from pmedian_opt.instances.tables.records import is_frame
from pmedian_opt.instances.tables.table import Table
from pmedian_opt.instances.tables.vocabulary import is_known
from pmedian_opt.instances.warehouses import NOT_FOR_WAREHOUSES, OPENING_COST
from pmedian_opt.model.errors import InputError

_CITIES = Path(__file__).parent / "data" / "us_cities.csv"


def open_places(
    places: Any, sources: Sources
) -> tuple[Table | Network | Travel | None, int | str | None]:
    """What PLACES holds, and the p that it states. A format's conventions become the defaults."""
    if places is None:
        return None, None
    if isinstance(places, str) and re.match(r"us[-_]cities(:|$)", places):
        sources.options = replace(sources.options, preset="daskin")
        return _cities(places), None
    source = sources.open(places)
    if is_graph(source) or is_graphml(source):
        return read_network(source, sources.options.weight, sources, "the graph"), None
    benchmark = read_benchmark(source) if is_text(source) else None
    if benchmark is None:
        return sources.table(source, "the places DataFrame"), None
    sources.notes += [*source.notes, benchmark.note]
    if isinstance(benchmark.content, Network):
        sources.options.refuse(NOT_FOR_ORLIB, "on an OR-Library file")
    elif isinstance(benchmark.content, Travel):
        sources.options.refuse(NOT_FOR_WAREHOUSES, "on a warehouse file")
        if sources.options.opening_cost is None:
            sources.options = replace(sources.options, opening_cost=OPENING_COST)
    elif benchmark.capacitated:
        given = sources.options
        room = "capacity" if given.capacity is None else given.capacity
        sources.options = replace(given, capacity=room, load=given.load or "load")
    elif benchmark.metric == "manhattan" and not sources.options.metric:
        sources.options = replace(sources.options, metric=benchmark.metric)
    return benchmark.content, benchmark.p


def _cities(name: str) -> Table:
    table = read_table(_CITIES)
    count = re.fullmatch(r"us-cities:([0-9]{1,9})", name)
    if not count or not 1 <= int(count[1]) <= len(table):
        raise InputError(
            f"{name!r} is not a set of bundled cities; give us-cities:N, with N from 1 to "
            f"{len(table)}"
        )
    return replace(table.take(slice(int(count[1]))), name=name)


def find_travel(
    places: Table | Network | Travel | None,
    sites: Any,
    distances: Sequence[Any],
    networks: Sequence[Any],
    sources: Sources,
) -> Travel:
    options = sources.options
    if not distances:
        options.refuse("symmetric by_position", "without --distances")
    if options.roads is None:
        options.refuse("mode", "without --roads")
    if isinstance(places, Travel):
        options.refuse("roads max_snap", "on a warehouse file")
        return places
    if sites is None:
        options.refuse("site_id", "without --sites")
    if len(options.given("distances", "network", "roads")) + isinstance(places, Network) > 1:
        raise InputError(
            "the costs are given twice; use only one of --distances, --network, --roads, "
            "and a network as PLACES"
        )
    if options.roads is not None and places is None:
        raise InputError("--roads needs PLACES: a table or a layer with coordinates")
    if isinstance(places, Table) and not (distances or networks):
        of_tables = "weight from_column to_column directed unreachable"
        if options.roads is None:
            options.refuse(
                f"{of_tables} direction max_snap",
                "on distances from coordinates, without --distances or --network",
            )
        else:
            options.refuse(f"{of_tables} units", "on road times, which are minutes from a map")
        clients = read_places(places, "client", sources)
        candidates = _sites(sites, sources, set(clients.keys), joined=False)
        if candidates and candidates.points is None and clients.points is not None:
            missing = absent(candidates.keys, clients.keys)
            if 0 < len(missing) < len(candidates.ids):
                raise mismatch("site", candidates.source, missing, clients.source, [])
        candidates = candidates.described_by(clients) if candidates else clients
        if options.roads is None:
            return by_coordinates(clients, candidates, sources)
        return by_roads(clients, candidates, sources)

    options.refuse("units", "on costs that are given, which keep their own unit")
    if distances:
        options.refuse("directed", "on a cost table, in which every pair has its direction")
        if places is None:
            options.refuse("id name x y lat lon", "without a table of places")
        options.refuse("max_snap", "on a cost table")
        travel, apart = _by_tables(places, sites, distances, sources)
    else:
        graphs = [places] if isinstance(places, Network) else []
        for source, name, weights in _each(networks, "the network", sources):
            graphs.append(_network(sources.open(source), weights, sources, name))
        known = {str(node) for graph in graphs if graph.named for node in graph.nodes}
        by_id = any(graph.course is None for graph in graphs)
        travel = by_networks(
            graphs, *_clients_and_sites(places, sites, known, by_id, sources), sources
        )
    if options.rounding:
        sources.say(f"The costs are {ROUNDED[options.rounding]}.")
    if not distances or apart or _numbered_apart(travel):
        return travel
    return travel._replace(sites=travel.sites.described_by(travel.clients))


def _by_tables(
    places: Table | Network | None, sites: Any, distances: Sequence[Any], sources: Sources
) -> tuple[Travel, bool]:
    """Also returns whether a site and a client of one id may be different places."""
    options = sources.options
    tables = [
        read_cost_table(source, name, weights, sources)
        for source, name, weights in _each(distances, "the distances DataFrame", sources)
    ]
    if options.by_position:
        clients, candidates = _clients_and_sites(places, sites, set(), False, sources)
        tables = positions.by_position(tables, clients, candidates, sources)
    else:
        positions.check_ids(tables, places is not None or sites is not None)
        known = {key for costs in tables for side in (0, 1) for key in costs.keys(side)}
        clients, candidates = _clients_and_sites(places, sites, known, True, sources)
    if options.symmetric:
        tables = [mirrored(costs, sources) for costs in tables]
    return by_tables(tables, clients, candidates, sources), tables[0].apart


def _network(source: Any, weights: tuple[str, ...], sources: Sources, name: str) -> Network:
    if is_text(source) and (network := whole_orlib(source)):
        sources.options.refuse(NOT_FOR_ORLIB, "on an OR-Library file")
        sources.say(f"{source.name} is an OR-Library file.")
        return network
    return read_network(source, weights, sources, name)


def _numbered_apart(travel: Travel) -> bool:
    """Whether the sites are just counted, so that site 1 need not be at client 1."""
    keys = set(travel.sites.keys)
    counts = ({str(first + j) for j in range(len(keys))} for first in (0, 1))
    return len(keys) < len(travel.clients.ids) and keys in counts


def _each(inputs: Sequence[Any], name: str, sources: Sources) -> list[tuple[Any, str, Any]]:
    """Each input, with a name for it and its share of --weight."""
    count = len(inputs)
    return [
        (
            source,
            f"{name} {k + 1}" if count > 1 else name,
            weights_of(sources.options.weight, k, count),
        )
        for k, source in enumerate(inputs)
    ]


def _clients_and_sites(
    places: Table | Network | None, sites: Any, known: set[str], by_id: bool, sources: Sources
) -> tuple[Places | None, Places | None]:
    clients = None
    if isinstance(places, Table):
        clients = read_places(_listed(places, known, sources), "client", sources, known, by_id)
    return clients, _sites(sites, sources, known, joined=True, by_id=by_id)


def _sites(
    source: Any, sources: Sources, known: set[str], joined: bool, by_id: bool = True
) -> Places | None:
    if source is None:
        return None
    source = sources.open(source)
    if isinstance(source, Iterable) and not is_frame(source):
        source = sorted(source, key=str) if isinstance(source, set) else list(source)
        if not source or not all(isinstance(key, str | int | np.integer) for key in source):
            raise InputError("sites must be a table, or a list of one or more ids")
        rows = np.arange(1, len(source) + 1)
        table = Table("the list of sites", ["id"], [column_of(source)], rows, typed=True)
    else:
        benchmark = read_benchmark(source) if is_text(source) else None
        if benchmark and isinstance(benchmark.content, Table):
            table = benchmark.content
        else:
            table = _listed(sources.table(source, "the sites DataFrame"), known, sources)
    return read_places(table, "site", sources, known if joined else None, by_id)


def _listed(table: Table, known: set[str], sources: Sources) -> Table:
    """A bare list of ids has no header, so its first row is an id too."""
    if not table.header_row or len(table.headers) > 1 or packed.holds_coordinates(table):
        return table
    if table.headers[0] in known:
        return table.headless(["id"])
    if not is_known(table.headers[0].removesuffix("s")):
        sources.warn(
            f"{table.headers[0]!r} is read as the header of {table.name}, as no place has that "
            "id; if it is a place, correct its id."
        )
    return table
