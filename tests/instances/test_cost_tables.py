"""Wide and long cost tables, joined by id."""

from math import inf

import numpy as np
import pandas as pd
import pytest

import pmedian_opt as pm
from tests.instances.helpers import costs, notes, optimum, refusal, warnings, workbook

PLACES = "id,demand\n007,1\nNA,2\n1e3,4\n"
COSTS = {"007": {"s": 1, "t": 6}, "NA": {"s": 2, "t": 5}, "1e3": {"s": 9, "t": 4}}
WIDE = "id,s,t\n007,1,6\nNA,2,5\n1e3,9,4\n"
PAIRS = [(client, site, cost) for client, row in COSTS.items() for site, cost in row.items()]
# Going from a to b costs 1, and coming back 7.
SQUARE = ",a,b\na,0,1\nb,7,0\n"


def long(header, pattern="{0},{1},{2}", pairs=PAIRS):
    return "\n".join([header, *(pattern.format(*pair) for pair in pairs)]) + "\n"


LAYOUTS = {
    "wide": WIDE,
    "wide, in another order": "id,t,s\n1e3,4,9\n007,6,1\nNA,5,2\n",
    "wide, sites in rows": ",007,NA,1e3\ns,1,2,9\nt,6,5,4\n",
    "wide, with a row counter": ",town,s,t\n0,007,1,6\n1,NA,2,5\n2,1e3,9,4\n",
    "wide, ids last": "s,t,town\n1,6,007\n2,5,NA\n9,4,1e3\n",
    "wide, with labels": "id,name,s,t,Remarks\n007,A,1,6,ok\nNA,B,2,5,\n1e3,C,9,4,\n",
    "wide, with totals": "id,s,t,Total\n007,1,6,7\nNA,2,5,7\n1e3,9,4,13\nTotal,12,15,27\n",
    "long": long("from,to,cost"),
    "long, in another order": long("origin,destination,minutes", pairs=PAIRS[::-1]),
    "long, from the sites": long("from,to,cost", "{1},{0},{2}"),
    "long, by role": long("km,facility,customer", "{2},{1},{0}"),
    "long, unknown names": long("a,b,c"),
    "long, no header": long(""),
    "long, a pair twice": long("from,to,cost", pairs=PAIRS + PAIRS[:1]),
    "long, from QGIS": long("InputID,TargetID,Distance"),
    "long, with names": long("from_id,from_name,to_id,to_name,time", "{0},x{0},{1},x{1},{2}"),
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_every_layout_gives_the_same_costs(write, layout):
    instance = pm.read(write(PLACES), distances=write(LAYOUTS[layout], "costs.csv"))
    assert costs(instance) == COSTS
    assert (instance.clients, instance.demand.tolist()) == (("007", "NA", "1e3"), [[1, 2, 4]])


@pytest.mark.parametrize("layout", ["wide", "long", "long, by role", "wide, with a row counter"])
def test_a_cost_table_as_the_only_input(write, layout):
    instance = pm.read(distances=write(LAYOUTS[layout]))
    assert costs(instance) == COSTS
    assert (instance.demand.tolist(), instance.default_p) == ([[1, 1, 1]], None)


def test_a_cost_table_may_carry_the_demand(write):
    wide = write("id,demand,s,t\n007,1,1,6\nNA,2,2,5\n1e3,4,9,4\n")
    pairs = [(*pair, {"007": 1, "NA": 2, "1e3": 4}[pair[0]]) for pair in PAIRS]
    # The demand varies with `to`, which shows that those are the clients.
    turned = write(long("from,to,km,demand", "{1},{0},{2},{3}", pairs), "long.csv")
    for instance in (pm.read(distances=wide), pm.read(distances=turned)):
        assert (costs(instance), instance.demand.tolist()) == (COSTS, [[1, 2, 4]])


def test_sites_named_like_columns(write):
    table = write("id,D,I,O,X,Y,Sales office\na,1,2,3,4,5,6\nb,6,5,4,3,2,1\n")
    assert pm.read(distances=table).sites == ("D", "I", "O", "X", "Y", "Sales office")


def test_data_frames_of_costs():
    matrix = pd.DataFrame([[1, np.nan], [3, 4]], index=[10, 20], columns=[7, 8])
    expected = {10: {7: 1, 8: inf}, 20: {7: 3, 8: 4}}
    assert costs(pm.read(distances=matrix)) == expected
    pairs = matrix.rename_axis(index="client", columns="site").stack().rename("km").reset_index()
    assert costs(pm.read(distances=pairs)) == expected
    places = pd.DataFrame({"id": ["20", "10"], "demand": [5, 6]})
    assert pm.read(places, distances=matrix).distances.tolist() == [[3, 4], [1, inf]]


def test_the_id_column_is_the_one_that_matches(write):
    places = write("id,code,demand\n1,007,1\n2,NA,2\n3,1e3,4\n")
    assert costs(pm.read(places, distances=write(WIDE, "c.csv"))) == COSTS


def test_places_with_no_ids_are_not_joined_by_position(write):
    table = write("id,s\n1,5\n2,6\n", "c.csv")
    assert "no column of ids" in refusal(write("x,y,demand\n0,0,1\n3,3,2\n"), distances=table)


def test_ids_that_do_not_match_are_named(write):
    message = refusal(write(PLACES), distances=write(WIDE.replace("007", "7"), "c.csv"))
    assert "'007' is not '7'" in message
    extra = pm.read(write(PLACES), distances=write(WIDE + "z,1,1\n", "c.csv"))
    assert costs(extra) == COSTS
    assert "left out: 'z'" in warnings(extra)[0]
    assert "c.csv: 'u'" in refusal(write(PLACES), distances=write(WIDE, "c.csv"), sites=["s", "u"])


def test_top_and_sites_choose_part_of_a_table(write):
    instance = pm.read(write(PLACES), distances=write(WIDE, "c.csv"), top=2, sites=["t"])
    assert (costs(instance), warnings(instance)) == ({"007": {"t": 6}, "NA": {"t": 5}}, [])
    assert costs(pm.read(distances=write(SQUARE), top=1)) == {"a": {"a": 0}}


def test_sites_that_are_places_keep_the_places_order_and_names(write):
    instance = pm.read(write("id,name\nb,Bree\na,Archet\n"), distances=write(SQUARE, "c.csv"))
    assert (instance.sites, instance.site_names) == (("b", "a"), ("Bree", "Archet"))


@pytest.mark.parametrize("table", [SQUARE, "from,to,km\na,a,0\na,b,1\nb,a,7\nb,b,0\n"])
@pytest.mark.parametrize(("direction", "cost"), [(None, 1), ("to-site", 1), ("from-site", 7)])
@pytest.mark.parametrize("sites", [None, ["b"]])
def test_direction_decides_where_the_ids_do_not(write, table, direction, cost, sites):
    instance = pm.read(
        write("id\na\nb\n"), distances=write(table, "c.csv"), direction=direction, sites=sites
    )
    assert costs(instance)["a"]["b"] == cost
    assert f"asymmetric: the direction is {direction or 'to-site'}" in notes(instance)


def test_a_direction_against_the_ids_is_refused(write):
    table = write(WIDE, "c.csv")
    assert "the ids show" in refusal(write(PLACES), distances=table, direction="from-site")


def test_a_place_with_no_way_out_does_not_turn_the_table_round(write):
    table = write("from,to,km\na,a,0\na,b,1\nb,b,0\nb,c,2\n", "c.csv")
    assert "column 'from' of" in refusal(write("id\na\nb\nc\n"), distances=table)


@pytest.mark.parametrize(
    ("table", "marker"),
    [
        (long("from,to,km", pairs=PAIRS[:-1]), None),
        *((WIDE.replace(",4", f",{cell}"), None) for cell in ("", "inf", "Infinity")),
        (WIDE.replace(",4", ",9999.0"), 9999),
        (WIDE.replace(",4", ",-1"), "-1"),
        (WIDE.replace(",4", ",n/a"), "n/a"),
    ],
)
def test_a_pair_with_no_route_is_not_used(write, table, marker):
    instance = pm.read(write(PLACES), distances=write(table, "c.csv"), unreachable=marker)
    assert costs(instance)["1e3"] == {"s": 9, "t": inf}
    # Site t would cost 32, were its last pair usable.
    assert optimum(instance, 1) == (1 + 2 * 2 + 4 * 9, {"s"})


@pytest.mark.parametrize("value", ["999", "9999", "99999.9", "1000000", "2147483647"])
def test_a_value_that_looks_like_a_marker_draws_a_warning(write, value):
    instance = pm.read(distances=write(WIDE.replace(",4", f",{value}")))
    assert costs(instance)["1e3"]["t"] == float(value)
    assert f"--unreachable {value}" in warnings(instance)[0]


def test_ordinary_costs_draw_no_warning():
    values = np.random.default_rng(0).integers(1, 20_000, (300, 200))
    assert warnings(pm.read(distances=pd.DataFrame(values).add_prefix("s"))) == []
    values[::7, ::5] = 9999
    assert "9999" in warnings(pm.read(distances=pd.DataFrame(values).add_prefix("s")))[0]


def test_a_client_that_no_site_reaches_is_named(write):
    with pytest.raises(pm.InfeasibleError, match="no site reaches client 'NA'"):
        pm.read(write(PLACES), distances=write(WIDE.replace("2,5", ","), "c.csv"))


def test_half_a_table_and_a_missing_diagonal_draw_warnings(write):
    half = pm.read(distances=write(",a,b,c\na,0,1,2\nb,,0,3\nc,,,0\n"))
    assert "one direction only" in warnings(half)[0]
    hollow = pm.read(distances=write("from,to,km\na,b,1\nb,a,1\n"))
    assert "to itself" in warnings(hollow)[0]
    assert costs(hollow)["a"]["a"] == inf


def test_costs_for_each_scenario(write):
    places = write("id,low,high\nb,1,2\na,3,4\n")
    files = [write(SQUARE, "dry.csv"), write(",b,a\nb,0,8\na,2,0\n", "wet.csv")]
    columns = write("from,to,dry,wet\na,a,0,0\na,b,1,2\nb,a,7,8\nb,b,0,0\n", "c.csv")
    for given in ({"distances": files}, {"distances": columns, "weight": ["dry", "wet"]}):
        instance = pm.read(places, demand="low", **given)
        assert instance.distances.tolist() == [[[0, 7], [1, 0]], [[0, 8], [2, 0]]]
        assert (instance.scenarios, instance.demand.tolist()) == (("dry", "wet"), [[1, 3]] * 2)
        assert pm.read(places, demand=["low", "high"], **given).scenarios == ("low", "high")
    assert "2 demand scenarios" in refusal(places, demand=["low", "high"], distances=files * 2)


def test_drive_times_written_as_clock_times(write):
    instance = pm.read(distances=write("id,s,t\na,0:12:30,1:05:00\nb,0:00:00,26:00:06\n"))
    assert (instance.distances.tolist(), instance.units) == ([[12.5, 65], [0, 1560.1]], "minutes")


@pytest.mark.parametrize(
    ("table", "cause"),
    [
        (WIDE.replace(",4", ",-4"), "row 4, column 't': the cost -4 is negative"),
        (WIDE.replace(",4", ",NaN"), "row 4, column 't': 'NaN' is not a number"),
        (WIDE.replace("NA", "007"), "'007' is repeated"),
        (WIDE.replace("s,t", "s,s"), "repeats the id 's'"),
        ("id,s,t\na,1 km,2 mi\n", "units 'km', 'mi'"),
        ("9,5,7\n5,1,3\n7,3,1\n", "no ids"),
        ("from,to,km\na,s,1\na,s,2\n", "rows 2 and 3: the pair 'a', 's' is repeated"),
        ("from,to,km\na,s,1\n,s,2\n", "row 3, column 'from' is blank"),
        ("from,to,km,minutes\na,s,1,2\n", "'km', 'minutes'; choose with --weight"),
        ("from,to\na,s\n", "no column of costs"),
    ],
)
def test_a_faulty_table_is_refused(write, table, cause):
    assert cause in refusal(distances=write(table))


@pytest.mark.parametrize(
    "option", [{"metric": "euclidean"}, {"units": "km"}, {"directed": True}, {"id": "id"}], ids=str
)
def test_an_option_with_no_effect_is_refused(write, option):
    assert "has no effect" in refusal(distances=write(WIDE), **option)


@pytest.mark.parametrize(
    "table",
    [
        "id,Miles City,Billings,Butte\na,1,2,3\nb,4,2,3\n",
        "origin,Target,Aldi,Lidl\na,1,2,3\nb,4,2,3\n",
        "distance,7,8,9\n1,1,2,3\n2,4,2,3\n",
    ],
)
def test_wide_tables_with_headers_like_a_long_one(write, table):
    assert pm.read(distances=write(table)).distances.tolist() == [[1, 2, 3], [4, 2, 3]]


def test_the_id_column_of_a_wide_data_frame():
    frame = pd.DataFrame({"lsoa": [11, 12], "s1": [1, 2], "s2": [3, 4]})
    expected = {11: {"s1": 1, "s2": 3}, 12: {"s1": 2, "s2": 4}}
    assert costs(pm.read(distances=frame)) == expected
    assert costs(pm.read(distances=frame[["s1", "lsoa", "s2"]], from_column="lsoa")) == expected


@pytest.mark.parametrize("titles", [None, list("abc")])
def test_a_matrix_with_repeated_values_is_not_a_long_table(titles):
    values = [[1, 1, 2], [1, 1, 3], [1, 2, 4]]
    assert pm.read(distances=pd.DataFrame(values, columns=titles)).distances.tolist() == values


def test_sites_that_are_just_counted_do_not_take_the_clients_names(write):
    table = write("id,1,2\n1,5,6\n2,7,8\n3,9,9\n", "c.csv")
    assert pm.read(write("id,name\n1,A\n2,B\n3,C\n"), distances=table).site_names is None


def test_costs_in_words_are_not_taken_for_labels(write):
    table = write("id,s,t\na,12 mins,about 1 hour\nb,9 mins,over 2 hours\n")
    assert "row 2, column 't'" in refusal(distances=table)


@pytest.mark.parametrize("variant", ["EAST", "East.", "Ｅａｓｔ"])
def test_ids_that_look_alike_stay_apart_with_a_warning(write, variant):
    path = write(f"from,to,km\na,East,1\nb,{variant},2\n")
    for instance in (pm.read(distances=path), pm.read(network=path)):
        assert {"East", variant} <= set(instance.sites)
        assert f"'East' and {variant!r}" in warnings(instance)[0]


@pytest.mark.parametrize(
    ("written", "minutes"),
    [
        (("1 hour 5 mins", "12 mins", "2 hours"), [65, 12, 120]),
        (("1h 05m", "12m", "1m 30s"), [65, 12, 1.5]),
        (("1 day 2 hours", "0:12:00", "30 s"), [1560, 12, 0.5]),
        (("5 mins", "1 min", "3 minutes"), [5, 1, 3]),
    ],
)
def test_durations_as_route_planners_write_them(write, written, minutes):
    pairs = [("a", site, time) for site, time in zip("rst", written, strict=True)]
    for text in (long("from,to,time", pairs=pairs), f"town,r,s,t\na,{','.join(written)}\n"):
        instance = pm.read(distances=write(text))
        assert (instance.distances.tolist(), instance.units) == ([minutes], "minutes")


@pytest.mark.parametrize(
    ("written", "cause"),
    [
        (("1:05", "0:12"), "hours and minutes, or minutes and seconds"),
        (("500 m", "12 min"), "not in the same unit"),
        (("5", "1 h 5 min"), "not in the same unit"),
    ],
)
def test_durations_that_are_in_doubt(write, written, cause):
    pairs = [("a", site, time) for site, time in zip("st", written, strict=True)]
    assert cause in refusal(distances=write(long("from,to,time", pairs=pairs)))


def test_a_dash_from_each_place_to_itself_is_zero(write, tmp_path):
    chart = "town,c,a,b\na,2,-,1\nb,3,1,-\nc,-,2,3\n"
    book = workbook(tmp_path / "chart.xlsx", Chart=[["", "a", "b"], ["a", "-", 1], ["b", 1, "-"]])
    for source in (write(chart), book):
        instance = pm.read(distances=source)
        assert (costs(instance)["a"]["a"], costs(instance)["a"]["b"]) == (0, 1)
        assert "read as 0" in notes(instance) and not warnings(instance)
    assert costs(pm.read(distances=write(chart), unreachable="-"))["a"]["a"] == inf
    assert "row 2, column 'c'" in refusal(distances=write(chart.replace("a,2", "a,-")))


def test_one_sheet_is_not_taken_for_both_places_and_costs(tmp_path):
    towns, times = [["town", "pop"], ["a", 1], ["b", 2]], [["town", "s"], ["a", 5], ["b", 6]]
    book = workbook(tmp_path / "book.xlsx", Towns=towns, Times=times)
    assert "book.xlsx#SHEET" in refusal(book, sheet="Towns", distances=book)
    instance = pm.read(book, sheet="Towns", distances=f"{book}#Times")
    assert costs(instance) == {"a": {"s": 5}, "b": {"s": 6}}
    other = workbook(tmp_path / "other.xlsx", Times=times)
    assert "other.xlsx#Times" in refusal(book, sheet="Towns", distances=other)
