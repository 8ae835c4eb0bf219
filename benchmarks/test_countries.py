"""Tens of thousands of places, with no matrix. Each case has a process of its own."""

import numpy as np
import pandas as pd
import pytest
from scipy.spatial import KDTree

from benchmarks.measuring import record
from benchmarks.processes import once, unpack_release
from pmedian_opt.model.ruler import EARTH_RADIUS_KM, Ruler
from tests.shared_data import data_file

SECONDS, MEGABYTES = 300, 4000


def within_the_limits(benchmark, reading, p, tolerance=0.0):
    figures = record(benchmark, lambda: once(reading, p, tolerance=tolerance, time_limit=SECONDS))
    assert figures["gap"] <= tolerance
    assert figures["whole"] <= SECONDS
    assert figures["peak_mb"] <= MEGABYTES
    return figures


@pytest.mark.parametrize(
    ("name", "p", "published"),
    [("ds1x1", 100, 12_428.5), ("ds1n01", 25, 31_229.4), ("ds1n12", 64, 112_059.2)],
)
def test_birch(benchmark, name, p, published):
    reading = {"places": data_file(f"birch/{name}.csv.gz"), "metric": "euclidean"}
    # The published values have one decimal.
    assert within_the_limits(benchmark, reading, p)["optimum"] == pytest.approx(published, abs=0.1)


@pytest.mark.parametrize("p", [100, 1000])
def test_all_tracts(benchmark, p):
    within_the_limits(benchmark, {"places": data_file("tracts2020.csv")}, p, 0.005)


def test_coverage_from_a_table(benchmark, tmp_path):
    """The tracts' people, and 200,000 sites scattered around them, in a table cut at 12 km."""
    tracts, rng = (
        pd.read_csv(data_file("tracts2020.csv"), dtype={"id": str}),
        np.random.default_rng(0),
    )
    here = tracts[["longitude", "latitude"]].to_numpy()
    there = here[rng.integers(len(here), size=200_000)] + rng.normal(0, 0.02, (200_000, 2))
    clients, sites = (KDTree(Ruler("haversine").spots(points)) for points in (here, there))
    pairs = clients.sparse_distance_matrix(sites, 12 / EARTH_RADIUS_KM, output_type="ndarray")
    assert len(pairs) >= 20_000_000
    columns = {
        "client": pd.Categorical.from_codes(pairs["i"], tracts["id"]),
        "site": pd.Categorical.from_codes(pairs["j"], [f"s{j}" for j in range(len(there))]),
        "km": (EARTH_RADIUS_KM * pairs["v"]).round(2),
    }
    pd.DataFrame(columns).to_parquet(table := tmp_path / "pairs.parquet")
    reading = {"places": data_file("tracts2020.csv"), "distances": table}
    benchmark.extra_info["pairs"] = len(pairs)
    within_the_limits(benchmark, reading | {"measure": "coverage", "within": 12}, 500, 0.01)


def test_the_front_of_tracts_and_counties(benchmark, tmp_path):
    files = {"places": data_file("tracts2020.csv"), "sites": data_file("counties2020.csv")}
    question, release = (files | {"preset": "daskin"}, 20, "solve"), unpack_release(tmp_path)
    # The release compiles again for a large matrix, and for a front.
    warm = {"top": 6000, "places": files["places"], "preset": "daskin"}
    once(warm, 20, "solve", source=release, time_limit=20, tolerance=0.5)

    def race():
        ours, old = once(*question), once(*question, source=release)
        assert (ours["status"], ours["points"]) == ("optimal", old["points"])
        return ours | {"release_mb": old["peak_mb"], "speedup": old["whole"] / ours["whole"]}

    figures = record(benchmark, race)
    assert figures["peak_mb"] < 2000
    assert figures["speedup"] >= 1


@pytest.mark.parametrize("count", [8000, 20_000, 40_000, 80_000])
def test_growth(benchmark, count):
    """The first tracts of the file, with one open site for 80 of them."""
    reading = {"places": data_file("tracts2020.csv"), "top": count}
    within_the_limits(benchmark, reading, count // 80, 0.005)
