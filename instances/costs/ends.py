"""Find the two columns of ids in a long cost table or an edge list."""

from functools import cache
from itertools import combinations
from typing import NamedTuple

import numpy as np

from pmedian_opt.instances.costs import pairs
from pmedian_opt.instances.places.roles import only
from pmedian_opt.instances.sources import Sources
from pmedian_opt.instances.tables import numerals, vocabulary
from pmedian_opt.instances.tables.table import Codes, Table
from pmedian_opt.model.errors import InputError, listing

_REMEDY = "name them with --from-column and --to-column"
Coded = tuple[list[str], Codes]


class Ends(NamedTuple):
    """The two columns of ids. If they are named for their `roles`, the client's is first."""

    first: int
    second: int
    roles: bool
    by_order: bool  # whether only their order says which is which


def end_columns(table: Table, sources: Sources, edges: bool) -> Ends:
    options = sources.options
    stated = {
        end: table.position(header, f"--{end}-column")
        for end, header in (("from", options.from_column), ("to", options.to_column))
        if header is not None
    }
    # A letter names an end only beside its partner: in "i, j, d", d is the distance.
    lower = [header.casefold() for header in table.headers]
    letters = next((pair for pair in ("ij", "uv", "od") if set(pair) <= set(lower)), "")
    said = [
        vocabulary.ends(header) if len(header) > 1 or header.casefold() in letters else set()
        for header in table.headers
    ]

    def named(end: str) -> list[int]:
        found = [j for j, ends in enumerate(said) if end in ends and j not in stated.values()]
        if stated and not found:
            role = "client" if end == "from" else "site"
            found = [j for j, ends in enumerate(said) if role in ends and j not in stated.values()]
            found = found if len(found) == 1 else []
        # Of origin_id and origin_name, the id is meant.
        keys = [j for j in found if vocabulary.is_key(table.headers[j])]
        return [stated[end]] if end in stated else keys or found

    roles = not (named("from") or named("to")) and bool(named("client") or named("site"))
    if roles and not named("client") and len(named("site")) > 1:
        roles = False
    sides = ("client", "site") if roles else ("from", "to")
    first, second = headed = [
        only(table, named(end), f"{end} id", flag)
        for end, flag in zip(sides, ("--from-column", "--to-column"), strict=True)
    ]
    if first is None or second is None:
        rest = _unnamed_ends(table, (first, second))
        first = rest.pop(0) if first is None else first
        second = rest.pop(0) if second is None else second
    if first == second:
        raise InputError(f"{table.name}: both ends of a pair are column {table.headers[first]!r}")
    ends = Ends(first, second, roles, headed == [None, None])
    sure = [j for j in headed if j in stated.values()]
    _check_rivals(table, ends, sure, [j for j in headed if j is not None], edges, sources)
    if ends.by_order and table.header_row:
        _check_header(table, ends, sources)
    return ends


def _unnamed_ends(table: Table, known: tuple[int | None, int | None]) -> list[int]:
    """The columns for the ends that no header names, by the look of their cells."""
    wanted = known.count(None)
    rest = [j for j in pairs.id_like(table) if j not in known]
    if len(rest) > wanted:
        about = vocabulary.is_row_id, vocabulary.is_remark
        rest = [j for j in rest if not any(says(table.headers[j]) for says in about)]
    texts = [j for j in rest if table.is_text(j)]
    keys = [j for j in rest if j in texts or vocabulary.id_rank(table.headers[j]) is not None]
    # Where no header names the costs, they are the numbers that follow the ids.
    leading = (
        [] if any(map(vocabulary.is_cost, table.headers)) or len(keys) > wanted else rest[:wanted]
    )
    for found in (rest, keys, texts, leading):
        if len(found) == wanted:
            return found
    raise InputError(
        f"{table.name}: cannot tell which two of the columns {listing(table.headers, 15)} "
        f"hold the ids; {_REMEDY}"
    )


def _check_rivals(
    table: Table,
    ends: Ends,
    stated: list[int | None],
    headed: list[int],
    edges: bool,
    sources: Sources,
) -> None:
    """Stop if other columns make more credible pairs, and warn if they do as well."""
    chosen, coded = {ends.first, ends.second}, cache(table.coded)
    kinds = [vocabulary.ends(header) for header in table.headers]
    spare = [
        j
        for j in pairs.id_like(table)
        if j not in chosen
        and (len(headed) < 2 or any(kinds[j] & kinds[k] for k in headed))
        and _may_hold_ids(table, j, sources)
        # A name beside an id tells the rows apart in the same way.
        and not any(np.array_equal(coded(j)[1], coded(k)[1]) for k in headed)
    ]
    # A header is believed beside its partner. Alone, "source" or "zone" may be a remark.
    fixed = {
        j
        for j in headed
        if j in stated or (len(headed) == 2 and not any(kinds[j] & kinds[k] for k in spare))
    }
    costs = {j for j in range(len(table.headers)) if table.has_number(j)}
    rivals = [
        pair
        for pair in combinations(sorted({*chosen, *spare[:8]}), 2)
        if fixed <= set(pair) != chosen and (costs - set(pair) or not costs - chosen)
    ]
    if not (spare and rivals):
        return
    count, own = _fit(coded(ends.first), coded(ends.second), edges)
    fits = {pair: _fit(coded(pair[0]), coded(pair[1]), edges) for pair in rivals}
    scores = {pair: fit for pair, (distinct, fit) in fits.items() if edges or distinct >= count}
    if not scores or (top := max(scores.values())) < own or (top == 0 and len(headed) == 2):
        return
    best = max(scores, key=scores.__getitem__)
    these, those = (listing(table.headers[j] for j in pair) for pair in (ends[:2], best))
    if top > own and (not edges or (own == 0 and any(map(table.is_text, chosen - set(best))))):
        raise InputError(f"{table.name}: the ids could be in {these}, or in {those}; {_REMEDY}")
    sources.warn(f"{table.name}: the ids are read from {these}; if they are in {those}, {_REMEDY}.")


def _may_hold_ids(table: Table, column: int, sources: Sources) -> bool:
    header, texts = table.headers[column], table.texts(column, slice(500))
    if column in map(table.find, (*sources.options.weight, *sources.options.demand)):
        return False
    other = vocabulary.is_never_cost(header) or vocabulary.is_remark(header)
    return not other and all(texts) and (table.is_text(column) or all(map(str.isdecimal, texts)))


def _fit(one: Coded, other: Coded, edges: bool) -> tuple[int, float]:
    """The number of distinct pairs, and how much they look like a network or a cost table.

    Edges meet at nodes, so their two ends share ids. A cost table lists most of its pairs.
    """
    count = len(np.unique(one[1].astype(np.int64) * len(other[0]) + other[1]))
    if edges:
        return count, len(set(one[0]) & set(other[0])) / len({*one[0], *other[0]})
    return count, count / (len(one[0]) * len(other[0]))


def _check_header(table: Table, ends: Ends, sources: Sources) -> None:
    titles = [table.headers[j] for j in ends[:2]]
    ids = {text for j in ends[:2] for text in table.coded(j)[0]}
    if ids & set(titles) or all(map(numerals.is_number, titles)):
        sources.warn(
            f"{table.name}: row {table.header_row} is read as the header, though {listing(titles)} "
            "look like ids; if they are, put a header above them."
        )
