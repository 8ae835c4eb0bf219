"""Capacities at the command line, on three towns in the west and two in the east.

Each site takes 11, and in the high scenario the west has 15. With b and d open, c and one more unit
go east, for 6 + 24 + 9 + 8 = 47; the low scenario costs 7. With a and d the costs are 46 and 8.
"""

from pathlib import Path

import geopandas as gpd
import pytest

import pmedian_opt as pm
from pmedian_opt.report import plot_plan
from tests.cli.test_commands import pmedian, rows_of, write

TOWNS = """id,x,y,low,high,room,beds
a,0,0,4,6,11,1
b,1,0,4,6,11,1
c,2,0,1,3,11,1
d,10,0,2,2,11,1
e,11,1,1,4,11,1
"""
DATA = "towns.csv --demand low,high --metric manhattan"
SPLIT = f"{DATA} --capacity room --split"
STORED = Path(__file__).parents[1] / "fixtures" / "result-capacity-v2.json"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("COLUMNS", "100")
    write("towns.csv", TOWNS)


def towns(**options):
    return pm.read("towns.csv", demand=["low", "high"], metric="manhattan", **options)


def with_b_and_d():
    return pm.solve(towns(capacity="room", split=True, require=["b", "d"]), 2)


def test_who_goes_where_is_shown_exported_and_checked():
    ran = pmedian(f"solve {SPLIT} -p 2 --require b,d --assignments who.csv -o plan.json")
    assert "b 9 11 11 100" in ran.words
    (row,) = (row for row in rows_of("who.csv") if row["site2_high"])
    assert (row["site_low"], row["site_high"], row["site2_high"]) == ("b", "b", "d")
    assert float(row["share2_high"]) == pytest.approx(1 / 6)
    scored = pmedian(f"evaluate {SPLIT} --open b,d --assigned who.csv --json").json
    assert scored["costs"] == pytest.approx([7, 47])
    assert scored["service"]["site_use"] == pytest.approx([1, 10 / 11])
    assert scored["service"]["diverted_share"] == pytest.approx(4 / 33)
    assert pmedian(f"validate {SPLIT} --require b,d --plans plan.json --min-recall 1").code == 0


def test_a_given_assignment_must_fit_and_is_scored_as_it_is():
    nearest = {"a": "b", "b": "b", "c": "b", "d": "d", "e": "d"}
    with pytest.raises(pm.InputError, match=r"'b'.* 15 .*'high'"):
        pm.evaluate(towns(capacity=11), ["b", "d"], assigned=nearest)
    wasteful = nearest | {"c": "d"}
    assert pm.evaluate(towns(capacity=12), ["b", "d"], assigned=wasteful).costs == (14, 38)
    verdict = pm.validate(towns(capacity=12), [["b", "d"]], assigned=wasteful)
    assert not verdict
    assert "but one that costs 7 fits too" in str(verdict.to_dict())
    with pytest.raises(pm.InputError, match="lacks client 'e'"):
        pm.evaluate(towns(capacity=12), ["b", "d"], assigned=dict.fromkeys("abcd", "b"))


def test_a_load_may_differ_from_the_demand():
    optima = pm.scenario_optima(towns(capacity=2, load="beds"), "fewest")
    assert (optima.status, optima.p) == ("optimal", 3)


def test_demand_goes_unserved_where_that_is_cheaper():
    scored = pm.evaluate(towns(capacity=11, split=True, unserved_cost=5), ["b", "d"])
    # Three units of c and one of a, which each save 1 by it.
    assert scored.costs == pytest.approx((7, 4 * 5 + 5 + 8))
    assert scored.service.unserved_share == pytest.approx(4 / 33)


def test_wide_capacities_change_no_answer():
    plain, wide = (pm.solve(towns(capacity=room), 2) for room in (None, 20))
    assert [(x.sites, x.costs) for x in wide.points] == [(x.sites, x.costs) for x in plain.points]
    assert wide.fingerprint != plain.fingerprint


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--capacity 10 -p 2", "21 in scenario 'high', but a plan of 2 sites takes 20 at most"),
        ("--capacity 5 -p 5", "client 'a' has a load of 6 in scenario 'high', and fits none"),
        ("--capacity 4 -p 5 --split", "all of the sites take 20, which is 1 too little"),
        ("--capacity 4.9 -p 5 --split --max-distance 2", "the clients 'a', 'b', 'c' have a load"),
        ("--capacity 7 -p 3", "there is one with more sites (see -p fewest), or with --split"),
        ("--capacity 12 -p 2 --method nsga2", "nsga2 does not work with --capacity"),
        ("--capacity 12 -p 2 --method consensus", "consensus does not work with --capacity"),
        ("--split -p 2", "--split has no effect without --capacity"),
        ("--load beds -p 2", "--load has no effect without --capacity"),
        ("--capacity -1 -p 2", "the capacity of site 'a' is negative"),
        ("--unserved-cost 3 --max-distance 9 -p 2", "--unserved-cost"),
    ],
)
def test_a_refusal_names_the_cause(flags, message):
    ran = pmedian(f"solve {DATA} {flags}")
    assert ran.code
    assert message in " ".join(ran.err.split())


def test_a_stored_result_opens_whole():
    loaded = pm.load_result(STORED)
    assert loaded == with_b_and_d()
    assert loaded.layout.site_loads(("b", "d"))[0].tolist() == [[9, 3], [11, 10]]
    loaded.save("again.json")
    assert pm.load_result("again.json").to_dict() == loaded.to_dict()


def test_the_geopackage_has_a_trip_for_each_part():
    assert pmedian(f"solve {SPLIT} -p 2 --require b,d -o plan.gpkg -o plan.xlsx").code == 0
    sites, trips = (gpd.read_file("plan.gpkg", layer=name) for name in ("sites", "trips"))
    assert sites["use_high"].tolist() == pytest.approx([1, 10 / 11])
    assert (len(trips), trips["share"].sum()) == (11, pytest.approx(10))


def test_the_figure_dashes_the_smaller_part():
    axes = plot_plan(with_b_and_d(), scenario="high")
    styles = [each.get_linestyle()[0][1] for each in axes.collections]
    assert sum(dashes is not None for dashes in styles) == 1
