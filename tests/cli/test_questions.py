"""The planner's questions at the command line, on four towns along a road.

They lie at 0, 10, 30 and 60. In "west" the demands are 6, 1, 1, 2 and in "east" 1, 1, 2, 6.
"""

import json
from pathlib import Path

import pytest

from tests.cli.test_commands import pmedian, rows_of, write

DATA = "road.csv --demand west,east --probabilities 3/4,1/4"
ROAD = """id,x,y,west,east,side
A,0,0,6,1,north
B,10,0,1,1,north
C,30,0,1,2,south
D,60,0,2,6,south
"""
# Cut off at 20, and so with no row for D at all.
MINUTES = "from,to,minutes\nA,A,0\nA,B,10\nB,A,10\nB,B,0\nB,C,20\nC,B,20\nC,C,0\n"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("COLUMNS", "80")
    write("road.csv", ROAD)
    write("minutes.csv", MINUTES)


def test_the_answer_leads_with_what_a_planner_would_say():
    ran = pmedian(f"solve {DATA} -p 2 --within 10 --measure coverage --current C --group side")
    assert "87.5% within 10; longest trip 30. In the worst scenario, 80.0%." in ran.words
    assert "87.5% of demand gets nearer and 12.5% farther" in ran.words
    assert "Today: 12.5% within 10; longest trip 30." in ran.words
    assert "Cost is the demand with no open site within 10." in ran.words
    assert "south 70.6% 66.7% 8.82 30 30 70.6% 29.4%" in ran.words


def test_of_tied_plans_the_one_with_shorter_trips_is_shown():
    # A and B cover the same towns, but most of their demand is in A.
    ran = pmedian(f"solve {DATA} -p 2 --within 10 --measure coverage --forbid C --json")
    assert [point["sites"] for point in ran.json["points"]] == [["A", "D"]]


@pytest.mark.parametrize(
    ("flags", "least"),
    [
        ("-p fewest --within 10", {"of": "p", "value": 3, "lower_bound": 3}),
        ("-p fewest --within 10 --min-coverage 80%", {"of": "p", "value": 2, "lower_bound": 2}),
        ("-p fewest --within 10 --min-coverage 0.81", {"of": "p", "value": 3, "lower_bound": 3}),
        ("-p fewest --max-distance 30", {"of": "p", "value": 1, "lower_bound": 1}),
        ("-p 2 --max-distance least", {"of": "max_distance", "value": 20, "lower_bound": 20}),
    ],
)
def test_fewest_and_least_are_saved_used_again_and_judged(flags, least):
    found = pmedian(f"optima {DATA} {flags} -o optima.json -o optima.csv --json").json
    assert (found["status"], found["least"], found["format_version"]) == ("optimal", least, 2)
    assert rows_of("optima.csv")[0][f"{least['of']}_lower_bound"] == str(least["value"])
    ran = pmedian(f"solve {DATA} {flags} --optima optima.json -o front.json")
    assert "is proved to be" in ran.words
    for reference in ("", "--reference front.json"):
        judged = pmedian(f"validate {DATA} {flags} --plans front.json --min-recall 1 {reference}")
        assert judged.code == 0, judged
    sites = ",".join(json.loads(Path("front.json").read_text())["points"][0]["sites"])
    assert pmedian(f"evaluate {DATA} {flags} --open {sites} --json").json["least"] == least


def test_a_matrix_that_is_cut_off_leaves_clients_uncovered():
    flags = f"{DATA} --distances minutes.csv --within 20"
    ran = pmedian(f"solve {flags} --measure coverage -p 1 --assignments a.csv")
    assert "70.0% within 20 minutes; no route for 1 client (30.0% of demand)" in ran.words
    cells = [(row["site"], row["distance"], row["covered"]) for row in rows_of("a.csv")]
    assert cells == [("B", "10", "1"), ("B", "0", "1"), ("B", "20", "1"), ("", "", "0")]
    assert pmedian(f"solve {flags} -p fewest --min-coverage 40% --json").json["p"] == 1
    assert "or give --measure coverage" in pmedian(f"solve {flags} -p 3").err
    assert "all sites together cover 40%" in pmedian(f"solve {flags} -p fewest").err
    assert "are not in column 'from'" in pmedian(f"solve {DATA} --distances minutes.csv -p 3").err
    assert "so none is covered: 'D'" in ran.words


def test_a_curve_is_printed_saved_exported_and_judged():
    flags = f"{DATA} -p 1 --against longest"
    ran = pmedian(f"tradeoff {flags} --current D -o curve.json -o curve.csv --assignments a.csv")
    assert "Plan 1: mean trip 25.2; longest trip 30." in ran.words
    assert "no point of the curve is missing" in ran.words
    pairs = [(row["value"], row["expected_cost"]) for row in rows_of("curve.csv")]
    assert pairs == [("30", "252.5"), ("50", "222.5")]
    assert pmedian("report curve.json -o again.csv").code == 0
    assert rows_of("again.csv") == rows_of("curve.csv")
    for plans in ("curve.json", "curve.csv", "curve.csv --reference curve.json"):
        assert pmedian(f"validate {DATA} --plans {plans} --min-recall 1").code == 0
    write("plans.csv", "sites,expected_cost\nC,200\nA,\n")
    ran = pmedian(f"validate {flags} --plans plans.csv")
    assert ran.code == 1
    assert "FAILED against the proved longest curve" in ran.words
    assert "expected_cost 200 252.5" in ran.words


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("solve -p 1 --measure coverage", "needs --within"),
        ("solve -p 1 --min-coverage 0.5", "needs --within"),
        ("solve -p 1 --within 10 --min-coverage 95", "write 95% or 0.95"),
        ("solve -p 1 --within 10 --fade-to 20", "give --measure coverage too"),
        ("solve -p 1 --within 10 --measure coverage --power 2", "try --fade-to"),
        ("solve -p 4 --within 0 --measure coverage --regret relative", "use absolute regret"),
        ("solve -p few", "a whole number, A:B, any or fewest"),
        ("solve -p fewest", "needs something to achieve"),
        ("solve -p fewest --max-distance least", "use tradeoff"),
        ("solve -p 1 --max-distance soon", "give a number, or least"),
        (
            "solve -p 1 --within 10 --min-coverage 0.8",
            "the best share that 1 site can cover is 20% in the worst scenario; lower "
            "--min-coverage to that, or raise p to 2",
        ),
        (
            "solve -p 2 --within 10 --min-coverage 1",
            "the smallest --within that works for p = 2 is 20",
        ),
        ("solve -p fewest --within 10 --forbid D", "client 'D'"),
        (
            "solve -p fewest --within 10 --forbid D --min-coverage 0.5",
            "all sites together cover 40%",
        ),
        ("tradeoff -p 1 --against coverage", "needs --within"),
        ("tradeoff -p 1 --against longest --max-distance least", "the first point of the curve"),
        ("tradeoff -p 1 --against longest --method memetic", "memetic cannot go against longest"),
        ("tradeoff -p 1 --against longest --method nsga2", "the method of tradeoff is 'nsga2'"),
        ("evaluate --open A,B --max-distance least", "needs a max_distance of 50, but 20 will do"),
        ("evaluate --open A,B -p 3", "the plan has 2 sites, but p is 3"),
        (
            "evaluate --open A --within 10 --min-coverage 0.5",
            "in scenario 'east', so it covers 20%",
        ),
        ("study bounds -p fewest --within 10 -o out --no-figures", "a study needs a fixed p"),
    ],
)
def test_a_refusal_has_the_cause_and_what_works(command, message):
    ran = pmedian(f"{command} {DATA}")
    assert ran.code == 2
    assert message in ran.err


def test_a_share_that_only_the_routes_prevent_says_so():
    write("wide.csv", "town,A,B,C\nA,0,,50\nB,5,,50\nC,,0,50\nD,,0,50\n")
    command = f"solve {DATA} --distances wide.csv -p 1 --within 10 --min-coverage 20%"
    assert "also has a route to every client" in pmedian(command).err
    assert pmedian(f"{command} --measure coverage").code == 0


def test_the_least_cap_that_is_shown_works_when_it_is_typed_back_in():
    write("road.csv", ROAD.replace("D,60", "D,60.0400004"))
    assert "proved to be 30.0401." in pmedian(f"solve {DATA} -p 1 --max-distance least").words


def test_a_group_is_not_guessed_to_be_the_name_and_near_twins_draw_a_warning():
    write("road.csv", ROAD.replace("side", "town").replace("6,1,north", "6,1,North"))
    ran = pmedian(f"solve {DATA} -p 1 --group town")
    assert "name 'town'" not in ran.words
    assert "'North' and 'north' are taken as two groups" in ran.words


@pytest.mark.parametrize("saved", ["json", "csv", "xlsx"])
def test_a_file_for_another_question_is_refused(saved):
    pmedian(f"tradeoff {DATA} -p 1 --within 10 --against coverage -o curve.{saved}")
    pmedian(f"solve {DATA} -p 2 --max-distance least -o least.{saved}")
    for flags, message in [
        (f"curve.{saved} --within 10 --against longest", "is against coverage, not longest"),
        (f"curve.{saved} --within 11", "is for --within 10"),
        (f"least.{saved}", "another question (--max-distance 20, not the total distance)"),
    ]:
        assert message in pmedian(f"validate {DATA} --plans {flags}").err
    assert pmedian(f"validate {DATA} --max-distance least --plans least.{saved}").code == 0
