"""Networks from networkx graphs, GraphML files, edge lists and layers of lines."""

from dataclasses import replace
from typing import Any

import numpy as np

from pmedian_opt.instances.costs import pairs
from pmedian_opt.instances.costs.courses import course_of_graph
from pmedian_opt.instances.costs.ends import end_columns
from pmedian_opt.instances.costs.graphml import is_graphml, read_graphml
from pmedian_opt.instances.costs.line_layers import network_of_lines
from pmedian_opt.instances.costs.shortest_paths import Network
from pmedian_opt.instances.costs.values import read_costs, warn_of_markers
from pmedian_opt.instances.options import is_graph
from pmedian_opt.instances.places.ids import positions, warn_of_lookalikes
from pmedian_opt.instances.sources import Sources
from pmedian_opt.instances.tables.cells import clean, column_of
from pmedian_opt.instances.tables.records import from_records
from pmedian_opt.instances.tables.systems import system_of
from pmedian_opt.instances.tables.table import Table
from pmedian_opt.instances.tables.vocabulary import is_cost, squashed
from pmedian_opt.model.arrays import Floats, Id
from pmedian_opt.model.errors import InputError, listing


def read_network(source: Any, weights: tuple[str, ...], sources: Sources, name: str) -> Network:
    """Read an opened source. `name` is what messages call one that is not a file."""
    if is_graph(source):
        return _from_graph(source, name, weights, sources)
    if is_graphml(source):
        graph = read_graphml(source)
        sources.notes += source.notes
        return _from_graph(graph, source.name, weights, sources)
    table = sources.table(source, name)
    drawn = table.shapes is not None and any(shape is not None for shape in table.shapes)
    if drawn and not sources.options.given("from_column", "to_column"):
        return network_of_lines(table, weights, sources)
    return _from_edges(pairs.with_first_row(table, sources), weights, sources)


def _from_edges(table: Table, weights: tuple[str, ...], sources: Sources) -> Network:
    first, second, _, by_order = end_columns(table, sources, edges=True)
    (starts, tails), (goals, heads) = pairs.coded_ids(table, first), pairs.coded_ids(table, second)
    ids = table.as_ids(first, starts) + table.as_ids(second, goals)
    nodes = list({str(node): node for node in ids}.values())
    keys = list(map(str, nodes))
    warn_of_lookalikes(table.name, keys, sources)
    chosen = pairs.cost_columns(table, weights, (first, second), sources)
    network = Network(
        table.name,
        nodes,
        positions(starts, keys)[tails],
        positions(goals, keys)[heads],
        _lengths(table, chosen, sources),
        bool(sources.options.directed),
    )
    sources.say(f"{table.name}: edges from {table.headers[first]!r} to {table.headers[second]!r}.")
    if by_order and network.directed:
        sources.warn(
            f"the edges of {table.name} run from {table.headers[first]!r}, as that column comes "
            "first; if they end there, name the start with --from-column."
        )
    if "oneway" in map(squashed, table.headers):
        sources.warn(
            f"the one-way column of {table.name} is not read; list each direction that can be "
            "travelled in a row of its own, and give --directed."
        )
    elif sources.options.directed is None and _differs_by_direction(network):
        sources.warn(
            f"{table.name} has edges whose two directions differ, and the shorter counts both "
            "ways; to keep them apart, give --directed."
        )
    return network


def _differs_by_direction(network: Network) -> bool:
    size = len(network.nodes)
    keys, edge = np.unique(network.tails * size + network.heads, return_inverse=True)
    _, out, back = np.intersect1d(keys, keys % size * size + keys // size, True, True)
    for lengths in network.lengths.values():
        shortest = np.full(len(keys), np.inf)
        np.minimum.at(shortest, edge, lengths)
        if (shortest[out] != shortest[back]).any():
            return True
    return False


def _lengths(edges: Table, chosen: list[int], sources: Sources) -> dict[str, Floats]:
    if not chosen:
        sources.warn(f"the edges of {edges.name} have no lengths, so each counts as 1.")
        return {"": np.ones(len(edges))}
    values = read_costs(edges, chosen, sources)
    for j, lengths in zip(chosen, values, strict=True):
        header = edges.headers[j]
        if not (sources.options.weight or is_cost(header) or len(header) == 1):
            sources.warn(
                f"{header!r} is taken as the length, being the only numbers on the edges of "
                f"{edges.name}; name it with --weight if that is right, or remove it."
            )
        warn_of_markers(edges.name, lengths, sources)
        if closed := int(np.isinf(lengths).sum()):
            sources.say(f"{edges.name}: {closed:,} of the edges have no {header!r}.")
    return {edges.headers[j]: lengths for j, lengths in zip(chosen, values, strict=True)}


def _from_graph(graph: Any, name: str, weights: tuple[str, ...], sources: Sources) -> Network:
    sources.options.refuse("from_column to_column", f"on {name}, which is not a table")
    if sources.options.directed and not graph.is_directed():
        sources.options.refuse("directed", f"on {name}, which is an undirected graph")
    if not len(graph):
        raise InputError(f"{name} has no nodes")
    nodes = [_node_id(node) for node in graph]
    if len(set(map(str, nodes))) < len(nodes):
        raise InputError(f"{name} has nodes that differ only in type, such as 1 and '1'")
    position = {node: i for i, node in enumerate(graph)}
    edges = list(graph.edges(data=True))
    ends = np.array([(position[u], position[v]) for u, v, _ in edges], np.int64).reshape(-1, 2)
    default = graph.graph.get("edge_default") or {}
    records = [default | data for _, _, data in edges]
    shapes = [record.pop("geometry", None) for record in records]
    table = replace(from_records(name, records), row_word="edge", decimal=".")
    table.row_names = lambda row: f"{nodes[ends[row, 0]]!r} to {nodes[ends[row, 1]]!r}"
    if weights and not table.headers:
        raise InputError(f"the edges of {name} have no attribute {listing(weights)} for --weight")
    chosen = pairs.cost_columns(table, weights, (), sources)
    attributes = {clean(str(key)): key for record in records for key in record}
    for j in chosen:
        # Unlike a blank cell, a missing attribute is rarely meant, and networkx takes it as 1.
        for row, record in enumerate(records):
            value = record.get(attributes[table.headers[j]])
            if value is None or (isinstance(value, float | np.floating) and np.isnan(value)):
                fault = "missing" if value is None else "NaN"
                raise InputError(f"{table.where(row, j)} is {fault}; give it a length, or inf")
    lengths = _lengths(table, chosen, sources)
    directed = graph.is_directed() and sources.options.directed is not False
    attributes_of_nodes, (tails, heads) = _node_table(graph, name, nodes), ends.T
    course = course_of_graph(attributes_of_nodes, tails, heads, shapes)
    return Network(name, nodes, tails, heads, lengths, directed, attributes_of_nodes, course)


def _node_id(node: object) -> Id:
    if isinstance(node, int | np.integer) and not isinstance(node, bool):
        return int(node)
    return clean(str(node))


def _node_table(graph: Any, name: str, nodes: list[Id]) -> Table:
    default = graph.graph.get("node_default") or {}
    records = [default | data for _, data in graph.nodes(data=True)]
    for record in records:
        if np.shape(point := record.pop("pos", None)) == (2,):
            record |= {"x": point[0], "y": point[1]} | record
    table = replace(from_records(name, records), row_word="node", decimal=".", typed=True)
    table.row_names = lambda row: repr(nodes[row])
    if stated := graph.graph.get("crs"):
        table.system = system_of(stated, name)
    # OSMnx keeps degrees under the names x and y.
    if table.system and table.system.degrees and {"x", "y"} <= set(table.headers):
        table.roles |= {"lon": table.headers.index("x"), "lat": table.headers.index("y")}
    table.roles["id"] = len(table.headers)
    table.headers.append("node")
    table.columns.append(column_of(nodes))
    return table
