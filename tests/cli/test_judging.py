"""evaluate and validate, on the three towns of cli/test_commands.py."""

import json
from pathlib import Path

import pytest

from tests.cli.test_commands import DATA, SOLVE, TOWNS, VALIDATE, folder, pmedian, write  # noqa: F401


def test_evaluate():
    ran = pmedian(f"evaluate {DATA} --open C")
    assert "reliability 1 Expected regret 31.50; max regret 42" in ran.words
    assert "proved optimum" in ran.words
    scored = pmedian(f"evaluate {DATA} --open C --keep east --json").json
    assert (scored["costs"], scored["max_regret"], scored["reliability"]) == ([56, 16], 0, 0.25)
    assert "not proved" in pmedian(f"evaluate {DATA} --open C --optima 10,10").words


@pytest.mark.parametrize("sites", ["A,C", "'A, C'", "C --open A", "'A C'", "'A|C'"])
def test_ways_to_list_sites(sites):
    assert pmedian(f"evaluate {DATA} --open {sites} --json").json["sites"] == ["A", "C"]


def test_an_id_with_a_comma_goes_in_quotes():
    write("towns.csv", TOWNS.replace("C,Cliff", '"C, 2",Cliff'))
    ran = pmedian(f"""solve {DATA} -p 2 --require '"C, 2",B' --json""")
    assert ran.json["points"][0]["sites"] == ["B", "C, 2"]


@pytest.mark.parametrize(
    ("flags", "code"),
    [
        ("", 0),
        ("--min-recall 0.5 --min-precision 0.5", 0),
        ("--min-recall 0.6", 1),
        ("--min-precision 0.6", 1),
        ("--max-epsilon 1.01", 1),
        ("--min-hypervolume-ratio 0.999", 1),
    ],
)
def test_thresholds_set_the_exit_code(flags, code):
    write("plans.csv", "sites\nA\nC\n")
    ran = pmedian(f"{VALIDATE} {flags} --json")
    assert (ran.code, ran.json["passed"], ran.json["recall"]) == (code, not code, 0.5)


def test_the_verdict_lists_each_kind_of_fault():
    write("plans.csv", "sites,max_regret\nA,27\nC,42\nZ,1\n")
    ran = pmedian(VALIDATE)
    assert ran.code == 1
    assert "FAILED against the proved robust front" in ran.words
    assert "unknown site 'Z'" in ran.words
    assert "max_regret 27 28 Ashby (A)" in ran.words
    assert "12 12 Brook (B) Dominated rows" in ran.words
    assert ran.words.endswith("31.50 42 Cliff (C)")


def test_validate_takes_the_question_from_a_saved_result():
    pmedian(f"{SOLVE} --front reliable --regret relative -o f.json")
    verdict = pmedian(f"validate {DATA} --plans f.json --min-recall 1 --json").json
    assert (verdict["passed"], verdict["front"], verdict["regret"]) == (
        True,
        "reliable",
        "relative",
    )


@pytest.mark.parametrize(
    "plans", ["sites,expected_regret\nC,31.500", "sites;expected_regret\nC;31,500"]
)
def test_the_places_decimal_mark_reaches_only_plans_that_need_it(plans):
    write("plans.csv", plans)
    assert pmedian(f"{VALIDATE} --decimal , --json").json["passed"]


def test_a_beaten_proof_is_loud():
    pmedian(f"{SOLVE} -o saved.json")
    saved = json.loads(Path("saved.json").read_text())
    # B is made out to be the whole front, and C the west's best.
    saved["points"] = saved["points"][1:]
    saved["scenarios"][0] |= {"sites": ["C"], "optimum": 56, "lower_bound": 56}
    write("saved.json", json.dumps(saved))
    ran = pmedian(f"evaluate {DATA} --open A --optima saved.json")
    assert (ran.code, "A PROOF IS WRONG" in ran.err) == (2, True)

    write("plans.csv", "sites\nA\n")
    saved["scenarios"][0] |= {"sites": ["A"], "optimum": 14, "lower_bound": 14}
    write("saved.json", json.dumps(saved))
    ran = pmedian(f"{VALIDATE} --reference saved.json")
    assert (ran.code, "A PROOF IS WRONG" in ran.err) == (2, True)
