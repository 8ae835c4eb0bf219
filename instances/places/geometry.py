"""The ruler that the options ask for, and short distances on the ground."""

import numpy as np

from pmedian_opt.instances.options import Options
from pmedian_opt.model.arrays import Floats
from pmedian_opt.model.ruler import EARTH_RADIUS_KM, Ruler

KM_PER_UNIT = {"km": 1.0, "miles": 1.609344}
DASKIN_RADIUS_MILES = 3959.0


def metres_between(points: Floats, others: Floats) -> Floats:
    """The great circle from each point, in degrees, to the other in the same row."""
    (east, north), (other_east, other_north) = np.radians(points).T, np.radians(others).T
    across = np.sin((east - other_east) / 2) ** 2 * np.cos(north) * np.cos(other_north)
    across += np.sin((north - other_north) / 2) ** 2
    return np.asarray(2000 * EARTH_RADIUS_KM * np.arcsin(np.sqrt(across.clip(0, 1))))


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
