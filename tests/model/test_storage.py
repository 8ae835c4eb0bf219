"""Saved files. Those under fixtures/ stand for users' files: add new ones, never rewrite them."""

import json
from pathlib import Path

import pytest

import pmedian_opt as pm
from pmedian_opt.runtime import files
from tests.small_case import small_instance

FIXTURES = Path(__file__).parents[1] / "fixtures"


def test_a_version_1_result_opens_whole(tmp_path):
    result = pm.load_result(FIXTURES / "result-v1.json")
    assert [(p.sites, p.max_regret) for p in result.points] == [
        (("C",), 5),
        (("A",), 2),
        (("A",), 0),
    ]
    assert result.layout.labels(result.current.sites) == ("Dénia",)
    result.save(tmp_path / "again.json")
    again, stored = (
        json.loads(path.read_bytes())
        for path in (tmp_path / "again.json", FIXTURES / "result-v1.json")
    )
    assert {key: again[key] for key in stored if key != "format_version"} == {
        key: value for key, value in stored.items() if key != "format_version"
    }


def test_version_1_optima_still_fit_their_instance():
    optima = pm.load_optima(FIXTURES / "optima-v1.json")
    assert optima.values.tolist() == [10, 10, 10]
    assert pm.solve(small_instance(), 1, optima=optima).status == "optimal"


@pytest.mark.parametrize("method", ["bnb", "memetic"])
def test_a_result_survives_saving(method, tmp_path):
    instance = small_instance(sites=[7, 0, "007", "NA"])
    result = pm.solve(instance, 1, "robust-reliable", method, current=[7, "NA"])
    result.save(tmp_path / "result.json")
    assert pm.load_result(tmp_path / "result.json") == result
    assert pm.load_optima(tmp_path / "result.json").scenarios == result.scenarios


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda text: text[:300], "damaged or is not JSON"),
        (lambda text: "[]", "no valid format_version"),
        (lambda text: text.replace('"format_version": 1', '"format_version": 9'), "upgrade"),
        (lambda text: text.replace('"max_regret"', '"worst"'), "'max_regret' is missing"),
        (lambda text: text.replace('"max_regret": 5.0', '"max_regret": NaN'), "max_regret is nan"),
        (lambda text: text.replace('"optimal"', '"great"'), "status is 'great'"),
        (lambda text: text.replace("[[0, 0, 0]]", "[[0, 4, 0]]"), "assignment does not fit"),
    ],
)
def test_a_damaged_or_newer_file_is_refused_with_the_cause(damage, message, tmp_path):
    path = tmp_path / "result.json"
    path.write_text(damage((FIXTURES / "result-v1.json").read_text("utf-8")), "utf-8")
    with pytest.raises(pm.InputError, match=message):
        pm.load_result(path)


def test_a_failed_write_leaves_the_old_file(tmp_path):
    path = tmp_path / "kept.txt"
    path.write_text("old")
    with pytest.raises(pm.InputError, match="No space"), files.replacing(path) as draft:
        draft.write_text("half")
        raise OSError(28, "No space left on device")
    assert [(file.name, file.read_text()) for file in tmp_path.iterdir()] == [("kept.txt", "old")]


def test_a_result_shows_as_a_table_in_a_notebook():
    result = pm.solve(small_instance(site_names=["<b>", "b", "c", "d"]), 1)
    assert result.to_frame()["max_regret"].tolist() == [9, 6, 5]
    assert "<table" in result._repr_html_()
    assert "&lt;b&gt;" in result._repr_html_()


def version_2(kind):
    """What the files of version 2 hold."""
    instance = small_instance(within=14, group=["north", "south", "north"])
    if kind == "result":
        return pm.solve(instance.replace(measure="coverage", fade_to=20), 1, current=["D"])
    if kind == "optima":
        return pm.scenario_optima(instance, "fewest")
    priced = instance.replace(opening_cost=[3, 1.25, 4, 2], rate=2)
    if kind == "result-range":
        return pm.solve(priced, "any")
    if kind == "alternatives":
        return pm.alternatives(priced.replace(budget=6), 2, count=3)
    return pm.tradeoff(instance.replace(power=2), 1, "longest", current=["D"])


@pytest.mark.parametrize("kind", ["result", "result-range", "optima", "tradeoff", "alternatives"])
def test_version_2_opens_whole(kind, tmp_path):
    path = FIXTURES / f"{kind}-v2.json"
    loaded, fresh = getattr(pm, f"load_{kind.split('-')[0]}")(path), version_2(kind)
    assert loaded == fresh
    assert loaded.to_frame().equals(fresh.to_frame())
    loaded.save(tmp_path / "again.json")
    again, stored = (json.loads(file.read_bytes()) for file in (tmp_path / "again.json", path))
    assert stored["format_version"] == 2
    assert {key: again[key] for key in stored} == stored


def test_a_question_of_the_first_release_keeps_its_version_and_fingerprint():
    plain = pm.solve(small_instance(), 1).to_dict()
    shown = pm.solve(small_instance(within=14, group=list("aab"), power=1), 1).to_dict()
    assert (shown["format_version"], shown["fingerprint"]) == (1, plain["fingerprint"])
    assert "kind" not in shown


def test_each_loader_names_the_one_for_another_kind():
    with pytest.raises(pm.InputError, match=r"a trade-off curve, not a front; .* load_tradeoff"):
        pm.load_result(FIXTURES / "tradeoff-v2.json")
    with pytest.raises(pm.InputError, match="a front, not a trade-off curve"):
        pm.load_tradeoff(FIXTURES / "result-v1.json")


def test_saved_optima_are_refused_for_another_question():
    with pytest.raises(
        pm.InputError, match=r"another question \(the total distance, not --power 2"
    ):
        pm.solve(small_instance(power=2), 1, optima=FIXTURES / "optima-v1.json")
    fewest = FIXTURES / "optima-v2.json"
    with pytest.raises(pm.InputError, match=r"--within 14 --min-coverage 1, not .* --within 15"):
        pm.solve(small_instance(within=15), optima=fewest)
    assert pm.solve(small_instance(within=14), optima=fewest).least.value == 2


@pytest.mark.parametrize(
    ("kind", "old", "new", "message"),
    [
        ("optima", '"lower_bound": 2}', '"lower_bound": 1}', "its least p is not proved"),
        ("optima", '"value": 2', '"value": 3', "not the one that was solved"),
        ("result", '"fade_to"', '"tax"', "unknown term 'tax'"),
        ("result", '"trips": [', '"trips": [1, ', "trips must be a list"),
        ("tradeoff", '"kind": "tradeoff"', '"kind": "other"', "kind is 'other'"),
    ],
)
def test_a_damaged_version_2_is_refused(kind, old, new, message, tmp_path):
    text = (FIXTURES / f"{kind}-v2.json").read_text("utf-8")
    (tmp_path / "file.json").write_text(text.replace(old, new), "utf-8")
    with pytest.raises(pm.InputError, match=message):
        getattr(pm, f"load_{kind}")(tmp_path / "file.json")
