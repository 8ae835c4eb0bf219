"""Read a clean table of places."""

import csv
from pathlib import Path
from typing import Any

import numpy as np

from pmedian_opt.instances.attraction import DASKIN_POINTS, DASKIN_PROBABILITIES, pulled_demand
from pmedian_opt.instances.geometry import DASKIN_RADIUS_MILES, Ruler, round_off
from pmedian_opt.model.errors import InputError
from pmedian_opt.model.instance import Instance


def read(
    places: Any = None,
    *,
    top: int | None = None,
    preset: str | None = None,
    probabilities: Any = None,
    require: Any = (),
    forbid: Any = (),
    max_distance: float | None = None,
    **others: Any,
) -> Instance:
    """Read the bundled cities, or a clean CSV file with the daskin preset."""
    source = str(places or "us-cities:88")
    if bundled := source.startswith("us-cities:"):
        top, preset = top or int(source[10:]), "daskin"
        source = str(Path(__file__).parent / "data" / "us_cities.csv")
    if preset != "daskin" or any(value is not None for value in others.values()):
        raise InputError("only the daskin preset on a clean CSV file can be read")
    with Path(source).open(encoding="utf-8") as file:
        rows = list(csv.DictReader(file))[:top]
    points = np.array([[float(row["longitude"]), float(row["latitude"])] for row in rows])
    base = np.array([float(row["population"]) for row in rows])
    ruler = Ruler("haversine", "nearest", DASKIN_RADIUS_MILES)
    ids = [row["id"] for row in rows]
    names = [row["name"] for row in rows] if "name" in rows[0] else None
    if isinstance(probabilities, str):
        probabilities = {"equal": None, "daskin": DASKIN_PROBABILITIES}[probabilities]
    return Instance(
        round_off(pulled_demand(base, ruler.exact(DASKIN_POINTS, points)), "nearest"),
        ruler.matrix(points, points),
        probabilities,
        clients=ids,
        sites=ids,
        scenarios=list("123456789"),
        client_names=names,
        site_names=names,
        client_coordinates=points,
        site_coordinates=points,
        geographic=True,
        units="miles",
        require=require or (),
        forbid=forbid or (),
        max_distance=max_distance,
        default_p=5 if bundled else None,
    )
