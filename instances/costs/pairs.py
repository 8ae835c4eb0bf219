"""Tables with a row for each pair of places: long cost tables and edge lists."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from pmedian_opt.instances.options import Options
from pmedian_opt.instances.places.roles import only
from pmedian_opt.instances.sources import Sources
from pmedian_opt.instances.tables import numerals, vocabulary
from pmedian_opt.instances.tables.table import Codes, Table
from pmedian_opt.model.errors import InputError, listing


class Ends(NamedTuple):
    """The two columns of ids. If they are named for their `roles`, the client's is first."""

    first: int
    second: int
    roles: bool


def is_long(table: Table, options: Options) -> bool:
    """Tell a row for each pair from a row for each place, whose other headers are ids."""
    if options.given("to_column", "weight"):
        return True
    if table.labels and all(isinstance(label, int) for label in table.labels):
        return False
    # A lone letter, or a header with a number such as site_1, may well be a site's id.
    titles = ["" if len(h) < 2 or re.search(r"\d", h) else h for h in table.headers]
    said = {end: j for j, title in enumerate(titles) for end in vocabulary.ends(title)}
    has_cost = any(map(vocabulary.is_cost, titles))
    for one, other in (("from", "to"), ("client", "site")):
        both = one in said and said.get(other, said[one]) != said[one]
        if both and (has_cost or table.is_text(said[other]) or _repeats(table, said[one])):
            return True
    free = _id_like(table)
    if len(free) < 2 or len(titles) < 3:
        return False
    labels = set(table.texts(0, slice(1000)))
    like_ids = sum(h in labels or bool(re.search(r"\d", h)) for h in table.headers[1:])
    if 2 * like_ids >= len(titles) and not _repeats(table, 0):
        return False
    first, second = _repeats(table, free[0]), _repeats(table, free[1])
    if table.is_text(free[1]):
        return first > 0 or (has_cost and (second > 0 or len(titles) == 3))
    if has_cost:
        return first > 0
    distinct_pairs = len(set(zip(*(table.texts(j, slice(1000)) for j in free[:2]), strict=True)))
    return 3 * min(first, second) >= len(table) and distinct_pairs == min(len(table), 1000)


def _repeats(table: Table, column: int) -> int:
    return len(table) - len(table.coded(column)[0])


def with_first_row(table: Table, sources: Sources) -> Table:
    """Give a list that has no header its first row back."""
    titles = table.headers
    if not table.header_row or len(titles) not in (2, 3):
        return table
    if len(titles) == 3:
        # A column of costs may be headed with a year.
        named = titles[0].isalpha() and len(titles[0]) > 1 and vocabulary.ends(titles[0])
        missing = numerals.is_number(titles[2]) and not named
    else:
        ids = {text for j in (0, 1) for text in table.coded(j)[0]}
        missing = bool(ids & set(titles)) or all(map(numerals.is_number, titles))
    if not missing:
        return table
    roles = ["from", "to", "cost"][: len(titles)]
    sources.say(f"{table.name} has no header; its columns are read as {', '.join(roles)}.")
    return table.headless(roles)


def end_columns(table: Table, options: Options) -> Ends:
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
        # Of origin_id and origin_name, the id is meant.
        keys = [j for j in found if vocabulary.is_key(table.headers[j])]
        return [stated[end]] if end in stated else keys or found

    roles = not (named("from") or named("to")) and bool(named("client") or named("site"))
    if roles and not named("client") and len(named("site")) > 1:
        roles = False
    first, second = (
        only(table, named(end), f"{end} id", flag)
        for end, flag in zip(
            ("client", "site") if roles else ("from", "to"),
            ("--from-column", "--to-column"),
            strict=True,
        )
    )
    if first is None or second is None:
        rest = _unnamed_ends(table, (first, second))
        first = rest.pop(0) if first is None else first
        second = rest.pop(0) if second is None else second
    if first == second:
        raise InputError(f"{table.name}: both ends of a pair are column {table.headers[first]!r}")
    return Ends(first, second, roles)


def _unnamed_ends(table: Table, known: tuple[int | None, int | None]) -> list[int]:
    """The columns for the ends that no header names, if the cells leave no doubt."""
    wanted = known.count(None)
    rest = [j for j in _id_like(table) if j not in known]
    if len(rest) > wanted:
        rest = [j for j in rest if not vocabulary.is_row_id(table.headers[j])]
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
        "hold the ids; name them with --from-column and --to-column"
    )


def cost_columns(table: Table, stated: Sequence[str], taken: Sequence[int]) -> list[int]:
    """The columns that --weight names, or the one that holds the costs, or none."""
    if stated:
        return [table.position(header, "--weight") for header in stated]
    free = [j for j in range(len(table.headers)) if j not in taken]
    named = [j for j in free if vocabulary.is_cost(table.headers[j])]
    found = [j for j in named if table.has_number(j)] or named
    found = found or [
        j
        for j in free
        if table.has_number(j)
        and vocabulary.id_rank(table.headers[j]) is None
        and not vocabulary.is_never_cost(table.headers[j])
        and not (vocabulary.is_demand(table.headers[j]) or vocabulary.axis(table.headers[j]))
    ]
    column = only(table, found, "cost", "--weight (each column named is a scenario)")
    return [] if column is None else [column]


def coded_ids(table: Table, column: int) -> tuple[list[str], Codes]:
    """The distinct ids of a column, and each row's place among them."""
    ids, codes = table.coded(column)
    if "" in ids:
        row = int((codes == ids.index("")).argmax())
        raise InputError(f"{table.where(row, column)} is blank; fill in the id, or remove the row")
    return ids, codes


def _id_like(table: Table) -> list[int]:
    """The columns that could hold ids."""
    return [
        j
        for j, header in enumerate(table.headers)
        if not (vocabulary.is_cost(header) and not table.is_text(j))
        and not (vocabulary.is_demand(header) and not table.is_text(j))
        and not (vocabulary.is_serial(header) and len(table.headers) > 3 and table.is_counter(j))
    ]
