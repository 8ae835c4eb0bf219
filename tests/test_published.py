"""The literature's cases, to the digit. The MILP's share of them is in test_milp_published.py."""

import pytest

import pmedian_opt as pm
from tests.shared_data import data_file, or_library, reference

SETS = ("daskin49", "daskin88", "daskin150")


def daskin(name, probabilities):
    return pm.read(data_file(f"{name}.csv"), preset="daskin", probabilities=probabilities)


@pytest.mark.parametrize("name", SETS)
def test_optima(name):
    optima = pm.scenario_optima(daskin(name, "equal"), 5, "bnb")
    published = reference("published.json")[name]["optima"]
    assert optima.status == "optimal"
    assert optima.values.tolist() == [entry["cost"] for entry in published]
    assert [list(map(int, s.sites)) for s in optima.scenarios] == [e["sites"] for e in published]


@pytest.mark.parametrize("name", SETS)
@pytest.mark.parametrize("front", ["robust", "reliable", "robust-reliable"])
def test_fronts(name, front):
    published = reference("published.json")[name][front]
    result = pm.solve(daskin(name, "equal" if front == "robust" else "daskin"), 5, front, "bnb")
    keys = [key for key in published[0] if key != "sites"]
    found = [vars(point) | {"regret_sum": sum(point.regrets)} for point in result.points]

    def values(points):
        return sorted([round(point[key], 2) for key in keys] for point in points)

    assert result.status == "optimal"
    assert values(found) == values(published)


@pytest.mark.parametrize("number", [1, 2, 5, 6, 10, 15])
@pytest.mark.parametrize("method", ["auto", "bnb"])
def test_or_library(number, method):
    instance, published = or_library(number)
    optima = pm.scenario_optima(instance, method=method)
    assert (optima.status, optima.values.tolist()) == ("optimal", [published])
