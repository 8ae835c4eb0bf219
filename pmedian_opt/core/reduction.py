"""Reduce an instance and p to a `Problem`, so that no solver knows the terms of the question.

- A distance becomes its loss. Coverage is a matrix of zeros and ones.
- Distances per scenario become one *column* for each client and scenario, with demand in that
  scenario alone.
- A forbidden site is left out. So is a required one, after it has capped each client's loss.
- A client that some sites cannot serve gains a *cover* column: 0 at the sites that can, and
  elsewhere so much that a plan which leaves it out costs more than the ceiling.
- A share to cover, short of all, is a side row for each scenario over columns of zeros and ones.
- Opening costs are fees in the scenarios' rows, or under a budget in one more side row. Those of
  the required sites are a column that is the same at every site.
- Needless sites and clients go, as `twins` describes.
- Columns are ordered so that each block of `LANES` lies close together.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from pmedian_opt.core import twins
from pmedian_opt.core.candidates import candidates_of
from pmedian_opt.core.compiled.lanes import LANES
from pmedian_opt.core.fees import fee_rows, scale_for, with_limit
from pmedian_opt.core.matrix import nearby_order
from pmedian_opt.core.precision import power_of_two, precision_of
from pmedian_opt.core.problem import Places, Problem
from pmedian_opt.model.arrays import Bools, Floats, Ints, Matrix, row_slices
from pmedian_opt.model.errors import InfeasibleError, listing
from pmedian_opt.model.instance import Instance, layers, money_of, reaches, terms_of
from pmedian_opt.model.sizes import Sizes
from pmedian_opt.model.terms import ADDED, Terms

# From this many cells on, a matrix is held as float32 if that loses nothing.
_NARROW_FROM = 16_000_000
_COLUMNS_AT_A_TIME = 64
_FARTHEST = 1e30


class _Layer(NamedTuple):
    """One distance matrix, and what is known of its clients."""

    matrix: Matrix
    demand: Floats  # (scenarios, clients), in the scenarios that have these distances
    reach: Floats
    cap: Floats  # the most that the client travels in a feasible plan
    at_risk: Bools  # whether a plan can leave it unserved
    whole: bool  # every loss is a whole number
    narrow: bool  # and a float32


class _Part(NamedTuple):
    """Columns that are yet to be laid out."""

    layer: _Layer
    weight: Floats  # (rows, clients); a client with none gets no column
    values: Callable[[Matrix, Ints], Matrix]  # of these distances of these clients
    is_cover: bool = False


def reduce_instance(
    instance: Instance,
    p: int | Sizes,
    pooled: Floats | None = None,
    uncovered: bool = False,
    every_site: bool = False,
) -> Problem:
    """Build the solvers' form of the instance, for a p that has been checked.

    With `pooled`, the one scenario is that blend of the instance's. With `uncovered` too, a second
    one holds the same blend of the uncovered demand, times some power of two. With `every_site`,
    none goes for having a twin.
    """
    terms, choice = (
        terms_of(instance),
        candidates_of(instance, Sizes(p, p) if isinstance(p, int) else p),
    )
    site, required, row_of = choice.site, choice.required, np.full(len(instance.sites), -1)
    row_of[site] = np.arange(len(site))
    row_of[required] = -1
    prices = instance.opening_cost if terms.opening == ADDED else None
    if prices is not None or choice.spare is not None:
        every_site |= bool(np.ptp(choice.own(money_of(instance).units, site)))
    found = [_survey(instance, *own, site, required) for own in _distinct_layers(instance)]

    def keep(stand_in: Ints) -> Ints:
        if len(set(stand_in.tolist())) == len(stand_in):
            return stand_in
        kept, place = twins.needed(stand_in, choice.least)
        row_of[row_of >= 0] = place[row_of[row_of >= 0]]
        return kept

    binary = terms.by_coverage and terms.fade_to is None
    if binary and not every_site:
        site = site[keep(twins.widest_covers(_all_covers(terms, found, site)))]
    whole = all(layer.whole for layer in found) and not (instance.demand % 1).any()
    whole = whole and (pooled is None or not (pooled % 1).any())
    whole = whole and not terms.unit_cost % 1 and (prices is None or not (prices % 1).any())
    opening = (0.0, 0.0)
    if prices is not None:
        dearest = np.sort(choice.own(prices, site))[-choice.most :]
        opening = float(prices[required].sum()), float(dearest.sum())
    parts, limits, scenarios = _parts(instance, found, site, pooled, uncovered, *opening)
    laid_out, rows, is_cover = _lay_out(parts, site)
    distance = laid_out[:-1]
    if not (binary or every_site) and len(kept := keep(twins.first_equals(distance))) < len(site):
        for row, source in enumerate(kept):
            distance[row] = distance[source]
        distance, site = distance[: len(kept)], site[kept]
    if (most := min(choice.most, len(site))) > choice.least:
        laid_out[len(site)] = distance.max(0)
        distance = laid_out[: len(site) + 1]

    fee = np.zeros((len(rows), 0))
    if prices is not None:
        fee, blend = fee_rows(len(rows), len(site)), _blend(instance, pooled)
        fee[: len(blend), : len(site)] = np.outer(blend.sum(1), choice.own(prices, site))
    count = len(instance.clients)
    terms_in_a_sum = count if pooled is None else count * len(found) + len(pooled)
    terms_in_a_sum += 0 if terms.opening is None else len(instance.sites)
    blurred = terms.by_coverage or uncovered or len(rows) > scenarios or terms.rate == 0
    problem = Problem(
        distance, rows, fee, limits, scenarios, choice.least, most, is_cover, site, row_of,
        required, precision_of(whole, terms_in_a_sum),
        _places(found[0].matrix, site) if blurred else None,
    )  # fmt: skip
    if choice.spare is None:
        return problem
    units = choice.own(money_of(instance).units, site)
    usual = float(np.median(units))
    size = most if usual * most <= choice.spare else int(choice.spare / usual)
    scale = scale_for(problem, choice.spare, size)
    return with_limit(problem, scale * units, scale * choice.spare)


def _blend(instance: Instance, pooled: Floats | None) -> Floats:
    return np.eye(len(instance.demand)) if pooled is None else pooled[None]


def _distinct_layers(instance: Instance) -> list[tuple[Matrix, Floats, Floats]]:
    """Each matrix with its demand and reach; just one, if they are all the same."""
    matrices, demand, reach = layers(instance), instance.demand, reaches(instance)
    if all(np.array_equal(matrices[0], other) for other in matrices[1:]):
        return [(matrices[0], demand, reach.min(0))]
    own = np.eye(len(demand))[:, :, None]
    return [(matrix, demand * own[k], reach[k]) for k, matrix in enumerate(matrices)]


def _survey(
    instance: Instance, matrix: Matrix, demand: Floats, reach: Floats, site: Ints, required: Ints
) -> _Layer:
    n, terms = len(matrix), terms_of(instance)
    cap, at_risk, stranded = np.empty(n), np.zeros(n, bool), np.zeros(n, bool)
    whole, narrow = True, matrix.size >= _NARROW_FROM
    for rows in row_slices(*matrix.shape):
        # The reach is a float64, so that float32 distances are compared with it as given.
        part, bound = matrix[rows], reach[rows]
        if (whole or narrow) and (not terms.by_coverage or terms.fade_to is not None):
            loss = terms.loss(part)
            whole = whole and bool((loss == np.rint(loss)).all())
            with np.errstate(over="ignore"):
                narrow = narrow and np.array_equal(loss, loss.astype(np.float32, copy=False))
        fixed = part[:, required].min(1, initial=np.inf)
        served = (fixed <= bound) & (fixed < np.inf)
        free = part if len(site) == part.shape[1] else part[:, site]
        farthest = free.max(1)
        if (farthest > bound).any():
            at_risk[rows] = (farthest > bound) & ~served
            farthest = free.max(1, where=free <= bound[:, None], initial=-1)
            stranded[rows] = (farthest < 0) & ~served
        cap[rows] = np.where(served, fixed, farthest)
    if stranded.any():
        names = listing(instance.clients[i] for i in np.flatnonzero(stranded))
        raise InfeasibleError(f"no site that may open can serve client {names}")
    return _Layer(matrix, demand, reach, cap, at_risk, whole, narrow)


def _covers(terms: Terms, layer: _Layer, site: Ints) -> Bools:
    """(clients, sites). A client that every plan covers counts as covered by every site."""
    within = np.float64(terms.within)
    covers: Bools = (layer.matrix <= within).take(site, 1)
    covers[layer.cap <= within] = True
    return covers


def _all_covers(terms: Terms, found: list[_Layer], site: Ints) -> Bools:
    """A row for each thing that a site can do for a client."""
    rows = []
    for layer in found:
        rows.append(
            _covers(terms, layer, site)[
                layer.demand.any(0) & (layer.cap > np.float64(terms.within))
            ]
        )
        if len(risky := np.flatnonzero(layer.at_risk)):
            rows.append((layer.matrix <= layer.reach[:, None])[risky].take(site, 1))
    return np.concatenate(rows)


def _parts(
    instance: Instance, found: list[_Layer], site: Ints, pooled: Floats | None, uncovered: bool,
    paid: float, most_to_pay: float,
) -> tuple[list[_Part], Floats, int]:  # fmt: skip
    """The columns, each row's limit, and how many of the rows are scenarios.

    The required sites add `paid` to every cost, and the others no more than `most_to_pay`.
    """
    terms, count, blend = terms_of(instance), len(instance.demand), _blend(instance, pooled)
    scenarios, sides = len(blend) + uncovered, count * terms.has_share
    # What each row takes of each scenario's cost, and of its uncovered demand.
    of_cost, of_uncovered = np.zeros((2, scenarios + sides, count))
    of_cost[: len(blend)], of_uncovered[len(blend) : scenarios] = blend, blend[: int(uncovered)]
    charge = of_cost.sum(1)
    of_cost *= terms.unit_cost
    heft = power_of_two(blend[0].sum() * terms.unit_cost)
    of_uncovered[scenarios:] = heft * np.eye(count)[:sides]
    if terms.by_coverage and terms.fade_to is None:
        of_cost, of_uncovered = 0 * of_cost, of_cost + of_uncovered
    step = _step(terms, found) if of_uncovered.any() else 1.0

    parts, worst, mean = [], np.zeros(len(of_cost)), of_cost + of_uncovered
    for layer in found:
        if of_cost.any():
            parts.append(_losses(layer, of_cost @ layer.demand, terms.loss))
            worst += parts[-1].weight @ terms.loss(layer.cap)
        if of_uncovered.any():
            demand = twins.merged_demand(_covers(terms, layer, site), layer.demand)
            parts.append(_losses(layer, of_uncovered @ demand, lambda d: step * terms.uncovered(d)))
            worst += parts[-1].weight @ (step * terms.uncovered(layer.cap))

    if paid or not parts:
        parts.append(_constant(found[0], charge, paid))
    worst += charge * (paid + most_to_pay)

    # Powers of two are exact in either float type. A cover column weighs about as much as a client.
    mean = mean[:scenarios] @ instance.demand.mean(1)
    cover_weight = 2.0 ** np.ceil(np.log2(np.where(mean > 0, mean, 1)))
    ceiling = np.where(worst[:scenarios] > 0, 1.5 * worst[:scenarios], cover_weight / 2)
    for layer in (layer for layer in found if layer.at_risk.any()):
        unserved = 2.0 ** np.ceil(np.log2((2 * ceiling / cover_weight).max()))
        parts.append(_risks(layer, np.concatenate([cover_weight, np.zeros(sides)]), unserved))
    spare = heft * step * terms.spare(instance.demand) if sides else np.zeros(0)
    return parts, np.concatenate([ceiling, spare]), scenarios


def _step(terms: Terms, found: list[_Layer]) -> float:
    """What being uncovered counts as beside the cost: about the loss at the radius."""
    if terms.by_coverage:
        return 1.0
    longest = float(np.mean([terms.loss(layer.cap).mean() for layer in found]))
    radius = terms.loss(np.minimum([terms.within or 0.0], found[0].cap.max()))[0]
    step = power_of_two(min(max(radius, longest / 64), longest))
    return max(step, 1.0) if all(layer.whole for layer in found) else step


def _losses(layer: _Layer, weight: Floats, loss: Callable[[Matrix], Matrix]) -> _Part:
    def values(distances: Matrix, clients: Ints) -> Matrix:
        cap = layer.cap[clients, None].astype(distances.dtype)
        return loss(np.minimum(distances, cap) if (distances.max(1) > cap.T).any() else distances)

    return _Part(layer, weight, values)


def _constant(layer: _Layer, weight: Floats, amount: float) -> _Part:
    narrow = layer.narrow and float(np.float32(amount)) == amount
    return _Part(
        layer._replace(narrow=narrow), weight[:, None], lambda d, _: np.full(d.shape, amount)
    )


def _risks(layer: _Layer, weight: Floats, unserved: float) -> _Part:
    def values(distances: Matrix, clients: Ints) -> Matrix:
        return unserved * (distances > layer.reach[clients, None])

    narrow = layer.narrow and bool(unserved < np.finfo(np.float32).max)
    return _Part(layer._replace(narrow=narrow), np.outer(weight, layer.at_risk), values, True)


def _lay_out(parts: list[_Part], site: Ints) -> tuple[Matrix, Floats, Bools]:
    """The matrix has a spare row, for the blank."""
    orders = []
    for part in parts:
        clients = np.flatnonzero(part.weight.any(0))
        orders.append(
            nearby_order(part.layer.matrix, clients if len(clients) else np.zeros(1, int))
        )
    widths = [-(-len(order) // LANES) * LANES for order in orders]
    narrow = all(part.layer.narrow for part in parts)
    distance = np.empty((len(site) + 1, sum(widths)), np.float32 if narrow else np.float64)
    rows, is_cover = np.zeros((len(parts[0].weight), sum(widths))), np.zeros(sum(widths), bool)
    start = 0
    for part, order, width in zip(parts, orders, widths, strict=True):
        # The padding repeats the last client, with no weight.
        padded = order[np.minimum(np.arange(width), len(order) - 1)]
        for first in range(0, width, _COLUMNS_AT_A_TIME):
            clients = padded[first : first + _COLUMNS_AT_A_TIME]
            cells = part.layer.matrix[clients]
            cells = cells if len(site) == cells.shape[1] else cells.take(site, 1)
            out = distance[:-1, start + first : start + first + len(clients)]
            # Adding zero turns -0.0 into 0.0.
            np.add(part.values(cells, clients).T, 0.0, out=out)
        rows[:, start : start + len(order)] = part.weight[:, order]
        is_cover[start : start + width] = part.is_cover
        start += width
    return distance, rows, is_cover


def _places(matrix: Matrix, site: Ints) -> Places:
    least, nearest = np.full(matrix.shape[1], np.inf), np.zeros(matrix.shape[1], np.int64)
    for rows in row_slices(*matrix.shape):
        nearer = np.flatnonzero(matrix[rows].min(0) < least)
        nearest[nearer] = rows.start + matrix[rows][:, nearer].argmin(0)
        least[nearer] = matrix[nearest[nearer], nearer]
    homes, home = np.unique(nearest[site], return_inverse=True)
    apart = np.empty((len(site), len(homes)), np.float32)
    for rows in row_slices(len(homes), matrix.shape[1]):
        apart[:, rows] = np.minimum(matrix[homes[rows]].take(site, 1), _FARTHEST).T
    return Places(apart, home.astype(np.int64))
