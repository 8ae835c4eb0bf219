"""Cost tables as routers write them, with half their pairs, or with no ids."""

import json

import numpy as np
import pandas as pd
import pytest

import pmedian_opt as pm
from tests.instances.helpers import CASES, costs, notes, optimum, refusal, warnings

INF = float("inf")
TOWNS = "id,demand\nc,1\na,2\nb,3\n"


@pytest.mark.parametrize(
    ("name", "p", "options", "cost", "sites", "said"),
    [
        ("long_duration.xlsx", 1, {}, 1620, {"A"}, ""),
        ("blank_diagonal.csv", 2, {"symmetric": True}, 18, None, "filled in 4 costs"),
        ("lower_triangle.csv", 1, {"symmetric": True}, 103, {"Cedar"}, "filled in 6 costs"),
        ("no_self_pairs.csv", 2, {"symmetric": True}, 18, None, "filled in 10 costs"),
        ("no_ids.csv", 1, {}, 26, {"0"}, "4 clients"),
        ("qgis_matrix.csv", 1, {}, 14.5, {"P"}, "QGIS"),
        ("arcgis_matrix.csv", 1, {}, 15.5, {"2"}, "ArcGIS"),
        ("r5r_matrix.csv", 1, {}, 32, {"89b1"}, "r5r"),
        ("osrm_table.json", 1, {}, 16, {"2"}, "OSRM"),
    ],
)
def test_the_cases(name, p, options, cost, sites, said):
    instance = pm.read(distances=CASES / name, **options)
    found, opened = optimum(instance, p)
    assert (found, opened) == (cost, sites or opened)
    assert said in notes(instance)
    assert warnings(instance) == []


@pytest.mark.parametrize("name", ["blank_diagonal", "lower_triangle", "no_self_pairs"])
def test_the_warnings_name_symmetric(name):
    assert "--symmetric" in warnings(pm.read(distances=CASES / f"{name}.csv"))[0]


@pytest.mark.parametrize(
    "text",
    [
        "km,a,b,c\na,0\nb,5,0\nc,7,3,0\n",
        "km,a,b\nb,5,\nc,7,3\n",
        "km,a,b,c\na,,5,7\nb,,,3\nc,,,\n",
        "from,to,km\nb,a,5\na,b,\na,c,7\nc,b,3\nc,b,3\n",
    ],
)
def test_any_half_of_a_table_is_mirrored(write, text):
    found = costs(pm.read(write(TOWNS), distances=write(text, "d.csv"), symmetric=True))
    assert found == {"a": dict(a=0, b=5, c=7), "b": dict(a=5, b=0, c=3), "c": dict(a=7, b=3, c=0)}  # noqa: C408


@pytest.mark.parametrize("text", ["from,to,km\na,b,{}\nb,a,2\n", "km,a,b\na,0,{}\nb,2,0\n"])
def test_symmetric_says_when_it_fills_a_pair_that_was_marked(write, text):
    for cost, warns in ((77, True), (3, False)):
        found = pm.read(distances=write(text.format(cost)), symmetric=True, unreachable="77")
        assert found.distances[0, 1] == (2 if warns else 3)
        assert any("mark it both ways" in note for note in warnings(found)) == warns


@pytest.mark.parametrize(
    ("other", "unit", "cost"), [("3 h", "hours", 2), ("30 min", "minutes", 120)]
)
def test_the_notes_give_the_unit_that_durations_end_up_in(write, other, unit, cost):
    for text in (f"from,to,trip\na,s,2 h\nb,s,{other}\n", f"town,s,t\na,2 h,1 h\nb,1 h,{other}\n"):
        found = pm.read(distances=write(text))
        assert found.distances[0, 0] == cost
        assert f"Costs are in {unit}, and so is any radius or cap." in found.notes


@pytest.mark.parametrize("kind", ["distances", "network"])
def test_scenarios_in_different_units_draw_a_warning(write, kind):
    path = write("from,to,dry_hours,wet_minutes\na,b,1,90\nb,a,2,150\n")
    found = pm.read(**{kind: path}, weight=["dry_hours", "wet_minutes"])
    assert any("are in 'hours', 'minutes'" in note for note in warnings(found))


def test_symmetric_changes_no_cost_that_is_given(write):
    path = write("from,to,km\na,b,1\nb,a,2\na,a,9\n")
    assert pm.read(distances=path, symmetric=True).distances.tolist() == [[9, 1], [2, 0]]
    assert "--symmetric has no effect" in refusal("us-cities:3", symmetric=True)
    assert len(pm.read("us-cities:3", symmetric=False, by_position=False).sites) == 3


@pytest.mark.parametrize(
    ("text", "router", "cost", "unit"),
    [
        ("InputID,TargetID,Distance\na,s,4\na,t,NULL\n", "QGIS", 4, None),
        ("FROM_ID,TO_ID,DURATION_H,DIST_KM\na,s,4,9\na,t,,\n", "ORS Tools", 4, "hours"),
        ("from_id,to_id,travel_time\na,s,4.0\na,t,NaN\n", "r5py", 4, None),
        ("from_id,to_id,travel_time_p25,travel_time_p50\na,s,3,4\na,t,NA,NA\n", "r5", 4, "minutes"),
        (
            "origin,destination,walk_distance,travel_time\na,s,9,4\na,t,,\n",
            "OpenTrip",
            4,
            "seconds",
        ),
    ],
)
def test_exports_are_known_by_their_headers(write, text, router, cost, unit):
    instance = pm.read(distances=write(text))
    assert (costs(instance), instance.units) == ({"a": {"s": cost, "t": INF}}, unit)
    assert router in notes(instance)


def test_flags_overrule_a_known_export(write):
    path = CASES / "qgis_matrix.csv"
    assert optimum(pm.read(distances=path, weight="network_cost"), 1) == (12, {"P"})
    two = write("OriginID,DestinationID,DestinationRank,Total_Minutes,Total_Miles\n1,1,1,5,2\n")
    assert "'Total_Minutes', 'Total_Miles'; choose with --weight" in refusal(distances=two)


SECONDS, LENGTHS = [[60, None], [120, 30]], [[1.5, None], [2, 0.5]]
CELLS = [
    [
        {"from_index": i, "to_index": j, "time": SECONDS[i][j], "distance": LENGTHS[i][j]}
        for j in (1, 0)
    ]
    for i in (0, 1)
]
BOTH = {"durations": SECONDS, "distances": LENGTHS}


@pytest.mark.parametrize(
    ("reply", "router", "unit"),
    [
        ({"code": "Ok", **BOTH}, "OSRM", "m"),
        ({**BOTH, "metadata": {"query": {"units": "km"}}}, "openrouteservice", "km"),
        ({"sources_to_targets": CELLS, "units": "miles"}, "Valhalla", "miles"),
        ({"sources_to_targets": BOTH, "units": "kilometers"}, "Valhalla", "km"),
    ],
)
def test_replies_of_routers(write, reply, router, unit):
    path = write(json.dumps(reply), "reply.json")
    times, lengths = pm.read(distances=path), pm.read(distances=path, weight="distances")
    assert (times.distances.tolist(), times.units) == ([[1, INF], [2, 0.5]], "minutes")
    assert (lengths.distances.tolist(), lengths.units) == ([[1.5, INF], [2, 0.5]], unit)
    assert router in notes(times)


@pytest.mark.parametrize(
    ("reply", "cause"),
    [
        ({"code": "TooBig", "message": "Too many"}, "a router's error, not a table: Too many"),
        ({"durations": [[1, 2], [3]]}, "row 2 of the matrix is not a list as long"),
        ({"durations": [[1, "2"]]}, "'2', which is no number"),
        ({"durations": [[1, -60]]}, "is negative"),
        ({"sources_to_targets": [CELLS[0], CELLS[1][:1]]}, "each from_index with each to_index"),
    ],
)
def test_a_faulty_reply(write, reply, cause):
    assert cause in refusal(distances=write(json.dumps(reply), "reply.json"))


MATRIX = np.array([[4.5, 9], [8, 1.5], [2, 7]])


@pytest.fixture(params=["npy", "fortran", "plain", "spaces", "header", "index", "json", "long"])
def unlabelled(request, tmp_path):
    path, form = tmp_path / "costs", request.param
    if form in ("npy", "fortran"):
        np.save(path, np.asfortranarray(MATRIX) if form == "fortran" else MATRIX)
        return path.with_suffix(".npy")
    if form in ("plain", "spaces"):
        np.savetxt(path, MATRIX, delimiter="," if form == "plain" else "\t")
    elif form == "json":
        path.write_text(json.dumps(MATRIX.tolist()))
    elif form == "long":
        rows = [f"{i + 1},{j + 1},{cost}" for (i, j), cost in np.ndenumerate(MATRIX)]
        path.write_text("\n".join(["from,to,km", *reversed(rows)]))
    else:
        pd.DataFrame(MATRIX).to_csv(path, index=form == "index")
    return path


def test_a_table_with_no_ids_is_joined_only_by_position(write, unlabelled):
    places = write(TOWNS)
    assert np.sort(pm.read(distances=unlabelled).distances, None).tolist() == sorted(MATRIX.flat)
    assert refusal(places, distances=unlabelled)
    joined = pm.read(places, sites=["s", "t"], distances=unlabelled, by_position=True)
    assert (joined.clients, joined.distances.tolist()) == (("c", "a", "b"), MATRIX.tolist())
    first = pm.read(places, sites=["s", "t"], distances=unlabelled, by_position=True, top=2)
    assert first.distances.tolist() == MATRIX[:2].tolist()
    short = {"sites": ["s"], "distances": unlabelled, "by_position": True}
    assert "does not fit 3 clients and 1 site" in refusal(places, **short)


def test_a_square_with_no_ids_is_among_the_places(write):
    path = write("0,2,1\n2,0,1\n1,1,0\n", "d.csv")
    assert "give --by-position" in refusal(write(TOWNS), distances=path)
    assert costs(pm.read(write(TOWNS), distances=path, by_position=True))["c"]["a"] == 2
    unnamed = pm.read(write("demand\n1\n2\n3\n"), distances=path, by_position=True)
    assert (unnamed.sites, unnamed.demand.tolist()) == (("1", "2", "3"), [[1, 2, 3]])


def test_names_above_a_square_name_its_rows_too(write):
    path = write("a,b,c\n0,5,7\n5,0,3\n7,3,0\n", "d.csv")
    assert costs(pm.read(write(TOWNS), distances=path))["c"] == {"c": 0, "a": 7, "b": 3}
    assert "in another order" in refusal(write(TOWNS), distances=path, by_position=True)


@pytest.mark.parametrize(
    "text",
    ["0,1,2\n1,5,6\n2,7,8\n", "0,101,102\n7,5.5,6\n9,7,8\n", "0,101,102\n101,0,6\n102,6,0\n"],
)
def test_numbers_that_could_be_ids_are_not_guessed_to_be_costs(write, text):
    assert "leave the corner blank" in refusal(distances=write(text))


@pytest.mark.parametrize("array", [np.zeros((2, 2, 2)), np.array([["a"]]), np.array([[{}]])])
def test_an_array_must_be_a_matrix_of_numbers(tmp_path, array):
    np.save(tmp_path / "a.npy", array)
    assert "not a matrix of numbers" in refusal(distances=tmp_path / "a.npy")


def test_an_array_that_is_cut_short(tmp_path, write):
    np.save(tmp_path / "a.npy", MATRIX)
    assert "not a matrix" in refusal(distances=write((tmp_path / "a.npy").read_bytes()[:-8]))


def test_ids_under_a_corner_of_zero_are_ids(write):
    instance = pm.read(distances=write("0,1,2,3\n1,0,40,50\n2,40,0,60\n3,50,60,0\n"))
    assert costs(instance)["1"] == {"1": 0, "2": 40, "3": 50}


def test_labels_that_count_give_the_order(write):
    path = write(",3,1,2\n3,0,20,12\n1,20,0,5\n2,12,5,0\n", "d.csv")
    instance = pm.read(write(TOWNS), distances=path, by_position=True)
    assert instance.distances.tolist() == [[0, 5, 20], [5, 0, 12], [20, 12, 0]]


@pytest.mark.parametrize(
    ("text", "options", "said"),
    [
        (",7.5,3.5\n4.5,9.5,7.5\n8.5,1.5,6.5\n", {}, "though they have decimals"),
        ("2.5,,\n4.5,9.5,7.5\n8.5,1.5,6.5\n1.5,2.5,3.5\n", {}, "row 2 is read as the header"),
        ("Town,N,,S,\n,km,min,km,min\na,1,2,3,4\nb,4,5,6,7\n", {}, "a header of two rows"),
        ("km,A,B,St C\nA,0,,\nB,1,0,\nSt. C,5,4,0\n", {"symmetric": True}, "spelt in two ways"),
    ],
)
def test_a_doubtful_reading_is_warned_of(write, text, options, said):
    assert said in "".join(warnings(pm.read(distances=write(text), **options)))


def test_a_programs_row_numbers_are_not_trusted_as_ids(write):
    path = CASES / "arcgis_matrix.csv"
    assert "--by-position" in warnings(pm.read(write("id\n3\n1\n2\n"), distances=path))[0]
    assert "numbers its origins" in refusal(distances=path, symmetric=True)
