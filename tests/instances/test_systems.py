"""A stated coordinate system decides between degrees and a plane."""

import json
from types import SimpleNamespace

import networkx as nx
import pytest

import pmedian_opt as pm
from pmedian_opt.instances.tables.systems import system_of
from tests.instances.helpers import CASES, optimum, refusal, warnings

WKT = 'GEOGCS["Any",DATUM["Any"],UNIT["degree",0.01745],AUTHORITY["EPSG","8888"]]'


@pytest.fixture
def geojson(write):
    def geojson(system, scale=1, name="p.json", on_geometry=False):
        crs = {"crs": {"type": "name", "properties": {"name": system}}}
        shapes = [{"type": "Point", "coordinates": [k * 3 * scale, k * 4 * scale]} for k in (1, 2)]
        features = [{"geometry": shape | (crs if on_geometry else {})} for shape in shapes]
        return write(json.dumps({"features": features} | ({} if on_geometry else crs)), name)

    return geojson


def test_sydney_to_melbourne_in_gda2020():
    assert optimum(pm.read(CASES / "gda2020.geojson"), 1)[0] == pytest.approx(713.43, abs=0.005)


@pytest.mark.parametrize(
    ("stated", "degrees"),
    [
        ("urn:ogc:def:crs:OGC:1.3:CRS84", True),
        ("urn:ogc:def:crs:EPSG:6.6:4612", True),
        ("http://www.opengis.net/def/crs/EPSG/0/4167", True),
        ("+init=epsg:4326", True),
        ("+init=epsg:4326 +no_defs", True),
        ("+proj=longlat +datum=WGS84", True),
        ({"type": "EPSG", "properties": {"code": 6668}}, True),
        ({"init": "epsg:4326"}, True),
        (WKT, True),
        (f'PROJCS["Any",{WKT}]', False),
        ("+proj=laea +lat_0=52", False),
        ("EPSG:27700", False),
        ("EPSG:2154", False),
        ("EPSG:104199", None),
        ("site grid", None),
    ],
)
def test_ways_to_state_a_system(stated, degrees):
    assert system_of(stated, "x").degrees is degrees


def test_a_system_that_can_be_asked_is_believed_unless_it_is_in_grads():
    crs = SimpleNamespace(is_geographic=True, axis_info=[SimpleNamespace(unit_name="degree")])
    assert system_of(crs, "x").degrees
    crs.axis_info[0].unit_name = "grad"
    with pytest.raises(pm.InputError, match="angles are not degrees"):
        system_of(crs, "x")


@pytest.mark.parametrize("on_geometry", [False, True])
def test_an_unknown_system_needs_the_metric_if_the_values_could_be_degrees(geojson, on_geometry):
    path = geojson("EPSG:19999", on_geometry=on_geometry)
    assert "'EPSG:19999', which is not known; give --metric" in refusal(path)
    assert pm.read(path, metric="haversine").units == "km"
    assert pm.read(path, metric="euclidean").distances[0, 1] == 5
    assert pm.read(geojson("EPSG:19999", 1000)).distances[0, 1] == 5000


def test_two_planes_are_not_mixed(geojson):
    places, sites = geojson("EPSG:27700"), geojson("EPSG:2157", name="s.json")
    assert pm.read(places, sites=sites).units == "km"
    unknown = geojson("EPSG:19999", 1000, "u.json")
    assert "'EPSG:27700', but" in refusal(places, sites=unknown)
    assert "'EPSG:19999'" in warnings(pm.read(places, sites=unknown, metric="euclidean"))[0]
    same = geojson("urn:ogc:def:crs:EPSG::27700", name="s.json")
    assert warnings(pm.read(places, sites=same)) == []


def test_web_mercator_draws_a_warning(geojson):
    assert "stretches distances" in warnings(pm.read(geojson("EPSG:900913", 1000)))[0]


def test_the_system_of_a_graph():
    roads = nx.Graph([(1, 2, {"km": 1})], crs="EPSG:7844")
    nx.set_node_attributes(roads, {1: {"x": 151, "y": -33}, 2: {"x": 144, "y": -37}})
    assert pm.read(roads).geographic
    roads.graph["crs"] = "EPSG:19999"
    assert "not known; give --metric" in refusal(roads, scenarios="compass")


def test_radians_draw_a_warning():
    instance = pm.read(CASES / "radians.csv")
    assert "look like radians" in warnings(instance)[0]


def test_x_and_y_that_look_like_degrees_draw_a_warning(write):
    path = write("id,x,y\na,151.2093,-33.8688\nb,144.9631,-37.8136\n")
    assert "--metric haversine" in warnings(pm.read(path))[0]
    assert warnings(pm.read(path, metric="euclidean")) == []
