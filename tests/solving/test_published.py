"""The literature's cases, to the digit. The MILP's share of them is in test_milp_published.py."""

import pytest

import pmedian_opt as pm
from tests.shared_data import assert_published, daskin, or_library, reference

SETS = ("daskin49", "daskin88", "daskin150")


@pytest.mark.parametrize("name", SETS)
def test_optima(name):
    optima = pm.scenario_optima(daskin(name, "robust"), 5, "bnb")
    published = reference("published.json")[name]["optima"]
    assert optima.status == "optimal"
    assert optima.values.tolist() == [entry["cost"] for entry in published]
    assert [list(map(int, s.sites)) for s in optima.scenarios] == [e["sites"] for e in published]


@pytest.mark.parametrize("name", SETS)
@pytest.mark.parametrize("front", ["robust", "reliable", "robust-reliable"])
def test_fronts(name, front):
    result = pm.solve(daskin(name, front), 5, front, "bnb")
    assert result.status == "optimal"
    assert_published(result, name)


@pytest.mark.parametrize("number", [1, 2, 5, 6, 10, 15])
@pytest.mark.parametrize("method", ["auto", "bnb"])
def test_or_library(number, method):
    instance, published = or_library(number)
    optima = pm.scenario_optima(instance, method=method)
    assert (optima.status, optima.values.tolist()) == ("optimal", [published])
