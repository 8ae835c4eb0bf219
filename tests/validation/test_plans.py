"""The forms in which plans reach the gate. `road` explains the numbers."""

import json

import numpy as np
import pandas as pd
import pytest

import pmedian_opt as pm
from pmedian_opt.report.exports import export_front
from tests.validation_cases import road

NUMBERED = {"sites": range(5), "scenarios": range(2)}
MASKS = [[0, 1, 0, 0, 1], [0, 0, 1, 0, 1], [0, 0, 0, 1, 1]]


def is_whole_front(instance, plans, front="robust", **options):
    return pm.assert_front(instance, plans, 2, front, min_recall=1, min_precision=1, **options)


@pytest.mark.parametrize(
    "plans",
    [
        [[1, 4], [2, 4], [4, 3]],
        np.array([[1, 4], [2, 4], [3, 4]]),
        np.array([[1.0, 4], [2, 4], [3, 4]]),
        {frozenset({1, 4}), frozenset({2, 4}), frozenset({3, 4})},
        ["1 4", "2|4", "3, 4"],
        ["[1. 4.]", "(np.int64(2), np.int64(4))", "['3', '4']"],
        np.array(MASKS, bool),
        MASKS,
        pd.DataFrame({"Sites": [(1, 4), [2, 4], np.array([3, 4])]}),
        {"points": [{"sites": [j, 4]} for j in (1, 2, 3)]},
    ],
)
def test_python_values(plans):
    assert is_whole_front(road(**NUMBERED), plans).rows == 3


def test_a_flat_list_is_one_plan_unless_p_is_1():
    assert pm.validate(road(), ["b", "far"]).rows == 1
    assert pm.validate(road(), np.array(MASKS[0], bool)).precision == 1
    assert pm.validate(road(), ["b", "far"], 1).rows == 2


@pytest.mark.parametrize(
    "ids",
    [
        NUMBERED,
        {"sites": ["01", "02", "03", "04", "05"], "scenarios": ["1.0", "1"]},
        {"sites": ["New", "New York", "York", "St. Paul, MN", "São Paulo"]},
        {"sites": ["a", "=1+1", "-2", "@d", "'+far"], "scenarios": ["-10%", "+10%"]},
        {"sites": ["a", "b|1", "c;2", "d 3", 'the "far" one'], "scenarios": ["low, dry", "a|b"]},
        {"sites": ["a", "b|1", "c|", "d", "far"]},
    ],
)
@pytest.mark.parametrize("name", ["front.csv", "front.xlsx", "front.json", "frame.csv"])
def test_our_own_files_come_back(tmp_path, ids, name):
    instance, path = road(**ids), tmp_path / name
    result = pm.solve(instance, 2, "robust-reliable")
    if name == "front.json":
        result.save(path)
    elif name == "frame.csv":
        result.to_frame().to_csv(path)
    else:
        export_front(result, path)
    assert is_whole_front(instance, path, "robust-reliable", reference=result).rows == 4


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ("sites\nb far\nc far\nd far\n", "utf-8"),
        ("Run 7\n\nSites\nb far\nc far\nd far\n", "utf-8"),
        ("sites\r\nb|far\r\n\r\nc | far\r\n d  far \r\n", "utf-16"),
        ("Run 7\n\nSites;Expected Regret\nb far;6,5\nc far;6,25\nd far;\n", "utf-8-sig"),
        (
            "sites\treliability\tscenarios\nb far\t100%\t\nc far\t100%\teast west\nd far\t\t\n",
            "ascii",
        ),
        ('[["b", "far"], ["c", "far"], {"sites": "d far", "max_regret": 20}]', "utf-8"),
    ],
)
def test_files_as_people_write_them(tmp_path, text, encoding):
    (tmp_path / "plans").write_bytes(text.encode(encoding))
    assert is_whole_front(road(), tmp_path / "plans").rows == 3


def test_findings_name_the_row_of_the_file(tmp_path):
    (tmp_path / "plans.csv").write_text("sites,max_regret\nb far,7\n\nNew York|far,1\n,3\n")
    verdict = pm.validate(road(), tmp_path / "plans.csv", 2)
    assert [claim["row"] for claim in verdict.wrong_claims] == [2]
    assert [(entry["row"], entry["sites"]) for entry in verdict.invalid] == [
        (4, ("New York", "far")),
        (5, ()),
    ]


def test_a_misspelt_column_is_pointed_out(tmp_path):
    (tmp_path / "plans.csv").write_text("sites,Maximum_regret,regret_west\nb far,7,8\n")
    [note] = pm.validate(road(), tmp_path / "plans.csv", min_recall=0).notes
    assert "'Maximum_regret' is not read; is 'max_regret' meant?" in note


def test_an_encoding_is_for_tables_and_not_for_saved_results(tmp_path):
    instance = road(sites=["a", "b", "c", "d", "Łódź"])
    pm.solve(instance, 2).save(tmp_path / "result.json")
    (tmp_path / "plans.csv").write_bytes("sites\nb Łódź\nc Łódź\nd Łódź\n".encode("cp1250"))
    for name in ("result.json", "plans.csv"):
        assert is_whole_front(instance, tmp_path / name, encoding="cp1250")


def test_a_bad_plan_in_a_saved_result_is_a_finding(tmp_path):
    document = pm.solve(road(), 2, "reliable").to_dict()
    document["points"][0]["sites"] = ["b", "b"]
    document["points"][1]["max_regret"] = 1
    (tmp_path / "result.json").write_text(json.dumps(document))
    verdict = pm.validate(road(), tmp_path / "result.json")
    assert (verdict.front, verdict.failures) == ("reliable", ("1 invalid plan", "1 wrong claim"))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "is empty"),
        ("sites\n", "no rows"),
        ("plan,cost\nb far,1\n", "no column 'sites'"),
        ("sites,max_regret\nb far,low\n", "row 2, column 'max_regret'"),
        ('{"points": [{"sites": ["b"', "damaged"),
        ('{"format_version": 9, "points": []}', "upgrade"),
        ('{"format_version": 1, "front": null}', "no list of points"),
        ('{"points": []}', "no plans"),
        ('{"points": [{"open": ["b", "far"]}]}', "no key 'sites'"),
        ('{"points": [{"sites": ["b", "far"], "max_regret": "8"}]}', "max_regret of plan 1"),
        ('{"points": [["b", "far"]], "baselines": [1]}', "2 baselines"),
    ],
)
def test_unusable_files_are_refused(tmp_path, text, cause):
    (tmp_path / "plans").write_text(text)
    with pytest.raises(pm.InputError, match=cause):
        pm.validate(road(), tmp_path / "plans", 2)


@pytest.mark.parametrize(
    ("plans", "cause"), [([], "no plans"), (None, "NoneType"), ("absent.csv", "does not exist")]
)
def test_unusable_values_are_refused(plans, cause):
    with pytest.raises(pm.InputError, match=cause):
        pm.validate(road(), plans, 2)
