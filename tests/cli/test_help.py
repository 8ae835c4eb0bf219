"""-h is short, --help is whole, and the examples in both run."""

import re

import pytest
from typer.main import get_command

from pmedian_opt.cli.app import app
from tests.cli.test_commands import folder, pmedian, write  # noqa: F401

COMMANDS = get_command(app).commands
READERS = [name for name, c in COMMANDS.items() if any("--demand" in p.opts for p in c.params)]
WITH_EXAMPLES = ["", "report", *READERS]


def page(command):
    ran = pmedian(command)
    assert ran.code == 0
    return re.sub(r"\x1b\[[\d;]*m", "", ran.out)


def flags_in(text):
    """The first spelling in each row of the tables."""
    return set(re.findall(r"^│[ *]+(--?[a-z][a-z-]*)  ", text, re.MULTILINE)) - {"--help"}


def examples_in(text):
    return re.findall(r"^ pmedian (.+)$", text.partition("Examples:")[2], re.MULTILINE)


@pytest.mark.parametrize("spelling", ["-h", "--help"])
@pytest.mark.parametrize("command", ["", *COMMANDS])
def test_a_switch_is_not_shown_as_taking_a_value(command, spelling):
    text = page(f"{command} {spelling}")
    assert "--help" in text
    assert "bool" not in text.lower()
    assert max(map(len, text.splitlines())) <= 80


@pytest.mark.parametrize("command", COMMANDS)
def test_the_long_help_has_every_flag(command):
    spellings = [option.opts[0] for option in COMMANDS[command].params]
    assert flags_in(page(f"{command} --help")) == {s for s in spellings if s.startswith("-")}


@pytest.mark.parametrize("command", READERS)
def test_the_short_help_has_a_dozen_flags_and_points_to_the_rest(command):
    text = page(f"{command} -h")
    assert len(flags_in(text)) == 12
    assert "--help shows all" in " ".join(text.replace("│", "").split())
    needed = {o.opts[0] for o in COMMANDS[command].params if o.required and o.opts[0][0] == "-"}
    assert needed | {"--demand", "--distances", "--json"} <= flags_in(text)


def test_the_bare_command_shows_the_examples():
    assert examples_in(pmedian("").out) == examples_in(page("-h")) != []


def test_a_flag_that_the_short_help_left_out_still_works():
    assert "--top" not in page("solve -h")
    assert "--top" in page("solve --help")
    assert pmedian("solve towns.csv --demand east -p 1 --top 1 --json").json["p"] == 1


@pytest.mark.parametrize("command", WITH_EXAMPLES)
def test_the_three_examples_run(command):
    rows = [f"{town},{i * i},{i % 3},{i + 1},{9 - i}" for i, town in enumerate("ABCDEF")]
    write("places.csv", "\n".join(["id,x,y,low,high", *rows]))
    times = [f"{a},{b},{abs(ord(a) - ord(b))}" for a in "ABCDEF" for b in "ABCDEF"]
    write("minutes.csv", "\n".join(["client,site,minutes", *times]))
    assert pmedian("solve places.csv --demand low,high -p 3 -o front.json -o plans.csv").code == 0

    examples = examples_in(page(f"{command} -h"))
    assert len(examples) == 3
    assert examples == examples_in(page(f"{command} --help"))
    for example in examples:
        assert example.startswith(command)
        ran = pmedian(example)
        assert ran.code == 0, (example, ran.err)
