"""Plans as GeoPackages, costs as tables, and maps of areas and roads."""

import io
import re
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import pyogrio
import pytest
import shapely

import pmedian_opt as pm
from pmedian_opt.report import (
    areas,
    export_assignments,
    export_matrix,
    plot_plan,
    style,
    write_report,
)
from pmedian_opt.report.scene import scene_of
from tests.cli.test_commands import pmedian
from tests.instances.helpers import CASES
from tests.report.browsing import settle
from tests.report.samples import road

CASE = f"{CASES}/areas.zip --sites {CASES}/sites.geojson"
STORED = CASES.parent / "result-areas-v1.json"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def layers(path="plan.gpkg"):
    return {name: gpd.read_file(path, layer=name) for name, _ in pyogrio.list_layers(path)}


def along_a_road(**options):
    street = shapely.LineString([(310_000, 181_100), (316_000, 181_300), (322_000, 181_100)])
    network = gpd.GeoDataFrame(geometry=[street], crs=27700)
    return pm.solve(pm.read(CASES / "areas.zip", network=network, **options), 2)


@pytest.mark.parametrize(
    "command",
    [
        f"solve {CASE} -p 1 -o",
        f"optima {CASE} -p 1 -o",
        f"alternatives {CASE} -p 1 -o",
        f"evaluate {CASE} --open East --assignments",
        "report saved.json -o",
    ],
    ids=lambda command: command.split()[0],
)
def test_the_layers_are_in_the_inputs_system(command):
    assert pmedian(f"solve {CASE} -p 1 -o saved.json -o plan.gpkg").code == 0
    assert pmedian(f"{command} plan.gpkg").code == 0
    found = layers()
    assert {name: layer.crs.to_epsg() for name, layer in found.items()} == dict.fromkeys(
        ("clients", "trips", "sites"), 27700
    )
    clients, trips, sites = found.values()
    assert clients.geometry.geom_equals(gpd.read_file(CASES / "areas.geojson").geometry).all()
    assert clients.iloc[1, :3].tolist() == ["02", "Tŷ Gwyn", "East"]
    assert sites.iloc[0, :-1].tolist() == ["East", 3, 1000]
    assert shapely.get_coordinates(sites.geometry)[0] == pytest.approx([319_000, 181_000], abs=5)
    assert trips.length.tolist() == pytest.approx(trips["distance"] * 1000, rel=0.005)


def test_a_plan_is_chosen_by_its_number():
    assert pmedian(f"alternatives {CASE} -p 1 --plan 2 -o plan.gpkg -o saved.json").code == 0
    assert layers()["sites"].site.tolist() == ["West"]
    assert "has 2 plans" in pmedian("report saved.json --plan 3 -o plan.gpkg").err
    assert "has no effect" in pmedian("report saved.json --plan 2 -o plans.csv").err
    assert "no coordinates" in pmedian(f"solve --distances {CASES}/no_ids.csv -p 1 -o a.gpkg").err


@pytest.mark.filterwarnings("ignore:.*CRS")
def test_trips_by_scenario_and_a_client_with_no_route():
    wet = road().distances.copy()
    wet[3, 0] = np.inf
    instance = road(distances=[road().distances, wet], measure="coverage", within=20)
    export_assignments(instance, ["a"], "plan.gpkg")
    clients, trips, sites = layers().values()
    assert (
        clients.distance_east.isna().tolist() == clients.site_east.isna().tolist() == [0, 0, 0, 1]
    )
    assert trips.scenario.tolist() == ["west"] * 4 + ["east"] * 3
    assert (sites.load_west[0], sites.load_east[0]) == (9, 3)


@pytest.mark.parametrize("name", ["m.csv", "m.xlsx", "m.parquet"])
def test_a_matrix_reads_back_exactly(name):
    ids, costs = ["007", "=1+1", 'Zoë, "the"'], np.random.default_rng(0).random((2, 3, 3)).round(14)
    costs[0, 0, 0] = costs[1, 2, 1] = np.inf
    export_matrix(pm.Instance(np.ones((2, 3)), costs, clients=ids, sites=ids, scenarios="ab"), name)
    back = pm.read(distances=name, weight=["a", "b"])
    assert (back.clients, back.sites, back.scenarios) == (tuple(ids), tuple(ids), ("a", "b"))
    assert (back.distances == costs).all()


def test_the_matrix_command():
    pd.DataFrame({"id": ["a", "b"], "x": [0, 3], "y": [0, 4], "low": 1, "high": 2}).to_csv("p.csv")
    assert "--distances m.csv" in pmedian("matrix p.csv -o m.csv").out
    assert Path("m.csv").read_text().split() == [
        "client,site,cost",
        "a,a,0.0",
        "a,b,5.0",
        "b,a,5.0",
        "b,b,0.0",
    ]
    assert "--within" in pmedian("matrix p.csv --within 3 -o m.csv").err
    assert "it is an input" in pmedian("matrix p.csv -o p.csv").err


def test_areas_and_roads_are_stored():
    along_a_road().save("now.json")
    for path in (STORED, "now.json"):
        scene = scene_of(pm.load_result(path))
        assert (scene.areas.clients.tolist(), scene.roads.sizes.tolist()) == ([0, 1, 2], [3])
        assert np.ptp(scene.areas.lines.points[:, 0]) == pytest.approx(12, rel=0.01)


@pytest.mark.parametrize(
    ("fill", "colours"),
    [
        (None, [style.VERMILION, style.BLUE, style.BLUE]),
        ("trip", [style.TRIPS[3], style.TRIPS[0], style.TRIPS[0]]),
        ("site", [style.BLUE, style.BLUE, style.VERMILION]),
    ],
)
def test_the_figure_fills_areas(fill, colours):
    from matplotlib.colors import to_hex

    ax = plot_plan(along_a_road(within=1000), fill=fill)
    [filled] = [shapes for shapes in ax.collections if shapes.get_zorder() == 0.5]
    assert list(map(to_hex, filled.get_facecolor())) == colours


def test_coverage_cannot_be_drawn_without_a_radius():
    with pytest.raises(pm.InputError, match="lacks a radius"):
        plot_plan(along_a_road(), fill="coverage")


def test_outlines_are_simplified_to_a_limit_and_no_area_is_lost(monkeypatch):
    monkeypatch.setattr(areas, "MOST_POINTS", 2000)
    shapes = shapely.buffer(
        shapely.points(np.arange(40), 0), np.geomspace(1e-6, 0.5, 40), quad_segs=500
    )
    result = pm.solve(pm.read(gpd.GeoDataFrame(geometry=shapes, crs=4326)), 1)
    rings = scene_of(result).areas
    assert rings.clients.tolist() == list(range(40))
    assert 160 <= len(rings.lines.points) <= 2000


def test_the_report_fills_areas_and_names_them(open_report):
    page = open_report(along_a_road(within=1000))
    seen = set()
    for fill in ("coverage", "site", "trip"):
        page.select_option("#fill", fill)
        settle(page)
        seen.add(page.evaluate("document.getElementById('map').toDataURL()"))
        assert page.locator("[data-fill]:visible").first.get_attribute("data-fill") == fill
    assert len(seen) == 3
    box = page.locator("#map").bounding_box()
    page.hover("#map", position={"x": 0.1 * box["width"], "y": 0.55 * box["height"]})
    assert "Llanfair" in page.text_content("#map-tip")


def test_tiles_load_only_once_they_are_turned_on(browser):
    from matplotlib.image import imsave

    imsave(image := io.BytesIO(), np.zeros((8, 8, 3)))
    write_report(along_a_road(), "report.html")
    asked = []
    with browser.new_context(offline=True) as context:
        page = context.new_page()
        page.route(
            re.compile("^http"),
            lambda r: (asked.append(r.request.url), r.fulfill(body=image.getvalue())),
        )
        page.goto(Path("report.html").resolve().as_uri())
        page.wait_for_selector("#sites tbody tr")
        settle(page)
        before = page.screenshot(clip=page.locator("#map").bounding_box())
        assert asked == []
        with page.expect_response("**/13/4022/2723.png"):  # the tile of Tŷ Gwyn
            page.check("#tiles")
        settle(page)
        assert page.screenshot(clip=page.locator("#map").bounding_box()) != before
        assert "OpenStreetMap" in page.text_content("#tiles-about")
