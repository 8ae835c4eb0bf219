"""Join cost tables with the clients and sites, by id."""

from collections.abc import Iterable, Sequence

import numpy as np

from pmedian_opt.instances.costs.shapes import CostTable, demand_columns, symmetry_of
from pmedian_opt.instances.costs.values import layer_names, warn_of_units, warn_of_zeros
from pmedian_opt.instances.costs.wide_columns import warn_of_ids, warn_of_strays
from pmedian_opt.instances.places.ids import absent, mismatch, positions
from pmedian_opt.instances.places.places import Places, Travel, first_rows, read_demand
from pmedian_opt.instances.sources import Sources
from pmedian_opt.instances.tables import numerals, vocabulary
from pmedian_opt.instances.tables.table import Codes
from pmedian_opt.model import distances
from pmedian_opt.model.arrays import Floats, Id, Matrix, filled
from pmedian_opt.model.errors import InputError, counted, listing
from pmedian_opt.model.limits import check_matrix
from pmedian_opt.model.ruler import round_off
from pmedian_opt.model.sparse import Sparse, from_pairs


def by_tables(
    tables: Sequence[CostTable], clients: Places | None, sites: Places | None, sources: Sources
) -> Travel:
    """Clients or sites that were not given are those that the tables name."""
    sides = [_client_side(costs, clients, sites, sources) for costs in tables]
    given = clients, sites
    if clients is None:
        clients = _own_clients(tables, sides, sources)
    listed = sites is not None
    if sites is None:
        ids = _union(costs.ids[1 - side] for costs, side in zip(tables, sides, strict=True))
        if set(map(str, ids)) <= {*clients.keys, *clients.cut} and not tables[0].apart:
            # The places' order, so that ties do not depend on the order of the table.
            order = positions(map(str, ids), clients.keys)
            square = len(ids) == len(clients.ids) + len(clients.cut)
            beyond = [] if square else [key for key, i in zip(ids, order, strict=True) if i < 0]
            ids = [*(clients.ids[i] for i in np.sort(order[order >= 0])), *beyond]
        sites = Places(tables[0].name, ids)
    for costs, side in zip(tables, sides, strict=True):
        _check_ids(costs, side, clients, sites, listed, sources)
        _remark(costs, side, clients, sites, sources)
        _warn_of_guesses(costs, (given[side], given[1 - side]), sources)

    layers = [(c, side, w) for c, side in zip(tables, sides, strict=True) for w in c.costs]

    cells = len(clients.ids) * len(sites.ids)
    sparse = cells > distances.SMALL and all(_is_thin(costs, cells) for costs in tables)
    if not sparse:
        check_matrix(len(layers) * len(clients.ids), len(sites.ids), tables[0].name)

    def matrix(k: int) -> Matrix | Sparse:
        rounding = sources.options.rounding or "none"
        values = (_pairs if sparse else _matrix)(*layers[k], clients, sites, rounding)
        warn_of_zeros(costs.name, values, clients.ids, sites.ids, sources)
        return values

    names = layer_names([costs.name for costs in tables], [weight for _, _, weight in layers])
    units = {costs.units for costs in tables}
    warn_of_units("the cost tables", units, sources)
    if unit := units.pop() if len(units) == 1 else None:
        sources.say(f"Costs are in {unit}, and so is any radius or cap.")
    return Travel(clients, sites, names, matrix, unit)


def _is_thin(costs: CostTable, cells: int) -> bool:
    """Whether a list of its pairs takes less room than a matrix."""
    return costs.codes is not None and 4 * len(costs.codes[0]) < cells


def _union(lists: Iterable[list[Id]]) -> list[Id]:
    return list({str(key): key for ids in lists for key in ids}.values())


def _client_side(
    costs: CostTable, clients: Places | None, sites: Places | None, sources: Sources
) -> int:
    """0 if the rows, or `from`, are the clients; 1 if they are the sites."""
    direction = sources.options.direction
    if costs.roles:
        sources.options.refuse("direction", f"on {costs.name}, whose headers name the clients")
    if costs.client_side is not None:
        return costs.client_side
    usual = int(direction == "from-site")
    misses = [
        (len(absent(clients.keys, costs.keys(side))) if clients else 0)
        + (len(absent(sites.keys, costs.keys(1 - side))) if sites else 0)
        for side in (0, 1)
    ]
    if clients is None and misses[0] == misses[1] and not (direction or costs.roles):
        misses = [int(_varies(costs, side, sources)) for side in (0, 1)]
    if misses[usual] <= misses[1 - usual]:
        return usual
    # A long table among one set of places may lack a few ids on either side, for want of routes.
    smaller, larger = sorted((set(costs.keys(0)), set(costs.keys(1))), key=len)
    gaps = costs.codes is not None and len(costs.table) < len(smaller) * len(larger)
    if gaps and not sites and 2 * len(smaller & larger) > len(larger):
        return usual
    if direction and not misses[1 - usual]:
        raise InputError(
            f"--direction is {direction}, but the ids show that {costs.name} has the clients in "
            f"{costs.titles[1 - usual]}; leave --direction out to use the table as it is"
        )
    return 1 - usual


def _varies(costs: CostTable, side: int, sources: Sources) -> bool:
    """Whether the table's demand differs between the rows of one id on this side."""
    if costs.codes is None:
        return False
    codes = costs.codes[side][: len(costs.table)]
    demands = (read_demand(costs.table, j) for j in demand_columns(costs, sources))
    return any((_per_id(values, codes)[codes] != values).any() for values in demands)


def _per_id(values: Floats, codes: Codes) -> Floats:
    first: Floats = values[np.unique(codes, return_index=True)[1]]
    return first


def _own_clients(tables: Sequence[CostTable], sides: list[int], sources: Sources) -> Places:
    costs, side = tables[0], sides[0]
    table, ids = costs.table, costs.ids[side]
    count = first_rows(len(ids), costs.name, sources.options.top)
    clients = Places(costs.name, ids[:count], cut=set(map(str, ids[count:])))
    for other, its_side in zip(tables[1:], sides[1:], strict=True):
        if extra := absent(other.keys(its_side), costs.keys(side)):
            raise InputError(
                f"these clients of {other.name} are not in {costs.name}: {listing(extra)}; "
                "every table must have costs for every client"
            )
    for j in demand_columns(costs, sources):
        values = read_demand(table, j)
        if sources.options.symmetric and (costs.codes is not None or len(values) < len(ids)):
            raise InputError(
                f"{costs.name} has the demand {table.headers[j]!r}, which --symmetric cannot "
                "mirror; give the demand in a table of places, or give --demand none"
            )
        if costs.codes is not None:
            codes = costs.codes[side]
            if (differs := _per_id(values, codes)[codes] != values).any():
                row = int(differs.argmax())
                raise InputError(
                    f"{table.where(row, j)}: client {ids[codes[row]]!r} has another demand in an "
                    "earlier row; give it one demand, or give --demand none"
                )
            values = _per_id(values, codes)
        elif side == 1:
            raise InputError(
                f"{costs.name} has the demand {table.headers[j]!r} for its rows, but they are "
                "the sites; give the demand in a table of places, or give --demand none"
            )
        clients.demand[table.headers[j]] = values[:count]
    if clients.demand:
        sources.say(f"{costs.name}: demand {listing(clients.demand)}.")
    if costs.codes is None and side == 0 and vocabulary.ends(table.headers[0]) == {"site"}:
        sources.warn(
            f"the rows of {costs.name} are read as clients, though they are headed "
            f"{table.headers[0]!r}; if they are sites, give --direction from-site."
        )
    return clients


def _warn_of_guesses(
    costs: CostTable, given: tuple[Places | None, Places | None], sources: Sources
) -> None:
    """`given` holds the places that were listed for each side, whose ids confirm a guess."""
    table = costs.table
    if costs.apart and not sources.options.by_position and any(p and not p.numbered for p in given):
        sources.warn(
            f"the ids of {costs.name} are joined to those of the places, though its program "
            "numbers the rows itself; to join them by order, give --by-position."
        )
    if costs.codes is None:
        if given == (None, None) and _look_like_costs(costs):
            sources.warn(
                f"the first row and column of {costs.name} are read as ids, though they have "
                "decimals; if they are costs, save the matrix with ids, or as a .npy file."
            )
        if given[1] is None and table.stacked:
            sources.warn(
                f"{costs.name} has a header of two rows, and each column is read as a site: "
                f"{listing(costs.keys(1), 4)}; if they are not, keep one column for each site."
            )
        if given[0] is None:
            warn_of_ids(table, costs.key, costs.spare, sources)
        if given[1] is None and not costs.bare:
            warn_of_strays(table, costs.keys(1), costs.keys(0), sources)
        return
    if not costs.by_order or sources.options.direction:
        return
    either_way = all(not absent(p.keys, costs.keys(1 - side)) for side, p in enumerate(given) if p)
    if either_way and (set(costs.keys(0)) != set(costs.keys(1)) or symmetry_of(costs).asymmetric):
        sources.warn(
            f"the trips of {costs.name} start in {costs.titles[0]}, as it comes first; if they "
            "end there, name the start with --from-column."
        )


def _look_like_costs(costs: CostTable) -> bool:
    keys = [*costs.keys(0), *costs.keys(1)]
    distinct = set(costs.keys(0)) != set(costs.keys(1))
    return distinct and all(map(numerals.is_number, keys)) and any("." in key for key in keys)


def _check_ids(
    costs: CostTable, side: int, clients: Places, sites: Places, listed: bool, sources: Sources
) -> None:
    here, there = costs.keys(side), costs.keys(1 - side)
    # One table among all places holds the sites on the clients' side too, and the reverse.
    extra = absent(here, [*clients.keys, *clients.cut, *(sites.keys if listed else ())])
    where = f"{costs.titles[side]} of {costs.name}"
    if missing := absent(clients.keys, here):
        turn = "" if absent(clients.keys, there) else "; or turn the table with --direction"
        # A long table that is cut off has no row for a remote client. Stray ids suggest a slip.
        remote = costs.codes is not None and not extra and len(missing) < len(clients.ids)
        if not (remote and sources.options.may_lack_routes):
            raise mismatch("client", clients.source, missing, where, extra, turn)
        sources.warn(f"these clients are not in {where}, so none is covered: {listing(missing)}.")
    if extra:
        sources.warn(
            f"these ids in {where} are not in {clients.source}, and are left out: {listing(extra)}."
        )

    extra = absent(there, [*sites.keys, *clients.keys, *clients.cut])
    where = f"{costs.titles[1 - side]} of {costs.name}"
    if missing := absent(sites.keys, there):
        if costs.codes is None or extra or len(missing) == len(sites.ids):
            raise mismatch("site", sites.source, missing, where, absent(there, sites.keys))
        sources.warn(f"these sites are not in {where}, so they serve no one: {listing(missing)}.")
    if extra:
        sources.say(f"These ids in {where} are not candidate sites: {listing(extra)}.")


def _matrix(
    costs: CostTable, side: int, weight: str, clients: Places, sites: Places, rounding: str
) -> Matrix:
    values = costs.costs[weight]
    n, m = len(clients.ids), len(sites.ids)
    if costs.codes is None:
        grid = values.T if side == 0 else values
        rows = positions(clients.keys, costs.keys(side))
        columns = positions(sites.keys, costs.keys(1 - side))
        return filled(n, m, lambda run: round_off(grid[np.ix_(rows[run], columns)], rounding))

    here, there = _ends(costs, side, clients, sites)
    order = np.argsort(here, kind="stable")
    starts = np.searchsorted(here[order], np.arange(n + 1))

    def piece(run: slice) -> Floats:
        part = np.full((run.stop - run.start, m), np.inf)
        chosen = order[starts[run.start] : starts[run.stop]]
        part[here[chosen] - run.start, there[chosen]] = values[chosen]
        return round_off(part, rounding)

    return filled(n, m, piece)


def _pairs(
    costs: CostTable, side: int, weight: str, clients: Places, sites: Places, rounding: str
) -> Sparse:
    rows, columns = _ends(costs, side, clients, sites)
    kept = rows >= 0
    values = round_off(costs.costs[weight][kept], rounding)
    return from_pairs((len(clients.ids), len(sites.ids)), rows[kept], columns[kept], values)


def _ends(costs: CostTable, side: int, clients: Places, sites: Places) -> tuple[Codes, Codes]:
    """Each row's client and site, in a long table. The client is -1 if either is unknown."""
    assert costs.codes is not None
    rows, columns = (
        positions(costs.keys(end), places.keys).astype(np.int32)[costs.codes[end]]
        for end, places in ((side, clients), (1 - side, sites))
    )
    rows[columns < 0] = -1
    return rows, columns


def _remark(costs: CostTable, side: int, clients: Places, sites: Places, sources: Sources) -> None:
    """Say how the table was read, and what in it is likely to be a mistake."""
    note = (
        f"{costs.name}: {counted(len(clients.ids), 'client')} in {costs.titles[side]}, "
        f"{counted(len(sites.ids), 'site')} in {costs.titles[1 - side]}."
    )
    shared = set(costs.keys(0)) & set(costs.keys(1))
    # Otherwise the sides are different things, even if both are numbered from 1.
    if costs.roles or costs.apart or 2 * len(shared) < max(map(len, costs.ids)):
        sources.say(note)
        return
    symmetry = symmetry_of(costs)
    if symmetry.asymmetric:
        this, other = ("from-site", "to-site") if side else ("to-site", "from-site")
        note += f" The costs are asymmetric: the direction is {this}, not {other} (--direction)."
    sources.say(note)
    if symmetry.asymmetric and not symmetry.both_ways:
        sources.warn(
            f"{costs.name} gives each pair in one direction only, and the other cannot be used; "
            "if the costs hold both ways, give --symmetric."
        )
    if selfless := sorted((set(clients.keys) & set(sites.keys)) - symmetry.to_itself):
        sources.warn(
            f"{costs.name} has no cost from a place to itself for {listing(selfless, 4)}, so a "
            "site there cannot serve its own place; if it can, add the cost 0, or give --symmetric."
        )
