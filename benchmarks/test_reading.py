"""Reading takes time and memory in proportion to the input.

Each case runs in a process of its own, so that its peak memory is not an earlier case's.
"""

import numpy as np
import pandas as pd
import pytest

import pmedian_opt as pm
from benchmarks.measuring import alone, peak_mb, record, timed
from tests.shared_data import data_file

SITES = 500


def read(options):
    # The first read loads the code, so that the second one's figures are its own.
    pm.read("us-cities:5")
    before = peak_mb()
    instance, seconds = timed(lambda: pm.read(**options), most=1)
    matrix = instance.distances
    return {
        "seconds": seconds,
        "added_mb": peak_mb() - before,
        "shape": list(matrix.shape),
        "type": matrix.dtype.name,
        "last_row": float(matrix[-1].sum(dtype=float)),
    }


def once(benchmark, **options):
    return record(benchmark, lambda: alone(read, options))


def long_table(path, rows):
    """Write drive times from clients to sites, and return the sum of the last client's."""
    random = np.random.default_rng(0)
    with path.open("w") as file:
        file.write("origin,destination,minutes\n")
        for client in range(rows // SITES):
            minutes = random.uniform(1, 300, SITES).round(2).tolist()
            file.writelines(f"{client:011},site_{j},{t}\n" for j, t in enumerate(minutes))
    return sum(minutes)


@pytest.mark.parametrize("rows", [500_000, 5_000_000], ids=["500k", "5M"])
def test_long_table(benchmark, tmp_path, rows):
    """Ten times the rows may take at most 15 times the time and the memory."""
    small, full = tmp_path / "small.csv", tmp_path / "full.csv"
    long_table(small, rows // 10)
    last_row = long_table(full, rows)
    tenth = alone(read, {"distances": small})
    figures = once(benchmark, distances=full)
    assert figures["shape"] == [rows // SITES, SITES]
    assert figures["last_row"] == pytest.approx(last_row)
    growth = {f"{key}_growth": figures[key] / tenth[key] for key in ("seconds", "added_mb")}
    benchmark.extra_info.update(growth, file_mb=full.stat().st_size / 1e6)
    assert max(growth.values()) <= 15


def test_usa13509(benchmark):
    figures = once(benchmark, places=data_file("tsplib/usa13509.tsp"), rounding="floor")
    assert (figures["shape"], figures["type"]) == ([13509, 13509], "float32")
    assert figures["peak_mb"] < 1000


def test_tracts_against_1000_sites(benchmark, tmp_path):
    counties = pd.read_csv(data_file("counties2020.csv"), dtype=str, nrows=1000)
    counties.to_csv(tmp_path / "sites.csv", index=False)
    figures = once(benchmark, places=data_file("tracts2020.csv"), sites=tmp_path / "sites.csv")
    assert figures["shape"] == [83776, 1000]
    assert figures["peak_mb"] < 1000


def test_largest_or_library_file(benchmark):
    assert once(benchmark, places=data_file("orlib/pmed40.txt"))["shape"] == [900, 900]
