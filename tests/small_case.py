"""Four sites and three scenarios, with p = 1: small enough to solve by hand.

Each scenario has one unit of demand at a client of its own, so a site's costs are its column.
Every optimum is 10, and the regrets are

    site   low  mid  high   expected (0.5, 0.3, 0.2)   maximum
    A       0    2    9       2.4                         9
    B       4    0    6       3.2                         6
    C       5    5    5       5.0                         5
    D       8    9    0       6.7                         9     (A beats it on `robust`)
"""

import numpy as np

import pmedian_opt as pm

REGRETS = np.array([[0, 4, 5, 8], [2, 0, 5, 9], [9, 6, 5, 0]])


def small_instance(**changes):
    return pm.Instance(
        np.eye(3),
        10 + REGRETS,
        [0.5, 0.3, 0.2],
        clients=["x", "y", "z"],
        sites=["A", "B", "C", "D"],
        scenarios=["low", "mid", "high"],
        site_names=["Ávila", "Burgos", "Cádiz", "Dénia"],
        client_coordinates=[[0, 0], [1, 2], [3, 1]],
        site_coordinates=[[0, 1], [1, 1], [2, 1], [3, 0]],
        units="km",
    ).replace(**changes)
