"""Programs written against release 5485297, and the files that it stored, keep working.

The fixtures are that release's own output; `release_probes` recorded them. Never record them again
to make a test pass. A later release may add names, keys and columns, so supersets pass.
"""

import json
from pathlib import Path

import pytest

import pmedian_opt as pm
from pmedian_opt.report import export_front, write_report
from tests import release_cases as cases
from tests import release_probes as probes
from tests.release_probes import FIXTURES, load, pmedian


def recorded(name):
    return load(FIXTURES / f"{name}.json")


def assert_holds(now, then, where=""):
    """Every key and value of the old document is in the new one."""
    if isinstance(then, dict):
        assert then.keys() <= now.keys(), where
        for key, value in then.items():
            assert_holds(now[key], value, f"{where}.{key}")
    elif isinstance(then, list):
        assert len(now) == len(then), where
        for new, old in zip(now, then, strict=True):
            assert_holds(new, old, where)
    else:
        assert now == then, where


def assert_same_numbers(now, then):
    for path, numbers in then.items():
        near = [pytest.approx(v, rel=1e-9, abs=1e-9) if type(v) is float else v for v in numbers]
        assert now.get(path) == near, path


def in_order(now, then):
    """Those of the old names that are still there, in their present order."""
    return [name for name in now if name in then]


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    probes.lay_out(tmp_path)
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize("name", recorded("names"))
def test_a_public_name_takes_the_same_arguments(name):
    then, now = recorded("names")[name], probes.describe(*name.rsplit(".", 1))
    assert set(then["members"]) <= set(now["members"])
    for method, old in then["calls"].items():
        new = now["calls"][method]
        assert in_order(new, old) == old, method
        positional = [parameter for parameter in old if parameter[1].startswith("POSITIONAL")]
        assert new[: len(positional)] == positional, method
        added = [parameter for parameter in new if parameter not in old]
        assert [key for key, kind, default in added if not default and "VAR" not in kind] == []


def test_a_star_import_gives_the_same_names():
    assert set(cases.NAMES["pmedian_opt"].split()) <= set(pm.__all__)


def test_objects_keep_their_attributes_and_frames_their_columns():
    now = probes.attributes()
    for name, then in recorded("attributes").items():
        assert set(then) <= set(now[name]), name


@pytest.mark.parametrize("command", recorded("flags"))
def test_the_command_lines_here_use_every_flag(command):
    readers = [line.replace("{flags}", " ".join(cases.INPUTS.values())) for line in cases.READERS]
    lines = [line.split() for line in (*cases.COMMANDS.values(), *readers)]
    used = {word for words in lines if words[0] == command for word in words}
    assert set(recorded("flags")[command]) <= used


@pytest.mark.parametrize(
    "name",
    [pytest.param(name, marks=[pytest.mark.milp] * ("milp" in name)) for name in cases.COMMANDS],
)
def test_a_command_gives_the_same_keys_columns_and_numbers(name):
    then, (now, errors) = recorded("commands")[name], probes.observe(cases.COMMANDS[name])
    assert now["code"] == then["code"], errors
    assert set(then["keys"]) <= set(now["keys"])
    assert_same_numbers(now["values"], then["values"])
    assert then["files"].keys() <= now["files"].keys()
    for file, columns in then["files"].items():
        assert in_order(now["files"][file], columns) == columns, file
    # A folder is resumed only if its record is the same.
    for key, value in then["study"].items():
        assert now["study"][key] == value


@pytest.mark.parametrize("name", cases.INPUTS)
def test_saved_optima_match_their_instance_and_every_command_reads_it_alike(name):
    same_platform = probes.trigonometry() == recorded("platform")["trigonometry"]
    if name in cases.UNROUNDED_GLOBES and not same_platform:
        pytest.skip("this platform's sines differ in the last bit from those that were recorded")
    assert_same_numbers(probes.answers(name), recorded("answers")[name])
    assert load("front.json")["fingerprint"] == load(f"{name}.json")["fingerprint"]
    assert load("front.json")["format_version"] == 1


def test_saved_optima_match_the_same_instance_made_from_arrays():
    read = pm.read("towns.csv", id="code", x="east", y="north", demand="low", metric="manhattan")
    demand = [[50, 13, 7, 19, 31, 3], [11, 17, 43, 29, 5, 37]]
    instance = pm.Instance(demand, read.distances.tolist(), sites=list("ABCDEF"))
    for saved in (pm.load_optima("towns.json"), pm.load_result("result.json")):
        result = pm.solve(instance, 2, optima=saved)
        assert (result.status, result.fingerprint) == ("optimal", saved.fingerprint)
    with pytest.raises(pm.InputError, match="fingerprint differs"):
        pm.solve(instance.replace(forbid=["C"]), 2, optima="towns.json")


@pytest.mark.parametrize("file", [*cases.RESULTS, *(f"{name}.json" for name in cases.INPUTS)])
def test_a_stored_file_opens_whole(file):
    (pm.load_result if file in cases.RESULTS else pm.load_optima)(file).save("again.json")
    assert_holds(load("again.json"), load(file))


@pytest.mark.parametrize("file", cases.RESULTS)
def test_a_stored_result_is_exported_and_reported(file):
    result = pm.load_result(file)
    export_front(result, "out.csv")
    write_report(result, "out.html")
    assert len(Path("out.csv").read_text("utf-8").splitlines()) == 1 + len(load(file)["points"])
    assert "Ashby" in Path("out.html").read_text("utf-8")


def test_a_half_finished_study_resumes_without_solving_a_case_again():
    before = {path: path.read_bytes() for path in Path("half").rglob("*.*")}
    assert {path.name for path in before} == {"study.json", "p-3.json", "p-4.json"}
    pm.load_result("half/cases/p-3.json").save("again.json")
    assert_holds(load("again.json"), load("half/cases/p-3.json"))

    code, out, errors = pmedian(cases.STUDY)
    assert code == 0, errors
    assert_holds(json.loads(out), {"cases": 4, "resumed": 2, "proved": True})
    assert {path: path.read_bytes() for path in before} == before
    assert Path("half/cases/p-1.infeasible").exists()
    for case, then in recorded("study").items():
        assert_same_numbers(probes.values(load(f"half/cases/{case}")), then)
