"""Coordinates in one column, headers in two rows, and names that repeat."""

import pytest

import pmedian_opt as pm
from tests.instances.helpers import CASES, notes, optimum, refusal, warnings

KM = pytest.approx(555.975, abs=0.001)


def test_wkt_points():
    assert optimum(pm.read(CASES / "wkt.csv", crs="EPSG:4326"), 1) == (KM, {"c"})
    plane = pm.read(CASES / "wkt.csv")
    assert optimum(plane, 1) == (5, {"c"})
    assert "--crs EPSG:4326" in warnings(plane)[0]


def test_postgis_states_the_system_in_front(write):
    instance = pm.read(write("id,geom\na,SRID=4326;POINT(10 50)\nb,SRID=4326;POINT Z (10 55 3)\n"))
    assert (instance.distances[0, 1], warnings(instance)) == (KM, [])


def test_latitude_comes_first():
    instance = pm.read(CASES / "one_column.csv")
    assert optimum(instance, 1) == (KM, {"c"})
    assert "is read as latitude, longitude" in notes(instance)


@pytest.mark.parametrize(
    ("header", "cell", "point"),
    [
        ("where", "50.5, 10.5", [10.5, 50.5]),
        ("location", "50 10", [10, 50]),
        ("Koordinaten", "50,5; 10,5", [10.5, 50.5]),
        ("lon_lat", "(10.5, 50.5)", [10.5, 50.5]),
        ("LatLng", "50.5,10.5", [10.5, 50.5]),
        ("position", "(100.5, 50.5)", [100.5, 50.5]),
        ("gps", "10.5 W, 50.5 N", [-10.5, 50.5]),
        ("gps", "50°30'N 10°30'E", [10.5, 50.5]),
        ("coords", "(452000, 204000)", [452000, 204000]),
    ],
)
def test_a_pair_in_one_column(write, header, cell, point):
    instance = pm.read(write(f'id\t{header}\na\t"{cell}"\n'))
    assert instance.client_coordinates.tolist() == [point]


def test_what_is_no_pair(write):
    assert "none under a usual name" in refusal(write("id;location\na;50,5\nb;51,5\n"))
    assert "none under a usual name" in refusal(write('id,floors\na,"1, 2"\nb,"3, 4"\n'))
    rows = 'id,location\na,"1.5, 2.5"\nb,unknown\nc,"3.5, 4.5"\n'
    assert "row 3, column 'location': 'unknown' is not a pair" in refusal(write(rows))


def test_a_guessed_id_that_repeats_is_no_id(write):
    instance = pm.read(CASES / "repeated_names.csv", demand="beds")
    assert optimum(instance, 1) == (KM, {"3"})
    assert instance.site_names[2] == "Hill Clinic"
    assert "'District Hospital' 2 times" in warnings(instance)[0]
    places = write("code,town,x,y\n1,a,0,0\n1,b,1,1\n2,c,2,2\n")
    assert pm.read(places).clients == ("a", "b", "c")
    assert "is repeated" in refusal(write("x,y\n0,0\n1,1\n"), sites=write("town\n2\n2\n1\n", "s"))


def test_a_header_of_two_rows():
    instance = pm.read(CASES / "two_row_header.csv", demand=["low", "high"])
    assert pm.scenario_optima(instance, 1).values.tolist() == [19, 11]
    assert instance.clients == ("a", "b", "c")


@pytest.mark.parametrize(
    ("header", "names"),
    [
        ("town,x,y,Population,\n,,,2020,2030", ["2020", "2030"]),
        (",Position,,Low,High\ntown,x,y,demand,demand", ["Low demand", "High demand"]),
        ("town,Position,Position,Demand,Demand\n,x,y,low,high", ["low", "high"]),
    ],
)
def test_other_headers_of_two_rows(write, header, names):
    instance = pm.read(write(f"{header}\na,0,0,1,9\nb,1,0,2,8\n"), demand=names)
    assert (instance.clients, instance.demand.tolist()) == (("a", "b"), [[1, 2], [9, 8]])
