"""Which columns are used, and the distances between coordinates."""

import json
import math

import numpy as np
import pandas as pd
import pytest

import pmedian_opt as pm
from pmedian_opt.model import arrays
from tests.instances.helpers import costs, notes, optimum, refusal, warnings

# Three places on a 3-4-5 line, so that the distances are 5 and 10.
LINE = "id,x,y,demand\n0,0,0,1\nb,3,4,10\nc,6,8,2\n"
# A quarter of the equator.
QUARTER = "name,lat,lon\na,0,10\nb,0,100\n"
QUARTER_KM = math.pi / 2 * 6371.0088


@pytest.mark.parametrize(
    "header",
    [
        "id,longitude,latitude,population",
        "Town,LNG,LAT,Demand",
        "site_id,Longitude (deg),Latitude (deg),n_patients",
        "GEOID,INTPTLONG,INTPTLAT,POP2020",
        "Ort,Längengrad,Breitengrad,Einwohner",
    ],
)
def test_usual_column_names(write, header):
    instance = pm.read(write(f"{header}\na,10,0,5\nb,100,0,7\n"))
    assert (instance.clients, instance.demand.tolist()) == (("a", "b"), [[5, 7]])
    assert instance.distances[0, 1] == pytest.approx(QUARTER_KM)
    assert all(repr(column) in notes(instance) for column in header.split(","))
    assert "haversine, in km" in notes(instance)


def test_columns_named_by_flags(write):
    path = write("k,t,e,n,a,b\nu,Up,0,0,1,2\nv,Vale,3,4,5,6\n")
    instance = pm.read(path, id="k", name="t", x="e", y="n", demand=["b", "A"])
    assert (instance.clients, instance.site_names) == (("u", "v"), ("Up", "Vale"))
    assert (instance.scenarios, instance.demand.tolist()) == (("b", "a"), [[2, 6], [1, 5]])
    assert instance.distances[0, 1] == 5


@pytest.mark.parametrize(
    ("header", "named", "flag"),
    [
        ("id,x,y,population,households", "'population', 'households'", "--demand"),
        ("id,x,y,low,high", "'low', 'high'", "--demand"),
        ("zone_id,x,y,town_id,demand", "'zone_id', 'town_id'", "--id"),
        ("id,lat,latitude,lon,demand", "'lat', 'latitude'", "--lat"),
        ("id,x,y,lon,lat", "'lon', 'lat' or 'x', 'y'", "--metric"),
    ],
)
def test_two_columns_that_could_be_meant(write, header, named, flag):
    message = refusal(write(f"{header}\n1,2,3,4,5\n6,7,8,9,10\n"))
    assert named in message
    assert flag in message


def test_no_demand_column_means_one_unit_each(write):
    instance = pm.read(write("name,x,y,elevation\na,0,0,310\nb,3,4,520\n"))
    assert instance.demand.tolist() == [[1, 1]]
    assert "one unit of demand" in notes(instance)


def test_the_only_other_numbers_are_demand_with_a_warning(write):
    path = write("name,x,y,pallets\na,0,0,3\nb,3,4,5\n")
    assert pm.read(path).demand.tolist() == [[3, 5]]
    assert "'pallets' is taken as the demand" in warnings(pm.read(path))[0]
    assert pm.read(path, demand="none").demand.tolist() == [[1, 1]]


@pytest.mark.parametrize(
    ("cell", "fault"),
    [
        ("", "is blank"),
        ("many", "not a number"),
        ("NaN", "not a number"),
        ("-3", "negative"),
        ("inf", "too large"),
    ],
)
@pytest.mark.parametrize("column", ["demand", "pallets"])
def test_a_bad_demand_is_never_a_silent_zero(write, column, cell, fault):
    message = refusal(write(f"Towns\nid,x,y,{column}\na,0,0,1\nb,3,4,{cell}\n"))
    assert f"places.csv, row 4, column '{column}'" in message
    assert fault in message


def test_a_wholly_blank_demand_column_is_not_unit_demand(write):
    assert "row 2, column 'demand' is blank" in refusal(write("id,x,y,demand\na,0,0,\nb,1,1,\n"))


def test_ids_stay_text(write):
    ids = ("007", "7", "NA", "1e3", "1000", "null", "7.0")
    assert pm.read(write("id,x,y\n" + "".join(f"{i},0,0\n" for i in ids))).clients == ids


@pytest.mark.parametrize("column", ["id", "site_id", "name"])
def test_repeated_and_blank_ids(write, column):
    message = refusal(write(f"{column},x,y\na,0,0\na,1,1\n"), id=None if column == "id" else column)
    assert f"row 3, column '{column}': the id 'a' is repeated from row 2" in message
    assert f"row 3, column '{column}' is blank" in refusal(write(f"{column},x,y\na,0,0\n,1,1\n"))


def test_places_of_one_name_can_be_numbered(write):
    instance = pm.read(write("city,x,y\nPortland,0,0\nPortland,1,1\nBoise,2,2\n"), id="none")
    assert (instance.sites, instance.site_names[1]) == (("1", "2", "3"), "Portland")


def test_missing_coordinates_are_reported_before_all_else(write):
    assert "give the costs with --distances" in refusal(write(",a,b\na,0,1\nb,1,0\n"))


def test_a_grouping_is_not_the_id_and_rows_are_numbered_as_a_last_resort(write):
    assert pm.read(write("region_id,town,x,y\n1,a,0,0\n1,b,1,1\n")).clients == ("a", "b")
    assert pm.read(write("x,y\n0,0\n1,1\n")).clients == ("1", "2")


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        ("a,-118.2,34.1\nb,-74,40.7", "-118.2 is beyond ±90; latitude and longitude look swapped"),
        ("a,4649776,500000\nb,4651000,512000", "such as metres, not degrees"),
        ("a,34.1,-118.2\nb,-122.3,47.6", "row 3, column 'lat'"),
        ("a,34.1,-118.2\nb,47.6,", "row 3, column 'lon' is blank"),
    ],
)
def test_faulty_degrees(write, rows, cause):
    assert cause in refusal(write(f"id,lat,lon\n{rows}\n"))


def test_the_remedies_for_faulty_degrees_work(write):
    swapped = write("id,lat,lon\na,10,0\nb,100,0\n")
    assert pm.read(swapped, lat="lon", lon="lat").distances[0, 1] == pytest.approx(QUARTER_KM)
    metres = pm.read(write("id,lat,lon\na,4000,5000\nb,4300,5400\n"), metric="euclidean")
    assert (metres.distances[0, 1], metres.geographic) == (500, False)


def test_an_address_that_was_not_found_draws_a_warning(write):
    assert "row 3 is at latitude 0" in warnings(pm.read(write("lat,lon\n40,-74\n0,0\n")))[0]


@pytest.mark.parametrize(
    ("table", "options", "distance"),
    [
        (QUARTER, {"units": "miles"}, QUARTER_KM / 1.609344),
        (QUARTER, {"rounding": "nearest"}, 10008),
        (QUARTER, {"rounding": "floor"}, 10007),
        (QUARTER, {"metric": "euclidean"}, 90),
        ("x,y\n10,0\n100,0\n", {"metric": "haversine"}, QUARTER_KM),
        ("lat,lon\n0,179\n0,-179\n", {}, QUARTER_KM / 45),
        (LINE, {"metric": "manhattan"}, 7),
        ("x,y\n0,0\n2.5,0\n", {"rounding": "nearest"}, 3),
    ],
)
def test_metrics_units_and_rounding(write, table, options, distance):
    assert pm.read(write(table), **options).distances[0, 1] == pytest.approx(distance, rel=1e-12)


def test_sites_from_a_table_a_list_or_a_bare_column(write):
    places = write(LINE)
    own = pm.read(places, sites=write("Depot,X,Y\nd,0,8\n", "s.csv"))
    assert costs(own) == {"0": {"d": 8}, "b": {"d": 5}, "c": {"d": 6}}
    for sites in (["c", "b"], write("id\nc\nb\n", "t.csv"), write("c\nb\n", "u.csv")):
        assert costs(pm.read(places, sites=sites))["0"] == {"c": 10, "b": 5}
    assert "not in" in refusal(places, sites=["c", "z"])
    assert "give the system of those with --crs" in refusal(places, sites=write(QUARTER, "v.csv"))


def test_top_ignores_the_rows_below(write):
    path = write(LINE + "d,1,1,many\n")
    assert pm.read(path, top=2).sites == ("0", "b")
    assert "--top is 9, but" in refusal(path, top=9)


def test_data_frames_keep_their_ids():
    frame = pd.DataFrame({"x": [0, 3], "y": [0, 4], "demand": [1.5, 2]})
    assert pm.read(frame).clients == (0, 1)
    assert pm.read(frame.assign(id=[7, 9])).clients == (7, 9)
    assert pm.read(frame.set_axis(["007", "NA"])).clients == ("007", "NA")
    assert pm.read(frame.assign(town=["a", "b"]).set_index("town")).clients == ("a", "b")
    assert "row 2, column 'demand' is blank" in refusal(frame.assign(demand=[1, None]))


def test_geojson_points(write):
    def collection(second):
        shapes = [{"type": "Point", "coordinates": [10, 0]}, second]
        features = [
            {"type": "Feature", "id": key, "properties": {"pop": 5}, "geometry": shape}
            for key, shape in enumerate(shapes)
        ]
        return write(json.dumps({"type": "FeatureCollection", "features": features}), "p.geojson")

    instance = pm.read(collection({"type": "Point", "coordinates": [100, 0, 12]}))
    assert (instance.clients, instance.demand.tolist()) == (("0", "1"), [[5, 5]])
    assert instance.distances[0, 1] == pytest.approx(QUARTER_KM)
    assert "feature 2 has an empty geometry" in refusal(
        collection({"type": "Polygon", "coordinates": []})
    )


def test_a_required_site_in_the_first_row_with_the_id_0(write):
    assert optimum(pm.read(write(LINE)), 1) == (15, {"b"})
    for required in ("0", 0, ["0"]):
        assert optimum(pm.read(write(LINE), require=required), 1) == (10 * 5 + 2 * 10, {"0"})
    assert "required and forbidden: 'b'" in refusal(write(LINE), require=["b"], forbid=["b"])


def test_of_places_at_the_same_coordinates_the_earliest_is_chosen(write):
    instance = pm.read(write("id,x,y\nz,0,0\ny,0,0\nx,5,0\nw,5,0\n"))
    assert optimum(instance, 2) == (0, {"z", "x"})
    assert len(optimum(instance, 3)[1]) == 3


@pytest.mark.parametrize(
    "option",
    [
        {"units": "miles"},
        {"sheet": "a"},
        {"site_id": "id"},
        {"weight": "km"},
        {"from_column": "id"},
        {"directed": True},
        {"direction": "from-site"},
        {"unreachable": 0},
    ],
    ids=str,
)
def test_an_option_with_no_effect_is_refused(write, option):
    flag = "--" + next(iter(option)).replace("_", "-")
    assert refusal(write(LINE), **option).startswith(f"{flag} has no effect")


@pytest.mark.parametrize(
    ("option", "cause"),
    [
        ({"metric": "euclid"}, "did you mean 'euclidean'"),
        ({"top": 0}, "--top is 0"),
        ({"demand": "demnd"}, "did you mean 'demand'"),
        ({"demand": ["demand", "Demand"]}, "twice"),
        ({"x": "x", "lat": "y"}, "not both kinds"),
        ({"lat": "y"}, "with --lon"),
        ({"decimal": ";"}, "--decimal is ';'"),
    ],
)
def test_bad_options(write, option, cause):
    assert cause in refusal(write(LINE), **option)


def test_too_many_distances_are_refused_before_they_are_computed():
    frame = pd.DataFrame({"x": np.arange(30_000), "y": 0})
    instance = pm.read(frame)
    with pytest.raises(pm.InputError, match=r"900,000,000 distances.*--sites"):
        _ = instance.distances


@pytest.mark.parametrize("turned", [False, True])
@pytest.mark.parametrize(
    ("last", "kind"), [(7, np.float32), (0.1, np.float64), (2**24 + 1, np.float64)]
)
def test_a_large_matrix_is_narrow_only_where_that_loses_nothing(monkeypatch, last, kind, turned):
    monkeypatch.setattr(arrays, "NARROW_FROM", 1)
    values = np.arange(1100 * 1000.0).reshape(1100, 1000)  # more than one run of rows
    values[-1, -1] = last
    built = arrays.filled(1100, 1000, values.__getitem__, turned)
    assert built.dtype == kind
    assert np.array_equal(built, values.T if turned else values)
