"""Published files, read as they are, give the published answers."""

import numpy as np
import pytest

import pmedian_opt as pm
from tests.instances.helpers import notes, optimum, refusal, warnings
from tests.shared_data import data_file, reference

STORES = {"Store_2", "Store_11", "Store_12", "Store_15"}
TRACTS = "users/san_francisco/SF_demand_205_centroid_uniform_weight.csv"
STREETS = "users/san_francisco/SF_network_distance_candidateStore_16_censusTract_205_new.csv"


def test_san_francisco():
    tracts, streets = data_file(TRACTS), data_file(STREETS)
    stores = data_file("users/san_francisco/SF_store_site_16_longlat.csv")
    assert "'POP2000', 'HOUSEHOLDS'" in refusal(tracts, distances=streets)
    for instance in (
        pm.read(tracts, id="NAME", demand="POP2000", distances=streets),
        pm.read(tracts, demand="POP2000", distances=streets, sites=stores),
        pm.read(distances=streets),
    ):
        assert optimum(instance, 4) == (pytest.approx(2848268129.7145, abs=1e-3), STORES)
        assert warnings(instance) == []


def test_san_francisco_with_three_scenarios():
    demand = ["POP2000", "HOUSEHOLDS", "BUS_COUNT"]
    instance = pm.read(data_file(TRACTS), id="NAME", demand=demand, distances=data_file(STREETS))
    [point] = pm.solve(instance, p=4, front="robust").points
    assert set(point.sites) == STORES
    assert point.expected_regret == pytest.approx(9358046.367, abs=1e-3)
    assert point.max_regret == pytest.approx(22528030.989, abs=1e-3)


@pytest.mark.parametrize(
    ("cost", "clinics"), [(2019271.10, [1, 8, 12]), (1681519.32, [1, 6, 9, 11, 12])]
)
def test_clinics(cost, clinics):
    minutes = data_file("users/clinics/clinic_car_travel_time.csv")
    instance = pm.read(data_file("users/clinics/sh_demand.csv"), distances=minutes)
    sites = {f"clinic_{number}" for number in clinics}
    assert optimum(instance, len(sites)) == (pytest.approx(cost, abs=0.005), sites)


@pytest.mark.parametrize(
    ("direction", "cost", "site"), [("from-site", 6711480000, "USA"), (None, 11835530000, "Japan")]
)
def test_freight(direction, cost, site):
    table = data_file("users/freight/freight_costs.xlsx")
    instance = pm.read(data_file("users/freight/demand.xlsx"), distances=table, direction=direction)
    assert optimum(instance, 1) == (cost, {site})
    assert "asymmetric" in notes(instance)


@pytest.mark.parametrize(
    ("file", "case"),
    [
        ("daskin49.csv", "daskin49"),
        ("sortcap.grt", "daskin49"),
        ("daskin88.csv", "daskin88"),
        ("daskin150.csv", "daskin150"),
    ],
)
def test_the_daskin_preset_gives_the_published_costs(file, case):
    instance = pm.read(data_file(file), preset="daskin")
    for demand, best in zip(
        instance.demand, reference("published.json")[case]["optima"], strict=True
    ):
        assert (
            demand @ instance.distances[:, np.array(best["sites"]) - 1].min(axis=1) == best["cost"]
        )


@pytest.mark.parametrize(("name", "cost"), [("pmed1", 5819), ("pmed2", 4093), ("pmed3", 4250)])
def test_or_library(name, cost):
    assert optimum(pm.read(data_file(f"orlib/{name}.txt")))[0] == cost


def test_all_tracts_as_sites_are_read_with_no_matrix():
    instance = pm.read(data_file("tracts2020.csv"))
    assert len(instance.clients) == len(instance.sites) == 83_776
