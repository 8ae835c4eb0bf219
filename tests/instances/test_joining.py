"""Places that lie beside a network.

The square has sides of 100, from node 1 at (0, 0) anticlockwise. The places stand beside its
south side at 20 and 70, and beside its east side at 50.
"""

import geopandas as gpd
import networkx as nx
import numpy as np
import pandas as pd
import pytest
import shapely

import pmedian_opt as pm
from tests.instances.helpers import costs, notes, refusal, warnings

CORNERS = {1: (0, 0), 2: (100, 0), 3: (100, 100), 4: (0, 100)}
PLACES = pd.DataFrame({"id": list("abc"), "x": [20, 70, 103], "y": [-5, 2, 50]})
TWO_WAY = [[0, 50, 130], [50, 0, 80], [130, 80, 0]]
ONE_WAY = [[0, 50, 130], [350, 0, 80], [270, 320, 0]]


def square(kind=nx.MultiDiGraph, back=True):
    graph = kind(crs="EPSG:27700")
    graph.add_nodes_from((node, {"x": x, "y": y}) for node, (x, y) in CORNERS.items())
    edges = [(node, node % 4 + 1) for node in CORNERS]
    graph.add_edges_from(edges + [edge[::-1] for edge in edges] * back, length=100)
    return graph


def lines(**columns):
    ring = shapely.LineString([*CORNERS.values(), (0, 0)])
    return gpd.GeoDataFrame(columns, geometry=[ring], crs=27700)


def assert_costs(instance, expected):
    np.testing.assert_allclose(instance.distances, expected, atol=1e-5)


def test_places_join_at_the_nearest_point(tmp_path):
    nx.write_graphml(square(), tmp_path / "roads.graphml")
    for network in (tmp_path / "roads.graphml", square(nx.Graph, False), lines()):
        instance = pm.read(PLACES, network=network)
        assert_costs(instance, TWO_WAY)
        assert "half within 3 m, and 'a' farthest at 5 m" in notes(instance)
        assert instance.geography.roads is not None


def test_one_way_streets():
    assert_costs(pm.read(PLACES, network=square(back=False)), ONE_WAY)
    for word, expected in (("yes", ONE_WAY), ("-1", np.transpose(ONE_WAY)), ("no", TWO_WAY)):
        assert_costs(pm.read(PLACES, network=lines(oneway=[word]), directed=True), expected)
    assert "give --directed" in warnings(pm.read(PLACES, network=lines(oneway=["yes"])))[0]
    assert "'T' is no direction" in refusal(PLACES, network=lines(oneway=["T"]), directed=True)
    twins = pd.DataFrame({"x": [20, 20], "y": [1, -1]})
    assert_costs(pm.read(twins, network=square(back=False)), np.zeros((2, 2)))


def test_a_weight_is_spread_along_its_line():
    instance = pm.read(PLACES, network=lines(minutes=[4]), weight="minutes")
    assert_costs(instance, np.array(TWO_WAY) / 100)
    assert instance.units == "minutes"


@pytest.mark.parametrize("way", [1, -1])
def test_a_bent_edge_is_followed(way):
    graph = square(nx.MultiGraph, False)
    bends = [(0, 0), (0, -50), (100, -50), (100, 0)][::way]
    graph.edges[1, 2, 0].update(length=200, geometry=shapely.LineString(bends).wkt)
    places = pd.DataFrame({"id": ["a", "b"], "x": [10, 0], "y": [-55, 100]})
    assert costs(pm.read(places, network=graph))["a"]["b"] == pytest.approx(160)


def test_lines_meet_only_at_a_shared_vertex():
    places = pd.DataFrame({"x": [0, 5, 10], "y": [5, 0, 5]})
    for middle, cost in (([(5, 5)], 10), ([], np.inf)):
        shapes = [
            shapely.LineString([a, *middle, b]) for a, b in (((0, 5), (10, 5)), ((5, 0), (5, 9)))
        ]
        instance = pm.read(places, network=gpd.GeoDataFrame(geometry=shapes, crs=27700))
        assert instance.distances[0, 1] == cost


def test_places_and_lines_in_different_systems():
    shapes = gpd.points_from_xy(PLACES.x, PLACES.y)
    layer = gpd.GeoDataFrame(PLACES[["id"]], geometry=shapes, crs=32631).to_crs(4326)
    streets = lines().set_crs(32631, allow_override=True)
    np.testing.assert_allclose(pm.read(layer, network=streets).distances, TWO_WAY, atol=0.1)
    for crs in (4326, 3857):
        instance = pm.read(layer, network=streets.to_crs(crs))
        np.testing.assert_allclose(instance.distances * 1000, TWO_WAY, rtol=0.01)
        assert instance.units == "km"


def test_ids_that_are_nodes_only_by_chance():
    assert_costs(pm.read(PLACES.assign(id=[3, 4, 5]), network=square()), TWO_WAY)
    assert_costs(pm.read(PLACES.assign(id=[1, 2, 3]), network=square(), id="none"), TWO_WAY)
    by_id = pm.read(PLACES.assign(id=[1, 2, 3], x=900), network=square(), crs=27700)
    assert by_id.distances[0].tolist() == [0, 100, 200]
    assert "lies elsewhere" in warnings(by_id)[0]


def test_a_place_off_the_network():
    far = PLACES.assign(y=[-5, 2, 5100])
    assert "more than 2,000 m from any road of the network: 'c' (5,000 m)" in refusal(
        far, network=lines()
    )
    assert pm.read(far, network=lines(), max_snap=6000).distances[1, 2] == pytest.approx(130)
    assert "names no places" in refusal(network=lines())
    assert "must hold lines only" in refusal(
        PLACES, network=lines().set_geometry([shapely.Point(0, 0)])
    )


@pytest.mark.parametrize("seed", range(3))
def test_against_a_network_that_has_the_places_as_nodes(seed):
    random = np.random.default_rng(seed)
    grid = nx.grid_2d_graph(4, 4).to_directed()
    grid.remove_edges_from([edge for edge in list(grid.edges) if random.random() < 0.2])
    roads, fine = nx.DiGraph(), nx.DiGraph()
    for (a, b), length in zip(grid.edges, random.integers(1, 9, len(grid.edges)), strict=True):
        roads.add_nodes_from((str(node), {"x": node[0], "y": node[1]}) for node in (a, b))
        roads.add_edge(str(a), str(b), length=length)
        nx.add_path(fine, map(tuple, np.linspace(a, b, 5).tolist()), weight=length / 4)
    spots = [list(fine)[i] for i in random.choice(len(fine), 25)]
    paths = dict(nx.all_pairs_dijkstra_path_length(fine))
    instance = pm.read(pd.DataFrame(spots, columns=["x", "y"]), network=roads)
    assert_costs(instance, [[paths[a].get(b, np.inf) for b in spots] for a in spots])


def test_ids_that_match_nodes_by_chance_are_warned_of_in_any_system():
    spots = gpd.points_from_xy([900, 950], [0, 0], crs=27700)
    places = gpd.GeoDataFrame({"id": [1, 2]}, geometry=spots)
    plain = pd.DataFrame({"id": [1, 2], "x": [900, 950], "y": [0, 0]})
    for table in (places.to_crs(4326), plain):
        assert "lies elsewhere" in "".join(warnings(pm.read(table, network=square())))


def test_a_letter_that_may_mean_closed_is_refused():
    both = pd.concat([lines(oneway=["N"]), lines(oneway=["FT"])])
    assert "closed or two-way" in refusal(PLACES, network=both, directed=True)
