"""Distances from coordinates."""

from typing import NamedTuple

import numpy as np

from pmedian_opt.instances.matrices import build
from pmedian_opt.model.arrays import Floats, Matrix

METRICS = ("haversine", "euclidean", "manhattan")
ROUNDINGS = ("none", "nearest", "floor")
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

    def matrix(self, clients: Floats, sites: Floats) -> Matrix:
        """The rounded distances from clients to sites."""
        sites = np.asfortranarray(sites)
        return build(
            len(clients),
            len(sites),
            lambda rows: round_off(self.exact(clients[rows], sites), self.rounding),
        )


def round_off(values: Floats, rounding: str) -> Floats:
    """Round in place. Halves go up, as in the benchmark libraries."""
    if rounding == "nearest":
        values += 0.5
    return values if rounding == "none" else np.floor(values, out=values)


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
