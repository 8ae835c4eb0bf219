"""The distance between two points. Fingerprints depend on every digit of these formulas."""

from typing import NamedTuple

import numpy as np

from pmedian_opt.model.arrays import Floats

EARTH_RADIUS_KM = 6371.0088


class Ruler(NamedTuple):
    """How to measure between points, given as (x, y) or (longitude, latitude) in degrees."""

    metric: str
    rounding: str = "none"
    radius: float = EARTH_RADIUS_KM

    def exact(self, points: Floats, others: Floats) -> Floats:
        """Every distance from `points` to `others`, not rounded."""
        return self._between(self.marks(points)[:, :, None], self.marks(others))

    def marks(self, points: Floats) -> Floats:
        """What the formula needs of each point, (terms, points), so that no pair takes a sine."""
        if self.metric != "haversine":
            return np.ascontiguousarray(points.T)
        east, north = np.radians(points).T
        halves = (trig(angle / 2) for angle in (east, north) for trig in (np.sin, np.cos))
        return np.array([*halves, np.cos(north)])

    def rounded(self, marks: Floats, others: Floats) -> Floats:
        """The distances between marks, whose later axes are broadcast."""
        return round_off(self._between(marks, others), self.rounding)

    def _between(self, a: Floats, b: Floats) -> Floats:
        if self.metric == "haversine":
            across = _haversines(a[:2], b[:2])
            across *= a[4] * b[4]
            across += _haversines(a[2:4], b[2:4])
            np.arcsin(np.sqrt(np.minimum(across, 1, out=across), out=across), out=across)
            across *= 2 * self.radius
            return across
        across, along = a[0] - b[0], a[1] - b[1]
        if self.metric == "manhattan":
            return np.asarray(np.abs(across) + np.abs(along))
        # Not hypot: only a plain root is sure to be exact on a perfect square, as floor needs.
        across *= across
        along *= along
        across += along
        return np.asarray(np.sqrt(across, out=across))

    def spots(self, points: Floats) -> Floats:
        """The points in a space whose `norm` rises with their distance."""
        if self.metric != "haversine":
            return points
        east, north = np.radians(points).T
        level = np.cos(north)
        return np.column_stack([level * np.cos(east), level * np.sin(east), np.sin(north)])

    @property
    def norm(self) -> int:
        return 1 if self.metric == "manhattan" else 2

    def span(self, distances: Floats) -> Floats:
        """No pair at such a distance, once rounded, has its spots farther apart."""
        distances = np.minimum(distances, 1e100)
        most = distances + self.error(distances) + (self.rounding != "none")
        return most / self.radius if self.metric == "haversine" else most

    def error(self, distances: Floats) -> Floats:
        """Far more than the formula can be off, even between opposite ends of the earth."""
        return 1e-7 * distances + (1e-13 * self.radius if self.metric == "haversine" else 1e-150)


def round_off(values: Floats, rounding: str) -> Floats:
    """Round in place. Halves go up, as in the benchmark libraries."""
    if rounding == "nearest":
        values += 0.5
    return values if rounding == "none" else np.floor(values, out=values)


def _haversines(a: Floats, b: Floats) -> Floats:
    """sin²((a − b) / 2), from the sines and cosines of the halves."""
    sines: Floats = a[0] * b[1]
    sines -= a[1] * b[0]
    sines *= sines
    return sines
