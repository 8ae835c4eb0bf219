"""Shortest paths through graphs, GraphML files and edge lists."""

from math import inf

import networkx as nx
import numpy as np
import pytest

import pmedian_opt as pm
from tests.instances.helpers import costs, notes, refusal, warnings

# The way from a to c through b, 2 + 3, beats the edge of 9. Of the two edges a-b, 2 counts.
EDGES = "a,b,2\na,b,4\nb,c,3\na,c,9\n"
PATHS = [[0, 2, 5], [2, 0, 3], [5, 3, 0]]


def graph(kind=nx.MultiGraph):
    rows = [line.split(",") for line in EDGES.split()]
    return kind([(u, v, {"km": int(length)}) for u, v, length in rows])


@pytest.mark.parametrize("header", ["from,to,length\n", "u,v,w\n", "node1,node2,km\n", ""])
@pytest.mark.parametrize("separator", [",", " "])
def test_an_edge_list(write, header, separator):
    instance = pm.read(network=write((header + EDGES).replace(",", separator)))
    assert (instance.sites, instance.distances.tolist()) == (("a", "b", "c"), PATHS)


@pytest.mark.parametrize(
    "header", ["id,a,b,length", "edge_id,node_a,node_b,km", "key,i,j,d", ",u,v,w"]
)
def test_the_number_of_an_edge_is_not_a_node(write, header):
    instance = pm.read(network=write(f"{header}\n1,10,11,2\n2,11,12,3\n"))
    assert (instance.sites, instance.distances.tolist()) == (("10", "11", "12"), PATHS)


def test_columns_that_could_all_be_nodes(write):
    path = write("way,a,b,length\n1,10,11,2\n2,11,12,3\n")
    assert "name them with --from-column and --to-column" in refusal(network=path)
    assert pm.read(network=path, from_column="a", to_column="b").distances.tolist() == PATHS


def test_a_capacity_is_not_a_length():
    assert pm.read(nx.Graph([(1, 2, {"capacity": 7})])).distances[0, 1] == 1


def test_a_graph_and_its_graphml(tmp_path):
    roads = graph()
    nx.set_node_attributes(roads, {"a": 1, "b": 2, "c": 4}, "population")
    nx.set_node_attributes(roads, 3, "street_count")
    nx.set_node_attributes(roads, {"a": 0.0, "b": 1.0, "c": 2.0}, "x")
    nx.set_node_attributes(roads, 5.0, "y")
    nx.write_graphml(roads, tmp_path / "roads.graphml")
    for source in (roads, tmp_path / "roads.graphml"):
        for instance in (pm.read(source), pm.read(network=source)):
            assert (instance.distances.tolist(), instance.units) == (PATHS, "km")
            assert instance.demand.tolist() == [[1, 2, 4]]
            assert instance.site_coordinates.tolist() == [[0, 5], [1, 5], [2, 5]]


def test_nodes_keep_their_type_and_edges_with_no_length_count_one():
    instance = pm.read(nx.path_graph(3))
    assert costs(instance)[0] == {0: 0, 1: 1, 2: 2}
    assert "each counts as 1" in warnings(instance)[0]
    assert pm.read(nx.grid_2d_graph(1, 2)).sites == ("(0, 0)", "(0, 1)")


def test_trips_may_pass_through_nodes_that_are_not_places(write):
    instance = pm.read(write("id,demand\nc,1\na,2\n"), network=graph())
    assert costs(instance) == {"c": {"c": 0, "a": 5}, "a": {"c": 5, "a": 0}}
    assert "nodes of the network: 'z'" in refusal(write("id\na\nz\n"), network=graph())


def test_one_way_edges(write):
    path = write("from,to,km\n" + EDGES)
    for given in ({"network": path, "directed": True}, {"network": graph(nx.MultiDiGraph)}):
        assert costs(pm.read(**given))["b"] == {"a": inf, "b": 0, "c": 3}
        outward = pm.read(**given, direction="from-site")
        assert costs(outward)["b"] == {"a": 2, "b": 0, "c": inf}
        assert "from site to client" in notes(outward)
    assert pm.read(graph(nx.MultiDiGraph), directed=False).distances.tolist() == PATHS
    assert "--directed" in warnings(pm.read(network=write("u,v,km\na,b,1\nb,a,2\n")))[0]


def test_a_weight_for_each_scenario(write):
    path = write("from,to,dry,wet\na,b,1,\nb,c,1,2\na,c,5,5\n")
    assert "'dry', 'wet'; choose with --weight" in refusal(network=path)
    instance = pm.read(network=path, weight=["dry", "wet"])
    assert instance.scenarios == ("dry", "wet")
    assert instance.distances[:, 0].tolist() == [[0, 1, 2], [0, 7, 5]]


@pytest.mark.parametrize("seed", range(24))
def test_paths_agree_with_networkx(seed):
    random = np.random.default_rng(seed)
    roads = nx.MultiDiGraph() if seed % 2 else nx.MultiGraph()
    roads.add_nodes_from(range(12))
    # Lengths of one byte, of two, and fractions take different routes through the code.
    scale = (1, 20, 5000, 0.37)[seed // 2 % 4]
    for u, v, length in random.integers(0, (12, 12, 6), (int(random.integers(10, 70)), 3)).tolist():
        roads.add_edge(u, v, weight=length * scale)
    from_site = seed % 2 and seed % 3
    instance = pm.read(
        roads,
        direction="from-site" if from_site else None,
        top=4 if seed > 15 else None,
        sites=list(range(12)),
    )
    true = nx.floyd_warshall_numpy(roads)
    assert instance.distances == pytest.approx(
        (true.T if from_site else true)[: len(instance.clients)]
    )


@pytest.mark.parametrize(
    ("direction", "expected"), [("to-site", [2, 1, 0]), ("from-site", [1, 2, 0])]
)
def test_fewer_sites_than_clients_on_a_one_way_ring(direction, expected):
    instance = pm.read(nx.cycle_graph(3, nx.DiGraph), sites=[2], direction=direction)
    assert instance.distances[:, 0].tolist() == expected


def test_faulty_networks(write):
    roads = nx.Graph([("a", "b", {"km": 1}), ("b", "c")])
    assert "edge 'b' to 'c', attribute 'km' is missing" in refusal(roads)
    assert "no column 'miles' for --weight" in refusal(roads, weight="miles")
    assert "negative" in refusal(nx.Graph([(1, 2, {"km": -1})]))
    assert "attribute 'km' is NaN" in refusal(nx.Graph([(1, 2, {"km": np.nan})]))
    assert "no nodes" in refusal(nx.Graph())
    assert "not valid GraphML" in refusal(write("<graphml><graph>", "g.graphml"))
    assert "given twice" in refusal(network=graph(), distances=write("id,s\na,1\n"))
    assert "--directed has no effect" in refusal(graph(), directed=True)
    assert "--direction has no effect" in refusal(graph(), direction="from-site")


def test_a_client_cut_off_from_every_site_is_named():
    roads = graph()
    roads.add_node("island")
    assert "no site reaches client 'island'" in refusal(roads, sites=["a"])
