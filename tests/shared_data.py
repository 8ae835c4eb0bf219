"""The public data sets that are not part of the project. docs/benchmarks.md says where they are."""

import json
import os
from pathlib import Path

import pytest

import pmedian_opt as pm

DATA = Path(os.environ.get("PMEDIAN_DATA", Path(__file__).parents[2] / "shared" / "data"))


def data_file(name):
    """The path of a data file, or a skip with the reason."""
    path = DATA / name
    if not path.exists():
        pytest.skip(f"{name} is not there; set PMEDIAN_DATA to the folder of the data sets")
    return path


def reference(name):
    """A JSON file of right answers, from the folder beside the data."""
    return json.loads(data_file(f"../reference/{name}").read_text())


def or_library(number):
    """An OR-Library instance and its published optimum."""
    rows = map(str.split, data_file("orlib/pmedopt.txt").read_text().splitlines())
    published = next(float(row[1]) for row in rows if row[:1] == [f"pmed{number}"])
    return pm.read(data_file(f"orlib/pmed{number}.txt")), published


def daskin(name, front):
    """One of Daskin's node sets, with the probabilities that the thesis uses for this front."""
    odds = "equal" if front == "robust" else "daskin"
    return pm.read(data_file(f"{name}.csv"), preset="daskin", probabilities=odds)


def assert_published(result, name):
    """The optima and the front's values are those of the literature, to the digit."""
    published = reference("published.json")[name]
    keys = [key for key in published[result.front][0] if key != "sites"]
    found = [vars(point) | {"regret_sum": sum(point.regrets)} for point in result.points]

    def values(points):
        return sorted([round(point[key], 2) for key in keys] for point in points)

    assert [s.optimum for s in result.scenarios] == [s["cost"] for s in published["optima"]]
    assert values(found) == values(published[result.front])
