"""GraphML files. networkx's reader is not used, since it drops edges and graphs without a word."""

from collections.abc import Iterator
from typing import Any
from xml.etree.ElementTree import Element, ParseError, fromstring

from pmedian_opt.instances.sources import is_text
from pmedian_opt.instances.tables.documents import Document
from pmedian_opt.instances.tables.faults import REPEATED
from pmedian_opt.model.errors import InputError, listing

Keys = dict[str | None, Element]


def is_graphml(source: Any) -> bool:
    return is_text(source) and source.start.startswith("<") and "graphml" in source.start


def read_graphml(document: Document) -> Any:
    """A networkx multigraph with every edge of the file, those of nested graphs too."""
    document.check_parsed_size()
    try:
        return _graph(fromstring(document.xml()), document)
    except InputError:
        raise
    except (ParseError, ValueError, RecursionError) as error:
        raise InputError(f"{document.name} is not valid GraphML: {error}") from error


def _graph(root: Element, document: Document) -> Any:
    import networkx

    name, tops = document.name, root.findall("{*}graph")
    if len(tops) != 1:
        raise InputError(f"{name} holds {len(tops)} graphs; give a file with one")
    keys: Keys = {}
    for key in root.iterfind("{*}key"):
        if _meaning(keys.setdefault(key.get("id"), key)) != _meaning(key):
            raise InputError(f"{name} declares the key {key.get('id')!r} twice; keep one")
    members = list(_members(tops[0], False, name))
    edges = [(element, one_way) for kind, element, one_way in members if kind == "edge"]
    if len(ways := {one_way for _, one_way in edges}) > 1:
        raise InputError(
            f"{name} has both directed and undirected edges; make all of them directed, "
            "with an edge for each way that can be travelled"
        )
    directed = any(ways) if ways else tops[0].get("edgedefault") == "directed"
    graph = networkx.MultiDiGraph() if directed else networkx.MultiGraph()
    graph.graph.update(_defaults(keys, "graph") | _data(root, keys) | _data(tops[0], keys))
    graph.graph.update(node_default=_defaults(keys, "node"), edge_default=_defaults(keys, "edge"))

    groups = []
    for node in (element for kind, element, _ in members if kind == "node"):
        graph.add_node(key_of_node := _required(node, "id"))
        for attribute, value in _data(node, keys).items():
            _put(graph.nodes[key_of_node], attribute, value)
        if node.find("{*}graph") is not None:
            groups.append(key_of_node)
    graph.add_edges_from(
        (_required(edge, "source"), _required(edge, "target"), number, _data(edge, keys))
        for number, (edge, _) in enumerate(edges)
    )
    if groups := [node for node in groups if not graph.degree(node)]:
        graph.remove_nodes_from(groups)
        document.notes.append(
            f"Warning: {name}: the nodes {listing(groups)} hold other nodes and have no edges, "
            "so they are not read as places."
        )
    return graph


def _members(graph: Element, one_way: bool, name: str) -> Iterator[tuple[str, Element, bool]]:
    """The nodes and edges at every depth, each with its kind and whether it is directed."""
    one_way = graph.get("edgedefault", "directed" if one_way else "") == "directed"
    for element in graph:
        kind = element.tag.rpartition("}")[2]
        if kind == "hyperedge":
            raise InputError(f"{name} has a hyperedge; give an edge for each pair of its nodes")
        if kind == "locator" or (kind == "node" and element.find("{*}locator") is not None):
            raise InputError(f"{name} points to a graph in another file; put it in this one")
        if kind in ("node", "edge"):
            yield kind, element, element.get("directed", str(one_way)).lower() in ("true", "1")
            for inner in element.iterfind("{*}graph"):
                yield from _members(inner, one_way, name)


def _required(element: Element, attribute: str) -> str:
    if (value := element.get(attribute)) is None:
        raise ValueError(f"one {element.tag.rpartition('}')[2]} has no {attribute}")
    return value


def _meaning(key: Element) -> tuple[dict[str, str], str | None]:
    return key.attrib, key.findtext("{*}default")


def _defaults(keys: Keys, kind: str) -> dict[str, Any]:
    return {
        _title(key): _value(key, text)
        for key in keys.values()
        if key.get("for", "all") in (kind, "all")
        and (text := key.findtext("{*}default", "").strip())
    }


def _data(element: Element, keys: Keys) -> dict[str, Any]:
    found: dict[str, Any] = {}
    for data in element:
        if data.tag.rpartition("}")[2] != "data":
            continue
        if (key := keys.get(data.get("key"))) is None:
            raise ValueError(f"the key {data.get('key')!r} is not declared")
        if not len(data):
            _put(found, _title(key), _value(key, (data.text or "").strip()))
            continue
        # yEd keeps positions and labels in elements of its own.
        if (box := data.find("*/{*}Geometry")) is not None:
            found = {"x": box.get("x"), "y": box.get("y")} | found
        if label := data.findtext("*/{*}NodeLabel") or data.findtext("*/{*}EdgeLabel"):
            found.setdefault("label", label)
    return found


def _put(record: dict[str, Any], attribute: str, value: Any) -> None:
    if str(record.setdefault(attribute, value)) != str(value):
        record[attribute] = REPEATED


def _title(key: Element) -> str:
    return key.get("attr.name") or key.get("yfiles.type") or key.get("id", "")


def _value(key: Element, text: str) -> Any:
    kind = key.get("attr.type") if text else None
    if kind == "boolean":
        return text.lower() in ("true", "1")
    if kind in ("int", "integer", "long") and text.isdecimal():
        return int(text)
    return float(text) if kind in ("int", "integer", "long", "float", "double") else text
