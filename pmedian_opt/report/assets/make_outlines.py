"""Make outlines.json.gz from two TopoJSON files. CREDITS.md gives the commands."""

import gzip
import json
import sys
from collections import Counter
from pathlib import Path
from typing import Any

import numpy as np

STEPS_PER_DEGREE = 200


def polygon_rings(topology: Any, name: str) -> list[list[int]]:
    """Every ring, as arc numbers; ~n is arc n backwards."""
    rings = []
    for shape in topology["objects"][name]["geometries"]:
        for polygon in shape["arcs"] if shape["type"] == "MultiPolygon" else [shape["arcs"]]:
            rings += polygon
    return rings


def arcs_in_degrees(topology: Any) -> list[Any]:
    scale, shift = topology["transform"]["scale"], topology["transform"]["translate"]
    return [np.cumsum(arc, 0) * scale + shift for arc in topology["arcs"]]


def as_steps(arc: Any) -> list[int]:
    steps = np.diff(np.rint(arc * STEPS_PER_DEGREE).astype(int), axis=0, prepend=0)
    return list(steps.ravel().tolist())


def on_great_lakes(arc: Any) -> bool:
    longitude, latitude = arc.mean(0)
    return bool(-93 < longitude < -76 and 41 < latitude < 48.3)


def main(countries: str, states: str) -> None:
    world, us = (json.loads(Path(path).read_bytes()) for path in (countries, states))
    uses = Counter(max(arc, ~arc) for ring in polygon_rings(us, "states") for arc in ring)
    # The countries give the coasts, but they count the Great Lakes as land.
    lines = [arc for n, arc in enumerate(arcs_in_degrees(us)) if uses[n] > 1 or on_great_lakes(arc)]
    document = {
        "steps_per_degree": STEPS_PER_DEGREE,
        "arcs": [as_steps(arc) for arc in arcs_in_degrees(world)],
        "rings": polygon_rings(world, "countries"),
        "lines": [as_steps(arc) for arc in lines],
    }
    packed = gzip.compress(json.dumps(document, separators=(",", ":")).encode(), mtime=0)
    Path(__file__).with_name("outlines.json.gz").write_bytes(packed)


if __name__ == "__main__":
    main(*sys.argv[1:])
