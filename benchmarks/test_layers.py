"""GIS layers, Parquet and road times, each beside the library that does the work."""

from importlib.util import find_spec
from pathlib import Path

import numpy as np
import pandas as pd
import pyogrio
import pytest
import shapely

import pmedian_opt as pm
from benchmarks.measuring import raced, record
from benchmarks.test_reading import long_table
from pmedian_opt.instances.costs.roads import maps
from pmedian_opt.report import write_report
from tests.shared_data import data_file

SITES = pd.DataFrame({"id": ["a", "b"], "x": [0.0, 1e5], "y": [0.0, 1e5]})


def write_areas(path, count, corners):
    """Ragged areas on a grid, each with an id, a name and a population."""
    random, side = np.random.default_rng(0), int(np.ceil(np.sqrt(count)))
    angles = np.linspace(0, 2 * np.pi, corners, endpoint=False)
    radii = 450 + random.normal(0, 80 / np.sqrt(corners), (count, corners)).cumsum(1).clip(-90, 50)
    centres = 1000 * np.column_stack(np.divmod(np.arange(count), side)) + 1e5
    rings = centres[:, None] + radii[..., None] * np.column_stack([np.cos(angles), np.sin(angles)])
    fields = {
        "GEOID": np.array([f"{i:011}" for i in range(count)], object),
        "NAME": np.array([f"Tract {i}" for i in range(count)], object),
        "population": random.integers(0, 8000, count),
    }
    shapes = shapely.to_wkb(shapely.polygons(rings))
    pyogrio.raw.write(
        path, shapes, [*fields.values()], [*fields], geometry_type="Polygon", crs="EPSG:27700"
    )


def ratio(benchmark, ours, theirs):
    def race():
        (_, seconds), (_, others) = raced(ours, theirs, enough=15, most=15)
        return {"seconds": seconds, "beside_seconds": others, "ratio": seconds / others}

    return record(benchmark, race)["ratio"]


@pytest.mark.parametrize("suffix", ["gpkg", "shp"])
def test_100000_areas(benchmark, tmp_path, suffix):
    write_areas(path := str(tmp_path / f"areas.{suffix}"), 100_000, 100)

    def theirs():
        return shapely.get_coordinates(
            shapely.centroid(shapely.from_wkb(pyogrio.raw.read(path)[2]))
        )

    np.testing.assert_allclose(pm.read(path, sites=SITES).client_coordinates, theirs())
    assert ratio(benchmark, lambda: pm.read(path, sites=SITES), theirs) <= 1.5


def test_parquet_beside_csv(benchmark, tmp_path):
    long_table(text := tmp_path / "pairs.csv", 5_000_000)
    pd.read_csv(text, dtype={"origin": str}).to_parquet(packed := tmp_path / "pairs.parquet")
    assert (pm.read(distances=packed).distances == pm.read(distances=text).distances).all()
    assert (
        ratio(benchmark, lambda: pm.read(distances=packed), lambda: pm.read(distances=text))
        <= 1 / 5
    )


@pytest.mark.skipif(find_spec("osrm") is None, reason="OSRM needs Python 3.12")
@pytest.mark.parametrize(("clients", "sites"), [(1000, 100), (5000, 500)])
def test_a_road_table(benchmark, clients, sites):
    import osrm

    streets = data_file("osm/helsinki.osm.pbf")
    points = np.random.default_rng(0).uniform(
        (24.936, 60.165), (24.953, 60.178), (clients + sites, 2)
    )
    here, there = (
        pd.DataFrame(p, columns=["lon", "lat"]) for p in np.split(points.round(6), [clients])
    )
    folder = maps.prepared(maps.checked(str(streets)), "foot", Path(osrm.__file__).parent, print)

    def ours():
        return pm.read(here, sites=there, roads=streets, mode="foot").distances

    def theirs():
        engine = osrm.OSRM(storage_config=str(folder / maps.PREPARED), use_shared_memory=False)
        ask = osrm.TableParameters(
            coordinates=list(map(tuple, points.round(6).tolist())),
            sources=range(clients),
            destinations=range(clients, clients + sites),
            generate_hints=False,
        )
        return np.array([list(row) for row in engine.Table(ask)["durations"]], float) / 60

    np.testing.assert_allclose(ours(), theirs().clip(0))
    assert ratio(benchmark, ours, theirs) <= 1.5


def test_the_report_of_3000_areas(benchmark, tmp_path):
    write_areas(path := str(tmp_path / "areas.gpkg"), 3000, 2000)
    result = pm.solve(pm.read(path), 10, tolerance=0.05)

    def report():
        write_report(result, page := tmp_path / "report.html")
        return {"report_mb": page.stat().st_size / 1e6}

    assert record(benchmark, report)["report_mb"] < 10
