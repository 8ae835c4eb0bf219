"""The thesis's grid: 49 to 1,500 nodes, p from 5 to 30, and the two-objective fronts."""

from functools import lru_cache
from itertools import product

import numpy as np

import pmedian_opt as pm
from tests.shared_data import data_file, reference

NODES, PS, FRONTS = (49, 88, 150, 300, 700, 1500), (5, 10, 15, 20, 30), ("robust", "reliable")
CASES = list(product(NODES, PS, FRONTS))


def known(nodes, p, front):
    """The case's reference entry. Only proved cases have `plans`."""
    grid = reference("fronts.json")
    entries = grid["cases"] + grid["unfinished"]
    return next(e for e in entries if (e["top"], e["p"], e["front"]) == (nodes, p, front))


def grid_instance(entry):
    return _read(entry["file"], entry["top"], tuple(entry["odds"]))


def front_of(entry, plans):
    """The non-dominated points of plans given by site ids, in whole numbers, from the data."""
    instance, odds, points = grid_instance(entry), np.array(entry["odds"]), set()
    for plan in plans:
        nearest = instance.distances[:, [instance.sites.index(site) for site in plan]].min(1)
        regrets = instance.demand @ nearest - entry["optima"]
        if entry["front"] == "robust":
            points.add((odds @ regrets, regrets.max()))
        else:
            points.update((-odds[regrets <= level].sum(), level) for level in regrets)
    front = []
    for point in sorted(points):
        if not front or point[1] < front[-1][1]:
            front.append(point)
    return set(front)


@lru_cache(2)
def _read(file, top, odds):
    probabilities = np.array(odds) / sum(odds)
    return pm.read(data_file(file), top=top, preset="daskin", probabilities=probabilities)
