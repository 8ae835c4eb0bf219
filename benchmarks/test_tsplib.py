"""The whole published table of TSPLIB cases, and its middle beside the release 5485297.

`make bench` leaves it out. `make bench ARGS="benchmarks -m table -k pcb3038"` runs one part, and
`-k race` the rows that are raced. PMEDIAN_TABLE_SECONDS shortens the limit of both sides.
"""

import csv
import os
from statistics import geometric_mean

import pytest

from benchmarks.measuring import record
from benchmarks.processes import Process, unpack_release
from tests.shared_data import DATA, data_file

pytestmark = pytest.mark.table
SECONDS = float(os.environ.get("PMEDIAN_TABLE_SECONDS", 120))
TABLE = DATA / "../reference/tsplib.csv"
ROWS = list(csv.DictReader(TABLE.read_text().splitlines())) if TABLE.exists() else []


def is_raced(row):
    return 100 <= int(row["p"]) <= 1000 and row["instance"] != "usa13509"


def is_quick(row):
    return row["published_seconds"] != "TL" and float(row["published_seconds"]) <= 100


def label(row):
    return f"{row['instance']}-p{row['p']}" + "-race" * is_raced(row)


@pytest.fixture(scope="module")
def ours():
    with Process() as process:
        yield process


@pytest.fixture(scope="module")
def release(tmp_path_factory):
    with Process(unpack_release(tmp_path_factory.mktemp("release"))) as process:
        yield process


@pytest.fixture(scope="module")
def speedups():
    return []


@pytest.mark.parametrize("row", ROWS, ids=label)
def test_row(benchmark, request, ours, speedups, row):
    """A row that need not be proved, and is not raced, stops at a proved 0.1%."""
    reading = {"places": data_file(f"tsplib/{row['instance']}.tsp"), "rounding": "floor"}
    p, value = int(row["p"]), int(row["value"])

    def work():
        tolerance = 0 if is_quick(row) or is_raced(row) else 0.001
        found = ours.ask(reading, p, time_limit=SECONDS, tolerance=tolerance)
        figures = {key: found[key] for key in ("seconds", "gap", "lower_bound", "optimum")}
        figures |= {"over": found["optimum"] / value - 1, "published": row["published_seconds"]}
        if is_raced(row):
            old = request.getfixturevalue("release").ask(reading, p, time_limit=SECONDS)
            figures["release"] = min(old["seconds"], SECONDS)
            speedups.append(figures["release"] / min(found["seconds"], SECONDS))
        print(label(row), figures, flush=True)
        return figures

    figures = record(benchmark, work)
    assert figures["lower_bound"] <= value
    assert figures["over"] >= 0 or row["proved"] == "0"
    assert figures["over"] <= 0.001
    assert figures["gap"] == 0 if is_quick(row) else figures["gap"] < 0.003


def test_race_target(benchmark, speedups):
    if not ROWS or len(speedups) < sum(map(is_raced, ROWS)):
        pytest.skip("needs all the raced rows in the same run")
    figures = record(benchmark, lambda: {"mean": geometric_mean(speedups), "least": min(speedups)})
    assert figures["mean"] >= 5
