"""Compare the two directions of a cost table, among the ids that are on both of its sides."""

from typing import NamedTuple

import numpy as np

from pmedian_opt.instances.cost_tables import CostTable
from pmedian_opt.instances.matching import positions


class Symmetry(NamedTuple):
    asymmetric: bool
    both_ways: bool  # whether any two places have a route in each direction
    to_itself: set[str]  # the places with a cost to themselves


def symmetry_of(costs: CostTable) -> Symmetry:
    """Work on the table's own cells: a long one may name far more pairs than it lists."""
    shared = sorted(set(costs.keys(0)) & set(costs.keys(1)))
    size = len(shared)
    if costs.codes is None:
        rows, columns = positions(shared, costs.keys(0)), positions(shared, costs.keys(1))
        square = costs.costs[""][np.ix_(columns, rows)]
        usable = np.isfinite(square)
        return Symmetry(
            not np.array_equal(square, square.T),
            bool((usable & usable.T).sum() > usable.trace()),
            {shared[i] for i in np.flatnonzero(usable.diagonal())},
        )

    tails, heads = (positions(costs.keys(side), shared)[costs.codes[side]] for side in (0, 1))
    inside = (tails >= 0) & (heads >= 0)
    asymmetric, both_ways, to_itself = False, False, set(shared)
    for values in costs.costs.values():
        listed = inside & np.isfinite(values)
        to_itself &= {shared[i] for i in tails[listed & (tails == heads)]}
        up, down = listed & (tails < heads), listed & (tails > heads)
        out, out_rows = np.unique(tails[up] * size + heads[up], return_index=True)
        back, back_rows = np.unique(heads[down] * size + tails[down], return_index=True)
        same_pairs = np.array_equal(out, back)
        asymmetric |= not (
            same_pairs and np.array_equal(values[up][out_rows], values[down][back_rows])
        )
        both_ways |= bool(np.isin(out, back, assume_unique=True).any())
    return Symmetry(asymmetric, both_ways, to_itself)
