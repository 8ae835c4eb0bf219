"""Demand scenarios that each pull extra demand toward one point.

The construction and the nine points are those of Daskin, Hesse and ReVelle, "α-reliable
p-minimax regret", Location Science, 1997.
"""

import numpy as np

from pmedian_opt.model.arrays import Floats

DASKIN_POINTS = np.column_stack(
    [
        [-75, -65, -130, -130, -96.5, -96.5, -96.5, -130, -65],
        [25, 55, 20, 55, 36.5, 20, 55, 36.5, 36.5],
    ]
)
DASKIN_PROBABILITIES = (0.01, 0.04, 0.15, 0.02, 0.34, 0.14, 0.09, 0.16, 0.05)
# In the order of Daskin's points, so that his probabilities keep their meaning.
COMPASS = {
    "SE": (1, 0),
    "NE": (1, 1),
    "SW": (0, 0),
    "NW": (0, 1),
    "centre": (0.5, 0.5),
    "S": (0.5, 0),
    "N": (0.5, 1),
    "W": (0, 0.5),
    "E": (1, 0.5),
}


def compass_points(places: Floats, geographic: bool) -> Floats:
    """The corners, the middles of the sides and the centre of the box around the places."""
    low, high = places.min(axis=0), places.max(axis=0)
    if geographic:
        # The box leaves out the widest empty band of longitude, so it may span the date line.
        east = np.sort(places[:, 0] % 360)
        gaps = np.diff(east, append=east[0] + 360)
        if (width := 360 - gaps.max()) < high[0] - low[0] - 1e-9:
            low[0] = east[(gaps.argmax() + 1) % len(east)]
            high[0] = low[0] + width
    points: Floats = low + np.array(list(COMPASS.values())) * (high - low)
    return points


def pulled_demand(base: Floats, away: Floats) -> Floats:
    """h_ik = b_i + B (1 / a_ik) / Σ_r (1 / a_rk), for distances `away` of shape (K, n).

    In the formula's limit, clients on top of a point share all of its pull.
    """
    nearest = away.min(axis=1, keepdims=True)
    pull = np.divide(nearest, away, out=np.ones_like(away), where=away > 0)
    demand: Floats = base + base.sum() * pull / pull.sum(axis=1, keepdims=True)
    return demand
