"""GIS layers and Parquet files."""

import io
import json
import sqlite3
import subprocess
import sys
import zipfile
from contextlib import closing

import geopandas as gpd
import pandas as pd
import pytest
import shapely

import pmedian_opt as pm
from pmedian_opt.instances.tables import documents
from tests.instances.helpers import CASES, costs, notes, optimum, refusal, warnings

SITES = CASES / "sites.geojson"


@pytest.fixture(scope="module")
def areas():
    return gpd.read_file(CASES / "areas.geojson")


@pytest.fixture
def shapefile(tmp_path):
    zipfile.ZipFile(CASES / "areas.zip").extractall(tmp_path)
    return tmp_path / "areas.shp"


def assert_is_the_case(instance):
    assert optimum(instance, 1) == (pytest.approx(3190.8, rel=0.005), {"East"})
    assert (instance.clients[0], instance.client_names[1]) == ("01", "Tŷ Gwyn")
    assert (instance.units, warnings(instance)) == ("km", [])


@pytest.mark.parametrize("name", ["areas.geojson", "areas.zip", "areas.parquet", "both.gpkg#areas"])
def test_areas_beside_sites_in_another_system(name):
    sites = f"{CASES}/both.gpkg#sites" if "gpkg" in name else SITES
    assert_is_the_case(pm.read(f"{CASES}/{name}", sites=sites))


def test_a_frame_a_loose_shapefile_and_wkt(areas, shapefile, tmp_path):
    assert_is_the_case(pm.read(areas, sites=gpd.read_file(SITES)))
    assert_is_the_case(pm.read(shapefile, sites=SITES))
    areas.to_csv(tmp_path / "areas.csv", index=False)
    assert_is_the_case(pm.read(tmp_path / "areas.csv", sites=SITES, crs="EPSG:27700"))


@pytest.mark.parametrize("crs", ["EPSG:4807", "EPSG:4277", "EPSG:3035", "+proj=laea +lat_0=51"])
def test_any_stated_system(areas, crs):
    assert_is_the_case(pm.read(areas.to_crs(crs), sites=SITES))


def test_one_plane_keeps_its_unit(areas):
    assert costs(pm.read(areas))["01"] == {"01": 0, "02": 3000, "03": 10000}
    assert pm.read(areas, metric="haversine").distances[0, 2] == pytest.approx(10, rel=0.005)
    assert pm.read(areas, sites=SITES, metric="manhattan").distances[0, 1] == pytest.approx(
        8000, abs=20
    )


def test_crs_is_for_inputs_that_state_none(write, areas):
    sites = write("id,easting,northing\nEast,319000,181000\n", "s.csv")
    places = write("id,lat,lon\na,51.522086,-3.168874\n")
    assert pm.read(places, sites=sites, crs=27700).distances[0, 0] == pytest.approx(0, abs=0.01)
    assert "--crs has no effect" in refusal(areas, crs="EPSG:4326")
    assert "is not known" in refusal(sites, crs="nowhere")
    assert "beyond ±90" in refusal(sites, crs="EPSG:4326")
    bare = json.loads(areas.to_json(drop_id=True))
    del bare["crs"]
    assert_is_the_case(pm.read(write(json.dumps(bare)), sites=SITES, crs="EPSG:27700"))


def test_where_an_area_stands():
    ring = shapely.box(0, 0, 10, 10).difference(shapely.box(1, 1, 9, 9))
    astride = shapely.MultiPolygon([shapely.box(178, 0, 180, 2), shapely.box(-180, 0, -179, 2)])
    shapes = [ring, astride, shapely.box(0, 0, 2, 4), shapely.Point(3, 3)]
    points = pm.read(gpd.GeoDataFrame(geometry=shapes, crs=4326)).client_coordinates
    assert ring.contains(shapely.Point(points[0]))
    assert points[1:].tolist() == [[179.5, 1], [1, 2], [3, 3]]


KML = """<kml xmlns="http://www.opengis.net/kml/2.2"><Document>
<Folder><name>Areas</name><Placemark><name>Square</name>
<ExtendedData><Data name="population"><value>7</value></Data></ExtendedData>
<Polygon><outerBoundaryIs><LinearRing><coordinates>0,0,5 2,0,5 2,4,5 0,4,5</coordinates>
</LinearRing></outerBoundaryIs></Polygon></Placemark></Folder>
<Folder><name>Sites</name><Placemark><name>Dot</name>
<Point><coordinates>1, 7</coordinates></Point></Placemark></Folder></Document></kml>"""


def zipped(**files):
    with zipfile.ZipFile(data := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name.replace("_", "."), content)
    return data.getvalue()


@pytest.mark.parametrize("name", ["map.kml", "map.kmz"])
def test_kml_with_its_folders(write, name):
    path = write(KML if name == "map.kml" else zipped(doc_kml=KML), name)
    assert "choose one of 'Areas', 'Sites'" in refusal(path)
    instance = pm.read(f"{path}#Areas", sites=f"{path}#sites")
    assert optimum(instance, 1) == (pytest.approx(7 * 555.975, abs=0.01), {"Dot"})


def test_a_null_geometry_is_fine_where_the_costs_are_given(write, areas):
    for shapes in ([None] * 3, [*areas.geometry[:2], None]):
        path = write(areas.set_geometry(shapes, crs=27700).to_json(drop_id=True), "p.json")
        table = write("code,s\n01,1\n02,1\n03,2\n", "d.csv")
        assert optimum(pm.read(path, distances=table), 1)[0] == 1700
    assert "feature 3 has no geometry" in refusal(path)


@pytest.mark.parametrize(
    ("shape", "cause"),
    [
        (shapely.Polygon(), "feature 2 has an empty geometry"),
        (shapely.Point(), "feature 2 has an empty geometry"),
        (shapely.LineString([(0, 0), (1, 1)]), "feature 2 is a LineString"),
        (shapely.MultiPoint([(0, 0), (1, 1)]), "feature 2 is a MultiPoint"),
    ],
)
def test_a_shape_that_is_no_place(tmp_path, shape, cause):
    gpd.GeoDataFrame(geometry=[shapely.Point(1, 1), shape], crs=4326).to_file(tmp_path / "a.gpkg")
    assert cause in refusal(tmp_path / "a.gpkg")


@pytest.mark.parametrize(
    ("part", "cause"),
    [(".dbf", "lacks its .dbf"), (".shx", "lacks its .shx"), (".prj", "give it with --crs")],
)
def test_a_shapefile_with_a_part_missing(shapefile, part, cause):
    shapefile.with_suffix(part).unlink()
    assert cause in refusal(shapefile)
    if part == ".prj":
        assert_is_the_case(pm.read(shapefile, sites=SITES, crs="EPSG:27700"))


@pytest.mark.parametrize("part", [".shp", ".shx", ".dbf"])
def test_a_shapefile_with_a_part_cut_short(shapefile, part):
    shapefile.with_suffix(part).write_bytes(shapefile.with_suffix(part).read_bytes()[:-20])
    assert f"its {part} file is cut short" in refusal(shapefile)


@pytest.mark.parametrize("name", ["areas.zip", "areas.parquet", "both.gpkg"])
def test_half_a_file(write, name):
    data = (CASES / name).read_bytes()
    assert "cannot be opened as" in refusal(write(data[: len(data) // 2], name))


def test_archives(write, monkeypatch):
    path = write(zipped(a_csv="x,y\n0,0\n", b_csv="x,y\n" + "1,1\n" * 99), "two.zip")
    assert "holds 'a.csv', 'b.csv'; choose one" in refusal(path)
    assert len(pm.read(f"{path}#b").clients) == 99
    monkeypatch.setattr(documents, "MAX_FILE_BYTES", 300)
    assert "unpacked, has 400 bytes, and the limit is 300" in refusal(f"{path}#b")


def test_a_layer_must_be_chosen():
    assert "several layers; choose one of" in refusal(CASES / "both.gpkg")
    assert "has no layer" in refusal(f"{CASES}/both.gpkg#roads")


def test_no_file_leads_to_another(write, shapefile, tmp_path):
    other = write("id,x,y\na,1,2\n", "other.csv")
    source = f"<OGRVRTLayer name='other'><SrcDataSource>{other}</SrcDataSource></OGRVRTLayer>"
    for name in ("a.vrt", "a.shp", "a.gpkg", "a.geojson"):
        assert "not a table" in refusal(
            write(f"<OGRVRTDataSource>{source}</OGRVRTDataSource>", name)
        )
    link = f"<kml><NetworkLink><Link><href>{other}</href></Link></NetworkLink></kml>"
    assert "links to other files, which are not opened" in refusal(write(link, "a.kml"))
    shapefile.with_suffix(".prj").write_text(f"+proj=longlat +nadgrids={other}")
    assert "refers to another file" in refusal(shapefile)

    package = write((CASES / "both.gpkg").read_bytes(), "b.gpkg")
    with closing(sqlite3.connect(package)) as database:
        statement = f"CREATE VIRTUAL TABLE v USING VirtualOGR('{other}')"
        database.execute("PRAGMA writable_schema = 1")
        database.execute("INSERT INTO sqlite_master VALUES ('table', 'v', 'v', 0, ?)", [statement])
        database.commit()
    assert "no such module: VirtualOGR" in refusal(f"{package}#areas")
    with closing(sqlite3.connect(tmp_path / "plain.db")) as database:
        database.execute("CREATE TABLE gpkg_contents (a)")
    assert "no GeoPackage" in refusal(tmp_path / "plain.db")


def test_plain_parquet(tmp_path):
    places = pd.DataFrame({"people": [2, 3]}, index=pd.Index(["007", "7"], name="code"))
    pairs = pd.DataFrame(
        {"from": ["7", "7", "007", "007"], "to": [2, 1, 1, 2], "minutes": [1, None, 2.5, 4]}
    )
    places.to_parquet(tmp_path / "p")
    pairs.to_parquet(tmp_path / "long", row_group_size=1)
    pairs.pivot(index="from", columns="to", values="minutes").rename(columns=str).to_parquet(
        tmp_path / "wide"
    )
    for name in ("long", "wide"):
        instance = pm.read(tmp_path / "p", distances=tmp_path / name)
        assert costs(instance) == {"007": {"1": 2.5, "2": 4}, "7": {"1": float("inf"), "2": 1}}
        assert "demand 'people'" in notes(instance)
    pairs.assign(**{"from": ["7", None, "007", "007"]}).to_parquet(tmp_path / "long")
    assert "row 2, column 'from' is blank" in refusal(distances=tmp_path / "long")


@pytest.mark.parametrize("name", ["areas.geojson", "areas.zip", "areas.parquet", "both.gpkg#areas"])
def test_without_the_extra(monkeypatch, name):
    for module in ("shapely", "pyogrio", "pyproj", "pyarrow"):
        monkeypatch.setitem(sys.modules, module, None)
    assert 'pip install ".[geo]"' in refusal(f"{CASES}/{name}")
    assert pm.read(SITES).units == pm.read(CASES / "wkt.csv", crs=4326).units == "km"


def test_a_csv_file_loads_no_gis_library():
    heavy = "{'shapely', 'pyogrio', 'pyproj', 'pyarrow', 'osrm', 'sqlite3', 'urllib.request'}"
    code = (
        f"import sys, pmedian_opt as pm; pm.read('us-cities:3'); print({heavy} & {{*sys.modules}})"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"


def two_points(crs=27700, **columns):
    spots = gpd.points_from_xy([400_000, 401_000], [300_000, 300_000], crs=27700)
    return gpd.GeoDataFrame({"id": ["a", "b"]} | columns, geometry=spots).to_crs(crs)


def test_coordinates_that_seem_to_be_in_another_system_are_warned_of(write):
    degrees = write("id,x,y\ns,-2.0,52.6\n")
    assert "head them lon and lat" in warnings(pm.read(two_points(), sites=degrees))[0]
    layer = two_points(3035, east=[400_000, 400_500], north=[300_000, 300_000], demand=[1, 1])
    assert "far from its shapes" in warnings(pm.read(layer, x="east", y="north"))[0]
    right = pm.read(layer, x="east", y="north", crs="EPSG:27700", sites=two_points())
    assert right.distances.tolist() == [[0, 1000], [500, 500]]


@pytest.mark.parametrize(("crs", "warned"), [(3395, True), (4087, True), (32630, False)])
def test_a_plane_that_distorts_is_warned_of(crs, warned):
    assert any("distorts" in text for text in warnings(pm.read(two_points(crs)))) == warned


def test_folders_of_one_name_are_different_layers(write):
    point = "<Placemark><Point><coordinates>1,50</coordinates></Point></Placemark>"
    inner = f"<Folder><name>Points</name>{point}</Folder>"
    folders = "".join(f"<Folder><name>{name}</name>{inner}</Folder>" for name in "AB")
    assert "'A/Points', 'B/Points'" in refusal(write(f"<kml>{folders}</kml>", "a.kml"))


@pytest.mark.parametrize("name", [None, "zone"])
def test_a_counting_index_in_parquet_gives_the_ids(name, tmp_path):
    index = pd.RangeIndex(10, 12, name=name)
    pd.DataFrame({"x": [0, 1], "y": [0, 0]}, index).to_parquet(tmp_path / "a.parquet")
    assert pm.read(tmp_path / "a.parquet").clients == ("10", "11")


def test_a_word_that_holds_an_axis_names_none(write):
    path = write("id,Population centre (lon/lat)\na,10.5 60.5\nb,12.5 60.5\n")
    assert pm.read(path).distances[0, 1] == pytest.approx(109.5, abs=0.1)
