"""Exports, on the three towns of cli/test_commands.py."""

import csv
import dataclasses
import json
import zipfile

import numpy as np
import pytest

import pmedian_opt as pm
from pmedian_opt.instances.tables.formats import read_table
from pmedian_opt.report.exports import export_assignments, export_front

DEMAND = [[5, 1, 1], [1, 1, 4]]
DISTANCES = np.array([[0, 4, 10], [4, 0, 6], [10, 6, 0]], float)
POINTS = [[0, 0], [4, 0], [10, 0]]
AWKWARD = [
    ["007", "NA", "1e3"],
    ["=1+1", "-5", "@x"],
    ["'=quoted", "+1", "'s-Gravenhage"],
    ["a", "b", "a b"],
    ["a|b", "c", "d"],
    ["a|b c", "d e", "=f"],
    ['Łódź, "old"', "東京", "<r>&</r>"],
]


def towns(ids="ABC", distances=DISTANCES, **more):
    more = {"scenarios": ["west", "east"], "client_coordinates": POINTS} | more
    return pm.Instance(DEMAND, distances, [0.75, 0.25], clients=list(ids), sites=list(ids), **more)


def lines(path):
    return path.read_text("utf-8-sig").splitlines()


def test_the_front_as_csv(tmp_path):
    result = pm.solve(towns(site_names=["Ashby", "Brook", "Cliff"]), 1, "reliable")
    export_front(result, tmp_path / "f.csv")
    parts = [line.rsplit(",", 3) for line in lines(tmp_path / "f.csv")]
    assert [part[2:] for part in parts] == [["p90_trip", "longest_trip"], ["6", "6"], ["10", "10"]]
    assert [part[0] for part in parts] == [
        "plan,expected_regret,max_regret,reliability,sites,scenarios,site_names,status,gap,"
        "baseline,regret_west,regret_east,cost_west,cost_east",
        "1,12,12,1,B,west east,Brook,optimal,0,optimum,12,12,26,28",
        "2,0,0,0.75,A,west,Ashby,optimal,0,optimum,0,28,14,44",
    ]


@pytest.mark.parametrize("kind", ["csv", "xlsx"])
def test_a_result_without_layout_or_gap(kind, tmp_path):
    result = pm.solve(pm.Instance(DEMAND, DISTANCES), 2)
    export_front(dataclasses.replace(result, layout=None, gap=None), tmp_path / f"f.{kind}")
    table = read_table(tmp_path / f"f.{kind}")
    assert (table.texts("sites"), table.texts("gap")) == (["0 2"], [""])


@pytest.mark.parametrize("kind", ["csv", "xlsx"])
@pytest.mark.parametrize("ids", AWKWARD)
def test_validate_reads_any_ids_back(ids, kind, tmp_path):
    instance = towns(ids, DISTANCES / 7, scenarios=ids[1:])
    for p in (1, 2, 3):
        export_front(pm.solve(instance, p, "robust-reliable"), path := tmp_path / f"f.{kind}")
        verdict = pm.validate(instance, path, p, "robust-reliable", min_recall=1, min_precision=1)
        assert verdict.passed, str(verdict)


@pytest.mark.parametrize("kind", ["csv", "xlsx", "geojson"])
@pytest.mark.parametrize("ids", AWKWARD)
def test_our_readers_get_the_clients_back(ids, kind, tmp_path):
    export_assignments(towns(ids), ids[1:], tmp_path / f"who.{kind}")
    table = read_table(tmp_path / f"who.{kind}")
    assert table.texts("client") == ids
    assert table.texts("site") == [ids[1], ids[1], ids[2]]
    assert table.numbers("distance").tolist() == [4, 0, 0]
    assert table.numbers("load_east").tolist() == DEMAND[1]


def test_no_text_would_run_as_a_formula(tmp_path):
    ids = AWKWARD[1]
    instance = towns(ids, site_names=ids, client_names=ids, scenarios=["=a", "+b"])
    for kind in ("csv", "xlsx"):
        export_front(pm.solve(instance, 1), tmp_path / f"front.{kind}")
        export_assignments(instance, ids, tmp_path / f"who.{kind}")
    for name in ("front", "who"):
        cells = [cell for row in csv.reader(lines(tmp_path / f"{name}.csv")) for cell in row]
        assert "'=1+1" in cells
        assert not any(cell.startswith(tuple("=+-@")) for cell in cells)
        with zipfile.ZipFile(tmp_path / f"{name}.xlsx") as book:
            assert b"<f>" not in book.read("xl/worksheets/sheet1.xml")


def test_the_site_may_change_with_the_scenario_and_ties_go_to_the_earliest(tmp_path):
    wet = DISTANCES.copy()
    wet[1] = [9, 0, 6]
    export_assignments(towns(distances=[DISTANCES, wet]), ["C", "A"], tmp_path / "who.csv")
    assert lines(tmp_path / "who.csv")[::2] == [
        "client,site_west,distance_west,site_east,distance_east,load_west,load_east",
        "B,A,4,C,6,1,1",
    ]
    export_assignments(towns(distances=np.ones((3, 3))), ["C", "B"], tmp_path / "who.csv")
    assert read_table(tmp_path / "who.csv").texts("site") == ["B"] * 3


@pytest.mark.parametrize(("geographic", "axis"), [(True, "lon"), (False, "x")])
def test_geojson_has_a_point_for_each_client(geographic, axis, tmp_path):
    instance = towns(geographic=geographic, site_coordinates=POINTS)
    export_assignments(instance, ["B"], tmp_path / "who.geojson")
    collection = json.loads((tmp_path / "who.geojson").read_text("utf-8"))
    assert [feature["geometry"]["coordinates"] for feature in collection["features"]] == POINTS
    assert collection["features"][2]["properties"][f"site_{axis}"] == 4
    assert bool(read_table(tmp_path / "who.geojson").system.degrees) == (axis == "lon")


@pytest.mark.parametrize(
    ("changes", "sites", "name", "cause"),
    [
        ({}, ["A"], "who.txt", "extension"),
        ({}, ["Z"], "who.csv", "'Z'"),
        ({}, [], "who.csv", "no site"),
        ({"client_coordinates": None}, ["A"], "who.geojson", "no coordinates"),
        ({"distances": np.where(DISTANCES > 6, np.inf, DISTANCES)}, ["A"], "who.csv", "'C'"),
        ({"client_names": ["x" * 40_000, "", ""]}, ["A"], "who.xlsx", "row 2, column 2"),
    ],
)
def test_a_refusal_leaves_the_old_file(changes, sites, name, cause, tmp_path):
    (tmp_path / name).write_text("old")
    with pytest.raises(pm.InputError, match=cause):
        export_assignments(towns(**changes), sites, tmp_path / name)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]
