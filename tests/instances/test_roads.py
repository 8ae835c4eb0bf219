"""Road times from real OSRM, in process and as a server, on a map that is written here.

A grid of streets lies 111 m apart, large enough for OSRM to take it as the main network. One
street is one-way. An island lies 1.5 km to the east, and a stray street within one block.
"""

import gzip
import os
import socket
import subprocess
import sys
import time
from importlib.util import find_spec
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import pmedian_opt as pm
from pmedian_opt.instances.costs.roads import local, maps, server
from tests.cli.test_commands import pmedian
from tests.instances.helpers import notes, optimum, refusal, warnings
from tests.shared_data import data_file

SIZE = 20
pytestmark = pytest.mark.roads


def require_osrm():
    if find_spec("osrm") is None:
        reason = "OSRM needs the extra roads, and Python 3.12"
        (pytest.fail if os.environ.get("PMEDIAN_REQUIRE_OSRM") else pytest.skip)(reason)


def places(*corners):
    east, north = np.transpose(corners) / 1000
    return pd.DataFrame({"id": list("abcdefgh")[: len(east)], "lat": 1 + north, "lon": 30 + east})


def street_map(kind="residential"):
    grid = [[(i, j) for i in range(SIZE)] for j in range(SIZE)]
    streets = [
        *grid,
        *zip(*grid, strict=True),
        [(33, 0), (34, 0), (35, 0)],
        [(5.4, 5.5), (5.6, 5.5)],
    ]
    number = {c: n for n, c in enumerate(dict.fromkeys(c for s in streets for c in s), 1)}
    lines = [
        f'<node id="{n}" lat="{1 + j / 1000:.6f}" lon="{30 + i / 1000:.6f}"/>'
        for (i, j), n in number.items()
    ]
    for n, street in enumerate(streets, 1):
        tags = f'<tag k="highway" v="{kind}"/>' + '<tag k="oneway" v="yes"/>' * (n == 1)
        nodes = "".join(f'<nd ref="{number[corner]}"/>' for corner in street)
        lines.append(f'<way id="{n}">{nodes}{tags}</way>')
    return '<osm version="0.6">' + "\n".join(lines) + "</osm>"


@pytest.fixture(scope="module")
def town(tmp_path_factory):
    require_osrm()
    import osmium

    folder = tmp_path_factory.mktemp("town")
    (folder / "town.osm").write_text(street_map())
    with osmium.SimpleWriter(str(folder / "town.osm.pbf")) as writer:
        for item in osmium.FileProcessor(str(folder / "town.osm")):
            writer.add(item)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(maps.cache, "folder", lambda: folder / "cache")
        yield folder / "town.osm.pbf"


@pytest.fixture(scope="module")
def address(town):
    osrm = Path(find_spec("osrm").origin).parent
    folder = maps.prepared(maps.checked(str(town)), "car", osrm, print)
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    flags = f"-i 127.0.0.1 -p {port} --max-table-size 3 -l ERROR".split()
    with subprocess.Popen([osrm / "bin/osrm-routed", folder / maps.PREPARED, *flags]) as routed:
        while routed.poll() is None:
            with socket.socket() as probe:
                if probe.connect_ex(("127.0.0.1", port)) == 0:
                    break
            time.sleep(0.05)
        yield f"http://127.0.0.1:{port}"
        routed.kill()


@pytest.fixture(params=["local", "server"])
def roads(request, town):
    return town if request.param == "local" else request.getfixturevalue("address")


def test_minutes_by_each_mode(town):
    ends = places((0.5, 3), (9.5, 3))
    foot, bike, car = (pm.read(ends, roads=town, mode=mode) for mode in ("foot", "bike", "car"))
    # A kilometre at 5 km/h.
    assert foot.distances[0].tolist() == [0, pytest.approx(12, rel=0.02)]
    assert foot.distances[0, 1] > bike.distances[0, 1] > car.distances[0, 1] > 1
    assert foot.units == "minutes"
    assert len(foot.geography.roads.sizes) > 10


def test_direction_on_a_one_way_street(roads):
    ends = places((2.5, 0), (3.5, 0))
    to_site = pm.read(ends, roads=roads).distances
    assert to_site[1, 0] > 2 * to_site[0, 1]
    assert (pm.read(ends, roads=roads, direction="from-site").distances == to_site.T).all()


def test_a_server_and_small_blocks_give_the_same_minutes(town, address, monkeypatch):
    spots = places(*np.random.default_rng(0).uniform(0, SIZE - 1, (7, 2)), (34, 0))
    whole = pm.read(spots, roads=town).distances
    assert (pm.read(spots, roads=address).distances == whole).all()
    monkeypatch.setattr(local.Local, "block", 3)
    monkeypatch.setattr(server, "_LONGEST_URL", 220)
    for roads in (town, address):
        assert (pm.read(spots, roads=roads).distances == whole).all()


def test_an_island_keeps_its_places_and_a_stray_street_does_not(roads):
    instance = pm.read(
        places((1, 1), (5.5, 5.5), (9, 9), (1, 9), (9, 1), (33, 0), (35, 0)), roads=roads
    )
    sides = np.arange(7) < 5
    assert (np.isfinite(instance.distances) == (sides[:, None] == sides)).all()
    assert (
        instance.distances[5, 6]
        == pm.read(places((33, 0), (35, 0)), roads=roads).distances[0, 1]
        > 0
    )
    assert (
        "cut off from most sites, as on an island or a stray line: 'f', 'g'"
        in warnings(instance)[0]
    )


def test_a_place_off_the_map(roads):
    spots = places((1, 1), (1, -30))
    assert "from any road of" in (message := refusal(spots, roads=roads))
    assert "'b' (3,3" in message
    assert "'b' farthest at 3,3" in notes(pm.read(spots, roads=roads, max_snap=4000))
    assert "far from a road" in warnings(pm.read(places((1, 1), (1, -9)), roads=roads))[0]


def test_a_map_is_prepared_once_and_again_if_its_cache_is_damaged(town, tmp_path):
    path, spots = tmp_path / "any name", places((1, 1), (2, 2))
    path.write_bytes(gzip.compress(street_map("tertiary").encode()))

    def prepares():
        pm.read(spots, roads=path, progress=(said := []).append)
        return any("Preparing" in line for line in said)

    assert (prepares(), prepares()) == (True, False)
    for part in maps.cache.folder().glob("maps/*/*.hsgr"):
        part.write_bytes(b"")
    assert (prepares(), prepares()) == (True, False)
    assert [*tmp_path.iterdir()] == [path]


def test_a_broken_map(town, write):
    spots, data = places((1, 1)), town.read_bytes()
    assert "cannot prepare" in refusal(spots, roads=write(data[: len(data) // 2], "a.osm.pbf"))
    assert "no roads that can be used by car" in refusal(
        spots, roads=write(street_map("steps"), "a.osm")
    )
    assert not [*maps.cache.folder().glob("maps/draft-*")]


def test_matrix_saves_the_minutes(town, tmp_path):
    places(*product((1, 8), (2, 9))).to_csv(path := tmp_path / "p.csv", index=False)
    assert pmedian(f"matrix {path} --roads {town} -o {tmp_path}/m.csv").code == 0
    saved, fresh = pm.read(path, distances=tmp_path / "m.csv"), pm.read(path, roads=town)
    assert (saved.distances.tolist(), saved.units) == (fresh.distances.tolist(), "minutes")


def test_helsinki(town):
    streets = data_file("osm/helsinki.osm.pbf")
    instance = pm.read(data_file("osm/places.csv"), roads=streets, mode="foot")
    assert optimum(instance, 3) == (pytest.approx(4642.4, abs=0.05), {"h6", "h7", "h26"})


def test_what_a_map_needs(write, monkeypatch):
    spots, path = places((1, 1)), write(street_map(), "a.osm")
    assert "does not exist" in refusal(spots, roads="localhost:5000")
    assert "not an OpenStreetMap file" in refusal(spots, roads=write("a,b\n"))
    assert "give it as --roads" in refusal(spots, network=path)
    assert "give it with --crs" in refusal(write("x,y\n1,2\n"), roads=path)
    assert "--mode has no effect" in refusal(spots, mode="foot")
    assert "given twice" in refusal(spots, roads=path, network=path)
    monkeypatch.setitem(sys.modules, "osrm", None)
    assert 'pip install ".[roads]"' in refusal(spots, roads=path)
    monkeypatch.setattr(local, "NEEDS_PYTHON", (4,))
    assert "need Python 3.12" in refusal(spots, roads=path)
