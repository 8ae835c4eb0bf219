"""Give a cost table the ids of the places, by order. Only --by-position does this."""

from collections.abc import Sequence
from dataclasses import replace

from pmedian_opt.instances.costs.shapes import CostTable
from pmedian_opt.instances.places.places import Places
from pmedian_opt.instances.sources import Sources
from pmedian_opt.model.arrays import Id
from pmedian_opt.model.errors import InputError, counted


def check_ids(tables: Sequence[CostTable], beside_others: bool) -> None:
    """Alone, a table with no ids joins nothing."""
    for costs in tables:
        if costs.bare and (beside_others or len(tables) > 1):
            raise InputError(
                f"{costs.name} has no ids to join by. If its rows and columns are in the order of "
                "the other inputs, give --by-position; or else put ids in its first row and column"
            )


def by_position(
    tables: Sequence[CostTable], clients: Places | None, sites: Places | None, sources: Sources
) -> list[CostTable]:
    first = _joined(tables[0], _whole(clients), _whole(sites), sources)
    side = first.client_side or 0
    return [first, *(_joined(t, first.ids[side], first.ids[1 - side], sources) for t in tables[1:])]


def _whole(places: Places | None) -> list[Id] | None:
    """With those that --top left out, whose order does not matter."""
    return None if places is None else [*places.ids, *sorted(places.cut)]


def _joined(
    costs: CostTable, clients: list[Id] | None, sites: list[Id] | None, sources: Sources
) -> CostTable:
    sizes = [len(ids) for ids in costs.ids]
    usual = int(sources.options.direction == "from-site")
    fitting = [
        side
        for side in ([usual] if sources.options.direction or costs.roles else [0, 1])
        if sizes[side] == len(clients or costs.ids[side])
        and sizes[1 - side] == len(sites or costs.ids[1 - side])
    ]
    if not fitting:
        wanted = (
            counted(len(ids), kind) for kind, ids in (("client", clients), ("site", sites)) if ids
        )
        raise InputError(
            f"{costs.name} has {sizes[0]:,} places in {costs.titles[0]} and {sizes[1]:,} in "
            f"{costs.titles[1]}, which does not fit {' and '.join(wanted)}; --by-position needs "
            "one for each, in order"
        )
    side = fitting[0]
    same = costs.keys(0) == costs.keys(1) or (costs.codes and {*costs.keys(0)} == {*costs.keys(1)})
    if sites is None and clients and sizes[0] == sizes[1] and same:
        sites = clients
    given = {side: clients, 1 - side: sites}
    ids = [_in_order(costs, end, given[end]) for end in (0, 1)]
    sources.say(f"{costs.name} is joined by position.")
    apart = costs.apart and sites is None
    return replace(costs, ids=(ids[0], ids[1]), client_side=side, apart=apart, key=None)


def _in_order(costs: CostTable, side: int, ids: list[Id] | None) -> list[Id]:
    if ids is None:
        return costs.ids[side]
    own, keys = costs.keys(side), list(map(str, ids))
    counts = [[str(first + i) for i in range(len(own))] for first in (0, 1)]
    where = f"{costs.titles[side]} of {costs.name}"
    if costs.codes is None and set(own) == set(keys) and own != keys and own not in counts:
        raise InputError(
            f"{where} have the places' own ids, in another order; leave out --by-position"
        )
    for count in counts:
        if set(own) == set(count):
            return [ids[int(key) - int(count[0])] for key in own]
    if costs.codes is None:
        return ids
    raise InputError(f"--by-position needs {where} to count the places, from 0 or from 1")
