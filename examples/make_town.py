"""Write a made-up river town into a folder: its census areas, and its streets as OpenStreetMap.

    python examples/make_town.py town

It needs the extra geo.
"""

import sys
from itertools import product
from pathlib import Path

import numpy as np
import pyogrio
import pyproj
import shapely

CRS, WEST, SOUTH = "EPSG:27700", 452_000, 204_000
COLUMNS, ROWS, SIDE, BLOCK = 8, 6, 1000, 250
# The river runs north, and one road crosses it.
RIVER, BRIDGE = 20, 4


def write_areas(path):
    cells = list(product(range(ROWS), range(COLUMNS)))
    row, column = np.transpose(cells)
    x, y = WEST + SIDE * column, SOUTH + SIDE * row
    today = (2400 / (1 + np.hypot(column - 2, row - 2.6))).round()
    fields = {
        "code": np.array([f"{'ABCDEF'[r]}{c + 1}" for r, c in cells], object),
        "today": today.astype(int),
        "planned": (today + 900 * ((column > 4) & (row > 2))).astype(int),
    }
    shapes = shapely.to_wkb(shapely.box(x, y, x + SIDE, y + SIDE))
    pyogrio.raw.write(path, shapes, [*fields.values()], [*fields], geometry_type="Polygon", crs=CRS)


def write_streets(path):
    across, along = (range(count * SIDE // BLOCK + 1) for count in (COLUMNS, ROWS))
    to_degrees = pyproj.Transformer.from_crs(CRS, 4326, always_xy=True).transform
    number = {corner: n for n, corner in enumerate(product(across, along), 1)}
    lines = ['<osm version="0.6">']
    for (i, j), n in number.items():
        east, north = to_degrees(WEST + BLOCK * i + 40, SOUTH + BLOCK * j + 60)
        lines.append(f'<node id="{n}" lon="{east:.6f}" lat="{north:.6f}"/>')
    streets = [([(i, j) for j in along], i % 8 == 2) for i in across]
    for j in along:
        banks = [across] if j == BRIDGE else [across[:RIVER], across[RIVER:]]
        streets += [([(i, j) for i in bank], j == BRIDGE) for bank in banks]
    for n, (corners, is_main) in enumerate(streets, 1):
        nodes = "".join(f'<nd ref="{number[corner]}"/>' for corner in corners)
        kind = "primary" if is_main else "residential"
        lines.append(f'<way id="{n}">{nodes}<tag k="highway" v="{kind}"/></way>')
    path.write_text("\n".join([*lines, "</osm>"]))


if __name__ == "__main__":
    folder = Path(sys.argv[1])
    folder.mkdir(exist_ok=True)
    write_areas(folder / "areas.gpkg")
    write_streets(folder / "streets.osm")
