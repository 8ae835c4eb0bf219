"""Tables with a row for each pair of places: long cost tables and edge lists."""

import re
from collections.abc import Sequence

from pmedian_opt.instances.options import Options
from pmedian_opt.instances.places.roles import only
from pmedian_opt.instances.sources import Sources
from pmedian_opt.instances.tables import numerals, vocabulary
from pmedian_opt.instances.tables.table import Codes, Table
from pmedian_opt.model.errors import InputError, listing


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
    free = id_like(table)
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


def cost_columns(
    table: Table, stated: Sequence[str], taken: Sequence[int], sources: Sources
) -> list[int]:
    """The columns that --weight names, or the one that holds the costs, or none."""
    if stated:
        return [table.position(header, "--weight") for header in stated]
    free = [j for j in range(len(table.headers)) if j not in taken]
    named = [j for j in free if vocabulary.is_cost(table.headers[j])]
    found = [j for j in named if table.has_number(j)] or named
    unnamed = [
        j
        for j in free
        if j not in named
        and table.has_number(j)
        and vocabulary.id_rank(table.headers[j]) is None
        and not vocabulary.is_never_cost(table.headers[j])
        and not (vocabulary.is_demand(table.headers[j]) or vocabulary.axis(table.headers[j]))
    ]
    column = only(table, found or unnamed, "cost", "--weight (each column named is a scenario)")
    if found and unnamed and not vocabulary.is_only_cost(table.headers[found[0]]):
        sources.warn(
            f"{table.headers[found[0]]!r} is taken as the cost in {table.name}; if that is in "
            f"{listing(table.headers[j] for j in unnamed)}, name it with --weight."
        )
    return [] if column is None else [column]


def coded_ids(table: Table, column: int) -> tuple[list[str], Codes]:
    """The distinct ids of a column, and each row's place among them."""
    ids, codes = table.coded(column)
    if "" in ids:
        row = int((codes == ids.index("")).argmax())
        raise InputError(f"{table.where(row, column)} is blank; fill in the id, or remove the row")
    return ids, codes


def id_like(table: Table) -> list[int]:
    """The columns that could hold ids."""
    return [
        j
        for j, header in enumerate(table.headers)
        if not (vocabulary.is_cost(header) and not table.is_text(j))
        and not (vocabulary.is_demand(header) and not table.is_text(j))
        and not (vocabulary.is_serial(header) and len(table.headers) > 3 and table.is_counter(j))
    ]
