"""Bad input is exit 2 and a message that names the cause, before any solving where it can be."""

import sys
from pathlib import Path

import pytest

import pmedian_opt as pm
from pmedian_opt import solving
from pmedian_opt.model.errors import InputError
from tests.cli.test_commands import DATA, SOLVE, TOWNS, folder, pmedian, write  # noqa: F401


def refused(command, *causes):
    ran = pmedian(command)
    assert ran.code == 2
    for cause in causes:
        assert cause in ran.err
    return ran


@pytest.fixture
def no_solving(monkeypatch):
    for name in ("solve", "scenario_optima"):
        monkeypatch.setattr(solving, name, lambda *_, **__: pytest.fail("the solver was started"))


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("B,Brook,4,0,NaN,1", "row 3"),
        ("B,Brook,4,0,,1", "row 3"),
        ("B,Brook,4,0,-1,1", "negative"),
        ("B,Brook,4,0,1", "row 3 has 5 cells"),
        ("A,Brook,4,0,1,1", "'A'"),
    ],
)
def test_bad_data(row, cause):
    write("towns.csv", TOWNS.replace("B,Brook,4,0,1,1", row))
    assert refused(f"{SOLVE} --json", cause).out == ""


@pytest.mark.parametrize(
    ("command", "cause"),
    [
        ("solve nowhere.csv -p 1", "nowhere.csv"),
        (f"solve {DATA}", "-p"),
        (f"solve {DATA} -p 4", "p is 4, but there are 3 sites"),
        (f"optima {DATA} -p 0", "p is 0"),
        (f"{SOLVE} --probabilities 0.5,0.4", "0.9"),
        (f"{SOLVE} --probabilities 0.5,half", "'half'"),
        (f"{SOLVE} --probabilities 1/0,1", "'1/0'"),
        (f"{SOLVE} --front robsut", "did you mean 'robust'"),
        (f"{SOLVE} --time-limit nan", "time limit"),
        (f"{SOLVE} --require A,,B", "empty item"),
        (f"{SOLVE} --current '\"A'", "double quotes"),
        (f"{SOLVE} --current Z", "'Z'"),
        (f"{SOLVE} --max-distance 5", "6"),
        (f"{SOLVE} --optima nowhere.json", "nowhere.json"),
        (f"{SOLVE} --optima optima.csv", "-o FILE.json"),
        (f"{SOLVE} --optima 1,2,3", "3 optima for 2 scenarios"),
        (f"{SOLVE} --runs 2", "nsga2"),
        (f"{SOLVE} --frnt robust", "--front"),
        (f"evaluate {DATA} --open A,A", "repeated"),
        (f"evaluate {DATA}", "--open"),
        (f"validate {DATA} -p 1 --plans nowhere.csv", "nowhere.csv"),
        ("report towns.csv -o front.csv", "not JSON"),
    ],
)
def test_bad_options(command, cause):
    refused(command, cause)


@pytest.mark.usefixtures("no_solving")
@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("-o nowhere/f.json", "no folder"),
        ("-o .", "is a folder"),
        ("-o f.txt", ".json or .csv or .xlsx"),
        ("-o towns.csv", "is an input"),
        ("-o link.csv", "is an input"),
        ("--assignments ./towns.csv", "is an input"),
        ("-o f.csv --assignments f.csv", "two outputs"),
        ("--assignments f.json", ".geojson"),
        ("--report nowhere/r.html", "no folder"),
        ("--report r.pdf", ".html"),
        ("--plan 0", "--plan is 0"),
    ],
)
def test_outputs_are_refused_before_solving(flags, cause):
    Path("link.csv").symlink_to("towns.csv")
    refused(f"{SOLVE} {flags}", cause)
    assert sorted(path.name for path in Path().iterdir()) == ["link.csv", "towns.csv"]
    assert Path("towns.csv").read_text() == TOWNS


@pytest.mark.usefixtures("no_solving")
def test_a_map_without_coordinates_is_refused_before_solving():
    write("costs.csv", "id,A,B\nA,0,4\nB,4,0\n")
    refused("solve --distances costs.csv -p 1 --assignments who.geojson", "no coordinates")


@pytest.mark.usefixtures("no_solving")
@pytest.mark.parametrize(
    ("command", "package", "extra"),
    [
        (f"{SOLVE} --report r.html", "matplotlib", "plot"),
        ("report f.json -o r.html", "matplotlib", "plot"),
        (f"{SOLVE} --scheduler ''", "distributed", "dask"),
        (f"optima {DATA} -p 1 --scheduler ''", "distributed", "dask"),
    ],
)
def test_a_missing_extra_names_the_install_command(command, package, extra, monkeypatch):
    monkeypatch.setitem(sys.modules, package, None)
    refused(command, f'pip install ".[{extra}]"')


def test_a_write_that_fails_late_loses_nothing_else(monkeypatch):
    def full(result, path):
        raise InputError(f"cannot write {path}: No space left on device")

    monkeypatch.setattr("pmedian_opt.report.exports.export_front", full)
    ran = refused(f"{SOLVE} -o f.csv -o f.json", "f.csv: No space left")
    assert "Brook (B)" in ran.out
    assert "Wrote the front to f.json" in ran.out


def test_a_result_from_a_newer_release():
    write("f.json", '{"format_version": 99}')
    refused("report f.json -o f.csv", "newer")


def test_read_is_named_for_a_misspelt_keyword():
    with pytest.raises(TypeError, match=r"read\(\) got an unexpected keyword argument 'demnd'"):
        pm.read("towns.csv", demnd="west")
