"""--symmetric: fill each missing pair from its mirror, and each missing self pair with 0."""

from dataclasses import replace

import numpy as np

from pmedian_opt.instances.costs.shapes import CostTable
from pmedian_opt.instances.places.ids import positions
from pmedian_opt.instances.sources import Sources
from pmedian_opt.model.arrays import Floats, Ints
from pmedian_opt.model.errors import InputError, counted, listing
from pmedian_opt.model.limits import check_matrix, check_size


def mirrored(costs: CostTable, sources: Sources) -> CostTable:
    """Both sides become all the ids. The rows of the table stay first, and in their order."""
    if costs.apart:
        raise InputError(
            f"--symmetric needs one set of ids, but {costs.name} numbers its origins and its "
            "destinations apart; if they are the same places, give those and --by-position"
        )
    ids = list({str(key): key for key in (*costs.ids[0], *costs.ids[1])}.values())
    keys, size = list(map(str, ids)), len(ids)
    check_size(size, 1)
    rows, columns = (positions(costs.keys(side), keys) for side in (0, 1))
    if size == len(rows) + len(columns) > 2:
        sources.warn(
            f"no id of {costs.name} is on both of its sides, so --symmetric gives the clients "
            "costs to each other only where the table does; leave it out if they are not sites."
        )
    before = sum(int(np.isfinite(values).sum()) for values in costs.costs.values())
    if costs.codes is None:
        check_matrix(size, size, f"--symmetric on {costs.name}")
        square = np.full((size, size), np.inf)
        square[np.ix_(columns, rows)] = costs.costs[""]
        square = np.where(np.isinf(square), square.T, square)
        np.fill_diagonal(square, np.nan_to_num(square.diagonal(), posinf=0))
        whole = replace(costs, costs={"": square})
        lone = sorted(set(costs.keys(0)) ^ set(costs.keys(1)))
        if 0 < len(lone) < size and np.isinf(square).any():
            sources.warn(
                f"these ids are on only one side of {costs.name}, and some pairs have no cost; "
                f"if one place is spelt in two ways, correct it: {listing(lone)}."
            )
    else:
        whole = _long(costs, rows[costs.codes[0]], columns[costs.codes[1]], size)
    if sources.options.unreachable and _reopens(costs, whole, rows, columns):
        sources.warn(
            f"--symmetric also fills the pairs of {costs.name} that --unreachable marks, wherever "
            "the other way has a cost; to keep a pair closed, mark it both ways."
        )
    after = sum(int(np.isfinite(values).sum()) for values in whole.costs.values())
    sources.say(f"{costs.name}: --symmetric filled in {counted(after - before, 'cost')}.")
    return replace(whole, ids=(ids, ids), by_order=False, apart=False)


def _reopens(costs: CostTable, whole: CostTable, rows: Ints, columns: Ints) -> bool:
    """Whether a pair that the table lists with no route has got one."""
    for name, old in costs.costs.items():
        new = whole.costs[name]
        if costs.codes is None:
            filled = (new[np.ix_(columns, rows)] < np.inf) & (columns[:, None] != rows)
        else:
            filled = new[: len(old)] < np.inf
        if (np.isinf(old) & filled).any():
            return True
    return False


def _long(costs: CostTable, tails: Ints, heads: Ints, size: int) -> CostTable:
    listed, back = tails * size + heads, heads * size + tails
    selves = np.arange(size) * (size + 1)
    added = np.setdiff1d(np.r_[back, selves], listed)
    pairs, place = np.unique(np.r_[listed, added], return_inverse=True)

    def filled(values: Floats) -> Floats:
        found = np.full(len(pairs), np.inf)
        found[np.searchsorted(pairs, selves)] = 0
        # What is written later wins.
        for keys in (back, listed):
            found[np.searchsorted(pairs, keys[values < np.inf])] = values[values < np.inf]
        return found[place]

    starts, ends = (codes.astype(np.int32) for codes in np.divmod(pairs[place], size))
    return replace(
        costs, costs={name: filled(v) for name, v in costs.costs.items()}, codes=(starts, ends)
    )
