"""Sites and money at the command line, on four towns along a road.

They lie at 0, 10, 30 and 60, with expected demands of 4.75, 1, 1.25 and 3. The least expected
distance is 222.5 from B alone, 47.5 from A and D, and 10 from A, C and D.
"""

import pytest

from tests.cli.test_commands import pmedian, rows_of, write

DATA = "road.csv --demand west,east --probabilities 3/4,1/4"
ROAD = """id,x,y,west,east,rent,built
A,0,0,6,1,50,no
B,10,0,1,1,20.10,
C,30,0,1,2,30.20,Yes
D,60,0,2,6,40,N
"""


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("COLUMNS", "80")
    write("road.csv", ROAD)


def test_the_curve_against_sites_says_what_each_site_saves():
    ran = pmedian(f"tradeoff {DATA} -p 1:9 --against sites -o curve.json -o curve.csv")
    assert "2 47.50 78.65% A, D" in ran.words
    cells = [(row["value"], row["expected_cost"], row["saving"]) for row in rows_of("curve.csv")]
    assert cells == [
        ("1", "222.5", ""),
        ("2", "47.5", "175"),
        ("3", "10", "37.5"),
        ("4", "0", "10"),
    ]
    for plans in ("curve.json", "curve.csv", "curve.csv --reference curve.json"):
        assert pmedian(f"validate {DATA} --plans {plans} --min-recall 1").code == 0
    write("plans.csv", "sites\nB\nB D\nA C D\n")
    judged = pmedian(f"validate {DATA} --plans plans.csv --against sites --json").json
    assert (judged["p_range"], [row["row"] for row in judged["dominated"]]) == ([1, 3], [3])


def test_a_range_is_saved_used_again_and_judged():
    flags = f"{DATA} --opening-cost rent --rate 2"
    found = pmedian(f"optima {flags} -p any -o optima.json --json").json
    assert (found["p"], found["p_range"], found["kind"]) == (None, [1, 4], "optima")
    # In the west all but B, and in the east all but A: each with twice one trip of 10.
    assert [scenario["optimum"] for scenario in found["scenarios"]] == [140.2, 110.3]
    ran = pmedian(f"solve {flags} --optima optima.json -o front.json -o front.xlsx")
    assert "opening cost 120.20." in ran.words
    assert "Cost is the sites' opening costs plus 2 times the total" in ran.words
    for plans in ("front.json", "front.xlsx"):
        assert pmedian(f"validate {flags} --plans {plans} --min-recall 1").code == 0
    assert pmedian(f"evaluate {flags} --open A,D --json").json["regrets"][0] == 0
    regrets = pmedian(f"evaluate {flags} --open A,D -p any --json").json["regrets"]
    assert regrets == pytest.approx([29.8, 119.7])
    other = pmedian(f"solve {DATA} --opening-cost rent --optima optima.json")
    assert "(opening costs in the cost --rate 2, not opening costs in the cost)" in other.err
    assert (
        "opening costs, sites"
        in pmedian(f"solve {flags.replace('rent', '9')} --optima optima.json").err
    )


def test_a_budget_is_met_to_the_cent():
    flags = f"solve {DATA} --opening-cost rent --require B,C -p any --json --budget"
    point = pmedian(f"{flags} 50.30").json["points"][0]
    assert (point["service"]["opening_cost"], point["costs"]) == (50.3, [120, 190])
    assert "alone cost 50.30; the least budget that does is 50.30" in pmedian(f"{flags} 50.29").err


def test_sites_are_added_to_those_that_a_column_requires():
    found = pmedian(f"solve {DATA} --require-column built --require A --add 1 --json").json
    assert (found["p"], found["points"][0]["sites"]) == (3, ["A", "C", "D"])
    curve = pmedian(f"tradeoff {DATA} --require-column built --add 0:2 --against sites --json").json
    assert [point["sites"] for point in curve["points"]] == [["C"], ["A", "C"], ["A", "C", "D"]]
    assert (
        "are charged their opening cost, 30.20"
        in pmedian(f"solve {DATA} --require-column built --add 0 --opening-cost rent").words
    )


def test_the_table_sets_new_sites_apart_from_required_ones():
    words = pmedian(f"solve {DATA} --require-column built --require A --add 1").words
    assert "New sites" in words
    assert " D Required: A, C " in words
    assert "New sites" not in pmedian(f"solve {DATA} --require A --add 0").words


def test_a_misspelt_site_to_evaluate_gets_a_suggestion():
    assert "did you mean '12'?" in pmedian("evaluate us-cities:12 --open 1,012").err


def test_alternatives_are_listed_saved_and_judged():
    ran = pmedian(f"alternatives {DATA} -p 2 --count 3 -o list.json -o list.csv")
    assert "72.50 +52.63% B, D" in ran.words
    assert [row["extra_cost"] for row in rows_of("list.csv")] == ["0", "25", "52.5"]
    assert pmedian("report list.json -o again.csv").code == 0
    assert rows_of("again.csv") == rows_of("list.csv")
    for plans in ("list.json", "list.csv"):
        assert pmedian(f"validate {DATA} --plans {plans} --min-recall 1").code == 0
    assert "The list ends after 2 plans" in pmedian(f"alternatives {DATA} -p 2 --differ 2").words
    assert "In every plan: D" in pmedian(f"alternatives {DATA} -p 2 --count 2").words
    write("plans.csv", "sites\nA D\nA C\nA D\n")
    judged = pmedian(f"validate {DATA} --plans plans.csv --differ 1 --json").json
    assert judged["dominated"][0]["dominated_by"]["sites"] == ["B", "D"]
    assert "opens 0 sites that the earlier plan" in judged["invalid"][0]["reason"]


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("solve -p any", "nothing holds it back"),
        ("solve -p 3:1 --opening-cost 1", "write it as 1:3"),
        ("solve -p 5:9 --opening-cost 1", "there are 4 sites"),
        ("solve -p 2 --budget 5", "give them with --opening-cost"),
        ("solve -p 2 --opening-cost -1", "is negative"),
        ("solve -p 2 --opening-cost rant", "did you mean 'rent'?"),
        ("solve -p 2 --rate 0", "every plan would cost nothing"),
        ("solve -p 2 --add 1", "not both"),
        ("solve -p 2 --require-column rent", "row 2, column 'rent': '50' is neither yes nor no"),
        ("solve -p any --opening-cost 1 --method nsga2", "nsga2 needs one number of sites"),
        ("solve -p any --opening-cost 1 --max-distance least", "give the range an upper limit"),
        (
            "solve -p any --opening-cost rent --budget 60 --max-distance 20",
            "--budget 60 buys no plan that serves every client as asked; the least budget that "
            "does is 60.10, for 2 sites",
        ),
        ("tradeoff -p 2 --against opening-cost", "needs --opening-cost"),
        ("alternatives -p 1:2 --opening-cost 1", "alternatives needs one number of sites"),
        ("alternatives -p 2 --differ 3", "a plan has only 2 sites"),
        ("evaluate --open A,D --opening-cost rent --budget 89.99", "costs 90 to open"),
        ("study bounds -p any --opening-cost 1 -o out --no-figures", "a study needs one number"),
    ],
)
def test_a_refusal_has_the_cause_and_what_works(command, message):
    ran = pmedian(f"{command} {DATA}")
    assert ran.code == 2
    assert message in ran.err


def test_sizes_without_a_plan_and_the_range_behind_a_regret_are_named():
    flags = f"{DATA} --opening-cost rent"
    curve = pmedian(f"tradeoff {flags} --budget 60 --against sites -p any")
    assert "With p = 3 to 4, no plan meets the constraints." in curve.words
    assert "against plans of 1 to 4 sites" in pmedian(f"evaluate {flags} --open A -p any").words


def test_a_curve_that_is_stopped_leaves_out_the_sizes_that_it_never_came_to():
    curve = pmedian(f"tradeoff {DATA} --against sites -p any --time-limit 0 --json").json
    assert (curve["status"], curve["gap"], len(curve["points"])) == ("time_limit", None, 1)
    assert curve["notes"] == ["The search stopped before it came to 3 sizes."]


@pytest.mark.filterwarnings("error")
def test_a_large_budget_beside_free_sites():
    write("free.csv", "id,x,y,rent\nA,0,0,0\nB,1,0,0\nC,3,0,0\nD,9,0,4e8\nE,20,0,3e8\n")
    found = pmedian("solve free.csv --opening-cost rent --budget 4e8 -p any --json").json
    assert found["points"][0]["sites"] == ["A", "B", "C", "E"]


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("solve --require A --add 4", "only 3 more sites can open"),
        ("tradeoff --against sites", "a range of p, such as -p 1:10"),
        ("solve -p 1 --opening-cost 1,000", "neither a column nor a plain number"),
        ("solve -p 1 --opening-cost rent --budget 1,000", "is not a plain number"),
    ],
)
def test_a_slip_is_named_in_the_users_terms(flags, message):
    assert message in pmedian(f"{flags} {DATA}").err
