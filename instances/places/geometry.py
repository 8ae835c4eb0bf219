"""Distances from coordinates."""

from typing import NamedTuple

import numpy as np

from pmedian_opt.instances.options import Options
from pmedian_opt.model.arrays import Floats

KM_PER_UNIT = {"km": 1.0, "miles": 1.609344}
EARTH_RADIUS_KM = 6371.0088
DASKIN_RADIUS_MILES = 3959.0


class Ruler(NamedTuple):
    """How to measure between points, given as (x, y) or (longitude, latitude) in degrees."""

    metric: str
    rounding: str = "none"
    radius: float = EARTH_RADIUS_KM

    def exact(self, points: Floats, others: Floats) -> Floats:
        """Every distance from `points` to `others`, not rounded."""
        if self.metric == "haversine":
            return self.radius * _central_angles(np.radians(points), np.radians(others))
        across = points[:, :1] - others[:, 0]
        along = points[:, 1:] - others[:, 1]
        if self.metric == "manhattan":
            return np.abs(across) + np.abs(along)
        # Not hypot: only a plain root is sure to be exact on a perfect square, as floor needs.
        across *= across
        along *= along
        across += along
        return np.sqrt(across, out=across)


def round_off(values: Floats, rounding: str) -> Floats:
    """Round in place. Halves go up, as in the benchmark libraries."""
    if rounding == "nearest":
        values += 0.5
    return values if rounding == "none" else np.floor(values, out=values)


def metres_between(points: Floats, others: Floats) -> Floats:
    """The great circle from each point, in degrees, to the other in the same row."""
    (east, north), (other_east, other_north) = np.radians(points).T, np.radians(others).T
    across = np.sin((east - other_east) / 2) ** 2 * np.cos(north) * np.cos(other_north)
    across += np.sin((north - other_north) / 2) ** 2
    return np.asarray(2000 * EARTH_RADIUS_KM * np.arcsin(np.sqrt(across.clip(0, 1))))


def _central_angles(points: Floats, others: Floats) -> Floats:
    across = _haversines(points[:, :1], others[:, 0])
    across *= np.cos(points[:, 1:]) * np.cos(others[:, 1])
    across += _haversines(points[:, 1:], others[:, 1])
    angles: Floats = 2 * np.arcsin(np.sqrt(np.minimum(across, 1, out=across), out=across))
    return angles


def _haversines(a: Floats, b: Floats) -> Floats:
    """sin²((a − b) / 2), expanded so that sines are taken for each point, not for each pair."""
    sines: Floats = np.sin(a / 2) * np.cos(b / 2)
    sines -= np.cos(a / 2) * np.sin(b / 2)
    sines *= sines
    return sines


def ruler_for(geographic: bool, options: Options) -> tuple[Ruler, str | None]:
    """The ruler and its unit: as the options say, or else the preset, or else the columns."""
    metric = options.metric or ("haversine" if geographic else "euclidean")
    rounding = options.rounding or ("nearest" if options.preset else "none")
    if metric != "haversine":
        return Ruler(metric, rounding), None
    units = options.units or ("miles" if options.preset else "km")
    if options.preset:
        radius = DASKIN_RADIUS_MILES * (KM_PER_UNIT["miles"] / KM_PER_UNIT[units])
    else:
        radius = EARTH_RADIUS_KM / KM_PER_UNIT[units]
    return Ruler(metric, rounding, radius), units
