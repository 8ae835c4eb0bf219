"""A study's folder: resuming, refusing, its stored format, and the command."""

import json
import shutil
import signal
import subprocess
import sys
from concurrent.futures import Future
from pathlib import Path

import numpy as np
import pytest

import pmedian_opt as pm
from pmedian_opt.studies import cases, run_study
from tests.cli.test_commands import TOWNS, pmedian
from tests.small_case import small_instance
from tests.studies.test_studies import towns

ROOT = Path(__file__).parents[2]
RUNS = {"runs": 8, "populations": [8], "generations": 20, "optimum_runs": 0, "figures": False}
KILLED = f"""
import os, signal, sys
from pmedian_opt.studies import run_study
from tests.studies.test_studies import towns

def progress(message):
    if message.endswith(": 3 of 8 cases"):
        os.kill(os.getpid(), signal.SIGKILL)

run_study("runs", towns(), sys.argv[1], 3, jobs=2, progress=progress, **{RUNS})
"""


def stored_study(folder, instance=None, **changes):
    """The call that made tests/fixtures/study-v1. No single site is within 14 of every client."""
    if instance is None:
        instance = stored_instance()
    settings = {"counts": [1, 2], "figures": False} | changes
    return run_study(settings.pop("name", "sites"), instance, folder, **settings)


def stored_instance(**changes):
    distances = [[10, 14, 15, 18], [12, 10, 15, 19], [19, 16, 15, 10]]
    instance = pm.Instance(np.eye(3), distances, [0.5, 0.3, 0.2], sites="ABCD", max_distance=14)
    return instance.replace(**changes)


def contents(folder, pattern="**/*"):
    files = [path for path in folder.glob(pattern) if path.is_file()]
    return {str(path.relative_to(folder)): path.read_bytes() for path in files}


def outputs(folder):
    """All but the cases, which hold their times."""
    return {name: data for name, data in contents(folder, "*").items() if name != "cases.csv"}


@pytest.fixture
def stored(tmp_path):
    return Path(shutil.copytree(ROOT / "tests" / "fixtures" / "study-v1", tmp_path / "study"))


@pytest.fixture
def solved(monkeypatch):
    """The options of each call of `solve`."""
    calls = []

    def spy(instance, **options):
        calls.append(options)
        return pm.solve(instance, **options)

    monkeypatch.setattr(cases, "solve", spy)
    return calls


@pytest.mark.skipif(not hasattr(signal, "SIGKILL"), reason="needs SIGKILL")
def test_a_killed_study_resumes_without_redoing_or_losing_a_case(tmp_path, solved):
    folder = tmp_path / "killed"
    ended = subprocess.run([sys.executable, "-c", KILLED, folder], cwd=ROOT, check=False)
    assert ended.returncode == -signal.SIGKILL
    finished = contents(folder, "cases/[!.]*")
    assert 4 <= len(finished) < 9
    (folder / "cases" / ".0123456789ab.part.json").write_text('{"format_ver')

    done = run_study("runs", towns(), folder, 3, **RUNS)
    assert (done.cases, done.resumed, len(solved)) == (9, len(finished), 9 - len(finished))
    assert finished.items() <= contents(folder).items()
    assert len(contents(folder, "cases/*")) == 9
    whole = run_study("runs", towns(), tmp_path / "whole", 3, jobs=1, **RUNS)
    assert outputs(folder) == outputs(whole.folder)


def test_an_interrupted_case_is_not_kept(tmp_path, monkeypatch, ctrl_c):
    ending = Future()

    def interrupted(instance, **options):
        if options.get("method") != "nsga2":
            return pm.solve(instance, **options)
        ctrl_c()
        ending.set_result(pm.solve(instance, **options))
        return ending.result()

    monkeypatch.setattr(cases, "solve", interrupted)
    with pytest.raises(KeyboardInterrupt):
        run_study("runs", towns(), tmp_path, 3, jobs=1, **RUNS | {"generations": 10**12})
    assert ending.result(300).status == "interrupted"
    assert sorted(contents(tmp_path)) == [str(Path("cases/exact.json")), "study.json"]


def test_a_failing_case_stops_the_study_and_keeps_the_finished_ones(tmp_path, monkeypatch):
    def failing(instance, **options):
        if options["p"] == 2:
            raise MemoryError
        return pm.solve(instance, **options)

    monkeypatch.setattr(cases, "solve", failing)
    with pytest.raises(MemoryError):
        run_study("sites", towns(), tmp_path, counts=[1, 2, 3], jobs=1, figures=False)
    assert [path.name for path in (tmp_path / "cases").iterdir()] == ["p-3.json"]


def test_a_folder_of_format_1_resumes_without_solving(stored, solved):
    done = stored_study(stored)
    assert (done.cases, done.resumed, solved) == (2, 2, [])
    # Only A or B with D is feasible. Their regrets are (0, 2, 0) and (4, 0, 0).
    assert done.tables["points"].sites.tolist() == [("A", "D")]
    assert done.tables["points"].expected_regret.tolist() == [0.6]


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"seed": 1}, r"other settings \(seed was 0, not 1\)"),
        ({"counts": [2, 3]}, r"counts was \[1, 2\], not \[2, 3\]"),
        ({"time_limit": np.inf}, "time_limit was 60.0, not null"),
        ({"name": "surface", "counts": None, "p": 2}, "holds the study 'sites'"),
        ({"instance": stored_instance(demand=2 * np.eye(3))}, "other data"),
        ({"instance": stored_instance(probabilities=None)}, "other data"),
        ({"instance": stored_instance(scenarios="abc")}, "other data"),
        ({"instance": stored_instance(forbid="C")}, "other data"),
    ],
)
def test_a_folder_made_otherwise_is_refused_and_untouched(stored, changes, message):
    before = contents(stored)
    with pytest.raises(pm.InputError, match=message):
        stored_study(stored, **changes)
    assert contents(stored) == before


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("study.json", '{"format_version": 9}', "format version 9, newer"),
        ("study.json", '{"format_version": 1, "sett', "study.json is damaged"),
        ("study.json", '{"format_version": 1}', "study.json is damaged"),
        ("study.json", "[]", "study.json is damaged"),
        ("cases/p-2.json", "", "p-2.json is damaged.*Delete the file"),
    ],
)
def test_a_damaged_or_newer_folder_is_refused(stored, name, text, message):
    (stored / name).write_text(text)
    with pytest.raises(pm.InputError, match=message):
        stored_study(stored)


def test_other_files_are_never_written_over(tmp_path):
    (tmp_path / "summary.md").write_text("mine")
    with pytest.raises(pm.InputError, match="holds files but no study"):
        stored_study(tmp_path)
    with pytest.raises(pm.InputError, match="is a file"):
        stored_study(tmp_path / "summary.md")
    with pytest.raises(pm.InputError, match="cannot use the folder"):
        stored_study(tmp_path / "summary.md" / "below")
    assert contents(tmp_path) == {"summary.md": b"mine"}


def test_without_the_plot_extra_figures_are_refused_before_solving(tmp_path, monkeypatch, solved):
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    with pytest.raises(pm.InputError, match=r'pip install "\.\[plot\]".*--no-figures'):
        stored_study(tmp_path, figures=True)
    assert not solved
    assert stored_study(tmp_path).proved


def test_the_command(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("towns.csv").write_text(TOWNS)
    Path("more.csv").write_text(TOWNS + "D,Dale,12,0,2,2\n")
    command = "study size towns.csv --demand west,east -p 1 --compare more.csv -o out --no-figures"
    first = pmedian(f"{command} --sizes 2 --json")
    assert (first.code, first.json["cases"], first.json["proved"]) == (0, 6, True)
    assert all(Path(file).is_file() for file in first.json["files"])
    assert json.loads(Path("out/study.json").read_text())["settings"]["sizes"] == [2, 3]
    assert "6 of 6 cases were already finished" in pmedian(f"{command} --sizes 2").words
    for flags, message in (("--sizes 1", "other settings"), ("--sizes 1.5", "whole number")):
        refused = pmedian(f"{command} {flags}")
        assert refused.code == 2
        assert message in refused.err


def test_a_version_2_folder_resumes_for_its_own_question_alone(tmp_path):
    folder = shutil.copytree(Path(__file__).parents[1] / "fixtures/study-v2", tmp_path / "study")
    covering = small_instance(within=14, measure="coverage")
    with pytest.raises(pm.InputError, match=r"another question \(within was 14.0, not 15.0\)"):
        run_study("sites", covering.replace(within=15), folder, counts=[1, 2], figures=False)
    assert run_study("sites", covering, folder, counts=[1, 2], figures=False).resumed == 2
