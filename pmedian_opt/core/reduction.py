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
- Needless sites and clients go, as `twins` describes. With no matrix, only exact twin sites go.
- Columns are ordered so that each block of `LANES` lies close together.
"""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from pmedian_opt.core import twins
from pmedian_opt.core.candidates import candidates_of
from pmedian_opt.core.compiled.lanes import LANES
from pmedian_opt.core.fees import fee_rows, scale_for, with_limit
from pmedian_opt.core.precision import has_whole_losses, power_of_two, precision_of
from pmedian_opt.core.problem import Problem
from pmedian_opt.core.sheet import Sheet, Strip
from pmedian_opt.core.store import Store
from pmedian_opt.model import arrays, limits
from pmedian_opt.model.arrays import Bools, Floats, Ints, Matrix
from pmedian_opt.model.distances import Dense, Distances
from pmedian_opt.model.errors import InfeasibleError, listing
from pmedian_opt.model.instance import Instance, distances_of, money_of, reaches, terms_of
from pmedian_opt.model.sizes import Sizes
from pmedian_opt.model.terms import ADDED, Terms

# A problem of more cells has no matrix. With many open sites, each client needs so few of the cells
# that the limit is lower. With very few, it needs so many that a matrix is made wherever it may be.
DENSE_UP_TO, _DENSE_WITH_MANY = 64_000_000, 1_000_000
_FEW = 8
# From this p on, plans differ in many regions at once, and each client has few sites near it.
MANY_SITES = 40


class _Layer(NamedTuple):
    """One distance matrix, and what is known of its clients."""

    table: Distances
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
    is_graded: bool = False


def reduce_instance(
    instance: Instance,
    p: int | Sizes,
    pooled: Floats | None = None,
    uncovered: bool = False,
    every_site: bool = False,
    dense_up_to: float | None = None,
) -> Problem:
    """Build the solvers' form of the instance, for a p that has been checked.

    With `pooled`, the one scenario is that blend of the instance's. With `uncovered` too, a second
    one holds the same blend of the uncovered demand, times some power of two. With `every_site`,
    none goes for having a twin. It has a matrix if that takes at most `dense_up_to` cells.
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
    blurred = terms.by_coverage or uncovered or terms.has_share or terms.rate == 0
    if dense_up_to is None:
        dense_up_to = _dense_up_to(choice.least, blurred)
    dense = distances_of(instance).size <= dense_up_to
    found = [_survey(instance, *own, site, required, dense) for own in _distinct_layers(instance)]

    def keep(stand_in: Ints) -> Ints:
        if len(set(stand_in.tolist())) == len(stand_in):
            return stand_in
        kept, place = twins.needed(stand_in, choice.least)
        row_of[row_of >= 0] = place[row_of[row_of >= 0]]
        return kept

    binary = terms.by_coverage and terms.fade_to is None
    if not (dense or every_site):
        site = site[keep(twins.first_alike(distances_of(instance).signatures(site)))]
    elif binary and not every_site:
        site = site[keep(twins.widest_covers(_all_covers(terms, found, site)))]
    whole = all(layer.whole for layer in found) and not (instance.demand % 1).any()
    whole = whole and (pooled is None or not (pooled % 1).any())
    whole = whole and not terms.unit_cost % 1 and (prices is None or not (prices % 1).any())
    opening = (0.0, 0.0)
    if prices is not None:
        dearest = np.sort(choice.own(prices, site))[-choice.most :]
        opening = float(prices[required].sum()), float(dearest.sum())
    parts, most_of, scenarios = _parts(instance, found, site, pooled, uncovered, dense, *opening)
    strips, rows, is_cover = _lay_out(parts, dense)
    narrow, matrix = all(part.layer.narrow for part in parts), None
    if dense:
        matrix = Sheet(strips, site, narrow).matrix()
    if matrix is not None and not (binary or every_site):
        kept = keep(twins.first_equals(matrix[:-1]))
        for row, source in enumerate(kept if len(kept) < len(site) else ()):
            matrix[row] = matrix[source]
        site = site[kept]
    count = len(site) + ((most := min(choice.most, len(site))) > choice.least)
    if matrix is not None:
        matrix = matrix[:count]
        matrix[len(site) :] = matrix[: len(site)].max(0) if count > len(site) else 0
    store = Store(
        (count, len(is_cover)), Sheet(strips, site, narrow), matrix=matrix,
        guide=found[0].table if blurred else None,
    )  # fmt: skip

    fee = np.zeros((len(rows), 0))
    if prices is not None:
        fee, blend = fee_rows(len(rows), len(site)), _blend(instance, pooled)
        fee[: len(blend), : len(site)] = np.outer(blend.sum(1), choice.own(prices, site))
    count = len(instance.clients)
    terms_in_a_sum = count if pooled is None else count * len(found) + len(pooled)
    terms_in_a_sum += 0 if terms.opening is None else len(instance.sites)
    problem = Problem(
        store, rows, fee, most_of, scenarios, choice.least, most, is_cover, site, row_of,
        required, precision_of(whole, terms_in_a_sum),
    )  # fmt: skip
    if choice.spare is None:
        return problem
    units = choice.own(money_of(instance).units, site)
    usual = float(np.median(units))
    size = most if usual * most <= choice.spare else int(choice.spare / usual)
    scale = scale_for(problem, choice.spare, size)
    return with_limit(problem, scale * units, scale * choice.spare)


def _dense_up_to(least: int, blurred: bool) -> int:
    if least < _FEW and not blurred:
        return limits.MAX_DISTANCES
    many = least >= MANY_SITES and not blurred
    return min(DENSE_UP_TO, _DENSE_WITH_MANY) if many else DENSE_UP_TO


def _blend(instance: Instance, pooled: Floats | None) -> Floats:
    return np.eye(len(instance.demand)) if pooled is None else pooled[None]


def _distinct_layers(instance: Instance) -> list[tuple[Distances, Floats, Floats]]:
    """Each layer with its demand and reach; just one, if they are all the same."""
    distances, demand, reach = distances_of(instance), instance.demand, reaches(instance)
    first, *others = tables = [distances.layer(k) for k in range(distances.layers)]
    if all(all(map(np.array_equal, first.essence(), other.essence())) for other in others):
        return [(first, demand, reach.min(0))]
    own = np.eye(len(demand))[:, :, None]
    return [(table, demand * own[k], reach[k]) for k, table in enumerate(tables)]


def _survey(
    instance: Instance, table: Distances, demand: Floats, reach: Floats, site: Ints, required: Ints,
    dense: bool,
) -> _Layer:  # fmt: skip
    terms, seen = terms_of(instance), Dense(table.matrix) if dense else table
    farthest, beyond = seen.farthest(site, reach)
    fixed = seen.trips(required)
    served = (fixed <= reach) & (fixed < np.inf)
    cap, at_risk = np.where(served, fixed, farthest), beyond & ~served
    stranded, whole = (farthest < 0) & ~served, has_whole_losses(terms, seen)
    narrow = table.size >= arrays.NARROW_FROM
    if narrow and not (whole and terms.loss(cap).max() <= 2**24):
        narrow = dense and all(map(arrays.fits_float32, map(terms.loss, seen.pieces())))
    if stranded.any():
        names = listing(instance.clients[i] for i in np.flatnonzero(stranded))
        raise InfeasibleError(f"no site that may open can serve client {names}")
    return _Layer(table, demand, reach, cap, at_risk, whole, narrow)


def _covers(terms: Terms, layer: _Layer, site: Ints) -> Bools:
    """(clients, sites). A client that every plan covers counts as covered by every site."""
    within = np.float64(terms.within)
    covers: Bools = (layer.table.matrix <= within).take(site, 1)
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
            rows.append((layer.table.matrix <= layer.reach[:, None])[risky].take(site, 1))
    return np.concatenate(rows)


def _parts(
    instance: Instance, found: list[_Layer], site: Ints, pooled: Floats | None, uncovered: bool,
    dense: bool, paid: float, most_to_pay: float,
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
            part = _losses(layer, of_cost @ layer.demand, terms.loss)
            parts.append(part._replace(is_graded=True))
            worst += parts[-1].weight @ terms.loss(layer.cap)
        if of_uncovered.any():
            demand = layer.demand
            if dense:
                demand = twins.merged_demand(_covers(terms, layer, site), demand)
            parts.append(_losses(layer, of_uncovered @ demand, partial(_stepped, terms, step)))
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
    return _Part(layer, weight, partial(_capped, loss, layer.cap))


def _constant(layer: _Layer, weight: Floats, amount: float) -> _Part:
    narrow = layer.narrow and float(np.float32(amount)) == amount
    return _Part(layer._replace(narrow=narrow), weight[:, None], partial(_always, amount))


def _risks(layer: _Layer, weight: Floats, unserved: float) -> _Part:
    layer = layer._replace(narrow=layer.narrow and bool(unserved < np.finfo(np.float32).max))
    values = partial(_beyond, unserved, layer.reach)
    return _Part(layer, np.outer(weight, layer.at_risk), values, is_cover=True)


def _capped(loss: Callable[[Matrix], Matrix], cap: Floats, away: Matrix, clients: Ints) -> Matrix:
    own = cap[clients, None]
    return loss(np.minimum(away, own) if (away.max(1, keepdims=True) > own).any() else away)


def _stepped(terms: Terms, step: float, away: Matrix) -> Matrix:
    return step * terms.uncovered(away)


def _always(amount: float, away: Matrix, _clients: Ints) -> Matrix:
    return np.full(away.shape, amount)


def _beyond(unserved: float, reach: Floats, away: Matrix, clients: Ints) -> Matrix:
    return unserved * (away > reach[clients, None])


def _lay_out(parts: list[_Part], dense: bool) -> tuple[list[Strip], Floats, Bools]:
    """The columns in order, their weights, and which are cover columns."""
    strips, rows = [], []
    for layer, weight, values, _, is_graded in parts:
        clients = np.flatnonzero(weight.any(0))
        seen = Dense(layer.table.matrix) if dense else layer.table
        order = seen.nearby_order(clients if len(clients) else np.zeros(1, np.int64), LANES)
        # The padding repeats the last client, with no weight.
        spare = -len(order) % LANES
        strips.append(
            Strip(
                layer.table,
                np.append(order, [order[-1]] * spare).astype(np.int64),
                values,
                is_graded,
            )
        )
        rows += [weight[:, order], np.zeros((len(weight), spare))]
    is_cover = np.repeat([part.is_cover for part in parts], [len(s.clients) for s in strips])
    return strips, np.ascontiguousarray(np.hstack(rows)), is_cover
