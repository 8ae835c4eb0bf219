"""Nothing in a GraphML file is dropped without a word."""

import pytest

import pmedian_opt as pm
from tests.instances.helpers import CASES, costs, optimum, refusal, warnings

LENGTH = '<key id="w" for="edge" attr.name="length" attr.type="double"/>'
NODES = '<node id="a"/><node id="b"/>'


def edge(length, ends="ab", more=""):
    data = "" if length is None else f'<data key="w">{length}</data>'
    return f'<edge source="{ends[0]}" target="{ends[1]}" {more}>{data}</edge>'


@pytest.fixture
def graphml(write):
    def graphml(body, keys=LENGTH):
        return write(f'<graphml>{keys}<graph edgedefault="undirected">{body}</graph></graphml>')

    return graphml


def test_of_edges_with_one_id_the_shortest_counts():
    assert optimum(pm.read(network=CASES / "repeated_edge.graphml"), 1)[0] == 1


def test_of_edges_with_one_key_the_shortest_counts(graphml):
    edges = (edge(1) + edge(9)).replace("</edge>", '<data key="k">0</data></edge>')
    path = graphml(NODES + edges, LENGTH + '<key id="k" for="edge" attr.name="key"/>')
    assert costs(pm.read(path))["a"]["b"] == 1


def test_nested_graphs_are_read(graphml):
    inner = f'<node id="g"><graph><node id="c"/>{edge(1, "ac")}{edge(2, "cb")}</graph></node>'
    instance = pm.read(graphml(NODES + inner + edge(9)))
    assert costs(instance)["a"] == {"a": 0, "b": 3, "c": 1}
    assert "'g' hold other nodes" in warnings(instance)[0]


@pytest.mark.parametrize("scope", ['for="edge"', 'for="all"', ""])
def test_defaults(graphml, scope):
    key = f'<key id="w" {scope} attr.name="length" attr.type="int"><default>4</default></key>'
    assert costs(pm.read(graphml(NODES + edge(None), key)))["a"]["b"] == 4
    empty = key.replace(">4<", "><")
    assert costs(pm.read(graphml(NODES + edge(2), empty)))["a"]["b"] == 2
    assert "is missing" in refusal(graphml(NODES + edge(2) + edge(None), empty))


def test_an_edge_may_state_its_own_direction(graphml):
    instance = pm.read(graphml(NODES + edge(2, more='directed="1"')))
    assert instance.distances.tolist() == [[0, 2], [float("inf"), 0]]


@pytest.mark.parametrize(
    ("body", "cause"),
    [
        (edge(1) + "</graph><graph>", "holds 2 graphs"),
        ('<node id="g"><graph><hyperedge/></graph></node>', "has a hyperedge"),
        ('<node id="g"><locator/></node>', "in another file"),
        (edge(1) + edge(2, more='directed="true"'), "both directed and undirected"),
        (edge('1</data><data key="w">2'), "'length': 'a key that is given twice'"),
        ('<edge source="a"/>', "one edge has no target"),
        (edge(1).replace('"w"', '"z"'), "the key 'z' is not declared"),
    ],
)
def test_what_cannot_be_read_is_refused(graphml, body, cause):
    assert cause in refusal(graphml(NODES + body))


def test_a_key_or_a_node_that_is_given_twice(graphml):
    twice = LENGTH + LENGTH.replace("length", "toll")
    assert "the key 'w' twice" in refusal(graphml(NODES + edge(1), twice))
    nodes = "".join(f'<node id="a"><data key="d">{demand}</data></node>' for demand in (1, 2))
    path = graphml(nodes, '<key id="d" for="node" attr.name="demand"/>')
    assert "node 'a', attribute 'demand': 'a key that is given twice'" in refusal(path)


def test_positions_and_labels_from_yed(graphml):
    node = (
        '<node id="a"><data key="g"><y:ShapeNode xmlns:y="http://www.yworks.com/xml/graphml">'
        '<y:Geometry x="3" y="4"/><y:NodeLabel>Ayr</y:NodeLabel></y:ShapeNode></data></node>'
    )
    instance = pm.read(graphml(node, '<key id="g" for="node" yfiles.type="nodegraphics"/>'))
    assert (instance.site_names, instance.site_coordinates.tolist()) == (("Ayr",), [[3, 4]])
