"""Opening costs and required sites, from columns and from warehouse files."""

import pytest

import pmedian_opt as pm
from tests.shared_data import data_file

WAREHOUSES = " 2 3\n capacity 7.5\n 100 0.\n 4\n 8 12\n 1 3\n 2\n 9 9 90\n"


def places(write, column, *cells):
    rows = (
        f"{name},{at},0,{cell}" for at, (name, cell) in enumerate(zip("ABCD", cells, strict=False))
    )
    return write("\n".join([f"id,x,y,{column}", *rows]))


@pytest.mark.parametrize(
    "cells",
    [
        ("Yes", "no", "", " Y "),
        ("TRUE", "False", "f", "t"),
        ("1", "0", "0.0", "1.0"),
        ("x", "", "-", "X"),
        ("Sí", "No", "non", "✓"),
    ],
)
def test_yes_and_no_are_read_as_people_type_them(write, cells):
    instance = pm.read(places(write, "have", *cells), require_column="have")
    assert (instance.require, instance.demand.tolist()) == (("A", "D"), [[1, 1, 1, 1]])


@pytest.mark.parametrize(
    ("cells", "message"),
    [
        (("yes", "maybe"), "'maybe' is neither"),
        (("✓", "x"), "'x' could be yes or no"),
        (("1", "2"), "'2'"),
    ],
)
def test_any_other_word_is_refused(write, cells, message):
    with pytest.raises(pm.InputError, match=f"row 3, column 'have': {message}"):
        pm.read(places(write, "have", *cells), require_column="have")


def test_only_required_and_forbidden_sites_may_lack_a_cost(write):
    path = places(write, "build", "$5", "", "$7.25", "")
    instance = pm.read(path, opening_cost="build", require="B", forbid="D")
    assert (instance.opening_cost.tolist(), instance.demand.sum()) == ([5, 0, 7.25, 0], 4)
    with pytest.raises(pm.InputError, match="row 5, column 'build' is blank"):
        pm.read(path, opening_cost="build", require="B")
    with pytest.raises(
        pm.InputError, match="row 3, column 'build': the opening cost -2 is negative"
    ):
        pm.read(places(write, "build", "1", "-2"), opening_cost="build")


def test_sites_take_a_column_of_the_places_by_id(write):
    path = places(write, "build", "5", "n/a", "7", "")
    assert pm.read(path, sites=["C", "A"], opening_cost="build").opening_cost.tolist() == [7, 5]


def test_a_number_that_also_heads_a_column_draws_a_warning(write):
    path = places(write, "2030", "5", "6")
    instance = pm.read(path, opening_cost="2030")
    assert instance.opening_cost.tolist() == [5, 6]
    assert any("write +2030" in note for note in instance.notes)
    assert pm.read(path, opening_cost="+2030").opening_cost.tolist() == [2030, 2030]


def test_an_instance_takes_costs_by_id():
    instance = pm.Instance([1], [[1, 2]], sites="ab", opening_cost={"b": 3}, require="a")
    assert instance.opening_cost.tolist() == [0, 3]
    for costs, message in [({"a": 1}, "missing for site 'b'"), ({"c": 1}, "unknown site 'c'")]:
        with pytest.raises(pm.InputError, match=message):
            instance.replace(opening_cost=costs)


def test_a_warehouse_file_implies_any_size_and_its_own_costs(write):
    instance = pm.read(write(WAREHOUSES))
    assert instance.distances.tolist() == [[8, 12], [3, 2], [9, 90]]
    # Site 2 is free, and saves the second client 1.
    [best] = pm.scenario_optima(instance).scenarios
    assert (best.optimum, best.sites) == (26.5, ("1", "2"))
    assert pm.evaluate(instance, ["1"]).regrets == (1,)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (WAREHOUSES[:-4], "ends at line 8, with 12 of the 13 numbers"),
        (WAREHOUSES + "1", "line 9: there are more than the 13 numbers"),
        (WAREHOUSES.replace("12", "-12"), "line 5: expected a number of 0 or more"),
    ],
)
def test_a_damaged_warehouse_file_names_the_line(write, text, message):
    with pytest.raises(pm.InputError, match=message):
        pm.read(write(text))


@pytest.mark.parametrize(("name", "optimum"), [("cap134", 928941.75), ("mo2", 1227.667)])
def test_published_warehouse_optima(name, optimum):
    optima = pm.scenario_optima(pm.read(data_file(f"ufl/{name}.txt")))
    assert (optima.status, optima.values[0]) == ("optimal", pytest.approx(optimum, abs=1e-3))


def test_the_fixed_costs_of_a_sitation_file_are_used_only_when_named():
    path = data_file("sortcap.grt")
    assert pm.read(path).opening_cost is None
    capitals = pm.read(path, opening_cost="fixed_cost", rate=1e-5, units="miles")
    # Sacramento is in the best plan, so requiring it changes nothing.
    for instance in (capitals, capitals.replace(require="1")):
        [best] = pm.scenario_optima(instance, "any").scenarios
        assert (round(best.optimum), best.sites) == (857_138, ("1", "3", "5", "8", "22", "30"))
