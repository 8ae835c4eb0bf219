"""Run the tutorial's commands, and compare what they print with what it shows."""

import doctest
import re
import shutil
from pathlib import Path

import pytest

from tests.cli.test_commands import pmedian

ROOT = Path(__file__).parents[1]
BLOCKS = re.findall(
    r"```console\n\$ (.*?)```", (ROOT / "docs/tutorial.md").read_text("utf-8"), re.S
)


def output_of(command):
    program, arguments = command.split(maxsplit=1)
    if program == "head":
        count, name = arguments.split()
        return "".join(Path(name).read_text("utf-8").splitlines(keepends=True)[: -int(count)])
    assert program == "pmedian"
    ran = pmedian(arguments)
    assert ran.code == 0, ran.err
    return ran.out


def untimed(text):
    return re.sub(r"[\d.]+ s\)", "s)", text)


def test_the_tutorial_shows_what_its_commands_print(tmp_path, monkeypatch):
    pytest.importorskip("matplotlib")
    pytest.importorskip("jinja2")
    (tmp_path / "examples").mkdir()
    shutil.copy(ROOT / "examples/towns.csv", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("COLUMNS", "80")
    for block in BLOCKS:
        command, shown = block.replace("\\\n", " ").split("\n", 1)
        printed = output_of(command)
        same = doctest.OutputChecker().check_output(
            untimed(shown), untimed(printed), doctest.ELLIPSIS
        )
        assert same, f"$ {command}\nshows:\n{shown}\nbut prints:\n{printed}"
    assert {"front.xlsx", "depots.csv", "decision.html"} <= {path.name for path in Path().iterdir()}
