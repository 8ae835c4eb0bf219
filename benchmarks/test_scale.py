"""Many scenarios, and many clients. Each run stops at its target gap or after five minutes."""

import numpy as np
import pandas as pd
import pytest

import pmedian_opt as pm
from benchmarks.measuring import alone, record
from tests.shared_data import data_file

SECONDS = 300


def many_scenarios(count):
    """The 300 largest cities, pulled toward random points within the extent of Daskin's nine."""
    points = np.random.default_rng(0).uniform((-130, 20), (-65, 55), (count, 2))
    return pm.read("us-cities:300", scenarios=pd.DataFrame(points, columns=["lon", "lat"]))


def many_clients():
    """15,000 tracts spread evenly over the file, with the 1,500 largest cities as sites."""
    tracts = pd.read_csv(data_file("tracts2020.csv"), dtype={"id": str})
    tracts = tracts.iloc[np.linspace(0, len(tracts) - 1, 15_000).astype(int)]
    cities = pd.read_csv(data_file("us_cities.csv"), dtype={"id": str}, nrows=1500)
    return pm.read(tracts, sites=cities, preset="daskin")


def figures_of(instance, front, tolerance):
    result = pm.solve(instance, 10, front, tolerance=tolerance, time_limit=SECONDS)
    return {
        "scenarios": len(instance.scenarios),
        "front": front,
        "seconds": result.seconds,
        "status": result.status,
        "gap": result.gap,
        "points": len(result.points),
    }


@pytest.mark.parametrize("count", [3, 10, 30, 100])
@pytest.mark.parametrize("front", ["robust", "reliable"])
def test_many_scenarios(benchmark, count, front):
    instance = many_scenarios(count)
    figures = record(benchmark, lambda: figures_of(instance, front, 0.01))
    assert figures["status"] in ("optimal", "within_tolerance")


def solve_many_clients():
    return figures_of(many_clients(), "robust", 0.05)


def test_many_clients(benchmark):
    data_file("tracts2020.csv")
    figures = record(benchmark, lambda: alone(solve_many_clients))
    assert figures["status"] in ("optimal", "within_tolerance")
    assert figures["peak_mb"] < 2000
