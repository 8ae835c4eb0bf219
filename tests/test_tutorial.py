"""Run the tutorials' commands, and compare what they print with what they show."""

import doctest
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from tests.cli.test_commands import pmedian
from tests.instances.test_roads import require_osrm

ROOT = Path(__file__).parents[1]


def output_of(command):
    program, arguments = command.split(maxsplit=1)
    if program == "head":
        count, name = arguments.split()
        return "".join(Path(name).read_text("utf-8").splitlines(keepends=True)[: -int(count)])
    if program == "python":
        return subprocess.check_output([sys.executable, *arguments.split()], text=True)
    assert program == "pmedian"
    ran = pmedian(arguments)
    assert ran.code == 0, ran.err
    return ran.out


def untimed(text):
    return re.sub(r"[\d.]+ s\)", "s)", text)


@pytest.mark.parametrize(
    ("page", "files"),
    [
        ("tutorial.md", {"front.xlsx", "depots.csv", "decision.html"}),
        pytest.param("tutorial-maps.md", {"plan.gpkg", "plan.html"}, marks=pytest.mark.roads),
    ],
)
def test_a_tutorial_shows_what_its_commands_print(tmp_path, monkeypatch, page, files):
    if "plan.gpkg" in files:
        require_osrm()
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("COLUMNS", "80")
    for block in re.findall(
        r"```console\n\$ (.*?)```", (ROOT / "docs" / page).read_text("utf-8"), re.S
    ):
        command, shown = block.replace("\\\n", " ").split("\n", 1)
        printed = output_of(command)
        same = doctest.OutputChecker().check_output(
            untimed(shown), untimed(printed), doctest.ELLIPSIS
        )
        assert same, f"$ {command}\nshows:\n{shown}\nbut prints:\n{printed}"
    assert files <= {path.name for path in Path().iterdir()}
