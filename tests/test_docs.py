"""The manual's examples run, and its links lead somewhere."""

import re
from pathlib import Path

import pytest

import pmedian_opt as pm
from tests.cli.test_commands import pmedian

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def anchors(page):
    headings = re.findall(r"^#+ (.+)$", page.read_text("utf-8"), re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("name", ["README.md", "docs/api.md"])
def test_the_python_examples_prove_their_fronts(name):
    blocks = re.findall(r"```python\n(.*?)```", (ROOT / name).read_text("utf-8"), re.DOTALL)
    scope = {}
    exec("\n".join(blocks), scope)
    assert scope["result"].status == "optimal"


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for link in re.findall(r"\]\((?!https?:)([^)]+)\)", page.read_text("utf-8")):
        path, _, anchor = link.partition("#")
        target = page.parent / path if path else page
        assert target.exists(), link
        assert not anchor or anchor in anchors(target), link


def test_the_readme_lists_every_page():
    readme = PAGES[0].read_text("utf-8")
    assert [page.name for page in PAGES[1:] if f"(docs/{page.name})" not in readme] == []


def test_the_manual_lists_every_public_name():
    page = (ROOT / "docs" / "api.md").read_text("utf-8")
    assert set(re.findall(r"`pm\.(\w+)", page)) == set(pm.__all__)
    assert all(getattr(pm, name).__name__ == name for name in pm.__all__)


def test_the_readmes_questions_are_answered_with_a_proof():
    commands = re.findall(r"\? \| `(.+)` \|", PAGES[0].read_text("utf-8"))
    assert [pmedian(f"{line} --json").json["status"] for line in commands] == ["optimal"] * 11
